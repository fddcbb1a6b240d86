//! Sorts the messages of a capture into call flows, and works out who sent each and why.

mod arrival;
mod causes;
mod media;
mod parties;
mod security_contexts;
mod store;

use std::collections::VecDeque;
use std::net::SocketAddr;

use super::kind::{Form, Shape};
use super::observed::{ObservedMessage, digest, same_node};
use super::read;
use super::state_tracker::StateTracker;
use crate::net::RecentMap;
use crate::testbed::{Role, Testbed};
use crate::wire::sip::{HeaderValue, Method};
pub use arrival::{Arrival, Sip};
pub use parties::Parties;
use security_contexts::SecurityContexts;
pub use store::CallFlowStore;
use store::Key;

/// Requests that carry no Message ID are matched to their relays among this many of the latest.
const MOST_WAITING: usize = 512;
/// A relay that has lost its signalling part is matched among this many of the latest reports.
const MOST_REPORTS: usize = 64;
const MOST_STRAYS: usize = 256;

pub struct CallFlowTracker<'a> {
    pub parties: Parties<'a>,
    pub store: CallFlowStore,
    /// The call flow, the transaction and the receiver of requests that another may follow from.
    waiting: VecDeque<(u64, u64, Option<SocketAddr>)>,
    /// The call flow and the transaction of each.
    reports: VecDeque<(u64, u64)>,
    security_contexts: SecurityContexts,
    state_tracker: StateTracker,
    /// Transactions that are not MCData.
    others: RecentMap<u64, ()>,
    /// The pairs between which MCData has been seen.
    mcdata_pairs: RecentMap<(SocketAddr, SocketAddr), ()>,
    /// Answers to requests that the capture lacks, by their frames and their two ends.
    strays: Vec<(u64, (SocketAddr, SocketAddr))>,
    /// Frames of MCData messages that continue something which the capture lacks.
    orphan_frames: Vec<u64>,
    pub mcdata_messages: u64,
    /// Retransmissions, and the copies that a proxy sends on.
    pub repeats: u64,
}

impl<'a> CallFlowTracker<'a> {
    pub fn new(testbed: Option<&'a Testbed>) -> Self {
        let (store, waiting, reports, security_contexts, others, mcdata_pairs, strays, orphan_frames) =
            Default::default();
        let parties = Parties::new(testbed);
        Self {
            parties,
            store,
            waiting,
            reports,
            security_contexts,
            state_tracker: StateTracker::default(),
            others,
            mcdata_pairs,
            strays,
            orphan_frames,
            mcdata_messages: 0,
            repeats: 0,
        }
    }

    /// The first frames of MCData messages whose beginning was not captured.
    pub fn orphan_frames(&self) -> Vec<u64> {
        let strays = self.strays.iter().filter(|(_, pair)| self.mcdata_pairs.get(pair).is_some());
        let mut frames: Vec<_> = strays.map(|(frame, _)| *frame).chain(self.orphan_frames.iter().copied()).collect();
        frames.sort_unstable();
        frames
    }

    /// Each gives the call flow that has grown.
    pub fn msrp(&mut self, message: read::Message) -> Option<u64> {
        let time = message.at.time;
        self.take_msrp(message).inspect(|&id| self.store.requeue(id, time))
    }

    pub fn sip(&mut self, Sip { mut observed, method, sent_by, .. }: Sip) -> Option<u64> {
        self.parties.locate(&mut observed, sent_by);
        let known = self.store.find(Key::Transaction(observed.transaction));
        if known.is_some_and(|id| self.is_repeat(id, &observed, method.as_ref())) {
            self.repeats += 1;
            return None;
        }
        self.state_tracker.notice_login_traffic(&observed);
        // A file of raw SIP holds only what its author wants judged.
        let is_wanted = |observed: &ObservedMessage| observed.flow.is_none() || arrival::is_mcdata(observed);
        let id = match &observed.kind.shape {
            Shape::Request(_) if is_wanted(&observed) => self.begin(&mut observed),
            Shape::Request(method) => {
                if *method == Method::Register {
                    self.parties.learn(&observed);
                }
                self.others.insert(observed.transaction, ());
                return None;
            }
            _ => match self.resume(&mut observed, known, method.as_ref()) {
                Some(id) => Some(id),
                None if is_wanted(&observed) && self.others.get(&observed.transaction).is_none() => {
                    self.adopt(&mut observed)
                }
                None => {
                    self.note_unmatched(&observed, method.as_ref());
                    return None;
                }
            },
        };
        Some(self.add(id, observed))
    }

