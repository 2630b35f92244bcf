//! The shapes of a table's records, and of those that `depth` embeds in them.

use std::rc::Rc;

use rowgate_catalog::{Cardinality, Catalog, Join, Table};
use rowgate_notation::link::table_path;
use rowgate_shapes::{Embedding, Links, Relation, Shape};

use crate::problem::Problem;

/// Each embedded relation costs a query, and their number grows as a power of the depth.
const MAX_EMBEDDED_RELATIONS: usize = 2000;

/// Where an embedded shape's rows come from.
pub struct Level {
    /// The position of the parent's shape.
    pub parent: usize,
    pub parent_table: Rc<Table>,
    pub join: Join,
    pub table: Rc<Table>,
}

pub struct Shapes<'a> {
    catalog: &'a Catalog,
    linked_in: Option<&'a str>,
    shapes: Vec<Shape>,
    levels: Vec<Level>,
}

impl<'a> Shapes<'a> {
    pub fn unfold(
        catalog: &'a Catalog,
        linked_in: Option<&'a str>,
        table: &Rc<Table>,
        depth: u32,
    ) -> Result<(Vec<Shape>, Vec<Level>), Problem> {
        let mut unfolding = Self { catalog, linked_in, shapes: Vec::new(), levels: Vec::new() };
        unfolding.add(table, depth)?;
        Ok((unfolding.shapes, unfolding.levels))
    }

    fn add(&mut self, table: &Rc<Table>, depth: u32) -> Result<(), Problem> {
        let parent = self.shapes.len();
        if parent > MAX_EMBEDDED_RELATIONS {
            return Err(Problem::new(
                413,
                format!("That depth would embed over {MAX_EMBEDDED_RELATIONS} relations."),
            ));
        }
        self.shapes.push(table_shape(self.linked_in, table));
        for (position, relation) in table.relations.iter().enumerate().filter(|_| depth > 0) {
            let target = self.catalog.target(&relation.join);
            let embedding =
                Embedding { shape: self.shapes.len() as u32, columns: narrowed(&relation.join.columns) };
            self.shapes[parent].relations[position].embedding = Some(embedding);
            self.levels.push(Level {
                parent,
                parent_table: table.clone(),
                join: relation.join.clone(),
                table: target.clone(),
            });
            self.add(target, depth - 1)?;
        }
        Ok(())
    }
}

/// With links into the database `linked_in`, if one is given and the table has a key.
pub fn table_shape(linked_in: Option<&str>, table: &Table) -> Shape {
    let links = |database| Links { table: table_path(database, &table.name), key: narrowed(&table.key) };
    let relations = table.relations.iter().map(|relation| Relation {
        name: relation.name.clone(),
        column: relation.join.columns[0] as u32,
        to_many: relation.join.cardinality == Cardinality::ToMany,
        embedding: None,
    });
    Shape {
        name: table.name.clone(),
        columns: table.columns.clone(),
        links: linked_in.filter(|_| !table.key.is_empty()).map(links),
        relations: relations.collect(),
    }
}

fn narrowed(positions: &[usize]) -> Vec<u32> {
    positions.iter().map(|&position| position as u32).collect()
}
