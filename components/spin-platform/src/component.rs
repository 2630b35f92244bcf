//! The WIT glue.

#![allow(unsafe_code, reason = "the generated bindings cross the component ABI")]

use std::cell::Cell;

use spin_sdk::key_value::Store;
use spin_sdk::wit_bindgen;

use crate::{configuration, database};

wit_bindgen::generate!({
    path: "../../wit",
    world: "spin-platform-component",
    additional_derives: [PartialEq],
    additional_derives_ignore: ["rows"],
    runtime_path: "::spin_sdk::wit_bindgen::rt",
});

use exports::rowgate::gateway::database::{self as interface, GuestCursor, GuestTransaction, Rows};
pub use exports::rowgate::gateway::database::{
    Cause, Content, Effect, FailedRun, Failure, Heading, Query, Server, Source, Statement, Tls,
};
use exports::rowgate::gateway::store;

struct Platform;
export!(Platform);

/// Empty while a batch is being read, and after the last.
type CursorSlot = Cell<Option<database::Cursor>>;

impl interface::Guest for Platform {
    type Cursor = CursorSlot;
    type Transaction = database::Transaction;

    async fn read(source: Source, query: Query) -> Result<Rows, Failure> {
        let (headings, first, rest) = database::read(&source, &query).await?;
        Ok(Rows { headings, first, rest: rest.map(|cursor| interface::Cursor::new(Cell::new(Some(cursor)))) })
    }
}

impl GuestCursor for CursorSlot {
    async fn next(&self) -> Result<Option<Vec<u8>>, Failure> {
        let Some(cursor) = self.take() else { return Ok(None) };
        let (batch, rest) = cursor.next().await?;
        self.set(rest);
        Ok(Some(batch))
    }
}

impl GuestTransaction for database::Transaction {
    async fn begin(source: Source, timeout_ms: u32) -> Result<interface::Transaction, Failure> {
        Self::start(&source, timeout_ms).await.map(interface::Transaction::new)
    }

    async fn execute(&self, statement: Statement) -> Result<Effect, FailedRun> {
        self.run_each(&statement).await
    }

    async fn commit(&self) -> Result<(), Failure> {
        self.finish().await
    }
}

impl store::Guest for Platform {
    async fn definitions() -> Result<Vec<u8>, String> {
        configuration::definitions().await?.pack()
    }

    async fn get(key: String) -> Result<Option<Vec<u8>>, String> {
        let store = Store::open_default().await.map_err(|error| error.to_string())?;
        store.get(key).await.map_err(|error| error.to_string())
    }

    async fn set(key: String, value: Vec<u8>) -> Result<(), String> {
        let store = Store::open_default().await.map_err(|error| error.to_string())?;
        store.set(key, value).await.map_err(|error| error.to_string())
    }
}
