//! libSQL servers such as Turso and sqld, over Hrana.

use async_trait::async_trait;
use futures::future::BoxFuture;
use libsql::Value as LibsqlValue;
use rowgate_rows::Value;
use rowgate_sql::sqlite::{remote_error, session};

use super::{Session, Sink, Step, parameter_rows};
use crate::platform::failures::{failed, internal};
use crate::runtime::bindings::database::{Cause, Content, Failure, Heading, Remote, Statement};

pub struct Connection {
    stream: libsql::Connection,
    is_in_transaction: bool,
}

impl Connection {
    pub async fn open(remote: &Remote) -> Result<Self, Failure> {
        let database = libsql::Builder::new_remote(remote.url.clone(), remote.token.clone()).build().await;
        let stream = database
            .and_then(|database| database.connect())
            .map_err(|error| failed(Cause::Unreachable, error))?;
        Ok(Self { stream, is_in_transaction: false })
    }
}

#[async_trait]
impl Session for Connection {
    async fn run(&mut self, statement: &Statement, sink: &mut Sink) -> Result<(), Failure> {
        let prepared = self.stream.prepare(&statement.sql).await.map_err(failure)?;
        for row in parameter_rows(statement)? {
            let mut rows =
                prepared.query(row.into_iter().map(parameter).collect::<Vec<_>>()).await.map_err(failure)?;
            let columns = 0..rows.column_count();
            let heading = |position| Heading {
                name: rows.column_name(position).unwrap_or_default().into(),
                content: Content::Any,
            };
            sink.describe(statement.columns.is_some(), columns.len(), || {
                columns.clone().map(heading).collect()
            });
            while let Some(row) = rows.next().await.map_err(failure)? {
                let batch = sink.room_for_a_row().await?;
                for position in columns.clone() {
                    batch.push(&value(row.get_value(position).map_err(internal)?));
                }
                batch.end_row();
            }
            sink.end_run(self.stream.changes(), None);
        }
        Ok(())
    }

    /// The server forgets a stream's settings between transactions, so each begins with them.
    async fn frame(&mut self, step: Step) -> Result<(), Failure> {
        let sql = match step {
            Step::Begin => format!("{}; {}", session::ENFORCE_FOREIGN_KEYS, session::BEGIN),
            Step::Commit => session::COMMIT.into(),
            Step::Rollback => session::ROLLBACK.into(),
        };
        self.is_in_transaction = matches!(step, Step::Begin);
        self.stream.execute_batch(&sql).await.map(drop).map_err(failure)
    }

    /// Hrana cannot interrupt a statement, but an open transaction need not wait to expire.
    fn cancellation(&self) -> BoxFuture<'static, ()> {
        let open = self.is_in_transaction.then(|| self.stream.clone());
        Box::pin(async move {
            if let Some(stream) = open {
                let _ = stream.execute_batch(session::ROLLBACK).await;
            }
        })
    }
}

fn failure(error: libsql::Error) -> Failure {
    let message = error.to_string();
    match remote_error(&message) {
        Some((code, text)) => Failure { cause: Cause::Refused, code: code.into(), text: text.into() },
        None => failed(Cause::Unreachable, message),
    }
}

fn parameter(value: Value) -> LibsqlValue {
    match value {
        Value::Null => LibsqlValue::Null,
        Value::Boolean(truth) => LibsqlValue::Integer(truth.into()),
        Value::Integer(number) => LibsqlValue::Integer(number),
        Value::Real(number) => LibsqlValue::Real(number),
        Value::Decimal(text) | Value::Text(text) | Value::Json(text) => LibsqlValue::Text(text.into_owned()),
        Value::Blob(bytes) => LibsqlValue::Blob(bytes.into_owned()),
    }
}

fn value(cell: LibsqlValue) -> Value<'static> {
    match cell {
        LibsqlValue::Null => Value::Null,
        LibsqlValue::Integer(number) => Value::Integer(number),
        LibsqlValue::Real(number) => Value::Real(number),
        LibsqlValue::Text(text) => Value::text(text),
        LibsqlValue::Blob(bytes) => Value::Blob(bytes.into()),
    }
}
