use std::collections::BTreeMap;

use rowgate_sql::template::Template;
use serde::{Deserialize, Serialize};

use crate::{Database, Login, Settings};

/// The user that a request with no credentials acts as.
pub const PUBLIC: &str = "public";

/// All that a gateway is told to serve, and to whom.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Definitions {
    pub settings: Settings,
    pub databases: BTreeMap<String, Database>,
    pub users: BTreeMap<String, User>,
    pub queries: BTreeMap<String, Query>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct User {
    pub databases: BTreeMap<String, Access>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Access {
    pub read_only: bool,
    pub login: Option<Login>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Query {
    pub database: String,
    pub description: String,
    pub sql: String,
    /// In upper case.
    pub methods: Vec<String>,
    /// The users who may run it.
    pub execute: Vec<String>,
}

impl Definitions {
    /// Serves a database to anyone who can reach the gateway.
    pub fn publish(&mut self, id: &str, database: Database, read_only: bool) {
        let access = Access { read_only, login: None };
        self.databases.insert(id.to_owned(), database);
        self.users.entry(PUBLIC.to_owned()).or_default().databases.insert(id.to_owned(), access);
    }

    /// The query's SQL, read by the rules of its database.
    pub fn template(&self, query: &Query) -> Result<Template, String> {
        let database = self.databases.get(&query.database).ok_or("the query's database is not defined")?;
        Template::parse(&query.sql, database.engine.dialect().lexicon())
    }

    /// For the trip from host to router, which are always of one build. Never stored.
    pub fn pack(&self) -> Result<Vec<u8>, String> {
        serde_json::to_vec(self).map_err(|error| error.to_string())
    }

    pub fn unpack(bytes: &[u8]) -> Result<Self, String> {
        serde_json::from_slice(bytes).map_err(|error| error.to_string())
    }
}
