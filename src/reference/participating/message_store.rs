//! Control of what goes into the message store (clause 21.3.3).

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::Participating;
use crate::net::sync::lock;
use crate::reference::faults::Clause;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::{Right, User};
use crate::wire::mime::MediaType;
use crate::wire::sip::{Status, Uri};
use crate::wire::xml::{InfoElement, MsgstoreRequest, MsgstoreTargets};

// The clause's own text lacks the "not".
const MAY_NOT_STORE: Refusal = Refusal::forbidden(
    234,
    "user authorized to enable or disable the storage of MCData communications into the MCData message store",
);
const NO_TARGET: Refusal = Refusal::forbidden(
    235,
    "unable to determine target user or group for enabling or disabling the storage of MCData communications into the MCData message store",
);

/// Whether a user's communications with another user, or in a group, are stored. The cast bounds it.
#[derive(Default)]
pub struct StoreRecords(Mutex<HashMap<(Uri, Uri), bool>>);

impl StoreRecords {
    pub fn stores(&self, user: &Uri, target: &Uri) -> bool {
        lock(&self.0).get(&(user.clone(), target.clone())) == Some(&true)
    }
}

/// Private or group communications, which step 5 treats alike.
struct StoreScope {
    right: Right,
    all: InfoElement,
    specific: InfoElement,
    listed: fn(&MsgstoreTargets) -> &[String],
    /// Enable all, disable all, enable some, disable some.
    steps: [&'static str; 4],
}

const PRIVATE: StoreScope = StoreScope {
    right: Right::StorePrivate,
    all: InfoElement::StoreAllPrivate,
    specific: InfoElement::StoreSpecificPrivate,
    listed: |targets| &targets.users,
    steps: ["5.a", "5.b", "5.c", "5.d"],
};

const GROUP: StoreScope = StoreScope {
    right: Right::StoreGroup,
    all: InfoElement::StoreAllGroup,
    specific: InfoElement::StoreSpecificGroup,
    listed: |targets| &targets.groups,
    steps: ["5.e", "5.f", "5.g", "5.h"],
};

/// Clause 21.3.3.2.
pub fn control(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let (clause, cast) = (participating.clause("21.3.3.2"), &participating.testbed.cast);
    clause.step("1", || participating.has_resources())?;
    let user = participating.requester(clause, request)?;
    let lists = request.body.content(&MediaType::Msgstore).and_then(|octets| MsgstoreRequest::parse(octets).ok());
    authorise(clause, user, request, lists.as_ref())?;

    let users: Vec<_> = cast.users().iter().map(|other| &other.id).collect();
    let groups = cast.groups().iter().filter(|group| group.members.contains(&user.id)).map(|group| &group.id).collect();
    let lists = lists.unwrap_or_default();
    for (kind, known) in [(PRIVATE, users), (GROUP, groups)].into_iter().filter(|(kind, _)| user.may(kind.right)) {
        let Some((is_stored, targets)) = kind.asked(clause, request, &lists, known) else { continue };
        let records = targets.into_iter().map(|target| ((user.id.clone(), target.clone()), is_stored));
        lock(&participating.store_records.0).extend(records);
    }

    let mut response = request.response(Status::OK);
    clause.act("6.a", || participating.assert_identity(&mut response, request));
    clause.act("7", || request.respond(response));
    Ok(())
}

/// Step 4.
fn authorise(
    clause: Clause<'_>,
    user: &User,
    request: &Request,
    lists: Option<&MsgstoreRequest>,
) -> Result<(), Refusal> {
    let has = |element| request.info_text(element).is_some();
    let lists_groups = lists.is_some_and(|lists| !lists.enable.groups.is_empty() || !lists.disable.groups.is_empty());
    let has_targets = lists.is_some() || !request.targets().is_empty();
    clause.refuse_if("4.a", !user.may(Right::Store), MAY_NOT_STORE)?;
    clause.refuse_if("4.b", has(PRIVATE.all) && !user.may(PRIVATE.right), MAY_NOT_STORE)?;
    clause.refuse_if("4.c", has(GROUP.all) && !user.may(GROUP.right), MAY_NOT_STORE)?;
    clause.refuse_if("4.d", lists.is_none() && !has(PRIVATE.all) && !has(GROUP.all), NO_TARGET)?;
    clause.refuse_if("4.e", !has(GROUP.all) && lists_groups && !user.may(GROUP.right), MAY_NOT_STORE)?;
    clause.refuse_if("4.f", (has(PRIVATE.specific) || has(GROUP.specific)) && !has_targets, NO_TARGET)
}

impl StoreScope {
    /// Step 5: whether storage is to be on, and for which of the `known` targets.
    fn asked<'a>(
        &self,
        clause: Clause<'_>,
        request: &Request,
        lists: &MsgstoreRequest,
        mut known: Vec<&'a Uri>,
    ) -> Option<(bool, Vec<&'a Uri>)> {
        let [enable_all, disable_all, enable, disable] = self.steps;
        let (step, is_stored, list) = match (request.info_flag(self.all), request.info_text(self.specific)) {
            (Some(true), _) => (enable_all, true, None),
            (Some(false), _) => (disable_all, false, None),
            (None, Some("enable")) => (enable, true, Some(&lists.enable)),
            (None, Some("disable")) => (disable, false, Some(&lists.disable)),
            _ => return None,
        };
        if let Some(list) = list.filter(|_| clause.runs(&format!("{step}#listed-only"))) {
            let listed: Vec<Uri> = (self.listed)(list).iter().filter_map(|target| target.parse().ok()).collect();
            known.retain(|target| listed.contains(target));
        }
        clause.act(step, || (is_stored, known))
    }
}
