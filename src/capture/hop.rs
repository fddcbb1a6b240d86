//! One message between two parties, and its ties to the others of its story.
//!
//! A capture and a scenario are both turned into hops, so that one can be laid over the other.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::net::SocketAddr;
use std::time::Duration;

use bytes::Bytes;

use super::kind::{Facts, Keying, Kind, Shape, classify};
use super::read::{Flow, Stamp};
use super::standing::Standing;
use crate::judge::MessageView;
use crate::testbed::{Cast, Role, User};
use crate::wire::Fault;
use crate::wire::sip::{Message, Method, Uri};

/// RFC 3261's Timer F: how long a request can go unanswered.
pub const TRANSACTION_TIME: Duration = Duration::from_secs(32);

pub struct Hop {
    pub subject: MessageView,
    /// What the ladder shows. For media, the last chunk.
    pub bytes: Bytes,
    pub kind: Kind,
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
    pub ties: Ties,
    /// For an INVITE: how the transfer of its sender ended, and when.
    pub transfer: Option<(Transfer, Stamp)>,
    /// The security context that its sender made before this one.
    pub earlier_keying: Option<Box<Keying>>,
    /// What earlier stories have left that bears on it.
    pub standing: Option<Standing>,
    /// It is a report that a participating function sends in the place of its user.
    pub is_own_report: bool,
    /// Its body was pasted, and may not be the one that was sent.
    pub is_doubtful: bool,
    /// It is kept only as the context of later hops.
    pub is_judged: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transfer {
    Succeeded,
    Refused,
}

/// Positions of earlier hops.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ties {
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
pub enum Edge {
    Request,
    Cause,
    Opener,
    Reply,
    Onward,
    About,
    /// The latest re-INVITE before it in its dialog.
    LastChange,
}

impl Edge {
    /// Those that every pattern follows.
    pub const DIRECT: [Self; 6] = [Self::Request, Self::Cause, Self::Opener, Self::Reply, Self::Onward, Self::About];

    pub fn follow(self, hops: &[Hop], from: usize) -> Option<usize> {
        let hop = &hops[from];
        match self {
            Self::Request => hop.ties.request,
            Self::Cause => hop.ties.cause,
            Self::Opener => hop.ties.opener,
            Self::About => hop.ties.about,
            Self::LastChange if hop.ties.opener.is_none() || hop.is_initial() => None,
            Self::LastChange => {
                hops[..from].iter().rposition(|it| it.is_reinvite() && it.ties.opener == hop.ties.opener)
            }
            Self::Reply => (from + 1..hops.len())
                .find(|&at| hops[at].ties.request == Some(from) && hops[at].status.is_some_and(|code| code >= 200)),
            Self::Onward => {
                let is_accepted = |&at: &usize| Self::Reply.follow(hops, at).is_some_and(|reply| hops[reply].accepts());
                onward(hops, from).find(is_accepted).or_else(|| onward(hops, from).next())
            }
        }
    }
}

/// The requests by which the receiver of a request passed it on.
pub fn onward(hops: &[Hop], from: usize) -> impl Iterator<Item = usize> {
    let cause = &hops[from];
    (from + 1..hops.len()).filter(move |&at| {
        let hop = &hops[at];
        let is_alike = matches!(hop.kind.shape, Shape::Request(_)) || hop.kind.shape == cause.kind.shape;
        hop.ties.cause == Some(from) && hop.sender == cause.receiver && is_alike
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

impl Hop {
    pub fn new(subject: MessageView, bytes: Bytes, kind: Kind, facts: Facts) -> Self {
        Self {
            subject,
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
            ties: Ties::default(),
            transfer: None,
            earlier_keying: None,
            standing: None,
            is_own_report: false,
            is_doubtful: false,
            is_judged: false,
        }
    }

    pub fn of(message: &Message) -> Self {
        Self::opened(message, MessageView::new(message))
    }

    pub fn opened(message: &Message, subject: MessageView) -> Self {
        let (kind, facts) = classify(&subject, message);
        Self { status: message.status().map(|status| status.0), ..Self::new(subject, message.to_bytes(), kind, facts) }
    }

    pub fn method(&self) -> Option<&Method> {
        match &self.kind.shape {
            Shape::Request(method) | Shape::InDialog(method) => Some(method),
            Shape::Response | Shape::Media => None,
        }
    }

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
            let message = self.subject.message().filter(|_| self.receiver == Role::Client)?;
            Some(&cast?.user_with_identity(&message.to()?.uri)?.id)
        };
        by_identity().or(self.facts.request_uri.as_ref())
    }

    /// Makes it a hop of the dialog that `hops[opener]` began, in the same direction or the other.
    pub fn join(&mut self, hops: &[Hop], opener: usize, is_forward: bool) {
        let first = &hops[opener];
        (self.ties.opener, self.call) = (Some(opener), first.call);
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
    pub fn cause_in_dialog(&self, hops: &[Hop]) -> Option<usize> {
        if self.is_from_a_user() || self.is(Method::Ack) || self.is(Method::Cancel) {
            return None;
        }
        let cause = hops.iter().rposition(|hop| {
            let counts = hop.method().is_some() && !hop.is(Method::Ack) && !hop.is(Method::Cancel);
            counts && hop.receiver == self.sender && same_node(hop.to, self.from)
        })?;
        let hop = &hops[cause];
        let fits = match self.method()? {
            Method::Bye => hop.is(Method::Bye) && hop.call != self.call,
            Method::Invite => {
                let is_change = hop.is_reinvite() && hop.call != self.call;
                is_change || hop.is(Method::Refer) || hop.is(Method::Info)
            }
            _ => !hop.is(Method::Bye),
        };
        let is_spent = hops[cause..]
            .iter()
            .any(|hop| hop.ties.cause == Some(cause) && hop.call == self.call && hop.kind == self.kind);
        (fits && !is_spent && self.at.time.saturating_sub(hop.at.time) <= TRANSACTION_TIME).then_some(cause)
    }
}
