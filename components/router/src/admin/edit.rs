//! Makes, changes and deletes definitions.
//!
//! Rights are judged twice: at once, so that a stranger gets no further, and again on the very
//! definitions that the edit replaces.

use rowgate_config::{ADMIN, Definitions, Fault, Origin, Privilege, Record, Sort, Stored};
use rowgate_notation::link::segment;
use rowgate_sql::template::Effect;
use serde_json::{Value, json};

use super::{connection, credentials, mistakes, record};
use crate::authenticate::Caller;
use crate::authorize::definitions::{Right, require_privilege, require_right};
use crate::authorize::delegation::{Edit, refuse_escalation};
use crate::component::schema::Change;
use crate::parse::Call;
use crate::problem::Problem;
use crate::render::Reply;
use crate::request::Upload;
use crate::state;

pub async fn create(
    sort: Sort,
    call: &Call<'_>,
    caller: &Caller<'_>,
    upload: Upload,
) -> Result<Reply, Problem> {
    require_privilege(caller, Privilege::Create, sort)?;
    let mut sent = record::receive(sort, Change::Insert, upload, caller.definitions).await?;
    let id = sent.get(sort.id_key()).and_then(Value::as_str).unwrap_or_default().to_owned();
    let taken = || Problem::new(409, format!("There is a {} '{id}' already.", sort.noun()));
    if caller.defined().exists(sort, &id) {
        return Err(taken());
    }
    if !caller.is_admin() || sent.get("creator").is_none_or(Value::is_null) {
        sent.insert("creator".into(), json!(caller.id));
    }
    if sort == Sort::User {
        credentials::protect(&id, &mut sent, call, caller).await?;
    }
    let warnings = edit(caller, async |stored, caller| {
        require_privilege(caller, Privilege::Create, sort)?;
        if stored.records(sort).contains_key(&id) {
            return Err(taken());
        }
        save(sort, &id, &sent, stored, caller).await
    });
    let warnings = warnings.await? + &mistakes::as_warning(sort, &id).await?;
    let location = format!("{}/{}/{}.json", call.head.root(), sort.route(), segment(&id));
    Ok(Reply::text(201, &location).with("location", location).with_warning(&warnings))
}

pub async fn update(
    sort: Sort,
    id: &str,
    call: &Call<'_>,
    caller: &Caller<'_>,
    upload: Upload,
) -> Result<Reply, Problem> {
    require_editable(sort, id, caller)?;
    call.head.refuse_preconditions()?;
    let mut sent = record::receive(sort, Change::Update, upload, caller.definitions).await?;
    if sent.get(sort.id_key()).is_some_and(|stated| stated != id) {
        return Err(Problem::bad_request(format!("The '{}' cannot be changed.", sort.id_key())));
    }
    if sort == Sort::User {
        credentials::protect(id, &mut sent, call, caller).await?;
    }
    let warnings = edit(caller, async |stored, caller| {
        require_right(caller, Right::Edit, sort, id)?;
        require_stored(sort, id, stored)?;
        save(sort, id, &sent, stored, caller).await
    });
    let warnings = warnings.await?;
    connection::close_those_of(sort, id, caller.definitions);
    Ok(Reply::empty(204).with_warning(&(warnings + &mistakes::as_warning(sort, id).await?)))
}

pub async fn delete(sort: Sort, id: &str, call: &Call<'_>, caller: &Caller<'_>) -> Result<Reply, Problem> {
    require_editable(sort, id, caller)?;
    call.head.refuse_preconditions()?;
    if sort == Sort::User && (id == caller.id || id == ADMIN) {
        return Err(Problem::denied(&format!("Nobody may delete '{ADMIN}', or their own user.")));
    }
    let removal = edit(caller, async |stored, caller| {
        require_right(caller, Right::Edit, sort, id)?;
        require_stored(sort, id, stored).map(|()| stored.remove(sort, id))
    });
    removal.await?;
    connection::close_those_of(sort, id, caller.definitions);
    Ok(Reply::empty(204))
}

