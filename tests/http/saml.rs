//! SAML, against samlify and SimpleSAMLphp.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};

use crate::open_id::with_staff;
use crate::support::{
    Gateway, Providers, Request, SimpleSaml, Stack, assert_mentions, encoded, rowgate, server_file,
};

on_sqlite!(
    a_signed_response_logs_in_once,
    a_response_that_is_off_in_any_way_is_refused,
    requests_are_signed_and_assertions_decrypted,
    an_assertions_key_may_stand_beside_it,
    simplesamlphp_logs_in_with_and_without_encryption,
);

const CALLBACK: &str = "/sso/callback/saml/corp";

fn policies(metadata: &str, more: Value) -> Value {
    let mut settings = json!({
        "sp": {"entityId": "urn:shop", "assertionConsumerService": {"url": format!("http://gateway.test{CALLBACK}")}},
        "idp": {"metadata": metadata},
    });
    settings.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    json!({"saml": {"identity_providers": {"corp": {"idp_name": "Corp", "settings": settings}}}})
}

pub fn start(stack: Stack, providers: &Providers, more: Value) -> Gateway {
    let policies = policies(&format!("{}/saml/metadata", providers.root), more);
    let setup = with_staff(stack).section("settings", json!({"allowed_hosts": "gateway.test"}));
    let shop = setup.section("authentication_policies", policies).start();
    providers.ask("service", json!(shop.get("/sso/metadata/saml/corp.xml").text()));
    shop
}

/// A login that has got as far as the provider's answer.
struct Login {
    cookie: String,
    state: String,
    request: String,
    xml: String,
}

impl Login {
    fn new(shop: &Gateway, providers: &Providers, mut options: Value) -> Self {
        let departure = shop.request("GET", "/sso/login/saml/corp").expect(302);
        options["url"] = json!(departure.header("location"));
        let answer = providers.ask("answer", options).json();
        let [state, request, response] =
            ["RelayState", "request", "SAMLResponse"].map(|it| answer[it].as_str().unwrap().to_owned());
        Self {
            cookie: departure.cookie(),
            state,
            request,
            xml: String::from_utf8(BASE64_STANDARD.decode(response).unwrap()).unwrap(),
        }
    }

    fn post(&self, shop: &Gateway, xml: &str) -> Request {
        let form =
            format!("RelayState={}&SAMLResponse={}", self.state, encoded(&BASE64_STANDARD.encode(xml)));
        shop.request("POST", CALLBACK)
            .header("Cookie", &self.cookie)
            .header("Origin", "https://corp.example")
            .body(form)
    }

    fn element(&self, name: &str) -> &str {
        let end = format!("</{name}>");
        &self.xml[self.xml.find(&format!("<{name} ")).unwrap()..self.xml.find(&end).unwrap() + end.len()]
    }
}

fn a_signed_response_logs_in_once(stack: Stack) {
    let providers = Providers::start();
    let shop = start(stack, &providers, json!({}));
    for signs in ["assertion", "message"] {
        let login = Login::new(&shop, &providers, json!({"signs": signs}));
        assert_mentions(&login.request, &["NameIDPolicy"]);
        let session = login.post(&shop, &login.xml).expect(303).cookie();
        assert_eq!(
            shop.request("GET", "customer/id.json").header("Cookie", &session).expect(200).json(),
            json!([2])
        );
        login.post(&shop, &login.xml).expect(403);
        Login::new(&shop, &providers, json!({})).post(&shop, &login.xml).expect(403);
    }
}

fn a_response_that_is_off_in_any_way_is_refused(stack: Stack) {
    let providers = Providers::start();
    let shop = start(stack, &providers, json!({}));
    let (past, future) = ("2020-01-01T00:00:00Z", "2090-01-01T00:00:00Z");
    for options in [
        json!({"stranger": true}),
        json!({"settings": {"requestSignatureAlgorithm": "http://www.w3.org/2000/09/xmldsig#rsa-sha1"}}),
        json!({"tags": {"Audience": "urn:another"}}),
        json!({"tags": {"Issuer": "urn:another"}}),
        json!({"tags": {"SubjectRecipient": "http://elsewhere.test/"}}),
        json!({"tags": {"InResponseTo": "_another"}}),
        json!({"tags": {"ConditionsNotOnOrAfter": past}}),
        json!({"tags": {"SubjectConfirmationDataNotOnOrAfter": past}}),
        json!({"tags": {"ConditionsNotBefore": future}}),
        json!({"tags": {"NameID": "twin@example.com"}}),
        json!({"tags": {"NameID": "ann@example.com<!-- -->.evil.example"}}),
    ] {
        let login = Login::new(&shop, &providers, options.clone());
        assert_eq!(login.post(&shop, &login.xml).send().status, 403, "{options}");
    }

    let login =
        Login::new(&shop, &providers, json!({"signs": "assertion", "tags": {"NameID": "eve@example.com"}}));
    let (signed, signature) = (login.element("saml:Assertion"), login.element("ds:Signature"));
    let forged = signed.replace("eve@", "ann@").replace(signature, "").replacen(" ID=\"", " ID=\"_x", 1);
    for replacement in [
        signed.replace("eve@", "ann@"),
        forged.clone(),
        format!("{forged}{signed}"),
        format!("{signed}{forged}"),
        forged.replace("</saml:Assertion>", &format!("<saml:Advice>{signed}</saml:Advice></saml:Assertion>")),
    ] {
        login.post(&shop, &login.xml.replace(signed, &replacement)).expect(403);
    }
}

