//! A gateway of its own for each test, over a database of its own.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::Once;
use std::time::Duration;

use rusqlite::Connection;
use rusqlite::types::ValueRef;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{AWKWARD, Reply, Request, SHOP, Server, rowgate};

const FILE: &str = "data.sqlite";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Host {
    Own,
    Spin,
}

/// A gateway to be started. Its database is called `shop`, and the public may change it.
pub struct Setup {
    host: Host,
    script: String,
    config: Option<Value>,
}

pub struct Gateway {
    pub server: Server,
    pub folder: TempDir,
}

impl Host {
    pub fn with(self, script: &str) -> Setup {
        let config = json!({"users": {"public": {"databases": {"shop": {}}}}});
        Setup { host: self, script: script.into(), config: Some(config) }
    }

    pub fn shop(self) -> Gateway {
        self.with(SHOP).start()
    }

    pub fn awkward(self) -> Gateway {
        self.with(AWKWARD).start()
    }
}

impl Setup {
    /// Sets a section of the configuration.
    pub fn section(mut self, name: &str, content: Value) -> Self {
        self.config.get_or_insert_default()[name] = content;
        self
    }

    /// Only Spin can start so.
    pub fn unconfigured(self) -> Self {
        Self { config: None, ..self }
    }

    pub fn start(self) -> Gateway {
        // The first start compiles. The others wait for it rather than each do the same.
        static COMPILED: [Once; 2] = [Once::new(), Once::new()];
        COMPILED[self.host as usize].call_once(|| drop(self.host.with("").launch()));
        self.launch()
    }

    fn launch(mut self) -> Gateway {
        let folder = TempDir::new().unwrap();
        Connection::open(folder.path().join(FILE)).unwrap().execute_batch(&self.script).unwrap();
        if let Some(config) = &mut self.config {
            let connection = if self.host == Host::Spin { "default" } else { FILE };
            config["databases"]["shop"] =
                json!({"db_type": "sqlite", "connection": connection, "desc": "Tea"});
        }
        let config = self.config.map(|config| format!("{config:#}")).unwrap_or_default();
        let mut command = match self.host {
            Host::Own => own_host(folder.path(), &config),
            Host::Spin => spin(folder.path(), &config),
        };
        let server = Server::start(command.args(["--listen", "127.0.0.1:0"]), folder.path());
        server.request("GET", "/healthz").expect(200);
        Gateway { server, folder }
    }
}

fn own_host(folder: &Path, config: &str) -> Command {
    fs::write(folder.join("rowgate.yaml"), config).unwrap();
    let mut command = rowgate(folder);
    command.args(["serve", "--config", "rowgate.yaml"]);
    command
}

/// The project's own manifest, with the app that was built along with the binary.
fn spin(folder: &Path, config: &str) -> Command {
    let app = concat!(env!("OUT_DIR"), "/spin-app.wasm");
    fs::write(
        folder.join("spin.toml"),
        include_str!("../../../spin.toml").replace("target/spin/rowgate.wasm", app),
    )
    .unwrap();
    let runtime = format!("[sqlite_database.default]\ntype = \"spin\"\npath = \"{FILE}\"\n");
    fs::write(folder.join("runtime.toml"), runtime).unwrap();
    let mut command = Command::new("spin");
    command.current_dir(folder).env("SPIN_VARIABLE_CONFIG", config).env("TMPDIR", folder);
    command.args(["up", "--runtime-config-file", "runtime.toml"]);
    command
}

impl Gateway {
    /// A target with no leading slash starts in the database.
    pub fn request(&self, method: &str, target: &str) -> Request {
        let is_whole = target.starts_with('/') || target.starts_with("http://");
        self.server.request(method, &format!("{}{target}", if is_whole { "" } else { "/db/shop/" }))
    }

    #[track_caller]
    pub fn get(&self, target: &str) -> Reply {
        self.request("GET", target).expect(200)
    }

    #[track_caller]
    pub fn json(&self, target: &str) -> Value {
        self.get(target).json()
    }

    #[track_caller]
    pub fn follow(&self, linked: &Value) -> Value {
        self.json(linked["__href"].as_str().unwrap())
    }

    pub fn database(&self) -> Connection {
        let connection = Connection::open(self.folder.path().join(FILE)).unwrap();
        connection.busy_timeout(Duration::from_secs(60)).unwrap();
        connection
    }

    pub fn execute(&self, sql: &str) {
        self.database().execute_batch(sql).unwrap();
    }

    /// A list of lists, straight from the database.
    pub fn rows(&self, sql: &str) -> Value {
        let database = self.database();
        let mut statement = database.prepare(sql).unwrap();
        let width = statement.column_count();
        let rows = statement.query_map([], |row| {
            (0..width).map(|at| row.get_ref(at).map(as_json)).collect::<Result<Value, _>>()
        });
        rows.unwrap().map(Result::unwrap).collect()
    }

    pub fn column(&self, sql: &str) -> Value {
        self.rows(sql).as_array().unwrap().iter().map(|row| row[0].clone()).collect()
    }

    pub fn count(&self, table: &str) -> u64 {
        self.rows(&format!("SELECT count(*) FROM {table}"))[0][0].as_u64().unwrap()
    }
}

fn as_json(value: ValueRef) -> Value {
    match value {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => json!(number),
        ValueRef::Real(number) if number.is_finite() => json!(number),
        ValueRef::Real(number) => json!({"real": number.to_string()}),
        ValueRef::Text(text) => json!(String::from_utf8_lossy(text)),
        ValueRef::Blob(bytes) => json!({"blob": bytes}),
    }
}
