//! What has been judged in one input, with repeated findings grouped.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::SystemTime;

use foldhash::HashMap;

use super::kind::{ObservedKind, Shape};
use super::losses::{Losses, Silence};
use super::observed::{ObservedMessage, digest};
use super::read::TransportProtocol;
use super::rules::Assertion;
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
pub struct ReportedParty {
    pub role: &'static str,
    pub address: Option<SocketAddr>,
    pub is_under_test: bool,
}

/// One violation, on its way into a group.
pub struct Violation<'a> {
    pub requirement: &'a str,
    pub severity: Severity,
    pub basis: Option<&'a String>,
    /// The same for every repeat of it.
    pub likeness: u64,
    pub assertion: Option<&'a Assertion>,
    pub mismatch: &'a Mismatch,
    pub party: ReportedParty,
    pub silence: Option<Silence>,
}

/// A call flow, with the names of the two ends of each message.
pub struct LabelledFlow<'a> {
    pub messages: &'a [ObservedMessage],
    pub ends: &'a dyn Fn(usize) -> [ReportedParty; 2],
}

struct FindingGroup {
    finding: Finding,
    party: ReportedParty,
    addresses: Vec<SocketAddr>,
    silences: Vec<Silence>,
}

/// All that a faultless call flow adds to the log.
pub struct DryRunResult {
    /// Each assertion, and whether it was applied in full.
    applied: Vec<(usize, bool)>,
    senders: Vec<ReportedParty>,
    procedures: Vec<ObservedKind>,
    /// A digest of what was known of the call flow's parties. The result holds only while that stays the same.
    pub party_digest: u64,
}

#[derive(Default)]
enum Mode {
    #[default]
    Final,
    /// Nothing is entered. With no result, the call flow has turned out to need a final examination.
    DryRun(Option<DryRunResult>),
}

#[derive(Default)]
pub struct FindingLog {
    mode: Mode,
    groups: Vec<FindingGroup>,
    positions: HashMap<u64, usize>,
    /// How often each assertion was applied in full, and how often only in part.
    applied: Vec<(u64, u64)>,
    pub forms_checked: u64,
    /// What could not be decided: how often, and the first frames.
    open: BTreeMap<String, (u64, Vec<u64>)>,
    procedures: HashMap<ObservedKind, u64>,
    parties: HashMap<ReportedParty, u64>,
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

impl ReportedParty {
    fn title(self) -> String {
        format!("{}{}", self.role, if self.is_under_test { " under test" } else { "" })
    }

    fn name(self) -> String {
        self.address.map_or_else(|| self.title(), |address| format!("{} at {address}", self.title()))
    }
}

impl FindingLog {
    /// What `examine` would enter, if that is only good news. The first call flows are left for the ladder.
    pub fn dry_run(
        &mut self,
        messages: &[ObservedMessage],
        party_digest: u64,
        examine: impl FnOnce(&mut Self),
    ) -> Option<DryRunResult> {
        if self.left_for_ladder < FIRST_MESSAGES {
            self.left_for_ladder += messages.len();
            return None;
        }
        let (applied, senders, procedures) = (Vec::with_capacity(32), Vec::new(), Vec::with_capacity(1));
        let forms_checked = self.forms_checked;
        self.mode = Mode::DryRun(Some(DryRunResult { applied, senders, procedures, party_digest }));
        examine(self);
        self.forms_checked = forms_checked;
        if let Mode::DryRun(dry_run_result) = std::mem::take(&mut self.mode) { dry_run_result } else { None }
    }

    /// Says whether this is a dry run. If so, the call flow is left to its final examination.
    pub fn defer(&mut self) -> bool {
        let Mode::DryRun(dry_run_result) = &mut self.mode else { return false };
        *dry_run_result = None;
        true
    }

    pub fn enter(&mut self, dry_run_result: &DryRunResult) {
        dry_run_result.applied.iter().for_each(|&(assertion, in_full)| self.applied(assertion, in_full));
        dry_run_result.senders.iter().for_each(|sender| tally(&mut self.parties, sender));
        dry_run_result.procedures.iter().for_each(|kind| tally(&mut self.procedures, kind));
        self.forms_checked += dry_run_result.senders.len() as u64;
    }

    pub fn applied(&mut self, assertion: usize, in_full: bool) {
        if let Mode::DryRun(dry_run_result) = &mut self.mode {
            return dry_run_result
                .iter_mut()
                .for_each(|dry_run_result| dry_run_result.applied.push((assertion, in_full)));
        }
        self.applied.resize(self.applied.len().max(assertion + 1), (0, 0));
        let counts = &mut self.applied[assertion];
        *(if in_full { &mut counts.0 } else { &mut counts.1 }) += 1;
    }

    pub fn leave_open(&mut self, what: String, frame: u64) {
        if !self.defer() && (self.open.len() < MOST_TALLIES || self.open.contains_key(&what)) {
            let (count, frames) = self.open.entry(what).or_default();
            *count += 1;
            note_frame(frames, frame);
        }
    }

