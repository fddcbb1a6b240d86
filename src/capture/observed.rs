//! One message between two parties, and its links to the others of its call flow.
//!
//! A capture and a scenario are both turned into these, so that one can be laid over the other.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::net::SocketAddr;
use std::time::Duration;

use bytes::Bytes;

use super::carried_state::CarriedState;
use super::kind::{Facts, ObservedKind, SecurityContext, Shape, classify};
use super::read::{Flow, Stamp};
use crate::judge::MessageView;
use crate::testbed::{Cast, Role, User};
use crate::wire::Fault;
use crate::wire::sip::{Message, Method, Uri};

/// RFC 3261's Timer F: how long a request can go unanswered.
pub const TRANSACTION_TIME: Duration = Duration::from_secs(32);

pub struct ObservedMessage {
    pub view: MessageView,
    /// What the ladder shows. For media, the last chunk.
    pub bytes: Bytes,
    pub kind: ObservedKind,
    pub facts: Facts,
    pub status: Option<u16>,
    pub sender: Role,
    pub receiver: Role,
    /// Whether those roles are known.
    pub is_placed: bool,
    /// The addresses at which the two listen, as far as that is known.
    pub from: Option<SocketAddr>,
    pub to: Option<SocketAddr>,
    pub flow: Option<Flow>,
    pub at: Stamp,
    /// Digests of the Call-ID, and of what a request shares with its answers, its ACK and its CANCEL.
    pub call: u64,
    pub transaction: u64,
    /// It had passed a proxy before it was captured.
    pub proxied: bool,
    pub faults: Vec<Fault>,
    pub links: Links,
    /// For an INVITE: how the transfer of its sender ended, and when.
    pub transfer: Option<(Transfer, Stamp)>,
    /// The security context that its sender made before this one.
    pub earlier_security_context: Option<Box<SecurityContext>>,
    /// What earlier call flows have left that bears on it.
    pub carried_state: Option<CarriedState>,
    /// It is a report that a participating function sends in the place of its user.
    pub is_own_report: bool,
    /// Its body was pasted, and may not be the one that was sent.
    pub is_doubtful: bool,
    /// It is kept only as the context of later messages.
    pub is_judged: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transfer {
    Succeeded,
    Refused,
}

/// Positions of earlier messages.
#[derive(Clone, Copy, Debug, Default)]
pub struct Links {
    /// What an answer, an ACK or a CANCEL belongs to.
    pub request: Option<usize>,
    /// The INVITE that began the dialog.
    pub opener: Option<usize>,
    /// What the sender passes on or acts upon: a request that it received, or its own that was redirected.
    pub cause: Option<usize>,
    /// The message that a report is about.
    pub about: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Request,
    Cause,
    Opener,
    Reply,
    Onward,
    About,
    /// The latest re-INVITE before it in its dialog.
    LastChange,
}

impl Relation {
    /// Those that every pattern follows.
    pub const DIRECT: [Self; 6] = [Self::Request, Self::Cause, Self::Opener, Self::Reply, Self::Onward, Self::About];

    pub fn follow(self, messages: &[ObservedMessage], from: usize) -> Option<usize> {
        let observed = &messages[from];
        match self {
            Self::Request => observed.links.request,
            Self::Cause => observed.links.cause,
            Self::Opener => observed.links.opener,
            Self::About => observed.links.about,
            Self::LastChange if observed.links.opener.is_none() || observed.is_initial() => None,
            Self::LastChange => {
                messages[..from].iter().rposition(|it| it.is_reinvite() && it.links.opener == observed.links.opener)
            }
            Self::Reply => (from + 1..messages.len()).find(|&at| {
                messages[at].links.request == Some(from) && messages[at].status.is_some_and(|code| code >= 200)
            }),
            Self::Onward => {
                let is_accepted =
                    |&at: &usize| Self::Reply.follow(messages, at).is_some_and(|reply| messages[reply].accepts());
                onward(messages, from).find(is_accepted).or_else(|| onward(messages, from).next())
            }
        }
    }
}

/// The requests by which the receiver of a request passed it on.
pub fn onward(messages: &[ObservedMessage], from: usize) -> impl Iterator<Item = usize> {
    let cause = &messages[from];
    (from + 1..messages.len()).filter(move |&at| {
        let observed = &messages[at];
        let is_alike = matches!(observed.kind.shape, Shape::Request(_)) || observed.kind.shape == cause.kind.shape;
        observed.links.cause == Some(from) && observed.sender == cause.receiver && is_alike
    })
}

pub fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Whether two addresses can be one party. On loopback only the port tells parties apart.
pub fn same_node(one: Option<SocketAddr>, other: Option<SocketAddr>) -> bool {
    one.zip(other).is_none_or(|(one, other)| one == other || (one.ip() == other.ip() && !one.ip().is_loopback()))
}

impl ObservedMessage {
    pub fn new(view: MessageView, bytes: Bytes, kind: ObservedKind, facts: Facts) -> Self {
        Self {
            view,
            bytes,
            kind,
            facts,
            status: None,
            sender: Role::Client,
            receiver: Role::Participating,
            is_placed: true,
            from: None,
            to: None,
            flow: None,
            at: Stamp::default(),
            call: 0,
            transaction: 0,
            proxied: false,
            faults: Vec::new(),
            links: Links::default(),
            transfer: None,
            earlier_security_context: None,
            carried_state: None,
            is_own_report: false,
            is_doubtful: false,
            is_judged: false,
        }
    }

