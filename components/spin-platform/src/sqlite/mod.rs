//! SQLite, by the label that Spin's runtime configuration gives it.

mod connection;
mod failure;
mod read;
mod transaction;
mod values;

use rowgate_sql::sqlite::session;
use spin_sdk::sqlite::Value;

use self::connection::{Connection, Role};
pub use self::read::{Cursor, read};
pub use self::transaction::Transaction;
use crate::component::Failure;

pub async fn application_id(label: &str) -> Result<Option<i64>, Failure> {
    let connection = Connection::take(label, Role::Reader).await?;
    let id = connection.value_of(session::APPLICATION_ID).await?;
    connection.give_back();
    Ok(if let Some(Value::Integer(id)) = id { Some(id) } else { None })
}
