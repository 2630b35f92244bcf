//! Black-box tests over HTTP, against real databases and the composed components.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

#[macro_use]
mod support;

mod awkward;
mod command_line;
mod connections;
mod declared_keys;
mod documentation;
mod embedding;
mod errors;
mod filters;
mod formats;
mod generated;
mod importing;
mod legacy;
mod native_types;
mod queries;
mod reading;
mod rights;
mod schemas;
mod spin_app;
mod streaming;
mod writing;
