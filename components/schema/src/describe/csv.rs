//! SlashDB's CSV schema: a line a column, with Python's names for the types.

use rowgate_notation::guard;
use rowgate_shapes::{Document, Kind};

pub fn document(document: &Document) -> Option<String> {
    let mut lines = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    lines.write_record(["Name", "Type", "Nullable", "Length"]).ok()?;
    for column in &document.shapes[0].columns {
        let name =
            if document.style.csv_guard { guard::apply(&column.name) } else { column.name.as_str().into() };
        let nullable = if column.nullable { "True" } else { "False" };
        let length = column.max_length.map(|length| length.to_string()).unwrap_or_default();
        lines.write_record([&*name, python_type(column.kind), nullable, &length]).ok()?;
    }
    String::from_utf8(lines.into_inner().ok()?).ok()
}

fn python_type(kind: Kind) -> &'static str {
    match kind {
        Kind::Boolean => "bool",
        Kind::Integer => "int",
        Kind::Decimal => "decimal.Decimal",
        Kind::Real => "float",
        Kind::Binary => "bytearray",
        Kind::Date => "datetime.date",
        Kind::Time => "datetime.time",
        Kind::DateTime => "datetime.datetime",
        Kind::Text | Kind::Json | Kind::Any => "str",
    }
}
