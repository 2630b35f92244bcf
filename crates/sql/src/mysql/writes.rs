use rowgate_catalog::{Class, Field, Table};

use super::Mysql;
use crate::change::{rows_within, write_values};
use crate::dialect::{Grammar, Writes};
use crate::text::Sql;

impl Writes for Mysql {
    fn only_defaults(&self) -> &'static str {
        " () VALUES ()"
    }

    fn guards_changed_table(&self) -> bool {
        true
    }

    fn defer_foreign_keys(&self) -> Option<&'static str> {
        None
    }

    /// The server keeps each statement that a connection has prepared, so a longer one costs it memory.
    fn rows_per_insert(&self, waiting: usize, width: usize) -> usize {
        rows_within(waiting.min(1024), width, self.max_parameters() / 4)
    }

    fn write_rows(&self, sql: &mut Sql, table: &Table, columns: &[usize], count: usize) {
        write_values(sql, table, columns, count);
    }

    fn undoes_failed_statement(&self) -> bool {
        true
    }

    fn rows_written(&self) -> Option<&'static str> {
        None
    }

    fn numbering_step(&self) -> Option<&'static str> {
        Some("SELECT @@auto_increment_increment")
    }

    fn is_written_by_local_clock(&self, field: Field) -> bool {
        field.native.class == Class::Zoned
    }
}
