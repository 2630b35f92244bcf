//! The request log: a line a request on standard error, written in bursts by a thread of its own.

use std::io::Write;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use hyper::StatusCode;
use hyper::http::request::Parts;
use jiff::Timestamp;
use parking_lot::{Condvar, Mutex};

/// How long lines gather before they are written.
const BURST: Duration = Duration::from_millis(20);

/// Past this, lines are counted and dropped: a stuck reader of the log must not stop the service.
const MAX_PENDING_BYTES: usize = 4 * 1024 * 1024;

#[derive(Clone)]
pub struct RequestLog(Option<Arc<Shared>>);

#[derive(Default)]
struct Shared {
    pending: Mutex<Pending>,
    has_lines: Condvar,
}

#[derive(Default)]
struct Pending {
    lines: Vec<u8>,
    dropped: u64,
}

impl RequestLog {
    pub fn start(is_wanted: bool) -> Self {
        let log = Self(is_wanted.then(Arc::default));
        if let Some(shared) = log.0.clone() {
            std::thread::spawn(move || {
                loop {
                    shared
                        .has_lines
                        .wait_while(&mut shared.pending.lock(), |pending| pending.lines.is_empty());
                    std::thread::sleep(BURST);
                    shared.flush();
                }
            });
        }
        log
    }

    /// The query string is left out, because it can hold an API key.
    pub fn record(&self, peer: IpAddr, head: &Parts, status: StatusCode, elapsed: Duration) {
        let Some(shared) = &self.0 else { return };
        let (now, method, path, micros) =
            (Timestamp::now(), &head.method, head.uri.path(), elapsed.as_micros());
        let line = format!(
            "{now:.3} {peer} {method} {path} {} {}.{:03}ms\n",
            status.as_str(),
            micros / 1000,
            micros % 1000
        );

        let mut pending = shared.pending.lock();
        if pending.lines.len() < MAX_PENDING_BYTES {
            pending.lines.extend_from_slice(line.as_bytes());
        } else {
            pending.dropped += 1;
        }
        shared.has_lines.notify_one();
    }

    pub fn flush(&self) {
        if let Some(shared) = &self.0 {
            shared.flush();
        }
    }
}

impl Shared {
    fn flush(&self) {
        let mut log = std::io::stderr().lock();
        let Pending { mut lines, dropped } = std::mem::take(&mut *self.pending.lock());
        if dropped > 0 {
            lines.extend(format!("warning: {dropped} requests were not logged\n").bytes());
        }
        // There is nowhere left to report a failure to.
        let _ = log.write_all(&lines);
    }
}
