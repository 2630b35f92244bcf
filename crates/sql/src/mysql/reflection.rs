//! Asks MySQL about one database, in at most five queries. Joins are done here, as `information_schema` is slow at them.

use std::collections::{HashMap, HashSet};

use rowgate_catalog::{Native, Reflected, Table};
use rowgate_rows::Value;
use rowgate_shapes::Column;

use super::types::{choices_of, kind_of, max_length_of, precision_of};
use crate::Statement;
use crate::reflection::{Asker, BROKEN, Row, fallback, foreign_keys, grouped};
use crate::template::{Lexicon, is_ordered};

/// Stands for the name of the database.
const SCHEMA: &str = "COALESCE(?, DATABASE())";

const VERSION: &str = "
    SELECT CAST(COUNT(*) AS CHAR), CAST(SUM(CRC32(part)) AS CHAR) FROM (
        SELECT CONCAT_WS('|', table_name, column_name, ordinal_position, CRC32(column_type), collation_name, is_nullable,
                         column_key, extra, CRC32(column_default)) AS part
        FROM information_schema.columns WHERE table_schema = $schema
        UNION ALL SELECT CONCAT_WS('|', table_name, constraint_name, referenced_table_name)
        FROM information_schema.referential_constraints WHERE constraint_schema = $schema) AS parts";

const OBJECTS: &str = "
    SELECT table_name, CAST(table_type AS CHAR), VERSION() FROM information_schema.tables
    WHERE table_schema = $schema AND table_type <> 'SEQUENCE'";

const SORTING_VIEWS: &str = "
    SELECT table_name, view_definition FROM information_schema.views
    WHERE table_schema = $schema AND view_definition LIKE '% order by %'";

/// In MariaDB, JSON is text with a check that is named after its column.
const JSON_COLUMNS: &str = "
    SELECT table_name, constraint_name FROM information_schema.check_constraints
    WHERE constraint_schema = $schema AND check_clause LIKE 'json_valid(%'";

const COLUMNS: &str = "
    SELECT table_name, column_name, column_type, collation_name, is_nullable = 'YES',
           COALESCE(column_default <> 'NULL', 0), CAST(extra AS CHAR),
           is_nullable = 'NO' AND data_type IN ('date', 'datetime', 'timestamp') AND column_default LIKE '%0000-00-00%'
    FROM information_schema.columns WHERE table_schema = $schema
    ORDER BY CAST(table_name AS BINARY), ordinal_position";

/// A primary key is one with no parent.
const KEYS: &str = "
    SELECT table_name, constraint_name, referenced_table_name, column_name, referenced_column_name
    FROM information_schema.key_column_usage
    WHERE table_schema = $schema AND (constraint_name = 'PRIMARY' OR referenced_table_schema = table_schema)
    ORDER BY CAST(table_name AS BINARY), constraint_name, ordinal_position";

/// One row, which changes with the schema.
pub fn version(schema: Option<&str>) -> Statement {
    about(schema, VERSION)
}

pub async fn reflect<A: Asker>(asker: &A, schema: Option<&str>) -> Result<Reflected, A::Error> {
    let objects = asker.rows(about(schema, OBJECTS)).await?;
    let checks = match objects.iter().any(is_from_mariadb) {
        true => asker.rows(about(schema, JSON_COLUMNS)).await?,
        false => Vec::new(),
    };
    let views = asker.rows(about(schema, SORTING_VIEWS)).await?;
    let columns = asker.rows(about(schema, COLUMNS)).await?;
    let keys = foreign_keys(&asker.rows(about(schema, KEYS)).await?);

    let (primary_keys, foreign_keys): (Vec<_>, _) = keys.into_iter().partition(|key| key.parent.is_empty());
    let primary_keys: HashMap<&str, _> = primary_keys.iter().map(|key| (&*key.table, &key.columns)).collect();
    let columns: HashMap<&str, &[Row]> = grouped(&columns, 1).map(|rows| (rows[0].text(0), rows)).collect();
    let json_columns: HashSet<_> = checks.iter().map(|check| (check.text(0), check.text(1))).collect();

    let sorts = |view: &&Row| is_ordered(view.text(1), Lexicon::Mysql);
    let ordered: HashSet<&str> = views.iter().filter(sorts).map(|view| view.text(0)).collect();

    let mut reflected = Reflected { foreign_keys, ..Reflected::default() };
    for object in &objects {
        let name = object.text(0);
        let Some(rows) = columns.get(name) else {
            reflected.unreadable.insert(name.to_owned(), BROKEN.to_owned());
            continue;
        };
        let mut table = table(object, rows, &json_columns);
        table.has_own_order = ordered.contains(name);
        table.key =
            primary_keys.get(name).into_iter().copied().flatten().filter_map(|it| table.column(it)).collect();
        reflected.tables.push(Table { schema: schema.map(str::to_owned), ..table });
    }
    Ok(reflected)
}

fn is_from_mariadb(object: &Row) -> bool {
    object.text(2).contains("MariaDB")
}

fn about(schema: Option<&str>, query: &str) -> Statement {
    let name = schema.map_or(Value::Null, |schema| Value::text(schema.to_owned()));
    Statement {
        parameters: vec![name; query.matches("$schema").count()],
        ..Statement::plain(query.replace("$schema", SCHEMA))
    }
}

fn table(object: &Row, rows: &[Row], json_columns: &HashSet<(&str, &str)>) -> Table {
    let name = object.text(0);
    let column = |row: &Row| {
        let declared = if json_columns.contains(&(name, row.text(1))) { "json" } else { row.text(2) };
        let (kind, native) = kind_of(declared, row.text(3));
        let says = |words: &[&str]| words.iter().any(|words| row.text(6).contains(words));
        let is_generated = says(&["VIRTUAL GENERATED", "STORED GENERATED", "ROW START", "ROW END"]);
        let has_zero_for_null = row.flag(7);
        let column = Column {
            nullable: row.flag(4) || has_zero_for_null,
            max_length: max_length_of(declared),
            precision: precision_of(declared),
            fallback: fallback(is_generated, says(&["auto_increment"]), row.flag(5)),
            choices: choices_of(declared),
            ..Column::new(row.text(1), kind)
        };
        (column, Native { has_zero_for_null, ..native })
    };
    let (columns, natives) = rows.iter().map(column).unzip();
    Table {
        name: name.to_owned(),
        is_view: object.text(1).contains("VIEW"),
        can_return: is_from_mariadb(object),
        columns,
        natives,
        ..Table::default()
    }
}
