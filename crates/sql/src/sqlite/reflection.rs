//! The queries that describe a database, and the catalog made of their rows.

use std::collections::HashMap;

use rowgate_catalog::{Catalog, ForeignKey, Table};
use rowgate_rows::Value;
use rowgate_shapes::{Column, Fallback, Kind};

use super::types::{kind_of, max_length_of};
use crate::Statement;

type Row<'a> = Vec<Value<'a>>;

/// One number, which changes with the schema. Cheap enough to ask often.
pub const VERSION: &str = "PRAGMA schema_version";

/// The whole schema as text. Unlike the version, it tells one file from another.
pub const DEFINITIONS: &str = "SELECT hex(sql) FROM sqlite_master WHERE type IN ('table', 'view')";

/// Leaves out SQLite's own tables, and those in which a virtual table keeps its data.
const SERVED: &str = "m.schema = 'main' AND m.type <> 'shadow' AND m.name NOT LIKE 'sqlite\\_%' ESCAPE '\\'";

/// Which objects to describe. A view or a virtual table that is broken fails the whole query.
pub enum Objects<'a> {
    All,
    PlainTables,
    Named(&'a str),
}

/// The names of all that `Objects::PlainTables` leaves out.
pub fn fragile_objects() -> Statement {
    Statement::plain(format!(
        "SELECT m.name FROM pragma_table_list AS m WHERE {SERVED} AND m.type <> 'table'"
    ))
}

pub fn columns(objects: Objects) -> Statement {
    let (chosen, parameters) = match objects {
        Objects::All => ("1", Vec::new()),
        Objects::PlainTables => ("m.type = 'table'", Vec::new()),
        Objects::Named(name) => ("m.name = ?", vec![Value::text(name.to_owned())]),
    };
    // A primary key that needs no index is the row's own number.
    let sql = format!(
        "SELECT m.name, m.type = 'view', c.name, c.type, c.\"notnull\", \
                upper(c.dflt_value) <> 'NULL', c.pk, c.hidden > 1, \
                c.pk > 0 AND m.type = 'table' \
                  AND NOT EXISTS (SELECT 1 FROM pragma_index_list(m.name) WHERE origin = 'pk') \
         FROM pragma_table_list AS m CROSS JOIN pragma_table_xinfo(m.name) AS c \
         WHERE {SERVED} AND {chosen} AND c.hidden <> 1 ORDER BY m.name, c.cid"
    );
    Statement { sql, parameters }
}

pub fn foreign_keys() -> Statement {
    Statement::plain(format!(
        "SELECT m.name, k.id, k.\"table\", k.\"from\", k.\"to\" \
         FROM pragma_table_list AS m CROSS JOIN pragma_foreign_key_list(m.name) AS k \
         WHERE {SERVED} AND m.type = 'table' ORDER BY m.name, k.id, k.seq"
    ))
}

/// Takes the rows of `columns` and of `foreign_keys`.
pub fn catalog(columns: &[Row], foreign_keys: &[Row], unreadable: Vec<String>) -> Catalog {
    let tables: Vec<Table> =
        columns.chunk_by(|left, right| left.first() == right.first()).map(table).collect();
    let by_name = tables.iter().map(|table| (table.name.to_ascii_lowercase(), table)).collect();
    let same_key = |left: &Row, right: &Row| left.get(..2) == right.get(..2);
    let keys: Vec<_> =
        foreign_keys.chunk_by(same_key).filter_map(|rows| foreign_key(rows, &by_name)).collect();
    Catalog::new(tables, &keys, unreadable)
}

fn table(rows: &[Row]) -> Table {
    let is_view = number(&rows[0], 1) == 1;
    let place_in_key = |position: &usize| number(&rows[*position], 6);
    let mut key: Vec<usize> = (0..rows.len()).filter(|position| place_in_key(position) > 0).collect();
    key.sort_by_key(place_in_key);
    let columns = rows.iter().map(|row| column(row, is_view)).collect();
    Table { name: text(&rows[0], 0).to_owned(), is_view, columns, key, ..Table::default() }
}

fn column(row: &Row, in_view: bool) -> Column {
    let [not_null, has_default, in_key, is_generated, is_serial] =
        [4, 5, 6, 7, 8].map(|at| number(row, at) > 0);
    let fallback = if is_generated {
        Fallback::Generated
    } else if is_serial {
        Fallback::Serial
    } else if has_default {
        Fallback::DefaultValue
    } else {
        Fallback::Nothing
    };
    let declared = text(row, 3);
    // In a view SQLite also says BLOB where it cannot tell the type.
    let kind = if in_view && declared == "BLOB" { Kind::Any } else { kind_of(declared) };
    let name = text(row, 2).to_owned();
    Column { name, kind, nullable: !not_null && !in_key, max_length: max_length_of(declared), fallback }
}

/// A REFERENCES clause may spell its names in any case.
fn foreign_key(rows: &[Row], tables: &HashMap<String, &Table>) -> Option<ForeignKey> {
    let parent = tables.get(&text(&rows[0], 2).to_ascii_lowercase())?;
    let as_declared = |name| parent.column_names().find(|column| column.eq_ignore_ascii_case(name));
    let named = rows.iter().filter_map(|row| row.get(4)?.as_text());
    Some(ForeignKey {
        table: text(&rows[0], 0).to_owned(),
        columns: rows.iter().map(|row| text(row, 3).to_owned()).collect(),
        parent: parent.name.clone(),
        parent_columns: named.map(|name| as_declared(name).map(str::to_owned)).collect::<Option<_>>()?,
    })
}

fn text<'a>(row: &'a Row, position: usize) -> &'a str {
    row.get(position).and_then(Value::as_text).unwrap_or_default()
}

fn number(row: &Row, position: usize) -> i64 {
    row.get(position).and_then(Value::as_integer).unwrap_or_default()
}
