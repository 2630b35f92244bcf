//! Goes by the SQLSTATE. The text is the server's message, then its detail on a line of its own.

use super::Postgres;
use crate::Complaint;
use crate::complaint::between;
use crate::dialect::Complaints;

impl Complaints for Postgres {
    fn complaint<'a>(&self, code: &str, text: &'a str) -> Complaint<'a> {
        let message = text.lines().next().unwrap_or_default();
        let key = between(text, "Key (", ")=(");
        match code {
            "23505" => Complaint::Unique(key),
            "23502" => Complaint::NotNull(between(message, "column \"", "\"")),
            "23503" | "23001" => Complaint::ForeignKey(if message.starts_with("insert") { key } else { "" }),
            "23514" | "23P01" | "44000" => Complaint::Check(between(message, "constraint \"", "\"")),
            "P0001" => Complaint::Raised(message),
            "22001" | "22003" | "22007" | "22008" | "22009" | "22015" | "22021" | "22026" | "2200M"
            | "2200N" | "22P02" | "22P05" => Complaint::BadValue(message),
            "42501" | "25006" => Complaint::Denied,
            "40001" | "40P01" | "55P03" => Complaint::Locked,
            "57014" => Complaint::TimedOut,
            "53100" => Complaint::Full,
            _ if code.starts_with("08") || code.starts_with("57P") => Complaint::Unreachable,
            _ => Complaint::Other,
        }
    }
}
