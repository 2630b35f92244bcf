//! Goes by SQLite's words, which are all that Spin passes on.

use super::Sqlite;
use crate::Complaint;
use crate::complaint::between;
use crate::dialect::Complaints;

/// The code that tells a trigger's own words from an error.
pub const CONSTRAINT: &str = "SQLITE_CONSTRAINT";

impl Complaints for Sqlite {
    fn complaint<'a>(&self, code: &str, text: &'a str) -> Complaint<'a> {
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| text.contains(phrase));
        match text.split_once(" constraint failed") {
            Some(("UNIQUE", columns)) => Complaint::Unique(columns),
            Some(("NOT NULL", column)) => Complaint::NotNull(column),
            Some(("FOREIGN KEY", _)) => Complaint::ForeignKey(""),
            Some(("CHECK", rule)) => Complaint::Check(rule.trim_start_matches([':', ' '])),
            _ if says(&["datatype mismatch"]) => Complaint::BadValue(text),
            _ if says(&["database is locked"]) => Complaint::Locked,
            _ if says(&["readonly database", "Not authorized"]) => Complaint::Denied,
            _ if says(&["disk is full"]) => Complaint::Full,
            _ if says(&[
                "unable to open database",
                "not a database",
                "image is malformed",
                "disk I/O error",
            ]) =>
            {
                Complaint::Unreachable
            }
            _ if code.starts_with(CONSTRAINT) => Complaint::Raised(text),
            _ => Complaint::Other,
        }
    }
}

/// The code and words of a libSQL server's answer, out of the libsql crate's message, which has no
/// type for them. `None` if the server gave no answer about the statement.
pub fn remote_error(message: &str) -> Option<(&str, &str)> {
    let (code, words) = if message.contains("(error code: ") {
        (between(message, "(error code: ", ")"), message.split_once(") `")?.1.trim_end_matches('`'))
    } else if message.contains("stream error: ") {
        (between(message, "code: \"", "\""), between(message, "message: \"", "\", code"))
    } else if let Some((_, words)) = message.split_once("api error: `SQLite error: ") {
        ("", words.trim_end_matches('`'))
    } else if message.starts_with("Hrana: ") {
        return None;
    } else {
        ("", message)
    };
    Some((code, words.strip_prefix("SQLite error: ").unwrap_or(words)))
}
