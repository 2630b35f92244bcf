//! Typed access to YAML nodes. A mistake is noted and reading goes on, so that all are found at once.

use rowgate_suggest::{did_you_mean, nearest};
use saphyr::{MarkedYaml, ScalarStyle, ScanError, YamlData, YamlLoader};
use saphyr_parser::Parser;

use crate::{Mistake, Surroundings};

/// A key of a mapping, with its value.
pub struct Entry<'a> {
    pub key: String,
    pub line: usize,
    node: &'a MarkedYaml<'a>,
}

impl<'a> Entry<'a> {
    pub fn root(node: &'a MarkedYaml<'a>) -> Self {
        Self { key: "the configuration".into(), line: 1, node }
    }

    pub fn is_list(&self) -> bool {
        matches!(self.node.data, YamlData::Sequence(_))
    }
}

pub struct Reader<'h> {
    pub host: &'h dyn Surroundings,
    mistakes: Vec<Mistake>,
    warnings: Vec<Mistake>,
}

impl<'h> Reader<'h> {
    pub fn new(host: &'h dyn Surroundings) -> Self {
        Self { host, mistakes: Vec::new(), warnings: Vec::new() }
    }

    /// Gives the warnings if there is nothing worse, and otherwise all that was noted.
    pub fn finish(mut self) -> Result<Vec<Mistake>, Vec<Mistake>> {
        if self.mistakes.is_empty() {
            return Ok(self.warnings);
        }
        self.mistakes.append(&mut self.warnings);
        self.mistakes.sort_by_key(|mistake| mistake.line);
        Err(self.mistakes)
    }

    pub fn warn(&mut self, line: usize, message: String) {
        self.warnings.push(Mistake { line, message });
    }

    /// Notes that `name` is not among the `known` of its sort.
    pub fn check_reference(&mut self, line: usize, sort: &str, name: &str, known: &[String]) {
        if !known.iter().any(|known| known == name) {
            let advice = did_you_mean(name, known.iter().map(String::as_str));
            self.complain(line, format!("There is no {sort} '{name}'.{advice}"));
        }
    }

    pub fn complain(&mut self, line: usize, message: String) {
        self.mistakes.push(Mistake { line, message });
    }

    /// Notes a mistake where a value was hoped for.
    pub fn refuse<T>(&mut self, entry: &Entry, message: String) -> Option<T> {
        self.complain(entry.line, message);
        None
    }

