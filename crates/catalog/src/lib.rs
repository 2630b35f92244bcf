//! The tables, keys and relations of a database, as plain data.

mod native;
mod reflected;
mod relations;

use std::collections::BTreeMap;
use std::rc::Rc;

use rowgate_shapes::Column;
use serde::{Deserialize, Serialize};

pub use self::native::{Class, Field, Native};
pub use self::reflected::{Declared, ForeignKey, Reflected};

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Catalog {
    /// In order of name. A `Join` finds its table by position here.
    pub tables: Vec<Rc<Table>>,
    /// Tables and views that exist but cannot be served, each with the reason.
    pub unreadable: BTreeMap<String, String>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Table {
    pub name: String,
    pub schema: Option<String>,
    pub is_view: bool,
    /// A view whose rows come in a settled order without being sorted.
    pub has_own_order: bool,
    /// An INSERT into it can return the new row.
    pub can_return: bool,
    pub columns: Vec<Column>,
    /// One for each column, or none if all are plain.
    pub natives: Vec<Native>,
    /// The primary key's columns; empty if there is none.
    pub key: Vec<usize>,
    pub relations: Vec<Relation>,
    /// Ways across link tables. They can be hopped, but records carry no link for them.
    pub crossings: Vec<Crossing>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Relation {
    pub name: String,
    pub join: Join,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Crossing {
    pub name: String,
    /// Into the link table, and out on its other side.
    pub joins: [Join; 2],
}

/// A foreign key, seen from one of its ends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Join {
    pub columns: Vec<usize>,
    pub target: usize,
    pub target_columns: Vec<usize>,
    pub cardinality: Cardinality,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Cardinality {
    /// From the table that holds the foreign key.
    ToOne,
    ToMany,
}

impl Catalog {
    /// Works out the relations. A foreign key that names something missing gives none.
    pub fn new(reflected: Reflected) -> Self {
        let Reflected { mut tables, foreign_keys, unreadable } = reflected;
        tables.sort_by(|left, right| left.name.cmp(&right.name));
        relations::relate(&mut tables, &foreign_keys);
        Self { tables: tables.into_iter().map(Rc::new).collect(), unreadable }
    }

    pub fn table(&self, name: &str) -> Option<&Rc<Table>> {
        let position = self.tables.binary_search_by(|table| table.name.as_str().cmp(name)).ok()?;
        self.tables.get(position)
    }

    pub fn target(&self, join: &Join) -> &Rc<Table> {
        &self.tables[join.target]
    }

    /// The foreign keys by which a row of the table refers to another of its rows.
    pub fn self_references(&self, table: &Table) -> Vec<Join> {
        let joins = table.relations.iter().map(|relation| &relation.join);
        let upward = joins.filter(|join| join.cardinality == Cardinality::ToOne);
        upward.filter(|join| self.target(join).name == table.name).cloned().collect()
    }
}

impl Table {
    pub fn field(&self, position: usize) -> Field<'_> {
        Field {
            column: &self.columns[position],
            native: self.natives.get(position).unwrap_or(&native::PLAIN),
        }
    }

    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }

    pub fn column_names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str())
    }

    /// The joins that a hop of this name takes.
    pub fn hop(&self, name: &str) -> Option<&[Join]> {
        self.hops().find(|(hop, _)| *hop == name).map(|(_, joins)| joins)
    }

    /// Every name that may follow this table in a URL.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.column_names().chain(self.hops().map(|(name, _)| name))
    }

    fn hops(&self) -> impl Iterator<Item = (&str, &[Join])> {
        let direct =
            self.relations.iter().map(|relation| (&*relation.name, std::slice::from_ref(&relation.join)));
        direct.chain(self.crossings.iter().map(|crossing| (&*crossing.name, &crossing.joins[..])))
    }
}

#[cfg(test)]
mod tests;
