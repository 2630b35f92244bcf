//! API keys, Basic and the login form.

use serde_json::{Value, json};

use crate::support::{Gateway, PASSWORD, SHOP, Stack, assert_mentions, eventually};

on_sqlite!(
    a_challenge_is_sent_only_where_it_is_asked_for,
    a_key_goes_in_a_header_or_the_query_string,
    the_names_and_places_of_a_key_can_be_set,
    a_password_works_however_it_is_kept,
    a_login_comes_as_json_or_a_form,
    policies_can_be_turned_off_and_put_in_order,
    an_empty_password_needs_the_setting,
    guessing_is_throttled_for_each_address,
    guessing_all_at_once_gains_nothing,
    many_right_passwords_at_once_are_not_throttled,
    a_forwarded_address_counts_only_from_a_trusted_proxy,
);

/// Of `PASSWORD`, by `openssl passwd -6`.
const SHA_CRYPT: &str = "$6$rounds=6000$teapotteapot$R60actQGLY7XbCk6j0XcI//s5LcZVgGLP2jzF4O4B5RdnIttKygIOU/3b72Erech2EO9kWpGvh8FYazsnLOeP/";

fn with_users(stack: Stack, settings: Value) -> Gateway {
    let user = |key: &str| json!({"api_key": key, "password": PASSWORD, "databases": {"shop": {}}});
    let setup = stack.with(SHOP).user("ann", user("key-of-ann")).user("app", user("till:secret"));
    setup.section("settings", settings).start()
}

fn who(request: crate::support::Request) -> Value {
    request.expect(200).json()["user"].clone()
}

fn a_key_goes_in_a_header_or_the_query_string(stack: Stack) {
    let shop = with_users(stack, json!({}));
    let settings = |query: &str| shop.request("GET", &format!("/settings.json{query}"));
    assert_eq!(who(settings("")), Value::Null);
    assert_eq!(who(settings("").header("apiKey", "key-of-ann")), "ann");
    assert_eq!(who(settings("?apikey=key-of-ann")), "ann");
    assert_eq!(who(settings("").header("appid", "till").key("secret")), "app");
    assert_eq!(who(settings("?appid=till&apikey=secret")), "app");
    assert_eq!(who(settings("").key("key-of-ann").header("Authorization", "Bearer unknown")), "ann");
    for wrong in ["?apikey=secret", "?apikey=", "?appid=other&apikey=secret", "?appid=till&apikey=key-of-ann"]
    {
        shop.request("GET", &format!("tag.json{wrong}")).expect(403);
    }

    shop.execute("CREATE TABLE keys (id INTEGER PRIMARY KEY, appid TEXT, apikey TEXT)");
    let reply = shop.request("GET", "keys.xml?appid=till&apikey=secret").expect(200);
    assert!(!reply.text().contains("secret"));
    assert_mentions(reply.header("cache-control").unwrap(), &["private"]);
}

fn the_names_and_places_of_a_key_can_be_set(stack: Stack) {
    let shop = with_users(
        stack,
        json!({"apikey_name": "X-Secret", "appid_name": "X-App", "allow_apikey_in_query_string": false}),
    );
    let settings = || shop.request("GET", "/settings.json");
    assert_eq!(who(settings().header("x-app", "till").header("X-SECRET", "secret")), "app");
    assert_eq!(who(settings().key("key-of-ann")), Value::Null);
    assert_mentions(&shop.request("GET", "tag.json?X-Secret=key-of-ann").refused(403), &["in a header"]);
    assert_eq!(shop.json("/openapi.json")["components"]["securitySchemes"]["apikey"]["name"], "x-secret");
}

