//! As much of Hrana 3 over HTTP as the libsql crate uses, over a real SQLite file.
//!
//! Like sqld it demands its token and takes no PRAGMA that changes the connection's behaviour. Unlike
//! sqld it leaves foreign keys off, so that a client which counts on them fails.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;
use rusqlite::Connection;
use rusqlite::types::Value as SqlValue;
use serde_json::{Value, json};

pub const TOKEN: &str = "hrana-token";

struct Hrana {
    file: PathBuf,
    /// By the baton that continues each.
    streams: Mutex<HashMap<String, Connection>>,
}

/// Gives the port.
pub fn serve(file: &Path) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let hrana = Arc::new(Hrana { file: file.to_owned(), streams: Mutex::default() });
    std::thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            let hrana = hrana.clone();
            std::thread::spawn(move || hrana.converse(socket));
        }
    });
    port
}

impl Hrana {
    fn converse(&self, socket: TcpStream) -> Option<()> {
        socket.set_nodelay(true).ok()?;
        let mut socket = BufReader::new(socket);
        loop {
            let head: Vec<String> =
                (&mut socket).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
            let header = |name: &str| head.iter().find_map(|line| line.strip_prefix(name));
            let mut body = vec![0; header("content-length: ")?.parse().ok()?];
            socket.read_exact(&mut body).ok()?;
            let (status, answer) = match header("authorization: Bearer ") {
                Some(TOKEN) => self.answer(&head[0], &serde_json::from_slice(&body).ok()?),
                _ => (401, json!({"error": "Unauthorized"}).to_string()),
            };
            let response = format!("HTTP/1.1 {status} \r\ncontent-length: {}\r\n\r\n{answer}", answer.len());
            socket.get_mut().write_all(response.as_bytes()).ok()?;
        }
    }

    fn answer(&self, request_line: &str, request: &Value) -> (u16, String) {
        let stream = match request["baton"].as_str() {
            Some(baton) => self.streams.lock().unwrap().remove(baton),
            None => Connection::open(&self.file)
                .ok()
                .inspect(|it| it.execute_batch("PRAGMA foreign_keys = OFF").unwrap()),
        };
        let Some(stream) = stream else {
            return (400, json!({"message": "The stream has expired"}).to_string());
        };
        let requests = request["requests"].as_array().map_or(&[][..], Vec::as_slice);
        let baton =
            requests.iter().all(|request| request["type"] != "close").then(|| fastrand::u64(..).to_string());

        let mut first = json!({"baton": baton, "base_url": null});
        let mut entries = Vec::new();
        if request_line.contains("/v3/cursor") {
            entries = cursor(&stream, &request["batch"]["steps"][0]["stmt"]);
        } else {
            first["results"] = requests.iter().map(|request| respond(&stream, request)).collect();
        }
        self.streams.lock().unwrap().extend(baton.map(|baton| (baton, stream)));
        (200, [first].iter().chain(&entries).map(|line| format!("{line}\n")).collect())
    }
}

fn respond(stream: &Connection, request: &Value) -> Value {
    let response = match request["type"].as_str().unwrap() {
        "execute" => result(stream, &request["stmt"]).map(|result| json!({"result": result})),
        "batch" => {
            let outcomes: Vec<_> = request["batch"]["steps"].as_array().unwrap().iter().map(|it| result(stream, &it["stmt"])).collect();
            let (results, errors): (Vec<_>, Vec<_>) = outcomes.iter().map(|it| (it.as_ref().ok(), it.as_ref().err())).unzip();
            Ok(json!({"result": {"step_results": results, "step_errors": errors}}))
        }
        "describe" => stream.prepare(request["sql"].as_str().unwrap()).map_err(error).map(|statement| {
            json!({"result": {"params": [], "cols": columns(&statement), "is_explain": false, "is_readonly": statement.readonly()}})
        }),
        _ => Ok(json!({"is_autocommit": stream.is_autocommit()})),
    };
    match response {
        Ok(mut response) => {
            response["type"] = request["type"].clone();
            json!({"type": "ok", "response": response})
        }
        Err(error) => json!({"type": "error", "error": error}),
    }
}

fn result(stream: &Connection, statement: &Value) -> Result<Value, Value> {
    let entries = cursor(stream, statement);
    let end = entries.last().unwrap();
    let rows: Vec<&Value> = entries.iter().filter_map(|entry| entry.get("row")).collect();
    let result = json!({"cols": entries[0]["cols"], "rows": rows, "affected_row_count": end["affected_row_count"], "last_insert_rowid": null});
    end.get("error").cloned().map_or(Ok(result), Err)
}

fn cursor(stream: &Connection, statement: &Value) -> Vec<Value> {
    let sql = statement["sql"].as_str().unwrap();
    let mut entries = Vec::new();
    let end = if sql.starts_with("PRAGMA") && !sql.contains("foreign_keys") {
        Err(json!({"message": format!("unsupported statement: {sql}"), "code": "SQL_PARSE_ERROR"}))
    } else {
        run(stream, sql, &statement["args"], &mut entries).map_err(error)
    };
    entries.push(match end {
        Ok(()) => {
            json!({"type": "step_end", "affected_row_count": stream.changes(), "last_insert_rowid": null})
        }
        Err(error) => json!({"type": "step_error", "step": 0, "error": error}),
    });
    entries
}

fn run(stream: &Connection, sql: &str, arguments: &Value, entries: &mut Vec<Value>) -> rusqlite::Result<()> {
    let mut statement = stream.prepare(sql)?;
    let width = statement.column_count();
    entries.push(json!({"type": "step_begin", "step": 0, "cols": columns(&statement)}));
    let mut rows =
        statement.query(rusqlite::params_from_iter(arguments.as_array().unwrap().iter().map(argument)))?;
    while let Some(row) = rows.next()? {
        let cells = (0..width).map(|position| row.get(position).map(cell)).collect::<Result<Value, _>>()?;
        entries.push(json!({"type": "row", "row": cells}));
    }
    Ok(())
}

fn columns(statement: &rusqlite::Statement) -> Value {
    statement.column_names().map(|name| json!({"name": name, "decltype": null})).collect()
}

fn error(error: rusqlite::Error) -> Value {
    let is_constraint = error.sqlite_error_code() == Some(rusqlite::ErrorCode::ConstraintViolation);
    json!({"message": format!("SQLite error: {error}"), "code": if is_constraint { "SQLITE_CONSTRAINT" } else { "SQLITE_UNKNOWN" }})
}

fn argument(value: &Value) -> SqlValue {
    let text = |field: &str| value[field].as_str().unwrap();
    match text("type") {
        "integer" => SqlValue::Integer(text("value").parse().unwrap()),
        "float" => SqlValue::Real(value["value"].as_f64().unwrap()),
        "text" => SqlValue::Text(text("value").into()),
        "blob" => {
            SqlValue::Blob(BASE64_STANDARD_NO_PAD.decode(text("base64").trim_end_matches('=')).unwrap())
        }
        _ => SqlValue::Null,
    }
}

fn cell(value: SqlValue) -> Value {
    match value {
        SqlValue::Null => json!({"type": "null"}),
        SqlValue::Integer(number) => json!({"type": "integer", "value": number.to_string()}),
        SqlValue::Real(number) => json!({"type": "float", "value": number}),
        SqlValue::Text(text) => json!({"type": "text", "value": text}),
        SqlValue::Blob(bytes) => json!({"type": "blob", "base64": BASE64_STANDARD_NO_PAD.encode(bytes)}),
    }
}
