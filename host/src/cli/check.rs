//! `rowgate check`. It opens SQLite files, but connects to no server.

use std::path::Path;

use anyhow::{Error, Result, ensure};
use rowgate_config::{Definitions, Engine, Location, Query};
use rowgate_rows::Value;

use super::configuration;
use crate::platform;

pub fn run(config: &Path) -> Result<()> {
    let reading = configuration::read(config, Definitions::default())?;
    let (file, definitions) = (config.display(), reading.definitions);
    let mut mistakes: Vec<String> =
        reading.warnings.iter().map(|warning| format!("{file}:{warning}")).collect();
    for (id, query) in &definitions.queries {
        mistakes.extend(
            compile(query, &definitions)
                .err()
                .map(|error| format!("{file}: The query '{id}' fails: {error}.")),
        );
    }
    ensure!(mistakes.is_empty(), mistakes.join("\n"));

    let Definitions { databases, queries, .. } = definitions;
    ensure!(!databases.is_empty(), "{file}: It names no database, so there is nothing to serve.");
    println!("{file}: no mistakes (databases: {}, queries: {}).", databases.len(), queries.len());
    Ok(())
}

fn compile(query: &Query, definitions: &Definitions) -> Result<()> {
    let Some(database) = definitions.databases.get(&query.database) else { return Ok(()) };
    let (Engine::Sqlite, Location::Name(file)) = (database.engine, &database.location) else { return Ok(()) };
    let template = definitions.template(query).map_err(Error::msg)?;
    let nulls = vec![Value::Null; template.parameters.len()];
    let statements = template.bind(database.engine.dialect(), &Default::default(), &nulls);
    statements.iter().try_for_each(|bound| platform::compile(file.as_ref(), &bound.statement.sql))
}
