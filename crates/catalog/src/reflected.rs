//! What a database says of itself, and what the configuration adds to that.

use std::collections::BTreeMap;

use rowgate_suggest::did_you_mean;
use serde::{Deserialize, Serialize};

use crate::Table;

#[derive(Debug, Default)]
pub struct Reflected {
    pub tables: Vec<Table>,
    pub foreign_keys: Vec<ForeignKey>,
    pub unreadable: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct ForeignKey {
    pub table: String,
    pub columns: Vec<String>,
    pub parent: String,
    /// Empty for the parent's key.
    pub parent_columns: Vec<String>,
}

/// Keys that the database does not know of.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct Declared {
    pub alternate_keys: BTreeMap<String, Vec<String>>,
    pub foreign_keys: Vec<ForeignKey>,
}

impl Reflected {
    /// A table with a mistake in its keys is not served, lest the mistake go unseen. Returns the mistakes.
    pub fn declare(&mut self, declared: &Declared) -> Vec<String> {
        let mut mistakes = BTreeMap::new();
        for (table, columns) in &declared.alternate_keys {
            match self.find(table, columns) {
                Ok((position, key)) => self.tables[position].key = key,
                Err(reason) => drop(
                    mistakes
                        .insert(table.clone(), format!("The alternate_key of '{table}' is wrong. {reason}")),
                ),
            }
        }
        for key in &declared.foreign_keys {
            match self.check(key) {
                Ok(()) => self.foreign_keys.push(key.clone()),
                Err(reason) => drop(mistakes.insert(
                    key.table.clone(),
                    format!("The foreign_keys of '{}' are wrong. {reason}", key.table),
                )),
            }
        }
        self.tables.retain(|table| !mistakes.contains_key(&table.name));
        self.unreadable.extend(mistakes.clone());
        mistakes.into_values().collect()
    }

    fn check(&self, key: &ForeignKey) -> Result<(), String> {
        self.find(&key.table, &key.columns)?;
        let (parent, named) = self.find(&key.parent, &key.parent_columns)?;
        let width = if named.is_empty() { self.tables[parent].key.len() } else { named.len() };
        if width == key.columns.len() {
            return Ok(());
        }
        Err(format!("It has {} columns, and the key of '{}' has {width}.", key.columns.len(), key.parent))
    }

    fn find(&self, name: &str, columns: &[String]) -> Result<(usize, Vec<usize>), String> {
        let Some((position, table)) = self.tables.iter().enumerate().find(|(_, table)| table.name == name)
        else {
            let advice = did_you_mean(name, self.tables.iter().map(|table| &*table.name));
            return Err(format!("There is no table '{name}'.{advice}"));
        };
        let find = |column: &String| {
            let advice = || did_you_mean(column, table.column_names());
            table.column(column).ok_or_else(|| format!("'{name}' has no column '{column}'.{}", advice()))
        };
        Ok((position, columns.iter().map(find).collect::<Result<_, _>>()?))
    }
}
