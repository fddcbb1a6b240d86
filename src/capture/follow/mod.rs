//! Sorts the messages of a capture into stories, and works out who sent each and why.

mod arrival;
mod keyings;
mod media;
mod parties;
mod store;
mod ties;

use std::collections::VecDeque;
use std::net::SocketAddr;

use super::hop::{Hop, digest, same_node};
use super::kind::{Form, Shape};
use super::read;
use super::standing::Standings;
use crate::net::RecentMap;
use crate::testbed::{Role, Testbed};
use crate::wire::sip::{HeaderValue, Method};
pub use arrival::{Arrival, Sip};
use keyings::Keyings;
pub use parties::Parties;
use store::Key;
pub use store::Store;

/// Requests that carry no Message ID are matched to their relays among this many of the latest.
const MOST_WAITING: usize = 512;
/// A relay that has lost its signalling part is matched among this many of the latest reports.
const MOST_REPORTS: usize = 64;
const MOST_STRAYS: usize = 256;

pub struct Follower<'a> {
    pub parties: Parties<'a>,
    pub store: Store,
    /// The story, the transaction and the receiver of requests that another may follow from.
    waiting: VecDeque<(u64, u64, Option<SocketAddr>)>,
    /// The story and the transaction of each.
    reports: VecDeque<(u64, u64)>,
    keyings: Keyings,
    standings: Standings,
    /// Transactions that are not MCData.
    others: RecentMap<u64, ()>,
    /// The pairs between which MCData has been seen.
    speakers: RecentMap<(SocketAddr, SocketAddr), ()>,
    /// Answers to requests that the capture lacks, by their frames and their two ends.
    strays: Vec<(u64, (SocketAddr, SocketAddr))>,
    /// Frames of MCData messages that continue something which the capture lacks.
    latecomers: Vec<u64>,
    pub mcdata_messages: u64,
    /// Retransmissions, and the copies that a proxy sends on.
    pub repeats: u64,
}

impl<'a> Follower<'a> {
    pub fn new(testbed: Option<&'a Testbed>) -> Self {
        let (store, waiting, reports, keyings, others, speakers, strays, latecomers) = Default::default();
        let parties = Parties::new(testbed);
        Self {
            parties,
            store,
            waiting,
            reports,
            keyings,
            standings: Standings::default(),
            others,
            speakers,
            strays,
            latecomers,
            mcdata_messages: 0,
            repeats: 0,
        }
    }

    /// The first frames of MCData messages whose beginning was not captured.
    pub fn latecomers(&self) -> Vec<u64> {
        let strays = self.strays.iter().filter(|(_, pair)| self.speakers.get(pair).is_some());
        let mut frames: Vec<_> = strays.map(|(frame, _)| *frame).chain(self.latecomers.iter().copied()).collect();
        frames.sort_unstable();
        frames
    }

    /// Each gives the story that has grown.
    pub fn msrp(&mut self, message: read::Message) -> Option<u64> {
        let time = message.at.time;
        self.take_msrp(message).inspect(|&id| self.store.file(id, time))
    }

    pub fn sip(&mut self, Sip { mut hop, method, sent_by, .. }: Sip) -> Option<u64> {
        self.parties.locate(&mut hop, sent_by);
        let known = self.store.find(Key::Transaction(hop.transaction));
        if known.is_some_and(|id| self.is_repeat(id, &hop, method.as_ref())) {
            self.repeats += 1;
            return None;
        }
        self.standings.notice_housekeeping(&hop);
        // A file of raw SIP holds only what its author wants judged.
        let is_wanted = |hop: &Hop| hop.flow.is_none() || arrival::is_mcdata(hop);
        let id = match &hop.kind.shape {
            Shape::Request(_) if is_wanted(&hop) => self.begin(&mut hop),
            Shape::Request(method) => {
                if *method == Method::Register {
                    self.parties.learn(&hop);
                }
                self.others.insert(hop.transaction, ());
                return None;
            }
            _ => match self.resume(&mut hop, known, method.as_ref()) {
                Some(id) => Some(id),
                None if is_wanted(&hop) && self.others.get(&hop.transaction).is_none() => self.adopt(&mut hop),
                None => {
                    let is_of_interest = matches!(method, Some(Method::Message | Method::Invite | Method::Refer));
                    let is_noted = is_of_interest && hop.status.is_some() && self.strays.len() < MOST_STRAYS;
                    let is_unknown = self.others.get(&hop.transaction).is_none();
                    if hop.method().is_some() {
                        self.others.insert(hop.transaction, ());
                    }
                    self.strays.extend(
                        hop.to.zip(hop.from).filter(|_| is_noted && is_unknown).map(|pair| (hop.at.frame, pair)),
                    );
                    return None;
                }
            },
        };
        Some(self.add(id, hop))
    }

