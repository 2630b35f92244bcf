//! MySQL and MariaDB.

use std::cell::Cell;

use async_trait::async_trait;
use futures::TryStreamExt;
use futures::stream::{self, StreamExt};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use rowgate_rows::Value;
use rowgate_sql::mysql::Mysql;
use rowgate_sql::mysql::session::{self, Xa};
use rowgate_sql::template::materialized;
use spin_sdk::mysql::wit::mysql::{self, Column, DbDataType, DbValue, Error, ParameterValue};
use spin_sdk::wit_bindgen::{FutureReader, StreamReader};

use super::{Row, Rows, Session, Step, failed, internal, refused, rows_then_outcome};
use crate::component::{Cause, Content, Failure, Heading, InnerCommit, Server, Statement, Tls};

/// How Spin ends the rows of a statement that has none to give, such as a CALL.
const NO_RESULT: &str = "unable to stream query result";

/// The server's numbers for these errors.
const SIGNALLED: &str = "1644";
const COMMITS_IN_XA: &str = "1399";

type Started = (Vec<Column>, StreamReader<Vec<DbValue>>, FutureReader<Result<(), Error>>);

pub struct Connection {
    spin: mysql::Connection,
    is_mariadb: bool,
    xa: Cell<Option<Xa>>,
    is_in_transaction: Cell<bool>,
    leftovers: Cell<Leftovers>,
}

/// What may have been left on a connection.
#[derive(Clone, Copy, Default, Eq, Ord, PartialEq, PartialOrd)]
enum Leftovers {
    #[default]
    Nothing,
    Settings,
    /// Also variables, locks and temporary tables.
    Anything,
}

impl Connection {
    pub async fn open(server: &Server, timeout_ms: u32) -> Result<Self, Failure> {
        if server.root_certificate.is_some() {
            return Err(failed(Cause::Unreachable, "Spin's MySQL connector cannot be given an sslrootcert."));
        }
        let opened = match connect(server, server.tls != Tls::Off).await {
            Err(failure) if server.tls == Tls::IfOffered && failure.text.contains("have this capability") => {
                connect(server, false).await
            }
            opened => opened,
        };
        let (xa, is_in_transaction, leftovers) = Default::default();
        let mut connection = Self { spin: opened?, is_mariadb: false, xa, is_in_transaction, leftovers };
        connection.run_all(&session::SET_UP).await?;
        let [mariadb, mysql] = session::limit_time(timeout_ms);
        connection.is_mariadb = connection.run(&mariadb, &[]).await.is_ok();
        // Preparing these two later would reset what they report.
        connection.run(if connection.is_mariadb { session::LAST_ERROR } else { &mysql }, &[]).await?;
        connection.last_effect().await?;
        Ok(connection)
    }

    async fn run_all(&self, statements: &[impl AsRef<str>]) -> Result<(), Failure> {
        for sql in statements {
            self.run(sql.as_ref(), &[]).await?;
        }
        Ok(())
    }

    fn note_leftovers(&self, statement: &Statement) {
        if statement.runs_user_code {
            let may_leave_more = self.is_in_transaction.get() || statement.sql.contains('@');
            let leftovers = if may_leave_more { Leftovers::Anything } else { Leftovers::Settings };
            self.leftovers.set(self.leftovers.get().max(leftovers));
        }
    }

