//! Which rows a request is about.

use std::rc::Rc;

use rowgate_catalog::{Join, Table};
use rowgate_rows::Value;
use rowgate_shapes::Column;

use crate::text::Sql;

#[derive(Debug)]
pub struct Scope {
    pub table: Rc<Table>,
    pub filters: Vec<Filter>,
    /// The rows from which this table was reached, and the way taken.
    pub origin: Option<Box<(Scope, Join)>>,
}

#[derive(Debug, PartialEq)]
pub struct Filter {
    pub column: usize,
    pub negated: bool,
    /// A row passes if any of these holds.
    pub terms: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Null,
    Equals(Operand),
    Range {
        from: Option<Operand>,
        to: Option<Operand>,
    },
    /// The texts between wildcards.
    Pattern(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Operand {
    /// As the caller wrote it.
    pub text: String,
    pub value: Value<'static>,
}

impl Scope {
    pub fn all_of(table: Rc<Table>) -> Self {
        Self { table, filters: Vec::new(), origin: None }
    }

    pub fn hop(self, join: &Join, target: Rc<Table>) -> Self {
        Self { table: target, filters: Vec::new(), origin: Some(Box::new((self, join.clone()))) }
    }

    /// This scope, then those that it was reached from.
    pub fn steps(&self) -> impl Iterator<Item = &Scope> {
        std::iter::successors(Some(self), |scope| scope.origin.as_ref().map(|origin| &origin.0))
    }

    pub fn is_filtered(&self) -> bool {
        self.steps().any(|step| !step.filters.is_empty())
    }

    pub(crate) fn write_from(&self, sql: &mut Sql) {
        sql.push(" FROM ").table(&self.table);
        self.write_where(sql);
    }

    pub(crate) fn write_where(&self, sql: &mut Sql) {
        let mut keyword = " WHERE ";
        // A subquery, unlike a join, gives each row once however many rows lead to it.
        if let Some((origin, join)) = self.origin.as_deref() {
            sql.push(keyword).push("(").columns(&self.table, &join.target_columns);
            sql.push(") IN (SELECT ").columns(&origin.table, &join.columns);
            origin.write_from(sql);
            sql.push(")");
            keyword = " AND ";
        }
        if !self.filters.is_empty() {
            let write =
                |sql: &mut Sql, filter: &Filter| filter.write(sql, &self.table.columns[filter.column]);
            sql.push(keyword).conditions(&self.filters, " AND ", &write);
        }
    }
}

impl Filter {
    fn write(&self, sql: &mut Sql, column: &Column) {
        let equal: Vec<&Operand> = self.terms.iter().filter_map(Term::as_equality).collect();
        // One equality stands in for all: together they make a single IN.
        let one_equality = self.terms.iter().find(|term| term.as_equality().is_some());
        let others = self.terms.iter().filter(|term| term.as_equality().is_none());
        let alternatives: Vec<&Term> = one_equality.into_iter().chain(others).collect();

        if self.negated {
            sql.push("NOT ");
        }
        let dialect = sql.dialect;
        sql.conditions(&alternatives, " OR ", &|sql, term| match term {
            Term::Null => {
                sql.column(column).push(" IS NULL");
            }
            Term::Equals(_) => dialect.equals_any(sql, column, &equal),
            Term::Range { from, to } => dialect.within(sql, column, from.as_ref(), to.as_ref()),
            Term::Pattern(pieces) => dialect.matches(sql, column, pieces),
        });
    }
}

impl Term {
    pub fn as_equality(&self) -> Option<&Operand> {
        match self {
            Self::Equals(operand) => Some(operand),
            _ => None,
        }
    }
}
