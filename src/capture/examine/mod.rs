//! Judges one story by the rules.

mod answers;
mod bind;
mod gathering;
mod refusals;
mod silence;
mod timing;

use std::cell::{Cell, OnceCell, RefCell};
use std::net::SocketAddr;

use super::Options;
use super::follow::Parties;
use super::hop::{Edge, Hop, digest, onward};
use super::ledger::{Charge, Culprit, Ledger, Scene};
use super::losses::{Losses, Silence};
use super::rules::{Demand, Reading, Rules};
use crate::judge::Mismatch;
use crate::report::model::Severity;
use crate::testbed::{Role, System, Testbed};

pub struct Examiner<'a> {
    rules: &'a Rules,
    options: &'a Options<'a>,
    testbed: Option<&'a Testbed>,
    parties: &'a Parties<'a>,
    losses: &'a Losses,
    hops: &'a [Hop],
    has_controlling_leg: bool,
    ledger: RefCell<&'a mut Ledger>,
    /// Every trait of the first hop, then of the second, and so on.
    readings: Vec<OnceCell<Reading>>,
    /// In the same way, whether each claim has been applied.
    applied: Vec<Cell<bool>>,
}

pub fn examine(
    hops: &[Hop],
    rules: &mut Rules,
    options: &Options,
    parties: &Parties,
    losses: &Losses,
    ledger: &mut Ledger,
) {
    if !options.filter.takes_story(hops) {
        return;
    }
    rules.prepare(hops);
    let examiner = Examiner {
        rules,
        options,
        testbed: options.testbed,
        parties,
        losses,
        hops,
        has_controlling_leg: hops
            .iter()
            .any(|hop| hop.sender == Role::Controlling || hop.receiver == Role::Controlling),
        ledger: RefCell::new(ledger),
        readings: vec![OnceCell::new(); hops.len() * rules.traits.0.len()],
        applied: vec![Cell::new(false); hops.len() * rules.claims.len()],
    };
    for at in (0..hops.len()).filter(|&at| !hops[at].is_judged) {
        examiner.examine_form(at);
        if hops[at].status.is_none() && hops[at].is_placed {
            examiner.examine_content(at);
        }
    }
}

/// A fault's text without the values that it quotes, so that its repeats are alike.
fn likeness(message: &str) -> u64 {
    digest(message.split('"').step_by(2).flat_map(str::chars).filter(|it| !it.is_ascii_digit()).collect::<String>())
}

impl<'a> Examiner<'a> {
    /// A participating function is judged as a whole server, unless its controlling function is seen apart from it.
    fn system(&self, role: Role, node: Option<SocketAddr>) -> System {
        match self.parties.under_test(node) {
            Some(system) if system.contains(role) => system,
            _ if role != Role::Participating => role.alone(),
            _ if self.has_controlling_leg || node.is_some_and(|node| self.parties.is_split(node)) => {
                System::Participating
            }
            _ => System::Server,
        }
    }

    fn ends(&self, at: usize) -> [Culprit; 2] {
        let hop = &self.hops[at];
        let is_placed =
            hop.is_placed && hop.ties.request.or(hop.ties.opener).is_none_or(|first| self.hops[first].is_placed);
        [(hop.sender, hop.from, "sender"), (hop.receiver, hop.to, "receiver")].map(|(role, address, unknown)| {
            let role = match self.system(role, address) {
                _ if !is_placed => unknown,
                System::Client => "client",
                System::Server => "server",
                System::Participating => "participating function",
                System::Controlling => "controlling function",
                System::Iwf => "interworking function",
            };
            Culprit { role, address, is_under_test: self.parties.under_test(address).is_some() }
        })
    }

    fn takes(&self, at: usize, by_sender: bool) -> bool {
        let hop = &self.hops[at];
        let (culprit, other) = if by_sender { (hop.from, hop.to) } else { (hop.to, hop.from) };
        self.options.filter.takes_party(culprit, other)
    }

    fn with_scene(&self, work: impl FnOnce(&mut Ledger, &Scene)) {
        work(&mut self.ledger.borrow_mut(), &Scene { hops: self.hops, ends: &|at| self.ends(at) });
    }

