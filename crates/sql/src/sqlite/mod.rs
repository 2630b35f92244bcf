//! SQLite and libSQL, where a column's type is a hint and a date is text in any of several spellings.

mod complaints;
mod conditions;
mod grammar;
mod moments;
pub mod reflection;
pub mod session;
mod types;
mod values;

pub use self::complaints::{CONSTRAINT, remote_error};

pub struct Sqlite;
