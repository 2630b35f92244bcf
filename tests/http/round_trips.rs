//! A value stays what it is on the way out and in.

use serde_json::json;

use crate::support::{Gateway, Stack, assert_mentions};

on_sqlite_and_sqld!(what_no_format_can_hold_is_left_alone);

on_mysql!(
    the_hour_that_comes_twice_is_two_hours,
    a_character_with_two_codes_is_left_alone,
    a_number_is_no_member_of_a_set,
);

on_postgresql!(a_text_is_not_cut_to_one_character, no_setting_of_the_server_changes_a_notation);

pub const FORMATS: [&str; 4] = ["json", "xml", "csv", "xlsx"];

/// As one record, and as a list that updates the rows which exist.
pub fn send_back(gateway: &Gateway, table: &str, record: &str, format: &str) {
    let (record, list) = (format!("{table}/{record}.{format}"), format!("{table}.{format}"));
    gateway.request("PUT", &record).body(gateway.get(&record).body).expect(204);
    gateway.request("POST", &format!("{list}?upsert")).body(gateway.get(&list).body).expect(201);
}

fn what_no_format_can_hold_is_left_alone(stack: Stack) {
    let script = "CREATE TABLE odd (id INTEGER PRIMARY KEY, untyped, number INT NOT NULL, endless DECIMAL, far, long DECIMAL,
                                    flag BOOLEAN, bytes TEXT, control TEXT, blank TEXT, note TEXT);
                  INSERT INTO odd VALUES (1, '1', '', 9e999, -9e999, 123456789.12345679, 'Y', CAST(x'41ff' AS TEXT), char(1), '', 'a')";
    let gateway = stack.with_native(script).start();
    let content = "SELECT untyped, number, endless, far, long, flag, hex(bytes), control, blank FROM odd";
    let before = gateway.rows(content);
    assert_eq!(
        gateway.json("odd/id/1/endless,bytes.json"),
        json!({"endless": "Infinity", "bytes": "A\u{FFFD}"})
    );
    for format in FORMATS {
        send_back(&gateway, "odd", "id/1", format);
        assert_eq!(gateway.rows(content), before, "{format}");
    }

    let edited = gateway.get("odd/id/1.xml").text().replace(">a<", ">b<");
    gateway.request("PUT", "odd/id/1.xml").body(edited).expect(204);
    assert_eq!((gateway.rows(content), gateway.column("SELECT note FROM odd")), (before, json!(["b"])));
    gateway.request("PUT", "odd/id/1.json").json(json!({"untyped": 1})).expect(204);
    assert_eq!(gateway.column("SELECT untyped FROM odd"), json!([1]));
}

fn the_hour_that_comes_twice_is_two_hours(stack: Stack) {
    let script = "CREATE TABLE tick (at timestamp NOT NULL DEFAULT '2000-01-01' PRIMARY KEY, n int, made datetime DEFAULT CURRENT_TIMESTAMP);
                  CREATE TABLE tock (id int PRIMARY KEY, at timestamp NULL, FOREIGN KEY (at) REFERENCES tick (at))";
    let gateway = stack.with_native(script).start();
    let moments =
        ["2024-07-01T12:00:00", "2024-10-27T00:30:00", "2024-10-27T01:15:00", "2024-10-27T01:30:00"];
    let moments = moments.map(|it| format!("{it}+00:00"));
    let records: Vec<_> = moments.iter().zip(0..).map(|(at, n)| json!({"at": at, "n": n})).collect();
    let paths = gateway.request("POST", "tick.json").json(records.into()).expect(201);
    assert_eq!(
        paths.text().lines().map(|path| gateway.json(path)["n"].clone()).collect::<Vec<_>>(),
        [0, 1, 2, 3]
    );

    let seconds = json!([1_719_835_200, 1_729_989_000, 1_729_991_700, 1_729_992_600]);
    assert_eq!(gateway.column("SELECT unix_timestamp(at) FROM tick ORDER BY n"), seconds);
    assert_eq!(gateway.count("tick WHERE abs(timestampdiff(MINUTE, made, now())) < 20"), 4);
    assert_eq!(gateway.all_pages("tick/at.json?limit=1"), json!(moments));
    assert_eq!(gateway.json("tick/at/2024-10-27T00:45:00Z..2024-10-27T01:20:00Z/n.json"), json!([2]));

    gateway.created("tock", json!({"id": 1, "at": moments[1]}));
    gateway.request("PUT", "tock/id/1.json").json(json!({"at": moments[3]})).expect(204);
    assert_eq!(gateway.json("tock/id/1.json?depth=1")["tick"]["n"], 3);
}

