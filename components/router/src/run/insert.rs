//! Inserts a body's records, in one transaction however long the body is.

use rowgate_catalog::Table;
use rowgate_rows::{BatchBuilder, pack_row};
use rowgate_shapes::Records;

use super::Outcome;
use super::body::BodyReader;
use super::conflict::{Attempt, explain};
use crate::component::database::Transaction;
use crate::component::schema::{Change, Checked};
use crate::connector::{Connector, open, problem};
use crate::parse::Call;
use crate::plan::Insert;
use crate::problem::Problem;
use crate::request::Upload;

pub async fn run(
    insert: Insert,
    connector: &Connector,
    call: &Call<'_>,
    upload: &mut Upload,
) -> Result<Outcome, Problem> {
    let Insert { table, body, defers_foreign_keys } = insert;
    let mut reader = BodyReader::new(upload, call, body.format, body.purpose, &body.shape)?;
    let mut groups = reader.next().await?;
    let mut checked = reader.check(&body.shape, Change::Insert, &groups)?;

    let transaction = connector.begin().await?;
    if defers_foreign_keys {
        let deferral = connector.dialect.defer_foreign_keys().to_owned();
        transaction.execute(deferral, pack_row(&[])).await.map_err(|failed| problem(failed.failure))?;
    }
    let mut keys = Vec::new();
    while !groups.is_empty() {
        for (group, rows) in groups.iter().zip(&checked) {
            keys.push(insert_group(&transaction, connector, &table, group, rows).await?);
        }
        groups = reader.next().await?;
        checked = reader.check(&body.shape, Change::Insert, &groups)?;
    }
    transaction.commit().await.map_err(|failure| explain(failure, connector, Attempt::Insert(&table), ""))?;
    Ok(Outcome::Created { shape: body.shape, keys })
}

/// Gives the keys of the new rows.
async fn insert_group(
    transaction: &Transaction,
    connector: &Connector,
    table: &Table,
    group: &Records,
    checked: &Checked,
) -> Result<Vec<u8>, Problem> {
    let columns: Vec<usize> = checked.columns.iter().map(|&column| column as usize).collect();
    let mut parameters = BatchBuilder::new(columns.len());
    let mut rows = open(&checked.rows)?.rows();
    while let Some(row) = rows.next_row().map_err(Problem::internal)? {
        for (&column, value) in columns.iter().zip(row) {
            parameters.push(&connector.dialect.stored(table.columns[column].kind, value));
        }
        parameters.end_row();
    }

    let sql = rowgate_sql::insert(connector.dialect, table, &columns);
    let effect = transaction.execute(sql, parameters.finish()).await.map_err(|failed| {
        let node = group.preceding + u64::from(failed.run);
        let line =
            group.lines.get(failed.run as usize).map(|line| format!(" (line {line})")).unwrap_or_default();
        explain(
            failed.failure,
            connector,
            Attempt::Insert(table),
            &format!("Error at node '/{node}'{line}: "),
        )
    })?;
    Ok(effect.returned)
}
