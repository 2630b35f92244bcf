//! One entry of the `databases` section.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use rowgate_catalog::{Declared, ForeignKey};
use rowgate_suggest::did_you_mean;

use crate::reader::{Entry, Reader, field_named};
use crate::{Database, Engine, Location, Login};

const KEYS: [&str; 10] = [
    "db_type",
    "connection",
    "desc",
    "db_host",
    "db_port",
    "db_name",
    "db_schema",
    "autoload_user",
    "alternate_key",
    "foreign_keys",
];
const ADDRESS_PARTS: [&str; 3] = ["db_host", "db_port", "db_name"];

pub fn read(reader: &mut Reader, entry: &Entry) -> Option<Database> {
    if entry.key.is_empty() {
        return reader.refuse(entry, "A database id cannot be empty.".into());
    }
    let fields = reader.fields(entry, &KEYS);
    let field = |key: &str| field_named(&fields, key);

    let engine = reader.require(entry, &fields, "db_type").and_then(|field| engine(reader, field));
    let description = field("desc").and_then(|field| reader.text(field)).unwrap_or_default();
    let schema = field("db_schema").and_then(|field| schema(reader, field, engine?));
    let autoload_fields = field("autoload_user").map(|field| reader.fields(field, &["dbuser", "dbpass"]));
    let autoload_login = login(reader, &autoload_fields.unwrap_or_default(), engine);
    let declared = Declared {
        alternate_keys: field("alternate_key")
            .map(|field| alternate_keys(reader, field))
            .into_iter()
            .flatten()
            .collect(),
        foreign_keys: field("foreign_keys").map(|field| foreign_keys(reader, field)).unwrap_or_default(),
    };
    let located = locate(reader, entry, &fields, engine?)?;
    Some(Database { description, schema, autoload_login, declared, ..located })
}

fn engine(reader: &mut Reader, field: &Entry) -> Option<Engine> {
    let name = reader.text(field)?;
    Engine::named(&name).or_else(|| {
        let names = Engine::ALL.map(Engine::name);
        reader.refuse(
            field,
            format!("'db_type' must be one of: {}.{}", names.join(", "), did_you_mean(&name, names)),
        )
    })
}

fn schema(reader: &mut Reader, field: &Entry, engine: Engine) -> Option<String> {
    let schema = reader.text(field).filter(|schema| !schema.is_empty())?;
    match engine {
        Engine::Postgresql | Engine::Mysql => Some(schema),
        Engine::Sqlite | Engine::Libsql => {
            reader.refuse(field, format!("A {} database has no schemas.", engine.name()))
        }
    }
}

/// From the `dbuser` and `dbpass` among these fields; none if both are empty.
pub fn login(reader: &mut Reader, fields: &[Entry], engine: Option<Engine>) -> Option<Login> {
    let mut text = |key: &str| field_named(fields, key).and_then(|field| reader.text(field));
    let login =
        Login { user: text("dbuser").unwrap_or_default(), password: text("dbpass").unwrap_or_default() };
    let fault = match engine {
        _ if login == Login::default() => return None,
        Some(Engine::Sqlite) => "A SQLite database has no logins.",
        Some(Engine::Libsql) if reader.host.uses_labels() => {
            "Under Spin, the token goes in the runtime configuration."
        }
        Some(Engine::Postgresql | Engine::Mysql) if login.user.is_empty() => "'dbpass' needs a 'dbuser'.",
        _ => return Some(login),
    };
    reader.refuse(fields.last()?, fault.into())
}

fn locate(reader: &mut Reader, entry: &Entry, fields: &[Entry], engine: Engine) -> Option<Database> {
    let part = fields.iter().find(|field| ADDRESS_PARTS.contains(&&*field.key));
    let (field, connection) = match part {
        Some(part) if engine == Engine::Sqlite || fields.iter().any(|field| field.key == "connection") => {
            return reader.refuse(part, format!("'{}' is for a server, in place of 'connection'.", part.key));
        }
        Some(part) => (part, address_from_parts(reader, fields)?),
        None => reader
            .require(entry, fields, "connection")
            .and_then(|field| Some((field, reader.text(field)?)))?,
    };
    let located = match engine {
        _ if connection.is_empty() => Err("'connection' is empty.".into()),
        Engine::Sqlite => reader.host.locate(&connection).map(Database::sqlite),
        Engine::Libsql if reader.host.uses_labels() => reader
            .host
            .locate(&connection)
            .map(|label| Database::new(engine, Location::Name(label), Login::default())),
        _ => Database::at_address(engine, &connection, reader.host),
    };
    located.map_or_else(|reason| reader.refuse(field, reason), Some)
}

fn address_from_parts(reader: &mut Reader, fields: &[Entry]) -> Option<String> {
    let mut part = |key: &str| field_named(fields, key).map_or(Some(String::new()), |it| reader.text(it));
    let [host, port, name] = ADDRESS_PARTS.map(&mut part);
    let encoded = |text: &str| utf8_percent_encode(text, NON_ALPHANUMERIC).to_string();
    let host = match host? {
        host if host.is_empty() => "localhost".to_owned(),
        host if host.starts_with('/') => encoded(&host),
        host if host.contains(':') => format!("[{host}]"),
        host => host,
    };
    Some(format!("{host}:{}/{}", port?, encoded(&name?)))
}

fn alternate_keys(reader: &mut Reader, field: &Entry) -> Vec<(String, Vec<String>)> {
    let tables = reader.entries(field);
    tables.into_iter().filter_map(|table| reader.names(&table).map(|columns| (table.key, columns))).collect()
}

/// For each table, either `{column: Parent.column}` or a list of `{columns, references, referenced_columns}`.
fn foreign_keys(reader: &mut Reader, field: &Entry) -> Vec<ForeignKey> {
    let mut keys = Vec::new();
    for table in reader.entries(field) {
        if table.is_list() {
            keys.extend(reader.items(&table).iter().filter_map(|key| spelt_out_key(reader, key)));
        } else {
            keys.extend(
                reader.entries(&table).iter().filter_map(|column| short_key(reader, &table.key, column)),
            );
        }
    }
    keys
}

fn short_key(reader: &mut Reader, table: &str, column: &Entry) -> Option<ForeignKey> {
    let target = reader.text(column)?;
    let (parent, parent_columns) = match target.rsplit_once('.') {
        Some((parent, column)) => (parent.to_owned(), vec![column.to_owned()]),
        None => (target, Vec::new()),
    };
    Some(ForeignKey { table: table.to_owned(), columns: vec![column.key.clone()], parent, parent_columns })
}

fn spelt_out_key(reader: &mut Reader, key: &Entry) -> Option<ForeignKey> {
    let fields = reader.fields(key, &["columns", "references", "referenced_columns"]);
    let columns = reader.require(key, &fields, "columns").and_then(|field| reader.names(field));
    let parent = reader.require(key, &fields, "references").and_then(|field| reader.text(field));
    let named = field_named(&fields, "referenced_columns");
    let parent_columns = named.map_or(Some(Vec::new()), |field| reader.names(field));
    Some(ForeignKey {
        table: key.key.clone(),
        columns: columns?,
        parent: parent?,
        parent_columns: parent_columns?,
    })
}
