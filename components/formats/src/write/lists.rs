//! The lists of a transposed document. They are held in small pieces, so that nothing large is ever copied.

use std::collections::VecDeque;

use rowgate_rows::BATCH_BYTES;

const PIECE_BYTES: usize = 8 * 1024;

pub struct Lists {
    /// For each column, the pieces that are full and the one that is being filled.
    columns: Vec<(Vec<String>, String)>,
    byte_len: u64,
    /// The whole document, once its last row is in.
    finished: Option<VecDeque<String>>,
}

impl Lists {
    pub fn new(columns: usize) -> Self {
        Self { columns: vec![Default::default(); columns], byte_len: 0, finished: None }
    }

    pub fn add(&mut self, column: usize, write: impl FnOnce(&mut String)) {
        let (full, open) = &mut self.columns[column];
        let before = open.len();
        write(open);
        self.byte_len += (open.len() - before) as u64;
        if open.len() >= PIECE_BYTES {
            full.push(open.clone());
            open.clear();
        }
    }

    pub fn byte_len(&self) -> u64 {
        self.byte_len
    }

    /// `frame` gives the texts around the lists. Also tells whether this piece is the last.
    pub fn next_piece(&mut self, frame: impl FnOnce() -> Vec<String>) -> (Vec<u8>, bool) {
        let pieces = self.finished.get_or_insert_with(|| {
            let (mut pieces, mut columns) = (VecDeque::new(), self.columns.drain(..));
            for text in frame() {
                pieces.push_back(text);
                pieces.extend(
                    columns.next().into_iter().flat_map(|(full, open)| full.into_iter().chain([open])),
                );
            }
            pieces
        });
        let mut bytes = Vec::new();
        while bytes.len() < BATCH_BYTES
            && let Some(piece) = pieces.pop_front()
        {
            bytes.extend_from_slice(piece.as_bytes());
        }
        (bytes, pieces.is_empty())
    }
}
