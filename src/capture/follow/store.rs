//! The stories that are being followed, within fixed bounds.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use foldhash::HashMap;
use uuid::Uuid;

use super::media::Assembly;
use crate::capture::hop::{Edge, Hop, Ties};
use crate::capture::ledger::Credit;
use crate::wire::sip::Method;

/// The most weight held for finished stories, and again for those with a request or a session still open.
/// A hop weighs one, and one more for each `OCTETS_PER_WEIGHT`.
const MOST_WEIGHT: usize = 6000;
const OCTETS_PER_WEIGHT: usize = 4096;
/// A story of this many hops is judged, and goes on with only what began it.
const MOST_HOPS: usize = 1024;
const MOST_OPENERS: usize = 128;
const MOST_PENDING: usize = 512;
/// A finished story is kept this long for the reports that may follow.
const IDLE_TIME: Duration = Duration::from_secs(3600);
/// A finished story has settled once this many others have finished after it.
const SETTLED_AFTER: usize = 32;
/// A story that keeps growing is not given out as settled more often than this.
const MOST_SETTLINGS: u8 = 2;

/// What leads from a new message to its story.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Transaction(u64),
    Call(u64),
    Message(Uuid),
    MsrpSession(u64),
}

/// The messages that stem from one request: its answers, its relays, its dialogs, and the reports about it.
#[derive(Default)]
pub struct Story {
    pub hops: Vec<Hop>,
    /// Each MSRP session's id, and the INVITE of its dialog with whether that INVITE's sender owns it.
    pub sessions: Vec<(u64, u64, bool)>,
    pub assemblies: Vec<Assembly>,
    /// What an early examination came to, if that found nothing amiss and the story has not changed since.
    pub credit: Option<Credit>,
    settlings: u8,
    keys: Vec<Key>,
    /// Whether it is open, its place in that queue, and its weight there.
    filed: (bool, u64, usize),
    touched: Duration,
}

#[derive(Default)]
pub struct Store {
    stories: HashMap<u64, Story>,
    index: HashMap<Key, u64>,
    /// The finished and the open stories, by when they last grew.
    queues: [(BTreeMap<u64, u64>, usize); 2],
    /// The stories that finished last, each with its place in the queue at that time.
    settling: VecDeque<(u64, u64)>,
    clock: u64,
    /// Stories that were closed for lack of room while they were open.
    pub crowded_out: u64,
}

impl Story {
    fn is_open(&self) -> bool {
        let mut balance = 0i64;
        for hop in &self.hops {
            let request = hop.ties.request.map(|at| &self.hops[at]).filter(|_| hop.status.is_some_and(|it| it >= 200));
            balance += match request {
                None => i64::from(hop.method().is_some() && !hop.is(Method::Ack)),
                Some(request) if request.is(Method::Bye) => -2,
                Some(request) => i64::from(hop.accepts() && request.is_initial() && request.is(Method::Invite)) - 1,
            };
        }
        balance > 0
    }

    pub fn is_full(&self) -> bool {
        self.hops.len() >= MOST_HOPS
    }

    /// Has `judge` see all but the requests that await their answers, and keeps only those and the INVITEs.
    fn shorten(&mut self, judge: impl FnOnce(&[Hop])) {
        let is_pending = |&at: &usize| {
            let hop = &self.hops[at];
            !hop.is_judged
                && hop.method().is_some()
                && !hop.is(Method::Ack)
                && Edge::Reply.follow(&self.hops, at).is_none()
        };
        let pending: Vec<_> = (0..self.hops.len()).rev().filter(is_pending).take(MOST_PENDING).collect();
        pending.iter().for_each(|&at| self.hops[at].is_judged = true);
        judge(&self.hops);
        let is_opener = |&at: &usize| at == 0 || (self.hops[at].is_initial() && self.hops[at].is(Method::Invite));
        let openers = (0..self.hops.len()).filter(is_opener).take(MOST_OPENERS);
        let mut kept: Vec<_> =
            openers.flat_map(|at| [Some(at), Edge::Reply.follow(&self.hops, at)]).flatten().collect();
        kept.extend(&pending);
        kept.sort_unstable();
        kept.dedup();
        let moved = |at: Option<usize>| kept.binary_search(&at?).ok();
        let hops =
            std::mem::take(&mut self.hops).into_iter().enumerate().filter(|(at, _)| kept.binary_search(at).is_ok());
        self.hops.extend(hops.map(|(at, hop)| {
            let Ties { request, opener, cause, about } = hop.ties;
            let ties =
                Ties { request: moved(request), opener: moved(opener), cause: moved(cause), about: moved(about) };
            Hop { ties, is_judged: !pending.contains(&at), ..hop }
        }));
        self.sessions.retain(|(_, call, _)| self.hops.iter().any(|hop| hop.call == *call));
    }
}

