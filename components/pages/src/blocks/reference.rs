//! The API reference, from the OpenAPI document.

use std::collections::BTreeMap;

use maud::{Markup, html};
use serde_json::Value;

pub fn draw(document: &Value) -> Markup {
    let mut by_tag: BTreeMap<&str, Vec<_>> = BTreeMap::new();
    for (path, methods) in document["paths"].as_object().into_iter().flatten() {
        for (method, details) in methods.as_object().into_iter().flatten() {
            by_tag
                .entry(text(&details["tags"][0]))
                .or_default()
                .push(operation(method, path, details, document));
        }
    }
    let records = document["components"]["schemas"].as_object().into_iter().flatten();
    html! {
        @for (tag, operations) in by_tag { h2 { (tag) } div.operations { @for it in operations { (it) } } }
        h2 { "Records" }
        @for (name, record) in records { h3 id={ "record-" (name) } { (name) } (fields(record)) }
    }
}

fn operation(method: &str, path: &str, details: &Value, document: &Value) -> Markup {
    let parameters = details["parameters"].as_array().into_iter().flatten().map(|it| resolved(it, document));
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
    match record["$ref"].as_str().and_then(|target| target.rsplit('/').next()) {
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

fn resolved<'a>(value: &'a Value, document: &'a Value) -> &'a Value {
    value["$ref"].as_str().and_then(|target| document.pointer(target.strip_prefix('#')?)).unwrap_or(value)
}

fn type_name(schema: &Value) -> String {
    let types = schema["type"].as_array().map_or(std::slice::from_ref(&schema["type"]), Vec::as_slice);
    types.iter().map(text).collect::<Vec<_>>().join(" or ")
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
