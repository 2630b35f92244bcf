//! Carries out a plan: `rowgate_sql` writes its statements, and the connector runs them.

mod body;
mod change;
mod conflict;
mod embed;
mod insert;
mod lineage;
mod query;
mod query_write;
mod read;

use rowgate_shapes::{Document, Shape};

pub use self::embed::too_many_rows;
pub use self::read::Feed;
use crate::authorize::Permit;
use crate::component::schema::Subject;
use crate::connector::Connector;
use crate::parse::Call;
use crate::plan::Action;
use crate::problem::Problem;
use crate::request::Upload;

pub enum Outcome {
    Rows {
        document: Document,
        feed: Feed,
        count: Option<i64>,
    },
    Schema {
        document: Document,
        subject: Subject,
    },
    /// `keys` are batches with the key of each new row.
    Created {
        shape: Shape,
        keys: Vec<Vec<u8>>,
    },
    Changed,
    Allowed(String),
}

pub async fn run(
    permit: Permit,
    connector: &Connector,
    call: &Call<'_>,
    upload: &mut Upload,
) -> Result<Outcome, Problem> {
    let plan = permit.into_plan();
    for doubt in plan.doubts {
        let may_be_held = connector.dialect.is_loosely_typed() || doubt.kind.is_temporal();
        let probe = rowgate_sql::exists(connector.dialect, &doubt.holders);
        if !may_be_held || connector.read_number(probe).await?.is_none() {
            return Err(doubt.problem);
        }
    }
    match plan.action {
        Action::Read(read) => read::run(read, connector, call).await,
        Action::Insert(insert) => insert::run(insert, connector, call, upload).await,
        Action::Update { target, body } => change::update(&target, &body, connector, call, upload).await,
        Action::Delete(target) => change::delete(&target, connector).await,
        Action::Query(query) => query::run(&query, connector, call, upload).await,
        Action::Options(allowed) => Ok(Outcome::Allowed(allowed)),
    }
}

fn no_such_record(table: &str) -> Problem {
    Problem::not_found(format!("No record of '{table}' matches."))
}
