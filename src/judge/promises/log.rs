//! Observations that belong together, with each request joined to its answer and read once.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::SystemTime;

use super::parts::{Kind, Parts};
use super::{Direction, Media, Observation, Observed, Peer, Roster};
use crate::wire::mime::Body;
use crate::wire::sip::{CSeq, Message, Method, Status};

/// A peer that floods the log fills this much and no more.
const MOST_KEPT: usize = 2000;

/// A place in the log. The order counts, since clocks are coarse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Moment {
    order: usize,
    pub time: SystemTime,
}

/// What a request shares with its retransmissions and its responses.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct TransactionKey {
    direction: Direction,
    call_id: String,
    cseq: CSeq,
    branch: String,
}

impl TransactionKey {
    pub fn of(message: &Message, direction: Direction) -> Option<Self> {
        let direction = match (message.is_request(), direction) {
            (true, direction) => direction,
            (false, Direction::In) => Direction::Out,
            (false, Direction::Out) => Direction::In,
        };
        let branch = message.top_via()?.branch().unwrap_or_default().to_ascii_lowercase();
        Some(Self { direction, call_id: message.call_id()?.to_owned(), cseq: message.cseq()?, branch })
    }
}

/// A request, and what came of it.
pub(super) struct Exchange {
    pub at: Moment,
    pub peer: Peer,
    pub direction: Direction,
    pub call_id: String,
    pub cseq: CSeq,
    pub request: Message,
    pub kind: Kind,
    pub parts: Parts,
    pub has_provisional: bool,
    pub answer: Option<Answer>,
    /// As it stood when the request was sent.
    pub roster: Arc<Roster>,
}

pub(super) struct Answer {
    pub at: Moment,
    pub status: Status,
    pub response: Message,
}

impl Exchange {
    pub fn is_input(&self) -> bool {
        self.direction == Direction::In
    }

    pub fn acceptance(&self) -> Option<&Answer> {
        self.answer.as_ref().filter(|answer| answer.status.is_success())
    }

    pub fn refusal(&self) -> Option<&Answer> {
        self.answer.as_ref().filter(|answer| !answer.status.is_success())
    }

    pub fn is_refused_before(&self, moment: Moment) -> bool {
        self.refusal().is_some_and(|refusal| refusal.at < moment)
    }

    pub fn is_answered_before(&self, moment: Moment) -> bool {
        self.answer.as_ref().is_some_and(|answer| answer.at < moment)
    }

    pub fn has_warning(&self, code: u16) -> bool {
        let warnings = self.answer.iter().flat_map(|answer| answer.response.warnings());
        warnings.into_iter().any(|warning| warning.mcdata_code() == Some(code))
    }

    pub fn is_in_dialog_of(&self, other: &Self) -> bool {
        self.peer == other.peer && self.call_id == other.call_id
    }

    /// Whether the two are one request that a proxy sent by two ways (RFC 3261 8.2.2.2).
    pub fn is_merged_with(&self, other: &Self) -> bool {
        self.is_in_dialog_of(other) && self.cseq == other.cseq
    }

    /// Such as "group SDS" or "re-INVITE".
    pub fn noun(&self) -> String {
        let is_group = self.parts.is_for_group();
        match self.kind {
            Kind::Sds => if is_group { "group SDS" } else { "SDS" }.to_owned(),
            Kind::Fd => if is_group { "group FD" } else { "FD" }.to_owned(),
            Kind::Notification => "notification".to_owned(),
            Kind::FileNotice => "FD network notification".to_owned(),
            Kind::Termination => "FD termination".to_owned(),
            Kind::ReInvite => "re-INVITE".to_owned(),
            Kind::Invitation if is_group => format!("group {}", self.cseq.method),
            _ => self.cseq.method.to_string(),
        }
    }
}

/// An observation that is not SIP.
pub(super) struct Entry {
    pub at: Moment,
    pub peer: Peer,
    pub direction: Direction,
    pub what: Observed,
    /// Of an MSRP message.
    pub parts: Parts,
}

#[derive(Default)]
pub struct Log {
    pub(super) exchanges: Vec<Exchange>,
    pub(super) entries: Vec<Entry>,
    positions: HashMap<TransactionKey, usize>,
    length: usize,
}

