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
    Change, Checked, ServedDatabase, ServedQuery, ServedTable, Subject,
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

    fn openapi(origin: String, databases: Vec<ServedDatabase>, queries: Vec<ServedQuery>) -> String {
        crate::openapi::document(&origin, &databases, &queries).to_string()
    }
}
