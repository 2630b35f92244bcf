//! The WIT glue.

#![allow(unsafe_code, reason = "the generated bindings cross the component ABI")]

use std::cell::Cell;

use spin_sdk::key_value::Store;
use spin_sdk::wit_bindgen;

use crate::{configuration, sqlite};

wit_bindgen::generate!({
    path: "../../wit",
    world: "spin-platform-component",
    runtime_path: "::spin_sdk::wit_bindgen::rt",
});

pub use exports::rowgate::gateway::database::{Cause, Effect, FailedRun, Failure, Query};
use exports::rowgate::gateway::database::{Engine, GuestCursor, GuestTransaction, Rows, Source};
use exports::rowgate::gateway::{database, store};

struct Platform;
export!(Platform);

/// Empty while a batch is being read, and after the last.
type CursorSlot = Cell<Option<sqlite::Cursor>>;

impl database::Guest for Platform {
    type Cursor = CursorSlot;
    type Transaction = sqlite::Transaction;

    async fn read(source: Source, query: Query) -> Result<Rows, Failure> {
        let Source { engine: Engine::Sqlite, location } = source;
        let (names, first, rest) = sqlite::read(&location, &query).await?;
        Ok(Rows { names, first, rest: rest.map(|cursor| database::Cursor::new(Cell::new(Some(cursor)))) })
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

impl GuestTransaction for sqlite::Transaction {
    async fn begin(source: Source, timeout_ms: u32) -> Result<database::Transaction, Failure> {
        Self::begin(&source.location, timeout_ms).await.map(database::Transaction::new)
    }

    async fn execute(&self, sql: String, parameters: Vec<u8>) -> Result<Effect, FailedRun> {
        self.run_each(&sql, &parameters)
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
