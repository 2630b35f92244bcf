//! Rowgate's own host: hyper in front of the composed components, and database drivers behind.
//!
//! `cli` decides what to serve, `http` takes requests, `runtime` runs the components, and
//! `platform` is what they import.

mod cli;
mod http;
mod platform;
mod runtime;

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let Err(error) = cli::run() else { return ExitCode::SUCCESS };
    for line in format!("{error:#}").lines() {
        eprintln!("error: {line}");
    }
    ExitCode::FAILURE
}
