//! Connections, pooled by database and login.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;

use super::{Session, Sink, Step, open};
use crate::platform::failures::{failed, internal};
use crate::runtime::bindings::database::{Cause, Failure, Remote, Server, Source, Statement};

const MAX_CONNECTIONS: usize = 20;

/// For connecting, and for tidying up after a request that did not finish.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Pools(Mutex<HashMap<Key, Arc<Pool>>>);

type Key = (String, [usize; 5], [u16; 3]);

pub struct Pool {
    source: Source,
    idle: Mutex<Vec<Box<dyn Session>>>,
    turns: Arc<Semaphore>,
}

/// A connection on loan. Dropping it gives it back, but never busy or inside a transaction.
pub(super) struct Lease {
    held: Option<(Box<dyn Session>, OwnedSemaphorePermit)>,
    pool: Arc<Pool>,
    state: State,
    is_in_transaction: bool,
    /// It lay idle, and the server may have closed it since.
    pub was_idle: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Ready,
    Busy,
    Broken,
}

impl Pools {
    pub fn of(&self, source: Source) -> Arc<Pool> {
        let turns = || Arc::new(Semaphore::new(MAX_CONNECTIONS));
        self.0
            .lock()
            .entry(key(&source))
            .or_insert_with(|| Arc::new(Pool { source, idle: Mutex::default(), turns: turns() }))
            .clone()
    }

    pub fn forget(&self, source: &Source) {
        self.0.lock().remove(&key(source));
    }
}

/// The generated type cannot be hashed. The lengths keep one field from passing for part of the next.
fn key(source: &Source) -> Key {
    let (texts, numbers) = match source {
        Source::Sqlite(file) => ([&**file, "", "", "", ""], [0, 0, 0]),
        Source::Libsql(Remote { url, token }) => ([&**url, token, "", "", ""], [1, 0, 0]),
        Source::Postgresql(server) | Source::Mysql(server) => {
            let Server { host, port, database, user, password, tls, root_certificate } = server;
            let engine = if matches!(source, Source::Mysql(_)) { 2 } else { 3 };
            let authority = root_certificate.as_deref().unwrap_or_default();
            ([&**host, database, user, password, authority], [engine, *port, *tls as u16])
        }
    };
    (texts.concat(), texts.map(str::len), numbers)
}

impl Pool {
    pub(super) async fn lease(self: &Arc<Self>) -> Result<Lease, Failure> {
        let turn = self.turns.clone().acquire_owned().await.map_err(internal)?;
        let idle = self.idle.lock().pop();
        let was_idle = idle.is_some();
        let session = match idle {
            Some(session) => session,
            None => timeout(PATIENCE, open(&self.source))
                .await
                .map_err(|_| failed(Cause::Unreachable, "It did not answer."))??,
        };
        Ok(Lease {
            held: Some((session, turn)),
            pool: self.clone(),
            state: State::Ready,
            is_in_transaction: false,
            was_idle,
        })
    }
}

impl Lease {
    pub async fn run(&mut self, statement: &Statement, sink: &mut Sink) -> Result<(), Failure> {
        let outcome = self.start()?.run(statement, sink).await;
        self.settle(outcome)
    }

    pub async fn frame(&mut self, step: Step) -> Result<(), Failure> {
        self.is_in_transaction = true;
        let outcome = self.start()?.frame(step).await;
        self.is_in_transaction = outcome.is_err() || matches!(step, Step::Begin(_));
        self.settle(outcome)
    }

    fn start(&mut self) -> Result<&mut Box<dyn Session>, Failure> {
        self.state = State::Busy;
        self.held.as_mut().map(|(session, _)| session).ok_or_else(|| internal("the connection is gone"))
    }

    fn settle(&mut self, outcome: Result<(), Failure>) -> Result<(), Failure> {
        self.state = match &outcome {
            Ok(()) => State::Ready,
            Err(failure) if failure.cause == Cause::Unreachable => State::Broken,
            // The server refused, and so has finished. After a fault on our side it may still be sending.
            Err(failure) if failure.code.is_empty() => State::Busy,
            Err(_) => State::Ready,
        };
        // What broke this one has most likely broken the others.
        if self.state == State::Broken {
            self.pool.idle.lock().clear();
        }
        outcome
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let (Some((mut session, turn)), Ok(runtime)) =
            (self.held.take(), tokio::runtime::Handle::try_current())
        else {
            return;
        };
        let (pool, state) = (self.pool.clone(), self.state);
        let is_in_transaction = self.is_in_transaction;
        match state {
            State::Ready if !is_in_transaction && !session.is_untidy() => pool.idle.lock().push(session),
            State::Broken => {}
            State::Ready | State::Busy => drop(runtime.spawn(async move {
                if state == State::Busy {
                    let _ = timeout(PATIENCE, session.cancellation()).await;
                } else if let Ok(Ok(())) =
                    timeout(PATIENCE, make_ready(&mut *session, is_in_transaction)).await
                {
                    pool.idle.lock().push(session);
                }
                drop(turn);
            })),
        }
    }
}

async fn make_ready(session: &mut dyn Session, is_in_transaction: bool) -> Result<(), Failure> {
    if is_in_transaction {
        session.frame(Step::Rollback).await?;
    }
    if session.is_untidy() { session.tidy().await } else { Ok(()) }
}
