//! A request as it arrives.

use wit_bindgen::StreamReader;

use crate::component::Chunk;
use crate::problem::Problem;

pub struct Head {
    pub method: String,
    pub target: String,
    pub authority: String,
    pub headers: Vec<(String, String)>,
}

impl Head {
    pub fn path(&self) -> &str {
        self.target.split_once('?').map_or(&self.target, |(path, _)| path)
    }

    pub fn query(&self) -> &str {
        self.target.split_once('?').map_or("", |(_, query)| query)
    }

    pub fn parameters(&self) -> form_urlencoded::Parse<'_> {
        form_urlencoded::parse(self.query().as_bytes())
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    /// What goes before a path to make a URL; nothing if the client named no proper host.
    pub fn origin(&self) -> String {
        let is_in_host = |byte: u8| byte.is_ascii_alphanumeric() || b".-_:[]".contains(&byte);
        if self.authority.is_empty() || !self.authority.bytes().all(is_in_host) {
            return String::new();
        }
        let scheme = if self.header("x-forwarded-proto") == Some("https") { "https" } else { "http" };
        format!("{scheme}://{}", self.authority)
    }
}

/// The body, a chunk at a time.
pub struct Upload {
    first: Vec<u8>,
    has_begun: bool,
    rest: Option<StreamReader<Chunk>>,
}

impl Upload {
    pub fn new(first: Vec<u8>, rest: Option<StreamReader<Chunk>>) -> Self {
        Self { first, has_begun: false, rest }
    }

    pub fn is_whole(&self) -> bool {
        self.rest.is_none()
    }

    pub fn is_blank(&self) -> bool {
        self.is_whole() && self.first.trim_ascii().is_empty()
    }

    /// Only a whole body can be read again.
    pub fn rewind(&mut self) {
        self.has_begun = false;
    }

    pub async fn next(&mut self) -> Result<Chunk, Problem> {
        if !std::mem::replace(&mut self.has_begun, true) {
            return Ok(Chunk { bytes: self.first.clone(), last: self.is_whole() });
        }
        let chunk = match &mut self.rest {
            Some(rest) => rest.next().await,
            None => None,
        };
        chunk.ok_or_else(|| Problem::bad_request("The body was cut off, or stalled. Nothing was changed."))
    }
}
