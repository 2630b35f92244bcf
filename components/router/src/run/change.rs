//! Updates and deletes.

use rowgate_catalog::{Quirk, Table};
use rowgate_rows::Value;
use rowgate_shapes::Records;
use rowgate_sql::{Assignment, Scope, Select, Statement};

use super::body::{BodyReader, Position};
use super::conflict::{Attempt, explain};
use super::{Outcome, no_such_record, rules, version};
use crate::authorize::Reached;
use crate::component::schema::Change;
use crate::connector::{Connector, Length, Work, rows_of};
use crate::parse::Call;
use crate::plan::{Body, Target, key_filters};
use crate::plugins::{Actor, attributes, records};
use crate::problem::Problem;
use crate::request::Upload;

/// Rows that a plugin or a row rule must see are all held in memory.
const MAX_INSPECTED_ROWS: usize = 100_000;

type Row = Vec<Value<'static>>;

pub struct Update<'a> {
    pub target: &'a Target,
    pub body: &'a Body,
    pub reader: &'a BodyReader<'a>,
    pub actor: &'a Actor,
}

pub async fn update(
    target: &Target,
    mut body: Body,
    database: &Reached<'_>,
    call: &Call<'_>,
    upload: &mut Upload,
) -> Result<Outcome, Problem> {
    attributes::tolerate_added(&mut body, &target.scope.table, database, call).await?;
    let mut reader = BodyReader::new(upload, call, body.format, body.purpose, &body.shape)?;
    let record = reader.only_record().await?;
    let update = Update { target, body: &body, reader: &reader, actor: &Actor::new(database, call) };
    let sent = update.assignments(record, &body, &database.connector)?;
    if sent.is_empty() {
        return Err(reader.unreadable("The body sets no column that can be written."));
    }

    let work = database.connector.begin().await?;
    version::require_expected(target, &body.positions, &work).await?;
    let changed = update.apply(&sent, &work, "").await?;
    conclude(target, changed, work, Attempt::Update(&target.scope.table)).await
}

pub async fn delete(target: &Target, database: &Reached<'_>, call: &Call<'_>) -> Result<Outcome, Problem> {
    let (scope, attempt) = (&target.scope, Attempt::Delete(&target.scope.table));
    let work = database.connector.begin().await?;
    version::require_expected(target, &[], &work).await?;
    let inspected = inspect(scope, false, &work).await?;
    if let Some(rows) = &inspected {
        records::judge_delete(&scope.table, rows, &Actor::new(database, call)).await?;
    }
    let changed = execute(rowgate_sql::delete(work.connector.dialect, scope), &work, attempt, "").await?;
    refuse_surplus(target, changed, inspected.as_deref())?;
    conclude(target, changed, work, attempt).await
}

impl Update<'_> {
    /// For one record of a longer body, whose key has found the target.
    pub async fn apply_beside_key(&self, record: Records, work: &Work) -> Result<(), Problem> {
        let place = Position::of(&record, 0).as_prefix();
        let mut sent = self.assignments(record, self.body, &work.connector)?;
        sent.retain(|assignment| !self.target.scope.table.key.contains(&assignment.column));
        match sent.is_empty() || self.apply(&sent, work, &place).await? > 0 {
            true => Ok(()),
            false if !self.target.scope.rules.is_empty() => {
                Err(Problem::denied(&format!("{place}A row rule keeps that row from you.")))
            }
            false => Err(Problem::new(409, format!("{place}The row was deleted meanwhile."))),
        }
    }

    /// Gives the number of rows that it reached.
    async fn apply(&self, sent: &[Assignment<'_>], work: &Work, place: &str) -> Result<u64, Problem> {
        let (scope, table) = (&self.target.scope, &*self.target.scope.table);
        let (dialect, attempt) = (work.connector.dialect, Attempt::Update(table));
        let inspected = inspect(scope, !scope.rules.is_empty(), work).await?;
        let amendments = records::judge_update(table, inspected.as_deref(), sent, self.actor).await?;

        let mut changed = 0;
        let mut new_keys = Vec::new();
        if amendments.is_empty() {
            changed = execute(rowgate_sql::update(dialect, scope, sent), work, attempt, place).await?;
            new_keys.extend(inspected.iter().flatten().map(|row| key_after(table, row, sent)));
        }
        for (row, amended) in inspected.iter().flatten().zip(amendments) {
            let own =
                self.assignments(amended, &Body::changes_to(table, self.body.format), &work.connector)?;
            changed +=
                execute(rowgate_sql::update(dialect, &only(row, scope)?, &own), work, attempt, place).await?;
            new_keys.push(key_after(table, row, &own));
        }
        rules::require_kept(scope, &new_keys, &work.connector).await?;
        refuse_surplus(self.target, changed, inspected.as_deref()).map(|()| changed)
    }

    fn assignments(
        &self,
        record: Records,
        body: &Body,
        connector: &Connector,
    ) -> Result<Vec<Assignment<'static>>, Problem> {
        let (table, position) = (&self.target.scope.table, Position::of(&record, 0));
        let mut assignments = Vec::new();
        for record in &self.reader.check(&body.shape, Change::Update, &[record])? {
            let columns = record.columns.iter().map(|&column| body.positions[column as usize]);
            for (column, value) in columns.zip(rows_of(&record.rows)?.into_iter().flatten()) {
                self.reader.check_fit(connector.dialect, table.field(column), &value, position)?;
                assignments.push(Assignment { column, value: value.into_owned() });
            }
        }
        // Like a generated column, it was only sent back.
        assignments.retain(|assignment| !table.field(assignment.column).is(Quirk::AlwaysNumbered));
        Ok(assignments)
    }
}

