//! The page of one record.

use rowgate_catalog::{Cardinality, Table};
use rowgate_notation::link::segment;
use rowgate_shapes::Kind;
use rowgate_sql::{Page as Window, Scope};

use super::around::{self, with_query};
use super::grid::{Cells, naming_column, record_path, text_of};
use super::{FORM, Found, find, linked, list, may, table_link};
use crate::component::pages::{Block, Command};
use crate::desk::Desk;
use crate::plan::{Action, Read};
use crate::problem::Problem;
use crate::ui::{Page, link};

/// Each costs a query. The others get only a link.
const PREVIEWED_RELATIONS: usize = 8;
const PREVIEWED_ROWS: i64 = 5;

pub async fn page(desk: &Desk<'_>, scope: &Scope, found: &Found) -> Result<Page, Problem> {
    let (table, Found { shape, rows, version, .. }) = (&*scope.table, found);
    let cells = Cells::new(desk, table, found).await;
    let facts = shape
        .columns
        .iter()
        .enumerate()
        .map(|(position, it)| (it.name.clone(), cells.whole(&rows[0], position)));
    let mut page = Page::new(title(table, found), vec![Block::Facts(facts.collect())]);
    page.crumbs.push(table_link(desk, table));

    let mut links = Vec::new();
    let mut previews = 0;
    for (name, joins) in table.hops().filter(|(_, joins)| desk.catalog.can_follow(table, joins)) {
        let Some(href) = record_path(shape, &rows[0], &format!("/{}.html", segment(name))) else { break };
        match joins {
            [only] if only.cardinality == Cardinality::ToOne && only.columns.len() == 1 => {}
            [only] if only.cardinality == Cardinality::ToOne => {
                let has_parent = only.columns.iter().all(|&column| text_in(column, table, found).is_some());
                links.extend(has_parent.then(|| link(name, href)));
            }
            _ if previews == PREVIEWED_RELATIONS => links.push(link(name, href)),
            _ => {
                previews += 1;
                // A table that is closed to the caller is left out.
                let rows =
                    preview(desk, scope.clone().along(joins, desk.catalog), &href).await.unwrap_or_default();
                page.blocks.extend(
                    (!rows.is_empty()).then(|| Block::Heading(link(name, href))).into_iter().chain(rows),
                );
            }
        }
    }
    page.blocks.extend((!links.is_empty()).then_some(Block::Links(links)));
    page.blocks.push(around::downloads(desk));

    let Some((own, url)) = record_path(shape, &rows[0], ".html").zip(record_path(shape, &rows[0], ".json"))
    else {
        return Ok(page);
    };
    if may(desk, table, "PUT") || may(desk, table, "PATCH") {
        page.actions.push(link("Edit", with_query(own, &format!("{FORM}=edit"))));
    }
    page.commands.extend(may(desk, table, "DELETE").then(|| Command {
        label: "Delete".into(),
        method: "DELETE".into(),
        url,
        question: Some(format!("Delete “{}” from {}? That cannot be undone.", page.title, table.name)),
        tag: version.map(|version| version.tag(&[], &[])),
        then: table_link(desk, table).href,
    }));
    Ok(page)
}

fn text_in(column: usize, table: &Table, Found { shape, rows, .. }: &Found) -> Option<String> {
    let position = shape.columns.iter().position(|it| it.name == table.columns[column].name)?;
    text_of(Kind::Text, &rows[0][position])
}

pub fn title(table: &Table, found: &Found) -> String {
    let text = |column| text_in(column, table, found).filter(|text| (1..200).contains(&text.len()));
    let key = || {
        format!(
            "{} {}",
            table.name,
            table.key.iter().filter_map(|&column| text(column)).collect::<Vec<_>>().join(", ")
        )
    };
    naming_column(table).and_then(text).unwrap_or_else(key)
}

async fn preview(desk: &Desk<'_>, scope: Scope, href: &str) -> Result<Vec<Block>, Problem> {
    let (table, page) = (scope.table.clone(), Window { limit: Some(PREVIEWED_ROWS), offset: None });
    let read = Read { page, is_paged: true, ..Read::many(linked(desk, scope)?, desk.call) };
    let found = find(desk, Action::Read(Box::new(read)), Vec::new()).await?;
    if found.rows.is_empty() {
        return Ok(vec![Block::Note("None.".into())]);
    }
    let grid = Block::Grid(Cells::new(desk, &table, &found).await.grid(&list::listed(&table, &found.shape)));
    Ok([grid].into_iter().chain(found.has_more.then(|| Block::Links(vec![link("Show all", href)]))).collect())
}
