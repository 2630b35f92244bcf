//! One database, as the router talks to it.

use rowgate_config::{Database, Engine, Settings};
use rowgate_rows::{Batch, Value, pack_row};
use rowgate_sql::sqlite::Sqlite;
use rowgate_sql::{Dialect, Statement};

use crate::component::database::{self, Cause, Cursor, Failure, Query, Source, Transaction};
use crate::problem::Problem;

#[derive(Clone)]
pub struct Connector {
    pub dialect: &'static dyn Dialect,
    source: Source,
    timeout_ms: u32,
}

/// What is known of a result before it is asked for.
#[derive(Clone, Copy)]
pub enum Expect {
    Short {
        width: usize,
    },
    Long {
        width: usize,
    },
    /// Short, and of columns that the result is to name.
    Whole,
}

/// A result that is read a batch at a time.
pub struct Batches {
    pub names: Vec<String>,
    first: Option<Vec<u8>>,
    rest: Option<Cursor>,
}

impl Connector {
    pub fn new(database: &Database, settings: &Settings) -> Self {
        let (engine, dialect) = match database.engine {
            Engine::Sqlite => (database::Engine::Sqlite, &Sqlite),
        };
        let source = Source { engine, location: database.location.clone() };
        Self { dialect, source, timeout_ms: settings.statement_timeout.saturating_mul(1000) }
    }

    pub async fn read(&self, statement: Statement, expect: Expect) -> Result<Batches, Problem> {
        let parameters = self.parameters(&statement)?;
        self.try_read(statement.sql, parameters, expect).await.map_err(problem)
    }

    /// For the callers that carry on after a failure.
    pub async fn try_read(
        &self,
        sql: String,
        parameters: Vec<u8>,
        expect: Expect,
    ) -> Result<Batches, Failure> {
        let (width, short) = match expect {
            Expect::Short { width } => (u32::try_from(width).ok(), true),
            Expect::Long { width } => (u32::try_from(width).ok(), false),
            Expect::Whole => (None, true),
        };
        let query = Query { sql, parameters, width, short, timeout_ms: self.timeout_ms };
        let rows = database::read(self.source.clone(), query).await?;
        Ok(Batches { names: rows.names, first: Some(rows.first), rest: rows.rest })
    }

    /// The first value of the first row, if that is an integer. It may take long to work out.
    pub async fn read_number(&self, statement: Statement) -> Result<Option<i64>, Problem> {
        let rows = self.read(statement, Expect::Long { width: 1 }).await?.into_rows().await?;
        Ok(rows.first().and_then(|row| row.first()?.as_integer()))
    }

    pub async fn begin(&self) -> Result<Transaction, Problem> {
        Transaction::begin(self.source.clone(), self.timeout_ms).await.map_err(problem)
    }

    pub fn parameters(&self, statement: &Statement) -> Result<Vec<u8>, Problem> {
        let most = self.dialect.max_parameters();
        if statement.parameters.len() > most {
            return Err(Problem::new(
                413,
                format!("The request has too many values; the database takes {most}."),
            ));
        }
        Ok(pack_row(&statement.parameters))
    }
}

impl Batches {
    pub fn whole(batch: Vec<u8>) -> Self {
        Self { names: Vec::new(), first: Some(batch), rest: None }
    }

    /// A connector's first batch is empty only if the whole result is.
    pub fn is_empty(&self) -> bool {
        self.first.as_ref().is_some_and(|first| Batch::open(first).is_ok_and(|batch| batch.is_empty()))
    }

    pub async fn next(&mut self) -> Result<Option<Vec<u8>>, Problem> {
        if let Some(first) = self.first.take() {
            return Ok(Some(first));
        }
        let Some(cursor) = self.rest.take() else { return Ok(None) };
        let batch = cursor.next().await.map_err(problem)?;
        self.rest = batch.is_some().then_some(cursor);
        Ok(batch)
    }

    pub async fn into_rows(mut self) -> Result<Vec<Vec<Value<'static>>>, Problem> {
        let mut rows = Vec::new();
        while let Some(batch) = self.next().await? {
            let borrowed = open(&batch)?.to_rows().map_err(Problem::internal)?;
            rows.extend(borrowed.into_iter().map(|row| row.into_iter().map(Value::into_owned).collect()));
        }
        Ok(rows)
    }
}

pub fn open(batch: &[u8]) -> Result<Batch<'_>, Problem> {
    Batch::open(batch).map_err(Problem::internal)
}

/// The database's own words may quote SQL or a path, so they go only to the log.
pub fn problem(failure: Failure) -> Problem {
    let logged = |problem| {
        eprintln!("error: the database says: {}", failure.text);
        problem
    };
    match failure.cause {
        Cause::Unreachable => logged(Problem::new(503, "The database cannot be reached.")),
        Cause::Locked => Problem::new(503, "The database is locked by other work. Try again.")
            .with_header("retry-after", "1"),
        Cause::TimedOut => {
            Problem::new(504, "The database took longer than the setting statement_timeout allows.")
        }
        Cause::Constraint => Problem::new(409, "The change would break a constraint of the database."),
        Cause::Denied => Problem::denied("The database itself refuses it; its file may be read-only."),
        Cause::Full => logged(Problem::new(507, "The database or its disk is full.")),
        Cause::Other => logged(Problem::new(500, "The database could not do this. The log has its reason."))
            .unless_stale(),
    }
}
