//! Runs the INSERT statements: on a server, many rows in each.

use std::ops::Range;

use rowgate_catalog::Triggers;
use rowgate_notation::spelled;
use rowgate_rows::{BatchBuilder, Value};
use rowgate_sql::{BACK_TO_SAVEPOINT, RELEASE_SAVEPOINT, SAVEPOINT, Scope, Statement};

use super::keys::{KeyFinder, Written};
use super::part::Run;
use crate::component::database::{self, Effect, FailedRun};
use crate::connector::{Connector, Work, rows_of};
use crate::plan::Insert;
use crate::problem::Problem;
use crate::run::clock::{AmbiguousDays, with_fixed_offset};
use crate::run::conflict::{Attempt, explain, with_culprit};

/// Where a failed statement cannot be undone, up to so many rows go one by one, so that a fault has its place.
const FEW_ROWS: usize = 16;

pub struct Inserter<'a> {
    pub work: Work,
    scope: &'a Scope,
    may_read_keys: bool,
}

/// A run, and its rows unpacked.
#[derive(Clone, Copy)]
struct Rows<'a> {
    run: &'a Run,
    values: &'a [Vec<Value<'a>>],
}

/// Whether one statement, run once a row, is all that it takes.
pub fn is_simple(scope: &Scope, connector: &Connector) -> bool {
    !connector.is_remote() && scope.table.triggers == Triggers::Absent
}

/// Gives the keys of the new rows. Unless the connector is inside a transaction, they are committed.
pub async fn insert_simply(run: &Run, scope: &Scope, connector: &Connector) -> Result<Vec<u8>, Problem> {
    let statement = rowgate_sql::insert(connector.dialect, scope, &run.columns, 1, true);
    let effect = connector
        .write(connector.with_parameters(statement, run.rows.clone().finish()))
        .await
        .map_err(|failed| {
            let place = run.positions.get(failed.run as usize).map(|it| it.as_prefix()).unwrap_or_default();
            explain(failed.failure, connector, Attempt::Insert(&scope.table), &place)
        })?;
    Ok(effect.results.into_iter().next().map(|result| result.rows).unwrap_or_default())
}

impl<'a> Inserter<'a> {
    pub async fn begin(
        insert: &'a Insert,
        connector: &Connector,
        may_read_keys: bool,
    ) -> Result<Self, Problem> {
        let work = connector.begin().await?;
        if !insert.self_references.is_empty() {
            work.connector.defer_foreign_keys().await?;
        }
        Ok(Self { work, scope: &insert.scope, may_read_keys })
    }

    /// Gives the keys of the new rows.
    pub async fn execute(&self, run: &Run) -> Result<Vec<u8>, Problem> {
        let (table, connector) = (&*self.scope.table, &self.work.connector);
        if is_simple(self.scope, connector) {
            return insert_simply(run, self.scope, connector).await;
        }
        let batch = run.rows.clone().finish();
        let values = rows_of(&batch)?;
        let finder = KeyFinder::before(self.scope, run, &values, connector, self.may_read_keys).await?;

        let fields = || run.columns.iter().map(|&column| table.field(column));
        let days = AmbiguousDays::among(values.iter().flat_map(|row| fields().zip(row)), connector).await?;
        let is_ambiguous = |row: &Vec<Value>| !days.is_empty() && row.iter().any(|value| days.has(value));
        let (mut written, mut start) = (Written::new(table), 0);
        for alike in values.chunk_by(|left, right| is_ambiguous(left) == is_ambiguous(right)) {
            let inserting =
                self.insert(Rows { run, values: &values }, start..start + alike.len(), &mut written);
            with_fixed_offset(is_ambiguous(&alike[0]), connector, inserting).await?;
            start += alike.len();
        }
        self.number_on(run, &values).await?;
        finder.after(written).await
    }

    /// The database does not say which of a statement's rows it refuses, so they are halved until it is clear.
    async fn insert(&self, rows: Rows<'_>, all: Range<usize>, written: &mut Written) -> Result<(), Problem> {
        let (connector, width) = (&self.work.connector, rows.run.columns.len());
        let mut waiting = vec![all];
        while let Some(Range { start, end }) = waiting.pop() {
            let is_few = self.scope.table.lacks_transactions && rows.values.len() <= FEW_ROWS;
            if end - start == 1 || width == 0 || is_few || !connector.is_remote() {
                self.one_by_one(rows, start..end, written).await?;
                continue;
            }
            let cut = start + connector.dialect.rows_per_insert(end - start, width);
            waiting.push(cut..end);
            match cut - start {
                1 => self.one_by_one(rows, start..cut, written).await?,
                _ if self.together(rows, start..cut, written).await? => {}
                _ => waiting.extend([start.midpoint(cut)..cut, start..start.midpoint(cut)]),
            }
            waiting.retain(|range| !range.is_empty());
        }
        Ok(())
    }

