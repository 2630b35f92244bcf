use rowgate_shapes::{Column, Kind};

use super::*;

/// The first column is the key.
fn table(name: &str, columns: &[&str]) -> Table {
    let columns = columns.iter().map(|name| Column::new(*name, Kind::Integer)).collect();
    Table { name: name.into(), columns, key: vec![0], ..Table::default() }
}

fn catalog(tables: Vec<Table>, keys: &[(&str, &str, &str)]) -> Catalog {
    let declare = |&(table, column, parent): &(&str, &str, &str)| ForeignKey {
        table: table.into(),
        columns: vec![column.into()],
        parent: parent.into(),
        parent_columns: Vec::new(),
        is_temporal: false,
    };
    let foreign_keys = keys.iter().map(declare).collect();
    Catalog::new(Reflected { tables, foreign_keys, ..Reflected::default() }, &Declared::default())
}

fn hops(catalog: &Catalog, table: &str) -> Vec<String> {
    catalog.table(table).unwrap().hops().map(|(name, _)| name.to_owned()).collect()
}

#[test]
fn a_self_reference_has_two_names() {
    let catalog = catalog(vec![table("staff", &["id", "boss"])], &[("staff", "boss", "staff")]);
    assert_eq!(hops(&catalog, "staff"), ["staff_N", "staff_1"]);
}

#[test]
fn several_keys_or_a_clash_append_the_columns() {
    let tables = vec![
        table("port", &["id"]),
        table("trip", &["id", "src", "dst", "day"]),
        table("dock", &["id", "port"]),
    ];
    let catalog =
        catalog(tables, &[("trip", "src", "port"), ("trip", "dst", "port"), ("dock", "port", "port")]);
    assert_eq!(hops(&catalog, "trip"), ["port_src", "port_dst"]);
    assert_eq!(hops(&catalog, "dock"), ["port_port"]);
    assert_eq!(hops(&catalog, "port"), ["dock", "trip_src", "trip_dst"]);
}

#[test]
fn only_a_pure_link_table_is_crossed() {
    let keys = [("ab", "a_id", "a"), ("ab", "b_id", "b")];
    let with = |columns| catalog(vec![table("a", &["id"]), table("b", &["id"]), table("ab", columns)], &keys);
    assert_eq!(hops(&with(&["a_id", "b_id"]), "a"), ["ab", "b"]);
    assert_eq!(hops(&with(&["id", "a_id", "b_id"]), "b"), ["ab", "a"]);
    assert_eq!(hops(&with(&["a_id", "b_id", "price"]), "a"), ["ab"]);
}

#[test]
fn two_link_tables_to_one_target_are_told_apart() {
    let tables = vec![
        table("a", &["id"]),
        table("b", &["id"]),
        table("has", &["x", "y"]),
        table("wants", &["x", "y"]),
    ];
    let catalog =
        catalog(tables, &[("has", "x", "a"), ("has", "y", "b"), ("wants", "x", "a"), ("wants", "y", "b")]);
    assert_eq!(hops(&catalog, "a"), ["has", "wants", "b_has", "b_wants"]);
}

#[test]
fn dangling_and_repeated_keys_add_nothing() {
    let keys = [("b", "a_id", "a"), ("b", "a_id", "a"), ("b", "a_id", "gone"), ("b", "gone", "a")];
    assert_eq!(hops(&catalog(vec![table("a", &["id"]), table("b", &["id", "a_id"])], &keys), "b"), ["a"]);
}
