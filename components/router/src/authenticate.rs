//! Who is asking.

use rowgate_config::{Definitions, User};

use crate::cache::definitions::Gateway;
use crate::component::auth::{Credential, Refusal};
use crate::problem::Problem;
use crate::request::Head;

const API_KEY: &str = "apikey";

pub struct Caller<'a> {
    pub id: &'a str,
    pub user: &'a User,
    pub definitions: &'a Definitions,
}

pub fn authenticate<'a>(gateway: &'a Gateway, head: &Head) -> Result<Caller<'a>, Problem> {
    let id = gateway.authenticator.identify(&credentials(head)).map_err(|refusal| match refusal {
        Refusal::Anonymous => Problem::denied("Nothing here is open to the public."),
        Refusal::WrongCredentials => Problem::denied("The credentials are not valid."),
    })?;
    let definitions = &gateway.definitions;
    let (id, user) =
        definitions.users.get_key_value(&id).ok_or_else(|| Problem::denied("The user is unknown."))?;
    Ok(Caller { id, user, definitions })
}

fn credentials(head: &Head) -> Vec<Credential> {
    let in_query = head.parameters().filter(|(name, _)| name == API_KEY).map(|(_, key)| key.into_owned());
    let keys = head.header(API_KEY).map(str::to_owned).into_iter().chain(in_query);
    let authorization = head.header("authorization").map(|value| Credential::Authorization(value.to_owned()));
    keys.map(Credential::ApiKey).chain(authorization).collect()
}
