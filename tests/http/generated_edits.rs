//! Whatever edits a user makes, neither they nor anyone whom they make can tell apart two databases that differ
//! only in what that user could not see at first.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::admin::{annex, query, with};
use crate::support::{Gateway, Stack};

on_sqlite!(no_edit_shows_what_its_maker_could_not_see);

const SCHEMA: &str = "
    CREATE TABLE team (id INTEGER PRIMARY KEY, name TEXT, secret TEXT);
    CREATE TABLE note (id INTEGER PRIMARY KEY, team_id INTEGER REFERENCES team (id), owner TEXT, words TEXT);
    INSERT INTO team VALUES (1, 'a', 'a'), (2, 'b', 'b');
    INSERT INTO note VALUES (1, 1, 'mine', 'a'), (2, 1, 'other', 'a'), (3, 2, 'other', 'b'), (4, 2, 'other', 'mine');";

const TARGETS: [&str; 6] = [
    "/db/annex/team.json",
    "/db/annex/note.json",
    "/db/annex/copy.json",
    "/query/own.json",
    "/query/given.json",
    "/db/annex/team/note.json",
];

const ROUNDS: u64 = 8;
const EDITS: usize = 14;

/// What the editor is kept from.
#[derive(Clone, Copy)]
struct Limits {
    hides_a_column: bool,
    has_a_rule: bool,
}

fn pick(rng: &mut Rng, choices: Value) -> Value {
    rng.choice(choices.as_array().unwrap()).unwrap().clone()
}

fn mapping(rng: &mut Rng) -> Value {
    let note =
        pick(rng, json!([{"owner": "mine"}, {"owner": "mine"}, {"owner": "mine"}, {"words": "a"}, null]));
    let team = pick(rng, json!([{"name": "a"}, {"secret": "a"}, {"note": {"words": "a"}}, null]));
    let mut rows = json!({"note": note, "team": team});
    rows.as_object_mut().unwrap().retain(|_, rule| !rule.is_null());
    json!({"annex": {"rows": rows, "read_only": rng.bool()}})
}

fn edit(rng: &mut Rng, puppet: &str) -> (String, Value) {
    let models = json!([
        {},
        {"note": {"rename": {"owner": "was", "words": "owner"}}},
        {"team": {"rename": {"name": "title"}}},
        {"team": {}, "copy": {"table": "team"}},
    ]);
    let (target, key, value) = match rng.u8(..9) {
        0..3 => (format!("/userdef/{puppet}"), "databases", mapping(rng)),
        3 => ("/userdef/lead".into(), "databases", mapping(rng)),
        4 => ("/dbdef/annex".into(), "models", pick(rng, models)),
        5 => (
            "/dbdef/annex".into(),
            "excluded_columns",
            pick(rng, json!([{}, {"team": ["name"]}, {"team": ["secret", "name"]}])),
        ),
        6 => ("/dbdef/annex".into(), "alternate_key", json!({"team": ["secret"]})),
        7 => {
            ("/querydef/own".into(), "sqlstr", pick(rng, json!(["SELECT * FROM team", "SELECT * FROM note"])))
        }
        _ => (
            format!("/querydef/{}", rng.choice(["own", "given"]).unwrap()),
            "execute",
            json!([puppet, "lead"]),
        ),
    };
    (target, json!({key: value}))
}

fn set_up(gateway: &Gateway, stack: Stack, limits: Limits, puppet: &str) {
    for definition in ["/querydef/own", "/querydef/given", "/userdef/lead", "/dbdef/annex"] {
        gateway.admin("DELETE", definition).send();
    }
    gateway.add_user("lead", json!({"userdef": ["create"]}));
    let excluded = if limits.hides_a_column { json!({"team": ["secret"]}) } else { json!({}) };
    let database = with(with(annex(gateway, stack), "excluded_columns", excluded), "write", json!(["lead"]));
    gateway.admin("POST", "/dbdef").json(database).expect(201);
    let rows = if limits.has_a_rule { json!({"note": {"owner": "mine"}}) } else { json!({}) };
    gateway.admin("PUT", "/userdef/lead").json(json!({"databases": {"annex": {"rows": rows}}})).expect(204);
    for (id, sql) in [("own", "SELECT 1"), ("given", "SELECT * FROM team, note")] {
        let mut definition = with(with(query(id, sql), "database", json!("annex")), "write", json!(["lead"]));
        definition["creator"] = json!(if id == "own" { "lead" } else { "admin" });
        gateway.admin("POST", "/querydef").json(definition).expect(201);
    }
    let made = json!({"user_id": puppet, "api_key": format!("key-of-{puppet}")});
    gateway.as_user("lead", "POST", "/userdef").json(made).expect(201);
}

/// Doing it twice puts all back.
fn change_what_is_unseen(gateway: &Gateway, limits: Limits) {
    let swapped = |column: &str| {
        format!(
            "{column} = CASE {column} WHEN 'a' THEN 'b' WHEN 'b' THEN 'a' WHEN 'mine' THEN 'x' ELSE 'mine' END"
        )
    };
    if limits.hides_a_column {
        gateway.execute(&format!("UPDATE team SET {}", swapped("secret")));
    }
    if limits.has_a_rule {
        gateway.execute(&format!("UPDATE note SET {} WHERE owner <> 'mine'", swapped("words")));
    }
}

fn no_edit_shows_what_its_maker_could_not_see(stack: Stack) {
    let gateway = stack.with(SCHEMA).start();
    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..ROUNDS {
        let (mut rng, puppet) = (Rng::with_seed(seed), &*format!("puppet{seed}"));
        let limits = Limits { hides_a_column: seed % 3 != 0, has_a_rule: seed % 3 != 1 };
        set_up(&gateway, stack, limits, puppet);
        let all_that_they_read = || {
            let read = |user, target| gateway.as_user(user, "GET", target).send().text().to_owned();
            ["lead", puppet].map(|user| TARGETS.map(|target| read(user, target)))
        };
        for _ in 0..EDITS {
            let (target, change) = edit(&mut rng, puppet);
            if gateway.as_user("lead", "PUT", &target).json(change.clone()).send().status != 204 {
                refused += 1;
                continue;
            }
            accepted += 1;
            let before = all_that_they_read();
            change_what_is_unseen(&gateway, limits);
            assert_eq!(all_that_they_read(), before, "seed {seed}, after {target} {change}");
        }
    }
    assert!(accepted >= 10 && refused >= 10, "{accepted} were accepted and {refused} refused");
}
