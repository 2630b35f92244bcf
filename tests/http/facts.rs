//! A fact about the caller keeps its type, so that two spellings of a number are two callers.

use serde_json::{Value, json};

use crate::support::{Gateway, PASSWORD, Stack};

on_every_engine!(a_login_that_looks_like_a_number_is_text);

const SCHEMA: &str = "
    CREATE TABLE account (id INTEGER PRIMARY KEY, login VARCHAR(20) UNIQUE, passwd VARCHAR(150));
    CREATE TABLE note (id INTEGER PRIMARY KEY, sender VARCHAR(20), recipient VARCHAR(20), author INTEGER);
    INSERT INTO note VALUES (1, '+15550100', 'bob', 15550100), (2, 'bob', '15550100', 1), (3, '015550100', 'bob', 1);";

fn token_of(gateway: &Gateway, login: &str) -> String {
    let form = json!({"login": login, "password": PASSWORD});
    let answer = gateway.request("POST", "/app/register").json(form).expect(201).json();
    format!("Bearer {}", answer["accessToken"].as_str().unwrap())
}

fn a_login_that_looks_like_a_number_is_text(stack: Stack) {
    let accounts = json!({"database": "shop", "table": "account", "login": "login", "password": "passwd", "claims": ["id", "login"]});
    let query = |condition: &str| json!({"database": "shop", "execute": ["member"], "sqlstr": format!("SELECT id FROM note WHERE {condition} ORDER BY id")});
    let queries = json!({
        "listed": query(":token.login IN (sender, recipient)"),
        "computed": query("coalesce(sender, '') = :token.login OR (recipient) = :token.login"),
        "authored": query("author = :token.login"),
        "numbered": query("author + 0 = :token.id"),
    });
    let gateway = stack
        .with(SCHEMA)
        .user("member", json!({"databases": {"shop": {"rows": {"note": {"author": "$token.login"}}}}}))
        .section("applications", json!({"app": {"acts_as": "member", "accounts": accounts}}))
        .section("queries", queries)
        .start();
    let [plain, padded] = ["15550100", "015550100"].map(|login| token_of(&gateway, login));
    let get = |token: &str, target: &str| gateway.request("GET", target).header("Authorization", token);
    let ids = |token: &str, query: &str| -> Value {
        get(token, &format!("/query/{query}/id.json")).expect(200).json()
    };
    for query in ["listed", "computed"] {
        assert_eq!([ids(&plain, query), ids(&padded, query)], [json!([2]), json!([3])], "{query}");
    }
    assert_eq!([ids(&plain, "authored"), ids(&padded, "authored")], [json!([1]), json!([])]);
    assert_eq!(ids(&plain, "numbered"), json!([2, 3]));
    assert_eq!(get(&plain, "note/id.json").expect(200).json(), json!([1]));
    get(&padded, "note/id.json").expect(403);
}
