//! `alternate_key` and `foreign_keys`.

use serde_json::json;

use crate::awkward::assert_links_lead_to_rows;
use crate::support::{SHOP, Stack, assert_mentions};

on_every_engine!(declared_keys_give_links_and_relations, a_wrong_declaration_breaks_only_its_table);

const UNDECLARED: &str = "
    CREATE VIEW bargain AS SELECT id AS code, name, category_id FROM product WHERE price < 5;
    CREATE TABLE shelf_note (product INTEGER, tag INTEGER, words VARCHAR(9));
    INSERT INTO shelf_note VALUES (7, 1, 'left'), (7, 2, 'left');";

fn declared_keys_give_links_and_relations(stack: Stack) {
    let composite = json!([{"columns": ["product", "tag"], "references": "product_tag"}]);
    let shop = stack
        .with(&format!("{SHOP}{UNDECLARED}"))
        .key("alternate_key", json!({"bargain": ["code"], "shelf_note": "words"}))
        .key("foreign_keys", json!({"bargain": {"category_id": "category.id"}, "shelf_note": composite}))
        .start();
    assert_links_lead_to_rows(&shop, "bargain");
    assert_eq!(shop.json("bargain/code/7/category/name.json"), "Herbal");
    assert_eq!(shop.json("category/id/4/bargain/code.json"), json!([7, 8]));
    assert_eq!(shop.json("shelf_note/tag/2/product_tag/tag/name.json"), json!(["caffeine-free"]));

    assert_mentions(&shop.request("DELETE", "shelf_note/words/left").refused(409), &["2 rows"]);
    assert_eq!(shop.count("shelf_note"), 2);
}

fn a_wrong_declaration_breaks_only_its_table(stack: Stack) {
    let shop = stack
        .with(&format!("{SHOP}{UNDECLARED}"))
        .key("alternate_key", json!({"bargain": ["cdoe"]}))
        .key("foreign_keys", json!({"shelf_note": {"tag": "tags"}}))
        .start();
    assert_mentions(
        &shop.request("GET", "bargain.json").refused(500),
        &["alternate_key", "Did you mean 'code'?"],
    );
    assert_mentions(
        &shop.request("GET", "shelf_note.json").refused(500),
        &["foreign_keys", "Did you mean 'tag'?"],
    );
    shop.get("tag.json");
}
