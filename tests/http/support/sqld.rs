//! A libSQL server of a test's own, which demands a token.

use std::path::PathBuf;

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use ring::signature::{Ed25519KeyPair, KeyPair};
use serde_json::{Value, json};

use super::{Daemon, Request, eventually};

pub struct Sqld(Daemon);

impl Sqld {
    pub fn start(flags: &[&str]) -> Self {
        let key_file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&key_file, BASE64_URL_SAFE_NO_PAD.encode(key().public_key())).unwrap();
        let key_file = key_file.into_temp_path();
        std::fs::set_permissions(&key_file, std::os::unix::fs::PermissionsExt::from_mode(0o644)).unwrap();

        let flags = [&["--auth-jwt-key-file", key_file.to_str().unwrap()], flags].concat();
        let server = Self(Daemon::start_with("sqld", &flags));
        eventually(|| server.script("SELECT 1").try_status() == Some(200));
        server
    }

    pub fn port(&self) -> u16 {
        self.0.port
    }

    /// What it serves. Another program may use it too.
    pub fn file(&self) -> PathBuf {
        self.0.folder().join("data.sqld/dbs/default/data")
    }

    /// Runs statements through the server, so that they reach its replicas.
    pub fn script(&self, sql: &str) -> Request {
        Request::new(([127, 0, 0, 1], self.port()).into(), "POST", "/v2/pipeline")
            .header("Authorization", &format!("Bearer {}", Self::token("rw")))
            .json(json!({"requests": [{"type": "sequence", "sql": sql}, {"type": "close"}]}))
    }

    /// `access` is `rw` or `ro`.
    pub fn token(access: &str) -> String {
        let part = |json: Value| BASE64_URL_SAFE_NO_PAD.encode(json.to_string());
        let signed = [json!({"alg": "EdDSA", "typ": "JWT"}), json!({"a": access})].map(part).join(".");
        format!("{signed}.{}", BASE64_URL_SAFE_NO_PAD.encode(key().sign(signed.as_bytes())))
    }
}

fn key() -> Ed25519KeyPair {
    Ed25519KeyPair::from_seed_unchecked(&[7; 32]).unwrap()
}
