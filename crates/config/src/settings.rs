//! The `settings` section.

use rowgate_shapes::Format;
use serde::{Deserialize, Serialize};

use crate::reader::{Entry, Reader};

const MIB: u32 = 1024 * 1024;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub default_format: Format,
    /// In seconds.
    pub statement_timeout: u32,
    pub max_url_bytes: u32,
    pub max_body_bytes: u64,
    pub max_record_bytes: u32,
    pub max_depth: u32,
    pub max_embedded_rows: u32,
    pub max_transposed_bytes: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            default_format: Format::Json,
            statement_timeout: 30,
            max_url_bytes: 32 * 1024,
            max_body_bytes: u64::from(1024 * MIB),
            max_record_bytes: 32 * MIB,
            max_depth: 8,
            max_embedded_rows: 500_000,
            max_transposed_bytes: 64 * MIB,
        }
    }
}

impl Settings {
    pub const NAMES: [&str; 8] = [
        "default_format",
        "statement_timeout",
        "max_url_bytes",
        "max_body_bytes",
        "max_record_bytes",
        "max_depth",
        "max_embedded_rows",
        "max_transposed_bytes",
    ];

    pub(crate) fn read(&mut self, reader: &mut Reader, section: &Entry) {
        for entry in reader.fields(section, &Self::NAMES) {
            self.set(reader, &entry);
        }
    }

    fn set(&mut self, reader: &mut Reader, entry: &Entry) -> Option<()> {
        match entry.key.as_str() {
            "default_format" => {
                self.default_format = reader.choice(entry, &Format::ALL, Format::extension)?
            }
            "statement_timeout" => self.statement_timeout = reader.positive(entry)?,
            "max_url_bytes" => self.max_url_bytes = reader.positive(entry)?,
            "max_body_bytes" => self.max_body_bytes = reader.positive(entry)?,
            "max_record_bytes" => self.max_record_bytes = reader.positive(entry)?,
            "max_depth" => self.max_depth = reader.positive(entry)?,
            "max_embedded_rows" => self.max_embedded_rows = reader.positive(entry)?,
            "max_transposed_bytes" => self.max_transposed_bytes = reader.positive(entry)?,
            _ => return None,
        }
        Some(())
    }
}