    /// Remembers a message that continues no call flow, and is not itself known to be MCData.
    fn note_unmatched(&mut self, observed: &ObservedMessage, method: Option<&Method>) {
        let is_unknown = self.others.get(&observed.transaction).is_none();
        if observed.method().is_some() {
            self.others.insert(observed.transaction, ());
        }
        let may_answer_mcdata =
            observed.status.is_some() && matches!(method, Some(Method::Message | Method::Invite | Method::Refer));
        if is_unknown
            && may_answer_mcdata
            && self.strays.len() < MOST_STRAYS
            && let Some(pair) = observed.to.zip(observed.from)
        {
            self.strays.push((observed.at.frame, pair));
        }
    }

    fn add(&mut self, id: Option<u64>, mut observed: ObservedMessage) -> u64 {
        let (time, transaction, call) = (observed.at.time, observed.transaction, observed.call);
        let (is_request, opens) = (observed.method().is_some(), observed.is_initial() && !observed.is(Method::Message));
        let (message_id, has_body) =
            (observed.facts.message_id, observed.view.message().is_some_and(|it| !it.body().is_empty()));
        let is_relayable =
            observed.is_initial() && observed.kind.topic.form != Form::Unknown && (opens || message_id.is_none());
        let waits_at = (is_relayable || observed.status == Some(300)).then_some(observed.to);
        let is_report = observed.is_initial() && observed.kind.topic.is_report();
        let (id, call_flow) = self.store.open(id);
        // Raw messages are a selection, so what lay between them is not known.
        if observed.flow.is_some() {
            observed.carried_state =
                self.state_tracker.follow(&call_flow.messages, &observed, self.parties.testbed.map(|it| &it.cast));
        }
        call_flow.messages.push(observed);
        self.mcdata_messages += 1;
        let keys = [
            is_request.then_some(Key::Transaction(transaction)),
            opens.then_some(Key::Call(call)),
            message_id.map(Key::Message),
        ];
        keys.into_iter().flatten().for_each(|key| self.store.add_key(key, id));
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
        self.store.requeue(id, time);
        id
    }

    /// Whether the call flow has this message already. A proxy's copy tells where the request went in the end.
    fn is_repeat(&mut self, id: u64, observed: &ObservedMessage, method: Option<&Method>) -> bool {
        let messages = &mut self.store.open(Some(id)).1.messages;
        let body = |observed: &ObservedMessage| observed.view.message().map(|message| message.body().clone());
        let earlier = messages.iter().rposition(|other| {
            let answers_alike =
                other.links.request.is_none_or(|at| other.status.is_none() || messages[at].method() == method);
            other.transaction == observed.transaction
                && other.kind.shape == observed.kind.shape
                && other.status == observed.status
                && answers_alike
        });
        let Some(earlier) = earlier.map(|at| &mut messages[at]) else { return false };
        if observed.proxied && observed.from != earlier.from {
            earlier.to = observed.to;
            let place = self
                .waiting
                .iter_mut()
                .rfind(|(call_flow, transaction, _)| (*call_flow, *transaction) == (id, observed.transaction));
            place.into_iter().for_each(|place| place.2 = observed.to);
            return true;
        }
        observed.status.is_some() || body(earlier) == body(observed)
    }

