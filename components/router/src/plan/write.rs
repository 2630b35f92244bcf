//! Plans a POST, PUT, PATCH or DELETE on a table.

use std::rc::Rc;

use rowgate_catalog::{Catalog, Join, Table};
use rowgate_shapes::{Format, Shape};
use rowgate_sql::{Page, Scope};

use super::path::Place;
use super::{Action, table_shape};
use crate::component::formats::Purpose;
use crate::parse::{Call, body_format};
use crate::problem::Problem;

pub struct Insert {
    pub table: Rc<Table>,
    pub body: Body,
    /// By these, a row may refer to one that comes later in the body.
    pub self_references: Vec<Join>,
}

/// The rows that an update or a delete is about.
pub struct Target {
    pub scope: Scope,
    /// The path names one record, so no more than one may change.
    pub is_one: bool,
}

/// What the body must hold.
pub struct Body {
    pub format: Format,
    pub purpose: Purpose,
    pub shape: Shape,
    /// Where each of the shape's columns is in the table.
    pub positions: Vec<usize>,
}

pub fn insert(place: Place, call: &Call, database: &str, catalog: &Catalog) -> Result<Action, Problem> {
    let table = place.scope.table;
    let body = Body {
        format: body_format(call.head, call.settings)?,
        purpose: Purpose::NewRecords,
        shape: table_shape(Some(database), &table),
        positions: (0..table.columns.len()).collect(),
    };
    Ok(Action::Insert(Insert { self_references: catalog.self_references(&table), table, body }))
}

pub fn update(place: Place, call: &Call) -> Result<Action, Problem> {
    refuse_paging(call)?;
    let table = &place.scope.table;
    let is_bare = matches!(place.selection.as_deref(), Some([_])) && !call.modifiers.scalar_object;
    let (shape, positions) = match place.selection {
        Some(selection) => {
            let columns = selection.iter().map(|&position| table.columns[position].clone()).collect();
            (Shape::plain(&*table.name, columns), selection)
        }
        None => (table_shape(None, table), (0..table.columns.len()).collect()),
    };
    let purpose = if is_bare { Purpose::BareValue } else { Purpose::Changes };
    let body = Body { format: body_format(call.head, call.settings)?, purpose, shape, positions };
    Ok(Action::Update { target: Target { scope: place.scope, is_one: place.is_one }, body })
}

pub fn delete(place: Place, call: &Call) -> Result<Action, Problem> {
    refuse_paging(call)?;
    Ok(Action::Delete(Target { scope: place.scope, is_one: place.is_one }))
}

/// Whoever sends a limit expects fewer rows to change than would.
pub fn refuse_paging(call: &Call) -> Result<(), Problem> {
    if call.modifiers.page == Page::default() {
        return Ok(());
    }
    Err(Problem::bad_request(
        "'limit' and 'offset' do not apply to a change: it reaches every row that matches.",
    ))
}
