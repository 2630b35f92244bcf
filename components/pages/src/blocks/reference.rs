//! The API reference, from the OpenAPI document.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use maud::{Markup, html};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

/// What grows with the tables is parsed a piece at a time, since a tree takes ten times the memory of its text.
#[derive(Default, Deserialize)]
struct Document<'a> {
    #[serde(borrow)]
    paths: IndexMap<String, IndexMap<String, &'a RawValue>>,
    #[serde(borrow)]
    components: Components<'a>,
}

#[derive(Default, Deserialize)]
struct Components<'a> {
    #[serde(borrow)]
    schemas: IndexMap<String, &'a RawValue>,
    parameters: Value,
}

pub fn draw(document: &str) -> Markup {
    let Document { paths, components } = serde_json::from_str(document).unwrap_or_default();
    let mut by_tag: BTreeMap<String, Vec<_>> = BTreeMap::new();
    for (path, methods) in &paths {
        for (method, details) in methods {
            let details = parsed(details);
            let operations = by_tag.entry(text(&details["tags"][0]).to_owned()).or_default();
            operations.push(operation(method, path, &details, &components.parameters));
        }
    }
    html! {
        @for (tag, operations) in by_tag { h2 { (tag) } div.operations { @for it in operations { (it) } } }
        h2 { "Records" }
        @for (name, record) in &components.schemas { h3 id={ "record-" (name) } { (name) } (fields(&parsed(record))) }
    }
}

fn parsed(json: &RawValue) -> Value {
    serde_json::from_str(json.get()).unwrap_or_default()
}

fn operation(method: &str, path: &str, details: &Value, shared: &Value) -> Markup {
    let parameters = details["parameters"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|it| referred_to(it).map_or(it, |name| &shared[name]));
    let answers =
        details["responses"].as_object().into_iter().flatten().filter(|(status, _)| *status != "default");
    html! {
        details {
            summary { span.badge.(method) { (method.to_uppercase()) } code { (path) } small { (text(&details["summary"])) } }
            dl.facts {
                @for it in parameters {
                    dt { (text(&it["name"])) }
                    dd { (type_name(&it["schema"])) " in the " (text(&it["in"])) " " small { (text(&it["description"])) } }
                }
                @if let Some(body) = details.get("requestBody") { dt { "Body" } dd { (content(body)) } }
                @for (status, answer) in answers { dt { (status) } dd { (text(&answer["description"])) " " (content(answer)) } }
            }
        }
    }
}

/// A record that has a name is only linked to. One table's may be the answer to a thousand operations.
fn content(message: &Value) -> Markup {
    let schema = &message["content"]["application/json"]["schema"];
    let record = schema.get("items").unwrap_or(schema);
    match referred_to(record) {
        Some(name) => html! { a href={ "#record-" (name) } { (name) } },
        None => fields(record),
    }
}

fn fields(record: &Value) -> Markup {
    let is_required =
        |name: &str| record["required"].as_array().is_some_and(|names| names.iter().any(|it| it == name));
    html! {
        ul {
            @for (name, schema) in record["properties"].as_object().into_iter().flatten() {
                li { code { (name) } " " small { (type_name(schema)) @if is_required(name) { ", required" } } }
            }
        }
    }
}

/// The name of the component, if this is a reference to one.
fn referred_to(value: &Value) -> Option<&str> {
    value["$ref"].as_str()?.rsplit('/').next()
}

fn type_name(schema: &Value) -> String {
    let types = schema["type"].as_array().map_or(std::slice::from_ref(&schema["type"]), Vec::as_slice);
    types.iter().map(text).collect::<Vec<_>>().join(" or ")
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
