//! SQLite databases as people really have them: `fixtures/awkward.sql`.

use serde_json::{Value, json};

use crate::embedding::unfolded;
use crate::support::{Host, assert_mentions, encoded};

under_both_hosts!(
    every_link_leads_to_its_row,
    every_value_shown_matches_as_a_filter,
    export_then_import_changes_nothing,
    odd_names_work_everywhere,
    values_keep_their_digits_and_kinds,
    moments_match_however_they_are_stored,
    relations_follow_composite_and_repeated_keys,
    a_table_with_no_key_has_no_links,
    a_broken_view_breaks_only_itself,
    generated_columns_and_triggers_have_their_say,
);

const ODD_TABLE: &str = "2025/Q1 \"raw\".csv";
const KEYED_TABLES: [&str; 9] =
    [ODD_TABLE, "code", "shelf", "crate", "game", "reading", "digest", "sample", "defiant"];

fn records(list: Value) -> Vec<Value> {
    let Value::Array(records) = list else { panic!("{list} is no list") };
    assert!(!records.is_empty());
    records
}

fn every_link_leads_to_its_row(host: Host) {
    let odd = host.awkward();
    let index = odd.json("/db/shop.json");
    for table in KEYED_TABLES {
        let link = index["shop"][table].as_str().unwrap();
        for (record, embedded) in
            records(odd.json(link)).into_iter().zip(records(odd.json(&format!("{link}?depth=1"))))
        {
            assert_eq!(odd.follow(&record), record);
            assert_eq!(unfolded(&odd, record, 1), embedded);
        }
    }
    let created = odd.request("POST", "code.json").json(json!({"code": "b,*.csv"})).expect(201);
    assert_eq!(odd.json(created.text()), odd.json(created.header("location").unwrap()));
    odd.request("DELETE", created.text()).expect(204);
    assert_eq!(odd.count("code"), 12);
}

fn every_value_shown_matches_as_a_filter(host: Host) {
    let odd = host.awkward();
    for table in ["sample", "defiant", "reading", "team_backwards"] {
        for record in records(odd.json(&format!("{table}.json?href=false"))) {
            for (column, value) in record.as_object().unwrap().iter().filter(|(_, value)| !value.is_null()) {
                let text = value.as_str().map_or(value.to_string(), str::to_owned);
                if !text.contains('\u{FFFD}') {
                    let found = odd.json(&format!(
                        "{table}/{column}/{}.json?href=false&wantarray&literal",
                        encoded(&text)
                    ));
                    assert!(found.as_array().unwrap().contains(&record), "{table} {column} {text}");
                }
            }
        }
    }
}

fn export_then_import_changes_nothing(host: Host) {
    let odd = host.awkward();
    odd.execute("INSERT INTO plank (length, width) VALUES (1, NULL), (2, 3)");
    for table in [ODD_TABLE, "code", "digest", "sample", "plank", "visit"] {
        let quoted = format!("\"{}\"", table.replace('"', "\"\""));
        let content = || odd.rows(&format!("SELECT * FROM {quoted} ORDER BY 1"));
        let before = content();
        for format in ["json", "ndjson", "xml", "csv", "csv?csvNullStr=NULL", "xml?pretty&nil_visible"] {
            let target = format!("{}.{format}", encoded(table));
            let export = odd.get(&target).body;
            odd.execute(&format!("DELETE FROM {quoted}"));
            odd.request("POST", &target).body(export).expect(201);
            assert_eq!(content(), before, "{target}");
        }
    }
}

fn odd_names_work_everywhere(host: Host) {
    let odd = host.awkward();
    let table = encoded(ODD_TABLE);
    assert_eq!(odd.json(&format!("{table}/Unit%20Price/2../x,y.json?sort=group")), json!(["q", "p"]));
    assert_eq!(
        odd.json(&format!("{table}/id/1/x,y,{}.json", encoded("名前"))),
        json!({"x,y": "p", "名前": "一"})
    );
    assert_eq!(
        odd.get(&format!("{table}.xml?sort=-x,y"))
            .xml()
            .descendants()
            .filter(|it| it.has_tag_name("名前"))
            .count(),
        2
    );
    odd.get(&format!("{}.json", table.replace("%2F", "__")));
}

