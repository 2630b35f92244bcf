//! Keeps a spreadsheet from running a CSV cell as a formula.

use std::borrow::Cow;

const MARK: char = '\'';

/// A cell that merely looks guarded is guarded too, or reading it back would take its own mark away.
fn is_needed(cell: &str) -> bool {
    let cell = cell.trim_start_matches(MARK);
    match cell.as_bytes().first() {
        Some(b'=' | b'@' | b'\t' | b'\r') => true,
        Some(b'+' | b'-') => !is_number_or_phone(&cell[1..]),
        _ => false,
    }
}

pub fn apply(cell: &str) -> Cow<'_, str> {
    if is_needed(cell) { format!("{MARK}{cell}").into() } else { cell.into() }
}

pub fn remove(cell: &str) -> &str {
    cell.strip_prefix(MARK).filter(|rest| is_needed(rest)).unwrap_or(cell)
}

fn is_number_or_phone(unsigned: &str) -> bool {
    let is_phone = unsigned.bytes().all(|byte| byte.is_ascii_digit() || b" ().,-/".contains(&byte));
    let has_digit = unsigned.bytes().any(|byte| byte.is_ascii_digit());
    has_digit && (is_phone || unsigned.parse::<f64>().is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_guarded_and_numbers_are_not() {
        for cell in ["=1+1", "@SUM(A1)", "\tx", "\rx", "+cmd|' /C calc'!A0", "-1+1", "-", "''=1"] {
            assert!(is_needed(cell), "{cell}");
        }
        for cell in ["-5", "+1.5e3", "+55 (11) 3033-5446", "a=b", "'tis", ""] {
            assert!(!is_needed(cell), "{cell}");
        }
    }
}
