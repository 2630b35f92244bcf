use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Settings;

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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Database {
    pub engine: Engine,
    pub location: String,
    pub description: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Engine {
    Sqlite,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct User {
    pub databases: BTreeMap<String, Access>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Access {
    pub read_only: bool,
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
    pub fn publish(&mut self, id: &str, database: Database, access: Access) {
        self.databases.insert(id.to_owned(), database);
        self.users.entry(PUBLIC.to_owned()).or_default().databases.insert(id.to_owned(), access);
    }

    /// For the trip from host to router, which are always of one build. Never stored.
    pub fn pack(&self) -> Result<Vec<u8>, String> {
        serde_json::to_vec(self).map_err(|error| error.to_string())
    }

    pub fn unpack(bytes: &[u8]) -> Result<Self, String> {
        serde_json::from_slice(bytes).map_err(|error| error.to_string())
    }
}

impl Database {
    pub fn sqlite(location: impl Into<String>) -> Self {
        Self { engine: Engine::Sqlite, location: location.into(), description: String::new() }
    }
}

impl Engine {
    pub const ALL: [Self; 1] = [Self::Sqlite];

    /// As `db_type` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sqlite => "sqlite",
        }
    }
}
