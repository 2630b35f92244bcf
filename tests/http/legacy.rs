//! Habits of old databases, each on the engine that allows it.

use serde_json::json;

use crate::awkward::{assert_links_lead_to_rows, assert_survives_export};
use crate::support::{Engine, Gateway, Stack, eventually};

on_sqlite!(
    embedding_finds_keys_however_they_are_stored,
    stray_values_stay_when_sent_back,
    an_unknown_collation_hinders_no_read,
);

on_postgresql_and_mysql!(
    pages_add_up_where_the_collation_ties,
    a_view_keeps_an_order_of_any_form,
    a_link_has_the_key_as_it_was_stored,
    json_null_stays_when_sent_back,
);

on_postgresql!(
    a_locked_table_holds_up_no_other,
    a_change_of_type_is_picked_up,
    embedding_joins_columns_of_different_types,
    bad_data_in_a_view_is_no_fault_of_the_caller,
);

on_mysql!(
    zero_dates_and_zero_keys_survive,
    a_geometry_is_checked_and_keeps_its_reference_system,
    an_enumeration_may_hold_an_emoji,
    long_texts_are_read_in_queries_and_pages,
);

fn send_back(gateway: &Gateway, record: &str) {
    gateway.request("PUT", record).body(gateway.get(record).body).expect(204);
}

/// How many rows `depth` embeds for a relation of the table's first record.
fn embedded(gateway: &Gateway, table: &str, relation: &str) -> usize {
    let related = &gateway.json(&format!("{table}.json?depth=1"))[0][relation];
    related.as_array().map_or(usize::from(related.is_object()), Vec::len)
}

fn embedding_finds_keys_however_they_are_stored(stack: Stack) {
    let script = "CREATE TABLE slot (at DATETIME PRIMARY KEY); CREATE TABLE room (id INTEGER PRIMARY KEY);
                  CREATE TABLE talk (id INTEGER PRIMARY KEY, at DATETIME REFERENCES slot, place REFERENCES room);
                  INSERT INTO slot VALUES ('2020-01-01T10:00'); INSERT INTO room VALUES (1);
                  INSERT INTO talk VALUES (1, '2020-01-01T10:00', '1'), (2, '2020-01-01T10:00', 1);";
    let gateway = stack.with_native(script).start();
    for parent in ["slot", "room"] {
        assert_eq!(
            (embedded(&gateway, "talk", parent), embedded(&gateway, parent, "talk")),
            (1, 2),
            "{parent}"
        );
    }
}

fn stray_values_stay_when_sent_back(stack: Stack) {
    let script = "CREATE TABLE odd (id INTEGER PRIMARY KEY, bytes BLOB, doc JSON); INSERT INTO odd VALUES (1, 'text', 'abc');";
    let gateway = stack.with_native(script).start();
    send_back(&gateway, "odd/id/1.json");
    assert_eq!(gateway.rows("SELECT typeof(bytes), doc FROM odd"), json!([["text", "abc"]]));
}

fn an_unknown_collation_hinders_no_read(stack: Stack) {
    let script = "CREATE TABLE contact (id INTEGER PRIMARY KEY, name TEXT COLLATE NOCASE); INSERT INTO contact VALUES (1, 'Ann');
                  PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = replace(sql, 'NOCASE', 'LOCALIZED');";
    let gateway = stack.with_native(script).start();
    for target in ["contact/name.json", "contact/name.json?limit=1"] {
        assert_eq!(gateway.json(target), json!(["Ann"]));
    }
}

fn pages_add_up_where_the_collation_ties(stack: Stack) {
    let table = match stack.engine {
        Engine::Mysql => "CREATE TABLE guest (name varchar(9) COLLATE utf8mb4_general_ci)",
        _ => "CREATE EXTENSION citext; CREATE TABLE guest (name citext)",
    };
    let script = format!("{table}; INSERT INTO guest VALUES ('smith'), ('Smith'), ('SMITH'), ('jones')");
    let gateway = stack.with_native(&script).start();
    let pages = [0, 2].map(|offset| gateway.json(&format!("guest/name.json?limit=2&offset={offset}")));
    assert_eq!(pages, [json!(["jones", "SMITH"]), json!(["Smith", "smith"])]);
}

fn a_view_keeps_an_order_of_any_form(stack: Stack) {
    let script = "CREATE TABLE n (id int PRIMARY KEY); INSERT INTO n VALUES (1), (2), (3);
                  CREATE VIEW chosen AS SELECT id FROM n ORDER BY CASE WHEN id = 2 THEN 0 ELSE 1 END, abs(id) DESC;
                  CREATE VIEW inside AS SELECT id FROM (SELECT id FROM n ORDER BY id DESC LIMIT 2) AS last;";
    let gateway = stack.with_native(script).start();
    assert_eq!(gateway.json("chosen/id.json"), json!([2, 3, 1]));
    assert_eq!(gateway.json("inside/id.json"), json!([2, 3]));
}

