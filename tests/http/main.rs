//! Black-box tests over HTTP, against real databases and the composed components.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

#[macro_use]
mod support;

mod admin;
mod applications;
mod awkward;
mod batches;
mod callers;
mod certificates;
mod command_line;
mod comparisons;
mod connections;
mod crashes;
mod cross_site;
mod cursors;
mod declared_keys;
mod depth;
mod documentation;
mod errors;
mod filters;
mod formats;
mod generated;
mod grants;
mod importing;
mod legacy;
mod libsql;
mod limits;
mod logins;
mod models;
mod monitoring;
mod mounting;
mod moving;
mod native_types;
mod open_id;
mod pages;
mod plugins;
mod pooling;
mod procedures;
mod properties;
mod queries;
mod reading;
mod refusals;
mod reloading;
mod replicas;
mod restalchemy;
mod rights;
mod round_trips;
mod row_rules;
mod saml;
mod sandman;
mod schemas;
mod schemathesis;
mod sdk;
mod sessions;
mod spin_app;
mod state;
mod streaming;
mod transport;
mod triggers;
mod upserts;
mod upward;
mod versions;
mod workbooks;
mod writing;
