//! Definitions as they are read.

use std::collections::BTreeSet;

use rowgate_config::{Query, Record, Sort};
use rowgate_notation::link::segment;
use serde_json::{Value, json};

use super::mistakes;
use crate::authenticate::Caller;
use crate::authorize::definitions::{Right, has_right};
use crate::cache::catalogs::status_word;
use crate::parse::Call;

/// What `?guidata` adds.
pub const RIGHTS: [(&str, Right); 3] =
    [("viewable", Right::View), ("editable", Right::Edit), ("executable", Right::Execute)];

/// Those with mistakes too.
pub fn ids<'a>(sort: Sort, caller: &Caller<'a>) -> BTreeSet<&'a str> {
    caller
        .defined()
        .stored
        .records(sort)
        .keys()
        .map(String::as_str)
        .chain(caller.definitions.ids(sort))
        .collect()
}

pub async fn all(sort: Sort, call: &Call<'_>, caller: &Caller<'_>) -> Value {
    let mut by_id = Record::new();
    for id in ids(sort, caller) {
        by_id.insert(id.to_owned(), listed(sort, id, call, caller).await);
    }
    by_id.into()
}

/// Only by itself are a user's rules checked, since that may wait for a database.
pub async fn one(sort: Sort, id: &str, call: &Call<'_>, caller: &Caller<'_>) -> Value {
    let mut shown = listed(sort, id, call, caller).await;
    let in_rules =
        if sort == Sort::User { mistakes::in_user(id, caller.defined()).await } else { Vec::new() };
    if !in_rules.is_empty() && shown.get("mistakes").is_none() {
        shown["mistakes"] = json!(in_rules);
    }
    shown
}

/// Of a record that cannot be read, only the id and the mistakes.
pub async fn listed(sort: Sort, id: &str, call: &Call<'_>, caller: &Caller<'_>) -> Value {
    let (definitions, defined) = (caller.definitions, caller.defined());
    let mut shown = definitions.shown(sort, id).map_or(json!({sort.id_key(): id}), Value::Object);
    let grave = defined.faults.iter().filter(|fault| fault.is_grave && fault.is_in(sort, id));
    let mut mistakes: Vec<String> = grave.map(|fault| fault.message.clone()).collect();
    match (sort, definitions.queries.get(id)) {
        (Sort::Database, _) => {
            let catalog = defined.catalog_if_up(id).await;
            shown["connect_status"] = json!(status_word(catalog.is_some()));
            mistakes.extend(catalog.iter().flat_map(|catalog| definitions.mistakes_against(id, catalog)));
        }
        (Sort::Query, Some(query)) => shown["url_template"] = json!(url_template(id, query, caller)),
        _ => {}
    }
    if !mistakes.is_empty() {
        shown["mistakes"] = json!(mistakes);
    }
    if call.head.parameter("guidata").is_some() {
        for (name, right) in RIGHTS {
            shown[name] = json!(has_right(caller, right, sort, id));
        }
    }
    shown
}

fn url_template(id: &str, query: &Query, caller: &Caller) -> String {
    let parameters = caller.definitions.template(query).map(|it| it.open_parameters()).unwrap_or_default();
    let places: String = parameters.iter().map(|name| format!("/{}/{{{name}}}", segment(name))).collect();
    format!("{}/query/{}{places}.json", caller.definitions.settings.base_path, segment(id))
}
