//! Rows to JSON, NDJSON, XML and CSV, and bodies to rows.

mod component;
mod read;
mod write;

#[cfg(test)]
mod tests;
