//! An error quotes only what the caller sent, or what a trigger raised.

use serde_json::json;

use crate::support::{Engine, Stack, assert_mentions};

on_postgresql!(a_failing_view_quotes_no_row);

on_postgresql_and_mysql!(a_failing_generated_column_quotes_no_hidden_value);

fn a_failing_view_quotes_no_row(stack: Stack) {
    let script = "CREATE TABLE item (id int PRIMARY KEY, code text, token uuid); INSERT INTO item VALUES (1, 'classified', NULL);
                  CREATE VIEW coded AS SELECT id, code::int AS code FROM item;
                  CREATE FUNCTION fussy(code text) RETURNS int LANGUAGE plpgsql AS $$BEGIN RAISE 'bad %', code; END$$;
                  CREATE VIEW checked AS SELECT id, fussy(code) AS code FROM item";
    let gateway = stack.with_native(script).start();
    for target in ["coded/code/7.json", "coded.json", "checked/code/7.json", "/v1/coded?code=7"] {
        let reply = gateway.request("GET", target).send();
        assert!(
            reply.status >= 400
                && !format!("{}{:?}", reply.text(), reply.header("warning")).contains("classified")
        );
    }
    let own = gateway.request("PUT", "item/id/1.json").json(json!({"token": "nope"})).refused(400);
    assert_mentions(&own, &["'nope'", "'token'"]);
}

fn a_failing_generated_column_quotes_no_hidden_value(stack: Stack) {
    let integer = if stack.engine == Engine::Mysql { "SIGNED" } else { "int" };
    let script = format!(
        "CREATE TABLE item (id int PRIMARY KEY, pin varchar(20), is_on int, note varchar(20),
                            n int GENERATED ALWAYS AS (CASE WHEN is_on = 1 THEN CAST(pin AS {integer}) END) STORED);
         INSERT INTO item (id, pin, is_on) VALUES (1, 'classified', 0)"
    );
    let gateway = stack.with_native(&script).key("excluded_columns", json!({"item": ["pin"]})).start();
    let refusal = |guess| {
        gateway.request("PUT", "item/id/1.json").json(json!({"is_on": 1, "note": guess})).refused(400)
    };
    assert!(!refusal("wrong").contains("classified"));
    assert_eq!(refusal("classified"), refusal("wrong"));
}
