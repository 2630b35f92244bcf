//! The HTTP server.

mod download;
mod exchange;
mod log;
mod socket;
mod upload;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};

use self::exchange::Client;
pub use self::log::RequestLog;
use self::socket::Socket;
use crate::runtime::Instances;

/// How long a client may keep us waiting for its next bytes, or to take ours.
const CLIENT_PATIENCE: Duration = Duration::from_secs(60);

/// How long requests under way get to finish after a signal to stop.
const DRAIN_TIME: Duration = Duration::from_secs(25);

pub async fn serve(
    listener: std::net::TcpListener,
    instances: Arc<Instances>,
    log: RequestLog,
    stop: impl Future,
) -> Result<()> {
    listener.set_nonblocking(true)?;
    let listener = TcpListener::from_std(listener)?;
    let connections = GracefulShutdown::new();
    let mut protocol = http1::Builder::new();
    protocol.timer(TokioTimer::new()).header_read_timeout(CLIENT_PATIENCE);

    let mut stop = std::pin::pin!(stop);
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            _ = &mut stop => break,
        };
        let Ok((socket, peer)) =
            accepted.inspect_err(|error| eprintln!("error: cannot accept a connection: {error}"))
        else {
            // Most likely no file descriptor is free, and only time can help.
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let (socket, between_requests) = Socket::new(socket);
        let client = Arc::new(Client {
            peer: peer.ip(),
            between_requests,
            instances: instances.clone(),
            log: log.clone(),
        });
        let service = service_fn(move |request| {
            client.between_requests.set(false);
            exchange::answer(request, client.clone())
        });
        tokio::spawn(connections.watch(protocol.serve_connection(TokioIo::new(socket), service)));
    }

    drop(listener);
    tokio::select! {
        () = connections.shutdown() => {}
        () = tokio::time::sleep(DRAIN_TIME) => eprintln!("warning: stopping with requests still under way"),
        () = stop_signal()? => {}
    }
    Ok(())
}

/// Listens from this call on, not from the first poll.
pub fn stop_signal() -> Result<impl Future<Output = ()>> {
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}
