use anyhow::Result;
use wac_graph::types::Package;
use wac_graph::{CompositionGraph, EncodeOptions, PackageId};

/// Satisfies the socket's imports with the plugs' exports. The rest stay imports of the result.
pub fn plug(socket: Vec<u8>, plugs: impl IntoIterator<Item = Vec<u8>>) -> Result<Vec<u8>> {
    let mut graph = CompositionGraph::new();
    let socket = register(&mut graph, "rowgate:socket", socket)?;
    let mut registered = Vec::new();
    for (number, plug) in plugs.into_iter().enumerate() {
        registered.push(register(&mut graph, &format!("rowgate:plug{number}"), plug)?);
    }
    wac_graph::plug(&mut graph, registered, socket)?;
    Ok(graph.encode(EncodeOptions::default())?)
}

fn register(graph: &mut CompositionGraph, name: &str, component: Vec<u8>) -> Result<PackageId> {
    let package = Package::from_bytes(name, None, component, graph.types_mut())?;
    Ok(graph.register_package(package)?)
}