    pub fn count(&mut self, labelled: &LabelledFlow, at: usize) {
        let observed = &labelled.messages[at];
        let procedure = Some(&observed.kind).filter(|_| observed.is_initial() && observed.links.cause.is_none());
        let [sender, _] = (labelled.ends)(at);
        if let Mode::DryRun(dry_run_result) = &mut self.mode {
            if let Some(dry_run_result) = dry_run_result {
                dry_run_result.procedures.extend(procedure.cloned());
                dry_run_result.senders.push(sender);
            }
            return;
        }
        procedure.into_iter().for_each(|kind| tally(&mut self.procedures, kind));
        tally(&mut self.parties, &sender);
        if self.trace.len() < FIRST_MESSAGES {
            self.show(labelled, at);
        }
    }

    pub fn add_violation(&mut self, violation: Violation, labelled: &LabelledFlow, at: usize) {
        if self.defer() {
            return;
        }
        let position = self.group_for(&violation, labelled, at);
        let group = &mut self.groups[position];
        group.finding.count = group.finding.count.map(|count| count + 1);
        note_frame(&mut group.finding.frames, labelled.messages[at].at.frame);
        let is_new =
            |address: &SocketAddr| group.addresses.len() <= MOST_ADDRESSES && !group.addresses.contains(address);
        group.addresses.extend(violation.party.address.filter(is_new));
        let has_room = group.silences.len() < MOST_FRAMES;
        group.silences.extend(violation.silence.filter(|_| has_room));
    }

    /// The position of the group that a violation joins. Past the limit, those of one requirement share a group.
    fn group_for(&mut self, violation: &Violation, labelled: &LabelledFlow, at: usize) -> usize {
        let Violation { requirement, severity, party, mismatch, assertion, .. } = *violation;
        let key = |likeness: u64| digest((requirement, severity.name(), likeness, party.role, party.is_under_test));
        let own_key = key(violation.likeness);
        let new_key = if self.groups.len() < MOST_GROUPS { own_key } else { key(0) };
        if let Some(&position) = self.positions.get(&own_key).or_else(|| self.positions.get(&new_key)) {
            return position;
        }
        let is_sip = labelled.messages[at].kind.shape != Shape::Media;
        let finding = Finding {
            file: assertion.map(|assertion| assertion.file.clone()),
            line: assertion.map(|assertion| assertion.line),
            line_text: assertion.map(|assertion| assertion.text.clone()),
            expected: assertion.map(|_| mismatch.expected.clone()),
            received: assertion.map(|_| mismatch.received.clone()),
            trace_index: self.show(labelled, at),
            span: mismatch.span.clone().filter(|_| is_sip).map(Into::into),
            basis: violation.basis.cloned(),
            count: Some(0),
            ..Finding::new(requirement, severity, &mismatch.message)
        };
        let position = self.groups.len();
        self.groups.push(FindingGroup { finding, party, addresses: Vec::new(), silences: Vec::new() });
        self.positions.insert(new_key, position);
        position
    }

    /// Puts a message and its neighbours in the ladder, and gives its place there.
    fn show(&mut self, labelled: &LabelledFlow, at: usize) -> Option<usize> {
        let key = |observed: &ObservedMessage| (observed.at.frame, digest(&observed.bytes));
        if !self.traced.contains_key(&key(&labelled.messages[at])) && self.trace_octets < MOST_TRACE_OCTETS {
            for near in at.saturating_sub(NEIGHBOURS)..labelled.messages.len().min(at + NEIGHBOURS + 1) {
                let (observed, [from, to]) = (&labelled.messages[near], (labelled.ends)(near).map(ReportedParty::name));
                let kind = if observed.bytes.starts_with(b"MSRP ") { MessageKind::Msrp } else { MessageKind::Sip };
                let time = SystemTime::UNIX_EPOCH.checked_add(observed.at.time).unwrap_or(SystemTime::UNIX_EPOCH);
                let mut message = TraceMessage::new(time, kind, &from, &to, observed.bytes.clone());
                if let Some(flow) = observed.flow {
                    (message.source, message.destination) = (flow.source.to_string(), flow.destination.to_string());
                    message.transport = if flow.transport == TransportProtocol::Udp { "UDP" } else { "TCP" }.to_owned();
                }
                self.trace_octets += observed.bytes.len();
                self.traced.insert(key(observed), self.trace.len());
                self.trace.push(TraceMessage { frame: Some(observed.at.frame), ..message });
            }
        }
        self.traced.get(&key(&labelled.messages[at])).copied()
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

    /// Each assertion that was applied: how often in full, and how often in part.
    pub fn assertions(&self) -> impl Iterator<Item = (usize, (u64, u64))> {
        self.applied.iter().copied().enumerate()
    }

    /// `losses` are all of the input's, since some are known only at its end. `place` names one of several inputs.
    pub fn close(mut self, losses: &Losses, name: &str, place: Option<&str>, report: &mut Report) {
        for FindingGroup { mut finding, party, addresses, silences } in std::mem::take(&mut self.groups) {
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
            finding.party = Some(party.title() + &at);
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
