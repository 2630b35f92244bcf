//! Every database that has been asked for, with its connections.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;

use super::cursor::Part;
use super::failures::{failed, outside_a_run};
use super::{Cursor, Store, server, sqlite};
use crate::runtime::bindings::database::{
    Cause, Effect, FailedRun, Failure, InnerCommit, Query, Source, Statement,
};

pub struct Databases {
    /// By path.
    files: Mutex<HashMap<String, Arc<sqlite::Database>>>,
    servers: server::Pools,
    /// Its own file or database is never served.
    store: Store,
}

#[derive(Clone)]
pub enum Transaction {
    File(sqlite::Transaction),
    Server(server::Transaction),
}

impl Databases {
    pub(super) fn apart_from(store: Store, max_connections: u32) -> Self {
        Self { files: Mutex::default(), servers: server::Pools::new(max_connections), store }
    }

    pub(super) async fn read(&self, source: Source, query: Query) -> Result<(Part, Option<Cursor>), Failure> {
        match source {
            Source::Sqlite(file) => self.file(file)?.read(query).await,
            server => self.server(server)?.read(query).await,
        }
    }

    pub(super) async fn begin(
        &self,
        source: Source,
        inner_commit: InnerCommit,
        timeout_ms: u32,
    ) -> Result<Transaction, Failure> {
        match source {
            Source::Sqlite(file) => self.file(file)?.begin(timeout_ms).await.map(Transaction::File),
            server => self.server(server)?.begin(inner_commit, timeout_ms).await.map(Transaction::Server),
        }
    }

    pub(super) async fn write(
        &self,
        source: Source,
        statement: Statement,
        timeout_ms: u32,
    ) -> Result<Effect, FailedRun> {
        if let Source::Sqlite(file) = source {
            return self.file(file).map_err(outside_a_run)?.write(statement, timeout_ms).await;
        }
        let transaction = self.begin(source, InnerCommit::Absent, timeout_ms).await.map_err(outside_a_run)?;
        let effect = transaction.execute(statement, false).await?;
        transaction.commit().await.map(|()| effect).map_err(outside_a_run)
    }

    /// Connections that are in use close when their requests end.
    pub(super) fn disconnect(&self, source: &Source) {
        match source {
            Source::Sqlite(file) => drop(self.files.lock().remove(file)),
            server => self.servers.forget(server),
        }
    }

    fn server(&self, source: Source) -> Result<Arc<server::Pool>, Failure> {
        match &source {
            Source::Postgresql(server) if self.store.is_in_database(server) => Err(own_state()),
            _ => Ok(self.servers.of(source)),
        }
    }

    fn file(&self, path: String) -> Result<Arc<sqlite::Database>, Failure> {
        if let Some(known) = self.files.lock().get(&path) {
            return Ok(known.clone());
        }
        if self.store.is_in_file(path.as_ref()) {
            return Err(own_state());
        }
        Ok(self
            .files
            .lock()
            .entry(path)
            .or_insert_with_key(|path| Arc::new(sqlite::Database::at(path)))
            .clone())
    }
}

fn own_state() -> Failure {
    failed(Cause::Unreachable, "Rowgate's own state cannot be served.")
}

impl Transaction {
    pub(super) async fn execute(&self, statement: Statement, recoverable: bool) -> Result<Effect, FailedRun> {
        match self {
            Self::File(transaction) => transaction.execute(statement).await,
            Self::Server(transaction) => transaction.execute(statement, recoverable).await,
        }
    }

    pub(super) async fn commit(&self) -> Result<(), Failure> {
        match self {
            Self::File(transaction) => transaction.commit().await,
            Self::Server(transaction) => transaction.commit().await,
        }
    }
}