    async fn one_by_one(
        &self,
        rows: Rows<'_>,
        range: Range<usize>,
        written: &mut Written,
    ) -> Result<(), Problem> {
        let mut parameters = BatchBuilder::new(rows.run.columns.len());
        rows.values[range.clone()].iter().for_each(|row| parameters.push_row(row));
        let effect = self.work.connector.write(self.statement(rows.run, 1, parameters.finish())).await;
        let effect = effect.map_err(|failed| {
            let row = range.start + failed.run as usize;
            let problem = self.explained(failed, &rows.run.positions[row].as_prefix());
            with_culprit(problem, &self.scope.table, rows.run.columns.iter().copied().zip(&rows.values[row]))
        })?;
        written.numbers.extend(&effect.generated_ids);
        written.add(&effect)
    }

    /// Tells whether they were taken. If not, all is as it was.
    async fn together(
        &self,
        rows: Rows<'_>,
        range: Range<usize>,
        written: &mut Written,
    ) -> Result<bool, Problem> {
        let (connector, dialect) = (&self.work.connector, self.work.connector.dialect);
        let savepoint = async |sql| match dialect.undoes_failed_statement() {
            true => Ok(()),
            false => connector.command(Statement::command(sql)).await,
        };
        savepoint(SAVEPOINT).await?;
        let statement = self.statement(rows.run, range.len(), dialect.pack_rows(&rows.values[range.clone()]));
        match self.work.attempt(statement).await {
            Ok(effect) => {
                savepoint(RELEASE_SAVEPOINT).await?;
                written.numbers.extend(self.numbers(&effect, range.len()).await?);
                written.add(&effect).map(|()| true)
            }
            Err(failed) => {
                let is_about_a_row = connector.complaint(&failed.failure).is_about_a_row();
                if is_about_a_row
                    && !self.scope.table.lacks_transactions
                    && savepoint(BACK_TO_SAVEPOINT).await.is_ok()
                {
                    return savepoint(RELEASE_SAVEPOINT).await.map(|()| false);
                }
                let [first, last] = [range.start, range.end - 1].map(|row| rows.run.positions[row].node);
                Err(self.explained(failed, &format!("Error at a node from '/{first}' to '/{last}': ")))
            }
        }
    }

    /// The number that each of a statement's rows got, from that of the first.
    async fn numbers(&self, effect: &Effect, rows: usize) -> Result<Vec<u64>, Problem> {
        let connector = &self.work.connector;
        let (Some(&first @ 1..), Some(sql)) =
            (effect.generated_ids.first(), connector.dialect.numbering_step())
        else {
            return Ok(vec![0; rows]);
        };
        let step = connector.read_number(Statement::plain(sql)).await?.map_or(1, i64::unsigned_abs);
        Ok((0..rows as u64).map(|row| first.saturating_add(row * step)).collect())
    }

    /// Or a later row would be given a number that one of these has brought along.
    async fn number_on(&self, run: &Run, values: &[Vec<Value<'_>>]) -> Result<(), Problem> {
        let connector = &self.work.connector;
        let fields = run.columns.iter().map(|&column| self.scope.table.field(column)).enumerate();
        for (position, field) in fields.filter(|(_, field)| field.native.sequence.is_some()) {
            let highest = values.iter().filter_map(|row| spelled(&row[position]).parse().ok()).max();
            if let Some(statement) =
                highest.and_then(|highest| connector.dialect.number_on_from(field, highest))
            {
                connector.command(statement).await?;
            }
        }
        Ok(())
    }

    fn statement(&self, run: &Run, rows: usize, parameters: Vec<u8>) -> database::Statement {
        let dialect = self.work.connector.dialect;
        self.work.connector.with_parameters(
            rowgate_sql::insert(dialect, self.scope, &run.columns, rows, self.may_read_keys),
            parameters,
        )
    }

    fn explained(&self, failed: FailedRun, place: &str) -> Problem {
        explain(failed.failure, &self.work.connector, Attempt::Insert(&self.scope.table), place)
    }
}