    fn examine_form(&self, at: usize) {
        let hop = &self.hops[at];
        if !self.takes(at, true) {
            return;
        }
        self.with_scene(|ledger, scene| {
            ledger.forms_checked += 1;
            ledger.count(scene, at);
        });
        if hop.faults.is_empty() {
            return;
        }
        let passed_back = || Edge::Reply.follow(self.hops, Edge::Onward.follow(self.hops, hop.ties.request?)?);
        let source = hop.ties.cause.filter(|_| !hop.is_from_a_user()).or_else(passed_back);
        for fault in hop.faults.iter().filter(|fault| self.options.selection.covers(fault.source)) {
            let likeness = likeness(&fault.message);
            if source
                .is_some_and(|source| self.hops[source].faults.iter().any(|it| self::likeness(&it.message) == likeness))
            {
                continue;
            }
            let (message, span) = (fault.message.clone(), Some(fault.offset..fault.offset + 1));
            let mismatch = &Mismatch { message, expected: String::new(), received: String::new(), span };
            let severity = if fault.advisory { Severity::Warning } else { Severity::Fail };
            let (requirement, culprit) = (fault.source, self.ends(at)[0]);
            self.charge(
                Charge { requirement, severity, basis: None, likeness, claim: None, mismatch, culprit, silence: None },
                at,
            );
        }
    }

    fn examine_content(&self, at: usize) {
        let hop = &self.hops[at];
        let Some(rules) = self.rules.starting_at(&hop.kind) else { return };
        let (sender, receiver) = (self.system(hop.sender, hop.from), self.system(hop.receiver, hop.to));
        let had_to_be_refused = hop.method().is_some() && self.examine_refusal(rules, at, receiver);
        for rule in rules.between(sender, receiver).filter(|rule| rule.is_sent || !had_to_be_refused) {
            if matches!(rule.demand, Demand::Follows { claim, .. } if self.has_applied(at, claim)) {
                continue;
            }
            let Some(bound) = self.bind(rule, at, matches!(rule.demand, Demand::Withheld { .. })) else { continue };
            match &rule.demand {
                Demand::Content if self.ends_before_its_transfer(&bound, at) => {}
                Demand::Content => self.hold_rows(&bound),
                Demand::Answer { claim, alternatives, prompt } => {
                    self.examine_answer(&bound, at, *claim, alternatives, *prompt)
                }
                Demand::Stands { claim, alternatives } => _ = self.examine_standing(rules, at, *claim, alternatives),
                Demand::Reasons => self.examine_reasons(&bound, at),
                Demand::AfterNews { claim, method } => _ = self.examine_wait_for_news(at, *claim, method),
                Demand::Gathers { claim, wait } => _ = self.examine_early_relay(at, *claim, *wait),
                Demand::Releases { claim, wait } => _ = self.examine_missing_relay(at, *claim, *wait),
                Demand::Follows { claim, edge, kind, whom } => {
                    _ = self.examine_silence(&bound, *claim, *edge, kind, whom)
                }
                Demand::Spares { claim, group, user } if self.is_for(at, group) => {
                    if let Some(stray) = onward(self.hops, at).find(|&it| self.reaches(&self.hops[it], user)) {
                        self.forbid(*claim, stray, format!("the request for {group} was passed on to {user}"));
                    }
                }
                Demand::Withheld { claim } => self.forbid(
                    *claim,
                    at,
                    format!("the client sent a {} that the testbed does not allow it", hop.kind),
                ),
                Demand::Kept { claim } if hop.ties.about.is_some() => {
                    if let Some(relay) = onward(self.hops, at).next() {
                        self.forbid(*claim, relay, format!("the report in frame {} had to be kept back", hop.at.frame));
                    }
                }
                Demand::AfterAck { claim, method } => _ = self.examine_wait_for_ack(at, *claim, method),
                Demand::Timed { claim, is_deadline } => _ = self.examine_session_timer(rule, at, *claim, *is_deadline),
                Demand::Refusal(_) | Demand::Spares { .. } | Demand::Kept { .. } => {}
            }
        }
    }

