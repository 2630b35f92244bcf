//! Reads and checks the YAML configuration, for every host alike.
//!
//! A host turns the document into `Definitions` and hands them, packed, to the router.

mod address;
mod database;
mod database_entry;
mod definitions;
mod document;
mod encoding;
mod queries;
mod reader;
mod settings;

use std::fmt;

pub use database::{Database, Engine, Location, Login, Server, Tls};
pub use definitions::{Access, Definitions, PUBLIC, Query, User};
pub use settings::Settings;

/// What only the host knows.
pub trait Surroundings {
    /// The value of `${name}`.
    fn variable(&self, name: &str) -> Option<String>;

    /// Where a SQLite `connection` really is, or why it cannot be used.
    fn locate(&self, connection: &str) -> Result<String, String>;

    /// Where a file that the configuration names really is, or why it cannot be used.
    fn locate_file(&self, path: &str) -> Result<String, String>;

    /// Whether a libSQL database is named by a label rather than by its URL.
    fn uses_labels(&self) -> bool;
}

#[derive(Clone, Debug, PartialEq)]
pub struct Mistake {
    pub line: usize,
    pub message: String,
}

impl fmt::Display for Mistake {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {}", self.line, self.message)
    }
}

#[derive(Debug)]
pub struct Reading {
    pub definitions: Definitions,
    /// Mistakes that break only what they are in.
    pub warnings: Vec<Mistake>,
}

/// Adds the document to `known`, which its users may refer to, or gives every mistake in it.
pub fn read(document: &[u8], known: Definitions, host: &dyn Surroundings) -> Result<Reading, Vec<Mistake>> {
    let text = encoding::decode(document);
    let mut reader = reader::Reader::new(host);
    let mut definitions = known;
    if let Some(root) = reader.parse(&text) {
        document::read(&mut reader, &root, &mut definitions);
    }
    reader.finish().map(|warnings| Reading { definitions, warnings })
}

#[cfg(test)]
mod tests;
