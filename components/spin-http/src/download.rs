use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use http_body::{Body, Frame};
use http_body_util::StreamBody;

use crate::gateway::Download;

/// An error in the body makes Spin break the connection.
pub fn body(first: Vec<u8>, rest: Option<Download>) -> impl Body<Data = Bytes, Error = String> {
    let rest = stream::try_unfold(rest, |download| async move {
        let Some(download) = download else { return Ok(None) };
        Ok(download.next().await?.map(|piece| (piece, Some(download))))
    });
    StreamBody::new(stream::iter([Ok(first)]).chain(rest).map_ok(|piece| Frame::data(piece.into())))
}
