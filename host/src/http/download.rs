//! A response's body.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http_body_util::{Either, Full};
use hyper::body::Frame;
use tokio::sync::mpsc::{self, Receiver, Sender};

use super::CLIENT_PATIENCE;
use crate::runtime::Download;

pub type Body = Either<Full<Bytes>, Streamed>;

pub fn body(first: Vec<u8>, rest: Option<Download>) -> Body {
    let Some(download) = rest else { return Either::Left(Full::from(first)) };
    let (sender, pieces) = mpsc::channel(1);
    tokio::spawn(forward(first, download, sender));
    Either::Right(Streamed { pieces })
}

/// A task of its own, so that it can give up on a client that has stopped reading.
async fn forward(first: Vec<u8>, mut download: Download, sender: Sender<Option<Vec<u8>>>) {
    let mut piece = Some(first);
    loop {
        let is_end = piece.is_none();
        if sender.send_timeout(piece, CLIENT_PATIENCE).await.is_err() || is_end {
            return;
        }
        piece = tokio::select! {
            () = sender.closed() => return,
            next = download.next() => match next {
                Ok(piece) => piece,
                Err(error) => return eprintln!("error: a response was broken off: {error:#}"),
            },
        };
    }
}

/// Ends well only on `None`. If the sender just goes away, the error breaks the connection.
pub struct Streamed {
    pieces: Receiver<Option<Vec<u8>>>,
}

impl hyper::body::Body for Streamed {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        Poll::Ready(match ready!(self.pieces.poll_recv(context)) {
            Some(piece) => piece.map(|bytes| Ok(Frame::data(bytes.into()))),
            None => Some(Err(io::ErrorKind::UnexpectedEof.into())),
        })
    }
}
