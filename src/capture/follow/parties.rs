//! Who is who: the address at which each party listens, its role, when it was last heard, and what it has sent.

use std::net::SocketAddr;
use std::ops::Range;
use std::time::Duration;

use uuid::Uuid;

use crate::capture::kind::{Form, Topic};
use crate::capture::losses::Silence;
use crate::capture::observed::{ObservedMessage, digest, same_node};
use crate::capture::read::Flow;
use crate::net::RecentMap;
use crate::testbed::{Role, System, Testbed};
use crate::wire::sip::{Method, Uri};

/// Stays on line that are remembered for one user.
const MOST_STAYS: usize = 8;

type Pair = (SocketAddr, SocketAddr);

#[derive(Default)]
pub struct Parties<'a> {
    pub testbed: Option<&'a Testbed>,
    /// The listening address behind a port that was opened to send from.
    listens_at: RecentMap<Pair, SocketAddr>,
    roles: RecentMap<Pair, (Role, Role)>,
    heard: RecentMap<(SocketAddr, Option<SocketAddr>), Duration>,
    /// When a user was logged in at a server. A call flow is judged later, so the present would not do.
    online: RecentMap<(SocketAddr, u64), Vec<Range<Duration>>>,
    /// By Message ID.
    conversations: RecentMap<Uuid, Uuid>,
    /// Whether a participating function was last seen with a controlling function apart from it.
    is_split: RecentMap<SocketAddr, bool>,
    pre_establishes: RecentMap<SocketAddr, ()>,
}

impl<'a> Parties<'a> {
    pub fn new(testbed: Option<&'a Testbed>) -> Self {
        Self { testbed, ..Self::default() }
    }

    /// Fills in the two ends of a message, and notes that its sender is alive.
    pub fn locate(&mut self, observed: &mut ObservedMessage, sent_by: Option<SocketAddr>) {
        let Some(Flow { source, destination, .. }) = observed.flow else { return };
        let named = sent_by.filter(|named| named.ip() == source.ip());
        let known = self.listens_at.get(&(source, destination)).copied().unwrap_or(source);
        if let Some(named) = named.filter(|named| *named != known) {
            self.listens_at.insert((source, destination), named);
        }
        let from = named.unwrap_or(known);
        let to = self.listens_at.get(&(destination, source)).copied().unwrap_or(destination);
        (observed.from, observed.to) = (Some(from), Some(to));
        self.heard.insert((from, Some(to)), observed.at.time);
        self.heard.insert((from, None), observed.at.time);
    }

    /// When `node` last sent anything to `peer`, or to anyone.
    pub fn last_heard(&self, node: SocketAddr, peer: Option<SocketAddr>) -> Duration {
        self.heard.get(&(node, peer)).copied().unwrap_or_default()
    }

    /// Whether the user was on line at that server all through the silence.
    pub fn is_online(&self, user: &Uri, Silence { node, since, until }: Silence) -> bool {
        let stays = self.online.get(&(node, digest(user)));
        stays.is_some_and(|stays| stays.iter().any(|stay| stay.start <= since && until <= stay.end))
    }

    fn note_login(&mut self, key: (SocketAddr, u64), time: Duration, stays_on: bool) {
        let mut stays = self.online.get(&key).cloned().unwrap_or_default();
        match stays.last_mut().filter(|stay| stay.end == Duration::MAX) {
            Some(stay) if !stays_on => stay.end = time,
            None if stays_on => stays.push(time..Duration::MAX),
            _ => {}
        }
        stays.drain(..stays.len().saturating_sub(MOST_STAYS));
        self.online.insert(key, stays);
    }

    pub fn note_message(&mut self, message: Uuid, conversation: Uuid) {
        self.conversations.insert(message, conversation);
    }

    pub fn conversation_of(&self, message: Uuid) -> Option<Uuid> {
        self.conversations.get(&message).copied()
    }

    pub fn is_split(&self, node: SocketAddr) -> bool {
        self.is_split.get(&node) == Some(&true)
    }

    /// Whether it may reach a user inside a session that is there already.
    pub fn pre_establishes(&self, node: SocketAddr) -> bool {
        self.pre_establishes.get(&node).is_some()
    }

    /// What the testbed has at this address.
    pub fn under_test(&self, node: Option<SocketAddr>) -> Option<System> {
        let testbed = self.testbed?;
        (node? == testbed.address).then_some(testbed.system)
    }

    fn known(&self, observed: &ObservedMessage) -> Option<(Role, Role)> {
        self.roles.get(&observed.from.zip(observed.to)?).copied()
    }

    /// Whether a request outside a dialog comes from a user, and is no relay.
    pub fn is_from_a_user(&self, observed: &ObservedMessage) -> Option<bool> {
        match (self.under_test(observed.from), self.known(observed)) {
            (Some(system), _) => Some(system.has_user()),
            (_, Some((sender, _))) => Some(sender == Role::Client),
            _ => None,
        }
    }

