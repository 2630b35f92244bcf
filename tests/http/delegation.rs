//! Whoever may change a definition cannot use that to get more than they were given.

use serde_json::{Value, json};

use crate::admin::{annex, query, with};
use crate::support::{Database, PASSWORD, SHOP, Stack, assert_mentions};

on_sqlite!(
    ones_own_record_gives_no_rights,
    only_what_one_has_can_be_passed_on,
    only_an_owner_shares_a_definition,
    an_id_that_is_spoken_of_cannot_be_taken,
    only_admin_names_local_files,
    sql_is_no_way_round_hidden_columns,
    a_reader_cannot_have_others_write,
    a_granted_rule_names_only_what_its_giver_sees,
    an_editor_of_a_database_gets_no_more_of_it,
);

on_postgresql_and_mysql!(
    stored_passwords_cannot_be_put_to_another_use,
    a_weak_login_cannot_be_shed,
    sql_runs_under_no_stronger_login
);

fn ones_own_record_gives_no_rights(stack: Stack) {
    let shop = stack.shop();
    let ann =
        json!({"databases": {"shop": {"read_only": true}}, "edit": ["ann"], "userdef": ["view", "create"]});
    shop.add_user("ann", ann);
    let change = |body: Value| shop.as_user("ann", "PUT", "/userdef/ann").json(body);
    for body in [
        json!({"databases": {"shop": {}}}),
        json!({"databases": {"shop": {"read_only": true, "dbuser": "root"}}}),
        json!({"dbdef": ["create"]}),
        json!({"edit": ["ann", "public"]}),
        json!({"creator": "ann"}),
    ] {
        change(body).expect(403);
    }
    shop.as_user("ann", "DELETE", "/userdef/ann").expect(403);

    let own = with(
        shop.as_user("ann", "GET", "/userdef/ann").expect(200).json(),
        "email",
        json!("ann@example.org"),
    );
    change(own.clone()).expect(204);
    assert_eq!(shop.admin("GET", "/userdef/ann").expect(200).json(), own);
    shop.as_user("ann", "DELETE", "tag/id/3").expect(403);
}

fn only_what_one_has_can_be_passed_on(stack: Stack) {
    let shop = stack.shop();
    shop.admin("POST", "/dbdef").json(annex(&shop, stack)).expect(201);
    shop.add_user("ann", json!({"databases": {"shop": {"read_only": true}}, "userdef": ["create"]}));
    let puppet = json!({"user_id": "puppet", "password": PASSWORD, "creator": "admin"});
    let too_much = [
        ("databases", json!({"shop": {}})),
        ("databases", json!({"annex": {"read_only": true}})),
        ("userdef", json!(["view"])),
        ("dbdef", json!(["create"])),
    ];
    for (key, value) in too_much.clone() {
        shop.as_user("ann", "POST", "/userdef").json(with(puppet.clone(), key, value)).expect(403);
    }
    let like_ann = with(puppet, "databases", json!({"shop": {"read_only": true}}));
    shop.as_user("ann", "POST", "/userdef").json(like_ann).expect(201);
    assert_eq!(shop.admin("GET", "/userdef/puppet").expect(200).json()["creator"], "ann");
    for (key, value) in too_much {
        shop.as_user("ann", "PUT", "/userdef/puppet").json(json!({key: value})).expect(403);
    }

    // What admin gave may be left as it is, or taken away.
    shop.add_user("bob", json!({"databases": {"annex": {}, "shop": {}}, "edit": ["ann"]}));
    let less = json!({"databases": {"annex": {"read_only": true}}, "password": PASSWORD});
    shop.as_user("ann", "PUT", "/userdef/bob").json(less).expect(204);
    shop.as_user("bob", "GET", "tag.json").expect(403);
}

fn only_an_owner_shares_a_definition(stack: Stack) {
    let shop = stack.shop();
    shop.add_user("ann", json!({"databases": {"shop": {}}}));
    shop.admin("POST", "/querydef").json(with(query("one", "SELECT 1"), "write", json!(["ann"]))).expect(201);
    shop.admin("POST", "/dbdef").json(with(annex(&shop, stack), "write", json!(["ann"]))).expect(201);
    for target in ["/querydef/one", "/dbdef/annex"] {
        let change = |body: Value| shop.as_user("ann", "PUT", target).json(body);
        change(json!({"desc": "Mine", "write": ["ann"]})).expect(204);
        change(json!({"execute": ["ann"]})).expect(403);
        change(json!({"creator": "ann"})).expect(403);
        shop.admin("PUT", target).json(json!({"creator": "ann"})).expect(204);
        change(json!({"execute": ["public"]})).expect(204);
    }
}

