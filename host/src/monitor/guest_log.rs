//! A component's or a plugin's standard error, which goes into the log a line at a time.

use std::sync::Arc;

use bytes::Bytes;
use parking_lot::Mutex;
use rowgate_notation::on_one_line;
use tokio::io::AsyncWrite;
use wasmtime_wasi::cli::{IsTerminal, StdoutStream};
use wasmtime_wasi::p2::{OutputStream, Pollable, StreamResult};

use super::log;

/// A longer line is cut into several.
const MAX_LINE_BYTES: usize = 16 * 1024;

/// Holds the line that is not yet finished.
#[derive(Clone, Default)]
pub struct GuestLog(Arc<Mutex<Vec<u8>>>);

impl OutputStream for GuestLog {
    fn write(&mut self, bytes: Bytes) -> StreamResult<()> {
        let mut line = self.0.lock();
        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            line.extend_from_slice(piece);
            if line.ends_with(b"\n") || line.len() >= MAX_LINE_BYTES {
                pass_on(&on_one_line(String::from_utf8_lossy(&std::mem::take(&mut *line)).trim_end()));
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> StreamResult<()> {
        Ok(())
    }

    fn check_write(&mut self) -> StreamResult<usize> {
        Ok(MAX_LINE_BYTES)
    }
}

fn pass_on(line: &str) {
    match line.split_once(": ") {
        Some(("error", text)) => log::error(text),
        Some(("warning", text)) => log::warning(text),
        _ if line.is_empty() => {}
        _ => log::info(line),
    }
}

#[async_trait::async_trait]
impl Pollable for GuestLog {
    async fn ready(&mut self) {}
}

impl IsTerminal for GuestLog {
    fn is_terminal(&self) -> bool {
        false
    }
}

impl StdoutStream for GuestLog {
    fn p2_stream(&self) -> Box<dyn OutputStream> {
        Box::new(self.clone())
    }

    /// Only WASI 0.3 would ask, and none of that is linked.
    fn async_stream(&self) -> Box<dyn AsyncWrite + Send + Sync> {
        Box::new(tokio::io::sink())
    }
}
