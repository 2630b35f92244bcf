//! Updates and deletes.

use rowgate_sql::{Assignment, Statement};

use super::body::{BodyReader, Position};
use super::conflict::{Attempt, explain};
use super::{Outcome, no_such_record};
use crate::component::schema::Change;
use crate::connector::{Connector, rows_of};
use crate::parse::Call;
use crate::plan::{Body, Target};
use crate::problem::Problem;
use crate::request::Upload;

pub async fn update(
    target: &Target,
    body: &Body,
    connector: &Connector,
    call: &Call<'_>,
    upload: &mut Upload,
) -> Result<Outcome, Problem> {
    let table = &target.scope.table;
    let mut reader = BodyReader::new(upload, call, body.format, body.purpose, &body.shape)?;
    let record = reader.only_record().await?;
    let checked = reader.check(&body.shape, Change::Update, &[record])?;

    let mut assignments = Vec::new();
    for record in &checked {
        let columns = record.columns.iter().map(|&column| body.positions[column as usize]);
        for (column, value) in columns.zip(rows_of(&record.rows)?.into_iter().flatten()) {
            reader.check_fit(connector.dialect, table.field(column), &value, Position::default())?;
            assignments.push(Assignment { column, value });
        }
    }
    // Like a generated column, it was only sent back.
    assignments.retain(|assignment| !table.field(assignment.column).native.is_always_numbered);
    if assignments.is_empty() {
        return Err(reader.unreadable("The body sets no column that can be written."));
    }
    let statement = rowgate_sql::update(connector.dialect, &target.scope, &assignments);
    apply(statement, target, connector, Attempt::Update(table)).await
}

pub async fn delete(target: &Target, connector: &Connector) -> Result<Outcome, Problem> {
    let statement = rowgate_sql::delete(connector.dialect, &target.scope);
    apply(statement, target, connector, Attempt::Delete(&target.scope.table)).await
}

async fn apply(
    statement: Statement,
    target: &Target,
    connector: &Connector,
    attempt: Attempt<'_>,
) -> Result<Outcome, Problem> {
    let statement = connector.packed(statement)?;
    let explained = |failure| explain(failure, connector, attempt, "");
    let transaction = connector.begin().await?;
    let changed =
        transaction.execute(statement).await.map_err(|failed| explained(failed.failure))?.rows_changed;
    if target.is_one && changed > 1 {
        return Err(Problem::new(
            409,
            format!("The URL names one record, but {changed} rows have its key. None was changed."),
        ));
    }
    transaction.commit().await.map_err(explained)?;
    if changed == 0 { Err(no_such_record(&target.scope.table.name)) } else { Ok(Outcome::Changed) }
}
