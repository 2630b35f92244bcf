//! The commands.

mod arguments;
mod check;
mod configuration;
mod databases;
mod serve;
mod welcome;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use rowgate_config::Definitions;

use self::arguments::{Arguments, Command, Listen, Serve};
use self::welcome::Examples;

pub fn run() -> Result<()> {
    match Arguments::parse().command {
        Command::Demo(listen) => demo(&listen),
        Command::Serve(arguments) => serve(&arguments),
        Command::Check { config } => check::run(&config),
    }
}

fn demo(listen: &Listen) -> Result<()> {
    let folder = tempfile::Builder::new()
        .prefix("rowgate-demo-")
        .tempdir()
        .context("cannot make a temporary folder")?;
    let config = folder.path().join("rowgate.yaml");
    std::fs::write(&config, include_str!("../../../demo/rowgate.yaml"))?;
    rusqlite::Connection::open(folder.path().join("shop.sqlite"))?
        .execute_batch(include_str!("../../../demo/shop.sql"))?;

    let definitions = configuration::read(&config, Definitions::default())?.definitions;
    serve::until_stopped(&definitions, &folder.path().join("state"), listen, Examples::Demo)
}

fn serve(arguments: &Serve) -> Result<()> {
    ensure!(
        !arguments.write || !arguments.databases.is_empty(),
        "--write is for databases named on the command line. In a configuration, set read_only."
    );
    let mut definitions = databases::published(&arguments.databases, arguments.write)?;
    if let Some(config) = &arguments.config {
        let reading = configuration::read(config, definitions)?;
        for warning in &reading.warnings {
            eprintln!("warning: {}:{warning}", config.display());
        }
        definitions = reading.definitions;
    }
    ensure!(
        !definitions.databases.is_empty(),
        "There is nothing to serve. Name a database, or try: rowgate demo"
    );

    let in_data_directory = || dirs::data_dir().map(|data| data.join("rowgate"));
    let state = arguments
        .state
        .clone()
        .or_else(in_data_directory)
        .context("There is no home folder. Name one with --state.")?;
    serve::until_stopped(&definitions, &state, &arguments.listen, Examples::FirstTables)
}
