//! PostgreSQL. Spin pools the connections, and hands one on without rolling it back.

use std::cell::Cell;

use async_trait::async_trait;
use rowgate_rows::Value;
use rowgate_sql::postgres::session;
use spin_sdk::pg::wit::postgres::{
    self, Column, DbDataType, DbError, DbValue, Error, ParameterValue, QueryError,
};

use super::{Row, Rows, Session, Step, failed, internal, rows_then_outcome};
use crate::component::{Cause, Content, Failure, Heading, Server, Statement, Tls};

pub struct Connection {
    spin: postgres::Connection,
    is_in_transaction: Cell<bool>,
}

impl Connection {
    pub async fn open(server: &Server, timeout_ms: u32) -> Result<Self, Failure> {
        let address = address(server);
        let unreachable =
            |error: Error| failed(Cause::Unreachable, failure(error).text.replace(&address, "its address"));
        let builder = postgres::ConnectionBuilder::new(&address);
        if let Some(file) = &server.root_certificate {
            let pem = std::fs::read_to_string(file)
                .map_err(|error| failed(Cause::Unreachable, format!("{file}: {error}")))?;
            builder.set_ca_root(&pem).map_err(unreachable)?;
        }
        let spin = builder.build_async().await.map_err(unreachable)?;
        // An instance that trapped could not roll back.
        for sql in
            [session::ROLLBACK.to_owned(), session::READ_ONLY.to_owned(), session::limit_time(timeout_ms)]
        {
            spin.execute_async(sql, Vec::new()).await.map_err(unreachable)?;
        }
        Ok(Self { spin, is_in_transaction: false.into() })
    }

    /// Spin binds text only to a parameter of that type, so the others are cast from it.
    async fn with_casts(&self, sql: &str) -> Result<String, Failure> {
        if !sql.contains(session::UNTYPED) {
            return Ok(sql.to_owned());
        }
        let [prepare, inquire, forget] = session::type_inquiry(sql);
        self.spin.execute_async(prepare, Vec::new()).await.map_err(failure)?;
        let types = self.spin.query(&inquire, &[]).map_err(failure)?;
        self.spin.execute(&forget, &[]).map_err(failure)?;
        let names = types
            .rows
            .into_iter()
            .flatten()
            .filter_map(|name| if let DbValue::Str(name) = name { Some(name) } else { None });
        Ok(session::with_casts(sql, &names.collect::<Vec<_>>()))
    }
}

#[async_trait(?Send)]
impl Session for Connection {
    /// Always as a stream: a call that fetched it whole would hold up the instance's other requests.
    async fn query(
        &self,
        statement: &Statement,
        parameters: &[Value],
        _is_short: bool,
    ) -> Result<(Vec<Heading>, Rows), Failure> {
        let started = self
            .spin
            .query_async(self.with_casts(&statement.sql).await?, parameters.iter().map(parameter).collect());
        let (columns, rows, outcome) = started.await.map_err(failure)?;
        let headings = columns.into_iter().map(heading).collect();
        // Spin fails even on a NULL of some types, such as timestamptz.
        if statement.sql.starts_with(session::DESCRIPTION) {
            return Ok((headings, Box::pin(futures::stream::empty())));
        }
        Ok((headings, rows_then_outcome(rows, outcome, row, failure)))
    }

    async fn execute(
        &self,
        statement: &Statement,
        parameters: &[Value],
    ) -> Result<(u64, Option<u64>), Failure> {
        let changed = self.spin.execute_async(
            self.with_casts(&statement.sql).await?,
            parameters.iter().map(parameter).collect(),
        );
        Ok((changed.await.map_err(failure)?, None))
    }

    async fn frame(&self, step: Step) -> Result<(), Failure> {
        self.is_in_transaction.set(step == Step::Begin);
        let sql = if step == Step::Begin { session::BEGIN } else { session::COMMIT };
        self.spin.execute_async(sql.into(), Vec::new()).await.map(drop).map_err(failure)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if self.is_in_transaction.get() {
            let _ = self.spin.execute(session::ROLLBACK, &[]);
        }
    }
}

