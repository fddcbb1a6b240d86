//! Binding a functional alias to groups at the controlling function (clause 22.4.2.3).

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::Controlling;
use crate::net::sync::lock;
use crate::reference::binding::BindingChange;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::wire::sip::{Service, Status, Uri};
use crate::wire::xml::InfoElement;

const ALREADY_BOUND: Refusal =
    Refusal::forbidden(178, "MCData group binding already exists with other functional alias");

/// The alias of each user in each group. All three are members of the cast, which bounds it.
#[derive(Default)]
pub struct AliasBindings(Mutex<HashMap<(Uri, Uri), Uri>>);

/// Clause 22.4.2.3.2.
pub fn change(controlling: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = controlling.clause("22.4.2.3.2");
    clause.step("1", || controlling.has_resources())?;
    clause.refuse_if("2", !request.accepts_icsi(Service::Base), Refusal::FORBIDDEN)?;
    if let Some(change) = BindingChange::asked_in(request, clause, ["3", "4"])? {
        let user = request.info_uri(InfoElement::CallingUserId).and_then(|id| controlling.user(&id));
        let user = &user.ok_or(Refusal::FORBIDDEN)?.id;
        if controlling.testbed.cast.alias(change.alias()).is_none()
            || request.targets().iter().any(|group| controlling.group(group).is_none())
        {
            return Err(Refusal::NOT_FOUND);
        }
        let keys = |step: &str| {
            let count = if clause.runs(&format!("{step}#every-group")) { usize::MAX } else { 1 };
            request.targets().iter().take(count).map(|group| (user.clone(), group.clone()))
        };
        let mut bindings = lock(&controlling.alias_bindings.0);
        let is_taken = keys("5").any(|key| bindings.get(&key).is_some_and(|bound| bound != change.alias()));
        clause.refuse_if("5", is_taken, ALREADY_BOUND)?;
        match &change {
            BindingChange::Bind(alias) => {
                clause.act("6.a", || bindings.extend(keys("6.a").map(|key| (key, alias.clone()))))
            }
            BindingChange::Unbind(_) => clause.act("6.b", || keys("6.b").for_each(|key| _ = bindings.remove(&key))),
        };
    }
    let mut response = request.response(Status::OK);
    clause.act("7.a", || controlling.assert_identity(&mut response, request));
    clause.act("8", || request.respond(response));
    Ok(())
}
