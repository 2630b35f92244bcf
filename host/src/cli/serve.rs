//! Puts the parts of the host together.

use std::io::ErrorKind;
use std::net::TcpListener;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use rowgate_config::Definitions;

use super::arguments::Listen;
use super::welcome::{self, Examples};
use crate::http::{self, RequestLog};
use crate::platform::Platform;
use crate::runtime::Instances;

pub fn until_stopped(
    definitions: &Definitions,
    state: &Path,
    listen: &Listen,
    examples: Examples,
) -> Result<()> {
    // First, so that a busy port is not found only after compiling.
    let listener = bind(&listen.address)?;
    let address = listener.local_addr()?;
    let platform = Platform::new(definitions, state)?;
    let instances = Arc::new(Instances::new(platform, state)?);
    let log = RequestLog::start(!listen.quiet);

    let runtime = tokio::runtime::Runtime::new()?;
    let served = runtime.block_on(async {
        let stop = http::stop_signal()?;
        let welcome = welcome::print(address, definitions, &instances, examples);
        tokio::join!(http::serve(listener, instances.clone(), log.clone(), stop), welcome).0
    });
    log.flush();
    served
}

fn bind(address: &str) -> Result<TcpListener> {
    TcpListener::bind(address).map_err(|error| match error.kind() {
        ErrorKind::AddrInUse => {
            anyhow!("The address {address} is already in use. Choose another with --listen.")
        }
        ErrorKind::InvalidInput => {
            anyhow!("'{address}' is not an address. Write a host and port, as in 127.0.0.1:8000.")
        }
        _ => anyhow!("cannot listen on {address}: {error}"),
    })
}