fn requests_are_signed_and_assertions_decrypted(stack: Stack) {
    let providers = Providers::start();
    let pair = providers.ask("key-pair", json!(null)).json();
    let security = json!({"authnRequestsSigned": true, "wantAssertionsEncrypted": true, "wantAssertionsSigned": true, "signMetadata": true});
    let bare_key = pair["key"].as_str().unwrap().split("-----").nth(2).unwrap().replace('\n', "");
    let more = json!({
        "x509cert": pair["certificate"], "privatekey": bare_key, "security": security,
        "extra_request_options": {"set_nameid_policy": false},
    });
    let shop = start(stack, &providers, more);
    assert_mentions(
        shop.get("/sso/metadata/saml/corp.xml").text(),
        &["SignatureValue", "use=\"encryption\""],
    );

    let login = |is_encrypted| {
        Login::new(
            &shop,
            &providers,
            json!({"settings": {"wantAuthnRequestsSigned": true, "isAssertionEncrypted": is_encrypted}}),
        )
    };
    let (encrypted, plain) = (login(true), login(false));
    assert!(!encrypted.xml.contains("ann@") && !encrypted.request.contains("NameIDPolicy"));
    encrypted.post(&shop, &encrypted.xml).expect(303);
    plain.post(&shop, &plain.xml).expect(403);
}

fn an_assertions_key_may_stand_beside_it(stack: Stack) {
    let providers = Providers::start();
    let pair = providers.ask("key-pair", json!(null)).json();
    let security =
        json!({"wantAssertionsEncrypted": true, "wantAssertionsSigned": true, "wantMessagesSigned": true});
    let shop = start(
        stack,
        &providers,
        json!({"x509cert": pair["certificate"], "privatekey": pair["key"], "security": security}),
    );
    let login = |stranger| {
        Login::new(
            &shop,
            &providers,
            json!({"okta": true, "stranger": stranger, "settings": {"isAssertionEncrypted": true}}),
        )
    };
    let own = login(false);
    assert_mentions(&own.xml, &["RetrievalMethod", "</xenc:EncryptedData><e:EncryptedKey"]);
    own.post(&shop, &own.xml.replace(own.element("ds:Signature"), "")).expect(403);
    own.post(&shop, &own.xml.replacen(" Version=", " Consent=\"x\" Version=", 1)).expect(403);
    own.post(&shop, &own.xml).expect(303);
    let forged = login(true);
    forged.post(&shop, &forged.xml).expect(403);
}

fn simplesamlphp_logs_in_with_and_without_encryption(stack: Stack) {
    let (provider, key) = (SimpleSaml::start(), |name| std::fs::read_to_string(server_file(name)).unwrap());
    for is_encrypted in [false, true] {
        let more = json!({
            "x509cert": key("server.pem"), "privatekey": key("server.key"), "security": {"wantAssertionsEncrypted": is_encrypted},
        });
        let mut policies = policies(&provider.metadata_url(), more);
        policies["saml"]["identity_providers"]["corp"]["saml_auth_attribute"] = json!("mail");
        let shop = with_staff(stack).section("authentication_policies", policies).start();
        provider.register(shop.get("/sso/metadata/saml/corp.xml").text(), is_encrypted);

        let departure = shop.request("GET", "/sso/login/saml/corp").expect(302);
        let form = provider.log_in(departure.header("location").unwrap());
        let session = shop
            .request("POST", CALLBACK)
            .header("Cookie", &departure.cookie())
            .body(form)
            .expect(303)
            .cookie();
        assert_eq!(
            shop.request("GET", "customer/id.json").header("Cookie", &session).expect(200).json(),
            json!([2])
        );
    }
}

#[test]
fn an_option_that_cannot_be_honoured_is_a_mistake() {
    let folder = tempfile::tempdir().unwrap();
    let security =
        json!({"wantNameIdEncrypted": true, "authnRequestsSigned": true, "signatureAlgorithm": "x#dsa-sha1"});
    let config =
        json!({"authentication_policies": policies("https://corp.example/", json!({"security": security}))});
    std::fs::write(folder.path().join("c.yaml"), config.to_string()).unwrap();
    let output = rowgate(folder.path()).args(["check", "--config", "c.yaml"]).output().unwrap();
    assert_mentions(
        &String::from_utf8_lossy(&output.stderr),
        &["wantNameIdEncrypted", "privatekey", "rsa-sha256"],
    );
}
