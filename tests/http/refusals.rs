//! What a database refuses, in whatever language and with whatever code.

use serde_json::json;

use crate::support::{Daemon, SHOP, Stack, assert_mentions, eventually};

on_every_engine!(a_refused_row_of_an_import_is_named);

on_postgresql!(
    a_trigger_may_raise_any_code,
    a_malformed_value_is_the_callers_mistake,
    the_server_may_speak_german
);

on_mysql!(a_trigger_may_signal_any_number, mysql_may_speak_german);

on_engines!(standby: [postgresql = Postgresql] { a_standby_is_read_and_forbids_a_write });

fn a_refused_row_of_an_import_is_named(stack: Stack) {
    let shop = stack.shop();
    let names = (0..3000).map(|number| if number == 2345 { "gift".into() } else { format!("tag {number}") });
    let csv = names.fold("name\n".to_owned(), |csv, name| csv + &name + "\n");
    assert_mentions(
        &shop.request("POST", "tag.csv").body(csv).refused(409),
        &["'/2345'", "line 2347", "unique"],
    );
    assert_eq!(shop.count("tag"), 4);
}

fn a_trigger_may_raise_any_code(stack: Stack) {
    let script = "CREATE TABLE gate (code text PRIMARY KEY);
                  CREATE FUNCTION shut() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN
                      ASSERT new.code <> 'assert', 'closed today'; RAISE 'closed today' USING errcode = new.code; END$$;
                  CREATE TRIGGER t BEFORE INSERT ON gate FOR EACH ROW EXECUTE FUNCTION shut()";
    let gateway = stack.with_native(script).start();
    for (code, status) in
        [("U0001", 409), ("23514", 409), ("55000", 409), ("0A000", 409), ("assert", 409), ("22023", 400)]
    {
        let refusal = gateway.request("POST", "gate.json").json(json!({"code": code})).refused(status);
        assert_mentions(&refusal, &["closed today"]);
    }
}

fn a_trigger_may_signal_any_number(stack: Stack) {
    let script = "CREATE TABLE gate (id int PRIMARY KEY);
                  CREATE TRIGGER t BEFORE INSERT ON gate FOR EACH ROW CASE new.id
                      WHEN 1 THEN SIGNAL SQLSTATE '45000' SET message_text = 'closed today', mysql_errno = 30001;
                      WHEN 2 THEN SIGNAL SQLSTATE 'HY000' SET message_text = 'closed today', mysql_errno = 5001;
                      ELSE SIGNAL SQLSTATE '23000' SET message_text = 'closed today'; END CASE";
    let gateway = stack.with_native(script).start();
    for id in 1..=3 {
        assert_mentions(
            &gateway.request("POST", "gate.json").json(json!({"id": id})).refused(409),
            &["closed today"],
        );
    }
}

fn a_malformed_value_is_the_callers_mistake(stack: Stack) {
    let script = "CREATE EXTENSION ltree; CREATE EXTENSION hstore;
                  CREATE TABLE odd (id int PRIMARY KEY, span int4range, path ltree, search tsquery, pairs hstore, class regclass,
                                    place point, long text UNIQUE, bits bit(2))";
    let gateway = stack.with_native(script).start();
    let mut rng = fastrand::Rng::with_seed(3);
    let long: String = (0..20_000).map(|_| rng.alphanumeric()).collect();
    let values = [
        ("span", "[5,1)"),
        ("path", "a..b"),
        ("search", "a & &"),
        ("pairs", "a=>"),
        ("class", "nothing"),
        ("place", "here"),
        ("long", &long),
        ("bits", "101"),
    ];
    for (column, value) in values {
        gateway.request("POST", "odd.json").json(json!({"id": 1, column: value})).expect(400);
    }
    for filter in ["span/x", "path/a!b", "class/nothing"] {
        gateway.request("GET", &format!("odd/{filter}.json")).expect(400);
    }
}

fn the_server_may_speak_german(stack: Stack) {
    let grants = "GRANT ALL ON ALL TABLES IN SCHEMA public TO $login; ALTER ROLE $login SET lc_messages = 'de_DE.UTF-8'";
    let shop = stack.with(SHOP).with_login(grants).start();
    let refusal =
        |table: &str, record| shop.request("POST", &format!("{table}.json")).json(record).refused(409);
    assert_mentions(&refusal("tag", json!({"name": "gift"})), &["unique", "'name'"]);
    assert_mentions(&refusal("purchase", json!({"customer_id": 999})), &["'customer_id' refers to no row"]);
    assert_mentions(&shop.request("DELETE", "customer/id/1").refused(409), &["still refer"]);

    shop.get("purchase_line.json");
    shop.execute("DROP VIEW product_sales; ALTER TABLE purchase_line ALTER quantity TYPE bigint");
    shop.get("purchase_line.json");
}

fn mysql_may_speak_german(stack: Stack) {
    let daemon = Daemon::start(&stack.product.name());
    let setup = stack.on_server(daemon.port, "").load(SHOP);
    setup.database.as_administrator(None, "SET GLOBAL lc_messages = 'de_DE'");
    let shop = setup.start();
    assert_mentions(
        &shop.request("POST", "tag.json").json(json!({"name": "gift"})).refused(409),
        &["unique", "'name'"],
    );

    shop.database.as_administrator(None, "SET GLOBAL read_only = 1");
    shop.request("POST", "tag.json").json(json!({"name": "new"})).expect(403);
}

fn a_standby_is_read_and_forbids_a_write(stack: Stack) {
    let mut daemon = Daemon::start("postgresql");
    let shop = stack.on_server(daemon.port, "").load(SHOP).start();
    daemon.crash();
    std::fs::write(daemon.folder().join("data/standby.signal"), "").unwrap();
    daemon.start_again();
    eventually(|| shop.request("GET", "product_sales.json").send().status == 200);
    shop.request("POST", "tag.json").json(json!({"name": "new"})).expect(403);
    shop.request("PUT", "tag/id/1.json").json(json!({"name": "new"})).expect(403);
    shop.database.as_administrator(None, "SELECT pg_promote()");
}
