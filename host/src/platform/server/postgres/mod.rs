//! PostgreSQL.

mod values;

use std::collections::HashMap;
use std::pin::pin;

use async_trait::async_trait;
use futures::future::BoxFuture;
use futures::{StreamExt, TryStreamExt, stream};
use rowgate_sql::postgres::session;
use tokio_postgres::config::SslMode;
use tokio_postgres::error::SqlState;
use tokio_postgres::{Client, Config, Error};
use tokio_postgres_rustls::MakeRustlsConnect;

use self::values::{Parameter, content, value};
use super::{Session, Sink, Step, parameter_rows, tls};
use crate::platform::failures::unreachable;
use crate::runtime::bindings::database::{Cause, Failure, Heading, Server, Statement, Tls};

const CACHED_STATEMENTS: usize = 256;

/// How many runs of a statement are sent before the first has answered.
const PIPELINE_DEPTH: usize = 128;

pub struct Connection {
    client: Client,
    tls: MakeRustlsConnect,
    prepared: HashMap<String, tokio_postgres::Statement>,
    socket: tokio::task::AbortHandle,
}

impl Connection {
    pub async fn open(server: &Server) -> Result<Self, Failure> {
        let tls = MakeRustlsConnect::new(tls::client_config(server).map_err(unreachable)?);
        let mut config = Config::new();
        config.host(&server.host).port(server.port).dbname(&server.database).application_name("rowgate");
        config.password(&server.password).ssl_mode(match server.tls {
            Tls::Off => SslMode::Disable,
            Tls::IfOffered => SslMode::Prefer,
            Tls::Required => SslMode::Require,
        });
        if !server.user.is_empty() {
            config.user(&server.user);
        }
        let (client, socket) = config.connect(tls.clone()).await.map_err(unreachable)?;
        let connection =
            Self { client, tls, prepared: HashMap::new(), socket: tokio::spawn(socket).abort_handle() };
        connection.client.batch_execute(session::READ_ONLY).await.map_err(unreachable)?;
        Ok(connection)
    }

    async fn prepare(&mut self, sql: &str) -> Result<tokio_postgres::Statement, Failure> {
        if let Some(prepared) = self.prepared.get(sql) {
            return Ok(prepared.clone());
        }
        if self.prepared.len() == CACHED_STATEMENTS {
            self.prepared.clear();
        }
        let prepared = self.client.prepare(sql).await.map_err(failure)?;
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
        let sent: Vec<_> =
            runs.iter().map(|row| self.client.query_raw(&prepared, row.iter().map(Parameter))).collect();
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
            Err(failure)
                if failure.code == SqlState::FEATURE_NOT_SUPPORTED.code()
                    && failure.text.starts_with("cached plan") =>
            {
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
        self.client.batch_execute(sql).await.map_err(failure)
    }

    fn cancellation(&self) -> BoxFuture<'static, ()> {
        let (token, tls) = (self.client.cancel_token(), self.tls.clone());
        Box::pin(async move { drop(token.cancel_query(tls).await) })
    }
}

impl Drop for Connection {
    /// Left to itself, the driver would first read every answer that is still to come.
    fn drop(&mut self) {
        self.socket.abort();
    }
}

fn failure(error: Error) -> Failure {
    let Some(refusal) = error.as_db_error() else { return unreachable(error) };
    let cause = if refusal.severity() == "FATAL" { Cause::Unreachable } else { Cause::Refused };
    let text = format!("{}\n{}", refusal.message(), refusal.detail().unwrap_or_default());
    Failure { cause, code: refusal.code().code().into(), text }
}
