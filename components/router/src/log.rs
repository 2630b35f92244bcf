//! The log, which the host reads from standard error a line at a time.

use std::fmt::Display;

use rowgate_notation::on_one_line;

pub fn error(text: impl Display) {
    write("error", text);
}

pub fn warning(text: impl Display) {
    write("warning", text);
}

pub fn note(text: impl Display) {
    write("note", text);
}

/// A name or a value in the text must not start a line of its own, nor steer a terminal.
fn write(level: &str, text: impl Display) {
    eprintln!("{level}: {}", on_one_line(&text.to_string()));
}
