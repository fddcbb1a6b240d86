//! Turns a mismatch into findings, or into an inconclusive scenario if the step is only a precondition.

use std::collections::HashSet;

use bytes::Bytes;

use super::{Halt, Play};
use crate::actors::{Party, Scope};
use crate::judge::{self, Mismatch, Outcome, Severity, Subject};
use crate::report::model::{Finding, ScenarioResult};
use crate::stack::{Kind, Seen};
use crate::suite::{Citation, Step};
use crate::wire::Fault;
use crate::wire::sip::Message;

const MOST_FAULTS_OF_FORM: usize = 20;

/// A finding, and the octets of the message that it is about.
pub struct Found {
    finding: Finding,
    message: Option<Bytes>,
}

impl Found {
    pub fn severity(&self) -> Severity {
        self.finding.severity
    }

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

impl Play {
    /// Reports that `step` itself did not hold.
    pub(super) fn breach(&mut self, step: &Step, mismatch: &Mismatch, subject: Option<&Subject>) -> Result<(), Halt> {
        self.report(&step.cites, (step.line, None), mismatch, subject)
    }

    /// The same, for a breach after which the scenario cannot go on.
    pub(super) fn stop(&mut self, step: &Step, mismatch: &Mismatch, subject: Option<&Subject>) -> Halt {
        self.breach(step, mismatch, subject).err().unwrap_or(Halt::Broken)
    }

    fn report(
        &mut self,
        cites: &[Citation],
        (line, text): (usize, Option<&str>),
        mismatch: &Mismatch,
        subject: Option<&Subject>,
    ) -> Result<(), Halt> {
        if cites.is_empty() {
            return Err(Halt::Inconclusive(format!(
                "the precondition on line {line} did not hold: {}",
                mismatch.message
            )));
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
            self.found.push(Found { finding, message: subject.and_then(Subject::message).map(Message::to_bytes) });
        }
        Ok(())
    }

    pub(super) fn note(&mut self, cites: &[Citation], line: usize, text: String, subject: Option<&Subject>) {
        if let Some(citation) = cites.first() {
            let finding = Finding { line: Some(line), ..Finding::new(&citation.requirement, Severity::Note, text) };
            self.found.push(Found { finding, message: subject.and_then(Subject::message).map(Message::to_bytes) });
        }
    }

    /// Holds `subject` against every row of the step's table. Gives whether all held.
    pub(super) fn check(&mut self, step: &Step, party: Option<&Party>, subject: &Subject) -> Result<bool, Halt> {
        let scope = Scope { this: Some(subject), ..self.bench.stage.scene.scope(&self.testbed, party) };
        let outcomes: Vec<_> =
            step.checks.iter().map(|check| judge::hold(&check.expectation, subject, &scope)).collect();
        let (mut all_held, mut halt) = (true, Ok(()));
        for (check, outcome) in step.checks.iter().zip(outcomes) {
            match outcome {
                Outcome::Held { note: None } => {}
                Outcome::Held { note: Some(note) } => self.note(&check.cites, check.line, note, Some(subject)),
                Outcome::Undecided(cause) if check.expectation.rests_on_keys() => {
                    halt = halt.and(Err(Halt::Skipped(cause)))
                }
                Outcome::Undecided(cause) => {
                    halt = halt.and(Err(Halt::Inconclusive(format!("line {}: {cause}", check.line))))
                }
                Outcome::Broken(mismatch) => {
                    all_held = false;
                    halt =
                        halt.and(self.report(&check.cites, (check.line, Some(&check.text)), &mismatch, Some(subject)));
                }
            }
        }
        halt.map(|()| all_held)
    }

    /// Reports each fault in the form of what the system sent, whether or not a step looked at it.
    pub(super) fn check_form(&mut self, seen: &[Seen]) {
        let faults_of = |outgoing: bool| {
            let messages = seen
                .iter()
                .filter(move |seen| seen.kind == Kind::Sip && !seen.retransmission && seen.outgoing == outgoing);
            messages.flat_map(|seen| {
                let faults = Message::parse(seen.bytes.clone())
                    .map_or_else(|fault| vec![fault], |message| judge::well_formed(&Subject::new(&message)));
                faults.into_iter().map(|fault| (fault, Some(seen.bytes.clone())))
            })
        };
        let media = self.bench.stage.media_faults().into_iter().map(|fault| (fault, None));
        let faults: Vec<(Fault, Option<Bytes>)> = faults_of(false).chain(media).collect();
        if faults.is_empty() {
            return;
        }
        // A fault that the lab put in on purpose, and the system only passed on, is not the system's.
        let own: HashSet<String> = faults_of(true).map(|(fault, _)| fault.message).collect();
        self.report_form(faults.into_iter().filter(|(fault, _)| !own.contains(&fault.message)));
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
