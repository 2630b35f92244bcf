//! Sessions, on the server and as cookies.

use std::thread::sleep;
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{Gateway, PASSWORD, SHOP, Stack, assert_mentions, eventually};

on_sqlite!(
    a_session_ends_with_the_key_that_began_it,
    the_cookie_has_the_flags_that_are_set,
    a_session_outlives_a_kill_but_not_a_logout,
    a_new_password_or_a_deleted_user_ends_it,
    a_session_ends_when_idle,
    use_keeps_a_session_alive_but_not_for_ever,
    cookie_sessions_hold_wherever_the_secret_is_the_same,
);

const TYPES: [&str; 2] = ["file", "cookie"];

fn with_ann(stack: Stack, settings: Value) -> Gateway {
    let ann = json!({"password": PASSWORD, "databases": {"shop": {}}});
    stack.with(SHOP).user("ann", ann).section("settings", settings).start()
}

fn status(shop: &Gateway, cookie: &str) -> u16 {
    shop.request("GET", "tag.json").header("Cookie", &format!("theme=dark; {cookie}")).send().status
}

fn the_cookie_has_the_flags_that_are_set(stack: Stack) {
    let flags = |settings: Value, scheme: &str| {
        let shop = with_ann(stack, settings);
        let request = shop.request("POST", "/login").header("X-Forwarded-Proto", scheme);
        let reply = request.json(json!({"login": "ann", "password": PASSWORD})).expect(200);
        assert!(reply.cookie().starts_with("auth_tkt=") && reply.header("cache-control") == Some("no-store"));
        reply.header("set-cookie").unwrap().split_once("; ").unwrap().1.to_owned()
    };
    assert_eq!(flags(json!({}), "http"), "HttpOnly; SameSite=Lax; Path=/; Max-Age=86400");
    assert_eq!(flags(json!({}), "https"), "HttpOnly; SameSite=Lax; Secure; Path=/; Max-Age=86400");
    let settings = json!({"cookie_http_only": false, "cookie_secure": true, "cookie_same_site": "strict", "cookie_max_age": 90});
    assert_eq!(flags(settings, "http"), "SameSite=Strict; Secure; Path=/; Max-Age=90");
}

fn a_session_outlives_a_kill_but_not_a_logout(stack: Stack) {
    for session_type in TYPES {
        let mut shop = with_ann(stack, json!({"session.type": session_type}));
        let [cookie, other] = [(); 2].map(|()| shop.log_in("ann", PASSWORD));
        shop.restart();
        assert_eq!([status(&shop, &cookie), status(&shop, &cookie[..cookie.len() - 2])], [200, 403]);

        let farewell = shop.request("GET", "/logout").header("Cookie", &cookie).expect(200);
        assert_mentions(farewell.header("set-cookie").unwrap(), &["auth_tkt=;", "Max-Age=0"]);
        assert_eq!([status(&shop, &cookie), status(&shop, &other)], [403, 200]);

        // A dead cookie is taken away, and stands in the way of nothing else.
        let with_it = |target| shop.request("GET", target).header("Cookie", &cookie);
        assert_eq!(with_it("tag.json").expect(403).cookie(), "auth_tkt=");
        assert_eq!(with_it("/settings.json").expect(200).json()["user"], Value::Null);
        with_it("tag.json").basic("ann", PASSWORD).expect(200);
    }
}

fn a_new_password_or_a_deleted_user_ends_it(stack: Stack) {
    for session_type in TYPES {
        let shop = with_ann(stack, json!({"session": {"type": session_type}}));
        let bob = json!({"password": PASSWORD, "databases": {"shop": {}}});
        shop.add_user("bob", bob.clone());
        let cookie = shop.log_in("bob", PASSWORD);
        shop.admin("PUT", "/userdef/bob").json(json!({"name": "Bob"})).expect(204);
        assert_eq!(status(&shop, &cookie), 200);
        shop.request("GET", "tag.json").basic("bob", PASSWORD).expect(200);

        let new_password = format!("{PASSWORD}, again");
        shop.admin("PUT", "/userdef/bob").json(json!({"password": new_password})).expect(204);
        assert_eq!(status(&shop, &cookie), 403);
        shop.request("GET", "tag.json").basic("bob", PASSWORD).expect(403);

        let cookie = shop.log_in("bob", &new_password);
        shop.admin("DELETE", "/userdef/bob").expect(204);
        assert_eq!(status(&shop, &cookie), 403);
        shop.add_user("bob", bob);
        assert_eq!(status(&shop, &cookie), 403);
    }
}

fn a_session_ends_when_idle(stack: Stack) {
    for session_type in TYPES {
        let shop = with_ann(stack, json!({"session.type": session_type, "session.timeout": 1}));
        let cookie = shop.log_in("ann", PASSWORD);
        sleep(Duration::from_millis(1100));
        assert_eq!(status(&shop, &cookie), 403);
    }
}

fn use_keeps_a_session_alive_but_not_for_ever(stack: Stack) {
    let use_until_it_ends = |session_type| {
        let shop =
            with_ann(stack, json!({"session": {"type": session_type, "timeout": 4, "cookie_expires": 6}}));
        let started = std::time::Instant::now();
        let mut cookie = shop.log_in("ann", PASSWORD);
        eventually(|| {
            let reply = shop.request("GET", "tag.json").header("Cookie", &cookie).send();
            if reply.header("set-cookie").is_some() {
                cookie = reply.cookie();
            }
            reply.status == 403
        });
        assert!(started.elapsed() >= Duration::from_secs(6), "{session_type}");
    };
    std::thread::scope(|scope| drop(TYPES.map(|it| scope.spawn(move || use_until_it_ends(it)))));
}

fn cookie_sessions_hold_wherever_the_secret_is_the_same(stack: Stack) {
    let start = |secret| with_ann(stack, json!({"session.type": "cookie", "session.secret": secret}));
    let cookie = start("the first of two secrets").log_in("ann", PASSWORD);
    assert_eq!(status(&start("the first of two secrets"), &cookie), 200);
    assert_eq!(status(&start("the second of two secrets"), &cookie), 403);
}

fn a_session_ends_with_the_key_that_began_it(stack: Stack) {
    let shop = stack.shop();
    shop.add_user("ann", json!({"password": PASSWORD}));
    let by_form = shop.request("POST", "/login").json(json!({"apikey": "key-of-ann"})).expect(200).cookie();
    let by_page = shop.as_user("ann", "GET", "/db.html").expect(200).cookie();
    let by_password = shop.log_in("ann", PASSWORD);
    let statuses = || {
        [&by_form, &by_page, &by_password]
            .map(|it| shop.request("GET", "/userdef/ann").header("Cookie", it).send().status)
    };
    assert_eq!(statuses(), [200; 3]);
    shop.admin("PUT", "/userdef/ann").json(json!({"api_key": "a new key"})).expect(204);
    assert_eq!(statuses(), [403, 403, 200]);
}
