//! What Rowgate keeps, and how.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::admin::{annex, query, with};
use crate::support::{Database, PASSWORD, SHOP, Stack, assert_mentions};

on_sqlite!(the_first_start_makes_admin_and_tells_its_password_once, edits_at_the_same_time_lose_nothing);

on_postgresql_and_mysql!(definitions_survive_a_kill_and_no_secret_is_on_disk);

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn the_first_start_makes_admin_and_tells_its_password_once(stack: Stack) {
    let mut shop = stack.with(SHOP).section("users", json!({})).start();
    let log = shop.server.wait_for_log("this once: ");
    let password = log.split("this once: ").nth(1).unwrap().lines().next().unwrap();
    shop.restart();

    let as_admin = |method, target| shop.request(method, target).basic("admin", password);
    as_admin("GET", "tag.json").expect(403);
    let own = json!({"databases": {"shop": {}}, "edit": ["ann"], "api_key": "key-of-admin"});
    as_admin("PUT", "/userdef/admin").json(own).expect(204);
    as_admin("GET", "tag.json").expect(200);

    shop.add_user("ann", json!({}));
    shop.as_user("ann", "PUT", "/userdef/admin").json(json!({"password": PASSWORD})).expect(403);
    for user in ["ann", "admin"] {
        shop.as_user(user, "DELETE", "/userdef/admin").expect(403);
    }
    assert!(!shop.server.wait_for_log("127.0.0.1").contains("this once"));
}

fn edits_at_the_same_time_lose_nothing(stack: Stack) {
    let shop = stack.shop();
    let make =
        |number: usize| shop.admin("POST", "/querydef").json(query(&format!("q{}", number / 2), "SELECT 1"));
    let mut statuses: Vec<u16> = std::thread::scope(|scope| {
        let threads: Vec<_> =
            (0..24).map(make).map(|request| scope.spawn(|| request.send().status)).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    statuses.sort_unstable();
    assert_eq!(statuses, [[201; 12], [409; 12]].concat());

    let changes = json!({"desc": "New", "sqlstr": "SELECT 2", "read": ["public"], "execute": ["public"]});
    std::thread::scope(|scope| {
        for (key, value) in changes.as_object().unwrap() {
            let request = shop.admin("PUT", "/querydef/q0").json(json!({key: value}));
            scope.spawn(|| request.expect(204));
        }
    });
    let all = shop.admin("GET", "/querydef").expect(200).json();
    assert_eq!(all.as_object().unwrap().len(), 12);
    assert!(changes.as_object().unwrap().iter().all(|(key, value)| all["q0"][key] == *value), "{all}");
}

fn definitions_survive_a_kill_and_no_secret_is_on_disk(stack: Stack) {
    let mut shop = stack.shop();
    let login = json!({"dbuser": shop.database.name, "dbpass": Database::PASSWORD});
    shop.admin("POST", "/dbdef").json(with(annex(&shop, stack), "autoload_user", login.clone())).expect(201);
    shop.add_user("ann", json!({"password": PASSWORD, "databases": {"annex": login}}));
    let cookie = shop.log_in("ann", PASSWORD);
    shop.restart();
    shop.as_user("ann", "GET", "/db/annex/tag.json").expect(200);

    let mut kept = String::new();
    for file in files_under(shop.folder.path()) {
        let is_state =
            file.components().any(|part| [".local", ".spin"].iter().any(|it| part.as_os_str() == *it));
        if is_state {
            kept += &String::from_utf8_lossy(&fs::read(file).unwrap());
        }
    }
    assert_mentions(&kept, &["$argon2id$", "sha256:", "sealed"]);
    for secret in ["w0rd", PASSWORD, "key-of-ann", &cookie["auth_tkt=".len()..]] {
        assert!(!kept.contains(secret), "{secret}");
    }
}

#[test]
fn only_its_owner_can_read_the_state_and_it_cannot_be_served() {
    let shop = Stack::OWN_SQLITE.shop();
    let state = shop.folder.path().join(".local/share/rowgate");
    for name in ["state.sqlite", "state.key"] {
        assert_eq!(fs::metadata(state.join(name)).unwrap().permissions().mode() & 0o777, 0o600);
    }
    let itself =
        with(annex(&shop, Stack::OWN_SQLITE), "connection", json!(state.join("../rowgate/state.sqlite")));
    shop.admin("POST", "/dbdef").json(itself).expect(400);
}

/// The fixture was written by Rowgate 0.1.0, and must never be made again.
#[test]
fn a_state_of_format_version_1_opens_whole() {
    let setup = Stack::own(crate::support::Product::Postgresql).with(SHOP);
    let (name, port) = (setup.database.name.clone(), setup.database.port);
    let keeper = format!("CREATE USER keeper PASSWORD 'kept-in-version-1' IN ROLE {name}");
    setup.database.as_administrator(None, &format!("DROP USER IF EXISTS keeper; {keeper}"));
    let state = tempfile::TempDir::new().unwrap();
    for file in files_under(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/state-1").as_ref()) {
        fs::copy(&file, state.path().join(file.file_name().unwrap())).unwrap();
    }
    let gateway = setup.variable("ROWGATE_STATE", state.path().to_str().unwrap()).start();

    let archive = gateway.admin("GET", "/dbdef/archive").expect(200).json();
    assert_eq!(
        [&archive["desc"], &archive["excluded_columns"]],
        [&json!("Kept"), &json!({"product": ["price"]})]
    );
    gateway
        .admin("PUT", "/dbdef/archive")
        .json(json!({"connection": format!("127.0.0.1:{port}/{name}")}))
        .expect(204);
    let by_key = gateway.as_user("ann", "GET", "/db/archive/tag/name.json").expect(200);
    assert_eq!(by_key.json(), json!(["gift"]));
    let by_password = gateway.request("GET", "/query/tag-name/id/1.json").basic("ann", PASSWORD).expect(200);
    assert_eq!(by_password.json(), json!([{"name": "organic"}]));
    gateway.as_user("ann", "DELETE", "/db/archive/tag/id/3").expect(403);
}

#[test]
fn a_lost_key_costs_only_the_passwords() {
    let mut shop = Stack::OWN_SQLITE.shop();
    let mapping = json!({"databases": {"shop": {"dbuser": "ann", "dbpass": "hunter2"}}});
    shop.add_user("ann", mapping.clone());
    fs::remove_file(shop.folder.path().join(".local/share/rowgate/state.key")).unwrap();
    shop.restart();
    shop.server.wait_for_log("another state key");
    shop.as_user("ann", "GET", "/userdef/ann").expect(200);
    shop.as_user("ann", "GET", "tag.json").expect(403);
    shop.admin("PUT", "/userdef/ann").json(mapping).expect(204);
    shop.as_user("ann", "GET", "tag.json").expect(200);
}
