//! Each database's catalog: in the instance, else in the store, else reflected anew.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use rowgate_catalog::Catalog;
use rowgate_config::Engine;

use super::reflect::Reflector;
use crate::authorize::Reached;
use crate::component::store;
use crate::problem::Problem;

/// The least time for which a catalog is trusted without asking whether the schema has changed.
const TRUSTED_FOR: Duration = Duration::from_secs(1);

/// Where asking is slow, it may take up only one part in this many of the time.
const TIME_SHARE: u32 = 20;

/// How often within that time requests may have a server asked in vain, as unknown names do.
const EXTRA_CHECKS: u32 = 3;

thread_local! {
    static KNOWN: RefCell<BTreeMap<String, Known>> = const { RefCell::new(BTreeMap::new()) };
}

#[derive(Clone, Copy, PartialEq)]
pub enum Freshness {
    Recent,
    /// There is reason to think that the schema has changed.
    Now,
}

#[derive(Clone)]
struct Known {
    catalog: Rc<Catalog>,
    version: u64,
    trusted_until: Instant,
    extra_checks: u32,
}

pub async fn of(database: &Reached<'_>, freshness: Freshness) -> Result<Rc<Catalog>, Problem> {
    let started = Instant::now();
    let known = KNOWN.with_borrow(|known| known.get(database.id).cloned());
    let is_trusted = |known: &Known| started < known.trusted_until;
    let asking_is_free = database.definition.engine == Engine::Sqlite;
    if let Some(known) = &known
        && is_trusted(known)
        && (freshness == Freshness::Recent || (known.extra_checks >= EXTRA_CHECKS && !asking_is_free))
    {
        return Ok(known.catalog.clone());
    }

    let reflector = Reflector::new(database.definition, &database.definitions.settings);
    let version = reflector.version().await?;
    let trusted_for = TRUSTED_FOR.max(started.elapsed() * TIME_SHARE).min(10 * TRUSTED_FOR);
    let trust =
        |catalog| Known { catalog, version, trusted_until: Instant::now() + trusted_for, extra_checks: 0 };
    let current = match known.filter(|known| known.version == version) {
        Some(known) if is_trusted(&known) => Known { extra_checks: known.extra_checks + 1, ..known },
        Some(known) => trust(known.catalog),
        None => trust(Rc::new(stored_or_reflected(database.id, &reflector, version).await?)),
    };
    KNOWN.with_borrow_mut(|known| known.insert(database.id.to_owned(), current.clone()));
    Ok(current.catalog)
}

/// The store only saves work here, so its failures fail no request.
async fn stored_or_reflected(id: &str, reflector: &Reflector<'_>, version: u64) -> Result<Catalog, Problem> {
    let key = format!("catalog/{id}");
    let fingerprint = reflector.fingerprint(version).await?;
    let stored = store::get(key.clone()).await.ok().flatten();
    if let Some((stored_fingerprint, catalog)) =
        stored.and_then(|bytes| serde_json::from_slice::<(u64, _)>(&bytes).ok())
        && stored_fingerprint == fingerprint
    {
        return Ok(catalog);
    }

    let catalog = reflector.catalog().await?;
    let schema_held_still = reflector.version().await? == version;
    if schema_held_still {
        let packed = serde_json::to_vec(&(fingerprint, &catalog)).map_err(Problem::internal)?;
        if let Err(reason) = store::set(key, packed).await {
            eprintln!("warning: the catalog of '{id}' was not stored: {reason}");
        }
    }
    Ok(catalog)
}
