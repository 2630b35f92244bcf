//! A statement under construction.

use rowgate_catalog::Table;
use rowgate_rows::Value;
use rowgate_shapes::Column;

use crate::Dialect;

/// Every table goes by this alias; a subquery's hides that of the query around it. SQLite takes an
/// unknown name in quotes for a string, so a column is never named without it.
const ALIAS: &str = "t";

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub sql: String,
    pub parameters: Vec<Value<'static>>,
}

impl Statement {
    pub fn plain(sql: impl Into<String>) -> Self {
        Self { sql: sql.into(), parameters: Vec::new() }
    }
}

pub struct Sql {
    pub(crate) dialect: &'static dyn Dialect,
    statement: Statement,
}

impl Sql {
    pub(crate) fn new(dialect: &'static dyn Dialect) -> Self {
        Self { dialect, statement: Statement::plain(String::with_capacity(256)) }
    }

    /// Takes only text that is part of the program.
    pub(crate) fn push(&mut self, fragment: &'static str) -> &mut Self {
        self.statement.sql.push_str(fragment);
        self
    }

    /// Takes an administrator's own SQL.
    pub(crate) fn verbatim(&mut self, sql: &str) {
        self.statement.sql.push_str(sql);
    }

    /// Takes a whole statement, before any other value is bound.
    pub(crate) fn statement(&mut self, inner: &Statement) -> &mut Self {
        self.verbatim(&inner.sql);
        self.statement.parameters.extend_from_slice(&inner.parameters);
        self
    }

    pub(crate) fn number(&mut self, number: usize) -> &mut Self {
        self.statement.sql.push_str(&number.to_string());
        self
    }

    pub(crate) fn name(&mut self, name: &str) -> &mut Self {
        self.dialect.quote(name, &mut self.statement.sql);
        self
    }

    pub(crate) fn table(&mut self, table: &Table) -> &mut Self {
        self.name(&table.name).push(" AS ").push(ALIAS)
    }

    pub(crate) fn column(&mut self, column: &Column) -> &mut Self {
        self.push(ALIAS).push(".").name(&column.name)
    }

    pub(crate) fn columns(&mut self, table: &Table, positions: &[usize]) -> &mut Self {
        self.each(positions, ", ", |sql, &position| sql.column(&table.columns[position]))
    }

    pub(crate) fn bind(&mut self, value: Value<'static>) -> &mut Self {
        self.statement.parameters.push(value);
        self.dialect.placeholder(self.statement.parameters.len(), &mut self.statement.sql);
        self
    }

    pub(crate) fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &'static str,
        mut write: impl FnMut(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        for (position, item) in items.into_iter().enumerate() {
            if position > 0 {
                self.push(separator);
            }
            write(self, item);
        }
        self
    }

    /// Joins conditions as a balanced tree, because databases limit how deep an expression may be.
    pub(crate) fn conditions<T>(
        &mut self,
        items: &[T],
        operator: &'static str,
        write: &impl Fn(&mut Self, &T),
    ) {
        self.push("(");
        match items {
            [] => {}
            [only] => write(self, only),
            _ => {
                let (left, right) = items.split_at(items.len() / 2);
                self.conditions(left, operator, write);
                self.push(operator).conditions(right, operator, write);
            }
        }
        self.push(")");
    }

    pub(crate) fn finish(self) -> Statement {
        self.statement
    }
}
