//! PostgreSQL.

mod socket;
mod values;

use std::collections::HashMap;
use std::pin::pin;

use async_trait::async_trait;
use futures::future::BoxFuture;
use futures::{StreamExt, TryStreamExt, stream};
use rowgate_sql::postgres::session;
use tokio_postgres::Error;
use tokio_postgres::error::Severity;

pub use self::socket::Socket;
use self::values::{Parameter, content, value};
use super::{Session, Sink, Step, parameter_rows};
use crate::platform::failures::unreachable;
use crate::runtime::bindings::database::{Cause, Failure, Heading, Server, Statement};

const CACHED_STATEMENTS: usize = 256;

/// How many runs of a statement are sent before the first has answered.
const PIPELINE_DEPTH: usize = 128;

pub struct Connection {
    socket: Socket,
    prepared: HashMap<String, tokio_postgres::Statement>,
}

impl Connection {
    pub async fn open(server: &Server) -> Result<Self, Failure> {
        let socket = Socket::open(server).await.map_err(unreachable)?;
        socket.client.batch_execute(session::READ_ONLY).await.map_err(unreachable)?;
        Ok(Self { socket, prepared: HashMap::new() })
    }

    async fn prepare(&mut self, sql: &str) -> Result<tokio_postgres::Statement, Failure> {
        if let Some(prepared) = self.prepared.get(sql) {
            return Ok(prepared.clone());
        }
        if self.prepared.len() == CACHED_STATEMENTS {
            self.prepared.clear();
        }
        let prepared = self.socket.client.prepare(sql).await.map_err(failure)?;
        self.prepared.insert(sql.to_owned(), prepared.clone());
        Ok(prepared)
    }

    async fn run_prepared(&mut self, statement: &Statement, sink: &mut Sink) -> Result<(), Failure> {
        let prepared = self.prepare(&statement.sql).await?;
        let heading = |column: &tokio_postgres::Column| Heading {
            name: column.name().into(),
            content: content(column.type_()),
        };
        let columns = prepared.columns();
        sink.describe(statement.columns.is_some(), columns.len(), || columns.iter().map(heading).collect());

        let runs = parameter_rows(statement)?;
        let sent: Vec<_> = runs
            .iter()
            .map(|row| self.socket.client.query_raw(&prepared, row.iter().map(Parameter)))
            .collect();
        let mut results = stream::iter(sent).buffered(PIPELINE_DEPTH);
        while let Some(rows) = results.try_next().await.map_err(failure)? {
            let mut rows = pin!(rows);
            while let Some(row) = rows.try_next().await.map_err(failure)? {
                let batch = sink.room_for_a_row().await?;
                for position in 0..row.len() {
                    batch.push(&value(&row, position)?);
                }
                batch.end_row();
            }
            sink.end_run(rows.rows_affected().unwrap_or(0), None);
        }
        Ok(())
    }
}

#[async_trait]
impl Session for Connection {
    async fn run(&mut self, statement: &Statement, sink: &mut Sink) -> Result<(), Failure> {
        let outcome = self.run_prepared(statement, sink).await;
        // A statement's columns changed since it was prepared. The others may be as stale, on any connection.
        match outcome {
            Err(failure) if failure.fields.iter().any(|(_, value)| value == "RevalidateCachedQuery") => {
                Err(Failure { cause: Cause::Unreachable, ..failure })
            }
            outcome => outcome,
        }
    }

    async fn frame(&mut self, step: Step) -> Result<(), Failure> {
        let sql = match step {
            Step::Begin => session::BEGIN,
            Step::Commit => session::COMMIT,
            Step::Rollback => session::ROLLBACK,
        };
        self.socket.client.batch_execute(sql).await.map_err(failure)
    }

    fn cancellation(&self) -> BoxFuture<'static, ()> {
        let (token, tls) = (self.socket.client.cancel_token(), self.socket.tls.clone());
        Box::pin(async move { drop(token.cancel_query(tls).await) })
    }
}

fn failure(error: Error) -> Failure {
    let Some(refusal) = error.as_db_error() else { return unreachable(error) };
    let has_closed = matches!(refusal.parsed_severity(), Some(Severity::Fatal | Severity::Panic));
    let fields = [
        ("column", refusal.column()),
        ("constraint", refusal.constraint()),
        ("routine", refusal.routine()),
        ("file", refusal.file()),
        ("position", refusal.position().map(|_| "given")),
        ("context", refusal.where_()),
    ];
    Failure {
        cause: if has_closed || refusal.severity() == "FATAL" { Cause::Unreachable } else { Cause::Refused },
        code: refusal.code().code().into(),
        text: format!("{}\n{}", refusal.message().replace('\n', " "), refusal.detail().unwrap_or_default()),
        fields: fields.into_iter().filter_map(|(name, value)| Some((name.into(), value?.into()))).collect(),
    }
}
