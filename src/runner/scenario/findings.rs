//! Turns a mismatch into findings, or into an inconclusive scenario if the step is only a precondition.

use std::collections::HashSet;

use bytes::Bytes;

use super::{ScenarioRun, Stop};
use crate::judge::{self, MessageView, Mismatch, Outcome};
use crate::report::model::{Finding, ScenarioResult, Severity};
use crate::report::recorder::{Seen, TrafficKind};
use crate::runner::Inconclusive;
use crate::spec::{Citation, Party, Scope, Step};
use crate::wire::Fault;
use crate::wire::sip::Message;

const MOST_FAULTS_OF_FORM: usize = 20;

/// A finding, and the octets of the message that it is about.
pub struct Found {
    pub finding: Finding,
    pub message: Option<Bytes>,
}

impl Found {
    pub fn into_finding(self, result: &ScenarioResult) -> Finding {
        let trace_index =
            self.message.and_then(|message| result.trace.iter().position(|traced| traced.bytes.0 == message));
        let span = self.finding.span.filter(|_| trace_index.is_some());
        Finding {
            scenario: Some(result.id.clone()),
            file: self.finding.line.map(|_| result.file.clone()),
            trace_index,
            span,
            ..self.finding
        }
    }
}

pub fn mismatch(message: impl Into<String>, expected: impl Into<String>, received: impl Into<String>) -> Mismatch {
    Mismatch { message: message.into(), expected: expected.into(), received: received.into(), span: None }
}

