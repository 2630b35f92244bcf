//! The WIT glue.

#![allow(unsafe_code, reason = "the generated bindings cross the component ABI")]

use rowgate_shapes::{Document, Records, Shape};

wit_bindgen::generate!({
    path: "../../wit",
    world: "schema-component",
    with: { "rowgate:gateway/shapes@0.1.0": rowgate_shapes },
    additional_derives: [PartialEq],
});

use exports::rowgate::gateway::schema::Guest;
pub use exports::rowgate::gateway::schema::{
    Change, Checked, Definition, ServedDatabase, ServedQuery, ServedTable, Subject,
};

struct Schema;
export!(Schema);

impl Guest for Schema {
    fn check(table: Shape, change: Change, groups: Vec<Records>) -> Result<Vec<Checked>, Vec<String>> {
        crate::check::check(&table, change, &groups)
    }

    fn describe(document: Document, subject: Subject, most: Option<u32>) -> String {
        crate::describe::describe(&document, subject, most)
    }

    fn describe_definition(definition: Definition) -> String {
        format!("{:#}\n", crate::definitions::schema(definition))
    }

    fn check_definition(definition: Definition, change: Change, json: String) -> Vec<String> {
        crate::definitions::faults(definition, change, &json).unwrap_or_else(|failure| vec![failure])
    }

    fn openapi(
        origin: String,
        key_header: String,
        databases: Vec<ServedDatabase>,
        queries: Vec<ServedQuery>,
    ) -> String {
        crate::openapi::document(&origin, &key_header, &databases, &queries)
    }
}
