//! Runs a stored query.

use rowgate_rows::{BatchBuilder, Value};
use rowgate_shapes::{Format, Kind, Records, Shape};
use rowgate_sql::Statement;
use rowgate_sql::template::{names_of, types_of};

use super::body::BodyReader;
use super::conflict::{Attempt, explain};
use super::read::expectation;
use super::{Feed, Outcome};
use crate::component::formats::Purpose;
use crate::component::schema::Subject;
use crate::connector::{Batches, Connector, Expect, open};
use crate::parse::Call;
use crate::plan::QueryPlan;
use crate::problem::Problem;
use crate::request::Upload;

pub async fn run(
    plan: &QueryPlan,
    connector: &Connector,
    call: &Call<'_>,
    upload: &mut Upload,
) -> Result<Outcome, Problem> {
    let has_body = !call.method.is_safe() && !upload.is_blank();
    let untyped = Shape::plain("row", Vec::new());
    let mut body = has_body
        .then(|| BodyReader::new(upload, call, Format::Json, Purpose::Changes, &untyped))
        .transpose()?;
    let first_runs = match &mut body {
        Some(body) if plan.writes() => argument_lists(plan, &body.next().await?, call)?,
        Some(body) => argument_lists(plan, &[body.only_record().await?], call)?,
        None => vec![plan.arguments(&[], &[], call)?],
    };
    if plan.writes() {
        return write(plan, first_runs, body, connector, call).await;
    }
    let mut statements = first_runs.iter().flat_map(|arguments| bind(plan, arguments, connector));
    let query = statements.next().ok_or_else(|| Problem::internal("a query has no statement"))?;
    read(plan, &query, connector, call).await
}

async fn read(
    plan: &QueryPlan,
    query: &Statement,
    connector: &Connector,
    call: &Call<'_>,
) -> Result<Outcome, Problem> {
    let dialect = connector.dialect;
    let all_names = connector.read(names_of(query), Expect::Whole).await?.names;
    let reshaping = plan.reshaping(&all_names, call)?;
    let names = reshaping.columns.iter().map(|&column| all_names[column].clone());
    let width = reshaping.columns.len();

    // A computed column has no declared type, so the schema tells what the whole result holds.
    if call.modifiers.schema {
        let types = connector
            .read(types_of(dialect, query, &reshaping), Expect::Long { width })
            .await?
            .into_rows()
            .await?;
        let kinds =
            types.iter().flatten().map(|types| dialect.kind_of_values(types.as_text().unwrap_or_default()));
        return Ok(Outcome::Schema {
            document: plan.document(names.zip(kinds), call),
            subject: Subject::Query,
        });
    }

    let count = match call.modifiers.count {
        true => connector.read_number(reshaping.count(dialect, query)).await?,
        false => None,
    };
    let rows =
        connector.read(reshaping.statement(dialect, query), expectation(width, reshaping.page)).await?;
    Ok(Outcome::Rows {
        document: plan.document(names.map(|name| (name, Kind::Any)), call),
        feed: Feed::flat(rows),
        count,
    })
}

/// Runs once for each record of the body, all in one transaction. The result is what the last statement returns.
async fn write(
    plan: &QueryPlan,
    mut runs: Vec<Vec<Value<'static>>>,
    mut body: Option<BodyReader<'_>>,
    connector: &Connector,
    call: &Call<'_>,
) -> Result<Outcome, Problem> {
    let explained = |failure| explain(failure, connector, Attempt::Query, "");
    let transaction = connector.begin().await?;
    let (mut names, mut returned) = (Vec::new(), None);
    while !runs.is_empty() {
        for arguments in &runs {
            let mut last = None;
            for statement in bind(plan, arguments, connector) {
                let parameters = connector.parameters(&statement)?;
                last = Some(
                    transaction
                        .execute(statement.sql, parameters)
                        .await
                        .map_err(|failed| explained(failed.failure))?,
                );
            }
            if let Some(effect) = last {
                names = effect.names;
                returned
                    .get_or_insert_with(|| BatchBuilder::new(names.len()))
                    .append(open(&effect.returned)?);
            }
        }
        runs = match &mut body {
            Some(body) => argument_lists(plan, &body.next().await?, call)?,
            None => Vec::new(),
        };
    }
    transaction.commit().await.map_err(explained)?;

    let count = call.modifiers.count.then(|| returned.as_ref().map_or(0, |rows| rows.len() as i64));
    let feed = Feed::flat(Batches::whole(returned.map(BatchBuilder::finish).unwrap_or_default()));
    Ok(Outcome::Rows {
        document: plan.document(names.into_iter().map(|name| (name, Kind::Any)), call),
        feed,
        count,
    })
}

fn bind(plan: &QueryPlan, arguments: &[Value], connector: &Connector) -> Vec<Statement> {
    plan.template.bind(connector.dialect, &plan.catalog, arguments)
}

fn argument_lists(
    plan: &QueryPlan,
    groups: &[Records],
    call: &Call,
) -> Result<Vec<Vec<Value<'static>>>, Problem> {
    let mut lists = Vec::new();
    for group in groups {
        for row in open(&group.rows)?.to_rows().map_err(Problem::internal)? {
            lists.push(plan.arguments(&group.fields, &row, call)?);
        }
    }
    Ok(lists)
}