    /// Links a request outside a dialog, and gives the call flow that it continues.
    fn begin(&mut self, observed: &mut ObservedMessage) -> Option<u64> {
        let by_id = observed.facts.message_id.and_then(|id| self.store.find(Key::Message(id)));
        let is_from_a_user = self.parties.is_from_a_user(observed);
        let is_relayable =
            matches!(observed.method(), Some(Method::Message | Method::Invite)) && is_from_a_user != Some(true);
        let relayed = is_relayable.then(|| self.relayed(observed, by_id)).flatten();
        let cause = relayed.or_else(|| {
            self.waiting_at(observed.from)
                .find(|&(_, messages, at)| causes::follows_redirection(messages, at, observed))
                .map(|it| (it.0, it.2))
        });
        let session = observed.is(Method::Refer).then(|| self.session_of_refer(observed)).flatten();
        let id = cause.map(|(id, _)| id).or(session.map(|(id, _)| id)).or(by_id);
        observed.links.cause = cause.map(|(_, at)| at);
        observed.links.opener = session.filter(|(call_flow, _)| Some(*call_flow) == id).map(|(_, at)| at);
        let messages = id.map_or(&mut [][..], |id| &mut self.store.open(Some(id)).1.messages[..]);
        if let Some(cause) = relayed.map(|(_, at)| &mut messages[at]) {
            // What was taken for a client has passed the request on.
            if cause.receiver == Role::Client {
                (cause.sender, cause.receiver) = (Role::Controlling, Role::Participating);
                let transaction = cause.transaction;
                for answer in messages.iter_mut().filter(|it| it.transaction == transaction && it.status.is_some()) {
                    (answer.sender, answer.receiver) = (Role::Participating, Role::Controlling);
                }
            }
        }
        let relayed = relayed.map(|(_, at)| &messages[at]);
        (observed.sender, observed.receiver) = self.parties.place(observed, relayed);
        match relayed.map(|cause| &cause.kind.topic) {
            Some(topic) if observed.kind.topic.is_report() && topic.is_report() => {
                observed.kind.topic.group = topic.group
            }
            Some(topic) => observed.kind.topic = topic.clone(),
            None => {}
        }
        if observed.kind.topic.is_report() {
            link_report(messages, observed, relayed.is_some());
            let is_known = observed.links.about.is_some()
                || observed.facts.message_id.is_some_and(|id| self.parties.conversation_of(id).is_some());
            if !is_known && observed.flow.is_some() && self.orphan_frames.len() < MOST_STRAYS {
                self.orphan_frames.push(observed.at.frame);
            }
        } else if let Some(message_id) = observed.facts.message_id.filter(|_| by_id.is_none()) {
            self.parties.note_message(message_id, observed.facts.conversation_id.unwrap_or_default());
        }
        observed.earlier_security_context = self.security_contexts.before(observed).map(Box::new);
        self.parties.learn(observed);
        observed.from.zip(observed.to).into_iter().for_each(|pair| self.mcdata_pairs.insert(pair, ()));
        id
    }

    /// The waiting requests that reached `node`, or whose redirection did, latest first.
    fn waiting_at(&self, node: Option<SocketAddr>) -> impl Iterator<Item = (u64, &[ObservedMessage], usize)> {
        self.waiting.iter().rev().filter(move |it| same_node(it.2, node)).filter_map(|&(id, transaction, _)| {
            let messages = &self.store.get(id)?.messages[..];
            Some((
                id,
                messages,
                messages.iter().rposition(|observed| observed.transaction == transaction && observed.is_initial())?,
            ))
        })
    }

    fn relayed(&self, observed: &ObservedMessage, by_id: Option<u64>) -> Option<(u64, usize)> {
        let named = by_id.and_then(|id| Some((id, &self.store.get(id)?.messages[..])));
        let named = named.into_iter().flat_map(|(id, messages)| (0..messages.len()).map(move |at| (id, messages, at)));
        let best = |candidates: &mut dyn Iterator<Item = (u64, &[ObservedMessage], usize)>| {
            let scored = candidates.filter_map(|(id, messages, at)| {
                Some((causes::relay_score(messages, at, observed)?, messages[at].at, id, at))
            });
            scored.max().map(|(.., id, at)| (id, at))
        };
        best(&mut { named })
            .or_else(|| best(&mut self.waiting_at(observed.from)))
            .or_else(|| self.emptied_report(observed))
    }

    /// The report that a MESSAGE with no Message ID passes on or confirms.
    fn emptied_report(&self, observed: &ObservedMessage) -> Option<(u64, usize)> {
        if !observed.is(Method::Message) || observed.facts.message_id.is_some() {
            return None;
        }
        self.reports.iter().find_map(|&(id, transaction)| {
            let messages = &self.store.get(id)?.messages;
            let at = messages.iter().rposition(|it| it.transaction == transaction && it.is_initial())?;
            (causes::is_emptied_relay(messages, at, observed)
                || causes::is_emptied_confirmation(messages, at, observed))
            .then_some((id, at))
        })
    }

