use crate::component::{Credential, Refusal, User};

const PUBLIC: &str = "public";

pub struct Authenticator {
    has_public_user: bool,
}

impl Authenticator {
    pub fn new(users: &[User]) -> Self {
        Self { has_public_user: users.iter().any(|user| user.id == PUBLIC) }
    }

    /// No user has a key or a password, so any that is offered is wrong. It never falls back to
    /// `public`: a client would take the public's view for its own.
    pub fn identify(&self, credentials: &[Credential]) -> Result<String, Refusal> {
        match credentials {
            [] if self.has_public_user => Ok(PUBLIC.to_owned()),
            [] => Err(Refusal::Anonymous),
            _ => Err(Refusal::WrongCredentials),
        }
    }
}
