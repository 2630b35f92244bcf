use std::cell::Cell;
use std::time::Duration;

use rowgate_rows::BatchBuilder;
use rowgate_sql::sqlite::session::{self, LOCK_WAIT};
use spin_sdk::sqlite::Value;

use super::connection::{Connection, Role, once_unlocked};
use super::failure::internal;
use super::values::{parameter_rows, push_row};
use crate::component::{Cause, Effect, FailedRun, Failure};

pub struct Transaction {
    /// Taken out for each call, and put back only if that succeeds.
    connection: Cell<Option<Connection>>,
}

impl Transaction {
    /// There is no queue of writers here, so each waits its turn at the lock.
    pub async fn begin(label: &str, timeout_ms: u32) -> Result<Self, Failure> {
        let connection = Connection::take(label, Role::Writer).await?;
        once_unlocked(Duration::from_millis(timeout_ms.into()), async || {
            connection.execute(session::BEGIN, &[])
        })
        .await?;
        Ok(Self { connection: Cell::new(Some(connection)) })
    }

    pub fn run_each(&self, sql: &str, parameters: &[u8]) -> Result<Effect, FailedRun> {
        let at_the_start = |failure| FailedRun { run: 0, failure };
        let connection = self.open_connection().map_err(at_the_start)?;
        let (mut rows_changed, mut names, mut returned) = (0, Vec::new(), None);
        for (run, row) in (0..).zip(parameter_rows(parameters).map_err(at_the_start)?) {
            let failed = |failure| FailedRun { run, failure: recognised(failure, &connection, sql, &row) };
            let result = connection.execute(sql, &row).map_err(failed)?;
            rows_changed += connection.spin.changes();
            let batch = returned.get_or_insert_with(|| BatchBuilder::new(result.columns.len()));
            result.rows.iter().for_each(|row| push_row(batch, row, false));
            names = result.columns;
        }
        self.connection.set(Some(connection));
        Ok(Effect { rows_changed, names, returned: returned.map(BatchBuilder::finish).unwrap_or_default() })
    }

    pub async fn finish(&self) -> Result<(), Failure> {
        let connection = self.open_connection()?;
        once_unlocked(LOCK_WAIT, async || connection.execute(session::COMMIT, &[])).await?;
        connection.give_back();
        Ok(())
    }

    fn open_connection(&self) -> Result<Connection, Failure> {
        self.connection.take().ok_or_else(|| internal("the transaction has ended"))
    }
}

/// A trigger refuses in words of its own. If the statement itself is sound, that is what happened.
fn recognised(failure: Failure, connection: &Connection, sql: &str, parameters: &[Value]) -> Failure {
    let is_refusal =
        failure.cause == Cause::Other && connection.execute(&session::explain(sql), parameters).is_ok();
    if is_refusal { Failure { cause: Cause::Constraint, ..failure } } else { failure }
}
