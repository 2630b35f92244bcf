//! Requests that schemathesis makes up from the OpenAPI document, right ones and wrong ones.

use std::process::Command;

use serde_json::json;

use crate::queries::query;
use crate::support::{Product, SHOP, Stack, succeed};

const SMALL: &str = "
    CREATE TABLE maker (id INTEGER PRIMARY KEY, name VARCHAR(20) NOT NULL UNIQUE, founded DATE);
    CREATE TABLE item (code VARCHAR(8) PRIMARY KEY, maker_id INTEGER REFERENCES maker (id), price DECIMAL(6, 2),
                       weight REAL, is_new BOOLEAN, added DATETIME);
    INSERT INTO maker VALUES (1, 'Acme', '1999-01-31');";

/// For a long run on the whole shop, set `SCHEMATHESIS_SECONDS`.
fn gets_no_server_error(product: Product) {
    let seconds = std::env::var("SCHEMATHESIS_SECONDS").ok();
    let (script, table) = if seconds.is_some() { (SHOP, "tag") } else { (SMALL, "maker") };
    let queries = json!({
        "find": query(&format!("SELECT name FROM {table} WHERE id > :least"), "GET"),
        "add": query(&format!("INSERT INTO {table} (name) VALUES (:name)"), "POST"),
    });
    let shop = Stack::own(product).with(script).section("queries", queries).start();
    let mut run = Command::new("schemathesis");
    run.args([
        "run",
        &format!("http://{}/openapi.json", shop.server.address),
        "--checks",
        "not_a_server_error",
    ]);
    run.args(["--max-redirects", "0", "--suppress-health-check", "all"]);
    match &seconds {
        Some(seconds) => run.args(["--max-time", seconds, "--continue-on-failure"]),
        None => run.args(["--seed", "1", "--max-examples", "10", "--phases", "fuzzing"]),
    };
    succeed(run.current_dir(&shop.folder).env("no_proxy", "*"));
    assert!(shop.metric(r#"requests_total{method="POST",status="201"}"#) > 0);
}

#[test]
fn on_sqlite() {
    gets_no_server_error(Product::Sqlite);
}

#[test]
fn on_postgresql() {
    gets_no_server_error(Product::Postgresql);
}

#[test]
fn on_mariadb() {
    gets_no_server_error(Product::Mariadb);
}