    /// The roles of the sender and the receiver of a request outside a dialog.
    pub fn place(&self, observed: &ObservedMessage, cause: Option<&ObservedMessage>) -> (Role, Role) {
        use Role::{Client, Controlling, Iwf, Participating};
        let facts = &observed.facts;
        let known = self.known(observed);
        let goes_inward = !facts.terminating
            && (facts.calling_user.is_some() || facts.listed.is_some() || facts.request_uri.is_some());
        // A relay to a member that fails to name its group still names that member in the group's place.
        let is_readdressed = cause.is_some_and(|cause| {
            cause.is(Method::Message) && facts.request_uri.is_some() && facts.request_uri != cause.facts.request_uri
        });
        let from_participating = match known {
            Some((_, Client)) => (Participating, Client),
            Some((Participating, Controlling)) => (Participating, Controlling),
            _ if goes_inward && !is_readdressed => (Participating, Controlling),
            _ => (Participating, Client),
        };
        match (self.under_test(observed.from), self.under_test(observed.to)) {
            (Some(System::Client), _) | (_, Some(System::Server)) => return (Client, Participating),
            (Some(System::Server), _) | (_, Some(System::Client)) => return (Participating, Client),
            (Some(System::Controlling), _) => return (Controlling, Participating),
            (_, Some(System::Controlling)) => return (Participating, Controlling),
            (Some(System::Iwf), _) => return (Iwf, Controlling),
            (_, Some(System::Iwf)) => return (Controlling, Iwf),
            (Some(System::Participating), _) => return from_participating,
            (_, Some(System::Participating)) if facts.terminating && !facts.prefers => {
                return (Controlling, Participating);
            }
            (_, Some(System::Participating)) => return (Client, Participating),
            (None, None) => {}
        }
        match (cause, known) {
            (Some(cause), _) if cause.receiver == Controlling => (Controlling, Participating),
            (Some(cause), _) if cause.facts.terminating => (Participating, Client),
            (Some(_), _) => from_participating,
            (None, Some(roles)) => roles,
            _ if observed.is(Method::Register) => (Client, Participating),
            _ if facts.prefers => {
                let is_sds_invite = observed.is(Method::Invite)
                    && observed.kind.topic == Topic { group: observed.kind.topic.group, ..Topic::named("sds") };
                if is_sds_invite && facts.calling_user.is_some() { (Iwf, Controlling) } else { (Client, Participating) }
            }
            _ if facts.terminating && observed.to.is_some_and(|to| self.is_split(to)) => (Controlling, Participating),
            _ if facts.terminating => (Participating, Client),
            _ if facts.calling_user.is_some() => (Participating, Controlling),
            _ => (Client, Participating),
        }
    }

    /// Learns from a request outside a dialog, once it is placed. A guess from one odd request teaches nothing.
    pub fn learn(&mut self, observed: &ObservedMessage) {
        let (Some(from), Some(to)) = (observed.from, observed.to) else { return };
        let is_login = observed.is(Method::Register) || observed.is(Method::Publish);
        let is_inward = (observed.sender, observed.receiver) == (Role::Participating, Role::Controlling);
        if observed.is(Method::Register)
            || (is_inward && (is_login || observed.links.cause.is_some() || observed.kind.topic.form != Form::Unknown))
        {
            self.roles.insert((from, to), (observed.sender, observed.receiver));
            self.roles.insert((to, from), (observed.receiver, observed.sender));
        }
        if observed.kind.topic.form == Form::PreEstablished {
            self.pre_establishes.insert(to, ());
        }
        if is_inward {
            self.is_split.insert(from, true);
        } else if observed.sender == Role::Controlling {
            self.is_split.insert(to, true);
        }
        let Some(message) = observed.view.message().filter(|_| is_login) else { return };
        let expiry = message.header("Expires").map(|it| it.into_owned());
        let in_contact = || message.addresses("Contact").first()?.params.get("expires").map(str::to_owned);
        let stays = in_contact().or(expiry).is_none_or(|seconds| seconds != "0");
        let in_cast = self.testbed.and_then(|testbed| observed.caller(&testbed.cast)).map(|user| &user.id);
        if let Some(user) = in_cast.or(observed.facts.calling_user.as_ref()).or(observed.facts.request_uri.as_ref()) {
            self.note_login((to, digest(user)), observed.at.time, stays);
        }
    }
}

/// Whether `observed` leaves from where `cause` arrived. Raw messages have no addresses, and cannot tell.
pub fn continues(cause: &ObservedMessage, observed: &ObservedMessage) -> bool {
    observed.from.is_some() && same_node(cause.to, observed.from) && cause.from != observed.from
}
