//! MySQL and MariaDB.

use async_trait::async_trait;
use futures::future::BoxFuture;
use mysql_async::consts::ColumnType;
use mysql_async::prelude::Queryable;
use mysql_async::{
    Column, Conn, DriverError, Error, Opts, OptsBuilder, Params, SslOpts, Value as MysqlValue,
};
use rowgate_rows::Value;
use rowgate_sql::mysql::session;

use super::{Session, Sink, Step, parameter_rows};
use crate::platform::failures::{internal, refused, unreachable};
use crate::platform::tls;
use crate::runtime::bindings::database::{Content, Failure, Heading, Server, Statement, Tls};

const CACHED_STATEMENTS: usize = 64;
const BINARY_CHARSET: u16 = 63;

pub struct Connection(Conn);

impl Connection {
    pub async fn open(server: &Server) -> Result<Self, Failure> {
        let plain = OptsBuilder::default()
            .tcp_port(server.port)
            .db_name(Some(&server.database))
            .user(Some(&server.user))
            .pass(Some(&server.password))
            .prefer_socket(false)
            .client_found_rows(true)
            .stmt_cache_size(CACHED_STATEMENTS)
            .init(session::SET_UP.into());
        let plain = if server.host.starts_with('/') {
            plain.socket(Some(&server.host))
        } else {
            plain.ip_or_hostname(&server.host)
        };
        let roots =
            tls::authorities(server).map_err(unreachable)?.into_iter().map(|root| root.to_vec().into());
        let secure = SslOpts::default().with_disable_built_in_roots(true).with_root_certs(roots.collect());

        let opened = match Conn::new(plain.clone().ssl_opts((server.tls != Tls::Off).then_some(secure))).await
        {
            Err(Error::Driver(DriverError::NoClientSslFlagFromServer)) if server.tls == Tls::IfOffered => {
                Conn::new(plain).await
            }
            opened => opened,
        };
        opened.map(Self).map_err(unreachable)
    }
}

#[async_trait]
impl Session for Connection {
    async fn run(&mut self, statement: &Statement, sink: &mut Sink) -> Result<(), Failure> {
        let prepared = self.0.prep(statement.sql.as_str()).await.map_err(failure)?;
        for row in parameter_rows(statement)? {
            let parameters = Params::from(row.into_iter().map(parameter).collect::<Vec<_>>());
            let mut result = self.0.exec_iter(&prepared, parameters).await.map_err(failure)?;
            let columns = result.columns().unwrap_or_default();
            sink.describe(statement.columns.is_some(), columns.len(), || {
                columns.iter().map(heading).collect()
            });
            while let Some(row) = result.next().await.map_err(failure)? {
                let batch = sink.room_for_a_row().await?;
                for (position, column) in columns.iter().enumerate() {
                    batch.push(&row.as_ref(position).map_or(Value::Null, |cell| value(cell, column)));
                }
                batch.end_row();
            }
            result.drop_result().await.map_err(failure)?;
            sink.end_run(self.0.affected_rows(), Some(self.0.last_insert_id().unwrap_or(0)));
        }
        Ok(())
    }

    async fn frame(&mut self, step: Step) -> Result<(), Failure> {
        let sql = match step {
            Step::Begin => session::BEGIN,
            Step::Commit => session::COMMIT,
            Step::Rollback => session::ROLLBACK,
        };
        self.0.query_drop(sql).await.map_err(failure)
    }

    /// Takes a second connection under the same login.
    fn cancellation(&self) -> BoxFuture<'static, ()> {
        let (options, kill) = (Opts::clone(self.0.opts()), session::cancel(self.0.id()));
        Box::pin(async move {
            if let Ok(mut killer) = Conn::new(options).await {
                let _ = killer.query_drop(kill).await;
            }
        })
    }
}

fn failure(error: Error) -> Failure {
    /// The server is shutting down, or has killed the connection.
    const CONNECTION_LOST: [u16; 3] = [1053, 1927, 4031];
    match error {
        Error::Server(refusal) if !CONNECTION_LOST.contains(&refusal.code) => {
            let fields = vec![("number".to_owned(), refusal.code.to_string())];
            Failure { fields, ..refused(&refusal.state, refusal.message) }
        }
        Error::Driver(DriverError::StmtParamsMismatch { .. } | DriverError::PacketTooLarge) => {
            internal(error)
        }
        other => unreachable(other),
    }
}

fn parameter(value: Value) -> MysqlValue {
    match value {
        Value::Null => MysqlValue::NULL,
        Value::Boolean(truth) => MysqlValue::Int(truth.into()),
        Value::Integer(number) => MysqlValue::Int(number),
        Value::Real(number) => MysqlValue::Double(number),
        Value::Decimal(text) | Value::Text(text) | Value::Json(text) => {
            MysqlValue::Bytes(text.into_owned().into_bytes())
        }
        Value::Blob(bytes) => MysqlValue::Bytes(bytes.into_owned()),
    }
}

fn value<'a>(cell: &'a MysqlValue, column: &Column) -> Value<'a> {
    match cell {
        MysqlValue::NULL => Value::Null,
        MysqlValue::Int(number) => Value::Integer(*number),
        MysqlValue::UInt(number) => Value::unsigned(*number),
        MysqlValue::Float(number) => Value::single_precision(*number),
        MysqlValue::Double(number) => Value::Real(*number),
        MysqlValue::Bytes(bytes) if content(column) == Content::Binary => Value::Blob(bytes.into()),
        MysqlValue::Bytes(bytes) => Value::lossy_text(bytes),
        MysqlValue::Date(..) | MysqlValue::Time(..) => {
            Value::text(cell.as_sql(true).trim_matches('\'').to_owned())
        }
    }
}

fn heading(column: &Column) -> Heading {
    Heading { name: column.name_str().into(), content: content(column) }
}

/// A moment is told as text, so that it is spelt as under Spin, which cannot tell it from a decimal.
fn content(column: &Column) -> Content {
    match column.column_type() {
        ColumnType::MYSQL_TYPE_DECIMAL | ColumnType::MYSQL_TYPE_NEWDECIMAL => Content::Decimal,
        ColumnType::MYSQL_TYPE_FLOAT | ColumnType::MYSQL_TYPE_DOUBLE => Content::Real,
        ColumnType::MYSQL_TYPE_JSON => Content::Json,
        ColumnType::MYSQL_TYPE_BIT | ColumnType::MYSQL_TYPE_GEOMETRY => Content::Binary,
        numeric if numeric.is_numeric_type() => Content::Integer,
        bytes if bytes.is_character_type() && column.character_set() == BINARY_CHARSET => Content::Binary,
        _ => Content::Text,
    }
}
