//! Plans a GET on a table.

use rowgate_catalog::Catalog;
use rowgate_shapes::{Arrangement, Document, Format, Shape};
use rowgate_sql::Select;

use super::columns;
use super::path::Place;
use super::shapes::{Level, Shapes};
use crate::parse::{Call, split_extension};
use crate::problem::Problem;

/// The parameters that change a document's schema, or what its path means.
const SHAPING: [&str; 9] = [
    "depth",
    "href",
    "transpose",
    "scalarObject",
    "literal",
    "nullStr",
    "separator",
    "wildcard",
    "placeholder",
];

pub struct Read {
    pub select: Select,
    pub document: Document,
    /// How to fetch the rows of each shape after the first.
    pub levels: Vec<Level>,
    /// Finding no row is then an error.
    pub is_one: bool,
}

pub fn plan(place: Place, call: &Call, database: &str, catalog: &Catalog) -> Result<Read, Problem> {
    let Place { scope, selection, is_one } = place;
    let (table, modifiers) = (scope.table.clone(), &call.modifiers);
    if modifiers.depth > call.settings.max_depth {
        return Err(Problem::past_limit("The depth is too great", "max_depth", call.settings.max_depth));
    }

    let is_bare = selection.as_ref().is_some_and(|selection| selection.len() == 1);
    let is_flat = selection.is_some() || modifiers.transpose || call.format == Format::Csv;
    let selected = selection.unwrap_or_else(|| (0..table.columns.len()).collect());
    let (shapes, levels) = if is_flat {
        let columns = selected.iter().map(|&position| table.columns[position].clone()).collect();
        (vec![Shape::plain(&*table.name, columns)], Vec::new())
    } else {
        Shapes::unfold(catalog, modifiers.links.then_some(database), &table, modifiers.depth)?
    };

    let order = columns::order(&table.column_names().collect::<Vec<_>>(), &selected, modifiers)?;
    let mut page = modifiers.page;
    if is_one {
        page.limit = Some(page.limit.unwrap_or(1).min(1));
    }
    // Rows that show their key differ already.
    let shows_key = !table.key.is_empty() && table.key.iter().all(|column| selected.contains(column));
    let select = Select { scope, columns: selected, distinct: modifiers.distinct && !shows_key, order, page };
    Ok(Read { select, document: document(call, shapes, is_one, is_bare), levels, is_one })
}

pub fn document(call: &Call, shapes: Vec<Shape>, is_one: bool, is_one_column: bool) -> Document {
    let modifiers = &call.modifiers;
    let arrangement = if modifiers.transpose {
        Arrangement::Transposed
    } else if is_one && !modifiers.want_array {
        Arrangement::One
    } else {
        Arrangement::Many
    };
    Document {
        format: call.format,
        shapes,
        arrangement,
        bare: is_one_column && !modifiers.scalar_object,
        style: modifiers.style.clone(),
        schema_url: (call.format == Format::Xml && call.method.is_safe()).then(|| schema_url(call)),
    }
}

fn schema_url(call: &Call) -> String {
    let (path, _) = split_extension(call.head.path());
    let mut query = form_urlencoded::Serializer::new(String::new());
    query.extend_pairs(call.head.parameters().filter(|(name, _)| SHAPING.contains(&&**name)));
    let query = query.finish();
    format!("{}{path}.xsd{}{query}", call.head.origin(), if query.is_empty() { "" } else { "?" })
}
