//! The sections of the document.

use saphyr::MarkedYaml;

use crate::reader::{Entry, Reader, field_named};
use crate::{Access, Definitions, PUBLIC, database_entry, queries};

pub fn read<'a>(reader: &mut Reader, root: &'a MarkedYaml<'a>, definitions: &mut Definitions) {
    let sections = reader.fields(&Entry::root(root), &["settings", "databases", "users", "queries"]);
    let section = |name: &str| sections.iter().find(|section| section.key == name);

    if let Some(settings) = section("settings") {
        definitions.settings.read(reader, settings);
    }

    // A database with a mistake in it still counts as named, so that one mistake is told once.
    let mut database_ids: Vec<String> = definitions.databases.keys().cloned().collect();
    for entry in section("databases").map(|databases| reader.entries(databases)).unwrap_or_default() {
        if database_ids.contains(&entry.key) {
            reader.complain(entry.line, format!("The database id '{}' is used twice.", entry.key));
        }
        definitions
            .databases
            .extend(database_entry::read(reader, &entry).map(|database| (entry.key.clone(), database)));
        database_ids.push(entry.key);
    }

    for entry in section("users").map(|users| reader.entries(users)).unwrap_or_default() {
        if entry.key != PUBLIC {
            reader.complain(
                entry.line,
                format!("'{}' could never log in: the only user is '{PUBLIC}'.", entry.key),
            );
            continue;
        }
        let grants = grants(reader, &entry, &database_ids, definitions);
        definitions.users.entry(entry.key).or_default().databases.extend(grants);
    }

    for entry in section("queries").map(|queries| reader.entries(queries)).unwrap_or_default() {
        let query = queries::read(reader, &entry, &database_ids, definitions);
        definitions.queries.extend(query.map(|query| (entry.key, query)));
    }
}

fn grants(
    reader: &mut Reader,
    user: &Entry,
    database_ids: &[String],
    known: &Definitions,
) -> Vec<(String, Access)> {
    let mut grants = Vec::new();
    for databases in reader.fields(user, &["databases"]) {
        for grant in reader.entries(&databases) {
            reader.check_reference(grant.line, "database", &grant.key, database_ids);
            let fields = reader.fields(&grant, &["read_only", "dbuser", "dbpass"]);
            let read_only = field_named(&fields, "read_only").and_then(|field| reader.flag(field));
            let engine = known.databases.get(&grant.key).map(|database| database.engine);
            let login = database_entry::login(reader, &fields, engine);
            grants.push((grant.key, Access { read_only: read_only.unwrap_or(false), login }));
        }
    }
    grants
}
