use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use clap::{Args, Parser, Subcommand};

/// Serves a SQL database as a REST API.
#[derive(Parser)]
#[command(name = "rowgate", version, after_help = "Try: rowgate demo")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Serve a small shop database, which is thrown away afterwards
    Demo(Listen),
    /// Serve your own databases
    Serve(Serve),
    /// Report every mistake in a configuration
    Check {
        /// The YAML file
        #[arg(long, env = "ROWGATE_CONFIG", value_name = "FILE")]
        config: PathBuf,
    },
}

#[derive(Args)]
pub struct Serve {
    /// SQLite files, or postgresql://, mysql:// or libsql:// URLs, which anyone who reaches the port may read
    #[arg(value_name = "[ID=]DATABASE")]
    pub databases: Vec<String>,

    /// A YAML file of databases, rights, queries and settings
    #[arg(long, env = "ROWGATE_CONFIG", value_name = "FILE")]
    pub config: Option<PathBuf>,

    /// Where Rowgate keeps its own data [default: your data directory]
    #[arg(long, env = "ROWGATE_STATE", value_name = "DIR")]
    pub state: Option<PathBuf>,

    /// Let anyone who reaches the port change the databases named here, too
    #[arg(long, env = "ROWGATE_WRITE", value_parser = BoolishValueParser::new())]
    pub write: bool,

    #[command(flatten)]
    pub listen: Listen,
}

#[derive(Args)]
pub struct Listen {
    /// The host and port to listen on
    #[arg(long = "listen", env = "ROWGATE_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:8000")]
    pub address: String,

    /// Do not log requests
    #[arg(long, env = "ROWGATE_QUIET", value_parser = BoolishValueParser::new())]
    pub quiet: bool,
}