    fn add(&mut self, id: Option<u64>, mut hop: Hop) -> u64 {
        let (time, transaction, call) = (hop.at.time, hop.transaction, hop.call);
        let (is_request, opens) = (hop.method().is_some(), hop.is_initial() && !hop.is(Method::Message));
        let (message_id, has_body) =
            (hop.facts.message_id, hop.subject.message().is_some_and(|it| !it.body().is_empty()));
        let is_relayable = hop.is_initial() && hop.kind.topic.form != Form::Unknown && (opens || message_id.is_none());
        let waits_at = (is_relayable || hop.status == Some(300)).then_some(hop.to);
        let is_report = hop.is_initial() && hop.kind.topic.is_report();
        let (id, story) = self.store.open(id);
        // Raw messages are a selection, so what lay between them is not known.
        if hop.flow.is_some() {
            hop.standing = self.standings.follow(&story.hops, &hop, self.parties.testbed.map(|it| &it.cast));
        }
        story.hops.push(hop);
        self.mcdata_messages += 1;
        let keys = [
            is_request.then_some(Key::Transaction(transaction)),
            opens.then_some(Key::Call(call)),
            message_id.map(Key::Message),
        ];
        keys.into_iter().flatten().for_each(|key| self.store.link(key, id));
        if let Some(node) = waits_at {
            if self.waiting.len() >= MOST_WAITING {
                self.waiting.pop_front();
            }
            self.waiting.push_back((id, transaction, node));
        }
        if is_report {
            self.reports.truncate(MOST_REPORTS - 1);
            self.reports.push_front((id, transaction));
        }
        if has_body {
            self.note_sessions(id);
        }
        self.store.file(id, time);
        id
    }

    /// Whether the story has this message already. A proxy's copy tells where the request went in the end.
    fn is_repeat(&mut self, id: u64, hop: &Hop, method: Option<&Method>) -> bool {
        let hops = &mut self.store.open(Some(id)).1.hops;
        let body = |hop: &Hop| hop.subject.message().map(|message| message.body().clone());
        let earlier = hops.iter().rposition(|other| {
            let answers_alike =
                other.ties.request.is_none_or(|at| other.status.is_none() || hops[at].method() == method);
            other.transaction == hop.transaction
                && other.kind.shape == hop.kind.shape
                && other.status == hop.status
                && answers_alike
        });
        let Some(earlier) = earlier.map(|at| &mut hops[at]) else { return false };
        if hop.proxied && hop.from != earlier.from {
            earlier.to = hop.to;
            let place = self
                .waiting
                .iter_mut()
                .rfind(|(story, transaction, _)| (*story, *transaction) == (id, hop.transaction));
            place.into_iter().for_each(|place| place.2 = hop.to);
            return true;
        }
        hop.status.is_some() || body(earlier) == body(hop)
    }

