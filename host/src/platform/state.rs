//! The store: one SQLite file of keys and values in the state directory.

use std::fs::DirBuilder;
use std::os::unix::fs::DirBuilderExt;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use parking_lot::Mutex;
use rusqlite::{Connection, OptionalExtension, TransactionBehavior};

const FILE: &str = "state.sqlite";

/// Kept as the file's `user_version`. A change of layout takes the next number, and a migration.
const FORMAT_VERSION: i64 = 1;

pub struct StateFile {
    connection: Mutex<Connection>,
}

impl StateFile {
    pub fn open(directory: &Path) -> Result<Self> {
        ensure!(!directory.to_string_lossy().contains("://"), "the state must be a directory");
        DirBuilder::new().recursive(true).mode(0o700).create(directory)?;
        let mut connection = Connection::open(directory.join(FILE))?;

        let setup = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        match setup.pragma_query_value(None, "user_version", |row| row.get(0))? {
            0 => {
                setup.execute("CREATE TABLE entry (key TEXT PRIMARY KEY, value BLOB NOT NULL)", [])?;
                setup.pragma_update(None, "user_version", FORMAT_VERSION)?;
            }
            FORMAT_VERSION => {}
            other => {
                bail!("it has format version {other}, from a newer Rowgate; this one reads {FORMAT_VERSION}")
            }
        }
        setup.commit()?;
        Ok(Self { connection: Mutex::new(connection) })
    }

    pub fn get(&self, key: &str) -> rusqlite::Result<Option<Vec<u8>>> {
        self.connection
            .lock()
            .query_row("SELECT value FROM entry WHERE key = ?", [key], |row| row.get(0))
            .optional()
    }

    pub fn set(&self, key: &str, value: &[u8]) -> rusqlite::Result<()> {
        self.connection.lock().execute("INSERT OR REPLACE INTO entry VALUES (?, ?)", (key, value)).map(drop)
    }
}
