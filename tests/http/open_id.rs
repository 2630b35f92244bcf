//! OpenID Connect, against oidc-provider.

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use serde_json::{Value, json};

use crate::support::{Gateway, Providers, Request, SHOP, Setup, Stack, assert_mentions, eventually};

on_sqlite!(
    a_bearer_token_is_checked_in_every_respect,
    each_providers_own_kind_of_token_is_taken,
    a_session_ends_with_the_email_that_began_it,
    keys_are_fetched_again_but_not_at_will,
    a_browser_logs_in_by_code_or_by_id_token,
    a_login_holds_once_and_only_in_the_browser_that_began_it,
);

/// Of the customers, `ann` sees those in the city that her provider names.
pub fn with_staff(stack: Stack) -> Setup {
    let ann = json!({"email": "Ann@example.com", "databases": {"shop": {"rows": {"customer": {"city": "$token.city"}}}}});
    let twin = json!({"email": "twin@example.com"});
    stack.with(SHOP).user("ann", ann).user("one", twin.clone()).user("other", twin)
}

fn start(stack: Stack, providers: &Providers) -> Gateway {
    let provider = |id: &str, key: &str, value: Value| {
        json!({
            "client_id": id,
            "well_known_configuration": format!("{}/.well-known/openid-configuration", providers.root),
            "redirect_uri": format!("https://gateway.test/login/callback?idp_id={id}"),
            key: value,
        })
    };
    let all = json!({
        "code": provider("code", "algorithms", json!(["RS256", "ES256", "EdDSA"])),
        "secret": provider("secret", "client_secret", json!("s3 cr+t/")),
        "implicit": provider("implicit", "response_type", json!("id_token")),
        "manual": {"client_id": "code", "jwks_uri": format!("{}/jwks", providers.root)},
    });
    with_staff(stack).section("authentication_policies", json!({"jwt": {"identity_providers": all}})).start()
}

fn bearing(shop: &Gateway, provider: &str, token: &str) -> Request {
    let request = shop.request("GET", "/settings.json").header("X-Identity-Provider-Id", provider);
    request.header("Authorization", &format!("Bearer {token}"))
}

