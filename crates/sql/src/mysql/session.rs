//! The statements with which connectors set up a connection and frame a transaction.

/// Outside a transaction of ours nothing can write, and a value that does not fit is refused, not cut.
/// An imported row with the key 0 keeps it.
pub const SET_UP: [&str; 3] = [
    "SET NAMES utf8mb4",
    "SET SESSION TRANSACTION READ ONLY",
    "SET SESSION sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO'), \
                 foreign_key_checks = 1, autocommit = 1",
];

pub const BEGIN: &str = "START TRANSACTION READ WRITE";
pub const COMMIT: &str = "COMMIT";
pub const ROLLBACK: &str = "ROLLBACK";

/// For a connector that is told neither number.
pub const LAST_EFFECT: &str = "SELECT ROW_COUNT(), LAST_INSERT_ID()";

pub fn cancel(connection_id: u32) -> String {
    format!("KILL {connection_id}")
}

/// For a connector that cannot cancel. MariaDB takes the first, and MySQL the second.
pub fn limit_time(timeout_ms: u32) -> [String; 2] {
    let seconds = timeout_ms.div_ceil(1000);
    [
        format!("SET SESSION max_statement_time = {seconds}"),
        format!("SET SESSION max_execution_time = {timeout_ms}"),
    ]
}
