//! Checks, before the commit, that rows which were written are still the caller's own.

use std::collections::HashSet;

use rowgate_catalog::{Cardinality, Join};
use rowgate_rows::Value;
use rowgate_sql::{Related, Scope};

use super::embed::keys_at_once;
use crate::connector::{Connector, Length};
use crate::problem::Problem;

/// Each key must have a row that the scope's rules let through, and no row that they do not.
pub async fn require_kept(
    scope: &Scope,
    keys: &[Vec<Value<'_>>],
    connector: &Connector,
) -> Result<(), Problem> {
    if scope.rules.is_empty() {
        return Ok(());
    }
    let own = matches(scope, keys, connector).await?;
    let all = matches(&Scope::all_of(scope.table.clone()), keys, connector).await?;
    if own.iter().collect::<HashSet<_>>().len() < keys.len() || all.len() > own.len() {
        return Err(Problem::denied(&format!("A row of '{}' would not be one of yours.", scope.table.name)));
    }
    Ok(())
}

/// For each row that has one of the keys and keeps the scope's rules, the position of that key.
pub async fn matches(
    scope: &Scope,
    keys: &[Vec<Value<'_>>],
    connector: &Connector,
) -> Result<Vec<usize>, Problem> {
    let (table, key) = (&scope.table, &scope.table.key);
    let by_key = Related {
        origin: table.clone(),
        join: Join {
            columns: key.clone(),
            target: 0,
            target_columns: key.clone(),
            cardinality: Cardinality::ToOne,
            is_temporal: false,
        },
        through: None,
        scope: Scope { rules: scope.rules.clone(), ..Scope::all_of(table.clone()) },
        columns: key.clone(),
    };
    let (at_once, mut positions) = (keys_at_once(connector, key.len()), Vec::new());
    for (number, keys) in keys.chunks(at_once).enumerate() {
        let rows = connector
            .read(by_key.statement(connector.dialect, keys), Length::Short)
            .await?
            .into_rows()
            .await?;
        positions.extend(
            rows.iter().filter_map(|row| row.last()?.as_integer()).map(|at| number * at_once + at as usize),
        );
    }
    Ok(positions)
}
