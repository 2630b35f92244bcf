//! TIMESTAMP columns. MySQL reads and writes them by the session's clock, on which one hour comes twice each
//! autumn. The session keeps its zone all the same, since defaults, triggers and views go by it too.

use rowgate_catalog::Field;

use crate::text::Sql;

/// The column's reading in UTC, which does not pass through the session's clock.
pub fn in_utc<'s>(sql: &'s mut Sql, field: Field) -> &'s mut Sql {
    sql.push("(CAST('1970-01-01' AS DATETIME) + INTERVAL UNIX_TIMESTAMP(").column(field).push(") SECOND)")
}

/// `operand` writes a reading in UTC. The bounds by the session's clock are for an index, and take in
/// both times of an hour that comes twice.
pub fn compare(sql: &mut Sql, field: Field, symbol: &'static str, operand: &dyn Fn(&mut Sql)) {
    operand(in_utc(sql.push("("), field).push(" ").push(symbol).push(" "));
    let bounds = [(">=", "LEAST(", " + ", " - "), ("<=", "GREATEST(", " - ", " + ")];
    for (bound, function, there, back) in
        bounds.into_iter().filter(|it| symbol == "=" || it.0[..1] == symbol[..1])
    {
        operand(
            sql.push(" AND ")
                .column(field)
                .push(" ")
                .push(bound)
                .push(" ")
                .push(function)
                .push("CONVERT_TZ("),
        );
        operand(sql.push(TO_SESSION).push(", CONVERT_TZ("));
        sql.push(there).push("INTERVAL 2 HOUR").push(TO_SESSION).push(back).push("INTERVAL 2 HOUR)");
    }
    sql.push(")");
}

/// Ends a `CONVERT_TZ(` of a reading in UTC.
pub const TO_SESSION: &str = ", '+00:00', @@time_zone)";
