//! SQLite, where a column's type is a hint and a date is text in any of several spellings.

mod moments;
pub mod reflection;
pub mod session;
mod types;

use rowgate_notation::{Moment, parse, parse_number, spelled};
use rowgate_rows::Value;
use rowgate_shapes::{Column, Kind};

use crate::template::Usage;
use crate::text::Sql;
use crate::{Dialect, Operand, Page, Violation};

pub struct Sqlite;

impl Dialect for Sqlite {
    fn quote(&self, name: &str, out: &mut String) {
        out.push('"');
        for piece in name.split_inclusive('"') {
            out.push_str(piece);
            if piece.ends_with('"') {
                out.push('"');
            }
        }
        out.push('"');
    }

    fn placeholder(&self, _number: usize, out: &mut String) {
        out.push('?');
    }

    fn max_parameters(&self) -> usize {
        32_766
    }

    fn stored<'a>(&self, kind: Kind, value: &'a Value) -> Value<'a> {
        match value {
            Value::Boolean(truth) => Value::Integer(i64::from(*truth)),
            // SQLite would turn it into NULL.
            Value::Real(number) if number.is_nan() => Value::text("NaN"),
            Value::Decimal(digits) => digits.parse().map_or(Value::text(&**digits), Value::Real),
            Value::Json(json) => Value::text(&**json),
            Value::Text(text) if kind.is_temporal() => match Moment::parse(kind, text) {
                Some(moment) => Value::text(moment.written(kind, ' ')),
                None => value.borrowed(),
            },
            _ => value.borrowed(),
        }
    }

    fn equals_any(&self, sql: &mut Sql, column: &Column, operands: &[&Operand]) {
        let candidates = operands.iter().flat_map(|operand| self.shown_as(column.kind, operand));
        sql.column(column).push(" IN (").each(candidates, ", ", Sql::bind).push(")");
    }

    fn within(&self, sql: &mut Sql, column: &Column, from: Option<&Operand>, to: Option<&Operand>) {
        if column.kind.is_temporal() {
            return moments::within(sql, column, from, to);
        }
        let bounds = [from.map(|from| (" >= ", from)), to.map(|to| (" <= ", to))];
        sql.each(bounds.into_iter().flatten(), " AND ", |sql, (operator, bound)| {
            sql.column(column).push(operator).bind(self.stored(column.kind, &bound.value).into_owned())
        });
    }

    fn matches(&self, sql: &mut Sql, column: &Column, pieces: &[String]) {
        let plain = |piece: &String| piece.replace('[', "[[]").replace('*', "[*]").replace('?', "[?]");
        let mut pattern = pieces.iter().map(plain).collect::<Vec<_>>().join("*");
        if column.kind.is_temporal() {
            pattern = pattern.replace(['T', ' '], "[T ]");
        }
        sql.column(column).push(" GLOB ").bind(Value::text(pattern));
    }

    fn new_value(&self, sql: &mut Sql, column: &Column, value: &Value) {
        let stored = self.stored(column.kind, value).into_owned();
        // Sending back a moment that was read must not change how it is spelt.
        match moments::of(column.kind, value) {
            Some(moment) => {
                sql.push("CASE WHEN ").column(column).push(" IN (");
                sql.each(moments::spellings(&moment), ", ", Sql::bind);
                sql.push(") THEN ").column(column).push(" ELSE ").bind(stored).push(" END")
            }
            None => sql.bind(stored),
        };
    }

    fn argument(&self, sql: &mut Sql, value: &Value, usage: &Usage) {
        let as_given = self.stored(Kind::Any, value).into_owned();
        let text = spelled(value);
        let Some(number) = parse_number(&text).map(|number| self.stored(Kind::Any, &number).into_owned())
        else {
            sql.bind(as_given);
            return;
        };
        match usage {
            Usage::Plain => sql.bind(as_given),
            Usage::ComparedWithText => sql.bind(Value::text(text)),
            Usage::Listed if spelled(&number) != text && text.starts_with('0') => sql.bind(Value::text(text)),
            Usage::Listed => sql.bind(number).push(", ").bind(Value::text(text)),
            // The cast makes SQLite read the other side as a number too, if it looks like one.
            Usage::Compared | Usage::ComparedWithColumn(_) => {
                sql.push("CAST(").bind(number).push(" AS NUMERIC)")
            }
        };
    }

    fn kind_of_values(&self, types: &str) -> Kind {
        let mut types: Vec<&str> = types.split(',').filter(|name| *name != "null").collect();
        types.sort_unstable();
        match types[..] {
            ["integer"] => Kind::Integer,
            ["real"] | ["integer", "real"] => Kind::Real,
            ["text"] => Kind::Text,
            ["blob"] => Kind::Binary,
            _ => Kind::Any,
        }
    }

    fn page(&self, sql: &mut Sql, page: Page) {
        // The sums keep SQLite from looking at the values, for which it would plan the query anew.
        if page != Page::default() {
            sql.push(" LIMIT 0 + ").bind(Value::Integer(page.limit.unwrap_or(-1)));
            sql.push(" OFFSET 0 + ").bind(Value::Integer(page.offset.unwrap_or(0)));
        }
    }

    fn row_identity(&self) -> &'static str {
        "t._rowid_"
    }

    fn defer_foreign_keys(&self) -> &'static str {
        "PRAGMA defer_foreign_keys = ON"
    }

    fn violation<'a>(&self, message: &'a str) -> Violation<'a> {
        match message.split_once(" constraint failed") {
            Some(("UNIQUE", columns)) => Violation::Unique(columns),
            Some(("NOT NULL", column)) => Violation::NotNull(column),
            Some(("FOREIGN KEY", _)) => Violation::ForeignKey,
            Some(("CHECK", rule)) => Violation::Check(rule.trim_start_matches([':', ' '])),
            _ => Violation::Raised(message),
        }
    }
}

impl Sqlite {
    /// Every stored value that a response would show as this operand.
    fn shown_as(&self, kind: Kind, operand: &Operand) -> Vec<Value<'static>> {
        if let Some(moment) = moments::of(kind, &operand.value) {
            return moments::spellings(&moment);
        }
        let mut candidates = vec![self.stored(kind, &operand.value).into_owned()];
        if matches!(kind, Kind::Any | Kind::Binary | Kind::Boolean) {
            candidates.push(Value::text(operand.text.clone()));
        }
        if matches!(kind, Kind::Any | Kind::Text) {
            candidates.extend(parse(Kind::Binary, &operand.text).map(Value::into_owned));
        }
        if kind == Kind::Any {
            candidates.extend(parse(Kind::Real, &operand.text).filter(is_infinite).map(Value::into_owned));
        }
        if kind == Kind::Json {
            candidates.push(Value::text(format!("\"{}\"", operand.text)));
        }
        candidates
    }
}

fn is_infinite(value: &Value) -> bool {
    matches!(value, Value::Real(number) if number.is_infinite())
}
