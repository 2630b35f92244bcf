//! A row rule holds for the row that was really written.

use serde_json::{Value, json};

use crate::support::{Engine, Gateway, Stack, assert_mentions};

on_postgresql_and_mysql!(a_trigger_that_replaces_the_key_makes_no_row_for_another);

on_mysql!(a_table_without_transactions_is_checked_first);

fn with_own_notes(stack: Stack, script: &str) -> Gateway {
    let mapping = json!({"databases": {"shop": {"rows": {"note": {"owner": "$user.id"}}}}});
    stack.with_native(script).user("public", mapping).start()
}

fn a_trigger_that_replaces_the_key_makes_no_row_for_another(stack: Stack) {
    let triggers = match stack.engine {
        Engine::Postgresql => {
            "CREATE FUNCTION rekey() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN new.id := md5(random()::text); RETURN new; END';
             CREATE TRIGGER t BEFORE INSERT OR UPDATE ON note FOR EACH ROW EXECUTE FUNCTION rekey()"
        }
        _ => {
            "CREATE TRIGGER i BEFORE INSERT ON note FOR EACH ROW SET new.id = uuid();
             CREATE TRIGGER u BEFORE UPDATE ON note FOR EACH ROW SET new.id = uuid()"
        }
    };
    let table = "CREATE TABLE note (id varchar(36) PRIMARY KEY, owner varchar(9));
                 INSERT INTO note VALUES ('one', 'public'), ('two', 'public')";
    let gateway = with_own_notes(stack, &format!("{table}; {triggers}"));
    let for_bob = json!({"id": "one", "owner": "bob"});
    gateway.request("POST", "note.json").json(for_bob.clone()).expect(403);
    gateway.request("PUT", "note/id/two.json").json(for_bob).expect(403);
    assert_eq!(gateway.count("note WHERE owner = 'bob'"), 0);
    assert_eq!(gateway.created("note", json!({"id": "one", "owner": "public"}))["owner"], "public");
}

fn a_table_without_transactions_is_checked_first(stack: Stack) {
    let gateway = with_own_notes(
        stack,
        "CREATE TABLE note (id int PRIMARY KEY, owner varchar(9), words text) ENGINE = MyISAM",
    );
    let send = |method, target, body: Value| gateway.request(method, target).json(body);
    send("POST", "note.json", json!({"id": 1, "owner": "public"})).expect(201);
    send("PUT", "note/id/1.json", json!({"words": "mine"})).expect(204);
    for (method, target, body) in [
        ("POST", "note.json", json!([{"id": 2, "owner": "public"}, {"id": 3, "owner": "bob"}])),
        ("POST", "note.json", json!({"id": 2})),
        ("POST", "note.json?upsert", json!({"id": 1, "owner": "bob"})),
        ("PUT", "note/id/1.json", json!({"owner": "bob"})),
        ("PATCH", "/sandman/notes/1", json!({"owner": null})),
    ] {
        assert_mentions(&send(method, target, body).refused(403), &["cannot undo"]);
    }
    assert_eq!(gateway.rows("SELECT * FROM note"), json!([[1, "public", "mine"]]));
}