    fn ends_before_its_transfer(&self, bound: &bind::Bound, at: usize) -> bool {
        let mut slots = bound.rule.pattern.iter().zip(&bound.hops).filter(|(slot, _)| slot.transfer.is_some());
        slots.any(|(_, opener)| {
            opener.and_then(|it| self.hops[it].transfer).is_some_and(|(_, end)| end > self.hops[at].at)
        })
    }

    fn mark(&self, at: usize, claim: usize) -> &Cell<bool> {
        &self.applied[at * self.rules.claims.len() + claim]
    }

    fn has_applied(&self, at: usize, claim: usize) -> bool {
        self.mark(at, claim).get()
    }

    /// Whether the claim is new to this hop, and chosen.
    fn apply(&self, claim: usize, at: usize, by_sender: bool) -> bool {
        !self.mark(at, claim).replace(true) && self.takes(at, by_sender)
    }

    fn uphold(&self, claim: usize, at: usize, in_full: bool) {
        if self.apply(claim, at, true) {
            self.ledger.borrow_mut().applied(claim, in_full);
        }
    }

    fn remark(&self, claim: usize, at: usize, message: String) {
        self.blame(
            claim,
            at,
            &Mismatch { message, expected: String::new(), received: String::new(), span: None },
            Severity::Note,
        );
    }

    fn forbid(&self, claim: usize, at: usize, message: String) {
        let received = self.hops[at].kind.to_string();
        self.blame(claim, at, &Mismatch { message, expected: "nothing".into(), received, span: None }, Severity::Fail);
    }

    /// Charges the sender of a hop with a breach that weighs `at_most`.
    fn blame(&self, claim: usize, at: usize, mismatch: &Mismatch, at_most: Severity) {
        self.cite(claim, at, mismatch, at_most, true, None);
    }

    fn blame_silence(&self, claim: usize, at: usize, mismatch: &Mismatch, by_sender: bool, silence: Silence) {
        self.cite(claim, at, mismatch, Severity::Fail, by_sender, Some(silence));
    }

    fn cite(
        &self,
        index: usize,
        at: usize,
        mismatch: &Mismatch,
        at_most: Severity,
        by_sender: bool,
        silence: Option<Silence>,
    ) {
        if !self.apply(index, at, by_sender) {
            return;
        }
        self.ledger.borrow_mut().applied(index, true);
        let (claim, culprit) = (&self.rules.claims[index], self.ends(at)[usize::from(!by_sender)]);
        for citation in claim.cites.iter().filter(|it| self.options.selection.covers(&it.requirement)) {
            let (requirement, severity, basis) =
                (&citation.requirement, citation.severity.min(at_most), citation.basis.as_ref());
            let (likeness, claim) = (digest((index, silence.is_some())), (severity > Severity::Note).then_some(claim));
            self.charge(Charge { requirement, severity, basis, likeness, claim, mismatch, culprit, silence }, at);
        }
    }

    fn charge(&self, charge: Charge, at: usize) {
        let hop = &self.hops[at];
        let body = hop.subject.message().map_or(0, |message| message.body_offset());
        let is_of_the_body = charge.mismatch.span.as_ref().is_none_or(|span| span.start >= body)
            || charge.mismatch.message.contains("Content-Length");
        if hop.is_doubtful && is_of_the_body && charge.severity > Severity::Note {
            let what = format!("{}: pasting may be the cause of this: {}", charge.requirement, charge.mismatch.message);
            return self.ledger.borrow_mut().leave_open(what, hop.at.frame);
        }
        self.with_scene(|ledger, scene| ledger.charge(charge, scene, at));
    }

    fn leave_open(&self, claim: usize, at: usize, by_sender: bool, what: String) {
        let cites = self.rules.claims[claim].cites.iter().filter(|it| self.options.selection.covers(&it.requirement));
        let is_taken = self.takes(at, by_sender);
        if let Some(citation) = cites.into_iter().next().filter(|_| is_taken && !self.has_applied(at, claim)) {
            self.mark(at, claim).set(true);
            self.ledger.borrow_mut().leave_open(format!("{}: {what}", citation.requirement), self.hops[at].at.frame);
        }
    }
}
