//! HTTPS and HTTP/2, as curl sees them.

use std::process::Command;

use serde_json::json;
use tempfile::TempDir;

use crate::support::{PASSWORD, Request, SHOP, Server, Stack, assert_mentions, rowgate, server_file};

fn curl(arguments: &[&str]) -> String {
    let mut curl = Command::new("curl");
    curl.args(["--silent", "--show-error", "--include", "--globoff", "--ipv4", "--noproxy", "*"]);
    let output = curl.args(["--cacert", &server_file("authority.pem")]).args(arguments).output().unwrap();
    assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn secure_server(folder: &TempDir, key: &str) -> Command {
    rusqlite::Connection::open(folder.path().join("tea.sqlite")).unwrap().execute_batch(SHOP).unwrap();
    std::fs::write(
        folder.path().join("users.yaml"),
        json!({"users": {"ann": {"password": PASSWORD}}}).to_string(),
    )
    .unwrap();
    let mut command = rowgate(folder.path());
    command.args(["serve", "tea.sqlite", "--write", "--config", "users.yaml", "--listen", "127.0.0.1:0"]);
    command.args(["--tls-cert", &server_file("server.pem"), "--tls-key", &server_file(key)]);
    command
}

#[test]
fn https_speaks_both_versions_of_http() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&mut secure_server(&folder, "server.key"), folder.path());
    let origin = format!("https://localhost:{}", server.address.port());
    let rows: String = (0..20_000).map(|number| format!("GET /<{number}>\n")).collect();
    std::fs::write(folder.path().join("rows.csv"), format!("name\n{rows}")).unwrap();

    for (flag, version) in [("--http1.1", "HTTP/1.1"), ("--http2", "HTTP/2")] {
        let made =
            curl(&[flag, "-d", &json!({"name": version}).to_string(), &format!("{origin}/db/tea/tag.json")]);
        assert_mentions(&made, &[&format!("{version} 201"), &format!("location: {origin}/db/tea/tag/id/")]);
        let login =
            curl(&[flag, "-d", &format!("login=ann&password={PASSWORD}"), &format!("{origin}/login")]);
        assert_mentions(&login, &["; Secure"]);
        assert_mentions(
            &curl(&[flag, "--head", &format!("{origin}/db/tea/tag.json")]),
            &[&format!("{version} 200")],
        );
    }
    let upload = format!("@{}", folder.path().join("rows.csv").display());
    assert_mentions(
        &curl(&["--http2", "--data-binary", &upload, &format!("{origin}/db/tea/tag.csv")]),
        &["HTTP/2 201"],
    );
    let download = curl(&["--http2", &format!("{origin}/db/tea/tag/name/GET*/name.csv?sort=id")]);
    assert!(download.replace("\r\n", "\n").ends_with(&rows));
}

#[test]
fn a_reload_takes_a_new_certificate() {
    let folder = TempDir::new().unwrap();
    let install = |name: &str| {
        for ending in ["pem", "key"] {
            std::fs::copy(server_file(&format!("{name}.{ending}")), folder.path().join(ending)).unwrap();
        }
    };
    install("authority");
    let mut command = rowgate(folder.path());
    command.args(["demo", "--listen", "127.0.0.1:0", "--tls-cert", "pem", "--tls-key", "key"]);
    let mut server = Server::start(&mut command, folder.path());
    install("server");
    server.signal("HUP");
    server.wait_for_log("was reloaded");
    assert_mentions(&curl(&[&format!("https://localhost:{}/readyz", server.address.port())]), &[" 200"]);
}

#[test]
fn plain_http_is_redirected() {
    let folder = TempDir::new().unwrap();
    let mut command = secure_server(&folder, "server.key");
    let mut server = Server::start(command.args(["--redirect-http", "127.0.0.1:0"]), folder.path());
    let log = server.wait_for_log("on port ");
    let port: u16 = log.split("on port ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    for (method, status) in [("GET", 301), ("POST", 308)] {
        let reply =
            Request::new(([127, 0, 0, 1], port).into(), method, "/db/tea/tag.json?limit=1").expect(status);
        assert_eq!(
            reply.header("location").unwrap(),
            format!("https://{}/db/tea/tag.json?limit=1", server.address)
        );
    }
}

#[test]
fn a_key_that_does_not_fit_stops_the_start() {
    for (key, phrase) in
        [("authority.key", "does not fit"), ("missing.key", "missing.key"), ("server.pem", "PEM key")]
    {
        let folder = TempDir::new().unwrap();
        let output = secure_server(&folder, key).output().unwrap();
        assert!(!output.status.success());
        assert_mentions(&String::from_utf8(output.stderr).unwrap(), &[phrase]);
    }
}

#[test]
fn over_http_2_a_request_may_take_longer_than_a_client_may_idle() {
    let slow = "CREATE VIEW slow AS SELECT sum(a.id * b.id % 7) FROM number AS a, number AS b";
    let setup = Stack::OWN_SQLITE.with(&(crate::support::numbers(50_000) + slow));
    let shop = setup.section("settings", json!({"client_timeout": 1, "statement_timeout": 3})).start();
    let url = format!("http://{}/db/shop/slow.json", shop.server.address);
    assert_mentions(&curl(&["--http2-prior-knowledge", &url]), &["HTTP/2 504"]);
}

#[test]
fn http_2_is_spoken_without_tls_to_whoever_starts_with_it() {
    let shop = Stack::OWN_SQLITE.shop();
    let url = format!("http://{}/db/shop/tag/id/3/name.json", shop.server.address);
    assert_mentions(&curl(&["--http2-prior-knowledge", &url]), &["HTTP/2 200", "\"gift\""]);
}
