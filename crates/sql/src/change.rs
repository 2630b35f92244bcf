//! Statements that write.

use rowgate_catalog::Table;
use rowgate_rows::Value;

use crate::text::Sql;
use crate::{Dialect, Scope, Statement};

pub struct Assignment<'a> {
    pub column: usize,
    pub value: Value<'a>,
}

/// To be run once a row, with a parameter for each of `columns`. Returns the row's key.
pub fn insert(dialect: &'static dyn Dialect, table: &Table, columns: &[usize]) -> String {
    let mut sql = Sql::new(dialect);
    sql.push("INSERT INTO ").name(&table.name);
    if columns.is_empty() {
        sql.push(" DEFAULT VALUES");
    } else {
        sql.push(" (").each(columns, ", ", |sql, &column| sql.name(&table.columns[column].name));
        sql.push(") VALUES (").each(columns, ", ", |sql, _| sql.bind(Value::Null)).push(")");
    }
    if !table.key.is_empty() {
        sql.push(" RETURNING ").each(&table.key, ", ", |sql, &column| sql.name(&table.columns[column].name));
    }
    sql.finish().sql
}

pub fn update(dialect: &'static dyn Dialect, scope: &Scope, assignments: &[Assignment]) -> Statement {
    let mut sql = Sql::new(dialect);
    sql.push("UPDATE ").table(&scope.table).push(" SET ");
    sql.each(assignments, ", ", |sql, assignment| {
        let column = &scope.table.columns[assignment.column];
        dialect.new_value(sql.name(&column.name).push(" = "), column, &assignment.value);
        sql
    });
    scope.write_where(&mut sql);
    sql.finish()
}

pub fn delete(dialect: &'static dyn Dialect, scope: &Scope) -> Statement {
    let mut sql = Sql::new(dialect);
    scope.write_from(sql.push("DELETE"));
    sql.finish()
}
