//! A database's errors, and what they mean.

/// An error as a connector passes it on. `wit/database.wit` describes the parts.
#[derive(Clone, Copy, Default)]
pub struct DatabaseError<'a> {
    pub code: &'a str,
    pub text: &'a str,
    pub fields: &'a [(String, String)],
}

#[derive(Debug, PartialEq)]
pub enum Complaint<'a> {
    /// In these three the text names the columns, if the database does.
    Unique(&'a str),
    NotNull(&'a str),
    ForeignKey(&'a str),
    /// The text is the constraint's name, or its SQL.
    Check(&'a str),
    /// Words that a trigger's author meant for users.
    Raised(&'a str),
    /// Words about a value that does not fit its type. They hold no SQL.
    BadValue(&'a str),
    /// The statement is more than the database takes at once.
    TooLarge,
    Denied,
    /// The transaction, the login or the whole server cannot write.
    ReadOnly,
    /// A procedure tried to end a transaction that has other work in it.
    Commits,
    Locked,
    TimedOut,
    Unreachable,
    Full,
    Other,
}

impl<'a> DatabaseError<'a> {
    /// Empty if the database did not give it.
    pub(crate) fn field(self, name: &str) -> &'a str {
        self.fields.iter().find(|(known, _)| known == name).map_or("", |(_, value)| value)
    }

    /// The first two characters of an SQLSTATE.
    pub(crate) fn class(self) -> &'a str {
        self.code.get(..2).unwrap_or_default()
    }
}

impl Complaint<'_> {
    /// Whether other values in the same statement might have been taken.
    pub fn is_about_a_row(&self) -> bool {
        matches!(
            self,
            Self::Unique(_)
                | Self::NotNull(_)
                | Self::ForeignKey(_)
                | Self::Check(_)
                | Self::Raised(_)
                | Self::BadValue(_)
                | Self::TooLarge
        )
    }
}

/// What stands between the two marks, or nothing.
pub(crate) fn between<'a>(text: &'a str, opening: &str, closing: &str) -> &'a str {
    text.split_once(opening).and_then(|(_, rest)| rest.split_once(closing)).map_or("", |(inside, _)| inside)
}
