//! What each field of a body is for.

use std::rc::Rc;

use rowgate_notation::{LINK_FIELD, excerpt};
use rowgate_shapes::{Fallback, Records, Shape};
use rowgate_suggest::did_you_mean;

use super::MAX_FAULTS;
use super::cell::Rule;
use crate::component::Change;

pub enum Role {
    Column(u32, Rc<Rule>),
    Relation,
    /// A link or a generated column that was read and sent back, or a name already complained of.
    Ignored,
}

impl Role {
    pub fn column(&self) -> Option<u32> {
        match self {
            Self::Column(position, _) => Some(*position),
            Self::Relation | Self::Ignored => None,
        }
    }
}

pub fn roles(table: &Shape, change: Change, group: &Records, faults: &mut Vec<String>) -> Vec<Role> {
    let mut roles: Vec<Role> = Vec::with_capacity(group.fields.len());
    for name in &group.fields {
        if faults.len() >= MAX_FAULTS {
            break;
        }
        let role = role(table, change, name, &roles).unwrap_or_else(|(fault, advice)| {
            faults.push(format!("{fault} at node '/{}'.{advice}", group.preceding));
            Role::Ignored
        });
        roles.push(role);
    }
    roles
}

fn role(table: &Shape, change: Change, name: &str, earlier: &[Role]) -> Result<Role, (String, String)> {
    match (0..).zip(&table.columns).find(|(_, column)| column.name == name) {
        Some((_, column)) if column.fallback == Fallback::Generated => Ok(Role::Ignored),
        Some((position, _)) if earlier.iter().any(|role| role.column() == Some(position)) => {
            Err((format!("'{name}' is given twice"), String::new()))
        }
        Some((position, column)) => Rule::of(column, change)
            .map(|rule| Role::Column(position, rule))
            .map_err(|fault| (fault, String::new())),
        None if name == LINK_FIELD => Ok(Role::Ignored),
        None if table.relations.iter().any(|relation| relation.name == name) => Ok(Role::Relation),
        None => Err((
            format!("Additional properties are not allowed ({} was unexpected)", excerpt(name)),
            did_you_mean(name, table.columns.iter().map(|column| &*column.name)),
        )),
    }
}

/// The columns that a new record needs and these fields leave out.
pub fn missing<'a>(table: &'a Shape, roles: &'a [Role]) -> impl Iterator<Item = &'a str> {
    let is_given = |position| roles.iter().any(|role| role.column() == Some(position));
    let missing = (0..)
        .zip(&table.columns)
        .filter(move |(position, column)| column.is_required() && !is_given(*position));
    missing.map(|(_, column)| &*column.name)
}
