//! The call flows that are being followed, within fixed bounds.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use foldhash::HashMap;
use uuid::Uuid;

use super::media::Assembly;
use crate::capture::finding_log::DryRunResult;
use crate::capture::observed::{Links, ObservedMessage, Relation};
use crate::wire::sip::Method;

/// The most weight held for finished call flows, and again for those with a request or a session still open.
/// A message weighs one, and one more for each `OCTETS_PER_WEIGHT`.
const MOST_WEIGHT: usize = 6000;
const OCTETS_PER_WEIGHT: usize = 4096;
/// A call flow of this many messages is judged, and goes on with only what began it.
const MOST_MESSAGES: usize = 1024;
const MOST_OPENERS: usize = 128;
const MOST_PENDING: usize = 512;
/// A finished call flow is kept this long for the reports that may follow.
const IDLE_TIME: Duration = Duration::from_secs(3600);
/// A finished call flow has settled once this many others have finished after it.
const SETTLED_AFTER: usize = 32;
/// A call flow that keeps growing is not given out as settled more often than this.
const MOST_SETTLINGS: u8 = 2;

/// What leads from a new message to its call flow.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Transaction(u64),
    Call(u64),
    Message(Uuid),
    MsrpSession(u64),
}

/// The messages that stem from one request: its answers, its relays, its dialogs, and the reports about it.
#[derive(Default)]
pub struct CallFlow {
    pub messages: Vec<ObservedMessage>,
    pub sessions: Vec<SessionEnd>,
    pub assemblies: Vec<Assembly>,
    /// What an early examination came to, if that found nothing amiss and the call flow has not changed since.
    pub dry_run_result: Option<DryRunResult>,
    settlings: u8,
    keys: Vec<Key>,
    queued: QueueEntry,
    touched: Duration,
}

/// One end of an MSRP session.
#[derive(PartialEq, Eq)]
pub struct SessionEnd {
    pub id: u64,
    /// The dialog whose SDP named it.
    pub call: u64,
    /// It belongs to the sender of that dialog's INVITE.
    pub is_callers: bool,
}

/// Where a call flow waits, and what it weighs there.
#[derive(Clone, Copy, Default)]
struct QueueEntry {
    is_open: bool,
    place: u64,
    weight: usize,
}

/// The ids of call flows, by when they last grew.
#[derive(Default)]
struct Queue {
    ids: BTreeMap<u64, u64>,
    weight: usize,
}

impl Queue {
    fn insert(&mut self, entry: QueueEntry, id: u64) {
        self.ids.insert(entry.place, id);
        self.weight += entry.weight;
    }

    fn remove(&mut self, entry: QueueEntry) {
        self.ids.remove(&entry.place);
        self.weight -= entry.weight;
    }

    /// The place and the id of the call flow that has waited longest.
    fn oldest(&self) -> Option<(u64, u64)> {
        self.ids.first_key_value().map(|(&place, &id)| (place, id))
    }
}

#[derive(Default)]
pub struct CallFlowStore {
    call_flows: HashMap<u64, CallFlow>,
    index: HashMap<Key, u64>,
    finished: Queue,
    unfinished: Queue,
    /// The call flows that finished last, each with its place in the queue at that time.
    settling: VecDeque<(u64, u64)>,
    clock: u64,
    /// Call flows that were closed for lack of room while they were open.
    pub crowded_out: u64,
}

impl CallFlow {
    fn is_open(&self) -> bool {
        let mut balance = 0i64;
        for observed in &self.messages {
            let request = observed
                .links
                .request
                .map(|at| &self.messages[at])
                .filter(|_| observed.status.is_some_and(|it| it >= 200));
            balance += match request {
                None => i64::from(observed.method().is_some() && !observed.is(Method::Ack)),
                Some(request) if request.is(Method::Bye) => -2,
                Some(request) => {
                    i64::from(observed.accepts() && request.is_initial() && request.is(Method::Invite)) - 1
                }
            };
        }
        balance > 0
    }

    fn weight(&self) -> usize {
        let octets =
            self.messages.iter().map(ObservedMessage::octets).chain(self.assemblies.iter().map(Assembly::octets));
        octets.map(|octets| 1 + octets / OCTETS_PER_WEIGHT).sum::<usize>() + self.keys.len() / 16
    }

    pub fn is_full(&self) -> bool {
        self.messages.len() >= MOST_MESSAGES
    }

