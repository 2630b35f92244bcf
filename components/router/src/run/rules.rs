//! Checks, before the commit, that rows which were written are still the caller's own.

use std::collections::HashSet;

use rowgate_rows::Value;
use rowgate_sql::Scope;

use super::lookup;
use crate::connector::Connector;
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
    let own = lookup::by_keys(scope, keys, connector).await?;
    let all = lookup::by_keys(&Scope::all_of(scope.table.clone()), keys, connector).await?;
    if own.iter().map(|(position, _)| position).collect::<HashSet<_>>().len() < keys.len()
        || all.len() > own.len()
    {
        return Err(Problem::denied(&format!("A row of '{}' would not be one of yours.", scope.table.name)));
    }
    Ok(())
}
