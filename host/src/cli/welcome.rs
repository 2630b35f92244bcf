//! What is printed once requests are served.

use std::io::Write;
use std::net::{Ipv4Addr, SocketAddr};

use rowgate_config::{Definitions, PUBLIC};
use rowgate_notation::LINK_FIELD;
use rowgate_notation::link::database_path;

use crate::runtime::{Instances, Request};

const DATABASES_SHOWN: usize = 3;

const DEMO_PATHS: [&str; 6] = [
    "/db/shop.json?pretty",
    "/db/shop/product/id/1.json?pretty&depth=1",
    "/db/shop/product/price/5..10/name,price.csv?sort=-price",
    "/db/shop/customer/city/Lisbon/purchase.xml?limit=3&pretty",
    "/db/shop/tag/name/organic/product/name.json",
    "/query/sales-by-month/year/2025.csv",
];

#[derive(Clone, Copy)]
pub enum Examples {
    Demo,
    FirstTables,
}

pub async fn print(
    address: SocketAddr,
    definitions: &Definitions,
    instances: &Instances,
    examples: Examples,
) {
    let host = if address.ip().is_unspecified() {
        SocketAddr::from((Ipv4Addr::LOCALHOST, address.port()))
    } else {
        address
    };
    let mut lines = vec![format!("Rowgate is listening on http://{address}")];
    let public = definitions.users.get(PUBLIC).map(|user| user.databases.clone()).unwrap_or_default();
    for (id, access) in &public {
        let right = if access.read_only { "read" } else { "read and change" };
        if address.ip().is_loopback() {
            lines.push(format!("Anyone on this machine may {right} '{id}'."));
        } else {
            eprintln!("warning: {address} is not loopback: anyone who reaches this port may {right} '{id}'.");
        }
    }
    if public.is_empty() {
        eprintln!(
            "warning: every request will be refused, because users.{PUBLIC}.databases names no database."
        );
    }

    let paths = match examples {
        Examples::Demo => DEMO_PATHS.map(str::to_owned).into(),
        Examples::FirstTables => first_tables(public.keys().take(DATABASES_SHOWN), instances).await,
    };
    lines.push("\nTry:".into());
    lines.extend(paths.iter().map(|path| format!("  http://{host}{path}")));
    // A closed standard output is no reason to stop serving.
    let _ = writeln!(std::io::stdout(), "{}\n", lines.join("\n"));
}

async fn first_tables(databases: impl Iterator<Item = &String>, instances: &Instances) -> Vec<String> {
    let mut paths = vec!["/db.json?pretty".to_owned()];
    for id in databases {
        let index = format!("{}.json", database_path(id));
        let table = first_table(id, &index, instances).await;
        paths.push(format!("{index}?pretty"));
        paths.extend(table.map(|table| format!("{table}?limit=5&pretty")));
    }
    paths
}

async fn first_table(id: &str, index: &str, instances: &Instances) -> Option<String> {
    let request = Request { method: "GET".into(), target: index.into(), ..Request::default() };
    let index: serde_json::Value =
        serde_json::from_slice(&instances.handle(request).await.ok()?.body).ok()?;
    let (_, link) = index.get(id)?.as_object()?.iter().find(|(name, _)| *name != LINK_FIELD)?;
    link.as_str().map(str::to_owned)
}
