//! How the parts of a database's URL are read, whatever its engine.

use percent_encoding::percent_decode_str;
use rowgate_suggest::did_you_mean;

pub(crate) fn simplified(parameter: &str) -> String {
    parameter.to_ascii_lowercase().replace(['-', '_'], "")
}

pub(crate) fn unknown_parameter(name: &str, known: &[&str]) -> String {
    let advice = did_you_mean(name, known.iter().copied());
    format!("The database's URL has the parameter '{name}'; it takes only {}.{advice}", known.join(", "))
}

pub(crate) fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}
