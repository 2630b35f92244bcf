//! Definitions that hold something back from a table that is not there. There is no telling which table was meant,
//! so none is served whole.

use std::collections::{BTreeMap, BTreeSet};

use rowgate_suggest::nearest;

use super::Model;
use crate::{Declared, Reflected};

#[derive(Default)]
pub(crate) struct Unresolved {
    /// By the name that the definition has.
    pub faults: BTreeMap<String, String>,
    /// In lower case, the columns that were to be excluded.
    columns: BTreeSet<String>,
    /// The tables and models that they were most likely to be excluded from.
    likely_names: BTreeSet<String>,
}

impl Unresolved {
    pub fn among(declared: &Declared, reflected: &Reflected) -> Self {
        let mut unresolved = Self::default();
        let reason = |table: &str| reflected.find(table, &[]).err().unwrap_or_default();
        let excluded = |name: &str| declared.excluded_columns.get(name).filter(|columns| !columns.is_empty());
        for (name, model) in declared.models.iter().filter(|(_, model)| !reflected.has(&model.table)) {
            if model.restricts_anything() || excluded(name).is_some() {
                unresolved.faults.insert(name.clone(), reason(&model.table));
            }
        }
        let is_unknown = |name: &&String| !reflected.has(name) && !declared.models.contains_key(*name);
        for name in declared.excluded_columns.keys().filter(is_unknown) {
            let Some(columns) = excluded(name) else { continue };
            let known = reflected.tables.iter().map(|table| &table.name).chain(declared.models.keys());
            unresolved
                .faults
                .insert(name.clone(), format!("The excluded_columns are wrong. {}", reason(name)));
            unresolved.columns.extend(columns.iter().map(|column| column.to_lowercase()));
            unresolved.likely_names.extend(nearest(name, known.map(String::as_str)).map(str::to_owned));
        }
        unresolved
    }

    pub fn may_concern(&self, name: &str, model: &Model, declared: &Declared, reflected: &Reflected) -> bool {
        if self.faults.is_empty() {
            return false;
        }
        let table = reflected.tables.iter().find(|table| table.name == model.table);
        let mut columns = table.into_iter().flat_map(|table| table.column_names());
        !declared.models.contains_key(name)
            || [name, &model.table].iter().any(|name| self.likely_names.contains(*name))
            || columns.any(|column| self.columns.contains(&column.to_lowercase()))
    }

    pub fn consequence(&self) -> Option<String> {
        let name = self.faults.keys().next()?;
        Some(format!("Until '{name}' is corrected, no table that it might have meant is served."))
    }
}
