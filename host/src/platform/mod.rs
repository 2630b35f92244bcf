//! What the components import: databases and the store.

mod imports;
mod sqlite;
mod state;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Error, Result};
use rowgate_config::Definitions;

pub use self::sqlite::{Cursor, Transaction, probe};
use self::state::StateFile;
use crate::runtime::bindings::database::{Cause, Engine, Failure, Source};

/// Shared by all instances.
pub struct Platform {
    definitions: Vec<u8>,
    /// By location. A component can reach no file but these.
    databases: HashMap<String, Arc<sqlite::Database>>,
    state: StateFile,
}

impl Platform {
    pub fn new(definitions: &Definitions, state: &Path) -> Result<Self> {
        let locations = definitions.databases.values().map(|database| &database.location);
        Ok(Self {
            definitions: definitions.pack().map_err(Error::msg)?,
            databases: locations
                .map(|location| (location.clone(), Arc::new(sqlite::Database::at(location))))
                .collect(),
            state: StateFile::open(state)
                .with_context(|| format!("cannot keep state in {} (see --state)", state.display()))?,
        })
    }

    fn database(&self, source: &Source) -> Result<Arc<sqlite::Database>, Failure> {
        let Source { engine: Engine::Sqlite, location } = source;
        let undefined =
            || Failure { cause: Cause::Unreachable, text: format!("{location} is not a defined database") };
        self.databases.get(location).cloned().ok_or_else(undefined)
    }
}
