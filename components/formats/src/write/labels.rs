//! The text that is the same for every record of a shape, prepared once.

use rowgate_notation::link::{RecordLink, segment};
use rowgate_rows::Value;
use rowgate_shapes::{Format, Shape};

pub struct Labels {
    pub columns: Vec<String>,
    pub relations: Vec<String>,
    /// What follows a record's key in its own link, and in each relation's.
    pub own_tail: String,
    pub relation_tails: Vec<String>,
}

impl Labels {
    /// `label` writes a name as the format needs it.
    pub fn new(shape: &Shape, format: Format, label: impl Fn(&str) -> String) -> Self {
        let own_tail = [".", format.extension()].concat();
        let tail = |name: &str| ["/", &segment(name), &own_tail].concat();
        Self {
            columns: shape.columns.iter().map(|column| label(&column.name)).collect(),
            relations: shape.relations.iter().map(|relation| label(&relation.name)).collect(),
            relation_tails: shape.relations.iter().map(|relation| tail(&relation.name)).collect(),
            own_tail,
        }
    }
}

pub fn link_of(shape: &Shape, row: &[Value]) -> Option<RecordLink> {
    RecordLink::new(shape.links.as_ref()?, &shape.columns, row)
}
