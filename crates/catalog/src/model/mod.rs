//! Models: which tables are served, under what names and with which columns.

mod columns;
mod relations;
mod unresolved;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub(crate) use self::unresolved::Unresolved;
use crate::{Declared, Reflected, Table};

/// Callers are told no more, since the mistake may name what is meant to be hidden.
const FAULTY: &str = "Its definition has a mistake, which the gateway's log names.";
const WITHHELD: &str = "The database's definition has a mistake, which the gateway's log names.";

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct Model {
    pub table: String,
    /// If given, the others are hidden.
    pub columns: Option<Vec<String>>,
    pub rename: BTreeMap<String, String>,
    pub relations: BTreeMap<String, NamedRelation>,
    /// The name of its collection in the Sandman and RESTAlchemy styles.
    pub endpoint: Option<String>,
    /// If given, the others are refused.
    pub methods: Option<Vec<String>>,
    pub plugins: Vec<String>,
    pub view: View<String>,
}

/// What its pages offer. A list that is not given has every column that suits it. None of this limits the API.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct View<Column> {
    pub listed: Option<Vec<Column>>,
    pub sortable: Option<Vec<Column>>,
    pub searchable: Option<Vec<Column>>,
    pub editable: Option<Vec<Column>>,
    pub hides_key: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct NamedRelation {
    pub model: String,
    /// Those of a foreign key, which the database need not know. Without them, the only relation is meant.
    pub columns: Vec<String>,
    /// Empty for the other model's key.
    pub references: Vec<String>,
    /// Its name at the other end.
    pub reverse: Option<String>,
}

pub struct Modelled {
    /// In order of name.
    pub tables: Vec<Table>,
    pub unreadable: BTreeMap<String, String>,
    pub mistakes: Vec<String>,
}

impl Model {
    pub fn restricts_anything(&self) -> bool {
        self.columns.is_some() || self.methods.is_some() || !self.plugins.is_empty()
    }

    /// Whether it offers no more of its table than the other does.
    pub(crate) fn is_within(&self, other: &Self) -> bool {
        let is_within = |own: &Option<Vec<String>>, others: &Option<Vec<String>>| {
            others.as_ref().is_none_or(|others| own.as_ref().is_some_and(|own| includes(others, own)))
        };
        is_within(&self.columns, &other.columns)
            && is_within(&self.methods, &other.methods)
            && includes(&self.plugins, &other.plugins)
    }
}

pub(crate) fn includes(all: &[String], some: &[String]) -> bool {
    some.iter().all(|name| all.contains(name))
}

/// A model with a mistake in it is not served, and neither is its table.
pub(crate) fn apply(reflected: Reflected, declared: &Declared, unresolved: &Unresolved) -> Modelled {
    let mut faults = unresolved.faults.clone();
    let mut unreadable = reflected.unreadable.clone();
    unreadable.retain(|name, _| !declared.only_models && !is_modelled(name, declared));

    let mut tables = Vec::new();
    for (name, model) in &all_models(&reflected, declared) {
        if unresolved.may_concern(name, model, declared, &reflected) {
            unreadable.insert(name.clone(), WITHHELD.to_owned());
            continue;
        }
        if reflected.unreadable.contains_key(&model.table) {
            unreadable.insert(name.clone(), FAULTY.to_owned());
            continue;
        }
        match columns::shape(&reflected, name, model, declared) {
            Ok(table) => tables.push(table),
            Err(reason) => drop(faults.insert(name.clone(), reason)),
        }
    }
    let tables = loop {
        match relations::relate(&tables, &reflected.foreign_keys, declared) {
            Ok(related) => break related,
            Err((name, reason)) => {
                tables.retain(|table| table.name != name);
                faults.insert(name, reason);
            }
        }
    };
    unreadable.extend(faults.keys().map(|name| (name.clone(), FAULTY.to_owned())));
    let mistakes = faults.iter().map(|(name, reason)| format!("'{name}' cannot be served. {reason}"));
    Modelled { tables, unreadable, mistakes: mistakes.chain(unresolved.consequence()).collect() }
}

/// Those declared, and a plain one for each other table.
fn all_models(reflected: &Reflected, declared: &Declared) -> BTreeMap<String, Model> {
    let others = reflected.tables.iter().filter(|table| !is_modelled(&table.name, declared));
    let plain = |table: &Table| (table.name.clone(), Model { table: table.name.clone(), ..Model::default() });
    let mut models: BTreeMap<_, _> = others.filter(|_| !declared.only_models).map(plain).collect();
    models.extend(declared.models.clone());
    models
}

/// A name in the wrong case counts, lest such a slip serve the table under its own name.
fn is_modelled(table: &str, declared: &Declared) -> bool {
    declared.models.values().any(|model| model.table.eq_ignore_ascii_case(table))
}
