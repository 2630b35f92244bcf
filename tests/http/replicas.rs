//! Two gateways that share their state, in real Redis, PostgreSQL and memcached.

use std::thread;

use serde_json::{Value, json};

use crate::admin::query;
use crate::support::{
    Daemon, Gateway, PASSWORD, Request, SHOP, Server, Setup, Stack, assert_mentions, eventually, rowgate,
};

const TAGS: &str = "/db/shop/tag.json";

fn private_shop(stack: Stack) -> Setup {
    let ann = json!({"password": PASSWORD, "databases": {"shop": {}}});
    stack.with(SHOP).user("public", json!({})).user("ann", ann)
}

fn log_in(replica: &Server, password: &str) -> Request {
    replica.request("POST", "/login").json(json!({"login": "ann", "password": password}))
}

fn postgresql_url(daemon: &Daemon) -> String {
    format!("postgres://postgres@127.0.0.1:{}/postgres", daemon.port)
}

#[test]
fn through_redis() {
    let daemon = Daemon::start("redis");
    share_everything(
        &private_shop(Stack::OWN_SQLITE).variable("ROWGATE_STATE", daemon.redis_url()).start(),
        daemon,
    );
}

#[test]
fn through_postgresql() {
    let daemon = Daemon::start("postgresql");
    share_everything(
        &private_shop(Stack::OWN_SQLITE).variable("ROWGATE_STATE", postgresql_url(&daemon)).start(),
        daemon,
    );
}

#[test]
#[ignore = "needs spin on PATH"]
fn through_redis_under_spin() {
    let (mut daemon, mut setup) = (Daemon::start("redis"), private_shop(Stack::SPIN_SQLITE));
    setup.runtime_config =
        format!("[key_value_store.default]\ntype = 'redis'\nurl = '{}'", daemon.redis_url());
    let first = setup.start();
    let second = first.replica();
    share_sessions(&first.server, &second);
    share_definitions(&first, &second);
    lose_no_edit(&first, &second);
    share_throttling(&first.server, &second);

    // When it comes back is up to Spin's own reconnecting, which can take minutes.
    daemon.crash();
    thread::sleep(std::time::Duration::from_secs(1));
    for key in ["another", "key-of-bob", "key-of-admin"] {
        second.request("GET", TAGS).key(key).expect(503);
    }
}

fn share_everything(first: &Gateway, mut daemon: Daemon) {
    let second = first.replica();
    share_sessions(&first.server, &second);
    share_definitions(first, &second);
    lose_no_edit(first, &second);
    let_nobody_in_during_an_outage(first, &second, &mut daemon);
    share_throttling(&first.server, &second);
}

fn share_throttling(first: &Server, second: &Server) {
    for replica in [first, second, first, second, first] {
        log_in(replica, "wrong").expect(403);
    }
    log_in(second, PASSWORD).expect(429);
}

/// Here and below, a change holds on the other as soon as it is confirmed.
fn share_sessions(first: &Server, second: &Server) {
    let cookie = log_in(first, PASSWORD).expect(200).cookie();
    let visit = |replica: &Server, target| replica.request("GET", target).header("Cookie", &cookie);
    visit(second, TAGS).expect(200);
    visit(first, "/logout").expect(200);
    visit(second, TAGS).expect(403);
}

fn share_definitions(first: &Gateway, second: &Server) {
    let read = |replica: &Server| replica.request("GET", TAGS).key("key-of-bob");
    read(second).expect(403);
    first.add_user("bob", json!({"databases": {"shop": {}}}));
    read(second).expect(200);
    read(&first.server).expect(200);
    first.admin("PUT", "/userdef/bob").json(json!({"api_key": "another"})).expect(204);
    read(second).expect(403);
    read(&first.server).expect(403);
}

fn lose_no_edit(first: &Gateway, second: &Server) {
    thread::scope(|threads| {
        for (number, replica) in [&first.server, second].repeat(12).into_iter().enumerate() {
            let make = replica.request("POST", "/querydef").key("key-of-admin");
            threads.spawn(move || make.json(query(&format!("q{number}"), "SELECT 1")).expect(201));
        }
    });
    assert_eq!(first.admin("GET", "/querydef").expect(200).json().as_object().unwrap().len(), 24);
}

fn let_nobody_in_during_an_outage(first: &Gateway, second: &Server, daemon: &mut Daemon) {
    let cookie = log_in(second, PASSWORD).expect(200).cookie();
    let attempts = |replica: &Server| {
        let read = || replica.request("GET", TAGS);
        [
            read().key("another"),
            read().header("Cookie", &cookie),
            read().basic("ann", PASSWORD),
            read().key("key-of-bob"),
            read(),
        ]
    };
    let statuses = |replica: &Server| {
        thread::scope(|threads| {
            attempts(replica)
                .map(|attempt| threads.spawn(|| attempt.send().status))
                .map(|thread| thread.join().unwrap())
        })
    };
    assert_eq!(statuses(second), [200, 200, 200, 403, 403]);

    daemon.crash();
    // What it read last is trusted for a moment.
    thread::sleep(std::time::Duration::from_secs(1));
    assert_eq!(statuses(second), [503; 5]);
    second.request("GET", "/readyz").expect(503);
    second.request("GET", "/healthz").expect(200);

    daemon.start_again();
    for replica in [&first.server, second] {
        eventually(|| statuses(replica) == [200, 200, 200, 403, 403]);
    }
}

