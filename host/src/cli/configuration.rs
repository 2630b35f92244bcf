//! The configuration file.

use std::path::Path;

use anyhow::{Context, Error, Result, anyhow};
use rowgate_config::{Definitions, Mistake, Reading, Surroundings};

use super::databases;

pub fn read(file: &Path, known: Definitions) -> Result<Reading> {
    let document =
        std::fs::read(file).with_context(|| format!("cannot read the configuration {}", file.display()))?;
    let machine = Machine { folder: file.parent().unwrap_or(Path::new("")) };
    rowgate_config::read(&document, known, &machine).map_err(|mistakes| report(file, &mistakes))
}

pub fn report(file: &Path, mistakes: &[Mistake]) -> Error {
    let lines: Vec<String> = mistakes.iter().map(|mistake| format!("{}:{mistake}", file.display())).collect();
    anyhow!(lines.join("\n"))
}

pub struct Machine<'a> {
    /// That of the configuration, where its relative paths start.
    pub folder: &'a Path,
}

impl Surroundings for Machine<'_> {
    fn variable(&self, name: &str) -> Option<String> {
        std::env::var(name).ok()
    }

    fn locate(&self, connection: &str) -> Result<String, String> {
        let located =
            databases::file_of(connection).and_then(|file| databases::verified(&self.folder.join(file)));
        located.map_err(|error| format!("{error:#}"))
    }

    fn locate_file(&self, path: &str) -> Result<String, String> {
        let file = self.folder.join(path);
        let absolute =
            file.canonicalize().map_err(|error| format!("cannot read {}: {error}", file.display()))?;
        Ok(absolute.to_string_lossy().into())
    }

    fn uses_labels(&self) -> bool {
        false
    }
}
