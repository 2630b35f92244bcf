use rowgate_catalog::Field;
use rowgate_notation::parse;
use rowgate_rows::Value;
use rowgate_shapes::Kind;

use super::values::stored_as;
use super::{Sqlite, moments};
use crate::dialect::Conditions;
use crate::text::Sql;
use crate::{Operand, servers};

impl Conditions for Sqlite {
    fn equals_any(&self, sql: &mut Sql, field: Field, operands: &[&Operand]) {
        let candidates = operands.iter().flat_map(|operand| shown_as(field.column.kind, operand));
        sql.column(field).push(" IN (").each(candidates, ", ", Sql::bind).push(")");
    }

    fn within(&self, sql: &mut Sql, field: Field, from: Option<&Operand>, to: Option<&Operand>) {
        let write = if field.column.kind.is_temporal() { moments::within } else { servers::within };
        write(sql, field, from, to);
    }

    fn matches(&self, sql: &mut Sql, field: Field, pieces: &[String]) {
        let plain = |piece: &String| piece.replace('[', "[[]").replace('*', "[*]").replace('?', "[?]");
        let mut pattern = pieces.iter().map(plain).collect::<Vec<_>>().join("*");
        if field.column.kind.is_temporal() {
            pattern = pattern.replace(['T', ' '], "[T ]");
        }
        sql.column(field).push(" GLOB ").bind(Value::text(pattern));
    }
}

/// Every stored value that a response would show as this operand.
fn shown_as(kind: Kind, operand: &Operand) -> Vec<Value<'static>> {
    if let Some(moment) = servers::moment(kind, &operand.value) {
        return moments::spellings(&moment);
    }
    let mut candidates = vec![stored_as(kind, &operand.value).into_owned()];
    if matches!(kind, Kind::Any | Kind::Binary | Kind::Boolean) {
        candidates.push(Value::text(operand.text.clone()));
    }
    if matches!(kind, Kind::Any | Kind::Text) {
        candidates.extend(parse(Kind::Binary, &operand.text).map(Value::into_owned));
    }
    // `10.50` is a number, but `007` is a code.
    let has_leading_zero = matches!(operand.text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    if let (Kind::Any, Some(number), false) = (kind, parse(Kind::Real, &operand.text), has_leading_zero) {
        candidates.push(stored_as(kind, &number).into_owned());
    }
    if kind == Kind::Json {
        candidates.push(Value::text(serde_json::Value::from(&*operand.text).to_string()));
    }
    candidates
}
