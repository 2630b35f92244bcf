use rusqlite::{Error, ErrorCode};

use crate::runtime::bindings::database::{Cause, Failure};

pub fn failure(error: Error) -> Failure {
    let cause = match error.sqlite_error_code() {
        Some(ErrorCode::ConstraintViolation | ErrorCode::TypeMismatch) => Cause::Constraint,
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Cause::Locked,
        Some(ErrorCode::OperationInterrupted) => Cause::TimedOut,
        Some(ErrorCode::ReadOnly | ErrorCode::PermissionDenied) => Cause::Denied,
        Some(ErrorCode::DiskFull) => Cause::Full,
        Some(
            ErrorCode::CannotOpen
            | ErrorCode::NotADatabase
            | ErrorCode::DatabaseCorrupt
            | ErrorCode::SystemIoFailure,
        ) => Cause::Unreachable,
        _ => Cause::Other,
    };
    Failure { cause, text: error.to_string() }
}

pub fn internal(error: impl ToString) -> Failure {
    Failure { cause: Cause::Other, text: error.to_string() }
}
