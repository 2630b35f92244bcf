//! SimpleSAMLphp as an identity provider, under PHP's own server. `tests/simplesamlphp` is its configuration.

use std::process::Command;

use tempfile::TempDir;

use super::{Server, encoded, server_file};

pub struct SimpleSaml {
    server: Server,
    folder: TempDir,
}

impl SimpleSaml {
    pub fn start() -> Self {
        let (folder, mut php) = (TempDir::new().unwrap(), Command::new("php"));
        php.args(["-S", "127.0.0.1:0", "-t", &server_file("simplesamlphp/usr/share/simplesamlphp/www")]);
        php.env("SIMPLESAMLPHP_CONFIG_DIR", concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/simplesamlphp"));
        let server = Server::start(php.env("FOLDER", folder.path()), folder.path());
        Self { server, folder }
    }

    pub fn metadata_url(&self) -> String {
        format!("http://{}/saml2/idp/metadata.php", self.server.address)
    }

    pub fn register(&self, metadata: &str, is_encrypted: bool) {
        std::fs::write(self.folder.path().join("service.xml"), metadata).unwrap();
        std::fs::write(self.folder.path().join("encrypts"), if is_encrypted { "yes" } else { "" }).unwrap();
    }

    /// Gives the form that its page would post.
    pub fn log_in(&self, url: &str) -> String {
        // PHP ends a body by closing the connection, which the tests' own client takes for a failure.
        let page = Command::new("curl").args(["--silent", "--fail", "--noproxy", "*", url]).output().unwrap();
        let page = String::from_utf8(page.stdout).unwrap();
        let field = |name: &str| {
            let after = page.split(&format!("name=\"{name}\" value=\"")).nth(1);
            format!(
                "{name}={}",
                encoded(after.unwrap_or_else(|| panic!("{page}")).split('"').next().unwrap())
            )
        };
        ["SAMLResponse", "RelayState"].map(field).join("&")
    }
}
