//! An application whose own users come with tokens.

use rowgate_catalog::Catalog;
use serde::{Deserialize, Serialize};

use crate::{Definitions, Secret};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Application {
    /// Where its routes and files are, as `path_prefix` gives it.
    pub prefix: String,
    /// A folder to serve.
    pub files: Option<String>,
    /// The user whose mappings and row rules its tokens get.
    pub acts_as: String,
    /// Without one, only Rowgate can sign its tokens.
    pub secret: Option<Secret>,
    pub issuer: Option<String>,
    pub audience: Option<String>,
    /// In seconds.
    pub token_lifetime: u32,
    pub accounts: Option<Accounts>,
}

/// The table of its users. Names are those in the database.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Accounts {
    pub database: String,
    pub table: String,
    pub login_column: String,
    pub password_column: String,
    /// The columns that go into a token.
    pub claims: Vec<String>,
    /// The other columns that a newcomer may fill in. None if nobody may register.
    pub registration: Option<Vec<String>>,
}

impl Accounts {
    pub(crate) fn mistake(&self, catalog: &Catalog) -> Option<String> {
        let Some(table) = catalog.tables.iter().find(|table| table.stored_name() == self.table) else {
            return Some(format!("The accounts' table '{}' is not served.", self.table));
        };
        let mut named =
            self.claims.iter().chain(self.registration.iter().flatten()).chain([&self.login_column]);
        let missing = named.find(|name| table.stored_column(name).is_none())?;
        Some(format!("The accounts' table '{}' has no column '{missing}'.", self.table))
    }
}

impl Definitions {
    pub(crate) fn hide_password_columns(&mut self) {
        for accounts in self.applications.values().filter_map(|application| application.accounts.as_ref()) {
            let Some(database) = self.databases.get_mut(&accounts.database) else { continue };
            database.declared.secret_columns.insert(accounts.password_column.to_lowercase());
            let hidden = database.declared.excluded_columns.entry(accounts.table.clone()).or_default();
            if !hidden.contains(&accounts.password_column) {
                hidden.push(accounts.password_column.clone());
            }
        }
    }
}
