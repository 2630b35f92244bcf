//! Runs the INSERT statements, and finds out the new rows' keys.

use rowgate_catalog::Table;
use rowgate_rows::{BatchBuilder, Value};
use rowgate_shapes::{Fallback, Records};
use rowgate_sql::{Scope, Statement};

use crate::component::database;
use crate::connector::{Connector, Work, rows_of};
use crate::plan::Insert;
use crate::problem::Problem;
use crate::run::body::Position;
use crate::run::conflict::{Attempt, explain};

/// Neighbouring rows of a group that one statement inserts.
pub struct Run {
    pub group: usize,
    pub first_row: usize,
    pub columns: Vec<usize>,
    pub parameters: BatchBuilder,
}

pub struct Inserter<'a> {
    pub work: Work,
    scope: &'a Scope,
    may_read_keys: bool,
}

impl<'a> Inserter<'a> {
    pub async fn begin(
        insert: &'a Insert,
        connector: &Connector,
        may_read_keys: bool,
    ) -> Result<Self, Problem> {
        let work = connector.begin().await?;
        if let Some(deferral) =
            connector.dialect.defer_foreign_keys().filter(|_| !insert.self_references.is_empty())
        {
            let deferral = connector.packed(Statement::command(deferral))?;
            work.connector.write(deferral).await.map_err(|failed| connector.problem(&failed.failure))?;
        }
        Ok(Self { work, scope: &insert.scope, may_read_keys })
    }

    pub async fn execute(&self, group: &Records, run: &Run) -> Result<Vec<u8>, Problem> {
        run.insert(group, self.scope, &self.work.connector, self.may_read_keys).await
    }
}

impl Run {
    /// Gives the keys of the new rows. Unless the connector is inside a transaction, they are committed.
    pub async fn insert(
        &self,
        group: &Records,
        scope: &Scope,
        connector: &Connector,
        may_read_keys: bool,
    ) -> Result<Vec<u8>, Problem> {
        let table = &*scope.table;
        let Statement { sql, columns, runs_user_code, .. } =
            rowgate_sql::insert(connector.dialect, scope, &self.columns, may_read_keys);
        let parameters = self.parameters.clone().finish();
        let lacks_keys = !table.key.is_empty() && columns.as_ref().is_some_and(Vec::is_empty);
        let given = lacks_keys.then(|| parameters.clone());

        let effect = connector
            .write(database::Statement { sql, parameters, columns, runs_user_code })
            .await
            .map_err(|failed| {
                let place = Position::of(group, self.first_row + failed.run as usize).as_prefix();
                explain(failed.failure, connector, Attempt::Insert(table), &place)
            })?;
        match given {
            Some(given) => worked_out_keys(table, &self.columns, &given, &effect.generated_ids),
            None => Ok(effect.results.into_iter().next().map(|result| result.rows).unwrap_or_default()),
        }
    }
}

/// For a database that returns none: each part of a key is what was given, or the number that it got.
fn worked_out_keys(
    table: &Table,
    columns: &[usize],
    given: &[u8],
    generated_ids: &[u64],
) -> Result<Vec<u8>, Problem> {
    let mut keys = BatchBuilder::new(table.key.len());
    let numbers = generated_ids.iter().map(|&id| Value::unsigned(id)).chain(std::iter::repeat(Value::Null));
    for (row, generated) in rows_of(given)?.iter().zip(numbers) {
        for column in &table.key {
            let value = columns.iter().position(|given| given == column).map(|position| &row[position]);
            let was_numbered = table.columns[*column].fallback == Fallback::Serial && value.is_none();
            keys.push(&if was_numbered {
                generated.borrowed()
            } else {
                value.map_or(Value::Null, Value::borrowed)
            });
        }
        keys.end_row();
    }
    Ok(keys.finish())
}
