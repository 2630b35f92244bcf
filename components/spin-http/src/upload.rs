use bytes::Bytes;
use http_body::Body;
use http_body_util::BodyExt;
use spin_sdk::wit_bindgen::{StreamReader, StreamWriter, spawn};

use crate::bindings::wit_stream;
use crate::gateway::Chunk;

const CHUNK_BYTES: usize = 64 * 1024;

/// The start of a body, and a stream of the rest if there is more.
pub async fn begin(
    mut body: impl Body<Data = Bytes> + Unpin + 'static,
) -> (Vec<u8>, Option<StreamReader<Chunk>>) {
    let first = next_chunk(&mut body).await;
    if let Some(Chunk { bytes, last: true }) = first {
        return (bytes, None);
    }
    let (writer, reader) = wit_stream::new();
    if first.is_some() {
        spawn(forward(body, writer));
    }
    (first.map(|chunk| chunk.bytes).unwrap_or_default(), Some(reader))
}

/// Reads on after the gateway has stopped listening: many clients see no answer until they have sent all.
async fn forward(mut body: impl Body<Data = Bytes> + Unpin, mut writer: StreamWriter<Chunk>) {
    let mut is_heard = true;
    while let Some(chunk) = next_chunk(&mut body).await {
        let last = chunk.last;
        is_heard = is_heard && writer.write_one(chunk).await.is_none();
        if last {
            break;
        }
    }
}

/// `None` if the body was cut off.
async fn next_chunk(body: &mut (impl Body<Data = Bytes> + Unpin)) -> Option<Chunk> {
    let mut bytes = Vec::new();
    while bytes.len() < CHUNK_BYTES {
        let Some(frame) = body.frame().await else { return Some(Chunk { bytes, last: true }) };
        bytes.extend_from_slice(&frame.ok()?.into_data().unwrap_or_default());
    }
    Some(Chunk { bytes, last: false })
}