    async fn run(&self, sql: &str, parameters: &[Value<'_>]) -> Result<(), Failure> {
        self.spin.execute(sql.to_owned(), parameters.iter().map(parameter).collect()).await.map_err(failure)
    }

    async fn start(&self, sql: &str, parameters: &[Value<'_>]) -> Result<Started, Failure> {
        match self.spin.query(sql.to_owned(), parameters.iter().map(parameter).collect()).await {
            Ok(started) => Ok(started),
            Err(lost) => Err(self.recovered(sql, parameters).await.unwrap_or(failure(lost))),
        }
    }

    /// Spin loses the error of a query that fails before its first row, but not that of one which it only executes.
    async fn recovered(&self, sql: &str, parameters: &[Value<'_>]) -> Option<Failure> {
        let only_reads = !self.is_in_transaction.get();
        if self.is_mariadb && !only_reads {
            let [_, number, message, ..] = &self.values_of(session::LAST_ERROR).await.ok()?[..] else {
                return None;
            };
            return Some(server_error(&number.as_integer()?.to_string(), "HY000", message.as_text()?));
        }
        // A procedure may have committed a part of its work. Any other failed statement has changed nothing.
        if sql.get(..4).is_some_and(|word| word.eq_ignore_ascii_case("CALL")) {
            return Some(server_error(
                SIGNALLED,
                "45000",
                "The procedure failed, and Spin does not pass on why.",
            ));
        }
        self.run(sql, parameters).await.err()
    }

    async fn values_of(&self, sql: &str) -> Result<Vec<Value<'static>>, Failure> {
        let (_, rows, outcome) = self.spin.query(sql.to_owned(), Vec::new()).await.map_err(failure)?;
        rows_then_outcome(rows, outcome, |cells| row(cells, &[]), failure).try_concat().await
    }

    async fn begin(&self, inner_commit: InnerCommit) -> Result<(), Failure> {
        if inner_commit == InnerCommit::Absent && self.is_mariadb {
            return self.run(session::BEGIN, &[]).await;
        }
        if inner_commit == InnerCommit::Refused && !self.is_mariadb {
            return Err(server_error(COMMITS_IN_XA, "XAE07", "MySQL cannot prepare XA START."));
        }
        self.leftovers.set(Leftovers::Settings);
        self.run_all(&session::BEGIN_WRITING).await?;
        self.xa.set((inner_commit == InnerCommit::Refused).then(Xa::with_new_name));
        self.run_all(self.xa.get().map(Xa::begin).as_slice()).await
    }

    async fn last_effect(&self) -> Result<(u64, Option<u64>), Failure> {
        let values = self.values_of(session::LAST_EFFECT).await?;
        let number = |position: usize| match values.get(position) {
            Some(Value::Decimal(digits)) => digits.parse().unwrap_or(0),
            Some(Value::Integer(number)) => u64::try_from(*number).unwrap_or(0),
            _ => 0,
        };
        Ok((number(0), Some(number(1))))
    }
}

#[async_trait(?Send)]
impl Session for Connection {
    async fn query(
        &self,
        statement: &Statement,
        parameters: &[Value],
        _is_short: bool,
    ) -> Result<(Vec<Heading>, Rows), Failure> {
        self.note_leftovers(statement);
        let mut started = self.start(&statement.sql, parameters).await?;
        let columns = std::mem::take(&mut started.0);
        // Spin cannot read a long computed text, such as a geometry's, but can read a table's column of it.
        if statement.columns.is_some()
            && columns.iter().any(|column| matches!(column.data_type, DbDataType::Other))
            && let Some(sql) = materialized(&Mysql, &statement.sql, columns.len())
        {
            drop(started);
            started = self.start(&sql, parameters).await?;
        }
        let (_, rows, outcome) = started;
        let holds_bytes = statement.columns.clone().unwrap_or_default();
        let rows = rows_then_outcome(rows, outcome, move |cells| row(cells, &holds_bytes), failure);
        let rows = rows.flat_map(|row| {
            stream::iter(Some(row).filter(|row| !matches!(row, Err(it) if it.text == NO_RESULT)))
        });
        Ok((columns.into_iter().map(heading).collect(), rows.boxed_local()))
    }

    async fn execute(
        &self,
        statement: &Statement,
        parameters: &[Value],
    ) -> Result<(u64, Option<u64>), Failure> {
        self.note_leftovers(statement);
        self.run(&statement.sql, parameters).await?;
        self.last_effect().await
    }

    async fn frame(&self, step: Step) -> Result<(), Failure> {
        self.is_in_transaction.set(step != Step::Commit);
        match (step, self.xa.take()) {
            (Step::Begin(inner_commit), _) => self.begin(inner_commit).await,
            (Step::Commit, Some(xa)) => self.run_all(&xa.commit()).await,
            (Step::Commit, None) => self.run(session::COMMIT, &[]).await,
        }
    }

    async fn tidy(&self) -> bool {
        match self.leftovers.take() {
            Leftovers::Nothing => true,
            Leftovers::Settings => self.run_all(&session::SET_UP).await.is_ok(),
            Leftovers::Anything => false,
        }
    }
}

async fn connect(server: &Server, with_tls: bool) -> Result<mysql::Connection, Failure> {
    let [user, password, database] = [&server.user, &server.password, &server.database]
        .map(|it| utf8_percent_encode(it, NON_ALPHANUMERIC));
    let host = if server.host.contains(':') { format!("[{}]", server.host) } else { server.host.clone() };
    let (port, tls) = (server.port, if with_tls { "required" } else { "disabled" });
    let address = format!(
        "mysql://{user}:{password}@{host}:{port}/{database}?ssl-mode={tls}&client_found_rows=true&prefer_socket=false"
    );
    let opened = mysql::Connection::open(address.clone()).await;
    opened.map_err(|error| failed(Cause::Unreachable, failure(error).text.replace(&address, "its address")))
}

/// Spin passes on the driver's error only as text, in one of two forms.
fn failure(error: Error) -> Failure {
    let (Error::ConnectionFailed(text)
    | Error::BadParameter(text)
    | Error::QueryFailed(text)
    | Error::ValueConversionFailed(text)
    | Error::Other(text)) = error;
    let between = |opening: &str, closing: &str| Some(text.split_once(opening)?.1.split_once(closing)?.0);
    let debugged = || {
        let message = between("message: \"", "\", state:")?.replace("\\\"", "\"");
        Some((between("ServerError { code: ", ",")?, between(", state: \"", "\"")?, message))
    };
    let displayed = || {
        let (codes, message) = text.split_once("`ERROR ")?.1.split_once(": ")?;
        let (first, second) = codes.trim_end_matches(')').split_once(" (")?;
        // The driver's releases differ in which comes first.
        let is_state = first.len() == 5 && (second.len() != 5 || second.parse::<u16>().is_ok());
        let (number, state) = if is_state { (second, first) } else { (first, second) };
        Some((number, state, message.trim_end_matches('\'').to_owned()))
    };
    match debugged().or_else(displayed) {
        Some((number, state, message)) => server_error(number, state, &message),
        None if text.starts_with("Io(")
            || text.contains("Input/output")
            || text.contains("ConnectionClosed") =>
        {
            failed(Cause::Unreachable, text)
        }
        None => internal(text),
    }
}

fn server_error(number: &str, state: &str, message: &str) -> Failure {
    Failure { fields: vec![("number".into(), number.into())], ..refused(state, message) }
}

fn parameter(value: &Value) -> ParameterValue {
    match value {
        Value::Null => ParameterValue::DbNull,
        Value::Boolean(truth) => ParameterValue::Boolean(*truth),
        Value::Integer(number) => ParameterValue::Int64(*number),
        Value::Real(number) => ParameterValue::Floating64(*number),
        Value::Decimal(text) | Value::Text(text) | Value::Json(text) => ParameterValue::Str(text.to_string()),
        Value::Blob(bytes) => ParameterValue::Binary(bytes.to_vec()),
    }
}

/// Spin also calls binary a long text, and one with a binary collation.
fn row(cells: Vec<DbValue>, holds_bytes: &[bool]) -> Result<Row, Failure> {
    let value = |(position, cell)| match cell {
        DbValue::DbNull => Ok(Value::Null),
        DbValue::Boolean(truth) => Ok(Value::Boolean(truth)),
        DbValue::Int8(number) => Ok(Value::Integer(number.into())),
        DbValue::Int16(number) => Ok(Value::Integer(number.into())),
        DbValue::Int32(number) => Ok(Value::Integer(number.into())),
        DbValue::Int64(number) => Ok(Value::Integer(number)),
        DbValue::Uint8(number) => Ok(Value::Integer(number.into())),
        DbValue::Uint16(number) => Ok(Value::Integer(number.into())),
        DbValue::Uint32(number) => Ok(Value::Integer(number.into())),
        DbValue::Uint64(number) => Ok(Value::unsigned(number)),
        DbValue::Floating32(number) => Ok(Value::single_precision(number)),
        DbValue::Floating64(number) => Ok(Value::Real(number)),
        DbValue::Str(text) => Ok(Value::text(text)),
        DbValue::Binary(bytes) if holds_bytes.get(position) == Some(&true) => Ok(Value::Blob(bytes.into())),
        DbValue::Binary(bytes) => {
            Ok(String::from_utf8(bytes).map_or_else(|it| Value::Blob(it.into_bytes().into()), Value::text))
        }
        DbValue::Unsupported => {
            Err(internal("a column of the result has a type that cannot be read; cast it to CHAR"))
        }
    };
    cells.into_iter().enumerate().map(value).collect()
}

fn heading(column: Column) -> Heading {
    let content = match column.data_type {
        DbDataType::Floating32 | DbDataType::Floating64 => Content::Real,
        DbDataType::Str => Content::Text,
        DbDataType::Binary => Content::Any,
        DbDataType::Other => Content::DecimalOrMoment,
        _ => Content::Integer,
    };
    Heading { name: column.name, content }
}