fn an_id_that_is_spoken_of_cannot_be_taken(stack: Stack) {
    let users = json!({"admin": {"api_key": "key-of-admin"}});
    let shop = stack.with(SHOP).section("users", users).start();
    shop.add_user("ann", json!({"userdef": ["create"]}));
    shop.add_user("boss", json!({"edit": ["deputy"]}));
    for (id, status) in [("deputy", 403), ("public", 403), ("admin", 409), ("newcomer", 201)] {
        shop.as_user("ann", "POST", "/userdef").json(json!({"user_id": id, "api_key": id})).expect(status);
    }
}

fn only_admin_names_local_files(stack: Stack) {
    let shop = stack.shop();
    shop.add_user("ann", json!({"dbdef": ["create"]}));
    let server = |connection: &str| json!({"db_id": "annex", "db_type": "postgresql", "connection": connection, "autoconnect": false});
    for local in [
        annex(&shop, stack),
        with(annex(&shop, stack), "connection", json!("/no/such/file")),
        server("postgresql://ann@%2Fno%2Fsuch%2Fsocket/annex"),
        server("postgresql://ann@127.0.0.1:1/annex?sslrootcert=/no/such/file"),
    ] {
        assert_mentions(&shop.as_user("ann", "POST", "/dbdef").json(local).refused(403), &["Only 'admin'"]);
    }

    let remote =
        with(server("127.0.0.1:1/annex"), "autoload_user", json!({"dbuser": "${HOME}${", "dbpass": "x"}));
    shop.as_user("ann", "POST", "/dbdef").json(remote).expect(201);
    let shown = shop.as_user("ann", "GET", "/dbdef/annex").expect(200).json();
    assert_eq!(shown["autoload_user"], json!({"dbuser": "${HOME}${"}));
    shop.as_user("ann", "PUT", "/dbdef/annex").json(annex(&shop, stack)).expect(403);
}

fn sql_is_no_way_round_hidden_columns(stack: Stack) {
    let shop = stack.with(SHOP).key("excluded_columns", json!({"customer": ["email"]})).start();
    shop.admin("POST", "/dbdef").json(annex(&shop, stack)).expect(201);
    shop.add_user("ann", json!({"databases": {"shop": {}}, "querydef": ["create"]}));
    let emails = with(query("emails", "SELECT email FROM customer"), "execute", json!(["public"]));
    for database in ["shop", "annex"] {
        shop.as_user("ann", "POST", "/querydef")
            .json(with(emails.clone(), "database", json!(database)))
            .expect(403);
    }
}

fn a_reader_cannot_have_others_write(stack: Stack) {
    let shop = stack.shop();
    shop.add_user("ann", json!({"databases": {"shop": {"read_only": true}}, "querydef": ["create"]}));
    let for_all = |sql| with(query("hers", sql), "execute", json!(["public"]));
    shop.as_user("ann", "POST", "/querydef").json(for_all("DELETE FROM tag")).expect(403);
    shop.as_user("ann", "POST", "/querydef").json(for_all("SELECT 1")).expect(201);
    shop.as_user("ann", "PUT", "/querydef/hers").json(json!({"sqlstr": "DELETE FROM tag"})).expect(403);

    let as_slashdb_has_it = json!({"databases": {"shop": {"dbuser": "", "dbpass": ""}}});
    shop.admin("PUT", "/userdef/ann").json(as_slashdb_has_it).expect(204);
    shop.as_user("ann", "DELETE", "tag/id/3").expect(403);
}

fn stored_passwords_cannot_be_put_to_another_use(stack: Stack) {
    let shop = stack.shop();
    shop.add_user("ann", json!({}));
    let login = json!({"dbuser": shop.database.name, "dbpass": Database::PASSWORD});
    let stored = with(with(annex(&shop, stack), "write", json!(["ann"])), "autoload_user", login.clone());
    shop.admin("POST", "/dbdef").json(stored).expect(201);

    let change = |body: Value| shop.as_user("ann", "PUT", "/dbdef/annex").json(body);
    let elsewhere = json!({"connection": "127.0.0.1:1/hers"});
    for body in [elsewhere.clone(), json!({"db_schema": "other"})] {
        assert_mentions(&change(body).refused(403), &["stored password"]);
    }
    let with_her_own = with(elsewhere, "autoload_user", json!({"dbuser": "ann", "dbpass": "hers"}));
    shop.add_user("bob", json!({"databases": {"annex": login}}));
    assert_mentions(&change(with_her_own.clone()).refused(403), &["stored logins"]);
    shop.admin("DELETE", "/userdef/bob").expect(204);
    change(with_her_own).expect(204);
}