impl Log {
    /// Adds what was observed next. `roster` is as it stands at that time.
    pub fn push(&mut self, observation: Observation, roster: &Arc<Roster>) {
        let Observation { time, peer, direction, what } = observation;
        let at = Moment { order: self.length, time };
        self.length += 1;
        match what {
            Observed::Sip(message) => self.push_sip(at, peer, direction, message, roster),
            _ if self.entries.len() >= MOST_KEPT => {}
            what => {
                let parts = match &what {
                    Observed::Media(media) => Parts::of_body(&Body::parse(&media.content_type, media.octets.clone())),
                    _ => Parts::default(),
                };
                self.entries.push(Entry { at, peer, direction, what, parts });
            }
        }
    }

    fn push_sip(&mut self, at: Moment, peer: Peer, direction: Direction, message: Message, roster: &Arc<Roster>) {
        let Some(key) = TransactionKey::of(&message, direction).filter(|key| is_judged(&key.cseq.method)) else {
            return;
        };
        match (self.positions.get(&key), message.status()) {
            (Some(&position), Some(status)) if status.is_provisional() => {
                self.exchanges[position].has_provisional = true
            }
            (Some(&position), Some(status)) => {
                self.exchanges[position].answer.get_or_insert(Answer { at, status, response: message });
            }
            (None, None) if message.is_request() && self.exchanges.len() < MOST_KEPT => {
                let parts = Parts::of_request(&message);
                self.positions.insert(key.clone(), self.exchanges.len());
                self.exchanges.push(Exchange {
                    at,
                    peer,
                    direction,
                    call_id: key.call_id,
                    cseq: key.cseq,
                    kind: Kind::of(&message, &parts),
                    request: message,
                    parts,
                    has_provisional: false,
                    answer: None,
                    roster: roster.clone(),
                });
            }
            _ => {}
        }
    }

    /// How many observations it was given.
    pub fn length(&self) -> usize {
        self.length
    }

    /// Whether there is nothing in it to judge.
    pub fn is_empty(&self) -> bool {
        self.exchanges.is_empty() && self.entries.is_empty()
    }

    /// Whether it would keep this request to the system, and has not been given it yet.
    pub fn awaits(&self, request: &Message) -> bool {
        let key = TransactionKey::of(request, Direction::In);
        key.is_some_and(|key| is_judged(&key.cseq.method) && !self.has_transaction(&key))
    }

    pub(super) fn has_transaction(&self, key: &TransactionKey) -> bool {
        self.positions.contains_key(key)
    }

    pub(super) fn inputs(&self) -> impl DoubleEndedIterator<Item = &Exchange> + Clone {
        self.exchanges.iter().filter(|exchange| exchange.is_input())
    }

    pub(super) fn outputs(&self) -> impl DoubleEndedIterator<Item = &Exchange> + Clone {
        self.exchanges.iter().filter(|exchange| !exchange.is_input())
    }

    pub(super) fn media(&self, direction: Direction) -> impl DoubleEndedIterator<Item = (&Entry, &Media)> + Clone {
        self.entries.iter().filter_map(move |entry| match &entry.what {
            Observed::Media(media) if entry.direction == direction => Some((entry, media)),
            _ => None,
        })
    }

    pub(super) fn has_unseen_inputs(&self) -> bool {
        self.entries.iter().any(|entry| matches!(entry.what, Observed::UnseenInput))
    }

    pub(super) fn is_media_spoilt(&self, call_id: &str) -> bool {
        self.entries.iter().any(|entry| matches!(&entry.what, Observed::MediaSpoilt(spoilt) if spoilt == call_id))
    }

    /// The CANCEL of an INVITE.
    pub(super) fn cancel_of(&self, invite: &Exchange) -> Option<&Exchange> {
        self.exchanges.iter().find(|cancel| {
            cancel.kind == Kind::Cancel
                && cancel.direction == invite.direction
                && cancel.is_in_dialog_of(invite)
                && cancel.cseq.number == invite.cseq.number
        })
    }
}

/// Registration, publications and subscriptions only feed the roster, and anyone may send OPTIONS.
pub(super) fn is_judged(method: &Method) -> bool {
    !matches!(method, Method::Register | Method::Publish | Method::Subscribe | Method::Notify | Method::Options)
}