impl Store {
    pub fn find(&self, key: Key) -> Option<u64> {
        self.index.get(&key).copied()
    }

    pub fn get(&self, id: u64) -> Option<&Story> {
        self.stories.get(&id)
    }

    /// The story, which begins if it is new. Call [`Self::file`] after changing it.
    pub fn open(&mut self, id: Option<u64>) -> (u64, &mut Story) {
        self.clock += 1;
        let id = id.unwrap_or(self.clock);
        let story = self.stories.entry(id).or_default();
        story.credit = None;
        (id, story)
    }

    pub fn link(&mut self, key: Key, id: u64) {
        if self.index.insert(key, id) != Some(id) {
            self.open(Some(id)).1.keys.push(key);
        }
    }

    pub fn file(&mut self, id: u64, now: Duration) {
        self.clock += 1;
        let Some(story) = self.stories.get_mut(&id) else { return };
        let (queue, weight) = &mut self.queues[usize::from(story.filed.0)];
        queue.remove(&story.filed.1);
        *weight -= story.filed.2;
        let octets = story.hops.iter().map(Hop::octets).chain(story.assemblies.iter().map(Assembly::octets));
        let own_weight = octets.map(|octets| 1 + octets / OCTETS_PER_WEIGHT).sum::<usize>() + story.keys.len() / 16;
        (story.filed, story.touched) = ((story.is_open(), self.clock, own_weight), now);
        let (queue, weight) = &mut self.queues[usize::from(story.filed.0)];
        queue.insert(self.clock, id);
        *weight += own_weight;
        story.credit = None;
        if !story.filed.0 && story.settlings < MOST_SETTLINGS {
            self.settling.push_back((id, self.clock));
        }
    }

    /// A finished story that has not grown for a short while, and probably never will.
    pub fn next_settled(&mut self) -> Option<&mut Story> {
        while self.settling.len() > SETTLED_AFTER {
            let (id, place) = self.settling.pop_front()?;
            if self.stories.get(&id).is_some_and(|story| story.filed.1 == place) {
                let story = self.stories.get_mut(&id)?;
                story.settlings += 1;
                return Some(story);
            }
        }
        None
    }

    /// Makes room in a story, once `judge` has seen what will go.
    pub fn shorten(&mut self, id: u64, judge: impl FnOnce(&[Hop])) {
        let Some(story) = self.stories.get_mut(&id) else { return };
        story.shorten(judge);
        let (hops, sessions, index) = (&story.hops, &story.sessions, &mut self.index);
        story.keys.retain(|key| {
            let is_used = match *key {
                Key::Transaction(transaction) => hops.iter().any(|hop| hop.transaction == transaction),
                Key::Call(call) => hops.iter().any(|hop| hop.call == call),
                Key::Message(message) => hops.iter().any(|hop| hop.facts.message_id == Some(message)),
                Key::MsrpSession(session) => sessions.iter().any(|it| it.0 == session),
            };
            if !is_used && index.get(key) == Some(&id) {
                index.remove(key);
            }
            is_used
        });
    }

    /// A story that is due to be judged and forgotten. With no time given, every story is.
    pub fn take_due(&mut self, now: Option<Duration>) -> Option<Story> {
        let oldest = |open: usize| self.queues[open].0.first_key_value().map(|(&place, &id)| (place, id));
        let (_, id) = match now {
            None => oldest(0).into_iter().chain(oldest(1)).min(),
            Some(_) if self.queues[1].1 > MOST_WEIGHT => oldest(1).inspect(|_| self.crowded_out += 1),
            Some(now) => oldest(0).filter(|(_, id)| {
                self.queues[0].1 > MOST_WEIGHT || now.saturating_sub(self.stories[id].touched) > IDLE_TIME
            }),
        }?;
        let story = self.stories.remove(&id)?;
        let (queue, weight) = &mut self.queues[usize::from(story.filed.0)];
        queue.remove(&story.filed.1);
        *weight -= story.filed.2;
        for key in &story.keys {
            if self.index.get(key) == Some(&id) {
                self.index.remove(key);
            }
        }
        Some(story)
    }
}
