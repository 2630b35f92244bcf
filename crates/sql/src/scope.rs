//! Which rows a request is about.

use std::rc::Rc;

use rowgate_catalog::{Field, Join, Table};
use rowgate_rows::Value;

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
    /// It is not of its column's kind, and can only equal a value that is not either.
    pub is_stray: bool,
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
            let needs_copy = sql.is_change && sql.dialect.guards_changed_table();
            sql.push(if needs_copy { ") IN (SELECT * FROM (SELECT DISTINCT " } else { ") IN (SELECT " });
            origin.write_from(sql.columns(&origin.table, &join.columns));
            sql.push(if needs_copy { ") AS copied)" } else { ")" });
            keyword = " AND ";
        }
        if !self.filters.is_empty() {
            let write = |sql: &mut Sql, filter: &Filter| filter.write(sql, self.table.field(filter.column));
            sql.push(keyword).conditions(&self.filters, " AND ", &write);
        }
    }
}

impl Filter {
    fn write(&self, sql: &mut Sql, field: Field) {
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
            Term::Null => dialect.is_null(sql, field),
            Term::Equals(_) => dialect.equals_any(sql, field, &equal),
            Term::Range { from, to } => dialect.within(sql, field, from.as_ref(), to.as_ref()),
            Term::Pattern(pieces) => dialect.matches(sql, field, pieces),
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