    pub fn parse<'t>(&mut self, text: &'t str) -> Option<MarkedYaml<'t>> {
        let mut documents = match load(text) {
            Ok(documents) => documents.into_iter(),
            Err(error) => {
                self.complain(error.marker().line(), format!("This is not valid YAML: {}.", error.info()));
                return None;
            }
        };
        let first = documents.next();
        if let Some(second) = documents.find(|document| !is_nothing(document)) {
            self.complain(
                second.span.start.line(),
                "A second YAML document starts here; use just one.".into(),
            );
        }
        first
    }

    /// The entries of a mapping whose keys are the user's own names.
    pub fn entries<'a>(&mut self, parent: &Entry<'a>) -> Vec<Entry<'a>> {
        let YamlData::Mapping(mapping) = &parent.node.data else {
            if !is_nothing(parent.node) {
                self.complain(parent.line, format!("Expected keys with values under '{}'.", parent.key));
            }
            return Vec::new();
        };
        let mut entries = Vec::new();
        for (key, node) in mapping {
            let line = key.span.start.line();
            match scalar_text(key) {
                Some(key) => entries.push(Entry { key, line, node }),
                None => self.complain(line, format!("A key under '{}' is not a name.", parent.key)),
            }
        }
        entries
    }

    /// A list of names, or one on its own.
    pub fn names(&mut self, entry: &Entry) -> Option<Vec<String>> {
        let names: Option<Vec<String>> = match entry.is_list() {
            true => self.items(entry).iter().map(|item| self.text(item)).collect(),
            false => self.text(entry).map(|name| vec![name]),
        };
        match names? {
            names if names.iter().all(String::is_empty) => {
                self.refuse(entry, format!("'{}' names no column.", entry.key))
            }
            names => Some(names),
        }
    }

    /// The items of a list, each under the list's own key.
    pub fn items<'a>(&mut self, list: &Entry<'a>) -> Vec<Entry<'a>> {
        let YamlData::Sequence(items) = &list.node.data else {
            if !is_nothing(list.node) {
                self.complain(list.line, format!("'{}' must be a list, as in [one, two].", list.key));
            }
            return Vec::new();
        };
        items.iter().map(|node| Entry { key: list.key.clone(), line: node.span.start.line(), node }).collect()
    }

    /// The entries of a mapping that allows only these keys.
    pub fn fields<'a>(&mut self, parent: &Entry<'a>, allowed: &[&str]) -> Vec<Entry<'a>> {
        let (known, unknown) =
            self.entries(parent).into_iter().partition(|entry| allowed.contains(&&*entry.key));
        for Entry { key, line, .. } in unknown {
            let advice = match nearest(&key, allowed.iter().copied()) {
                Some(meant) => format!("Did you mean '{meant}'?"),
                None => format!("The keys here are: {}.", allowed.join(", ")),
            };
            self.complain(line, format!("Unknown key '{key}' in {}. {advice}", parent.key));
        }
        known
    }

    /// Notes that a field is missing, unless it is there misspelt, which `fields` has noted.
    pub fn require<'f, 'a>(
        &mut self,
        parent: &Entry,
        fields: &'f [Entry<'a>],
        key: &str,
    ) -> Option<&'f Entry<'a>> {
        let found = field_named(fields, key);
        let is_misspelt = match &parent.node.data {
            YamlData::Mapping(mapping) => {
                mapping.keys().filter_map(scalar_text).any(|typed| nearest(&typed, [key]).is_some())
            }
            _ => !is_nothing(parent.node),
        };
        if found.is_none() && !is_misspelt {
            self.complain(parent.line, format!("'{}' needs the key '{key}'.", parent.key));
        }
        found
    }

    /// Text with every `${NAME}` replaced; empty for a key with no value.
    pub fn text(&mut self, entry: &Entry) -> Option<String> {
        let Some(written) = scalar_text(entry.node).or_else(|| is_nothing(entry.node).then(String::new))
        else {
            return self.refuse(entry, format!("'{}' must be text.", entry.key));
        };
        let mut text = String::new();
        let mut rest = written.as_str();
        while let Some((before, opened)) = rest.split_once("${") {
            let Some((name, after)) = opened.split_once('}') else {
                return self.refuse(entry, format!("In '{}', a '${{' has no closing '}}'.", entry.key));
            };
            let Some(value) = self.host.variable(name) else {
                return self.refuse(entry, format!("The environment variable {name} is not set."));
            };
            text.extend([before, &value]);
            rest = after;
        }
        Some(text + rest)
    }

    pub fn flag(&mut self, entry: &Entry) -> Option<bool> {
        match self.text(entry)?.to_ascii_lowercase().as_str() {
            "true" | "yes" | "on" => Some(true),
            "false" | "no" | "off" => Some(false),
            _ => self.refuse(entry, format!("'{}' must be true or false.", entry.key)),
        }
    }

    pub fn positive<N: TryFrom<u64>>(&mut self, entry: &Entry) -> Option<N> {
        match self.text(entry)?.parse::<u64>() {
            Ok(number @ 1..) => N::try_from(number)
                .ok()
                .or_else(|| self.refuse(entry, format!("'{}' is too large.", entry.key))),
            _ => self.refuse(entry, format!("'{}' must be a whole number above 0.", entry.key)),
        }
    }

    pub fn choice<T: Copy>(
        &mut self,
        entry: &Entry,
        choices: &[T],
        name: fn(T) -> &'static str,
    ) -> Option<T> {
        let text = self.text(entry)?;
        let chosen = choices.iter().copied().find(|&choice| name(choice).eq_ignore_ascii_case(&text));
        chosen.or_else(|| {
            let names: Vec<&str> = choices.iter().copied().map(name).collect();
            let advice = did_you_mean(&text, names.iter().copied());
            self.refuse(entry, format!("'{}' must be one of: {}.{advice}", entry.key, names.join(", ")))
        })
    }
}

pub fn field_named<'f, 'a>(fields: &'f [Entry<'a>], key: &str) -> Option<&'f Entry<'a>> {
    fields.iter().find(|field| field.key == key)
}

/// Scalars stay as they were typed: a password such as `007` is no number.
fn load(text: &str) -> Result<Vec<MarkedYaml<'_>>, ScanError> {
    let mut loader = YamlLoader::default();
    loader.early_parse(false);
    Parser::new_from_str(text).load(&mut loader, true)?;
    loader.error().cloned().map_or_else(|| Ok(loader.into_documents()), Err)
}

fn is_nothing(node: &MarkedYaml) -> bool {
    match &node.data {
        YamlData::Representation(text, ScalarStyle::Plain, _) => {
            matches!(&**text, "" | "~" | "null" | "Null" | "NULL")
        }
        other => matches!(other, YamlData::Value(_) | YamlData::BadValue),
    }
}

fn scalar_text(node: &MarkedYaml) -> Option<String> {
    match &node.data {
        YamlData::Representation(text, ..) if !is_nothing(node) => Some(text.to_string()),
        _ => None,
    }
}
