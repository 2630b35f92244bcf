//! One entry of the `queries` section.

use rowgate_sql::template::{Effect, Template};

use crate::reader::{Entry, Reader, field_named};
use crate::{Definitions, Engine, Query};

const METHODS: [&str; 5] = ["GET", "POST", "PUT", "PATCH", "DELETE"];

pub fn read(
    reader: &mut Reader,
    entry: &Entry,
    database_ids: &[String],
    known: &Definitions,
) -> Option<Query> {
    let fields = reader.fields(entry, &["database", "desc", "sqlstr", "http_methods", "execute"]);
    let optional = |key: &str| field_named(&fields, key);

    let description = optional("desc").and_then(|field| reader.text(field)).unwrap_or_default();
    let methods = optional("http_methods").map_or(vec!["GET".to_owned()], |field| methods(reader, field));
    let database = reader.require(entry, &fields, "database").and_then(|field| {
        reader.text(field).inspect(|id| reader.check_reference(field.line, "database", id, database_ids))
    });
    let execute = optional("execute").map(|field| users(reader, field, database.as_deref(), known));
    let engine = database.as_ref().and_then(|id| known.databases.get(id)).map(|database| database.engine);
    let sql =
        reader.require(entry, &fields, "sqlstr").and_then(|field| sql(reader, field, &methods, engine?));
    Some(Query { database: database?, description, sql: sql?, methods, execute: execute.unwrap_or_default() })
}

fn methods(reader: &mut Reader, field: &Entry) -> Vec<String> {
    let mut allowed = reader.fields(field, &METHODS);
    allowed.retain(|method| reader.flag(method) == Some(true));
    allowed.into_iter().map(|method| method.key).collect()
}

fn users(reader: &mut Reader, field: &Entry, database: Option<&str>, known: &Definitions) -> Vec<String> {
    let mut users = Vec::new();
    for item in reader.items(field) {
        let Some(id) = reader.text(&item) else { continue };
        let database = database.filter(|database| known.databases.contains_key(*database));
        match (known.users.get(&id), database) {
            (None, _) => {
                let advice = rowgate_suggest::did_you_mean(&id, known.users.keys().map(String::as_str));
                reader.warn(item.line, format!("There is no user '{id}'.{advice}"));
            }
            (Some(user), Some(database)) if !user.databases.contains_key(database) => {
                reader.warn(
                    item.line,
                    format!("'{id}' cannot run this until '{database}' is among that user's databases."),
                );
            }
            _ => {}
        }
        users.push(id);
    }
    users
}

fn sql(reader: &mut Reader, field: &Entry, methods: &[String], engine: Engine) -> Option<String> {
    let sql = reader.text(field)?;
    match Template::parse(&sql, engine.dialect().lexicon()).map(|template| template.effect) {
        Err(reason) => return reader.refuse(field, reason),
        Ok(Effect::Forbidden(word)) => {
            reader.warn(field.line, format!("A query reads or changes rows; this {word} will be refused."));
        }
        Ok(Effect::Writes) if methods.iter().any(|method| method == "GET") => {
            reader.warn(
                field.line,
                "This SQL writes or has several statements, so GET will be refused. Allow POST in 'http_methods'.".into(),
            );
        }
        Ok(Effect::Reads | Effect::Writes) => {}
    }
    Some(sql)
}