    pub fn of(message: &Message) -> Self {
        Self::opened(message, MessageView::new(message))
    }

    pub fn opened(message: &Message, view: MessageView) -> Self {
        let (kind, facts) = classify(&view, message);
        Self { status: message.status().map(|status| status.0), ..Self::new(view, message.to_bytes(), kind, facts) }
    }

    pub fn method(&self) -> Option<&Method> {
        match &self.kind.shape {
            Shape::Request(method) | Shape::InDialog(method) => Some(method),
            Shape::Response | Shape::Media => None,
        }
    }

    #[inline]
    pub fn is(&self, method: Method) -> bool {
        self.method() == Some(&method)
    }

    /// Roughly what it holds in memory.
    pub fn octets(&self) -> usize {
        self.bytes.len() + self.facts.size.filter(|_| self.kind.shape == Shape::Media).unwrap_or(0) as usize
    }

    pub fn is_initial(&self) -> bool {
        matches!(self.kind.shape, Shape::Request(_))
    }

    pub fn is_reinvite(&self) -> bool {
        self.kind.shape == Shape::InDialog(Method::Invite)
    }

    pub fn accepts(&self) -> bool {
        self.status.is_some_and(|status| (200..300).contains(&status))
    }

    /// The role and the address of its sender or else its receiver, and the address of the other.
    pub fn end(&self, of_sender: bool) -> (Role, Option<SocketAddr>, Option<SocketAddr>) {
        if of_sender { (self.sender, self.from, self.to) } else { (self.receiver, self.to, self.from) }
    }

    pub fn is_from_a_user(&self) -> bool {
        matches!(self.sender, Role::Client | Role::Iwf)
    }

    /// The cast member on whose behalf it is sent. What a client claims in its body does not count.
    pub fn caller<'a>(&self, cast: &'a Cast) -> Option<&'a User> {
        match &self.facts.identity {
            Some(identity) if self.sender == Role::Client => cast.user_with_identity(identity),
            _ => cast.user(self.facts.calling_user.as_ref()?),
        }
    }

    /// The MCData ID of the user to whom a server sends it.
    pub fn addressee<'a>(&'a self, cast: Option<&'a Cast>) -> Option<&'a Uri> {
        let by_identity = || {
            let message = self.view.message().filter(|_| self.receiver == Role::Client)?;
            Some(&cast?.user_with_identity(&message.to()?.uri)?.id)
        };
        by_identity().or(self.facts.request_uri.as_ref())
    }

    /// Makes it a message of the dialog that `messages[opener]` began, in the same direction or the other.
    pub fn join(&mut self, messages: &[ObservedMessage], opener: usize, is_forward: bool) {
        let first = &messages[opener];
        (self.links.opener, self.call) = (Some(opener), first.call);
        if is_forward {
            (self.sender, self.receiver) = (first.sender, first.receiver);
            self.facts.identity = first.facts.identity.clone();
            self.facts.calling_user = first.facts.calling_user.clone();
        } else {
            (self.sender, self.receiver) = (first.receiver, first.sender);
            self.facts.calling_user = first.facts.request_uri.clone().filter(|_| first.facts.terminating);
        }
    }

    /// The request that made a server send this one inside a dialog.
    pub fn cause_in_dialog(&self, messages: &[ObservedMessage]) -> Option<usize> {
        if self.is_from_a_user() || self.is(Method::Ack) || self.is(Method::Cancel) {
            return None;
        }
        let cause = messages.iter().rposition(|observed| {
            let counts = observed.method().is_some() && !observed.is(Method::Ack) && !observed.is(Method::Cancel);
            counts && observed.receiver == self.sender && same_node(observed.to, self.from)
        })?;
        let observed = &messages[cause];
        let fits = match self.method()? {
            Method::Bye => observed.is(Method::Bye) && observed.call != self.call,
            Method::Invite => {
                let is_change = observed.is_reinvite() && observed.call != self.call;
                is_change || observed.is(Method::Refer) || observed.is(Method::Info)
            }
            _ => !observed.is(Method::Bye),
        };
        let is_spent = messages[cause..].iter().any(|observed| {
            observed.links.cause == Some(cause) && observed.call == self.call && observed.kind == self.kind
        });
        (fits && !is_spent && self.at.time.saturating_sub(observed.at.time) <= TRANSACTION_TIME).then_some(cause)
    }
}
