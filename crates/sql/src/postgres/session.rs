//! The statements with which connectors set up a connection and frame a transaction.

/// Outside a transaction of ours, nothing can write: not even a function that a query calls.
pub const READ_ONLY: &str = "SET default_transaction_read_only = on";
pub const BEGIN: &str = "BEGIN READ WRITE";
pub const COMMIT: &str = "COMMIT";
pub const ROLLBACK: &str = "ROLLBACK";

/// Follows a parameter whose type the server is to work out, and which is bound as text.
pub const UNTYPED: &str = "/*untyped*/";

/// How a statement begins that is run only to learn a query's columns.
pub const DESCRIPTION: &str = "SELECT described.* FROM (SELECT 1) AS one";

/// For a connector that can neither cancel a statement nor count on getting to roll back.
pub fn limit_time(timeout_ms: u32) -> String {
    format!(
        "SELECT set_config('statement_timeout', '{timeout_ms}', false), \
                set_config('idle_in_transaction_session_timeout', '90s', false)"
    )
}

/// For a connector that can bind text only to a parameter of that type: run the first, read the
/// types with the second, run the third, and pass the types to `with_casts`.
pub fn type_inquiry(sql: &str) -> [String; 3] {
    let types =
        "SELECT unnest(parameter_types)::text FROM pg_prepared_statements WHERE name = 'rowgate_inquiry'";
    [format!("PREPARE rowgate_inquiry AS {sql}"), types.into(), "DEALLOCATE rowgate_inquiry".into()]
}

pub fn with_casts(sql: &str, types: &[String]) -> String {
    (1..).zip(types).fold(sql.to_owned(), |sql, (number, name)| {
        // With no length given, these two would mean a length of one.
        let name = match name.as_str() {
            "character" => "bpchar",
            "bit" => "varbit",
            other => other,
        };
        sql.replace(&format!("${number}{UNTYPED}"), &format!("(${number}::text::{name})"))
    })
}
