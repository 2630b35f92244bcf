//! The one way through.

use crate::authenticate::{Caller, authenticate};
use crate::authorize::{authorize, reach};
use crate::cache::catalogs::{self, Freshness};
use crate::cache::definitions::{self, Gateway};
use crate::directory;
use crate::parse::{Address, Call, Route, parse};
use crate::plan::plan;
use crate::problem::Problem;
use crate::render::{self, Reply, render};
use crate::request::{Head, Upload};
use crate::run::run;

pub async fn respond(head: &Head, upload: Upload) -> Reply {
    let gateway = match definitions::current().await {
        Ok(gateway) => gateway,
        Err(problem) => return render::problem(&problem, head, &Default::default()),
    };
    let answered = answer(&gateway, head, upload).await;
    answered.unwrap_or_else(|problem| render::problem(&problem, head, &gateway.definitions.settings))
}

async fn answer(gateway: &Gateway, head: &Head, mut upload: Upload) -> Result<Reply, Problem> {
    if head.path() == "/healthz" {
        return Ok(Reply::text(200, "ok\n"));
    }
    let caller = authenticate(gateway, head)?;
    let call = parse(head, &gateway.definitions.settings)?;
    let address = match &call.route {
        Route::Rows(address) => address,
        Route::Directory(listing) => return directory::list(listing, &call, &caller).await,
    };

    // A write cannot be tried twice, so it starts from a catalog that is certainly current.
    if !call.method.is_safe() {
        return serve(address, &call, &caller, &mut upload, Freshness::Now).await;
    }
    match serve(address, &call, &caller, &mut upload, Freshness::Recent).await {
        Err(problem) if problem.may_be_stale => {
            serve(address, &call, &caller, &mut upload, Freshness::Now).await
        }
        answered => answered,
    }
}

async fn serve(
    address: &Address,
    call: &Call<'_>,
    caller: &Caller<'_>,
    upload: &mut Upload,
    freshness: Freshness,
) -> Result<Reply, Problem> {
    let database = reach(address, caller)?;
    let catalog = catalogs::of(&database, freshness).await?;
    let plan = plan(address, call, &database, &catalog, caller.definitions)?;
    let permit = authorize(plan, &database, call)?;
    let outcome = run(permit, &database.connector, call, upload).await?;
    render(outcome, call).await
}
