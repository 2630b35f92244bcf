use rowgate_catalog::{Field, Table};
use rowgate_notation::spelled;
use rowgate_rows::Value;
use rowgate_shapes::{Fallback, Kind};

use super::Mysql;
use crate::Page;
use crate::dialect::Grammar;
use crate::template::{Lexicon, Usage};
use crate::text::Sql;

impl Grammar for Mysql {
    fn name_quote(&self) -> char {
        '`'
    }

    fn max_parameters(&self) -> usize {
        65_535
    }

    /// A longer union is slow to prepare.
    fn keys_per_statement(&self) -> usize {
        512
    }

    /// Text takes the column's own collation, or the two could not be compared through an index.
    fn key_table(&self, sql: &mut Sql, fields: &[Field], keys: &[&[Value]]) {
        sql.each(keys.iter().enumerate(), " UNION ALL ", |sql, (number, key)| {
            sql.push("SELECT ").number(number).push(" AS column1, ");
            sql.each(fields.iter().zip(*key).zip(2..), ", ", |sql, ((field, value), column)| {
                match (field.column.kind, field.native.cast.split_once('_')) {
                    (Kind::Text, Some((charset, _))) => {
                        sql.push("CONVERT(").value(*field, value).push(" USING ").verbatim(charset);
                        sql.push(") COLLATE ").verbatim(&field.native.cast)
                    }
                    (Kind::Binary, _) => sql.push("CAST(").value(*field, value).push(" AS BINARY)"),
                    _ => sql.value(*field, value),
                };
                sql.push(" AS column").number(column)
            })
        });
    }

    fn page(&self, sql: &mut Sql, page: Page) {
        if page != Page::default() {
            sql.push(" LIMIT ").bind(Value::Integer(page.limit.unwrap_or(i64::MAX)));
            sql.push(" OFFSET ").bind(Value::Integer(page.offset.unwrap_or(0)));
        }
    }

    fn only_defaults(&self) -> &'static str {
        " () VALUES ()"
    }

    /// Only MariaDB can, and only a key that comes from a default needs it.
    fn returns_key(&self, table: &Table, columns: &[usize]) -> bool {
        let is_unknown =
            |column: &usize| !columns.contains(column) && table.columns[*column].fallback != Fallback::Serial;
        table.can_return && table.key.iter().any(is_unknown)
    }

    fn guards_changed_table(&self) -> bool {
        true
    }

    fn defer_foreign_keys(&self) -> Option<&'static str> {
        None
    }

    fn lexicon(&self) -> Lexicon {
        Lexicon::Mysql
    }

    /// Text compares as a number with a number, whereas a number would make `'01'` equal `'1'`.
    fn argument(&self, sql: &mut Sql, value: &Value, usage: &Usage) {
        sql.bind(match (value, usage) {
            (Value::Boolean(truth), _) => Value::Integer((*truth).into()),
            (Value::Null, _) | (Value::Integer(_), Usage::Plain | Usage::RowCount) => {
                value.clone().into_owned()
            }
            _ => Value::text(spelled(value)),
        });
    }

    /// A subquery could not have two columns of one name.
    fn description(&self, query: &str) -> String {
        format!("({query}) LIMIT 0")
    }

    fn order_keeper(&self) -> &'static str {
        " LIMIT 9223372036854775807"
    }
}
