//! Databases as users name them: `[ID=]DATABASE`.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use rowgate_config::{Access, Database, Definitions};

use crate::platform;

pub fn published(arguments: &[String], is_writable: bool) -> Result<Definitions> {
    let mut definitions = Definitions::default();
    for argument in arguments {
        let (id, database) = split_id(argument);
        let file = file_of(database)?;
        let location = verified(file)?;
        let id = id.or_else(|| file.file_stem()?.to_str()).unwrap_or_default();
        ensure!(!id.is_empty(), "The id of {} is empty. Write it as ID=DATABASE.", file.display());
        ensure!(
            !definitions.databases.contains_key(id),
            "Two databases are called '{id}'. Name them as ID=DATABASE."
        );
        definitions.publish(id, Database::sqlite(location), Access { read_only: !is_writable });
    }
    Ok(definitions)
}

/// A path or a URL may hold a `=` of its own.
fn split_id(argument: &str) -> (Option<&str>, &str) {
    match argument.split_once('=') {
        Some((id, database)) if !id.contains(['/', ':']) && !Path::new(argument).exists() => {
            (Some(id), database)
        }
        _ => (None, argument),
    }
}

/// An error repeats only a URL's scheme, for the rest may hold a password.
pub fn file_of(database: &str) -> Result<&Path> {
    let Some((scheme, rest)) = database.split_once("://") else { return Ok(Path::new(database)) };
    match (scheme.split('+').next(), rest.strip_prefix('/')) {
        (Some("sqlite"), Some(path)) => Ok(Path::new(path)),
        (Some("sqlite"), None) => bail!("Write sqlite:///relative/path or sqlite:////absolute/path."),
        _ => bail!("Only SQLite databases can be served, not {scheme}:// ones."),
    }
}

/// The absolute path of a file that is a database.
pub fn verified(file: &Path) -> Result<String> {
    let shown = file.display();
    ensure!(
        file.try_exists().with_context(|| format!("cannot look at {shown}"))?,
        "There is no file {shown}."
    );
    ensure!(!file.is_dir(), "{shown} is a folder, not a SQLite database.");
    let absolute = std::path::absolute(file)?;
    platform::probe(&absolute).with_context(|| format!("{shown} cannot be opened as a SQLite database"))?;
    absolute.to_str().map(str::to_owned).with_context(|| format!("The path of {shown} is not UTF-8."))
}
