//! SQLite and libSQL, by the label that Spin's runtime configuration gives them.

use std::cell::Cell;

use async_trait::async_trait;
use futures::stream::{self, StreamExt};
use rowgate_rows::Value;
use rowgate_sql::sqlite::session::{self, BLOB_TAG, TEXT_TAG};
use rowgate_sql::sqlite::{CONSTRAINT, remote_error};
use spin_sdk::sqlite::wit::sqlite::{self, QueryResult};
use spin_sdk::sqlite::{Error, RowResult, Value as SpinValue};

use super::{Row, Rows, Session, Step, failed, rows_then_outcome};
use crate::component::{Cause, Content, Failure, Heading, Statement};

pub struct Connection {
    spin: sqlite::Connection,
    is_remote: bool,
    /// Spin panics on text that is not UTF-8, so where there can be any, text is fetched as bytes.
    tags_text: bool,
    is_in_transaction: Cell<bool>,
}

impl Connection {
    pub fn open_file(label: &str) -> Result<Self, Failure> {
        let mut connection = Self::open(label, false)?;
        // A wait inside Spin would stop every request in this instance, the lock's holder too.
        for setting in [session::NEVER_WAIT, session::ENFORCE_FOREIGN_KEYS, session::READ_ONLY] {
            connection.whole(setting, &[])?;
        }
        connection.tags_text =
            matches!(connection.value_of(session::ENCODING)?, Some(SpinValue::Text(name)) if name == "UTF-8");
        Ok(connection)
    }

    pub fn open_remote(label: &str) -> Result<Self, Failure> {
        Self::open(label, true)
    }

    fn open(label: &str, is_remote: bool) -> Result<Self, Failure> {
        let unopened =
            |error| failed(Cause::Unreachable, format!("The label '{label}' cannot be opened: {error}"));
        Ok(Self {
            spin: sqlite::Connection::open(label).map_err(unopened)?,
            is_remote,
            tags_text: false,
            is_in_transaction: false.into(),
        })
    }

    /// Several times faster than Spin's stream of rows.
    fn whole(&self, sql: &str, parameters: &[SpinValue]) -> Result<QueryResult, Failure> {
        self.spin.execute(sql, parameters).map_err(|error| {
            let failure = failure(error);
            // A trigger refuses in words of its own. If the statement itself is sound, that is what happened.
            let may_be_a_trigger =
                self.is_in_transaction.get() && !self.is_remote && failure.cause == Cause::Refused;
            let is_refusal =
                may_be_a_trigger && self.spin.execute(&session::explain(sql), parameters).is_ok();
            if is_refusal { Failure { code: CONSTRAINT.into(), ..failure } } else { failure }
        })
    }

    async fn rows(
        &self,
        sql: &str,
        parameters: &[Value<'_>],
        is_short: bool,
        is_tagged: bool,
    ) -> Result<(Vec<Heading>, Rows), Failure> {
        let parameters: Vec<SpinValue> = parameters.iter().map(parameter).collect();
        let convert = move |spin_row| Ok(row(spin_row, is_tagged));
        let (names, rows) = if is_short {
            let result = self.whole(sql, &parameters)?;
            (result.columns, stream::iter(result.rows).map(convert).boxed_local())
        } else {
            let (names, rows, outcome) =
                self.spin.execute_async(sql.to_owned(), parameters).await.map_err(failure)?;
            let mut rows = rows_then_outcome(rows, outcome, convert, failure).fuse();
            // Spin tells of a statement that does not compile only in place of its first row.
            let first = rows.next().await.transpose()?;
            (names, stream::iter(first.map(Ok)).chain(rows).boxed_local())
        };
        Ok((names.into_iter().map(|name| Heading { name, content: Content::Any }).collect(), rows))
    }

    fn value_of(&self, sql: &str) -> Result<Option<SpinValue>, Failure> {
        Ok(self.whole(sql, &[])?.rows.into_iter().flat_map(|row| row.values).next())
    }
}

#[async_trait(?Send)]
impl Session for Connection {
    async fn query(
        &self,
        statement: &Statement,
        parameters: &[Value],
        is_short: bool,
    ) -> Result<(Vec<Heading>, Rows), Failure> {
        let columns = statement.columns.as_ref().filter(|_| self.tags_text && !self.is_in_transaction.get());
        if let Some(columns) = columns {
            let tagged = session::as_tagged_bytes(&statement.sql, columns.len());
            match self.rows(&tagged, parameters, is_short, true).await {
                // Only a subquery needs the collation of each column that it selects.
                Err(failure) if failure.text.contains("no such collation") => {}
                outcome => return outcome,
            }
        }
        self.rows(&statement.sql, parameters, is_short, false).await
    }