fn a_character_with_two_codes_is_left_alone(stack: Stack) {
    let script = "CREATE TABLE sign (id int PRIMARY KEY, mark varchar(4) CHARACTER SET cp932); INSERT INTO sign VALUES (1, _cp932 x'8790')";
    let gateway = stack.with_native(script).start();
    FORMATS.iter().for_each(|format| send_back(&gateway, "sign", "id/1", format));
    assert_eq!(gateway.column("SELECT hex(mark) FROM sign"), json!(["8790"]));
}

fn a_number_is_no_member_of_a_set(stack: Stack) {
    let gateway = stack
        .with_native("CREATE TABLE kit (id int PRIMARY KEY, parts set('a', 'b', '7'), built year)")
        .start();
    for (record, phrase) in
        [(json!({"id": 1, "parts": "3"}), "members"), (json!({"id": 1, "built": 24}), "year")]
    {
        assert_mentions(&gateway.request("POST", "kit.json").json(record).refused(400), &[phrase]);
    }
    assert_eq!(gateway.created("kit", json!({"id": 1, "parts": "7"}))["parts"], "7");
}

fn no_setting_of_the_server_changes_a_notation(stack: Stack) {
    let script = "CREATE TYPE visit AS (day date, n int);
                  CREATE TABLE span (id int PRIMARY KEY, days daterange, hours tstzrange, length interval, moments timestamptz[],
                                     last visit, reals float8[]);
                  INSERT INTO span VALUES (1, '[2024-01-02,2024-03-04)', '[2024-01-02 10:00Z,)', '1 day 2 hours',
                                           '{2024-01-02 10:00Z}', '(2024-01-02,1)', '{0.30000000000000004}')";
    let settings = "GRANT ALL ON span TO $login; ALTER ROLE $login SET IntervalStyle = sql_standard;
                    ALTER ROLE $login SET extra_float_digits = 0";
    let queries = json!({"days": crate::queries::query("SELECT days FROM span", "GET")});
    let gateway = stack.with_native(script).with_login(settings).section("queries", queries).start();
    let mut expected = json!({
        "id": 1, "days": "[2024-01-02,2024-03-04)", "hours": "[\"2024-01-02 10:00:00+00\",)", "length": "1 day 02:00:00",
        "moments": ["2024-01-02T10:00:00+00:00"], "last": "(2024-01-02,1)", "reals": [0.30000000000000004],
    });
    assert_eq!(gateway.json("span/id/1.json?href=false"), expected);
    assert_eq!(gateway.json("/query/days/days.json"), json!([expected["days"]]));
    expected["id"] = 2.into();
    gateway.created("span", expected);
    assert_eq!(
        gateway.count("(SELECT DISTINCT days, hours, length, moments, last, reals FROM span) AS different"),
        1
    );
}

fn a_text_is_not_cut_to_one_character(stack: Stack) {
    let gateway = stack.with_native(r#"CREATE TABLE flag (id int PRIMARY KEY, letter "char")"#).start();
    gateway.request("POST", "flag.json").json(json!({"id": 1, "letter": "abc"})).expect(400);
    assert_eq!(gateway.created("flag", json!({"id": 1, "letter": "a"}))["letter"], "a");
}
