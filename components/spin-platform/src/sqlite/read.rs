//! Queries: whole where they are short, because Spin's stream of rows is several times slower.

use std::pin::pin;
use std::time::Duration;

use futures::future::{Either, select};
use rowgate_rows::{BATCH_BYTES, BatchBuilder};
use rowgate_sql::sqlite::session::{self, LOCK_WAIT};
use spin_sdk::sqlite::{Error, RowResult, Value};
use spin_sdk::wit_bindgen::{FutureReader, StreamReader};

use super::connection::{Connection, Role, once_unlocked};
use super::failure::failure;
use super::values::{parameter_rows, push_row};
use crate::component::{Cause, Failure, Query};

/// The names of the columns, the first batch, and the rest.
type Start = (Vec<String>, Vec<u8>, Option<Cursor>);

pub async fn read(label: &str, query: &Query) -> Result<Start, Failure> {
    let parameters = parameter_rows(&query.parameters)?.pop().unwrap_or_default();
    once_unlocked(LOCK_WAIT, async || {
        start(Connection::take(label, Role::Reader).await?, query, &parameters).await
    })
    .await
}

async fn start(connection: Connection, query: &Query, parameters: &[Value]) -> Result<Start, Failure> {
    // Spin panics on text that is not UTF-8, so text is fetched as bytes.
    let tagged = query
        .width
        .filter(|_| connection.holds_utf8)
        .map(|width| session::as_tagged_bytes(&query.sql, width));
    let (sql, is_tagged) = (tagged.as_ref().unwrap_or(&query.sql), tagged.is_some());
    let wanted = |names| if query.width.is_some() { Vec::new() } else { names };

    if query.short {
        let result = connection.execute(sql, parameters);
        connection.give_back();
        let result = result?;
        let mut batch = BatchBuilder::new(result.columns.len());
        result.rows.iter().for_each(|row| push_row(&mut batch, row, is_tagged));
        return Ok((wanted(result.columns), batch.finish(), None));
    }

    let (names, rows, outcome) =
        connection.spin.execute_async(sql.clone(), parameters.to_vec()).await.map_err(failure)?;
    let timeout = Duration::from_millis(query.timeout_ms.into());
    let (first, rest) =
        Cursor { connection, rows, outcome, width: names.len(), is_tagged, timeout }.next().await?;
    Ok((wanted(names), first, rest))
}

pub struct Cursor {
    connection: Connection,
    rows: StreamReader<RowResult>,
    outcome: FutureReader<Result<(), Error>>,
    width: usize,
    is_tagged: bool,
    timeout: Duration,
}

impl Cursor {
    /// The next batch, and the cursor again unless that was the last.
    pub async fn next(mut self) -> Result<(Vec<u8>, Option<Self>), Failure> {
        let mut batch = BatchBuilder::new(self.width);
        let timeout = spin_sdk::time::sleep(self.timeout);
        let has_ended = match select(pin!(self.fill(&mut batch)), pin!(timeout)).await {
            Either::Left((has_ended, _)) => has_ended,
            Either::Right(_) => return Err(Failure { cause: Cause::TimedOut, text: String::new() }),
        };
        if !has_ended {
            return Ok((batch.finish(), Some(self)));
        }
        self.outcome.await.map_err(failure)?;
        self.connection.give_back();
        Ok((batch.finish(), None))
    }

    /// Tells whether the rows have ended.
    async fn fill(&mut self, batch: &mut BatchBuilder) -> bool {
        while batch.byte_len() < BATCH_BYTES {
            let Some(row) = self.rows.next().await else { return true };
            push_row(batch, &row, self.is_tagged);
        }
        false
    }
}
