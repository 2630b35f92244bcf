//! What the components import: databases and the store.

mod cursor;
mod failures;
mod imports;
mod server;
mod sqlite;
mod state;
mod watch;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Error, Result};
use rowgate_config::{Definitions, Engine, Location};

pub use self::cursor::Cursor;
use self::cursor::Part;
use self::failures::failed;
pub use self::sqlite::{compile, probe};
use self::state::StateFile;
use crate::runtime::bindings::database::{Cause, Effect, FailedRun, Failure, Query, Source, Statement};

/// Shared by all instances.
pub struct Platform {
    definitions: Vec<u8>,
    /// By path. A component can reach no file but these.
    files: HashMap<String, Arc<sqlite::Database>>,
    servers: server::Pools,
    state: StateFile,
}

#[derive(Clone)]
pub enum Transaction {
    File(sqlite::Transaction),
    Server(server::Transaction),
}

impl Platform {
    pub fn new(definitions: &Definitions, state: &Path) -> Result<Self> {
        let files = definitions.databases.values().filter_map(|it| match (it.engine, &it.location) {
            (Engine::Sqlite, Location::Name(path)) => {
                Some((path.clone(), Arc::new(sqlite::Database::at(path))))
            }
            _ => None,
        });
        Ok(Self {
            definitions: definitions.pack().map_err(Error::msg)?,
            files: files.collect(),
            servers: server::Pools::default(),
            state: StateFile::open(state)
                .with_context(|| format!("cannot keep state in {} (see --state)", state.display()))?,
        })
    }

    async fn read(&self, source: Source, query: Query) -> Result<(Part, Option<Cursor>), Failure> {
        match source {
            Source::Sqlite(file) => self.file(&file)?.read(query).await,
            server => self.servers.of(server).read(query).await,
        }
    }

    async fn begin(&self, source: Source, timeout_ms: u32) -> Result<Transaction, Failure> {
        match source {
            Source::Sqlite(file) => self.file(&file)?.begin(timeout_ms).await.map(Transaction::File),
            server => self.servers.of(server).begin(timeout_ms).await.map(Transaction::Server),
        }
    }

    fn file(&self, path: &str) -> Result<Arc<sqlite::Database>, Failure> {
        let undefined = || failed(Cause::Unreachable, format!("{path} is not a defined database"));
        self.files.get(path).cloned().ok_or_else(undefined)
    }
}

impl Transaction {
    async fn execute(&self, statement: Statement) -> Result<Effect, FailedRun> {
        match self {
            Self::File(transaction) => transaction.execute(statement).await,
            Self::Server(transaction) => transaction.execute(statement).await,
        }
    }

    async fn commit(&self) -> Result<(), Failure> {
        match self {
            Self::File(transaction) => transaction.commit().await,
            Self::Server(transaction) => transaction.commit().await,
        }
    }
}