    async fn execute(&self, sql: &str, parameters: &[Value]) -> Result<(u64, Option<u64>), Failure> {
        self.whole(sql, &parameters.iter().map(parameter).collect::<Vec<_>>())?;
        if !self.is_remote {
            return Ok((self.spin.changes(), None));
        }
        // Spin's own count stays 0 for a remote database.
        let changes = match self.value_of(session::CHANGES)? {
            Some(SpinValue::Integer(changes)) => changes.unsigned_abs(),
            _ => 0,
        };
        Ok((changes, None))
    }

    /// A libSQL server takes no `query_only`, and forgets a stream's settings once that has expired.
    async fn frame(&self, step: Step) -> Result<(), Failure> {
        let statements: &[&str] = match (step, self.is_remote) {
            (Step::Begin, false) => &[session::READ_WRITE, session::BEGIN],
            (Step::Begin, true) => &[session::ENFORCE_FOREIGN_KEYS, session::BEGIN],
            (Step::Commit, false) => &[session::COMMIT, session::READ_ONLY],
            (Step::Commit, true) => &[session::COMMIT],
        };
        statements.iter().try_for_each(|sql| self.whole(sql, &[]).map(drop))?;
        self.is_in_transaction.set(step == Step::Begin);
        Ok(())
    }
}

impl Drop for Connection {
    /// Closing rolls back a file, but a server would hold its lock until the stream expires.
    fn drop(&mut self) {
        if self.is_remote && self.is_in_transaction.get() {
            let _ = self.spin.execute(session::ROLLBACK, &[]);
        }
    }
}

fn failure(error: Error) -> Failure {
    let Error::Io(message) = error else { return failed(Cause::Unreachable, error) };
    match remote_error(&message) {
        Some((_, text)) if text.contains("database is locked") => failed(Cause::Locked, text),
        Some((code, text)) => Failure { cause: Cause::Refused, code: code.into(), text: text.into() },
        None => failed(Cause::Unreachable, message),
    }
}

fn parameter(value: &Value) -> SpinValue {
    match value {
        Value::Null => SpinValue::Null,
        Value::Boolean(truth) => SpinValue::Integer((*truth).into()),
        Value::Integer(number) => SpinValue::Integer(*number),
        Value::Real(number) => SpinValue::Real(*number),
        Value::Decimal(text) | Value::Text(text) | Value::Json(text) => SpinValue::Text(text.to_string()),
        Value::Blob(bytes) => SpinValue::Blob(bytes.to_vec()),
    }
}

/// `is_tagged` if the query went through `session::as_tagged_bytes`.
fn row(spin_row: RowResult, is_tagged: bool) -> Row {
    let value = |cell| match cell {
        SpinValue::Null => Value::Null,
        SpinValue::Integer(number) => Value::Integer(number),
        SpinValue::Real(number) => Value::Real(number),
        SpinValue::Text(text) => Value::text(text),
        SpinValue::Blob(bytes) => match bytes.split_first() {
            Some((&TEXT_TAG, text)) if is_tagged => Value::text(String::from_utf8_lossy(text).into_owned()),
            Some((&BLOB_TAG, blob)) if is_tagged => Value::Blob(blob.to_vec().into()),
            _ => Value::Blob(bytes.into()),
        },
    };
    spin_row.values.into_iter().map(value).collect()
}
