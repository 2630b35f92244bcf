//! The WIT glue.

#![allow(unsafe_code, reason = "the generated bindings cross the component ABI")]

use std::cell::RefCell;

use rowgate_shapes::{Document, Format, Records, Style};

use crate::read::Reader;
use crate::write::{self, Writer};

wit_bindgen::generate!({
    path: "../../wit",
    world: "formats-component",
    with: { "rowgate:gateway/shapes@0.1.0": rowgate_shapes },
    additional_derives: [PartialEq],
});

pub use exports::rowgate::gateway::formats::{
    DateOrder, DecimalMark, Expectation, Index, Piece, Purpose, Unreadable,
};
use exports::rowgate::gateway::formats::{Guest, GuestReader, GuestWriter};

struct Formats;
export!(Formats);

impl Guest for Formats {
    type Writer = RefCell<Writer>;
    type Reader = RefCell<Reader>;

    fn write_index(index: Index, format: Format, style: Style) -> Vec<u8> {
        write::index(&index, format, style).into_bytes()
    }
}

impl GuestWriter for RefCell<Writer> {
    fn new(document: Document) -> Self {
        RefCell::new(Writer::new(document))
    }

    fn feed(&self, batches: Vec<Vec<u8>>) -> Result<u64, String> {
        self.borrow_mut().feed(batches).map_err(|damaged| damaged.to_string())
    }

    fn write(&self) -> Result<Piece, String> {
        self.borrow_mut().write().map_err(|damaged| damaged.to_string())
    }

    fn finish(&self) -> Vec<u8> {
        self.borrow_mut().finish().into_bytes()
    }
}

impl GuestReader for RefCell<Reader> {
    fn new(expectation: Expectation) -> Self {
        RefCell::new(Reader::new(expectation))
    }

    fn read(&self, bytes: Vec<u8>, last: bool) -> Result<Vec<Records>, Unreadable> {
        self.borrow_mut().read(&bytes, last)
    }
}
