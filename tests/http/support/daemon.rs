//! A server of a test's own, which it may crash, freeze and start again.

use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use super::{eventually, succeed};

pub struct Daemon {
    pub port: u16,
    kind: String,
    flags: Vec<String>,
    folder: TempDir,
    is_running: bool,
}

impl Daemon {
    /// Takes one of the kinds of `scripts/server`.
    pub fn start(kind: &str) -> Self {
        Self::start_with(kind, &[])
    }

    pub fn start_with(kind: &str, flags: &[&str]) -> Self {
        let (kind, flags) = (kind.to_owned(), flags.iter().map(|&flag| flag.to_owned()).collect());
        let folder = TempDir::new().unwrap();
        let mut daemon = Self { port: Self::unused_port(), kind, flags, folder, is_running: false };
        daemon.start_again();
        daemon
    }

    /// Below those that the system hands out, or another test could get it while the server is down.
    pub fn unused_port() -> u16 {
        let mut ports = std::iter::repeat_with(|| fastrand::u16(12_000..32_000));
        ports.find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok()).unwrap()
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn start_again(&mut self) {
        let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/server"));
        succeed(script.arg(&self.kind).arg(self.folder.path()).arg(self.port.to_string()).args(&self.flags));
        eventually(|| self.is_listening());
        self.is_running = true;
    }

    pub fn crash(&mut self) {
        // PostgreSQL then takes its workers with it, and recovers as after a crash.
        self.signal(if self.kind.starts_with("postgresql") { "QUIT" } else { "KILL" });
        eventually(|| !self.is_listening() && !self.folder.path().join("data/postmaster.pid").exists());
        self.is_running = false;
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} $(cat pid)");
        Command::new("bash").args(["-c", &kill]).current_dir(self.folder.path()).status().unwrap();
    }

    pub fn redis_url(&self) -> String {
        format!("redis://:redis-password@127.0.0.1:{}", self.port)
    }

    pub fn tell_redis(&self, command: &[&str]) {
        let login = ["-h", "127.0.0.1", "-p", &self.port.to_string(), "-a", "redis-password"];
        succeed(Command::new("redis-cli").args(login).args(command));
    }

    fn is_listening(&self) -> bool {
        TcpStream::connect(("127.0.0.1", self.port)).is_ok()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        if self.is_running {
            self.crash();
        }
    }
}