fn address(server: &Server) -> String {
    let quoted = |text: &str| format!("'{}'", text.replace('\\', "\\\\").replace('\'', "\\'"));
    let [host, database, user, password] =
        [&server.host, &server.database, &server.user, &server.password].map(|it| quoted(it));
    let tls = match server.tls {
        Tls::Off => "disable",
        Tls::IfOffered => "prefer",
        Tls::Required => "require",
    };
    let port = server.port;
    format!(
        "host={host} port={port} dbname={database} user={user} password={password} sslmode={tls} connect_timeout=5"
    )
}

fn failure(error: Error) -> Failure {
    match error {
        Error::QueryFailed(QueryError::DbError(refusal)) => server_error(refusal),
        Error::QueryFailed(QueryError::Text(text)) if !text.contains("Closed") && !text.contains("Io") => {
            internal(text)
        }
        Error::QueryFailed(QueryError::Text(text)) | Error::ConnectionFailed(text) => {
            failed(Cause::Unreachable, text)
        }
        Error::BadParameter(text) | Error::ValueConversionFailed(text) | Error::Other(text) => internal(text),
    }
}

/// Spin leaves some of the fields in the driver's debugging text.
fn server_error(refusal: DbError) -> Failure {
    let has_closed = refusal.severity == "FATAL" || refusal.as_text.contains("parsed_severity: Some(Fatal)");
    let renamed =
        |(name, value): (String, String)| (if name == "where_" { "context".into() } else { name }, value);
    let mut fields: Vec<_> = refusal.extras.into_iter().map(renamed).collect();
    fields.extend(refusal.as_text.contains("position: Some(").then(|| ("position".into(), "given".into())));
    Failure {
        cause: if has_closed { Cause::Unreachable } else { Cause::Refused },
        text: format!("{}\n{}", refusal.message.replace('\n', " "), refusal.detail.unwrap_or_default()),
        code: refusal.code,
        fields,
    }
}

/// The dialect binds nothing else.
fn parameter(value: &Value) -> ParameterValue {
    match value {
        Value::Blob(bytes) => ParameterValue::Binary(bytes.to_vec()),
        Value::Text(text) => ParameterValue::Str(text.to_string()),
        _ => ParameterValue::DbNull,
    }
}

fn row(cells: Vec<DbValue>) -> Result<Row, Failure> {
    let value = |cell| match cell {
        DbValue::DbNull => Ok(Value::Null),
        DbValue::Boolean(truth) => Ok(Value::Boolean(truth)),
        DbValue::Int16(number) => Ok(Value::Integer(number.into())),
        DbValue::Int32(number) => Ok(Value::Integer(number.into())),
        DbValue::Int64(number) => Ok(Value::Integer(number)),
        DbValue::Floating32(number) => Ok(Value::single_precision(number)),
        DbValue::Floating64(number) => Ok(Value::Real(number)),
        DbValue::Str(text) => Ok(Value::text(text)),
        DbValue::Binary(bytes) => Ok(Value::Blob(bytes.into())),
        _ => Err(internal("a column of the result has a type that cannot be read; cast it to text")),
    };
    cells.into_iter().map(value).collect()
}

fn heading(column: Column) -> Heading {
    let content = match column.data_type {
        DbDataType::Boolean => Content::Boolean,
        DbDataType::Int16 | DbDataType::Int32 | DbDataType::Int64 => Content::Integer,
        DbDataType::Decimal => Content::Decimal,
        DbDataType::Floating32 | DbDataType::Floating64 => Content::Real,
        DbDataType::Str => Content::Text,
        DbDataType::Binary => Content::Binary,
        DbDataType::Date => Content::Date,
        DbDataType::Time => Content::Time,
        DbDataType::Datetime | DbDataType::Timestamp => Content::DateTime,
        DbDataType::Jsonb
        | DbDataType::ArrayInt32
        | DbDataType::ArrayInt64
        | DbDataType::ArrayDecimal
        | DbDataType::ArrayStr => Content::Json,
        DbDataType::Other(name) if name == "json" || name.starts_with('_') => Content::Json,
        _ => Content::Other,
    };
    Heading { name: column.name, content }
}
