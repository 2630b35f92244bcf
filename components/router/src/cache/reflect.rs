//! Asks a database about its schema.

use std::hash::{DefaultHasher, Hash, Hasher};

use rowgate_catalog::Catalog;
use rowgate_rows::{Value, pack_row};
use rowgate_sql::Statement;
use rowgate_sql::sqlite::reflection::{self, Objects};

use crate::component::database::Cause;
use crate::connector::{Connector, Expect, problem};
use crate::problem::Problem;

type Rows = Vec<Vec<Value<'static>>>;

pub async fn version(connector: &Connector) -> Result<i64, Problem> {
    let rows = read(connector, Statement::plain(reflection::VERSION)).await?;
    Ok(rows.first().and_then(|row| row.first()?.as_integer()).unwrap_or_default())
}

/// Differs for another schema, and for a release that may reflect the same one otherwise.
pub async fn fingerprint(connector: &Connector) -> Result<u64, Problem> {
    let mut hasher = DefaultHasher::new();
    env!("CARGO_PKG_VERSION").hash(&mut hasher);
    for row in read(connector, Statement::plain(reflection::DEFINITIONS)).await? {
        pack_row(&row).hash(&mut hasher);
    }
    Ok(hasher.finish())
}

pub async fn catalog(connector: &Connector) -> Result<Catalog, Problem> {
    let (columns, unreadable) = match columns_of(connector, Objects::All).await? {
        Some(columns) => (columns, Vec::new()),
        None => columns_of_what_is_readable(connector).await?,
    };
    let foreign_keys = read(connector, reflection::foreign_keys()).await?;
    Ok(reflection::catalog(&columns, &foreign_keys, unreadable))
}

/// Asks about each view on its own, so that a broken one takes nothing else with it.
async fn columns_of_what_is_readable(connector: &Connector) -> Result<(Rows, Vec<String>), Problem> {
    let mut columns = read(connector, reflection::columns(Objects::PlainTables)).await?;
    let mut unreadable = Vec::new();
    for row in read(connector, reflection::fragile_objects()).await? {
        let Some(name) = row.first().and_then(Value::as_text) else { continue };
        match columns_of(connector, Objects::Named(name)).await? {
            Some(rows) => columns.extend(rows),
            None => unreadable.push(name.to_owned()),
        }
    }
    Ok((columns, unreadable))
}

/// `None` if one of the objects is broken.
async fn columns_of(connector: &Connector, objects: Objects<'_>) -> Result<Option<Rows>, Problem> {
    let statement = reflection::columns(objects);
    match connector.try_read(statement.sql, pack_row(&statement.parameters), Expect::Whole).await {
        Ok(batches) => batches.into_rows().await.map(Some),
        Err(failure) if failure.cause == Cause::Other => Ok(None),
        Err(failure) => Err(problem(failure)),
    }
}

async fn read(connector: &Connector, statement: Statement) -> Result<Rows, Problem> {
    connector.read(statement, Expect::Whole).await?.into_rows().await
}
