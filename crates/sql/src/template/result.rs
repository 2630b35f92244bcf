//! Statements over the result of a stored query, which stands in them as a view.

use rowgate_catalog::{Native, Table};
use rowgate_shapes::{Column, Kind};

use super::tokens::{at_top_level, tokens};
use crate::text::Sql;
use crate::{Dialect, Select, Statement};

/// A column of a query's result.
#[derive(Clone)]
pub struct Described {
    pub name: String,
    pub kind: Kind,
    pub native: Native,
}

/// Its columns are named by position, as a query's own names may repeat.
pub fn result_view(columns: &[Described]) -> Table {
    let named =
        (0..).zip(columns).map(|(at, it)| (Column::new(format!("c{at}"), it.kind), it.native.clone()));
    let (columns, natives) = named.unzip();
    Table {
        name: "rowgate_query".into(),
        is_view: true,
        has_own_order: true,
        columns,
        natives,
        ..Table::default()
    }
}

/// Costs nothing to run, and tells the query's columns.
pub fn description(dialect: &'static dyn Dialect, query: &Statement) -> Statement {
    Statement { sql: dialect.description(&query.sql), columns: None, ..query.clone() }
}

pub fn select_from(dialect: &'static dyn Dialect, query: &Statement, select: &Select) -> Statement {
    select.finish(with_view(dialect, query, &select.scope.table))
}

pub fn count_from(dialect: &'static dyn Dialect, query: &Statement, select: &Select) -> Statement {
    select.finish_count(with_view(dialect, query, &select.scope.table))
}

/// The same rows by way of a temporary table, which gives each result a plain column's type. `None` unless it only reads.
pub fn materialized(dialect: &'static dyn Dialect, query: &str, width: usize) -> Option<String> {
    let tokens = tokens(query, dialect.lexicon()).ok()?;
    let only_reads = query.starts_with("SELECT ") || query.starts_with("WITH ");
    let limit = if at_top_level(&tokens, &["LIMIT", "FOR"]) { "" } else { dialect.order_keeper() };
    let names: Vec<String> = (0..width).map(|position| format!("c{position}")).collect();
    let names = names.join(", ");
    only_reads.then(|| format!("WITH rowgate_rows({names}) AS ({query}{limit}) SELECT * FROM rowgate_rows"))
}

/// Where values are loosely typed: one row, for `kind_of_values`, of the types in each selected column.
pub fn types_from(dialect: &'static dyn Dialect, query: &Statement, select: &Select) -> Statement {
    let view = &select.scope.table;
    let mut sql = with_view(dialect, query, view);
    sql.push("SELECT ").each(&select.columns, ", ", |sql, &column| {
        sql.result("group_concat(DISTINCT typeof(").column(view.field(column)).push("))")
    });
    sql.push(" FROM ").table(view);
    sql.finish()
}

pub fn kind_of_values(types: &str) -> Kind {
    let mut types: Vec<&str> = types.split(',').filter(|name| *name != "null").collect();
    types.sort_unstable();
    match types[..] {
        ["integer"] => Kind::Integer,
        ["real"] | ["integer", "real"] => Kind::Real,
        ["text"] => Kind::Text,
        ["blob"] => Kind::Binary,
        _ => Kind::Any,
    }
}

fn with_view(dialect: &'static dyn Dialect, query: &Statement, view: &Table) -> Sql {
    let mut sql = Sql::new(dialect);
    sql.push("WITH ").name(&view.name).push("(").each(view.column_names(), ", ", Sql::name);
    sql.push(") AS (").statement(query);
    if !dialect.order_keeper().is_empty() {
        let tokens = tokens(&query.sql, dialect.lexicon()).unwrap_or_default();
        if at_top_level(&tokens, &["ORDER"]) && !at_top_level(&tokens, &["LIMIT", "FETCH"]) {
            sql.push(dialect.order_keeper());
        }
    }
    sql.push(") ");
    sql
}
