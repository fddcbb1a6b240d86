//! Which alias each user of the cast has bound to which group.

use std::time::Duration;

use foldhash::HashMap;

use super::says;
use crate::capture::carried_state::{CarriedState, StateKind};
use crate::capture::kind::{BINDING_ALIAS, BINDS, CLIENT_ID, Form, LIST, UNBINDING_ALIAS};
use crate::capture::observed::{ObservedMessage, digest};
use crate::testbed::{Cast, Role};
use crate::wire::sip::Uri;

const MOST_GROUPS: usize = 32;

/// By user, and by whether the leg is the client's own. The cast bounds it.
#[derive(Default)]
pub struct AliasBindings(HashMap<(u64, bool), UserBindings>);

#[derive(Default)]
struct UserBindings {
    client: Option<u64>,
    /// What another client of the user has bound is not known.
    has_several_clients: bool,
    server: u64,
    /// The call and the transaction of the request that awaits its answer.
    pending: Option<(u64, u64)>,
    groups: HashMap<u64, GroupBinding>,
}

#[derive(Clone, Copy)]
struct GroupBinding {
    alias: u64,
    is_bound: bool,
    /// When that alias was bound.
    since: Duration,
}

struct BindingRequest {
    binds: bool,
    alias: u64,
    groups: Vec<u64>,
}

impl BindingRequest {
    fn of(request: &ObservedMessage) -> Option<Self> {
        let binds = says(request, &BINDS, "true");
        let is_stated = binds || says(request, &BINDS, "false");
        if !is_stated || !request.faults.is_empty() {
            return None;
        }
        let alias = digest(if binds { &BINDING_ALIAS } else { &UNBINDING_ALIAS }.uri(&request.view)?);
        let listed = LIST.read(&request.view).filter(|listed| (1..=MOST_GROUPS).contains(&listed.len()))?;
        let groups = listed.map(|group| Uri::parse(&group.text()).ok().map(digest)).collect::<Option<_>>()?;
        Some(Self { binds, alias, groups })
    }
}

impl AliasBindings {
    fn record(&mut self, request: &ObservedMessage, cast: Option<&Cast>) -> Option<&mut UserBindings> {
        if !matches!(&request.kind.topic.form, Form::Other(name) if name == "fa-group-binding-req") {
            return None;
        }
        Some(self.0.entry((digest(&request.caller(cast?)?.id), request.sender == Role::Client)).or_default())
    }

    pub fn forget(&mut self) {
        self.0.values_mut().for_each(UserBindings::forget);
    }

    pub fn asked(&mut self, request: &ObservedMessage, cast: Option<&Cast>) {
        let Some(record) = self.record(request, cast) else { return };
        let client = digest(CLIENT_ID.first(&request.view).map(|id| id.text().to_ascii_lowercase()));
        record.has_several_clients |= *record.client.get_or_insert(client) != client;
        // Two requests at once may be served in either order.
        if record.pending.replace((request.call, request.transaction)).is_some() {
            record.forget();
        }
    }

    pub fn answered(
        &mut self,
        request: &ObservedMessage,
        answer: &ObservedMessage,
        cast: Option<&Cast>,
    ) -> Option<CarriedState> {
        let record = self.record(request, cast)?;
        let is_in_turn = record.pending.take() == Some((request.call, request.transaction));
        if std::mem::replace(&mut record.server, digest(request.to)) != record.server {
            record.forget();
        }
        // After any other answer, such as a timeout, the request may or may not have taken effect.
        let is_clear = is_in_turn && !record.has_several_clients && matches!(answer.status, Some(200 | 403));
        let Some(change) = BindingRequest::of(request).filter(|_| is_clear) else {
            record.forget();
            return None;
        };
        let met = record.met_by(&change);
        if answer.accepts() {
            record.apply(&change, answer.at.time);
        }
        met
    }
}

impl UserBindings {
    fn forget(&mut self) {
        self.groups.clear();
        self.pending = None;
    }

    fn met_by(&self, change: &BindingRequest) -> Option<CarriedState> {
        if !change.binds {
            return None;
        }
        let others = || change.groups.iter().map(|group| self.groups.get(group).filter(|it| it.alias != change.alias));
        match others().enumerate().find_map(|(place, entry)| Some((place, entry.filter(|it| it.is_bound)?.since))) {
            Some((0, since)) => Some(CarriedState { state: StateKind::FirstGroupTaken, since }),
            Some((_, since)) => Some(CarriedState { state: StateKind::LaterGroupTaken, since }),
            None => {
                let since = others().try_fold(Duration::MAX, |since, entry| Some(since.min(entry?.since)))?;
                Some(CarriedState { state: StateKind::GroupsFreed, since })
            }
        }
    }

    fn apply(&mut self, change: &BindingRequest, now: Duration) {
        if !change.binds {
            // Were one of the others missed later, nothing would tell whether this step or the binding had lost it.
            self.groups.retain(|group, it| !it.is_bound || (it.alias == change.alias && change.groups.contains(group)));
            return self.groups.values_mut().for_each(|entry| entry.is_bound = false);
        }
        if self.groups.len() >= MOST_GROUPS {
            self.groups.clear();
        }
        let entry = GroupBinding { alias: change.alias, is_bound: true, since: now };
        self.groups.extend(change.groups.iter().map(|&group| (group, entry)));
    }
}
