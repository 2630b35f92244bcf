//! A login is served what the database has granted it.

use serde_json::json;

use crate::support::{Database, Engine, Gateway, Stack, eventually};

on_postgresql_and_mysql!(a_login_reads_the_columns_that_it_was_granted, a_login_writes_what_it_may_not_read);

const SCRIPT: &str = "
    CREATE TABLE vault (id INTEGER PRIMARY KEY, words VARCHAR(9));
    CREATE TABLE staff (id INTEGER PRIMARY KEY, name VARCHAR(9), pay VARCHAR(9), vault_id INTEGER REFERENCES vault (id));
    INSERT INTO vault VALUES (1, 'secret'); INSERT INTO staff VALUES (1, 'Ann', 'high', 1), (2, 'Bob', 'low', 1);";

/// The public has the grants. The schema is read by that login, or else by the tables' owner.
fn granted(stack: Stack, grants: &str, is_mapped: bool) -> Gateway {
    let setup = stack.with(SCRIPT);
    let (owners, login) = (setup.connection(), format!("{}_other", setup.database.name));
    let mut setup = setup.with_login(grants);
    if is_mapped {
        setup.config["users"]["public"]["databases"]["shop"] =
            json!({"dbuser": login, "dbpass": Database::PASSWORD});
        setup = setup.key("connection", json!(owners));
    }
    setup.start()
}

fn a_login_reads_the_columns_that_it_was_granted(stack: Stack) {
    for is_mapped in [false, true] {
        let gateway = granted(stack, "GRANT SELECT (id, name, vault_id) ON staff TO $login", is_mapped);
        let ann = json!({"id": 1, "name": "Ann", "vault_id": 1});
        assert_eq!(gateway.json("staff/id/1.json?href=false&depth=1"), ann);
        assert_eq!(gateway.all_pages("staff.json?href=false&search=n&limit=1"), json!([ann]));
        assert_eq!(gateway.get("staff.csv").csv()[0], ["id", "name", "vault_id"]);
        for listing in ["/db/shop.json", "/db/shop.html", "/openapi.json", "staff.html"] {
            assert!(!gateway.get(listing).text().contains("shop/vault"), "{listing}");
        }
        // MySQL does not tell a login of what it may not use.
        let is_known = is_mapped || stack.engine == Engine::Postgresql;
        gateway.request("GET", "vault.json").expect(if is_known { 403 } else { 404 });
        for target in ["staff/pay.json", "staff/pay/high.json", "staff.json?sort=pay"] {
            gateway.request("GET", target).expect(if is_known { 403 } else { 400 });
        }

        let name = &gateway.database.name;
        gateway.database.as_administrator(Some(name), &format!("GRANT SELECT ON vault TO {name}_other"));
        eventually(|| gateway.get("/db/shop.json").text().contains("vault"));
    }
}

fn a_login_writes_what_it_may_not_read(stack: Stack) {
    let grants = "GRANT SELECT (id, name), INSERT (id, name, pay), UPDATE (name, pay) ON staff TO $login;
                  GRANT INSERT ON vault TO $login";
    let gateway = granted(stack, grants, true);
    assert_eq!(gateway.created("staff", json!({"id": 3, "name": "Cy", "pay": "fair"}))["name"], "Cy");
    let tag = gateway.get("staff/id/3.json").header("etag").unwrap().to_owned();
    let change = json!({"id": 3, "name": "Cyd", "pay": null});
    gateway.request("PUT", "staff/id/3.json").header("If-Match", &tag).json(change).expect(204);
    assert_eq!(gateway.rows("SELECT name, pay FROM staff WHERE id = 3"), json!([["Cyd", null]]));

    gateway.request("POST", "vault.json").json(json!([{"id": 2}, {"id": 3}])).expect(201);
    assert_eq!(gateway.count("vault"), 3);
}
