//! Between Spin's values and ours.

use rowgate_rows::{Batch, BatchBuilder, Value};
use rowgate_sql::sqlite::session::{BLOB_TAG, TEXT_TAG};
use spin_sdk::sqlite::{RowResult, Value as SpinValue};

use super::failure::internal;
use crate::component::Failure;

pub fn parameter_rows(batch: &[u8]) -> Result<Vec<Vec<SpinValue>>, Failure> {
    let rows = Batch::open(batch).and_then(|batch| batch.to_rows()).map_err(internal)?;
    Ok(rows.into_iter().map(|row| row.into_iter().map(parameter).collect()).collect())
}

fn parameter(value: Value) -> SpinValue {
    match value {
        Value::Null => SpinValue::Null,
        Value::Boolean(truth) => SpinValue::Integer(truth.into()),
        Value::Integer(number) => SpinValue::Integer(number),
        Value::Real(number) => SpinValue::Real(number),
        Value::Decimal(text) | Value::Text(text) | Value::Json(text) => SpinValue::Text(text.into_owned()),
        Value::Blob(bytes) => SpinValue::Blob(bytes.into_owned()),
    }
}

/// `is_tagged` if the query went through `session::as_tagged_bytes`.
pub fn push_row(batch: &mut BatchBuilder, row: &RowResult, is_tagged: bool) {
    for value in &row.values {
        batch.push(&match value {
            SpinValue::Null => Value::Null,
            SpinValue::Integer(number) => Value::Integer(*number),
            SpinValue::Real(number) => Value::Real(*number),
            SpinValue::Text(text) => Value::text(text),
            SpinValue::Blob(bytes) => match bytes.split_first() {
                Some((&TEXT_TAG, text)) if is_tagged => Value::Text(String::from_utf8_lossy(text)),
                Some((&BLOB_TAG, blob)) if is_tagged => Value::Blob(blob.into()),
                _ => Value::Blob(bytes.into()),
            },
        });
    }
    batch.end_row();
}
