//! PostgreSQL. Spin pools the connections, and hands one on without rolling it back.
//!
//! It prepares each statement under a name and runs it in a second round trip. Outside a transaction, an older
//! pooler may give those two different connections. So behind a pooler, all that can be is done inside one.

use std::cell::Cell;

use async_trait::async_trait;
use futures::TryStreamExt;
use rowgate_rows::Value;
use rowgate_sql::postgres::session;
use spin_sdk::pg::wit::postgres::{
    self, Column, DbDataType, DbError, DbValue, Error, ParameterValue, QueryError,
};

use super::{Row, Rows, Session, Step, failed, internal, rows_then_outcome};
use crate::component::{Cause, Content, Failure, Heading, InnerCommit, Server, Statement, Tls};

/// The prepared statement is not on this connection, or another of its name is. Nothing has run.
const MISPLACED: [&str; 2] = ["26000", "42P05"];
const MAX_ATTEMPTS: usize = 200;

pub struct Connection {
    spin: postgres::Connection,
    timeout_ms: u32,
    /// No pooler stands between.
    is_direct: bool,
    mode: Cell<Mode>,
    has_run_user_code: Cell<bool>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Idle,
    Reading,
    Writing,
    /// Outside any transaction, so that a procedure can commit.
    Calling,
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
        let (mode, has_run_user_code) = (Mode::Idle.into(), false.into());
        let mut connection = Self { spin, timeout_ms, is_direct: false, mode, has_run_user_code };
        // An instance that trapped could not roll back.
        connection.run_outside(session::ROLLBACK, &[]).await?;
        let limit = session::limit_own_connection(timeout_ms);
        connection.is_direct = connection.run_outside(&limit, &[Value::text("rowgate")]).await? > 0;
        Ok(connection)
    }

    /// Gives the number of rows.
    async fn run(&self, sql: &str, parameters: &[Value<'_>]) -> Result<u64, Failure> {
        self.spin
            .execute_async(sql.to_owned(), parameters.iter().map(parameter).collect())
            .await
            .map_err(failure)
    }

    async fn start(&self, sql: &str, parameters: &[Value<'_>]) -> Result<(Vec<Heading>, Rows), Failure> {
        let started = self.spin.query_async(sql.to_owned(), parameters.iter().map(parameter).collect());
        let (columns, rows, outcome) = started.await.map_err(failure)?;
        Ok((columns.into_iter().map(heading).collect(), rows_then_outcome(rows, outcome, row, failure)))
    }

    /// For a statement that begins or ends outside a transaction.
    async fn run_outside(&self, sql: &str, parameters: &[Value<'_>]) -> Result<u64, Failure> {
        until_placed(async || self.run(&marked(sql), parameters).await).await
    }

    async fn begin(&self, mode: Mode) -> Result<(), Failure> {
        self.mode.set(mode);
        until_placed(async || {
            self.run_outside(
                if mode == Mode::Reading { session::BEGIN_READING } else { session::BEGIN },
                &[],
            )
            .await?;
            let readied = if self.is_direct { Ok(()) } else { self.ready_pooled_connection().await };
            if readied.is_err() {
                self.run_outside(session::ROLLBACK, &[]).await?;
            }
            readied
        })
        .await
    }

    async fn ready_pooled_connection(&self) -> Result<(), Failure> {
        let (_, removals) = self.start(&session::limit_transaction(self.timeout_ms), &[]).await?;
        for removal in removals.try_concat().await?.iter().filter_map(Value::as_text) {
            self.run(removal, &[]).await?;
        }
        Ok(())
    }

    async fn commit(&self) -> Result<(), Failure> {
        let is_calling = self.mode.get() == Mode::Calling;
        // After a call, a pooler has taken back the connection that it ran on.
        if self.has_run_user_code.get() && (self.is_direct || !is_calling) {
            for sql in [session::CHECK_NOW].iter().filter(|_| !is_calling).chain(&session::RESET) {
                self.run(sql, &[]).await?;
            }
        }
        if !is_calling {
            self.run(&marked(session::COMMIT), &[]).await?;
        }
        self.mode.set(Mode::Idle);
        Ok(())
    }

    /// Begins a transaction if the statement needs one, and gives it in the form that Spin can run.
    async fn ready_for<'a>(
        &self,
        statement: &Statement,
        parameters: &'a [Value<'a>],
    ) -> Result<(String, &'a [Value<'a>]), Failure> {
        match self.mode.get() {
            Mode::Idle if statement.runs_user_code || !self.is_direct => self.begin(Mode::Reading).await?,
            Mode::Idle | Mode::Reading => {}
            Mode::Writing | Mode::Calling => {
                self.has_run_user_code.update(|it| it || statement.runs_user_code)
            }
        }
        if !statement.sql.get(..4).is_some_and(|word| word.eq_ignore_ascii_case("CALL")) {
            return Ok((self.with_casts(&statement.sql).await?, parameters));
        }
        let texts: Vec<_> = parameters.iter().map(Value::as_text).collect();
        Ok((marked(&session::with_literals(&statement.sql, &texts)), &[]))
    }

    /// Spin binds text only to a parameter of that type, so the others are cast from it.
    async fn with_casts(&self, sql: &str) -> Result<String, Failure> {
        if !sql.contains(session::UNTYPED) {
            return Ok(sql.to_owned());
        }
        let [prepare, inquire, forget] = session::type_inquiry(sql);
        self.run(&prepare, &[]).await?;
        let types: Vec<Value> = self.start(&inquire, &[]).await?.1.try_concat().await?;
        self.run(&forget, &[]).await?;
        let names: Vec<String> = types.iter().filter_map(Value::as_text).map(str::to_owned).collect();
        Ok(session::with_casts(sql, &names))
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
        let (sql, parameters) = self.ready_for(statement, parameters).await?;
        match self.mode.get() {
            Mode::Calling => until_placed(async || self.start(&sql, parameters).await).await,
            _ => self.start(&sql, parameters).await,
        }
    }

    async fn execute(
        &self,
        statement: &Statement,
        parameters: &[Value],
    ) -> Result<(u64, Option<u64>), Failure> {
        let (sql, parameters) = self.ready_for(statement, parameters).await?;
        Ok((self.run(&sql, parameters).await?, None))
    }

    async fn frame(&self, step: Step) -> Result<(), Failure> {
        match step {
            Step::Begin(InnerCommit::Allowed) => self.mode.set(Mode::Calling),
            Step::Begin(_) => self.begin(Mode::Writing).await?,
            Step::Commit => self.commit().await?,
        }
        Ok(())
    }

    /// A reset takes our own limits too, so the connection is then opened anew.
    async fn tidy(&self) -> bool {
        let is_reading = self.mode.replace(Mode::Idle) == Mode::Reading;
        let has_ended = !is_reading || self.run(&marked(session::ROLLBACK), &[]).await.is_ok();
        has_ended && !self.has_run_user_code.get()
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if matches!(self.mode.get(), Mode::Reading | Mode::Writing) {
            let _ = self.spin.execute(&marked(session::ROLLBACK), &[]);
        }
    }
}

fn marked(sql: &str) -> String {
    [session::MARK, sql].concat()
}

/// Each attempt prepares the statement under a new name. Inside a procedure, these errors are its own.
async fn until_placed<T>(attempt: impl AsyncFn() -> Result<T, Failure>) -> Result<T, Failure> {
    let is_own = |failure: &Failure| failure.fields.iter().any(|(name, _)| name == "context");
    for _ in 1..MAX_ATTEMPTS {
        match attempt().await {
            Err(failure) if MISPLACED.contains(&&*failure.code) && !is_own(&failure) => {}
            outcome => return outcome,
        }
    }
    attempt().await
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
        "host={host} port={port} dbname={database} user={user} password={password} sslmode={tls} connect_timeout=5 application_name=rowgate"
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
