use std::cell::RefCell;
use std::rc::Rc;

use rowgate_config::Definitions;

use crate::component::auth::{Authenticator, User};
use crate::component::store;
use crate::problem::Problem;

thread_local! {
    static CURRENT: RefCell<Option<Rc<Gateway>>> = const { RefCell::new(None) };
}

/// The definitions, and what is built from them.
pub struct Gateway {
    pub definitions: Definitions,
    pub authenticator: Authenticator,
}

pub async fn current() -> Result<Rc<Gateway>, Problem> {
    if let Some(gateway) = CURRENT.with_borrow(Clone::clone) {
        return Ok(gateway);
    }
    let packed = store::definitions().await.map_err(Problem::internal)?;
    let definitions = Definitions::unpack(&packed).map_err(Problem::internal)?;
    let users: Vec<User> = definitions.users.keys().map(|id| User { id: id.clone() }).collect();
    let gateway = Rc::new(Gateway { authenticator: Authenticator::new(&users), definitions });
    CURRENT.set(Some(gateway.clone()));
    Ok(gateway)
}
