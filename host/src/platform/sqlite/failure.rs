use rowgate_sql::sqlite::CONSTRAINT;
use rusqlite::{Error, ErrorCode};

use crate::runtime::bindings::database::{Cause, Failure};

pub fn failure(error: Error) -> Failure {
    let (cause, code) = match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => (Cause::Locked, ""),
        Some(ErrorCode::OperationInterrupted) => (Cause::TimedOut, ""),
        Some(ErrorCode::ConstraintViolation) => (Cause::Refused, CONSTRAINT),
        _ => (Cause::Refused, ""),
    };
    Failure { cause, code: code.into(), text: error.to_string() }
}
