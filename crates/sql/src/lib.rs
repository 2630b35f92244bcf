//! Every SQL statement that Rowgate writes.
//!
//! Names come from the catalog and are quoted; values are bound. No text of a request reaches SQL.

mod change;
mod dialect;
mod scope;
mod select;
pub mod sqlite;
pub mod template;
mod text;

pub use change::{Assignment, delete, insert, update};
pub use dialect::{Dialect, Violation};
pub use scope::{Filter, Operand, Scope, Term};
pub use select::{Order, Page, Select, count, exists, related};
pub use text::Statement;

#[cfg(test)]
mod tests;
