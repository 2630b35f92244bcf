//! Updates and deletes.

use rowgate_sql::{Assignment, Scope, Statement};

use super::body::BodyReader;
use super::conflict::{Attempt, explain};
use super::{Outcome, no_such_record};
use crate::component::schema::Change;
use crate::connector::{Connector, open};
use crate::parse::Call;
use crate::plan::Body;
use crate::problem::Problem;
use crate::request::Upload;

pub async fn update(
    scope: &Scope,
    body: &Body,
    connector: &Connector,
    call: &Call<'_>,
    upload: &mut Upload,
) -> Result<Outcome, Problem> {
    let mut reader = BodyReader::new(upload, call, body.format, body.purpose, &body.shape)?;
    let record = reader.only_record().await?;
    let checked = reader.check(&body.shape, Change::Update, &[record])?;

    let mut assignments = Vec::new();
    for record in &checked {
        let values = open(&record.rows)?.to_rows().map_err(Problem::internal)?.into_iter().flatten();
        let columns = record.columns.iter().map(|&column| body.positions[column as usize]);
        assignments.extend(columns.zip(values).map(|(column, value)| Assignment { column, value }));
    }
    if assignments.is_empty() {
        return Err(reader.unreadable("The body sets no column that can be written."));
    }
    let statement = rowgate_sql::update(connector.dialect, scope, &assignments);
    apply(statement, scope, connector, Attempt::Update(&scope.table)).await
}

pub async fn delete(scope: &Scope, connector: &Connector) -> Result<Outcome, Problem> {
    apply(rowgate_sql::delete(connector.dialect, scope), scope, connector, Attempt::Delete(&scope.table))
        .await
}

async fn apply(
    statement: Statement,
    scope: &Scope,
    connector: &Connector,
    attempt: Attempt<'_>,
) -> Result<Outcome, Problem> {
    let parameters = connector.parameters(&statement)?;
    let explained = |failure| explain(failure, connector, attempt, "");
    let transaction = connector.begin().await?;
    let effect =
        transaction.execute(statement.sql, parameters).await.map_err(|failed| explained(failed.failure))?;
    transaction.commit().await.map_err(explained)?;
    if effect.rows_changed == 0 { Err(no_such_record(&scope.table.name)) } else { Ok(Outcome::Changed) }
}
