//! The terms of a filter.

use serde_json::json;

use crate::support::{SHOP, Stack, encoded};

on_every_engine!(
    filters_agree_with_sql,
    text_is_matched_exactly,
    the_marks_can_be_replaced,
    a_date_range_includes_both_ends,
    a_long_list_is_no_problem,
);

const WORDS: &str = "
    CREATE TABLE word (id INTEGER PRIMARY KEY, word VARCHAR(20));
    INSERT INTO word VALUES (1, ''), (2, NULL), (3, '50%'), (4, 'a_c'), (5, 'abc'), (6, 'Abc'), (7, 'a+c'), (8, 'a c'),
        (9, '[a]?'), (10, 'a,b'), (11, 'a*'), (12, '<null>'), (13, 'a__b'), (14, 'a/b'), (15, 'so...'), (16, 'it''s');";

fn filters_agree_with_sql(stack: Stack) {
    let shop = stack.shop();
    for (filter, condition) in [
        ("category_id/2,4", "category_id IN (2, 4)"),
        ("id/..2,5..6,11..", "id <= 2 OR id IN (5, 6) OR id >= 11"),
        ("price/5.95", "price = 5.95"),
        ("price/24.00", "price = 24"),
        ("price/4.8..6.4", "price BETWEEN 4.8 AND 6.4"),
        ("name/E..H", "name BETWEEN 'E' AND 'H'"),
        ("name/*pot,G*", "name LIKE '%pot' OR name LIKE 'G%'"),
        ("id/1*", "id IN (1, 10, 11, 12)"),
        ("in_stock/false", "NOT in_stock"),
        ("in_stock/1/category_id/2", "in_stock AND category_id = 2"),
        ("added_on/2024-05-05", "added_on = '2024-05-05'"),
        ("added_on/2024-02*", "added_on BETWEEN '2024-02-01' AND '2024-02-29'"),
        ("category_id/%3Cnull%3E,7", "category_id IS NULL OR category_id = 7"),
        ("~category_id/2,3", "NOT category_id IN (2, 3)"),
        ("%7Ecategory_id/%3Cnull%3E", "category_id IS NOT NULL"),
        ("id/2../id/..3", "id IN (2, 3)"),
    ] {
        let expected = shop.column(&format!("SELECT id FROM product WHERE {condition} ORDER BY id"));
        assert_ne!(expected, json!([]));
        assert_eq!(shop.json(&format!("product/{filter}/id.json")), expected, "{filter}");
    }
}

fn assert_words(stack: Stack, cases: &[(&str, &str, &[u8])]) {
    let words = stack.with(WORDS).start();
    for (term, query, ids) in cases {
        assert_eq!(words.json(&format!("word/word/{term}/id.json?{query}")), json!(ids), "{term} {query}");
    }
}

fn text_is_matched_exactly(stack: Stack) {
    assert_words(
        stack,
        &[
            ("", "", &[1]),
            ("*%25", "", &[3]),
            ("a_*", "", &[4, 13]),
            ("ab*", "", &[5]),
            ("a+c", "", &[7]),
            ("a%20c", "", &[8]),
            ("%5Ba%5D%3F*", "", &[9]),
            ("a__b", "", &[14]),
            ("a%2Fb", "", &[14]),
            ("so...", "", &[15]),
            ("it's", "", &[16]),
            (&encoded("x' OR '1'='1"), "", &[]),
        ],
    );
}

fn the_marks_can_be_replaced(stack: Stack) {
    assert_words(
        stack,
        &[
            ("a,b%7C%7Cabc", "separator=%7C%7C", &[5, 10]),
            ("a*$", "wildcard=$", &[11]),
            ("%3Cnull%3E,nil", "nullStr=nil", &[2, 12]),
            ("a__b,a--b", "placeholder=--", &[13, 14]),
            ("a,b", "literal", &[10]),
            ("a*", "literal", &[11]),
            ("%3Cnull%3E", "literal", &[12]),
            ("a__b", "literal", &[13]),
        ],
    );
}

fn a_date_range_includes_both_ends(stack: Stack) {
    let shop = stack.with(SHOP).start();
    assert_eq!(
        shop.json("purchase/id/2,4/placed_at.json"),
        json!(["2025-01-09T10:34:00", "2025-01-21T12:08:00"])
    );
    for (term, ids) in [
        ("2025-01-09T10:34:00", &[2][..]),
        ("2025-01-09%2010:34", &[2]),
        ("2025-01-09..2025-01-21", &[2, 3, 4]),
        ("2025-01-09T10:34:00..2025-01-21%2012:08:00", &[2, 3, 4]),
        ("2025-01-09T10:34:01..2025-01-21T12:07:59.999", &[3]),
        ("2025-01-09T10*", &[2]),
    ] {
        assert_eq!(shop.json(&format!("purchase/placed_at/{term}/id.json")), json!(ids), "{term}");
    }
}

fn a_long_list_is_no_problem(stack: Stack) {
    let terms: Vec<String> = (12..1500).map(|id| format!("{id},{id}..{id}")).collect();
    assert_eq!(stack.shop().json(&format!("product/id/{}/id.json", terms.join(","))), json!([12]));
}
