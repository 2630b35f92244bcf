/// What a database's error means.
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
    Denied,
    Locked,
    TimedOut,
    Unreachable,
    Full,
    Other,
}

/// What stands between the two marks, or nothing.
pub(crate) fn between<'a>(text: &'a str, opening: &str, closing: &str) -> &'a str {
    text.split_once(opening).and_then(|(_, rest)| rest.split_once(closing)).map_or("", |(inside, _)| inside)
}
