//! What has been judged in one input, with repeated findings grouped.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::SystemTime;

use foldhash::HashMap;

use super::hop::{Hop, digest};
use super::kind::{Kind, Shape};
use super::losses::{Losses, Silence};
use super::read::Transport;
use super::rules::Claim;
use crate::judge::Mismatch;
use crate::report::model::{Finding, MessageKind, Notice, Report, Severity, Tally, TraceMessage};

const MOST_GROUPS: usize = 2000;
/// Frames and addresses that one group lists.
const MOST_FRAMES: usize = 20;
const MOST_ADDRESSES: usize = 4;
const MOST_TALLIES: usize = 200;
/// Messages before and after an offending one in its ladder.
const NEIGHBOURS: usize = 6;
const MOST_TRACE_OCTETS: usize = 4 << 20;
/// The first messages are shown even if nothing is wrong with them.
const FIRST_MESSAGES: usize = 40;

/// A party, as the report names it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Culprit {
    pub role: &'static str,
    pub address: Option<SocketAddr>,
    pub is_under_test: bool,
}

/// One breach, on its way into a group.
pub struct Charge<'a> {
    pub requirement: &'a str,
    pub severity: Severity,
    pub basis: Option<&'a String>,
    /// The same for every repeat of it.
    pub likeness: u64,
    pub claim: Option<&'a Claim>,
    pub mismatch: &'a Mismatch,
    pub culprit: Culprit,
    pub silence: Option<Silence>,
}

/// A story, with the names of the two ends of each hop.
pub struct Scene<'a> {
    pub hops: &'a [Hop],
    pub ends: &'a dyn Fn(usize) -> [Culprit; 2],
}

struct Group {
    finding: Finding,
    culprit: Culprit,
    addresses: Vec<SocketAddr>,
    silences: Vec<Silence>,
}

/// All that a faultless story adds to the ledger.
pub struct Credit {
    /// Each claim, and whether it was applied in full.
    applied: Vec<(usize, bool)>,
    senders: Vec<Culprit>,
    procedures: Vec<Kind>,
    /// A digest of what was known of the story's parties. The credit holds only while that stays the same.
    pub premises: u64,
}

#[derive(Default)]
enum Mode {
    #[default]
    Final,
    /// Nothing is entered. With no credit, the story has turned out to need a final examination.
    Rehearsal(Option<Credit>),
}

#[derive(Default)]
pub struct Ledger {
    mode: Mode,
    groups: Vec<Group>,
    positions: HashMap<u64, usize>,
    /// How often each claim was applied in full, and how often only in part.
    applied: Vec<(u64, u64)>,
    pub forms_checked: u64,
    /// What could not be decided: how often, and the first frames.
    open: BTreeMap<String, (u64, Vec<u64>)>,
    procedures: HashMap<Kind, u64>,
    parties: HashMap<Culprit, u64>,
    trace: Vec<TraceMessage>,
    traced: HashMap<(u64, u64), usize>,
    trace_octets: usize,
    left_for_ladder: usize,
}

fn note_frame(frames: &mut Vec<u64>, frame: u64) {
    if let Err(place) = frames.binary_search(&frame) {
        frames.insert(place, frame);
        frames.truncate(MOST_FRAMES);
    }
}

fn tally<K: Clone + Eq + std::hash::Hash>(counts: &mut HashMap<K, u64>, key: &K) {
    if let Some(count) = counts.get_mut(key) {
        *count += 1;
    } else if counts.len() < MOST_TALLIES {
        counts.insert(key.clone(), 1);
    }
}

pub fn list_frames(frames: &[u64], count: u64) -> String {
    let shown: Vec<_> = frames.iter().take(10).map(u64::to_string).collect();
    let more = if count > shown.len() as u64 { ", …" } else { "" };
    format!("frame{} {}{more}", if count == 1 { "" } else { "s" }, shown.join(", "))
}

impl Culprit {
    fn title(self) -> String {
        format!("{}{}", self.role, if self.is_under_test { " under test" } else { "" })
    }

    fn name(self) -> String {
        self.address.map_or_else(|| self.title(), |address| format!("{} at {address}", self.title()))
    }
}

