//! The WIT glue.

#![allow(unsafe_code, reason = "the generated bindings cross the component ABI")]

use crate::authenticator::Authenticator;

wit_bindgen::generate!({ path: "../../wit", world: "auth-component" });

pub use exports::rowgate::gateway::auth::{Credential, Refusal, User};
use exports::rowgate::gateway::auth::{Guest, GuestAuthenticator};

struct Auth;
export!(Auth);

impl Guest for Auth {
    type Authenticator = Authenticator;
}

impl GuestAuthenticator for Authenticator {
    fn new(users: Vec<User>) -> Self {
        Authenticator::new(&users)
    }

    fn identify(&self, credentials: Vec<Credential>) -> Result<String, Refusal> {
        Authenticator::identify(self, &credentials)
    }
}
