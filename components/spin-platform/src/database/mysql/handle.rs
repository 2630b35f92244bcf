//! Spin closes a connection under a lock that it also holds while it opens one, and stops the instance to wait for
//! it. The opening can then never end. So no connection is closed while another is being opened.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

use spin_sdk::mysql::wit::mysql::Connection;

thread_local! {
    static OPENINGS: Cell<usize> = const { Cell::new(0) };
    static TO_BE_CLOSED: RefCell<Vec<Rc<Connection>>> = const { RefCell::new(Vec::new()) };
}

pub struct Handle(Rc<Connection>);

/// Lasts until the new connection has run a statement, by when all that queued for the lock have had it.
pub struct Opening(());

impl Handle {
    pub fn new(connection: Connection) -> Self {
        Self(Rc::new(connection))
    }
}

impl Deref for Handle {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.0
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        if OPENINGS.get() > 0 {
            TO_BE_CLOSED.with_borrow_mut(|waiting| waiting.push(self.0.clone()));
        }
    }
}

impl Opening {
    pub fn begin() -> Self {
        OPENINGS.set(OPENINGS.get() + 1);
        Self(())
    }
}

impl Drop for Opening {
    fn drop(&mut self) {
        OPENINGS.set(OPENINGS.get() - 1);
        if OPENINGS.get() == 0 {
            drop(TO_BE_CLOSED.take());
        }
    }
}