impl Ledger {
    /// What `examine` would enter, if that is only good news. The first stories are left for the ladder.
    pub fn rehearse(&mut self, hops: &[Hop], premises: u64, examine: impl FnOnce(&mut Self)) -> Option<Credit> {
        if self.left_for_ladder < FIRST_MESSAGES {
            self.left_for_ladder += hops.len();
            return None;
        }
        let (applied, senders, procedures) = (Vec::with_capacity(32), Vec::new(), Vec::with_capacity(1));
        let forms_checked = self.forms_checked;
        self.mode = Mode::Rehearsal(Some(Credit { applied, senders, procedures, premises }));
        examine(self);
        self.forms_checked = forms_checked;
        if let Mode::Rehearsal(credit) = std::mem::take(&mut self.mode) { credit } else { None }
    }

    /// Ends the credit of a rehearsal, and says whether this is one.
    pub fn defer(&mut self) -> bool {
        let Mode::Rehearsal(credit) = &mut self.mode else { return false };
        *credit = None;
        true
    }

    pub fn enter(&mut self, credit: &Credit) {
        credit.applied.iter().for_each(|&(claim, in_full)| self.applied(claim, in_full));
        credit.senders.iter().for_each(|sender| tally(&mut self.parties, sender));
        credit.procedures.iter().for_each(|kind| tally(&mut self.procedures, kind));
        self.forms_checked += credit.senders.len() as u64;
    }

    pub fn applied(&mut self, claim: usize, in_full: bool) {
        if let Mode::Rehearsal(credit) = &mut self.mode {
            return credit.iter_mut().for_each(|credit| credit.applied.push((claim, in_full)));
        }
        self.applied.resize(self.applied.len().max(claim + 1), (0, 0));
        let counts = &mut self.applied[claim];
        *(if in_full { &mut counts.0 } else { &mut counts.1 }) += 1;
    }

    pub fn leave_open(&mut self, what: String, frame: u64) {
        if !self.defer() && (self.open.len() < MOST_TALLIES || self.open.contains_key(&what)) {
            let (count, frames) = self.open.entry(what).or_default();
            *count += 1;
            note_frame(frames, frame);
        }
    }

    pub fn count(&mut self, scene: &Scene, at: usize) {
        let hop = &scene.hops[at];
        let procedure = Some(&hop.kind).filter(|_| hop.is_initial() && hop.ties.cause.is_none());
        let [sender, _] = (scene.ends)(at);
        if let Mode::Rehearsal(credit) = &mut self.mode {
            if let Some(credit) = credit {
                credit.procedures.extend(procedure.cloned());
                credit.senders.push(sender);
            }
            return;
        }
        procedure.into_iter().for_each(|kind| tally(&mut self.procedures, kind));
        tally(&mut self.parties, &sender);
        if self.trace.len() < FIRST_MESSAGES {
            self.show(scene, at);
        }
    }

    pub fn charge(&mut self, charge: Charge, scene: &Scene, at: usize) {
        if self.defer() {
            return;
        }
        let Charge { requirement, severity, culprit, mismatch, .. } = charge;
        let likeness = if self.groups.len() < MOST_GROUPS { charge.likeness } else { 0 };
        let key = |likeness: u64| digest((requirement, severity.name(), likeness, culprit.role, culprit.is_under_test));
        let known = self.positions.get(&key(charge.likeness)).or_else(|| self.positions.get(&key(likeness))).copied();
        let position = known.unwrap_or_else(|| {
            let is_sip = scene.hops[at].kind.shape != Shape::Media;
            let finding = Finding {
                file: charge.claim.map(|claim| claim.file.clone()),
                line: charge.claim.map(|claim| claim.line),
                line_text: charge.claim.map(|claim| claim.text.clone()),
                expected: charge.claim.map(|_| mismatch.expected.clone()),
                received: charge.claim.map(|_| mismatch.received.clone()),
                trace_index: self.show(scene, at),
                span: mismatch.span.clone().filter(|_| is_sip).map(Into::into),
                basis: charge.basis.cloned(),
                count: Some(0),
                ..Finding::new(requirement, severity, &mismatch.message)
            };
            self.groups.push(Group { finding, culprit, addresses: Vec::new(), silences: Vec::new() });
            self.positions.insert(key(likeness), self.groups.len() - 1);
            self.groups.len() - 1
        });
        let group = &mut self.groups[position];
        group.finding.count = group.finding.count.map(|count| count + 1);
        note_frame(&mut group.finding.frames, scene.hops[at].at.frame);
        let is_new =
            |address: &SocketAddr| group.addresses.len() <= MOST_ADDRESSES && !group.addresses.contains(address);
        group.addresses.extend(culprit.address.filter(is_new));
        let has_room = group.silences.len() < MOST_FRAMES;
        group.silences.extend(charge.silence.filter(|_| has_room));
    }