fn a_link_has_the_key_as_it_was_stored(stack: Stack) {
    let gateway = stack.with_native("CREATE TABLE rate (percent decimal(5, 2) PRIMARY KEY)").start();
    let created = gateway.request("POST", "rate.json").body(r#"{"percent": 1.006}"#).expect(201);
    assert_eq!(gateway.json(created.header("location").unwrap())["percent"], json!(1.01));
}

fn json_null_stays_when_sent_back(stack: Stack) {
    let script =
        "CREATE TABLE pref (id int PRIMARY KEY, doc json); INSERT INTO pref VALUES (1, 'null'), (2, '[]')";
    let gateway = stack.with_native(script).start();
    gateway.request("PUT", "pref/id/1,2.json").json(json!({"doc": null})).expect(204);
    assert_eq!(gateway.column("SELECT id FROM pref WHERE doc IS NULL"), json!([2]));
}

fn a_locked_table_holds_up_no_other(stack: Stack) {
    let script = "CREATE TABLE busy (id serial PRIMARY KEY); CREATE VIEW over_it AS SELECT id FROM busy";
    let gateway = stack.with_native(script).start();
    let _lock = gateway.database.in_open_transaction("LOCK busy");
    gateway.execute("CREATE TABLE later (id int)");
    assert_eq!(gateway.json("later.json"), json!([]));
}

fn a_change_of_type_is_picked_up(stack: Stack) {
    let script =
        "CREATE TYPE fit AS ENUM ('s'); CREATE TABLE shirt (size fit); INSERT INTO shirt VALUES ('s')";
    let gateway = stack.with_native(script).start();
    gateway.get("shirt/size/s.json");
    gateway.execute("ALTER TYPE fit RENAME TO cut");
    eventually(|| gateway.request("GET", "shirt/size/s.json").send().status == 200);
}

fn embedding_joins_columns_of_different_types(stack: Stack) {
    let script = "CREATE TABLE rate (id numeric(10, 2) PRIMARY KEY); CREATE TABLE code (id char(5) PRIMARY KEY);
                  CREATE TABLE cell (id int[] PRIMARY KEY);
                  CREATE TABLE item (id int PRIMARY KEY, r int REFERENCES rate, c varchar REFERENCES code, xy int[] REFERENCES cell);
                  INSERT INTO rate VALUES (1); INSERT INTO code VALUES ('ab'); INSERT INTO cell VALUES ('{1,2}');
                  INSERT INTO item VALUES (1, 1, 'ab ', '{1,2}');";
    let gateway = stack.with_native(script).start();
    for parent in ["rate", "code", "cell"] {
        assert_eq!(
            (embedded(&gateway, "item", parent), embedded(&gateway, parent, "item")),
            (1, 1),
            "{parent}"
        );
    }
}

fn bad_data_in_a_view_is_no_fault_of_the_caller(stack: Stack) {
    let script = "CREATE TABLE raw (n text); INSERT INTO raw VALUES ('private'); CREATE VIEW cooked AS SELECT n::int FROM raw";
    assert!(
        !stack.with_native(script).start().request("GET", "cooked.json").refused(500).contains("private")
    );
}

fn zero_dates_and_zero_keys_survive(stack: Stack) {
    let script = "CREATE TABLE account (id int AUTO_INCREMENT PRIMARY KEY, seen datetime NOT NULL DEFAULT '0000-00-00 00:00:00');
                  INSERT INTO account (seen) VALUES (DEFAULT), ('2020-02-29 10:00'); UPDATE account SET id = 0 WHERE id = 1;
                  CREATE TABLE visit (id int PRIMARY KEY, day date); INSERT INTO visit VALUES (1, '0000-00-00');";
    let gateway = stack.with_native(script).start();
    send_back(&gateway, "account/id/0.json");
    assert_survives_export(&gateway, "account");
    send_back(&gateway, "visit/id/1.json");
    assert_eq!(gateway.column("SELECT CAST(day AS CHAR) FROM visit"), json!(["0000-00-00"]));
}

fn a_geometry_is_checked_and_keeps_its_reference_system(stack: Stack) {
    let script = "CREATE TABLE site (id int PRIMARY KEY, place point); INSERT INTO site VALUES (1, ST_GeomFromText('POINT(1 2)', 4326))";
    let gateway = stack.with_native(script).start();
    gateway.request("PUT", "site/id/1.json").json(json!({"place": "POINT(1,2)"})).expect(400);
    gateway.request("POST", "site.json").json(json!({"id": 2, "place": "here"})).expect(400);
    gateway.request("PUT", "site/id/1.json").json(json!({"place": "POINT(3 4)"})).expect(204);
    assert_eq!(
        gateway.rows("SELECT ST_AsText(place), ST_SRID(place) FROM site"),
        json!([["POINT(3 4)", 4326]])
    );
}

fn an_enumeration_may_hold_an_emoji(stack: Stack) {
    let script = "CREATE TABLE mood (face enum('😀', 'flat') PRIMARY KEY); INSERT INTO mood VALUES ('😀')";
    let gateway = stack.with_native(script).start();
    assert_links_lead_to_rows(&gateway, "mood");
    gateway.request("POST", "mood.json").json(json!({"face": "sad"})).expect(400);
}

fn long_texts_are_read_in_queries_and_pages(stack: Stack) {
    let script = "CREATE TABLE page (id int PRIMARY KEY, body longtext, place point);
                  INSERT INTO page VALUES (1, 'short', POINT(1, 1)), (2, REPEAT('é', 70000), POINT(2, 2))";
    let queries = json!({"loud": crate::queries::query("SELECT UPPER(body) AS body FROM page ORDER BY id DESC", "GET")});
    let gateway = stack.with_native(script).section("queries", queries).start();
    assert_eq!(gateway.json("/query/loud/body.json"), json!(["É".repeat(70_000), "SHORT"]));
    for target in ["page/place.json?sort=-id", "page/place.json?sort=-id&limit=2"] {
        assert_eq!(gateway.json(target), json!(["POINT(2 2)", "POINT(1 1)"]));
    }
}
