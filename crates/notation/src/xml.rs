//! Names in XML documents.

use std::fmt::Write;

pub const NAMESPACE: &str = "http://www.vtenterprise.com/slashdb";
pub const ROOT: &str = "SlashDB";

/// A table's or column's name as an element's. What XML forbids is written `_x0020_`, as in SQL/XML.
pub fn element_name(name: &str) -> String {
    if name.is_empty() {
        return "_x_".into();
    }
    let mut element = String::with_capacity(name.len());
    for (position, letter) in name.char_indices() {
        let allowed = starts_a_name(letter) || (position > 0 && continues_a_name(letter));
        if allowed && !looks_escaped(&name[position..]) {
            element.push(letter);
        } else {
            // Writing to a string cannot fail.
            let _ = write!(element, "_x{:04X}_", u32::from(letter));
        }
    }
    element
}

/// The inverse of `element_name`.
pub fn original_name(element: &str) -> String {
    if element == "_x_" {
        return String::new();
    }
    let mut name = String::with_capacity(element.len());
    let mut rest = element;
    while let Some(letter) = rest.chars().next() {
        let (letter, after) = unescape(rest).unwrap_or((letter, &rest[letter.len_utf8()..]));
        name.push(letter);
        rest = after;
    }
    name
}

fn unescape(text: &str) -> Option<(char, &str)> {
    let (code, rest) = text.strip_prefix("_x").filter(|_| looks_escaped(text))?.split_once('_')?;
    Some((char::from_u32(u32::from_str_radix(code, 16).ok()?)?, rest))
}

fn looks_escaped(text: &str) -> bool {
    let Some(rest) = text.strip_prefix("_x") else {
        return false;
    };
    rest == "_" || rest.get(..4).is_some_and(|code| code.bytes().all(|digit| digit.is_ascii_hexdigit()))
}

/// Only what XML 1.0's fourth edition allows too, because widespread parsers still hold to it.
fn starts_a_name(letter: char) -> bool {
    matches!(letter,
        'A'..='Z' | 'a'..='z' | '_'
        // Latin
        | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{131}' | '\u{134}'..='\u{13E}'
        | '\u{141}'..='\u{148}' | '\u{14A}'..='\u{17E}' | '\u{1EA0}'..='\u{1EF9}'
        // Greek and Cyrillic
        | '\u{38E}'..='\u{3A1}' | '\u{3A3}'..='\u{3CE}'
        | '\u{401}'..='\u{40C}' | '\u{40E}'..='\u{44F}' | '\u{451}'..='\u{45C}' | '\u{45E}'..='\u{481}'
        // Hebrew and Arabic
        | '\u{5D0}'..='\u{5EA}' | '\u{621}'..='\u{63A}' | '\u{641}'..='\u{64A}'
        // Kana, Han and Hangul
        | '\u{3041}'..='\u{3094}' | '\u{30A1}'..='\u{30FA}' | '\u{4E00}'..='\u{9FA5}' | '\u{AC00}'..='\u{D7A3}')
}

fn continues_a_name(letter: char) -> bool {
    matches!(letter, '0'..='9' | '-' | '.' | '\u{30FC}')
}
