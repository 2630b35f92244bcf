//! What a token or an identity provider says of the caller.

use rowgate_config::{Definitions, PUBLIC, UserField};
use serde_json::{Map, Value};

#[derive(Clone, Default)]
pub struct Claims(pub Map<String, Value>);

impl Claims {
    pub fn parse(json: &str) -> Self {
        Self(serde_json::from_str(json).unwrap_or_default())
    }

    /// Several if the claim is a list, and none if it is missing or empty.
    pub fn values(&self, name: &str) -> Vec<String> {
        let claim = self.get(name).unwrap_or(&Value::Null);
        let text = |value: &Value| match value {
            Value::String(text) => Some(text.clone()).filter(|text| !text.is_empty()),
            Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
            _ => None,
        };
        claim.as_array().map_or(std::slice::from_ref(claim), Vec::as_slice).iter().filter_map(text).collect()
    }

    pub fn is_number(&self, name: &str) -> bool {
        self.get(name).is_some_and(|claim| claim.get(0).unwrap_or(claim).is_number())
    }

    /// A name with dots is that of a claim, or else a path into one.
    fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(name).or_else(|| {
            let (first, rest) = name.split_once('.')?;
            rest.split('.').try_fold(self.0.get(first)?, |outer, step| outer.get(step))
        })
    }

    /// Anyone can give a provider an email that is not theirs. `xms_edov` is Entra's verdict.
    pub fn without_unverified_email(mut self, needs_verdict: bool) -> Self {
        let verdicts = ["email_verified", "xms_edov"].map(|name| self.values(name)).concat();
        let is_denied = verdicts.iter().any(|it| it != "1" && !it.eq_ignore_ascii_case("true"));
        if is_denied || (needs_verdict && self.values("xms_edov").is_empty()) {
            self.0.remove("email");
        }
        self
    }

    /// A cookie has room only for those that some rule or query asks for.
    pub fn for_a_session(&self, definitions: &Definitions) -> String {
        let facts = definitions.facts_in_use();
        let names = facts.iter().filter_map(|fact| fact.strip_prefix("token."));
        names.filter_map(|name| Some((name, self.get(name)?.clone()))).collect::<Value>().to_string()
    }
}

/// The only user who has this value, given once. Emails compare in any case.
pub fn only_user(values: &[String], field: UserField, definitions: &Definitions) -> Option<String> {
    let [value] = values else { return None };
    let mut matching = definitions.users.iter().filter(|(id, user)| match field.of(id, user) {
        "" => false,
        email if field == UserField::Email => email.eq_ignore_ascii_case(value),
        other => other == value,
    });
    match (matching.next(), matching.next()) {
        (Some((id, _)), None) if id != PUBLIC => Some(id.clone()),
        _ => None,
    }
}
