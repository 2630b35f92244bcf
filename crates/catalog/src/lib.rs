//! The tables, keys and relations of a database, as plain data.

mod relations;

use std::rc::Rc;

use rowgate_shapes::Column;
use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Catalog {
    /// In order of name. A `Join` finds its table by position here.
    pub tables: Vec<Rc<Table>>,
    /// Tables and views that exist, but that the database cannot describe.
    pub unreadable: Vec<String>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Table {
    pub name: String,
    pub is_view: bool,
    pub columns: Vec<Column>,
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

/// A foreign key as the database declares it.
#[derive(Clone, Debug)]
pub struct ForeignKey {
    pub table: String,
    pub columns: Vec<String>,
    pub parent: String,
    /// Empty for the parent's primary key.
    pub parent_columns: Vec<String>,
}

impl Catalog {
    /// Works out the relations. A foreign key that names something missing gives none.
    pub fn new(mut tables: Vec<Table>, foreign_keys: &[ForeignKey], unreadable: Vec<String>) -> Self {
        tables.sort_by(|left, right| left.name.cmp(&right.name));
        relations::relate(&mut tables, foreign_keys);
        Self { tables: tables.into_iter().map(Rc::new).collect(), unreadable }
    }

    pub fn table(&self, name: &str) -> Option<&Rc<Table>> {
        let position = self.tables.binary_search_by(|table| table.name.as_str().cmp(name)).ok()?;
        self.tables.get(position)
    }

    pub fn target(&self, join: &Join) -> &Rc<Table> {
        &self.tables[join.target]
    }

    /// Whether a row of the table can refer to another of its rows.
    pub fn refers_to_itself(&self, table: &Table) -> bool {
        table.relations.iter().any(|relation| self.target(&relation.join).name == table.name)
    }
}

impl Table {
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
