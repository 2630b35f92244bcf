//! Reads a table.

use rowgate_sql::Page;

use super::embed::Embedder;
use super::{Outcome, no_such_record};
use crate::component::schema::Subject;
use crate::connector::{Batches, Connector, Length};
use crate::parse::Call;
use crate::plan::Read;
use crate::problem::Problem;

/// Up to this many rows are worth fetching whole.
const SHORT_PAGE: i64 = 1000;

pub async fn run(read: Read, connector: &Connector, call: &Call<'_>) -> Result<Outcome, Problem> {
    let Read { select, document, levels, is_one } = read;
    if call.modifiers.schema {
        return Ok(Outcome::Schema { document, subject: Subject::Table });
    }
    let count = match call.modifiers.count {
        true => connector.read_number(rowgate_sql::count(connector.dialect, &select)).await?,
        false => None,
    };
    let rows = connector.read(select.statement(connector.dialect), expected_length(select.page)).await;
    // With no filter, a value that the database refuses is one of its own and not the caller's.
    let rows = rows.map_err(|problem| match problem.status {
        400 if !select.scope.is_filtered() => Problem::internal(problem.description).unless_stale(),
        _ => problem,
    })?;
    if is_one && rows.is_empty() {
        return Err(no_such_record(&select.scope.table.name));
    }
    let embedder = (!levels.is_empty()).then(|| Embedder::new(connector.clone(), levels, call.settings));
    Ok(Outcome::Rows { document, feed: Feed { rows, embedder }, count })
}

pub fn expected_length(page: Page) -> Length {
    if page.limit.is_some_and(|limit| limit <= SHORT_PAGE) { Length::Short } else { Length::Unknown }
}

/// The rows of a document, as its writer takes them.
pub struct Feed {
    rows: Batches,
    embedder: Option<Embedder>,
}

impl Feed {
    pub fn flat(rows: Batches) -> Self {
        Self { rows, embedder: None }
    }

    /// A batch for each of the document's shapes.
    pub async fn next(&mut self) -> Result<Option<Vec<Vec<u8>>>, Problem> {
        match &self.embedder {
            Some(embedder) => embedder.next_window(&mut self.rows).await,
            None => Ok(self.rows.next().await?.map(|batch| vec![batch])),
        }
    }
}
