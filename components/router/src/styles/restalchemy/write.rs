//! RESTAlchemy's POST, PUT and DELETE.

use std::rc::Rc;

use rowgate_catalog::Table;
use rowgate_rows::Value;
use rowgate_sql::Scope;
use serde_json::json;
use serde_json::value::RawValue;

use super::{heading, outline, read, relations};
use crate::desk::{Desk, Fields};
use crate::plan::{Target, value_filters};
use crate::problem::Problem;
use crate::render::Reply;
use crate::request::{Upload, unparsable};
use crate::styles::names::{self, Way};

pub async fn create(desk: &Desk<'_>, table: &Rc<Table>, upload: &mut Upload) -> Result<Reply, Problem> {
    let fields = relations::for_new(desk, table, receive(desk, table, upload).await?).await?;
    let (scope, url) = desk.made(table, &desk.insert(table, fields).await?).unzip();
    Ok(done(desk, scope).await.with_some("location", url))
}

pub async fn update(
    desk: &Desk<'_>,
    table: &Rc<Table>,
    id: &str,
    upload: &mut Upload,
) -> Result<Reply, Problem> {
    let fields = receive(desk, table, upload).await?;
    set(desk, table, id, fields).await
}

pub async fn delete(desk: &Desk<'_>, table: &Rc<Table>, id: &str) -> Result<Reply, Problem> {
    let (scope, doubts) = names::record(table, id)?;
    desk.delete(Target::one(scope), doubts).await?;
    Ok(done(desk, None).await)
}

/// The body is the bare value, or an object with just that attribute.
pub async fn set_column(
    desk: &Desk<'_>,
    table: &Rc<Table>,
    id: &str,
    column: usize,
    upload: &mut Upload,
) -> Result<Reply, Problem> {
    let (name, json) = (&table.columns[column].name, receive_value(desk, table, upload).await?);
    let wrapped = Fields::parse(&json).ok().filter(|fields| fields.0.keys().eq([name]));
    set(desk, table, id, wrapped.unwrap_or(Fields([(name.clone(), json)].into()))).await
}

/// An object changes the related record. Ids or null change which records are related.
pub async fn set_related(
    desk: &Desk<'_>,
    table: &Rc<Table>,
    id: &str,
    way: &Way<'_>,
    upload: &mut Upload,
) -> Result<Reply, Problem> {
    let json = receive_value(desk, table, upload).await?;
    if !json.starts_with('{') || !way.is_to_one() {
        return set(desk, table, id, Fields([(way.name.clone(), json)].into())).await;
    }
    let (record, _) = names::record(table, id)?;
    let (related, fields) = (record.clone().along(way.joins, desk.catalog), Fields::parse(&json)?);
    desk.atomically(async |desk| relations::update(desk, related, fields).await).await?;
    Ok(done(desk, Some(record)).await)
}

/// Makes a record in a list of related ones, and across a link table the link to it too.
pub async fn append(
    desk: &Desk<'_>,
    table: &Rc<Table>,
    id: &str,
    way: &Way<'_>,
    upload: &mut Upload,
) -> Result<Reply, Problem> {
    let (record, doubts) = names::record(table, id)?;
    let (first, target) = (&way.joins[0], way.target(desk.catalog));
    let fields = relations::for_new(desk, target, receive(desk, table, upload).await?).await?;
    let made = desk.atomically(async |desk| {
        relations::require_same_members(desk, &record).await?;
        let (near, own_values) =
            (desk.catalog.target(first), desk.values(record.clone(), doubts, &first.columns).await?);
        let Some(onward) = way.joins.get(1) else {
            let fields = fields.with(near, &first.target_columns, &own_values)?;
            return Ok(desk.made(target, &desk.insert(target, fields).await?));
        };
        let made = desk.made(target, &desk.insert(target, fields).await?);
        let (scope, _) =
            made.clone().ok_or_else(|| Problem::bad_request("The new record has no key to link to."))?;
        let link = Fields::default().with(near, &first.target_columns, &own_values)?;
        let far_values = desk.values(scope, Vec::new(), &onward.target_columns).await?;
        desk.insert(near, link.with(near, &onward.columns, &far_values)?).await.map(|_| made)
    });
    let url = made.await?.map(|(_, url)| url);
    Ok(done(desk, Some(record)).await.with_some("location", url))
}

/// Across a link table only the links go, since what they lead to is shared.
pub async fn delete_related(
    desk: &Desk<'_>,
    table: &Rc<Table>,
    id: &str,
    way: &Way<'_>,
) -> Result<Reply, Problem> {
    let (record, doubts) = names::record(table, id)?;
    let (join, near) = (&way.joins[0], desk.catalog.target(&way.joins[0]));
    outline::of(desk, record.clone())?;
    if way.is_to_one() && join.columns.iter().any(|&column| !table.columns[column].nullable) {
        return Err(Problem::new(409, format!("A '{}' cannot be without its '{}'.", table.name, way.name)));
    }
    let deletion = desk.atomically(async |desk| {
        if !way.is_to_one() {
            relations::require_same_members(desk, &record).await?;
        }
        let values = desk.values(record.clone(), doubts, &join.columns).await?;
        if values.iter().any(Value::is_null) {
            return Err(crate::run::no_such_record(&near.name));
        }
        if way.is_to_one() {
            let cleared =
                join.columns.iter().map(|&column| (table.columns[column].name.clone(), "null".to_owned()));
            desk.update(record.clone(), Vec::new(), Fields(cleared.collect())).await?;
        }
        let scope = Scope {
            filters: value_filters(near, &join.target_columns, &values),
            ..Scope::all_of(near.clone())
        };
        match desk.delete(Target { is_one: way.is_to_one(), ..Target::many(scope) }, Vec::new()).await {
            Err(problem) if problem.status == 404 && !way.is_to_one() => Ok(()),
            deleted => deleted,
        }
    });
    deletion.await?;
    Ok(done(desk, Some(record)).await)
}

async fn set(desk: &Desk<'_>, table: &Rc<Table>, id: &str, fields: Fields) -> Result<Reply, Problem> {
    let (scope, _) = names::record(table, id)?;
    desk.atomically(async |desk| relations::update(desk, scope.clone(), fields).await).await?;
    Ok(done(desk, Some(scope)).await)
}

/// The change has been made by the time the record is read back, so failing to read it fails nothing.
async fn done(desk: &Desk<'_>, record: Option<Scope>) -> Reply {
    let status = || serde_json::Map::from_iter([("status".to_owned(), json!("OK"))]);
    let read_back = match record {
        Some(scope) => read::resource(desk, (scope, Vec::new()), status()).await.ok(),
        None => None,
    };
    read_back.unwrap_or_else(|| Reply::json(&heading(status().into()).into(), desk.call.head))
}

async fn receive(desk: &Desk<'_>, table: &Rc<Table>, upload: &mut Upload) -> Result<Fields, Problem> {
    prepare(desk, table)?;
    Fields::receive(upload, desk.call).await
}

async fn receive_value(desk: &Desk<'_>, table: &Rc<Table>, upload: &mut Upload) -> Result<String, Problem> {
    prepare(desk, table)?;
    let text = upload.text(desk.call.settings.max_record_bytes as usize).await?;
    Ok(serde_json::from_str::<&RawValue>(&text).map_err(unparsable)?.get().to_owned())
}

/// A mistake in how the answer is asked for must be found before anything is changed.
fn prepare(desk: &Desk, table: &Rc<Table>) -> Result<(), Problem> {
    desk.database.require_writable()?;
    outline::of(desk, Scope::all_of(table.clone())).map(drop)
}