    /// Puts a hop and its neighbours in the ladder, and gives its place there.
    fn show(&mut self, scene: &Scene, at: usize) -> Option<usize> {
        let key = |hop: &Hop| (hop.at.frame, digest(&hop.bytes));
        if !self.traced.contains_key(&key(&scene.hops[at])) && self.trace_octets < MOST_TRACE_OCTETS {
            for near in at.saturating_sub(NEIGHBOURS)..scene.hops.len().min(at + NEIGHBOURS + 1) {
                let (hop, [from, to]) = (&scene.hops[near], (scene.ends)(near).map(Culprit::name));
                let kind = if hop.bytes.starts_with(b"MSRP ") { MessageKind::Msrp } else { MessageKind::Sip };
                let time = SystemTime::UNIX_EPOCH.checked_add(hop.at.time).unwrap_or(SystemTime::UNIX_EPOCH);
                let mut message = TraceMessage::new(time, kind, &from, &to, hop.bytes.clone());
                if let Some(flow) = hop.flow {
                    (message.source, message.destination) = (flow.source.to_string(), flow.destination.to_string());
                    message.transport = if flow.transport == Transport::Udp { "UDP" } else { "TCP" }.to_owned();
                }
                self.trace_octets += hop.bytes.len();
                self.traced.insert(key(hop), self.trace.len());
                self.trace.push(TraceMessage { frame: Some(hop.at.frame), ..message });
            }
        }
        self.traced.get(&key(&scene.hops[at])).copied()
    }

    /// The procedures and the parties that were seen, the most frequent first.
    pub fn tallies(&self) -> [Vec<Tally>; 2] {
        let procedures = self.procedures.iter().map(|(kind, &count)| Tally { name: kind.to_string(), count }).collect();
        let parties = self.parties.iter().map(|(party, &count)| Tally { name: party.name(), count }).collect();
        [procedures, parties].map(|mut tallies: Vec<Tally>| {
            tallies.sort_by(|one, other| (other.count, &one.name).cmp(&(one.count, &other.name)));
            tallies
        })
    }

    /// Each claim that was applied: how often in full, and how often in part.
    pub fn claims(&self) -> impl Iterator<Item = (usize, (u64, u64))> {
        self.applied.iter().copied().enumerate()
    }

    /// `losses` are all of the input's, since some are known only at its end. `place` names one of several inputs.
    pub fn close(mut self, losses: &Losses, name: &str, place: Option<&str>, report: &mut Report) {
        for Group { mut finding, culprit, addresses, silences } in std::mem::take(&mut self.groups) {
            if !silences.is_empty() && silences.iter().all(|&silence| losses.may_explain(silence)) {
                let what = format!(
                    "{}: packets were lost, so it is not known whether {}",
                    finding.requirement, finding.message
                );
                self.open.insert(what, (finding.count.unwrap_or(1), finding.frames));
                continue;
            }
            let listed: Vec<_> = addresses.iter().take(MOST_ADDRESSES).map(SocketAddr::to_string).collect();
            let more = if addresses.len() > MOST_ADDRESSES { " and others" } else { "" };
            let at = if listed.is_empty() { String::new() } else { format!(" at {}{more}", listed.join(", ")) };
            finding.party = Some(culprit.title() + &at);
            finding.place = place.map(str::to_owned);
            finding.trace_index = finding.trace_index.map(|index| index + report.trace.len());
            report.findings.push(finding);
        }
        for (what, (count, frames)) in self.open {
            report.notices.push(Notice::inconclusive(format!("{name}: {what} ({})", list_frames(&frames, count))));
        }
        report.trace.extend(self.trace);
    }
}
