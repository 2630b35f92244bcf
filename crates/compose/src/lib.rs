//! Compiles the components and links them. The host's build script and `spin build` both come here.

mod compile;
mod link;

use std::path::Path;

use anyhow::Result;

use self::compile::Compiled;
use self::link::plug;

/// The folders and files of the workspace that the components are made from.
pub const SOURCES: [&str; 6] = ["wit", "components", "crates", "demo", "Cargo.toml", "Cargo.lock"];

pub struct Composed {
    /// The `composed` world, which our own host runs.
    pub gateway: Vec<u8>,
    /// The same between the two Spin adapters.
    pub spin_app: Vec<u8>,
}

pub fn build(workspace: &Path, target_directory: &Path) -> Result<Composed> {
    let compiled = Compiled::build(workspace, target_directory)?;
    let logic = [compiled.read("auth")?, compiled.read("schema")?, compiled.read("formats")?];
    let gateway = plug(compiled.read("router")?, logic)?;
    let gateway = plug(gateway, [compiled.read("shapes-export")?])?;

    let on_spin = plug(gateway.clone(), [compiled.read("spin-platform")?])?;
    let spin_app = plug(compiled.read("spin-http")?, [on_spin])?;
    Ok(Composed { gateway, spin_app })
}
