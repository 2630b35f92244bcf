//! Users' text stays text in headers and in the log.

use serde_json::json;

use crate::admin::with;
use crate::support::{Stack, assert_mentions, encoded};

on_sqlite!(
    a_column_does_not_become_a_header,
    a_value_cannot_forge_a_line_of_the_log,
    a_password_is_not_taken_for_a_name
);

fn a_column_does_not_become_a_header(stack: Stack) {
    let script = r#"CREATE TABLE post (id INTEGER PRIMARY KEY, links JSON);
                    INSERT INTO post VALUES (1, '[{"rel": "stylesheet", "uri": "/elsewhere.css"}]')"#;
    let reply = stack.with(script).start().get("/sandman/posts/1");
    assert_eq!((reply.header("link"), &reply.json()["links"][0]["uri"]), (None, &json!("/elsewhere.css")));
}

fn a_value_cannot_forge_a_line_of_the_log(stack: Stack) {
    let name = "odd\nerror: forged\u{1b}[2J";
    let script =
        format!("CREATE TABLE gone (n); CREATE VIEW \"{name}\" AS SELECT * FROM gone; DROP TABLE gone");
    let mut gateway = stack.with(&script).start();
    gateway.request("GET", &format!("{}.json", encoded(name))).expect(500);
    let log = gateway.server.wait_for_log("cannot be served");
    assert_mentions(&log, &[r"odd\nerror: forged\u{1b}[2J"]);
    assert!(!log.contains("\nerror: forged"), "{log}");
}

fn a_password_is_not_taken_for_a_name(stack: Stack) {
    let shop = stack.shop();
    let definition = json!({"db_id": "annex", "db_type": "postgresql", "autoconnect": false});
    let definition = with(definition, "connection", json!("postgresql://127.0.0.1:1/annex;password=hunter2"));
    let refusal = shop.admin("POST", "/dbdef").json(definition).refused(400);
    assert!(refusal.contains("?name=value") && !refusal.contains("hunter2"), "{refusal}");
}