fn a_password_works_however_it_is_kept(stack: Stack) {
    let argon2 = rowgate_secrets::password::hash(PASSWORD).unwrap();
    let kept = [("plain", PASSWORD), ("argon", &argon2), ("crypt", SHA_CRYPT)];
    let setup = stack.with(SHOP).section("settings", json!({"login_burst": 50}));
    let setup =
        kept.iter().fold(setup, |setup, (id, password)| setup.user(id, json!({"password": password})));
    let shop = setup.user("zoë", json!({"password": "crème: brûlée"})).start();
    let settings = || shop.request("GET", "/settings.json");

    let unknown = settings().basic("nobody", PASSWORD).refused(403);
    for (id, password) in kept {
        assert_eq!(who(settings().basic(id, PASSWORD)), id);
        let wrong = if id == "plain" { "" } else { password };
        assert_eq!(settings().basic(id, wrong).refused(403), unknown);
    }
    assert_eq!(who(settings().basic("zoë", "crème: brûlée")), "zoë");
    // The same in Latin-1.
    assert_eq!(who(settings().header("Authorization", "basic em/rOmNy6G1lOiBicvts6WU=")), "zoë");
    for malformed in ["Basic", "Basic !!!", "Basic cGxhaW4=", "Digest x"] {
        settings().header("Authorization", malformed).expect(403);
    }
    settings().basic("admin", "").expect(403);
}

fn a_login_comes_as_json_or_a_form(stack: Stack) {
    let shop = with_users(stack, json!({}));
    assert_eq!(shop.json("/login"), json!({"user": null, "methods": ["login_form"]}));
    let log_in = |body: &str| shop.request("POST", "/login").body(body);
    for body in
        [format!("login=ann&password={PASSWORD}"), json!({"login": "ann", "password": PASSWORD}).to_string()]
    {
        // What a client sent until now is beside the point.
        let cookie = log_in(&body).basic("ann", "outdated").expect(200).cookie();
        assert_eq!(who(shop.request("GET", "/login").header("Cookie", &cookie)), "ann");
    }
    assert!(log_in("login=ann&password=wrong").expect(403).header("set-cookie").is_none());
    for body in ["", "login=ann", r#"{"login": "ann", "password": 7}"#, r#"{"password": "hunter2"#] {
        assert!(!log_in(body).refused(400).contains("hunter2"));
    }
    log_in(&"x".repeat(100_000)).expect(413);
}

fn policies_can_be_turned_off_and_put_in_order(stack: Stack) {
    let start = |policies: Value| {
        let setup = stack.with(SHOP).user("ann", json!({"password": PASSWORD}));
        setup.section("authentication_policies", policies).start()
    };
    let both = |shop: &Gateway| who(shop.admin("GET", "/settings.json").basic("ann", PASSWORD));
    assert_eq!(both(&start(json!({}))), "admin");
    assert_eq!(both(&start(json!({"basic": {"priority": 1}}))), "ann");

    let login = json!({"login": "ann", "password": PASSWORD});
    let shop = start(json!({"apikey": {"enabled": false}, "cookie": {"enabled": false}}));
    assert_eq!(both(&shop), "ann");
    assert_mentions(&shop.admin("GET", "tag.json").refused(403), &["turned off"]);
    assert!(shop.request("POST", "/login").json(login.clone()).expect(200).header("set-cookie").is_none());

    let shop = start(json!({"basic": {"enabled": false}, "login_form": {"enabled": false}}));
    shop.request("GET", "/settings.json").basic("ann", PASSWORD).expect(403);
    shop.request("POST", "/login").json(login).expect(403);
    assert_eq!(shop.json("/login")["methods"], json!([]));
}

fn an_empty_password_needs_the_setting(stack: Stack) {
    for (is_allowed, logged_in, made) in [(false, 403, 400), (true, 200, 201)] {
        let setup = stack.with(SHOP).user("ann", json!({"password": ""}));
        let shop = setup.section("settings", json!({"allow_empty_password": is_allowed})).start();
        shop.admin("POST", "/userdef").json(json!({"user_id": "bob", "password": ""})).expect(made);
        for user in ["ann", "bob"] {
            shop.request("GET", "/settings.json").basic(user, "").expect(logged_in);
        }
        shop.request("GET", "/settings.json").basic("admin", "").expect(403);
    }
}

