//! The statements with which connectors set up a connection and frame a transaction.

use std::time::Duration;

/// How long a read or a commit waits for another program's lock.
pub const LOCK_WAIT: Duration = Duration::from_secs(5);

pub const READ_ONLY: &str = "PRAGMA query_only = ON";
pub const READ_WRITE: &str = "PRAGMA query_only = OFF";
pub const ENFORCE_FOREIGN_KEYS: &str = "PRAGMA foreign_keys = ON";
pub const NEVER_WAIT: &str = "PRAGMA busy_timeout = 0";
pub const CHANGES: &str = "SELECT changes()";
pub const ENCODING: &str = "PRAGMA encoding";
pub const APPLICATION_ID: &str = "SELECT application_id FROM pragma_application_id";

/// Fails on a file that is no database.
pub const PROBE: &str = "SELECT count(*) FROM sqlite_master";

/// Takes the write lock at once: a transaction that first reads may be refused it without waiting.
pub const BEGIN: &str = "BEGIN IMMEDIATE";
pub const COMMIT: &str = "COMMIT";
pub const ROLLBACK: &str = "ROLLBACK";

/// Compiles a statement without running it.
pub fn explain(sql: &str) -> String {
    format!("EXPLAIN {sql}")
}

/// The first byte of a value of `as_tagged_bytes`.
pub const TEXT_TAG: u8 = b't';
pub const BLOB_TAG: u8 = b'b';

/// The same query with texts and blobs as tagged bytes, for a connector that fails on text that is
/// not UTF-8. Only for a database whose encoding is UTF-8.
pub fn as_tagged_bytes(query: &str, width: usize) -> String {
    let (text, blob) = (char::from(TEXT_TAG), char::from(BLOB_TAG));
    let names: Vec<String> = (0..width).map(|position| format!("c{position}")).collect();
    let tagged = names.iter().map(|name| {
        format!(
            "CASE typeof({name}) WHEN 'text' THEN CAST('{text}' || {name} AS BLOB) \
             WHEN 'blob' THEN CAST('{blob}' || {name} AS BLOB) ELSE {name} END"
        )
    });
    let (names, tagged) = (names.join(", "), tagged.collect::<Vec<_>>().join(", "));
    format!("WITH rowgate_result({names}) AS ({query}) SELECT {tagged} FROM rowgate_result")
}