/// The rows that are about to change, locked, if a plugin or anything else needs them.
async fn inspect(scope: &Scope, is_needed: bool, work: &Work) -> Result<Option<Vec<Row>>, Problem> {
    if !is_needed && scope.table.plugins.is_empty() {
        return Ok(None);
    }
    let select = Select::whole(scope.clone(), Some(MAX_INSPECTED_ROWS as i64 + 1));
    let rows = work.connector.read(select.locking_statement(work.connector.dialect), Length::Short).await?;
    match rows.into_rows().await? {
        rows if rows.len() <= MAX_INSPECTED_ROWS => Ok(Some(rows)),
        _ => Err(Problem::new(
            413,
            format!("Each row must be checked, so one change may reach {MAX_INSPECTED_ROWS} at most."),
        )),
    }
}

fn key_after(table: &Table, row: &[Value], assignments: &[Assignment]) -> Row {
    let value = |&column: &usize| {
        assignments.iter().find(|it| it.column == column).map_or(&row[column], |it| &it.value)
    };
    table.key.iter().map(|column| value(column).clone().into_owned()).collect()
}

fn only(row: &[Value], scope: &Scope) -> Result<Scope, Problem> {
    let table = &scope.table;
    if table.key.is_empty() {
        return Err(Problem::internal(format!(
            "a plugin changed a row of '{}', which has no key",
            table.name
        )));
    }
    let filters = key_filters(table, &key_after(table, row, &[]));
    Ok(Scope { filters, rules: scope.rules.clone(), ..Scope::all_of(table.clone()) })
}

async fn execute(
    statement: Statement,
    work: &Work,
    attempt: Attempt<'_>,
    place: &str,
) -> Result<u64, Problem> {
    let effect = work.connector.write(work.connector.packed(statement)?).await;
    Ok(effect.map_err(|failed| explain(failed.failure, &work.connector, attempt, place))?.rows_changed)
}

fn refuse_surplus(target: &Target, changed: u64, inspected: Option<&[Row]>) -> Result<(), Problem> {
    if target.is_one && changed > 1 {
        return Err(Problem::new(
            409,
            format!("One record was meant, but {changed} rows have its key. None was changed."),
        ));
    }
    // A lock keeps out no new rows, and those would go unchecked.
    if inspected.is_some_and(|rows| changed > rows.len() as u64) {
        return Err(Problem::new(
            409,
            "More rows came to match while they were being checked. None was changed.",
        ));
    }
    Ok(())
}

async fn conclude(
    target: &Target,
    changed: u64,
    work: Work,
    attempt: Attempt<'_>,
) -> Result<Outcome, Problem> {
    work.commit().await.map_err(|failure| explain(failure, &work.connector, attempt, ""))?;
    if changed == 0 { Err(no_such_record(&target.scope.table.name)) } else { Ok(Outcome::Changed) }
}
