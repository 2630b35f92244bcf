//! The WIT glue.

use std::sync::Arc;

use tokio::task::spawn_blocking;
use wasmtime::Result;
use wasmtime::component::{Accessor, HasSelf, Resource};

use super::{Cursor, Platform, Transaction};
use crate::runtime::State;
use crate::runtime::bindings::database::{self, Effect, FailedRun, Failure, Query, Rows, Source, Statement};
use crate::runtime::bindings::store;

type Host = HasSelf<State>;

fn platform<T>(host: &Accessor<T, Host>) -> Arc<Platform> {
    host.with(|mut access| access.get().platform.clone())
}

fn keep<T, R: Send + 'static>(host: &Accessor<T, Host>, value: R) -> Result<Resource<R>> {
    Ok(host.with(|mut access| access.get().resources.push(value))?)
}

/// A handle that shares the resource, since the table cannot stay borrowed across a wait.
fn share<T, R: Clone + 'static>(host: &Accessor<T, Host>, resource: &Resource<R>) -> Result<R> {
    Ok(host.with(|mut access| access.get().resources.get(resource).cloned())?)
}

impl database::Host for State {}

impl<T> database::HostWithStore<T> for Host {
    async fn read(host: &Accessor<T, Self>, source: Source, query: Query) -> Result<Result<Rows, Failure>> {
        match platform(host).read(source, query).await {
            Ok((start, rest)) => {
                let rest = rest.map(|cursor| keep(host, cursor)).transpose()?;
                Ok(Ok(Rows { headings: start.headings, first: start.rows, rest }))
            }
            Err(failure) => Ok(Err(failure)),
        }
    }
}

impl database::HostCursor for State {
    fn drop(&mut self, cursor: Resource<Cursor>) -> Result<()> {
        Ok(self.resources.delete(cursor).map(drop)?)
    }
}

impl<T> database::HostCursorWithStore<T> for Host {
    async fn next(
        host: &Accessor<T, Self>,
        cursor: Resource<Cursor>,
    ) -> Result<Result<Option<Vec<u8>>, Failure>> {
        Ok(share(host, &cursor)?.next().await)
    }
}

impl database::HostTransaction for State {
    fn drop(&mut self, transaction: Resource<Transaction>) -> Result<()> {
        Ok(self.resources.delete(transaction).map(drop)?)
    }
}

impl<T> database::HostTransactionWithStore<T> for Host {
    async fn begin(
        host: &Accessor<T, Self>,
        source: Source,
        timeout_ms: u32,
    ) -> Result<Result<Resource<Transaction>, Failure>> {
        match platform(host).begin(source, timeout_ms).await {
            Ok(transaction) => Ok(Ok(keep(host, transaction)?)),
            Err(failure) => Ok(Err(failure)),
        }
    }

    async fn execute(
        host: &Accessor<T, Self>,
        transaction: Resource<Transaction>,
        statement: Statement,
    ) -> Result<Result<Effect, FailedRun>> {
        Ok(share(host, &transaction)?.execute(statement).await)
    }

    async fn commit(
        host: &Accessor<T, Self>,
        transaction: Resource<Transaction>,
    ) -> Result<Result<(), Failure>> {
        Ok(share(host, &transaction)?.commit().await)
    }
}

impl store::Host for State {}

impl<T> store::HostWithStore<T> for Host {
    async fn definitions(host: &Accessor<T, Self>) -> Result<Result<Vec<u8>, String>> {
        Ok(Ok(platform(host).definitions.clone()))
    }

    async fn get(host: &Accessor<T, Self>, key: String) -> Result<Result<Option<Vec<u8>>, String>> {
        let platform = platform(host);
        Ok(spawn_blocking(move || platform.state.get(&key)).await?.map_err(|error| error.to_string()))
    }

    async fn set(host: &Accessor<T, Self>, key: String, value: Vec<u8>) -> Result<Result<(), String>> {
        let platform = platform(host);
        Ok(spawn_blocking(move || platform.state.set(&key, &value)).await?.map_err(|error| error.to_string()))
    }
}