/// Gives `change` the stored records, and the caller with the rights that those give.
async fn edit<T>(
    caller: &Caller<'_>,
    change: impl AsyncFn(&mut Stored, &Caller) -> Result<T, Problem>,
) -> Result<T, Problem> {
    let configuration = &caller.defined().configuration;
    let change = async |stored: &mut Stored| {
        let (before, _) = stored.over(&configuration.definitions);
        change(stored, &caller.under(&before)?).await
    };
    state::edit_definitions(&configuration.state_key, change).await
}

/// Gives the warnings.
async fn save(
    sort: Sort,
    id: &str,
    sent: &Record,
    stored: &mut Stored,
    caller: &Caller<'_>,
) -> Result<String, Problem> {
    let before = caller.definitions;
    let old = stored.records(sort).get(id).cloned().unwrap_or_default();
    let record = record::merged(sort, id, &old, sent, before);
    let keeps_secrets = record::keeps_secrets(sort, &record, sent);
    stored.put(sort, id, record).map_err(Problem::internal)?;

    let (after, faults) = stored.over(&caller.defined().configuration.definitions);
    let told = |is_grave: bool| {
        let own = faults.iter().filter(|fault: &&Fault| fault.is_in(sort, id) && fault.is_grave == is_grave);
        own.map(|fault| fault.message.as_str()).collect::<Vec<_>>().join(" ")
    };
    if !told(true).is_empty() {
        return Err(Problem::bad_request(told(true)));
    }
    refuse_escalation(caller, &Edit { sort, id, after: &after, stored, sent, keeps_secrets }).await?;
    match sort {
        Sort::Database => connection::refuse_unusable_file(id, before, &after).await?,
        Sort::User => refuse_unfit_user(id, before, &after)?,
        Sort::Query => refuse_forbidden_sql(id, &after)?,
    }
    Ok(told(false))
}

fn require_editable(sort: Sort, id: &str, caller: &Caller) -> Result<(), Problem> {
    require_right(caller, Right::Edit, sort, id)?;
    let place = match caller.definitions.about(sort, id) {
        Some((Origin::File(file), _)) => format!("in {file}"),
        Some((Origin::CommandLine, _)) => "by the way that Rowgate was started".to_owned(),
        Some((Origin::State, _)) | None => return Ok(()),
    };
    Err(Problem::new(409, format!("The {} '{id}' is defined {place}; change it there.", sort.noun())))
}

fn require_stored(sort: Sort, id: &str, stored: &Stored) -> Result<(), Problem> {
    match stored.records(sort).contains_key(id) {
        true => Ok(()),
        false => Err(Problem::not_found(format!("The {} '{id}' has just been deleted.", sort.noun()))),
    }
}

fn refuse_unfit_user(id: &str, before: &Definitions, after: &Definitions) -> Result<(), Problem> {
    let Some(user) = after.users.get(id) else { return Ok(()) };
    let old = before.users.get(id).cloned().unwrap_or_default();
    let is_unknown = |database: &&String| {
        !after.databases.contains_key(*database) && !old.databases.contains_key(*database)
    };
    if let Some(database) = user.databases.keys().find(is_unknown) {
        return Err(Problem::bad_request(format!("There is no database '{database}'.")));
    }
    let holders = after
        .users
        .values()
        .filter(|other| other.key_digest.is_some() && other.key_digest == user.key_digest);
    if user.key_digest != old.key_digest && holders.count() > 1 {
        return Err(Problem::new(409, "That 'api_key' cannot be used. Choose another."));
    }
    Ok(())
}

fn refuse_forbidden_sql(id: &str, after: &Definitions) -> Result<(), Problem> {
    match after.queries.get(id).and_then(|query| after.template(query).ok()).map(|it| it.effect) {
        Some(Effect::Forbidden(word)) => Err(Problem::bad_request(format!(
            "A query may only read or change rows, and this one has {word}."
        ))),
        _ => Ok(()),
    }
}
