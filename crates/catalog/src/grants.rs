//! What one login may read of a catalog. The database refuses the rest by itself; this keeps that from failing
//! a request which did not ask for it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::{Catalog, Join, Native, Quirk, Table};

/// For each table that the login may not read whole, the columns that it may. All by their names in the database.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Grants(pub BTreeMap<String, BTreeSet<String>>);

impl Catalog {
    pub fn within(&self, grants: &Grants) -> Self {
        let restrict = |table: &Rc<Table>| match grants.0.get(table.stored_name()) {
            Some(readable) => Rc::new(restricted(table, readable)),
            None => table.clone(),
        };
        Self { tables: self.tables.iter().map(restrict).collect(), ..self.clone() }
    }

    /// The tables that the login is told of.
    pub fn listed(&self) -> impl Iterator<Item = &Rc<Table>> {
        self.tables.iter().filter(|table| !table.is_denied)
    }

    /// Whether the rows that these joins lead to may be read, and found.
    pub fn can_follow(&self, origin: &Table, joins: &[Join]) -> bool {
        let Some((join, rest)) = joins.split_first() else { return true };
        let target = self.target(join);
        let reads = |table: &Table, columns: &[usize]| {
            !columns.iter().any(|&it| table.field(it).is(Quirk::Unreadable))
        };
        target.allows("GET")
            && !target.is_denied
            && reads(origin, &join.columns)
            && reads(target, &join.target_columns)
            && self.can_follow(target, rest)
    }
}

impl Table {
    pub fn unreadable_columns(&self) -> Vec<usize> {
        (0..self.columns.len()).filter(|&column| self.field(column).is(Quirk::Unreadable)).collect()
    }
}

/// A column keeps its place, since the login may yet write it.
fn restricted(table: &Table, readable: &BTreeSet<String>) -> Table {
    if readable.is_empty() {
        return Table { is_denied: true, ..table.clone() };
    }
    let is_readable = |column: usize| readable.contains(table.field(column).stored_name());
    let native = |column: usize| {
        let native = table.field(column).native;
        let quirks = native.quirks.iter().copied().chain((!is_readable(column)).then_some(Quirk::Unreadable));
        Native { quirks: quirks.collect(), ..native.clone() }
    };
    let natives = (0..table.columns.len() + table.hidden.len()).map(native).collect();
    match table.ordering_key().iter().all(|&column| is_readable(column)) {
        true => Table { natives, ..table.clone() },
        false => Table { natives, key: Vec::new(), hidden_key: Vec::new(), ..table.clone() },
    }
}
