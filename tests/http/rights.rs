//! What a user may do with data.

use serde_json::json;

use crate::support::{Database, SHOP, Stack, assert_mentions};

on_every_engine!(read_only_refuses_every_write, a_database_that_is_not_granted_gives_nothing_away,);

on_postgresql_and_mysql!(each_user_has_the_grants_of_their_own_login);

on_sqlite!(
    admin_needs_a_mapping_like_anyone,
    with_no_public_user_all_is_refused,
    wrong_credentials_do_not_fall_back_to_public,
);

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

fn admin_needs_a_mapping_like_anyone(stack: Stack) {
    let query = json!({"database": "shop", "sqlstr": "SELECT 1 AS one", "execute": ["admin", "public"]});
    let shop = stack.with(SHOP).section("queries", json!({"one": query})).start();
    assert_eq!(shop.admin("GET", "/db.json").expect(200).json(), json!([]));
    for target in ["tag.json", "/query/one.json"] {
        shop.get(target);
        shop.admin("GET", target).expect(403);
    }
}

fn each_user_has_the_grants_of_their_own_login(stack: Stack) {
    let rename = json!({
        "database": "shop", "sqlstr": "UPDATE tag SET name = 'renamed' WHERE id = 1",
        "http_methods": {"POST": true}, "execute": ["reader", "editor"],
    });
    let shop = stack.with(SHOP).section("queries", json!({"rename": rename})).start();
    for (user, grant) in [("reader", "SELECT"), ("editor", "SELECT, UPDATE"), ("sender", "INSERT")] {
        let login = format!("{}_{user}", shop.database.name);
        shop.database.add_login(&login);
        shop.database
            .as_administrator(Some(&shop.database.name), &format!("GRANT {grant} ON tag TO {login}"));
        shop.add_user(user, json!({"databases": {"shop": {"dbuser": login, "dbpass": Database::PASSWORD}}}));
    }

    // Twice over, so that each finds the others' connections in the pool.
    for round in 0..2 {
        let name = json!({"name": format!("round {round}")});
        for (method, target, statuses) in [
            ("GET", "tag.json", [200, 200, 403]),
            ("GET", "customer.json", [403, 403, 403]),
            ("GET", "tag/id/1.json?depth=1", [200, 200, 403]),
            ("GET", "tag/id/1/product_tag.json", [403, 403, 403]),
            ("POST", "/query/rename.json", [403, 200, 403]),
            ("PUT", "tag/id/2.json", [403, 204, 403]),
            ("DELETE", "tag/id/3.json", [403, 403, 403]),
        ] {
            for (user, status) in ["reader", "editor", "sender"].into_iter().zip(statuses) {
                let body = if method == "PUT" { name.to_string() } else { String::new() };
                let reply = shop.as_user(user, method, target).body(body).expect(status);
                assert!(!reply.text().contains(&shop.database.name), "{}", reply.text());
            }
        }
    }
    shop.as_user("reader", "POST", "tag.json").json(json!({"name": "no"})).expect(403);
    shop.as_user("sender", "POST", "tag.json").json(json!([{"name": "sent"}, {"name": "too"}])).expect(201);
    let keyed = shop.as_user("sender", "POST", "tag").json(json!({"id": 70, "name": "keyed"})).expect(201);
    assert_eq!(keyed.text(), "/db/shop/tag/id/70");
    assert_eq!(
        shop.rows("SELECT count(*) FROM tag WHERE name IN ('no', 'sent', 'too', 'keyed')"),
        json!([[3]])
    );
}