    /// Ties a request outside a dialog, and gives the story that it continues.
    fn begin(&mut self, hop: &mut Hop) -> Option<u64> {
        let by_id = hop.facts.message_id.and_then(|id| self.store.find(Key::Message(id)));
        let is_from_a_user = self.parties.is_from_a_user(hop);
        let is_relayable =
            matches!(hop.method(), Some(Method::Message | Method::Invite)) && is_from_a_user != Some(true);
        let relayed = is_relayable.then(|| self.relayed(hop, by_id)).flatten();
        let cause = relayed.or_else(|| {
            self.waiting_at(hop.from)
                .find(|&(_, hops, at)| ties::follows_redirection(hops, at, hop))
                .map(|it| (it.0, it.2))
        });
        let session = hop.is(Method::Refer).then(|| self.session_of_refer(hop)).flatten();
        let id = cause.map(|(id, _)| id).or(session.map(|(id, _)| id)).or(by_id);
        hop.ties.cause = cause.map(|(_, at)| at);
        hop.ties.opener = session.filter(|(story, _)| Some(*story) == id).map(|(_, at)| at);
        let hops = id.map_or(&mut [][..], |id| &mut self.store.open(Some(id)).1.hops[..]);
        if let Some(cause) = relayed.map(|(_, at)| &mut hops[at]) {
            // What was taken for a client has passed the request on.
            if cause.receiver == Role::Client {
                (cause.sender, cause.receiver) = (Role::Controlling, Role::Participating);
                let transaction = cause.transaction;
                for answer in hops.iter_mut().filter(|it| it.transaction == transaction && it.status.is_some()) {
                    (answer.sender, answer.receiver) = (Role::Participating, Role::Controlling);
                }
            }
        }
        let relayed = relayed.map(|(_, at)| &hops[at]);
        (hop.sender, hop.receiver) = self.parties.place(hop, relayed);
        match relayed.map(|cause| &cause.kind.topic) {
            Some(topic) if hop.kind.topic.is_report() && topic.is_report() => hop.kind.topic.group = topic.group,
            Some(topic) => hop.kind.topic = topic.clone(),
            None => {}
        }
        if hop.kind.topic.is_report() {
            hop.ties.about = ties::subject_of_report(hops, hop);
            // A report is of the kind of the message that it is about, whatever it says itself.
            let about = hop.ties.about.map(|at| &hops[at]).filter(|_| relayed.is_none());
            let is_for_its_user = relayed.is_none() && ties::reports_for_its_user(hops, hop);
            if is_for_its_user {
                (hop.receiver, hop.is_own_report) = (Role::Controlling, true);
            }
            let is_passed_on =
                hop.sender == Role::Participating && hop.receiver == Role::Controlling && !is_for_its_user;
            hop.kind.topic.group |= !is_passed_on && about.is_some_and(|about| about.kind.topic.group);
            let is_known = hop.ties.about.is_some()
                || hop.facts.message_id.is_some_and(|id| self.parties.conversation_of(id).is_some());
            if !is_known && hop.flow.is_some() && self.latecomers.len() < MOST_STRAYS {
                self.latecomers.push(hop.at.frame);
            }
        } else if let Some(message_id) = hop.facts.message_id.filter(|_| by_id.is_none()) {
            self.parties.note_message(message_id, hop.facts.conversation_id.unwrap_or_default());
        }
        hop.earlier_keying = self.keyings.before(hop).map(Box::new);
        self.parties.learn(hop);
        hop.from.zip(hop.to).into_iter().for_each(|pair| self.speakers.insert(pair, ()));
        id
    }

    /// The waiting requests that reached `node`, or whose redirection did, latest first.
    fn waiting_at(&self, node: Option<SocketAddr>) -> impl Iterator<Item = (u64, &[Hop], usize)> {
        self.waiting.iter().rev().filter(move |it| same_node(it.2, node)).filter_map(|&(id, transaction, _)| {
            let hops = &self.store.get(id)?.hops[..];
            Some((id, hops, hops.iter().rposition(|hop| hop.transaction == transaction && hop.is_initial())?))
        })
    }

    fn relayed(&self, hop: &Hop, by_id: Option<u64>) -> Option<(u64, usize)> {
        let named = by_id.and_then(|id| Some((id, &self.store.get(id)?.hops[..])));
        let named = named.into_iter().flat_map(|(id, hops)| (0..hops.len()).map(move |at| (id, hops, at)));
        let best = |candidates: &mut dyn Iterator<Item = (u64, &[Hop], usize)>| {
            let scored =
                candidates.filter_map(|(id, hops, at)| Some((ties::relay_score(hops, at, hop)?, hops[at].at, id, at)));
            scored.max().map(|(.., id, at)| (id, at))
        };
        best(&mut { named }).or_else(|| best(&mut self.waiting_at(hop.from))).or_else(|| self.emptied_report(hop))
    }

