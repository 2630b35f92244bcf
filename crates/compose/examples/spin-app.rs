//! What `spin build` runs. It is an example and not a binary, because `cargo install --git` refuses
//! a workspace in which two packages have binaries.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::Result;

/// As `spin.toml` names it.
const APP: &str = "target/spin/rowgate.wasm";

/// Where Spin keeps the database labelled `default` when no runtime configuration says otherwise.
const DEFAULT_DATABASE: &str = ".spin/sqlite_db.db";

fn main() -> Result<()> {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let target_directory = env::var_os("CARGO_TARGET_DIR").map_or(workspace.join("target"), PathBuf::from);
    let composed = rowgate_compose::build(&workspace, &std::path::absolute(target_directory)?)?;
    fs::write(with_folder(workspace.join(APP))?, composed.spin_app)?;

    let database = with_folder(workspace.join(DEFAULT_DATABASE))?;
    if !database.exists() {
        rusqlite::Connection::open(database)?.execute_batch(include_str!("../../../demo/shop.sql"))?;
    }
    Ok(())
}

fn with_folder(file: PathBuf) -> Result<PathBuf> {
    if let Some(folder) = file.parent() {
        fs::create_dir_all(folder)?;
    }
    Ok(file)
}
