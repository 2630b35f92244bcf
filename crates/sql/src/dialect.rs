use rowgate_rows::Value;
use rowgate_shapes::{Column, Kind};

use crate::template::Usage;
use crate::text::Sql;
use crate::{Operand, Page};

/// Where one database's SQL differs from another's.
pub trait Dialect {
    fn quote(&self, name: &str, out: &mut String);

    /// `number` counts from 1.
    fn placeholder(&self, number: usize, out: &mut String);

    fn max_parameters(&self) -> usize;

    /// A checked value as this database stores it in a column of the kind.
    fn stored<'a>(&self, kind: Kind, value: &'a Value) -> Value<'a>;

    fn equals_any(&self, sql: &mut Sql, column: &Column, operands: &[&Operand]);

    /// Both ends are included, and at least one is given.
    fn within(&self, sql: &mut Sql, column: &Column, from: Option<&Operand>, to: Option<&Operand>);

    /// Case-sensitive. Anything may stand between one piece and the next.
    fn matches(&self, sql: &mut Sql, column: &Column, pieces: &[String]);

    /// The right side of `SET column =`.
    fn new_value(&self, sql: &mut Sql, column: &Column, value: &Value);

    /// The value of a stored query's parameter.
    fn argument(&self, sql: &mut Sql, value: &Value, usage: &Usage);

    /// Reads one column of `template::types_of`.
    fn kind_of_values(&self, types: &str) -> Kind;

    fn page(&self, sql: &mut Sql, page: Page);

    /// What orders the rows of a table that has no key.
    fn row_identity(&self) -> &'static str;

    /// Puts off the checking of foreign keys until the commit.
    fn defer_foreign_keys(&self) -> &'static str;

    /// Reads the database's message about a broken constraint.
    fn violation<'a>(&self, message: &'a str) -> Violation<'a>;
}

#[derive(Debug, PartialEq)]
pub enum Violation<'a> {
    /// The text names the columns.
    Unique(&'a str),
    NotNull(&'a str),
    ForeignKey,
    /// The text is the constraint's name, or its SQL.
    Check(&'a str),
    /// Words that a trigger's author meant for users.
    Raised(&'a str),
}
