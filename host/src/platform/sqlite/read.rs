//! Queries. Most take less time than a hop to another thread, so each is first tried on the spot.
//! One that proves slow, long or locked starts over on a thread of its own, and holds up no other.

use std::sync::Arc;
use std::time::Duration;

use rowgate_rows::{BATCH_BYTES, Batch, BatchBuilder};
use rowgate_sql::sqlite::session::{self, LOCK_WAIT};
use rusqlite::Connection;
use tokio::sync::mpsc::{self, Receiver, Sender};

use super::failure::{failure, internal};
use super::watch::{AbandonOnDrop, Watch};
use super::{Database, connect, values};
use crate::runtime::bindings::database::{Failure, Query};

const TIME_ON_THE_SPOT: Duration = Duration::from_millis(1);
const MAX_IDLE_READERS: usize = 16;

pub struct Part {
    /// Filled in only if the query did not know its width.
    pub names: Vec<String>,
    pub rows: Vec<u8>,
    is_last: bool,
}

#[derive(Clone)]
pub struct Cursor(Arc<tokio::sync::Mutex<Option<Running>>>);

struct Running {
    parts: Receiver<Result<Part, Failure>>,
    _interest: AbandonOnDrop,
}

impl Database {
    pub async fn read(self: Arc<Self>, query: Query) -> Result<(Part, Option<Cursor>), Failure> {
        if let Some(whole) = self.read_on_the_spot(&query) {
            return Ok((whole, None));
        }
        let watch = Watch::new(Duration::from_millis(query.timeout_ms.into()));
        let (sender, parts) = mpsc::channel(1);
        let mut running = Running { parts, _interest: AbandonOnDrop(watch.clone()) };
        tokio::task::spawn_blocking(move || {
            sender.blocking_send(self.stream(&query, &watch, &sender)).is_ok()
        });

        let first = running.next().await?;
        let rest = (!first.is_last).then(|| Cursor(Arc::new(Some(running).into())));
        Ok((first, rest))
    }

    fn read_on_the_spot(&self, query: &Query) -> Option<Part> {
        let mut connection = self.idle_readers.lock().pop()?;
        let whole = run(&mut connection, query, &Watch::new(TIME_ON_THE_SPOT), Duration::ZERO, |_| false);
        self.keep(connection);
        whole.ok()
    }

    /// Sends each part but the last, which it returns.
    fn stream(
        &self,
        query: &Query,
        watch: &Watch,
        sender: &Sender<Result<Part, Failure>>,
    ) -> Result<Part, Failure> {
        let idle = self.idle_readers.lock().pop();
        let mut connection =
            idle.map_or_else(|| connect(&self.file, session::READ_ONLY), Ok).map_err(failure)?;
        let last = run(&mut connection, query, watch, LOCK_WAIT, |part| {
            let is_wanted = sender.blocking_send(Ok(part)).is_ok();
            // The time that the client takes is not the database's.
            watch.renew();
            is_wanted
        });
        self.keep(connection);
        last
    }

    fn keep(&self, connection: Connection) {
        let mut idle = self.idle_readers.lock();
        if idle.len() < MAX_IDLE_READERS {
            idle.push(connection);
        }
    }
}

/// Hands each full part to `deliver`, which says whether to go on, and returns the last.
fn run(
    connection: &mut Connection,
    query: &Query,
    watch: &Watch,
    lock_wait: Duration,
    mut deliver: impl FnMut(Part) -> bool,
) -> Result<Part, Failure> {
    watch.attach(connection).and_then(|()| connection.busy_timeout(lock_wait)).map_err(failure)?;
    let mut parameters = Batch::open(&query.parameters).map_err(internal)?.rows();
    let mut statement = connection.prepare_cached(&query.sql).map_err(failure)?;
    let mut rows = values::run(&mut statement, parameters.next_row().map_err(internal)?.unwrap_or_default())
        .map_err(failure)?;

    // After a change of schema, a cached statement knows its columns only once it has taken a step.
    let mut batch = None;
    let mut names = Vec::new();
    while let Some(row) = rows.next().map_err(failure)? {
        let batch = batch.get_or_insert_with(|| {
            names = names_if_wanted(query, row.as_ref());
            BatchBuilder::new(row.as_ref().column_count())
        });
        if batch.byte_len() >= BATCH_BYTES
            && !deliver(Part { names: names.clone(), rows: batch.take(), is_last: false })
        {
            return Err(internal("the rest of the result is not wanted"));
        }
        values::push_row(batch, row).map_err(failure)?;
    }
    drop(rows);
    Ok(Part {
        names: names_if_wanted(query, &statement),
        rows: batch.map(BatchBuilder::finish).unwrap_or_default(),
        is_last: true,
    })
}

fn names_if_wanted(query: &Query, statement: &rusqlite::Statement) -> Vec<String> {
    if query.width.is_some() { Vec::new() } else { values::column_names(statement) }
}

impl Running {
    async fn next(&mut self) -> Result<Part, Failure> {
        self.parts.recv().await.unwrap_or_else(|| Err(internal("the query's thread ended early")))
    }
}

impl Cursor {
    pub async fn next(&self) -> Result<Option<Vec<u8>>, Failure> {
        let mut slot = self.0.lock().await;
        let Some(running) = &mut *slot else { return Ok(None) };
        let part = running.next().await?;
        if part.is_last {
            *slot = None;
        }
        Ok(Some(part.rows))
    }
}