    /// Has `judge` see all but the requests that await their answers, and keeps only those and the INVITEs.
    fn shorten(&mut self, judge: impl FnOnce(&[ObservedMessage])) {
        let is_pending = |&at: &usize| {
            let observed = &self.messages[at];
            !observed.is_judged
                && observed.method().is_some()
                && !observed.is(Method::Ack)
                && Relation::Reply.follow(&self.messages, at).is_none()
        };
        let pending: Vec<_> = (0..self.messages.len()).rev().filter(is_pending).take(MOST_PENDING).collect();
        pending.iter().for_each(|&at| self.messages[at].is_judged = true);
        judge(&self.messages);
        let is_opener =
            |&at: &usize| at == 0 || (self.messages[at].is_initial() && self.messages[at].is(Method::Invite));
        let openers = (0..self.messages.len()).filter(is_opener).take(MOST_OPENERS);
        let mut kept: Vec<_> =
            openers.flat_map(|at| [Some(at), Relation::Reply.follow(&self.messages, at)]).flatten().collect();
        kept.extend(&pending);
        kept.sort_unstable();
        kept.dedup();
        let moved = |at: Option<usize>| kept.binary_search(&at?).ok();
        let messages =
            std::mem::take(&mut self.messages).into_iter().enumerate().filter(|(at, _)| kept.binary_search(at).is_ok());
        self.messages.extend(messages.map(|(at, observed)| {
            let Links { request, opener, cause, about } = observed.links;
            let links =
                Links { request: moved(request), opener: moved(opener), cause: moved(cause), about: moved(about) };
            ObservedMessage { links, is_judged: !pending.contains(&at), ..observed }
        }));
        self.sessions.retain(|session| self.messages.iter().any(|observed| observed.call == session.call));
    }
}

impl CallFlowStore {
    pub fn find(&self, key: Key) -> Option<u64> {
        self.index.get(&key).copied()
    }

    pub fn get(&self, id: u64) -> Option<&CallFlow> {
        self.call_flows.get(&id)
    }

    /// The call flow, which begins if it is new. Call [`Self::requeue`] after changing it.
    pub fn open(&mut self, id: Option<u64>) -> (u64, &mut CallFlow) {
        self.clock += 1;
        let id = id.unwrap_or(self.clock);
        let call_flow = self.call_flows.entry(id).or_default();
        call_flow.dry_run_result = None;
        (id, call_flow)
    }

    pub fn add_key(&mut self, key: Key, id: u64) {
        if self.index.insert(key, id) != Some(id) {
            self.open(Some(id)).1.keys.push(key);
        }
    }

    pub fn requeue(&mut self, id: u64, now: Duration) {
        self.clock += 1;
        let Some(call_flow) = self.call_flows.get_mut(&id) else { return };
        let entry = QueueEntry { is_open: call_flow.is_open(), place: self.clock, weight: call_flow.weight() };
        let earlier = std::mem::replace(&mut call_flow.queued, entry);
        call_flow.touched = now;
        call_flow.dry_run_result = None;
        if !entry.is_open && call_flow.settlings < MOST_SETTLINGS {
            self.settling.push_back((id, entry.place));
        }
        self.queue_of(earlier).remove(earlier);
        self.queue_of(entry).insert(entry, id);
    }

    fn queue_of(&mut self, entry: QueueEntry) -> &mut Queue {
        if entry.is_open { &mut self.unfinished } else { &mut self.finished }
    }

    /// A finished call flow that has not grown for a short while, and probably never will.
    pub fn next_settled(&mut self) -> Option<&mut CallFlow> {
        while self.settling.len() > SETTLED_AFTER {
            let (id, place) = self.settling.pop_front()?;
            if self.call_flows.get(&id).is_some_and(|call_flow| call_flow.queued.place == place) {
                let call_flow = self.call_flows.get_mut(&id)?;
                call_flow.settlings += 1;
                return Some(call_flow);
            }
        }
        None
    }

    /// Makes room in a call flow, once `judge` has seen what will go.
    pub fn shorten(&mut self, id: u64, judge: impl FnOnce(&[ObservedMessage])) {
        let Some(call_flow) = self.call_flows.get_mut(&id) else { return };
        call_flow.shorten(judge);
        let (messages, sessions, index) = (&call_flow.messages, &call_flow.sessions, &mut self.index);
        call_flow.keys.retain(|key| {
            let is_used = match *key {
                Key::Transaction(transaction) => messages.iter().any(|observed| observed.transaction == transaction),
                Key::Call(call) => messages.iter().any(|observed| observed.call == call),
                Key::Message(message) => messages.iter().any(|observed| observed.facts.message_id == Some(message)),
                Key::MsrpSession(session) => sessions.iter().any(|it| it.id == session),
            };
            if !is_used && index.get(key) == Some(&id) {
                index.remove(key);
            }
            is_used
        });
    }

    /// A call flow that is due to be judged and forgotten. With no time given, every call flow is.
    pub fn take_due(&mut self, now: Option<Duration>) -> Option<CallFlow> {
        let (_, id) = match now {
            None => self.finished.oldest().into_iter().chain(self.unfinished.oldest()).min(),
            Some(_) if self.unfinished.weight > MOST_WEIGHT => {
                self.unfinished.oldest().inspect(|_| self.crowded_out += 1)
            }
            Some(now) => self.finished.oldest().filter(|(_, id)| {
                self.finished.weight > MOST_WEIGHT || now.saturating_sub(self.call_flows[id].touched) > IDLE_TIME
            }),
        }?;
        let call_flow = self.call_flows.remove(&id)?;
        self.queue_of(call_flow.queued).remove(call_flow.queued);
        for key in &call_flow.keys {
            if self.index.get(key) == Some(&id) {
                self.index.remove(key);
            }
        }
        Some(call_flow)
    }
}