fn guessing_is_throttled_for_each_address(stack: Stack) {
    let shop = with_users(stack, json!({}));
    let tags = || shop.request("GET", "tag.json");
    tags().basic("ann", PASSWORD).expect(200);
    for user in ["ann", "app", "nobody", "ann"] {
        tags().basic(user, "wrong").expect(403);
    }
    shop.request("POST", "/login").body("login=ann&password=wrong").expect(403);

    let refusal = tags().basic("ann", PASSWORD).expect(429);
    assert!((1..=60).contains(&refusal.header("retry-after").unwrap().parse::<u32>().unwrap()));
    shop.request("POST", "/login").json(json!({"login": "app", "password": PASSWORD})).expect(429);
    tags().key("key-of-ann").expect(200);
    tags().expect(200);

    let shop = with_users(stack, json!({"login_burst": 1, "login_interval": 1}));
    shop.request("GET", "tag.json").basic("ann", "wrong").expect(403);
    eventually(|| shop.request("GET", "tag.json").basic("ann", PASSWORD).send().status == 200);
}

fn at_once(count: usize, status_of: impl Fn(usize) -> u16 + Sync) -> Vec<u16> {
    std::thread::scope(|scope| {
        let status_of = &status_of;
        let threads: Vec<_> = (0..count).map(|number| scope.spawn(move || status_of(number))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

fn guessing_all_at_once_gains_nothing(stack: Stack) {
    let shop = with_users(stack, json!({}));
    let statuses =
        at_once(20, |number| shop.request("GET", "tag.json").basic("ann", &number.to_string()).send().status);
    let count = |wanted| statuses.iter().filter(|status| **status == wanted).count();
    assert_eq!((count(403), count(429)), (5, 15));
}

fn many_right_passwords_at_once_are_not_throttled(stack: Stack) {
    let shop = with_users(stack, json!({"login_burst": 1}));
    let request = |number: usize| shop.request("GET", "tag.json").basic(["ann", "app"][number % 2], PASSWORD);
    assert_eq!(at_once(20, |number| request(number).send().status), [200; 20]);
}

fn a_forwarded_address_counts_only_from_a_trusted_proxy(stack: Stack) {
    for (proxies, from_elsewhere) in [(json!([]), 429), (json!(["127.0.0.0/8", "192.0.2.9"]), 200)] {
        let shop = with_users(stack, json!({"login_burst": 1, "trusted_proxies": proxies}));
        let from = |chain: &str, password: &str| {
            let request = shop.request("GET", "tag.json").header("X-Forwarded-For", chain);
            request
                .header("Spin-Client-Addr", &format!("198.51.100.{}:1", chain.len()))
                .basic("ann", password)
        };
        from("192.0.2.1", "wrong").expect(403);
        from("192.0.2.77, 192.0.2.1, 192.0.2.9", PASSWORD).expect(429);
        from("192.0.2.1, 192.0.2.2", PASSWORD).expect(from_elsewhere);
    }
}

fn a_challenge_is_sent_only_where_it_is_asked_for(stack: Stack) {
    assert_eq!(stack.shop().request("GET", "/userdef").expect(403).header("www-authenticate"), None);

    let shop = stack.with(SHOP).section("settings", json!({"login_challenge": true})).start();
    shop.add_user("ann", json!({}));
    for request in [shop.request("GET", "/userdef"), shop.request("GET", "/v1/tags").basic("ann", "wrong")] {
        assert!(request.expect(401).header("www-authenticate").unwrap().starts_with("Basic realm="));
    }
    shop.as_user("ann", "GET", "/userdef").expect(403);
    shop.request("GET", "/userdef.html").expect(302);
    shop.get("tag.json");
}