#[test]
fn a_store_that_hangs_lets_nobody_in() {
    let daemon = Daemon::start("redis");
    let shop = private_shop(Stack::OWN_SQLITE).variable("ROWGATE_STATE", daemon.redis_url()).start();
    daemon.signal("STOP");
    eventually(|| shop.admin("GET", "/userdef").send().status == 503);
    daemon.signal("CONT");
    shop.admin("GET", "/userdef").expect(200);
    assert!(shop.metric("state_failures_total") > 0);
}

#[test]
fn after_redis_loses_its_data_no_secret_is_sealed_under_a_forgotten_key() {
    let daemon = Daemon::start("redis");
    let first = private_shop(Stack::OWN_SQLITE).variable("ROWGATE_STATE", daemon.redis_url()).start();
    daemon.tell_redis(&["FLUSHALL"]);
    first.add_user("bob", json!({"databases": {"shop": {"dbuser": "bob", "dbpass": "hunter2"}}}));
    first.replica().request("GET", TAGS).key("key-of-bob").expect(200);

    daemon.tell_redis(&["FLUSHALL"]);
    let _with_a_new_key = first.replica();
    first.admin("POST", "/querydef").json(query("q", "SELECT 1")).expect(503);
}

#[test]
fn sessions_through_memcached() {
    let mut daemon = Daemon::start("memcached");
    let settings = json!({
        "memcached_server": format!("127.0.0.1:{}", daemon.port),
        "session": {"secret": "the same on both replicas", "timeout": 3},
    });
    let first = private_shop(Stack::OWN_SQLITE).section("settings", settings).start();
    let second = first.replica();
    let cookie = first.log_in("ann", PASSWORD);
    let visit = || second.request("GET", TAGS).header("Cookie", &cookie);
    // Each use prolongs it.
    for _ in 0..10 {
        visit().expect(200);
        thread::sleep(std::time::Duration::from_millis(450));
    }
    share_sessions(&first.server, &second);

    daemon.crash();
    visit().expect(503);
    log_in(&second, PASSWORD).expect(503);
    second.request("GET", TAGS).basic("ann", PASSWORD).expect(200);
    daemon.start_again();
    visit().expect(403);
    share_sessions(&second, &first.server);
}

#[test]
fn redis_is_reached_over_tls() {
    let daemon = Daemon::start("redis-tls");
    let url = daemon.redis_url().replace("redis:", "rediss:").replace("127.0.0.1", "localhost");
    let setup = private_shop(Stack::OWN_SQLITE)
        .variable("SSL_CERT_FILE", crate::support::server_file("authority.pem"));
    setup.variable("ROWGATE_STATE", url).start().log_in("ann", PASSWORD);
}

#[test]
fn the_states_own_database_cannot_be_served() {
    let daemon = Daemon::start("postgresql");
    let url = postgresql_url(&daemon);
    let definition: [(&str, Value); 2] =
        [("db_type", json!("postgresql")), ("connection", json!(url.replace("127.0.0.1", "localhost")))];
    let setup =
        definition.into_iter().fold(Stack::OWN_SQLITE.with(""), |setup, (key, value)| setup.key(key, value));
    let mut shop = setup.key("db_schema", json!("rowgate_state")).variable("ROWGATE_STATE", url).start();
    shop.request("GET", "entry.json").expect(503);
    shop.server.wait_for_log("own state cannot be served");
}

#[test]
fn a_state_that_cannot_be_used_stops_the_start_and_its_password_is_not_repeated() {
    let (daemon, folder) = (Daemon::start("redis"), tempfile::TempDir::new().unwrap());
    daemon.tell_redis(&["SET", "rowgate:format", "99"]);
    for (url, phrase) in [
        (daemon.redis_url(), "format version 99"),
        (daemon.redis_url().replace("-password", "-password-2"), "WRONGPASS"),
        ("postgres://ann:redis-password@127.0.0.1:1/state".into(), "refused"),
        ("mysql://ann:redis-password@127.0.0.1:1/state".into(), "redis, rediss or postgres"),
    ] {
        let output = rowgate(folder.path())
            .args(["serve", "--listen", "127.0.0.1:0", "--state", &url])
            .output()
            .unwrap();
        let complaint = String::from_utf8(output.stderr).unwrap();
        assert_mentions(&complaint, &["--state", phrase]);
        assert!(!output.status.success() && !complaint.contains("redis-password"), "{complaint}");
    }
}
