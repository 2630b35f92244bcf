//! SQL that an administrator wrote, with `:name` parameters.

mod result;
mod tokens;
mod usage;

use rowgate_catalog::Catalog;
use rowgate_rows::Value;
use rowgate_shapes::Kind;

pub use self::result::{Reshaping, names_of, types_of};
use self::tokens::{Class, Token, tokens};
pub use self::usage::Usage;
use crate::text::Sql;
use crate::{Dialect, Statement};

#[derive(Debug)]
pub struct Template {
    /// Each once, in order of appearance.
    pub parameters: Vec<String>,
    pub effect: Effect,
    statements: Vec<Vec<Piece>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    Reads,
    Writes,
    /// Starts with this word, and would act on the connection or on other files.
    Forbidden(String),
}

#[derive(Debug)]
enum Piece {
    Sql(String),
    Parameter { number: usize, usage: Usage },
}

impl Template {
    pub fn parse(sql: &str) -> Result<Self, String> {
        let tokens = tokens(sql)?;
        if tokens.iter().any(|token| token.is(&["?", "@", "$"])) {
            return Err("Write each parameter of the SQL as :name.".into());
        }
        let statements: Vec<&[Token]> =
            tokens.split(|token| token.is(&[";"])).filter(|it| !it.is_empty()).collect();
        let forbidden =
            statements.iter().map(|it| effect(it)).find(|effect| matches!(effect, Effect::Forbidden(_)));
        let effect = match statements[..] {
            [] => return Err("The SQL is empty.".into()),
            [only] => effect(only),
            _ => forbidden.unwrap_or(Effect::Writes),
        };
        let mut parameters = Vec::new();
        let statements = statements.iter().map(|tokens| pieces(sql, tokens, &mut parameters)).collect();
        Ok(Self { parameters, effect, statements })
    }

    /// `arguments` has a value for each of `parameters`.
    pub fn bind(
        &self,
        dialect: &'static dyn Dialect,
        catalog: &Catalog,
        arguments: &[Value],
    ) -> Vec<Statement> {
        let bind = |pieces: &Vec<Piece>| {
            let mut sql = Sql::new(dialect);
            for piece in pieces {
                match piece {
                    Piece::Sql(text) => sql.verbatim(text),
                    Piece::Parameter { number, usage } => {
                        dialect.argument(&mut sql, &arguments[*number], informed(usage, catalog));
                    }
                }
            }
            sql.finish()
        };
        self.statements.iter().map(bind).collect()
    }
}

/// A name that only text columns have is taken for one of them.
fn informed<'a>(usage: &'a Usage, catalog: &Catalog) -> &'a Usage {
    let Usage::ComparedWithColumn(name) = usage else { return usage };
    let columns = catalog.tables.iter().flat_map(|table| &table.columns);
    let mut namesakes = columns.filter(|column| column.name.eq_ignore_ascii_case(name)).peekable();
    let is_text = namesakes.peek().is_some() && namesakes.all(|column| column.kind == Kind::Text);
    if is_text { &Usage::ComparedWithText } else { usage }
}

fn effect(tokens: &[Token]) -> Effect {
    let changes_rows = |pair: &[Token]| pair[0].is(&["INSERT", "UPDATE", "DELETE"]) || pair[1].is(&["INTO"]);
    match &tokens[0] {
        first if first.is(&["WITH"]) && tokens.windows(2).any(changes_rows) => Effect::Writes,
        first if first.is(&["SELECT", "VALUES", "WITH"]) => Effect::Reads,
        first if first.is(&["INSERT", "UPDATE", "DELETE", "REPLACE"]) => Effect::Writes,
        first => Effect::Forbidden(first.text.to_uppercase()),
    }
}

fn pieces(sql: &str, tokens: &[Token], parameters: &mut Vec<String>) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let mut written = tokens[0].start;
    for (position, token) in tokens.iter().enumerate().filter(|(_, token)| token.class == Class::Parameter) {
        let name = &token.text[1..];
        let number = parameters.iter().position(|known| known == name).unwrap_or(parameters.len());
        if number == parameters.len() {
            parameters.push(name.to_owned());
        }
        pieces.push(Piece::Sql(sql[written..token.start].to_owned()));
        pieces.push(Piece::Parameter { number, usage: usage::usage(tokens, position) });
        written = token.end();
    }
    pieces.extend(tokens.last().map(|last| Piece::Sql(sql[written..last.end()].to_owned())));
    pieces
}

#[cfg(test)]
mod tests;