fn a_weak_login_cannot_be_shed(stack: Stack) {
    let shop = stack.shop();
    let weak = json!({"dbuser": "weak", "dbpass": "known to admin"});
    shop.add_user("ann", json!({"databases": {"shop": weak}, "userdef": ["create"], "querydef": ["create"]}));
    shop.as_user("ann", "POST", "/querydef").json(query("hers", "SELECT 1")).expect(201);
    shop.as_user("ann", "PUT", "/querydef/hers").json(json!({"execute": ["public"]})).expect(403);
    shop.add_user("bob", json!({"databases": {"shop": weak}, "edit": ["ann"]}));
    for user in ["ann", "bob"] {
        let shed = json!({"databases": {"shop": {"dbuser": ""}}});
        shop.as_user("ann", "PUT", &format!("/userdef/{user}")).json(shed).expect(403);
    }
    let puppet =
        |mapping: Value| json!({"user_id": "puppet", "api_key": "k", "databases": {"shop": mapping}});
    for (mapping, status) in [(json!({}), 403), (json!({"dbuser": shop.database.name}), 403), (weak, 201)] {
        shop.as_user("ann", "POST", "/userdef").json(puppet(mapping)).expect(status);
    }

    shop.admin("PUT", "/userdef/bob").json(json!({"databases": {"shop": {"read_only": true}}})).expect(204);
    assert_eq!(shop.admin("GET", "/userdef/bob").expect(200).json()["databases"]["shop"]["dbuser"], "weak");
}

fn a_granted_rule_names_only_what_its_giver_sees(stack: Stack) {
    let shop = stack.with(SHOP).key("excluded_columns", json!({"customer": ["email"]})).start();
    let own = json!({"purchase": {"customer_id": 1}});
    shop.add_user("ann", json!({"databases": {"shop": {"rows": own}}, "userdef": ["create"]}));
    for (rule, status) in [
        (json!({"email": "ann@example.com"}), 403),
        (json!({"missing": 1}), 403),
        (json!({"purchase": {"id": 3}}), 403),
        (json!({"city": "Leeds"}), 201),
    ] {
        let mapping = json!({"rows": with(own.clone(), "customer", rule)});
        let probe = json!({"user_id": "probe", "api_key": "probe", "databases": {"shop": mapping}});
        shop.as_user("ann", "POST", "/userdef").json(probe).expect(status);
    }
}

fn an_editor_of_a_database_gets_no_more_of_it(stack: Stack) {
    let shop = stack.shop();
    let hiding = with(annex(&shop, stack), "excluded_columns", json!({"customer": ["email"]}));
    shop.admin("POST", "/dbdef").json(with(hiding, "write", json!(["ann", "bob"]))).expect(201);
    shop.add_user("ann", json!({"databases": {"annex": {"rows": {"customer": {"city": "Leeds"}}}}}));
    shop.add_user("bob", json!({"databases": {"annex": {}}}));
    let renamed = json!({"models": {"customer": {"rename": {"city": "town", "name": "city"}}}});
    for (user, change, status) in [
        ("ann", renamed.clone(), 403),
        ("ann", json!({"desc": "Mine"}), 204),
        ("bob", json!({"excluded_columns": {}}), 403),
        ("bob", json!({"excluded_columns": {"customer": ["email"], "tag": ["name"]}}), 204),
        ("bob", renamed, 204),
    ] {
        shop.as_user(user, "PUT", "/dbdef/annex").json(change).expect(status);
    }

    let misspelt = json!({"labels": {"table": "tags", "columns": ["id"]}});
    shop.admin("PUT", "/dbdef/annex").json(json!({"models": misspelt})).expect(204);
    let beside_it = with(misspelt, "whole", json!({"table": "tag"}));
    shop.as_user("bob", "PUT", "/dbdef/annex").json(json!({"models": beside_it})).expect(403);
}

fn sql_runs_under_no_stronger_login(stack: Stack) {
    let application = json!({"app": {"acts_as": "member", "secret": "only for these tests"}});
    let setup = stack.with(SHOP).user("member", json!({"databases": {"shop": {}}}));
    let shop = setup.section("applications", application).start();
    let weak = json!({"databases": {"shop": {"dbuser": "weak", "dbpass": "known to admin"}}});
    shop.add_user("ann", with(weak.clone(), "querydef", json!(["create"])));
    shop.add_user("bob", weak);
    for (runner, status) in [("member", 403), ("bob", 201)] {
        let shared = with(query("hers", "SELECT * FROM customer"), "execute", json!([runner]));
        shop.as_user("ann", "POST", "/querydef").json(shared).expect(status);
    }
    let theirs =
        with(with(query("theirs", "SELECT 1"), "execute", json!(["member"])), "write", json!(["ann"]));
    shop.admin("POST", "/querydef").json(theirs).expect(201);
    shop.as_user("ann", "PUT", "/querydef/theirs").json(json!({"desc": "One"})).expect(204);
    shop.as_user("ann", "PUT", "/querydef/theirs").json(json!({"sqlstr": "SELECT 2"})).expect(403);
}
