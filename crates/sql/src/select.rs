//! Statements that read.

use rowgate_catalog::Table;
use rowgate_rows::Value;

use crate::text::Sql;
use crate::{Dialect, Scope, Statement};

#[derive(Debug)]
pub struct Select {
    pub scope: Scope,
    pub columns: Vec<usize>,
    pub distinct: bool,
    pub order: Vec<Order>,
    pub page: Page,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Order {
    pub column: usize,
    pub descending: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Page {
    pub limit: Option<i64>,
    pub offset: Option<i64>,
}

impl Select {
    pub fn statement(&self, dialect: &'static dyn Dialect) -> Statement {
        let mut sql = Sql::new(dialect);
        self.write_unordered(&mut sql);
        let tie_breakers = if self.distinct { self.columns.clone() } else { self.identifying_columns() };
        write_order(&mut sql, &self.scope.table, &self.order, &tie_breakers);
        dialect.page(&mut sql, self.page);
        sql.finish()
    }

    fn write_unordered(&self, sql: &mut Sql) {
        sql.push(if self.distinct { "SELECT DISTINCT " } else { "SELECT " });
        sql.columns(&self.scope.table, &self.columns);
        self.scope.write_from(sql);
    }

    /// A view has no key. Unsorted it keeps its own order; sorted, all that it shows breaks ties.
    fn identifying_columns(&self) -> Vec<usize> {
        let table = &self.scope.table;
        if table.is_view && !self.order.is_empty() { self.columns.clone() } else { table.key.clone() }
    }
}

/// The number of rows before paging.
pub fn count(dialect: &'static dyn Dialect, select: &Select) -> Statement {
    let mut sql = Sql::new(dialect);
    sql.push("SELECT count(*)");
    if select.distinct {
        select.write_unordered(sql.push(" FROM ("));
        sql.push(") AS counted");
    } else {
        select.scope.write_from(&mut sql);
    }
    sql.finish()
}

/// One row of one column if the scope holds anything.
pub fn exists(dialect: &'static dyn Dialect, scope: &Scope) -> Statement {
    let mut sql = Sql::new(dialect);
    scope.write_from(sql.push("SELECT 1"));
    dialect.page(&mut sql, Page { limit: Some(1), offset: None });
    sql.finish()
}

/// The rows whose `columns` equal one of `keys`, each followed by that key as it was given. The
/// database does the matching, so its collations and conversions hold as they do in a hop.
pub fn related(
    dialect: &'static dyn Dialect,
    table: &Table,
    columns: &[usize],
    keys: &[Vec<Value>],
) -> Statement {
    // NULL matches nothing. Padding with it keeps the number of different statements small.
    let padding = vec![Value::Null; columns.len()];
    let padded = keys.iter().chain(std::iter::repeat(&padding)).take(keys.len().next_power_of_two());

    let mut sql = Sql::new(dialect);
    sql.push("SELECT ").each(&table.columns, ", ", |sql, column| sql.column(column));
    sql.push(", k.* FROM (VALUES ").each(padded, ", ", |sql, key| {
        sql.push("(").each(key, ", ", |sql, value| sql.bind(value.clone().into_owned())).push(")")
    });
    sql.push(") AS k JOIN ").table(table).push(" ON ");
    sql.each(columns.iter().enumerate(), " AND ", |sql, (position, &column)| {
        sql.column(&table.columns[column]).push(" = k.column").number(position + 1)
    });
    write_order(&mut sql, table, &[], &table.key);
    sql.finish()
}

/// Even an unsorted result is ordered, so that its pages add up to it.
fn write_order(sql: &mut Sql, table: &Table, asked: &[Order], tie_breakers: &[usize]) {
    let not_asked = tie_breakers.iter().filter(|&&column| asked.iter().all(|order| order.column != column));
    let orders = asked.iter().copied().chain(not_asked.map(|&column| Order { column, descending: false }));

    let mut keyword = " ORDER BY ";
    for order in orders {
        sql.push(keyword).column(&table.columns[order.column]);
        if order.descending {
            sql.push(" DESC");
        }
        keyword = ", ";
    }
    if tie_breakers.is_empty() && !table.is_view {
        let identity = sql.dialect.row_identity();
        sql.push(keyword).push(identity);
    }
}