    /// The pre-established session that a REFER names, or else the latest between its two ends.
    fn session_of_refer(&self, observed: &ObservedMessage) -> Option<(u64, usize)> {
        let target_dialog = observed.view.message()?.header("Target-Dialog");
        let named = target_dialog.map(|it| digest(Some(HeaderValue::parse(&it).main.as_str())));
        let by_call = |call: u64| {
            let id = self.store.find(Key::Call(call))?;
            let messages = &self.store.get(id)?.messages;
            let invite = messages.iter().rposition(|it| it.call == call && it.is_initial() && it.is(Method::Invite))?;
            Some((id, invite))
        };
        named.and_then(by_call).or_else(|| by_call(observed.call)).or_else(|| {
            let is_it = |it: &ObservedMessage| {
                it.kind.topic.form == Form::PreEstablished
                    && it.from == observed.from
                    && it.facts.identity == observed.facts.identity
            };
            self.waiting_at(observed.to).find(|&(_, messages, at)| is_it(&messages[at])).map(|(id, _, at)| (id, at))
        })
    }

    /// Links an answer, or a request inside a dialog.
    fn resume(&mut self, observed: &mut ObservedMessage, known: Option<u64>, method: Option<&Method>) -> Option<u64> {
        if observed.kind.shape == Shape::Response || observed.is(Method::Ack) || observed.is(Method::Cancel) {
            let messages = &self.store.get(known?)?.messages;
            let method = if observed.kind.shape == Shape::Response { method } else { Some(&Method::Invite) };
            let at = messages.iter().rposition(|it| {
                it.transaction == observed.transaction && it.method().is_some() && it.method() == method
            })?;
            let (sender, receiver) = (messages[at].sender, messages[at].receiver);
            (observed.sender, observed.receiver) =
                if observed.kind.shape == Shape::Response { (receiver, sender) } else { (sender, receiver) };
            observed.links.request = Some(at);
            return known;
        }
        let id = self.store.find(Key::Call(observed.call))?;
        let messages = &self.store.get(id)?.messages;
        let opener =
            messages.iter().rposition(|it| it.call == observed.call && it.is_initial() && !it.is(Method::Refer));
        let opener = opener.or_else(|| messages.iter().rposition(|it| it.call == observed.call && it.is_initial()))?;
        let tag = |observed: &ObservedMessage| observed.view.message().and_then(arrival::from_tag);
        let is_forward = tag(observed) == tag(&messages[opener]);
        observed.join(messages, opener, is_forward);
        observed.links.cause = observed.cause_in_dialog(messages);
        Some(id)
    }

    /// Takes in an MCData message whose beginning the capture lacks. Only its form can be judged.
    fn adopt(&mut self, observed: &mut ObservedMessage) -> Option<u64> {
        let is_housekeeping =
            observed.is(Method::Notify) || observed.is(Method::Subscribe) || observed.kind.shape == Shape::Media;
        if observed.flow.is_some() && !is_housekeeping && self.orphan_frames.len() < MOST_STRAYS {
            self.orphan_frames.push(observed.at.frame);
        }
        observed.is_placed = false;
        None
    }
}

/// Links a report to the message that it is about, and takes from that what the report does not reliably say.
fn link_report(messages: &[ObservedMessage], report: &mut ObservedMessage, is_relay: bool) {
    report.links.about = causes::original_of_report(messages, report);
    let is_for_its_user = !is_relay && causes::reports_for_its_user(messages, report);
    if is_for_its_user {
        (report.receiver, report.is_own_report) = (Role::Controlling, true);
    }
    let is_passed_on = report.sender == Role::Participating && report.receiver == Role::Controlling && !is_for_its_user;
    // A report is of the kind of the message that it is about, whatever it says itself.
    let is_about_a_group_message = report.links.about.is_some_and(|about| messages[about].kind.topic.group);
    report.kind.topic.group |= !is_relay && !is_passed_on && is_about_a_group_message;
}