fn values_keep_their_digits_and_kinds(host: Host) {
    let odd = host.awkward();
    assert_eq!(
        odd.get("sample/id/1,2.ndjson?href=false").text(),
        concat!(
            r#"{"id":1,"n":9223372036854775807,"r":1e308,"d":0.0000001,"b":"AP8=","t":"a\r\n<&>","ok":true,"#,
            r#""day":"2024-02-29","clock":"09:30:00","doc":{"a":[1,null]},"untyped":7}"#,
            "\n",
            r#"{"id":2,"n":-9007199254740993,"r":"-Infinity","d":12345678.25,"b":"","t":"","ok":false,"#,
            r#""day":null,"clock":null,"doc":"text","untyped":"seven"}"#,
            "\n",
        )
    );
    assert_eq!(
        odd.json("defiant/n,day,t.json"),
        json!([{"n": "n/a", "day": "soon", "t": "M\u{FFFD}n"}, {"n": 1.5, "day": 1_700_000_000, "t": "bell\u{7}"}])
    );
    assert!(odd.get("defiant.xml").xml().descendants().any(|node| node.text() == Some("bell\u{FFFD}")));
    odd.request("PUT", "sample/id/3.json").json(json!({"r": "NaN", "doc": "7"})).expect(204);
    assert_eq!(odd.json("sample/id/3/r,doc.json"), json!({"r": "NaN", "doc": "7"}));
}

fn moments_match_however_they_are_stored(host: Host) {
    let odd = host.awkward();
    for (term, labels) in [
        ("2024-03-01T09:30:00.000", &["minutes"][..]),
        ("2024-03-01T09:30:01", &["with T"]),
        ("2024-03-01T09:30:00Z", &["minutes"]),
        ("..2024-03-01T09:30:01", &["day", "minutes", "with T"]),
        ("2024-03-01T09:30:01.000001..2024-03-02", &["late", "micros"]),
        ("2024-03-03..2024-03-03T00:00:00", &["zulu"]),
        ("2024-03-04T10:00:00Z..2024-03-04T11:00:00+01", &["offset"]),
    ] {
        assert_eq!(
            odd.json(&format!("reading/at/{term}/label.json?wantarray&sort=label")),
            json!(labels),
            "{term}"
        );
    }
    let before = odd.rows("SELECT * FROM reading");
    for record in records(odd.json("reading.json")) {
        odd.request("PUT", record["__href"].as_str().unwrap()).json(record.clone()).expect(204);
    }
    assert_eq!(odd.rows("SELECT * FROM reading"), before);
}

fn relations_follow_composite_and_repeated_keys(host: Host) {
    let odd = host.awkward();
    assert_eq!(odd.json("shelf/label/maps/crate/id.json"), json!([1, 3]));
    assert_eq!(odd.json("crate/id/2/shelf/label.json"), "prints");
    let game = odd.json("game/id/1.json?depth=1");
    assert_eq!((&game["team_home"]["name"], &game["team_away"]["name"]), (&json!("Owls"), &json!("Foxes")));
    assert_eq!(odd.json("team/id/2.json?depth=1")["game_away"][0]["score"], "2:0");
}

fn a_table_with_no_key_has_no_links(host: Host) {
    let odd = host.awkward();
    assert_eq!(odd.json("visit.json"), json!([{"page": "/", "team": 1}, {"page": "/", "team": 1}]));
    assert_eq!(odd.json("visit.json?distinct&depth=1")[0]["team_team"]["name"], "Owls");
    assert_eq!(odd.json("team_backwards/points/5..20/name.json?limit=1"), json!(["Foxes"]));
    odd.request("POST", "search.json").json(json!({"words": "green tea"})).expect(201);
    assert_eq!(odd.json("search/words.json"), json!(["green tea"]));
}

fn a_broken_view_breaks_only_itself(host: Host) {
    let odd = host.awkward();
    let index = odd.json("/db/shop.json");
    for (name, is_listed) in
        [("team_backwards", true), ("search", true), ("stale", false), ("search_data", false)]
    {
        assert_eq!(index["shop"].get(name).is_some(), is_listed, "{name}");
    }
    assert_mentions(&odd.request("GET", "stale.json").refused(500), &["'stale'"]);
}

fn generated_columns_and_triggers_have_their_say(host: Host) {
    let odd = host.awkward();
    odd.request("POST", "plank.json")
        .json(json!([{"length": 3, "area": 1}, {"length": 3, "width": null}, {}]))
        .expect(201);
    assert_eq!(odd.json("plank/area.json"), json!([6, null, null]));
    let refusal = odd.request("POST", "plank.json").json(json!({"length": 101})).refused(409);
    assert_mentions(&refusal, &["too long for the van"]);
}
