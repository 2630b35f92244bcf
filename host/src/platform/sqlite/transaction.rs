use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use rowgate_rows::{Batch, BatchBuilder};
use rowgate_sql::sqlite::session;
use rusqlite::Connection;
use tokio::sync::OwnedMutexGuard;
use tokio::task::spawn_blocking;

use super::failure::failure;
use super::{Database, connect, put_under, values};
use crate::platform::failures::{failed, internal};
use crate::platform::watch::{AbandonOnDrop, Watch};
use crate::runtime::bindings::database::{Cause, Effect, FailedRun, Failure, Statement};

#[derive(Clone)]
pub struct Transaction(Arc<Open>);

struct Open {
    /// Away while a thread works with it, and gone after a failure or the commit.
    writer: Mutex<Option<Writer>>,
    timeout: Duration,
}

/// The turn to write. Dropping it rolls back what was not committed, and lets the next writer in.
struct Writer(OwnedMutexGuard<Option<Connection>>);

impl Database {
    pub async fn begin(self: Arc<Self>, timeout_ms: u32) -> Result<Transaction, Failure> {
        let timeout = Duration::from_millis(timeout_ms.into());
        let turn = tokio::time::timeout(timeout, self.writer.clone().lock_owned()).await;
        let mut writer = Writer(turn.map_err(|late| failed(Cause::Locked, late))?);
        let begin = move || {
            if writer.0.is_none() {
                *writer.0 = Some(connect(&self.file, session::ENFORCE_FOREIGN_KEYS).map_err(failure)?);
            }
            writer.frame(session::BEGIN).map(|()| writer)
        };
        let writer = spawn_blocking(begin).await.map_err(internal)??;
        Ok(Transaction(Arc::new(Open { writer: Mutex::new(Some(writer)), timeout })))
    }
}

impl Transaction {
    pub async fn execute(&self, statement: Statement) -> Result<Effect, FailedRun> {
        let unnumbered = |failure| FailedRun { run: 0, failure };
        let mut writer = self.take_writer().map_err(unnumbered)?;
        let watch = Watch::new(self.0.timeout);
        let _interest = AbandonOnDrop(watch.clone());
        let work = move || {
            let mut run = 0;
            let effect = writer.run_each(&statement.sql, &statement.parameters, &watch, &mut run);
            effect.map(|effect| (effect, writer)).map_err(|failure| FailedRun { run, failure })
        };
        let (effect, writer) = spawn_blocking(work).await.map_err(internal).map_err(unnumbered)??;
        *self.0.writer.lock() = Some(writer);
        Ok(effect)
    }

    pub async fn commit(&self) -> Result<(), Failure> {
        let mut writer = self.take_writer()?;
        spawn_blocking(move || writer.frame(session::COMMIT)).await.map_err(internal)?
    }

    fn take_writer(&self) -> Result<Writer, Failure> {
        self.0.writer.lock().take().ok_or_else(|| internal("the transaction has ended"))
    }
}

impl Drop for Open {
    /// Rolling back a large import takes too long for a thread that serves requests.
    fn drop(&mut self) {
        if let (Some(writer), Ok(runtime)) =
            (self.writer.get_mut().take(), tokio::runtime::Handle::try_current())
        {
            runtime.spawn_blocking(move || drop(writer));
        }
    }
}

impl Writer {
    fn connection(&mut self) -> Result<&mut Connection, Failure> {
        self.0.as_mut().ok_or_else(|| internal("the writer is not connected"))
    }

    /// Begins or ends the transaction, which nothing may interrupt.
    fn frame(&mut self, sql: &str) -> Result<(), Failure> {
        let connection = self.connection()?;
        put_under(None, connection).and_then(|()| connection.execute_batch(sql)).map_err(failure)
    }

    /// `run` counts the rows of parameters that are done.
    fn run_each(
        &mut self,
        sql: &str,
        parameters: &[u8],
        watch: &Watch,
        run: &mut u32,
    ) -> Result<Effect, Failure> {
        let connection = self.connection()?;
        put_under(Some(watch), connection).map_err(failure)?;
        let mut statement = connection.prepare_cached(sql).map_err(failure)?;
        let (mut rows_changed, mut returned) = (0, None);
        let mut parameters = Batch::open(parameters).map_err(internal)?.rows();
        while let Some(parameters) = parameters.next_row().map_err(internal)? {
            let mut rows = values::run(&mut statement, parameters).map_err(failure)?;
            while let Some(row) = rows.next().map_err(failure)? {
                let batch = returned.get_or_insert_with(|| BatchBuilder::new(row.as_ref().column_count()));
                values::push_row(batch, row).map_err(failure)?;
            }
            rows_changed += connection.changes();
            *run += 1;
        }
        let returned = returned.map(BatchBuilder::finish).unwrap_or_default();
        Ok(Effect {
            rows_changed,
            headings: values::headings(&statement),
            returned,
            generated_ids: Vec::new(),
        })
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        let is_open = self.0.as_ref().is_some_and(|connection| !connection.is_autocommit());
        if is_open && self.frame(session::ROLLBACK).is_err() {
            // Closing the connection rolls back too.
            *self.0 = None;
        }
    }
}
