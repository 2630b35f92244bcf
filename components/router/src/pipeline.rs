//! The one way through.

use std::rc::Rc;

use rowgate_catalog::Catalog;

use crate::authenticate::authenticate;
use crate::authorize::{Reached, authorize, reach};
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

    let database = reach(address, &caller)?;

    // A long body cannot be read twice, so it starts from a catalog that is certainly current.
    let freshness = if upload.is_whole() { Freshness::Recent } else { Freshness::Now };
    let catalog = catalogs::of(&database, freshness).await?;
    let answered = serve(address, &call, &database, &catalog, &mut upload).await;
    if upload.is_whole() && answered.as_ref().is_err_and(|problem| problem.may_be_stale) {
        let current = catalogs::of(&database, Freshness::Now).await?;
        if !Rc::ptr_eq(&current, &catalog) {
            upload.rewind();
            return serve(address, &call, &database, &current, &mut upload).await;
        }
    }
    answered
}

async fn serve(
    address: &Address,
    call: &Call<'_>,
    database: &Reached<'_>,
    catalog: &Rc<Catalog>,
    upload: &mut Upload,
) -> Result<Reply, Problem> {
    let plan = plan(address, call, database, catalog)?;
    let permit = authorize(plan, database, call)?;
    let outcome = run(permit, &database.connector, call, upload).await?;
    render(outcome, call).await
}
