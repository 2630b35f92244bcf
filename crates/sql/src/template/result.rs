//! Statements over the result of a stored query.

use crate::text::Sql;
use crate::{Dialect, Order, Page, Statement};

/// What a request does to a result of `width` columns. They go by position, as names may repeat.
#[derive(Debug)]
pub struct Reshaping {
    pub width: usize,
    pub columns: Vec<usize>,
    pub distinct: bool,
    pub order: Vec<Order>,
    pub page: Page,
}

impl Reshaping {
    /// Unsorted, the query keeps its own order; sorted, all that is shown breaks ties.
    pub fn statement(&self, dialect: &'static dyn Dialect, query: &Statement) -> Statement {
        let mut sql = over(dialect, query, self.width);
        self.write_unordered(&mut sql);
        if !self.order.is_empty() {
            let tie_breakers = self.columns.iter().map(|&column| Order { column, descending: false });
            sql.push(" ORDER BY ").each(
                self.order.iter().copied().chain(tie_breakers),
                ", ",
                |sql, order| column(sql, order.column).push(if order.descending { " DESC" } else { "" }),
            );
        }
        dialect.page(&mut sql, self.page);
        sql.finish()
    }

    pub fn count(&self, dialect: &'static dyn Dialect, query: &Statement) -> Statement {
        let mut sql = over(dialect, query, self.width);
        self.write_unordered(sql.push("SELECT count(*) FROM ("));
        sql.push(") AS counted");
        sql.finish()
    }

    fn write_unordered(&self, sql: &mut Sql) {
        sql.push(if self.distinct { "SELECT DISTINCT " } else { "SELECT " });
        sql.each(self.columns.iter().copied(), ", ", column).push(" FROM rowgate_query");
    }
}

/// No rows, but the query's column names.
pub fn names_of(query: &Statement) -> Statement {
    Statement {
        sql: format!("SELECT * FROM ({}) AS named LIMIT 0", query.sql),
        parameters: query.parameters.clone(),
    }
}

/// One row, which `Dialect::kind_of_values` reads, telling what each of `columns` holds.
pub fn types_of(dialect: &'static dyn Dialect, query: &Statement, reshaping: &Reshaping) -> Statement {
    let mut sql = over(dialect, query, reshaping.width);
    sql.push("SELECT ").each(reshaping.columns.iter().copied(), ", ", |sql, position| {
        column(sql.push("group_concat(DISTINCT typeof("), position).push("))")
    });
    sql.push(" FROM rowgate_query");
    sql.finish()
}

fn over(dialect: &'static dyn Dialect, query: &Statement, width: usize) -> Sql {
    let mut sql = Sql::new(dialect);
    sql.push("WITH rowgate_query(").each(0..width, ", ", column).push(") AS (").statement(query).push(") ");
    sql
}

fn column(sql: &mut Sql, position: usize) -> &mut Sql {
    sql.push("c").number(position)
}