    /// The report that a MESSAGE with no Message ID passes on or confirms.
    fn emptied_report(&self, hop: &Hop) -> Option<(u64, usize)> {
        (hop.is(Method::Message) && hop.facts.message_id.is_none()).then_some(())?;
        self.reports.iter().find_map(|&(id, transaction)| {
            let hops = &self.store.get(id)?.hops;
            let at = hops.iter().rposition(|it| it.transaction == transaction && it.is_initial())?;
            (ties::is_emptied_relay(hops, at, hop) || ties::is_emptied_confirmation(hops, at, hop)).then_some((id, at))
        })
    }

    /// The pre-established session that a REFER names, or else the latest between its two ends.
    fn session_of_refer(&self, hop: &Hop) -> Option<(u64, usize)> {
        let named = hop
            .subject
            .message()?
            .header("Target-Dialog")
            .map(|it| digest(Some(HeaderValue::parse(&it).main.as_str())));
        let by_call = |call: u64| {
            let id = self.store.find(Key::Call(call))?;
            Some((
                id,
                self.store
                    .get(id)?
                    .hops
                    .iter()
                    .rposition(|it| it.call == call && it.is_initial() && it.is(Method::Invite))?,
            ))
        };
        named.and_then(by_call).or_else(|| by_call(hop.call)).or_else(|| {
            let is_it = |it: &Hop| {
                it.kind.topic.form == Form::PreEstablished
                    && it.from == hop.from
                    && it.facts.identity == hop.facts.identity
            };
            self.waiting_at(hop.to).find(|&(_, hops, at)| is_it(&hops[at])).map(|(id, _, at)| (id, at))
        })
    }

    /// Ties an answer, or a request inside a dialog.
    fn resume(&mut self, hop: &mut Hop, known: Option<u64>, method: Option<&Method>) -> Option<u64> {
        if hop.kind.shape == Shape::Response || hop.is(Method::Ack) || hop.is(Method::Cancel) {
            let hops = &self.store.get(known?)?.hops;
            let method = if hop.kind.shape == Shape::Response { method } else { Some(&Method::Invite) };
            let at = hops
                .iter()
                .rposition(|it| it.transaction == hop.transaction && it.method().is_some() && it.method() == method)?;
            let (sender, receiver) = (hops[at].sender, hops[at].receiver);
            (hop.sender, hop.receiver) =
                if hop.kind.shape == Shape::Response { (receiver, sender) } else { (sender, receiver) };
            hop.ties.request = Some(at);
            return known;
        }
        let id = self.store.find(Key::Call(hop.call))?;
        let hops = &self.store.get(id)?.hops;
        let opener = hops.iter().rposition(|it| it.call == hop.call && it.is_initial() && !it.is(Method::Refer));
        let opener = opener.or_else(|| hops.iter().rposition(|it| it.call == hop.call && it.is_initial()))?;
        let tag = |hop: &Hop| hop.subject.message().and_then(arrival::from_tag);
        let is_forward = tag(hop) == tag(&hops[opener]);
        hop.join(hops, opener, is_forward);
        hop.ties.cause = hop.cause_in_dialog(hops);
        Some(id)
    }

    /// Takes in an MCData message whose beginning the capture lacks. Only its form can be judged.
    fn adopt(&mut self, hop: &mut Hop) -> Option<u64> {
        let is_housekeeping = hop.is(Method::Notify) || hop.is(Method::Subscribe) || hop.kind.shape == Shape::Media;
        if hop.flow.is_some() && !is_housekeeping && self.latecomers.len() < MOST_STRAYS {
            self.latecomers.push(hop.at.frame);
        }
        hop.is_placed = false;
        None
    }
}
