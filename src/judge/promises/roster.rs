//! Who is authorised, who is affiliated to which group, and who holds which alias, as the traffic shows it.
//!
//! Each question has three answers: `None` says that it is not known, and then no promise depends on it.

use std::collections::{HashMap, HashSet};

use super::log::TransactionKey;
use super::{Direction, Observation, Observed, Peer};
use crate::testbed::{Alias, Group, System, Testbed, User};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method, Uri};
use crate::wire::xml::{InfoElement, McdataInfo, Presence, PresenceKind};

/// A grant for fewer seconds than this may end at any time.
const LASTING_SECONDS: u64 = 600;
const MOST_PENDING: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Membership {
    Joining,
    Joined,
    Leaving,
    Left,
}

#[derive(Clone, Default)]
struct UserState {
    /// Absent until something shows it.
    authorised: Option<Option<bool>>,
    /// By group or alias.
    memberships: HashMap<Uri, Membership>,
    /// The user has a second client, or a grant that may have run out.
    is_uncertain: bool,
}

/// What holds once a PUBLISH is accepted.
#[derive(Clone)]
enum Pending {
    Authorised(bool),
    Membership(Uri, Membership),
}

#[derive(Clone, Default)]
pub struct Roster {
    users: HashMap<String, UserState>,
    pending: HashMap<TransactionKey, (String, Pending)>,
    /// So that a retransmission changes nothing.
    seen: HashSet<TransactionKey>,
}

impl Roster {
    /// Whether [`Self::observe`] has any use for it.
    pub fn is_changed_by(observation: &Observation) -> bool {
        let Observed::Sip(message) = &observation.what else { return false };
        message.cseq().is_some_and(|cseq| matches!(cseq.method, Method::Register | Method::Publish | Method::Notify))
    }

    pub fn observe(&mut self, observation: &Observation, testbed: &Testbed) {
        let Observed::Sip(message) = &observation.what else { return };
        let Some(key) = TransactionKey::of(message, observation.direction) else { return };
        if let Some(status) = message.status().filter(|status| status.is_final()) {
            if let Some((name, pending)) = self.pending.remove(&key).filter(|_| status.is_success()) {
                self.grant(name, pending);
            }
            return;
        }
        let Peer::User(name) = &observation.peer else { return };
        let Some(user) = testbed.cast.user_named(name) else { return };
        if self.seen.len() >= MOST_PENDING {
            self.seen.clear();
            self.pending.clear();
        }
        if !message.is_request() || !self.seen.insert(key.clone()) {
            return;
        }
        match (message.method(), observation.direction) {
            (Some(Method::Register), Direction::In) => self.on_register(user, message),
            (Some(Method::Publish), Direction::In) => self.on_publish(user, message, key, testbed),
            (Some(Method::Notify), Direction::Out) => self.on_notify(user, message, testbed),
            _ => {}
        }
    }

    /// Takes `user` to be authorised, where the system was set up by other means and nothing shows otherwise.
    pub fn presume_authorised(&mut self, user: &User) {
        self.state(user).authorised.get_or_insert(Some(user.authorises));
    }

    /// The same for a group or an alias.
    pub fn presume_joined(&mut self, user: &User, target: &Uri) {
        let membership = self.state(user).memberships.entry(target.clone()).or_insert(Membership::Joined);
        if *membership == Membership::Joining {
            *membership = Membership::Joined;
        }
    }

    pub(super) fn is_authorised(&self, user: &User) -> Option<bool> {
        match self.users.get(&user.name) {
            Some(state) if state.is_uncertain => None,
            Some(UserState { authorised: Some(known), .. }) => *known,
            _ => (!user.authorises).then_some(false),
        }
    }

    pub(super) fn is_affiliated(&self, user: &User, group: &Group) -> Option<bool> {
        if !group.members.contains(&user.id) {
            return Some(false);
        }
        self.has_joined(user, &group.id, user.affiliates)
    }

    pub(super) fn holds(&self, user: &User, alias: &Alias) -> Option<bool> {
        if !alias.users.contains(&user.id) {
            return Some(false);
        }
        self.has_joined(user, &alias.id, alias.active)
    }

    /// One who ever joins may have done so before the watch began.
    fn has_joined(&self, user: &User, target: &Uri, ever_joins: bool) -> Option<bool> {
        let state = self.users.get(&user.name);
        match state.and_then(|state| state.memberships.get(target)) {
            _ if state.is_some_and(|state| state.is_uncertain) => None,
            Some(Membership::Joined) => Some(true),
            Some(Membership::Left) => Some(false),
            Some(Membership::Joining | Membership::Leaving) => None,
            None => (!ever_joins).then_some(false),
        }
    }

    fn state(&mut self, user: &User) -> &mut UserState {
        self.users.entry(user.name.clone()).or_default()
    }

    fn grant(&mut self, name: String, pending: Pending) {
        let state = self.users.entry(name).or_default();
        match pending {
            Pending::Authorised(is_authorised) => {
                state.authorised = Some(Some(is_authorised));
                if !is_authorised {
                    state.leave(|_| true);
                }
            }
            Pending::Membership(target, membership) => _ = state.memberships.insert(target, membership),
        }
    }

    fn on_register(&mut self, user: &User, request: &Message) {
        let state = self.state(user);
        let in_contact = request.header("Contact").is_some_and(|contact| contact.contains("expires=0"));
        let is_ending = in_contact || expiry(request).is_some_and(|seconds| seconds < LASTING_SECONDS);
        if is_ending && state.authorised == Some(Some(true)) {
            state.authorised = None;
            state.leave(|_| true);
        }
        // A REGISTER can carry the authorisation, and its answer does not say what came of that.
        if !is_ending && !request.body().is_empty() && state.authorised != Some(Some(true)) {
            state.authorised = Some(None);
        }
    }

