//! Connections, kept for as long as the instance lives.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use rowgate_sql::sqlite::session::{self, LOCK_WAIT};
use spin_sdk::sqlite::Value;
use spin_sdk::sqlite::wit::sqlite::{self, QueryResult};

use super::failure::failure;
use crate::component::{Cause, Failure};

thread_local! {
    static IDLE: RefCell<Vec<Connection>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Reader,
    Writer,
}

/// Dropping it closes it, which rolls back whatever it had begun.
pub struct Connection {
    pub spin: sqlite::Connection,
    pub holds_utf8: bool,
    label: String,
    role: Role,
}

impl Connection {
    pub async fn take(label: &str, role: Role) -> Result<Self, Failure> {
        let idle = IDLE.with_borrow_mut(|idle| {
            idle.iter()
                .position(|it| it.label == label && it.role == role)
                .map(|position| idle.swap_remove(position))
        });
        match idle {
            Some(connection) => Ok(connection),
            None => Self::open(label, role).await,
        }
    }

    async fn open(label: &str, role: Role) -> Result<Self, Failure> {
        let spin = sqlite::Connection::open(label).map_err(|error| Failure {
            cause: Cause::Unreachable,
            text: format!("the label '{label}' cannot be opened: {error}"),
        })?;
        let mut connection = Self { spin, holds_utf8: false, label: label.to_owned(), role };
        // A wait inside Spin would stop every request in this instance, the lock's holder too.
        connection.execute(session::NEVER_WAIT, &[])?;
        match role {
            Role::Reader => {
                connection.value_of(session::READ_ONLY).await?;
                let encoding = connection.value_of(session::ENCODING).await?;
                connection.holds_utf8 = matches!(encoding, Some(Value::Text(name)) if name == "UTF-8");
            }
            Role::Writer => drop(connection.value_of(session::ENFORCE_FOREIGN_KEYS).await?),
        }
        Ok(connection)
    }

    pub fn give_back(self) {
        IDLE.with_borrow_mut(|idle| idle.push(self));
    }

    pub fn execute(&self, sql: &str, parameters: &[Value]) -> Result<QueryResult, Failure> {
        self.spin.execute(sql, parameters).map_err(failure)
    }

    pub async fn value_of(&self, sql: &str) -> Result<Option<Value>, Failure> {
        let result = once_unlocked(LOCK_WAIT, async || self.execute(sql, &[])).await?;
        Ok(result.rows.into_iter().flat_map(|row| row.values).next())
    }
}

/// Tries again while the database is locked, letting other requests run in between.
pub async fn once_unlocked<T>(
    patience: Duration,
    mut attempt: impl AsyncFnMut() -> Result<T, Failure>,
) -> Result<T, Failure> {
    const LONGEST_PAUSE: Duration = Duration::from_millis(20);
    let mut pause = Duration::from_millis(1);
    let mut first_refusal = None;
    loop {
        match attempt().await {
            Err(Failure { cause: Cause::Locked, .. })
                if first_refusal.get_or_insert_with(Instant::now).elapsed() < patience =>
            {
                spin_sdk::time::sleep(pause).await;
                pause = LONGEST_PAUSE.min(2 * pause);
            }
            outcome => return outcome,
        }
    }
}
