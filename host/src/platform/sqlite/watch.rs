//! Interrupts a statement that runs too long, or whose result nobody waits for any more.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rusqlite::Connection;

/// How many of SQLite's instructions pass between two looks at the clock.
const INSTRUCTIONS: i32 = 2000;

#[derive(Clone)]
pub struct Watch {
    allowance: Duration,
    /// `None` once the work is abandoned.
    deadline: Arc<Mutex<Option<Instant>>>,
}

/// Held by whoever waits for the work.
pub struct AbandonOnDrop(pub Watch);

impl Watch {
    pub fn new(allowance: Duration) -> Self {
        Self { allowance, deadline: Arc::new(Mutex::new(Some(Instant::now() + allowance))) }
    }

    pub fn attach(&self, connection: &mut Connection) -> rusqlite::Result<()> {
        let deadline = self.deadline.clone();
        let is_over = move || deadline.lock().is_none_or(|deadline| Instant::now() > deadline);
        connection.progress_handler(INSTRUCTIONS, Some(is_over))
    }

    pub fn detach(connection: &mut Connection) -> rusqlite::Result<()> {
        connection.progress_handler(0, None::<fn() -> bool>)
    }

    /// Gives the full allowance again.
    pub fn renew(&self) {
        if let Some(deadline) = &mut *self.deadline.lock() {
            *deadline = Instant::now() + self.allowance;
        }
    }
}

impl Drop for AbandonOnDrop {
    fn drop(&mut self) {
        *self.0.deadline.lock() = None;
    }
}
