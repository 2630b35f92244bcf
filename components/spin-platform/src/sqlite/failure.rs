//! Spin passes on SQLite's words, but not its codes.

use spin_sdk::sqlite::Error;

use crate::component::{Cause, Failure};

const CAUSES: [(&str, Cause); 8] = [
    ("constraint failed", Cause::Constraint),
    ("database is locked", Cause::Locked),
    ("unable to open database", Cause::Unreachable),
    ("file is not a database", Cause::Unreachable),
    ("disk image is malformed", Cause::Unreachable),
    ("disk I/O error", Cause::Unreachable),
    ("readonly database", Cause::Denied),
    ("disk is full", Cause::Full),
];

pub fn failure(error: Error) -> Failure {
    match error {
        Error::Io(text) => {
            let cause = CAUSES
                .iter()
                .find(|(words, _)| text.contains(words))
                .map_or(Cause::Other, |(_, cause)| *cause);
            Failure { cause, text }
        }
        Error::DatabaseFull => Failure { cause: Cause::Full, text: error.to_string() },
        other => Failure { cause: Cause::Unreachable, text: other.to_string() },
    }
}

pub fn internal(error: impl ToString) -> Failure {
    Failure { cause: Cause::Other, text: error.to_string() }
}
