//! Each database's catalog: in the instance, else in the store, else reflected anew.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use rowgate_catalog::Catalog;

use super::reflect;
use crate::authorize::Reached;
use crate::component::store;
use crate::problem::Problem;

/// How long a read trusts the catalog without asking whether the schema has changed.
const TRUSTED_FOR: Duration = Duration::from_secs(1);

thread_local! {
    static KNOWN: RefCell<BTreeMap<String, Known>> = const { RefCell::new(BTreeMap::new()) };
}

#[derive(Clone, Copy, PartialEq)]
pub enum Freshness {
    Recent,
    Now,
}

#[derive(Clone)]
struct Known {
    catalog: Rc<Catalog>,
    version: i64,
    checked: Instant,
}

pub async fn of(database: &Reached<'_>, freshness: Freshness) -> Result<Rc<Catalog>, Problem> {
    let known = KNOWN.with_borrow(|known| known.get(database.id).cloned());
    if let Some(known) = &known
        && freshness == Freshness::Recent
        && known.checked.elapsed() < TRUSTED_FOR
    {
        return Ok(known.catalog.clone());
    }

    let version = reflect::version(&database.connector).await?;
    let catalog = match known {
        Some(known) if known.version == version => known.catalog,
        _ => Rc::new(stored_or_reflected(database, version).await?),
    };
    let current = Known { catalog: catalog.clone(), version, checked: Instant::now() };
    KNOWN.with_borrow_mut(|known| known.insert(database.id.to_owned(), current));
    Ok(catalog)
}

/// The store only saves work here, so its failures fail no request.
async fn stored_or_reflected(database: &Reached<'_>, version: i64) -> Result<Catalog, Problem> {
    let key = format!("catalog/{}", database.id);
    let fingerprint = reflect::fingerprint(&database.connector).await?;
    let stored = store::get(key.clone()).await.ok().flatten();
    if let Some((stored_fingerprint, catalog)) =
        stored.and_then(|bytes| serde_json::from_slice::<(u64, _)>(&bytes).ok())
        && stored_fingerprint == fingerprint
    {
        return Ok(catalog);
    }

    let catalog = reflect::catalog(&database.connector).await?;
    let schema_held_still = reflect::version(&database.connector).await? == version;
    if schema_held_still {
        let packed = serde_json::to_vec(&(fingerprint, &catalog)).map_err(Problem::internal)?;
        if let Err(reason) = store::set(key, packed).await {
            eprintln!("warning: the catalog of '{}' was not stored: {reason}", database.id);
        }
    }
    Ok(catalog)
}
