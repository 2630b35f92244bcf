//! Splits a user's SQL just finely enough to find its parameters and statements.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    /// A keyword, a plain name or a number.
    Word,
    QuotedName,
    Text,
    Parameter,
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// Whether it is one of these keywords or symbols.
    pub fn is(&self, any_of: &[&str]) -> bool {
        any_of.iter().any(|word| self.text.eq_ignore_ascii_case(word))
    }

    pub fn as_name(&self) -> Option<&str> {
        match self.class {
            Class::Word => Some(self.text),
            Class::QuotedName => Some(&self.text[1..self.text.len() - 1]),
            _ => None,
        }
    }
}

/// Comments and white space give no tokens.
pub fn tokens(sql: &str) -> Result<Vec<Token<'_>>, String> {
    let mut tokens = Vec::new();
    let mut rest = sql.trim_start();
    while !rest.is_empty() {
        let (class, length) = next(rest).ok_or("A quote or a comment in the SQL is never closed.")?;
        let start = sql.len() - rest.len();
        tokens.extend(class.map(|class| Token { class, text: &rest[..length], start }));
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

fn next(sql: &str) -> Option<(Option<Class>, usize)> {
    let closed_by = |closer: &str| sql[closer.len()..].find(closer).map(|at| at + 2 * closer.len());
    let word_length = |text: &str| text.find(|letter| !is_in_word(letter)).unwrap_or(text.len());
    Some(match sql.as_bytes() {
        [b'-', b'-', ..] => (None, sql.find('\n').unwrap_or(sql.len())),
        [b'/', b'*', ..] => (None, closed_by("*/")?),
        // A doubled quote reads as two quoted pieces in a row, which hide the same text.
        [b'\'', ..] => (Some(Class::Text), closed_by("'")?),
        [b'"', ..] => (Some(Class::QuotedName), closed_by("\"")?),
        [b'`', ..] => (Some(Class::QuotedName), closed_by("`")?),
        [b'[', ..] => (Some(Class::QuotedName), closed_by("]")?),
        [b':', b':', ..] | [b'<' | b'>' | b'!' | b'=', b'=', ..] | [b'<', b'>', ..] | [b'|', b'|', ..] => {
            (Some(Class::Symbol), 2)
        }
        [b':', ..] if word_length(&sql[1..]) > 0 => (Some(Class::Parameter), 1 + word_length(&sql[1..])),
        _ if word_length(sql) > 0 => (Some(Class::Word), word_length(sql)),
        _ => (Some(Class::Symbol), sql.ceil_char_boundary(1)),
    })
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}