fn a_bearer_token_is_checked_in_every_respect(stack: Stack) {
    let providers = Providers::start();
    let (shop, mint) = (start(stack, &providers), |claims| providers.ask("mint", claims).text().to_owned());
    let good = mint(json!({}));
    for token in [
        &good,
        &BASE64_STANDARD.encode(&good),
        &mint(json!({"alg": "ES256"})),
        &mint(json!({"alg": "EdDSA"})),
    ] {
        assert_eq!(bearing(&shop, "code", token).expect(200).json()["user"], "ann");
    }
    bearing(&shop, "manual", &mint(json!({"alg": "PS256"}))).expect(200);

    let parts: Vec<&str> = good.split('.').collect();
    let with_header =
        |header: &str| format!("{}.{}.{}", BASE64_URL_SAFE_NO_PAD.encode(header), parts[1], parts[2]);
    let other_claims = mint(json!({"city": "Oslo"})).split('.').nth(1).unwrap().to_owned();
    for token in [
        mint(json!({"alg": "PS256"})),
        mint(json!({"iss": "https://elsewhere.example"})),
        mint(json!({"aud": "another"})),
        mint(json!({"exp": 1_000_000_000})),
        mint(json!({"nbf": 4_000_000_000_u64})),
        mint(json!({"email_verified": false})),
        mint(json!({"email": "twin@example.com"})),
        mint(json!({"email": ""})),
        with_header(r#"{"alg":"none"}"#),
        with_header(r#"{"alg":"HS256"}"#),
        good.replace(parts[1], &other_claims),
    ] {
        bearing(&shop, "code", &token).expect(403);
    }
    bearing(&shop, "manual", &mint(json!({"iss": "https://elsewhere.example"}))).expect(403);
    bearing(&shop, "secret", &good).expect(403);
    bearing(&shop, "unknown", &good).expect(403);

    let settings = bearing(&shop, "unknown", &good).key("key-of-admin").expect(200);
    let shown =
        &settings.json()["auth_settings"]["authentication_policies"]["jwt"]["identity_providers"]["secret"];
    assert_eq!(shown["token_endpoint"], format!("{}/token", providers.root));
    assert!(!settings.text().contains("cr+t"));
}

fn each_providers_own_kind_of_token_is_taken(stack: Stack) {
    let providers = Providers::start();
    let of = |issuer: &str, tenants: Value| json!({"client_id": "code", "jwks_uri": format!("{}/jwks", providers.root), "issuer": issuer, "tenants": tenants});
    let entra = |tenant: &str| format!("https://login.microsoftonline.com/{tenant}/v2.0");
    let all = json!({
        "one": of(&entra("acme"), json!([])),
        "some": of(&entra("{tenantid}"), json!(["acme"])),
        "any": of(&entra("{tenantid}"), json!([])),
        "google": of("https://accounts.google.com", json!([])),
        "keycloak": of(&providers.root, json!([])),
    });
    let shop = with_staff(stack)
        .section("authentication_policies", json!({"jwt": {"identity_providers": all}}))
        .start();
    for (provider, claims, status) in [
        ("one", json!({"iss": entra("acme")}), 200),
        ("one", json!({"iss": entra("acme"), "xms_edov": false}), 403),
        ("one", json!({"iss": "https://sts.windows.net/acme/", "aud": "api://code"}), 200),
        ("one", json!({"iss": "https://sts.windows.net/evil/"}), 403),
        ("some", json!({"iss": entra("acme"), "tid": "acme"}), 200),
        ("some", json!({"iss": entra("evil"), "tid": "evil", "xms_edov": true}), 403),
        ("some", json!({"iss": entra("evil"), "tid": "acme"}), 403),
        ("any", json!({"iss": entra("other"), "tid": "other", "xms_edov": true}), 200),
        ("any", json!({"iss": entra("evil"), "tid": "evil"}), 403),
        ("google", json!({"iss": "accounts.google.com"}), 200),
        ("google", json!({"iss": "accounts.google.com.evil.example"}), 403),
        ("keycloak", json!({"aud": "account", "azp": "code"}), 200),
        ("keycloak", json!({"aud": "account", "azp": "another"}), 403),
        ("keycloak", json!({"aud": "another-api", "azp": "code"}), 403),
    ] {
        let token = providers.ask("mint", claims.clone());
        assert_eq!(bearing(&shop, provider, token.text()).send().status, status, "{provider}: {claims}");
    }
}

fn a_session_ends_with_the_email_that_began_it(stack: Stack) {
    let providers = Providers::start();
    let shop = start(stack, &providers);
    shop.add_user("bob", json!({"email": "bob@example.com"}));
    let departure = shop.request("GET", "/sso/login/jwt/code").expect(302);
    let arrival =
        providers.visit(&format!("{}&login_hint=bob@example.com", departure.header("location").unwrap()));
    let target = arrival.header("location").unwrap().replace("https://gateway.test", "");
    let session = come_back(&shop, &departure.cookie(), &target, "").expect(303).cookie();
    let own_record = || shop.request("GET", "/userdef/bob").header("Cookie", &session);
    own_record().expect(200);
    shop.admin("PUT", "/userdef/bob").json(json!({"email": "robert@example.com"})).expect(204);
    own_record().expect(403);
}

fn keys_are_fetched_again_but_not_at_will(stack: Stack) {
    let providers = Providers::start();
    let (shop, mint) = (start(stack, &providers), |claims| providers.ask("mint", claims).text().to_owned());
    let (first, old) = (mint(json!({})), mint(json!({"n": 0})));
    bearing(&shop, "code", &first).expect(200);

    providers.ask("rotate", json!(null));
    let (new, mut tries) = (mint(json!({})), 0);
    eventually(|| {
        tries += 1;
        bearing(&shop, "code", &new).send().status == 200
    });
    for _ in 0..20 {
        bearing(&shop, "code", &old).expect(403);
    }
    let fetches = providers.ask("key-fetches", json!(null)).json().as_u64().unwrap();
    assert!(fetches < 10, "{fetches} fetches for {tries} tries");

    let later = mint(json!({"n": 1}));
    drop(providers);
    bearing(&shop, "code", &later).expect(200);
}

/// The login's cookie, and the target and form that the provider sends the browser back with.
fn visit(shop: &Gateway, providers: &Providers, id: &str, next: &str) -> (String, String, String) {
    let departure = shop.request("GET", &format!("/sso/login/jwt/{id}?next={next}")).expect(302);
    let arrival =
        providers.visit(&format!("{}&login_hint=ann@example.com", departure.header("location").unwrap()));
    let Some(url) = arrival.header("location") else {
        let value = |name| {
            arrival
                .text()
                .split(&format!("name=\"{name}\" value=\""))
                .nth(1)
                .unwrap()
                .split('"')
                .next()
                .unwrap()
        };
        let form = format!("id_token={}&state={}", value("id_token"), value("state"));
        return (departure.cookie(), format!("/login/callback?idp_id={id}"), form);
    };
    (departure.cookie(), url.replace("https://gateway.test", ""), String::new())
}

fn come_back(shop: &Gateway, cookie: &str, target: &str, form: &str) -> Request {
    let request = shop.request(if form.is_empty() { "GET" } else { "POST" }, target).body(form);
    request.header("Cookie", cookie).header("Sec-Fetch-Site", "cross-site")
}

fn a_browser_logs_in_by_code_or_by_id_token(stack: Stack) {
    let providers = Providers::start();
    let shop = start(stack, &providers);
    for (id, next, reached) in [
        ("code", "/db.json", "/db.json"),
        ("secret", "//evil.example", "/"),
        ("implicit", "https://evil.example", "/"),
    ] {
        let (cookie, target, form) = visit(&shop, &providers, id, next);
        let arrival = come_back(&shop, &cookie, &target, &form).expect(303);
        assert_eq!(arrival.header("location"), Some(reached));
        let customers =
            shop.request("GET", "customer/id.json").header("Cookie", &arrival.cookie()).expect(200);
        assert_eq!(customers.json(), json!([2]));
        let token_request = providers.ask("token-request", json!(null)).json();
        assert_eq!(token_request.get("client_id").is_some(), id == "code");
    }
}

fn a_login_holds_once_and_only_in_the_browser_that_began_it(stack: Stack) {
    let providers = Providers::start();
    let shop = start(stack, &providers);
    let [(cookie, target, form), (other_cookie, _, other_form)] =
        [(); 2].map(|()| visit(&shop, &providers, "implicit", "/"));
    assert_eq!(come_back(&shop, &other_cookie, &target, &form).expect(200).cookies().count(), 0);
    come_back(&shop, &other_cookie, &target, &format!("{form}&relayed=1")).expect(403);
    come_back(&shop, "", &target, &format!("{form}&relayed=1")).expect(403);
    come_back(&shop, &cookie, "/login/callback?idp_id=code", &form).expect(403);
    let stolen = format!("{}&{}", other_form.split('&').next().unwrap(), form.split('&').nth(1).unwrap());
    assert_mentions(&come_back(&shop, &cookie, &target, &stolen).refused(403), &["nonce"]);

    come_back(&shop, &cookie, &target, &form).expect(303);
    assert_mentions(&come_back(&shop, &cookie, &target, &form).refused(403), &["used already"]);
}
