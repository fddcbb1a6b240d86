//! Judges one call flow by the rules.

mod answers;
mod bind;
mod gathering;
mod refusals;
mod silence;
mod timing;

use std::cell::{Cell, OnceCell, RefCell};
use std::net::SocketAddr;

use super::Options;
use super::finding_log::{FindingLog, LabelledFlow, ReportedParty, Violation};
use super::follow::Parties;
use super::losses::{Losses, Silence};
use super::observed::{ObservedMessage, Relation, digest, onward};
use super::rules::{Reading, RuleKind, Rules};
use crate::judge::{Mismatch, is_passed_on, likeness};
use crate::report::model::Severity;
use crate::testbed::{Role, System, Testbed};

pub struct Examiner<'a> {
    rules: &'a Rules,
    options: &'a Options<'a>,
    testbed: Option<&'a Testbed>,
    parties: &'a Parties<'a>,
    losses: &'a Losses,
    messages: &'a [ObservedMessage],
    has_controlling_leg: bool,
    log: RefCell<&'a mut FindingLog>,
    /// Every discriminator of the first message, then of the second, and so on.
    readings: Vec<OnceCell<Reading>>,
    /// In the same way, whether each assertion has been applied.
    applied: Vec<Cell<bool>>,
}

pub fn examine(
    messages: &[ObservedMessage],
    rules: &mut Rules,
    options: &Options,
    parties: &Parties,
    losses: &Losses,
    log: &mut FindingLog,
) {
    if !options.filter.takes_call_flow(messages) {
        return;
    }
    rules.prepare(messages);
    let examiner = Examiner {
        rules,
        options,
        testbed: options.testbed,
        parties,
        losses,
        messages,
        has_controlling_leg: messages
            .iter()
            .any(|observed| observed.sender == Role::Controlling || observed.receiver == Role::Controlling),
        log: RefCell::new(log),
        readings: vec![OnceCell::new(); messages.len() * rules.discriminators.0.len()],
        applied: vec![Cell::new(false); messages.len() * rules.assertions.len()],
    };
    for at in (0..messages.len()).filter(|&at| !messages[at].is_judged) {
        examiner.examine_form(at);
        if messages[at].status.is_none() && messages[at].is_placed {
            examiner.examine_content(at);
        }
    }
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

    fn ends(&self, at: usize) -> [ReportedParty; 2] {
        let observed = &self.messages[at];
        let is_placed = observed.is_placed
            && observed.links.request.or(observed.links.opener).is_none_or(|first| self.messages[first].is_placed);
        [(observed.sender, observed.from, "sender"), (observed.receiver, observed.to, "receiver")].map(
            |(role, address, unknown)| {
                let role = match self.system(role, address) {
                    _ if !is_placed => unknown,
                    System::Client => "client",
                    System::Server => "server",
                    System::Participating => "participating function",
                    System::Controlling => "controlling function",
                    System::Iwf => "interworking function",
                };
                ReportedParty { role, address, is_under_test: self.parties.under_test(address).is_some() }
            },
        )
    }

    fn takes(&self, at: usize, by_sender: bool) -> bool {
        let observed = &self.messages[at];
        let (party, other) = if by_sender { (observed.from, observed.to) } else { (observed.to, observed.from) };
        self.options.filter.takes_party(party, other)
    }

    fn with_labelled_flow(&self, work: impl FnOnce(&mut FindingLog, &LabelledFlow)) {
        work(&mut self.log.borrow_mut(), &LabelledFlow { messages: self.messages, ends: &|at| self.ends(at) });
    }

    fn examine_form(&self, at: usize) {
        let observed = &self.messages[at];
        if !self.takes(at, true) {
            return;
        }
        self.with_labelled_flow(|log, labelled| {
            log.forms_checked += 1;
            log.count(labelled, at);
        });
        if observed.faults.is_empty() {
            return;
        }
        let passed_back =
            || Relation::Reply.follow(self.messages, Relation::Onward.follow(self.messages, observed.links.request?)?);
        let source = observed.links.cause.filter(|_| !observed.is_from_a_user()).or_else(passed_back);
        for fault in observed.faults.iter().filter(|fault| self.options.selection.covers(fault.source)) {
            if source.is_some_and(|source| is_passed_on(fault, &self.messages[source].faults)) {
                continue;
            }
            let likeness = digest(likeness(fault).collect::<String>());
            let (message, span) = (fault.message.clone(), Some(fault.offset..fault.offset + 1));
            let mismatch = &Mismatch { message, expected: String::new(), received: String::new(), span };
            let severity = if fault.advisory { Severity::Warning } else { Severity::Fail };
            let (requirement, party) = (fault.source, self.ends(at)[0]);
            self.add_violation(
                Violation {
                    requirement,
                    severity,
                    basis: None,
                    likeness,
                    assertion: None,
                    mismatch,
                    party,
                    silence: None,
                },
                at,
            );
        }
    }

    fn examine_content(&self, at: usize) {
        let observed = &self.messages[at];
        let Some(rules) = self.rules.starting_at(&observed.kind) else { return };
        let (sender, receiver) =
            (self.system(observed.sender, observed.from), self.system(observed.receiver, observed.to));
        let had_to_be_refused = observed.method().is_some() && self.examine_refusal(rules, at, receiver);
        for rule in rules.between(sender, receiver).filter(|rule| rule.is_sent || !had_to_be_refused) {
            if matches!(rule.kind, RuleKind::Follows { assertion, .. } if self.has_applied(at, assertion)) {
                continue;
            }
            let Some(bound) = self.bind(rule, at, matches!(rule.kind, RuleKind::NotSent { .. })) else { continue };
            match &rule.kind {
                RuleKind::Content if self.ends_before_its_transfer(&bound, at) => {}
                RuleKind::Content => self.check_rows(&bound),
                RuleKind::Answer { assertion, alternatives, next_hop_answer } => {
                    self.examine_answer(&bound, at, *assertion, alternatives, *next_hop_answer)
                }
                RuleKind::AnswerByState { assertion, alternatives } => {
                    self.examine_answer_by_state(rules, at, *assertion, alternatives)
                }
                RuleKind::Reasons => self.examine_reasons(&bound, at),
                RuleKind::AfterRequest { assertion, method } => self.examine_wait_for_request(at, *assertion, method),
                RuleKind::HoldsReport { assertion, wait } => self.examine_early_relay(at, *assertion, *wait),
                RuleKind::ForwardsReport { assertion, wait } => self.examine_missing_relay(at, *assertion, *wait),
                RuleKind::Follows { assertion, relation, kind, recipient } => {
                    self.examine_silence(&bound, *assertion, *relation, kind, recipient)
                }
                RuleKind::SkipsUser { assertion, group, user } if self.is_for(at, group) => {
                    if let Some(stray) = onward(self.messages, at).find(|&it| self.reaches(&self.messages[it], user)) {
                        self.record_forbidden(
                            *assertion,
                            stray,
                            format!("the request for {group} was passed on to {user}"),
                        );
                    }
                }
                RuleKind::NotSent { assertion } => self.record_forbidden(
                    *assertion,
                    at,
                    format!("the client sent a {} that the testbed does not allow it", observed.kind),
                ),
                RuleKind::NotForwarded { assertion } if observed.links.about.is_some() => {
                    if let Some(relay) = onward(self.messages, at).next() {
                        self.record_forbidden(
                            *assertion,
                            relay,
                            format!("the report in frame {} had to be kept back", observed.at.frame),
                        );
                    }
                }
                RuleKind::AfterAck { assertion, method } => self.examine_wait_for_ack(at, *assertion, method),
                RuleKind::SessionTimer { assertion, is_deadline } => {
                    self.examine_session_timer(rule, at, *assertion, *is_deadline)
                }
                RuleKind::Refusal(_) | RuleKind::SkipsUser { .. } | RuleKind::NotForwarded { .. } => {}
            }
        }
    }

    fn ends_before_its_transfer(&self, bound: &bind::BoundRule, at: usize) -> bool {
        let mut slots = bound.rule.pattern.iter().zip(&bound.messages).filter(|(slot, _)| slot.transfer.is_some());
        slots.any(|(_, opener)| {
            opener.and_then(|it| self.messages[it].transfer).is_some_and(|(_, end)| end > self.messages[at].at)
        })
    }

    fn mark(&self, at: usize, assertion: usize) -> &Cell<bool> {
        &self.applied[at * self.rules.assertions.len() + assertion]
    }

    fn has_applied(&self, at: usize, assertion: usize) -> bool {
        self.mark(at, assertion).get()
    }

    /// Whether the assertion is new to this message, and chosen.
    fn apply(&self, assertion: usize, at: usize, by_sender: bool) -> bool {
        !self.mark(at, assertion).replace(true) && self.takes(at, by_sender)
    }

    fn record_pass(&self, assertion: usize, at: usize, in_full: bool) {
        if self.apply(assertion, at, true) {
            self.log.borrow_mut().applied(assertion, in_full);
        }
    }

    fn record_note(&self, assertion: usize, at: usize, message: String) {
        self.record_mismatch(
            assertion,
            at,
            &Mismatch { message, expected: String::new(), received: String::new(), span: None },
            Severity::Note,
        );
    }

    fn record_forbidden(&self, assertion: usize, at: usize, message: String) {
        let received = self.messages[at].kind.to_string();
        self.record_mismatch(
            assertion,
            at,
            &Mismatch { message, expected: "nothing".into(), received, span: None },
            Severity::Fail,
        );
    }

    /// Records a violation by the sender of a message, which weighs `at_most`.
    fn record_mismatch(&self, assertion: usize, at: usize, mismatch: &Mismatch, at_most: Severity) {
        self.record_violation(assertion, at, mismatch, at_most, true, None);
    }

    fn record_silence(&self, assertion: usize, at: usize, mismatch: &Mismatch, by_sender: bool, silence: Silence) {
        self.record_violation(assertion, at, mismatch, Severity::Fail, by_sender, Some(silence));
    }

    fn record_violation(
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
        self.log.borrow_mut().applied(index, true);
        let (assertion, party) = (&self.rules.assertions[index], self.ends(at)[usize::from(!by_sender)]);
        for citation in assertion.cites.iter().filter(|it| self.options.selection.covers(&it.requirement)) {
            let (requirement, severity, basis) =
                (&citation.requirement, citation.severity.min(at_most), citation.basis.as_ref());
            let (likeness, assertion) =
                (digest((index, silence.is_some())), (severity > Severity::Note).then_some(assertion));
            self.add_violation(
                Violation { requirement, severity, basis, likeness, assertion, mismatch, party, silence },
                at,
            );
        }
    }

    fn add_violation(&self, violation: Violation, at: usize) {
        let observed = &self.messages[at];
        let body = observed.view.message().map_or(0, |message| message.body_offset());
        let is_of_the_body = violation.mismatch.span.as_ref().is_none_or(|span| span.start >= body)
            || violation.mismatch.message.contains("Content-Length");
        if observed.is_doubtful && is_of_the_body && violation.severity > Severity::Note {
            let what =
                format!("{}: pasting may be the cause of this: {}", violation.requirement, violation.mismatch.message);
            return self.log.borrow_mut().leave_open(what, observed.at.frame);
        }
        self.with_labelled_flow(|log, labelled| log.add_violation(violation, labelled, at));
    }

    fn leave_open(&self, assertion: usize, at: usize, by_sender: bool, what: String) {
        let cites =
            self.rules.assertions[assertion].cites.iter().filter(|it| self.options.selection.covers(&it.requirement));
        let is_taken = self.takes(at, by_sender);
        if let Some(citation) = cites.into_iter().next().filter(|_| is_taken && !self.has_applied(at, assertion)) {
            self.mark(at, assertion).set(true);
            self.log.borrow_mut().leave_open(format!("{}: {what}", citation.requirement), self.messages[at].at.frame);
        }
    }
}
