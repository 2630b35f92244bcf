//! What the public may do.

use serde_json::json;

use crate::support::{SHOP, Stack, assert_mentions};

on_every_engine!(read_only_refuses_every_write, a_database_that_is_not_granted_gives_nothing_away,);

on_sqlite!(with_no_public_user_all_is_refused, wrong_credentials_do_not_fall_back_to_public,);

fn read_only_refuses_every_write(stack: Stack) {
    let shop = stack
        .with(SHOP)
        .section("users", json!({"public": {"databases": {"shop": {"read_only": true}}}}))
        .start();
    let before = shop.json("tag.json");
    for (method, target) in [
        ("POST", "tag"),
        ("PUT", "tag/id/1"),
        ("PATCH", "tag/id/1"),
        ("DELETE", "tag/id/1"),
        ("DELETE", "tag"),
    ] {
        assert_mentions(
            &shop.request(method, target).json(json!({"name": "x"})).refused(403),
            &["read-only"],
        );
    }
    assert_eq!(shop.json("tag.json"), before);
    assert!(!shop.get("/openapi.json").text().contains("\"post\""));
}

fn with_no_public_user_all_is_refused(stack: Stack) {
    let shop = stack.with(SHOP).section("users", json!({})).start();
    for target in ["/db.json", "tag.json", "/query.json", "/openapi.json", "/db/other.json"] {
        assert_mentions(&shop.request("GET", target).refused(403), &["Access was denied"]);
    }
}

fn a_database_that_is_not_granted_gives_nothing_away(stack: Stack) {
    let shop = stack.with(SHOP).section("users", json!({"public": {}})).start();
    assert_eq!((shop.json("/db.json"), &shop.json("/openapi.json")["paths"]), (json!([]), &json!({})));
    for target in ["/db/shop.json", "tag.json", "tga.json", "tag.json?schema"] {
        assert!(!shop.request("GET", target).refused(403).contains("tag"));
    }
    assert!(!shop.request("GET", "/db/shpo.json").refused(404).contains("shop"));
}

fn wrong_credentials_do_not_fall_back_to_public(stack: Stack) {
    let shop = stack.shop();
    for request in [
        shop.request("GET", "tag.json?apikey=sesame"),
        shop.request("GET", "tag.json").header("apiKey", "sesame"),
        shop.request("GET", "tag.json").header("Authorization", "Bearer sesame"),
    ] {
        assert!(!request.refused(403).contains("sesame"));
    }
}