    fn on_publish(&mut self, user: &User, request: &Message, key: TransactionKey, testbed: &Testbed) {
        let (body, seconds) = (Body::of(request), expiry(request));
        let is_ending = seconds == Some(0);
        let event = request.header("Event").unwrap_or_default().to_ascii_lowercase();
        let presence = body.content(&MediaType::Pidf).and_then(|pidf| Presence::parse(pidf).ok());
        if event.starts_with("poc-settings") {
            let info = body.content(&MediaType::Info).and_then(|info| McdataInfo::parse(info).ok());
            let value = |element| info.as_ref().and_then(|info| info.get(element));
            let is_other_client = value(InfoElement::ClientId).is_some_and(|client| client != user.client_id);
            let is_brief = seconds.is_some_and(|seconds| (1..LASTING_SECONDS).contains(&seconds));
            self.state(user).is_uncertain |= is_other_client;
            if is_brief {
                self.state(user).authorised = Some(None);
            } else if is_ending || value(InfoElement::AccessToken).is_some() {
                self.pending.insert(key, (user.name.clone(), Pending::Authorised(!is_ending)));
            }
        } else if testbed.system == System::Controlling {
            // The owner's 200 is the grant.
            let Some(presence) = presence else { return };
            let Ok(target) = Uri::parse(&presence.entity) else { return };
            let is_leaving = is_ending || presence.tuples.iter().all(|tuple| tuple.entries.is_empty());
            let membership = if is_leaving { Membership::Left } else { Membership::Joined };
            self.pending.insert(key, (user.name.clone(), Pending::Membership(target, membership)));
        } else {
            self.on_client_publish(user, presence.as_ref(), is_ending, testbed);
        }
    }

    /// A client publishes all that it wants of one kind, and only a NOTIFY says what it got.
    fn on_client_publish(&mut self, user: &User, presence: Option<&Presence>, is_ending: bool, testbed: &Testbed) {
        let state = self.state(user);
        let tuples = || presence.iter().flat_map(|presence| &presence.tuples);
        state.is_uncertain |= tuples().any(|tuple| tuple.id != user.client_id);
        let entries = tuples().flat_map(|tuple| &tuple.entries).filter(|_| !is_ending);
        let wanted: Vec<Uri> = entries.filter_map(|entry| Uri::parse(entry.target.as_ref()?).ok()).collect();
        // A document with no entry does not say which kind it is.
        let kind = presence.filter(|_| !wanted.is_empty()).map(|presence| presence.kind);
        state.leave(|target| !wanted.contains(target) && kind.is_none_or(|kind| kind == kind_of(target, testbed)));
        for target in wanted {
            let membership = state.memberships.entry(target).or_insert(Membership::Joining);
            if *membership != Membership::Joined {
                *membership = Membership::Joining;
            }
        }
        if kind.is_none() {
            state.doubt_leaving_unless_sole_kind(testbed);
        }
    }

    fn on_notify(&mut self, user: &User, request: &Message, testbed: &Testbed) {
        let presence = Body::of(request).content(&MediaType::Pidf).and_then(|pidf| Presence::parse(pidf).ok());
        let Some(presence) = presence.filter(|it| Uri::parse(&it.entity).is_ok_and(|entity| entity == user.id)) else {
            return;
        };
        let entries: Vec<_> = presence.tuples.iter().flat_map(|tuple| &tuple.entries).collect();
        for (target, membership) in &mut self.state(user).memberships {
            let names_target = |text: &String| Uri::parse(text).is_ok_and(|named| named == *target);
            let entry = entries.iter().find(|entry| entry.target.as_ref().is_some_and(names_target));
            let is_of_this_kind = entries.is_empty() || presence.kind == kind_of(target, testbed);
            match (*membership, entry.map(|entry| entry.status.as_deref())) {
                (Membership::Joining, Some(Some("affiliated" | "activated"))) => *membership = Membership::Joined,
                (Membership::Leaving, None) if is_of_this_kind => *membership = Membership::Left,
                _ => {}
            }
        }
    }
}

impl UserState {
    fn leave(&mut self, is_left: impl Fn(&Uri) -> bool) {
        for (target, membership) in &mut self.memberships {
            if *membership != Membership::Left && is_left(target) {
                *membership = Membership::Leaving;
            }
        }
    }

    /// With both groups and aliases to leave, an empty document may be about either, so neither is known.
    fn doubt_leaving_unless_sole_kind(&mut self, testbed: &Testbed) {
        let is_leaving = |kind| {
            let mut memberships = self.memberships.iter();
            memberships.any(|(target, state)| *state == Membership::Leaving && kind_of(target, testbed) == kind)
        };
        if is_leaving(PresenceKind::Affiliation) && is_leaving(PresenceKind::FunctionalAlias) {
            let leaving = self.memberships.values_mut().filter(|state| **state == Membership::Leaving);
            leaving.for_each(|state| *state = Membership::Joining);
        }
    }
}

fn kind_of(target: &Uri, testbed: &Testbed) -> PresenceKind {
    if testbed.cast.alias(target).is_some() { PresenceKind::FunctionalAlias } else { PresenceKind::Affiliation }
}

fn expiry(request: &Message) -> Option<u64> {
    request.header("Expires")?.trim().parse().ok()
}