impl ScenarioRun<'_> {
    /// Reports that `step` itself did not hold.
    pub(super) fn breach(&mut self, step: &Step, mismatch: &Mismatch, view: Option<&MessageView>) -> Result<(), Stop> {
        // The parts of a composite step share its line, so the line alone does not say which one is meant.
        let text = step.part_of.as_ref().map(|_| format!("{} {}", step.keyword, step.text));
        self.report(&step.cites, (step.line, text.as_deref()), mismatch, view)
    }

    /// The same, for a breach after which the scenario cannot go on.
    pub(super) fn breach_and_stop(&mut self, step: &Step, mismatch: &Mismatch, view: Option<&MessageView>) -> Stop {
        self.breach(step, mismatch, view).err().unwrap_or(Stop::Broken)
    }

    fn report(
        &mut self,
        cites: &[Citation],
        (line, text): (usize, Option<&str>),
        mismatch: &Mismatch,
        view: Option<&MessageView>,
    ) -> Result<(), Stop> {
        if cites.is_empty() {
            return Err(Inconclusive::Precondition { line, cause: mismatch.message.clone() }.into());
        }
        for citation in cites {
            let finding = Finding {
                line: Some(line),
                line_text: text.map(str::to_owned),
                expected: Some(mismatch.expected.clone()),
                received: Some(mismatch.received.clone()),
                span: mismatch.span.clone().map(Into::into),
                basis: citation.basis.clone(),
                ..Finding::new(&citation.requirement, citation.severity, &mismatch.message)
            };
            self.found.push(Found { finding, message: view.and_then(MessageView::message).map(Message::to_bytes) });
        }
        Ok(())
    }

    pub(super) fn note(&mut self, cites: &[Citation], line: usize, text: String, view: Option<&MessageView>) {
        if let Some(citation) = cites.first() {
            let finding = Finding { line: Some(line), ..Finding::new(&citation.requirement, Severity::Note, text) };
            self.found.push(Found { finding, message: view.and_then(MessageView::message).map(Message::to_bytes) });
        }
    }

    /// Holds `view` against every row of the step's table. Gives whether all held.
    pub(super) fn check(&mut self, step: &Step, party: Option<&Party>, view: &MessageView) -> Result<bool, Stop> {
        let scope = Scope { this: Some(view), ..self.scope(party) };
        let outcomes: Vec<_> = step.checks.iter().map(|check| judge::check(&check.expectation, view, &scope)).collect();
        let (mut all_held, mut stop) = (true, Ok(()));
        for (check, outcome) in step.checks.iter().zip(outcomes) {
            match outcome {
                Outcome::Held { note: None } => {}
                Outcome::Held { note: Some(note) } => self.note(&check.cites, check.line, note, Some(view)),
                Outcome::Undecided(cause) if check.expectation.rests_on_keys() => {
                    stop = stop.and(Err(Stop::Skipped(cause)))
                }
                Outcome::Undecided(cause) => {
                    stop = stop.and(Err(Inconclusive::Undecided { line: check.line, cause }.into()))
                }
                Outcome::Broken(mismatch) => {
                    all_held = false;
                    stop = stop.and(self.report(&check.cites, (check.line, Some(&check.text)), &mismatch, Some(view)));
                }
            }
        }
        stop.map(|()| all_held)
    }

    /// Reports each fault in the form of what the system sent, whether or not a step looked at it.
    pub(super) fn check_form(&mut self, seen: &[Seen]) {
        let faults_of = |outgoing: bool| {
            let messages = seen
                .iter()
                .filter(move |seen| seen.kind == TrafficKind::Sip && !seen.retransmission && seen.outgoing == outgoing);
            messages.flat_map(move |seen| {
                let faults = Message::parse(seen.bytes.clone())
                    .map_or_else(|fault| vec![fault], |message| judge::well_formed(&MessageView::new(&message)));
                // What the lab's answer copies from a faulty request must not excuse that request.
                let is_answer = outgoing && seen.bytes.starts_with(b"SIP/");
                let own =
                    faults.into_iter().filter(move |fault| !(is_answer && judge::is_about_a_copied_header(fault)));
                own.map(|fault| (fault, Some(seen.bytes.clone())))
            })
        };
        let from_system = seen.iter().filter(|seen| seen.kind == TrafficKind::Sip && !seen.outgoing);
        let from_system: Vec<_> = from_system.filter_map(|seen| Message::parse(seen.bytes.clone()).ok()).collect();
        let reused = judge::reused_branches(&from_system).into_iter();
        self.report_form(reused.map(|(fault, request)| (fault, Some(request.to_bytes()))));
        let media = self.state().media_faults().into_iter().map(|fault| (fault, None));
        let faults: Vec<(Fault, Option<Bytes>)> = faults_of(false).chain(media).chain(exchange_faults(seen)).collect();
        if faults.is_empty() {
            return;
        }
        // A fault that the lab put in on purpose, and the system only passed on, is not the system's.
        let own: Vec<Fault> = faults_of(true).map(|(fault, _)| fault).collect();
        self.report_form(faults.into_iter().filter(|(fault, _)| !judge::is_passed_on(fault, &own)));
    }

    /// Reports each kind of fault once.
    pub(super) fn report_form(&mut self, faults: impl Iterator<Item = (Fault, Option<Bytes>)>) {
        let mut known = HashSet::new();
        for (fault, message) in
            faults.filter(|(fault, _)| known.insert(fault.message.clone())).take(MOST_FAULTS_OF_FORM)
        {
            let severity = if fault.advisory { Severity::Warning } else { Severity::Fail };
            let span = Some((fault.offset..fault.offset + 1).into());
            self.found.push(Found {
                finding: Finding { span, ..Finding::new(fault.source, severity, fault.message) },
                message,
            });
        }
    }
}

/// The faults that show only when a message of the system's is held against its transport, or against other messages.
fn exchange_faults(seen: &[Seen]) -> Vec<(Fault, Option<Bytes>)> {
    let (mut faults, mut from_system, mut from_lab) = (Vec::new(), Vec::new(), Vec::new());
    for seen in seen.iter().filter(|seen| seen.kind == TrafficKind::Sip && !seen.retransmission) {
        let Ok(message) = Message::parse(seen.bytes.clone()) else { continue };
        if seen.outgoing {
            from_lab.push(message);
        } else {
            faults.extend(judge::transport_fault(&message, seen.protocol).map(|it| (it, Some(seen.bytes.clone()))));
            from_system.push(message);
        }
    }
    let ties = judge::tie_faults(&from_system, &from_lab);
    faults.extend(ties.into_iter().map(|(fault, message)| (fault, Some(message.to_bytes()))));
    faults
}
