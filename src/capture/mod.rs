//! Judging captures with the expectations of the feature files.
//!
//! [`read`] gives messages, `follow` sorts them into call flows, and `examine` holds each call flow against the
//! `rules`.

mod carried_state;
mod examine;
mod filter;
mod finding_log;
mod follow;
mod kind;
mod losses;
mod observed;
mod pipeline;
pub mod read;
mod rules;
mod state_tracker;
mod summary;

use std::sync::LazyLock;
use std::time::Duration;

use crate::input::InputError;
use crate::report::model::Report;
use crate::spec::Selection;
use crate::testbed::{Role, Testbed};
use examine::examine;
pub use filter::{Address, Filter};
use finding_log::FindingLog;
use follow::{Arrival, CallFlowTracker, Parties};
use kind::{FieldReader, field};
use losses::Losses;
use observed::ObservedMessage;
use read::Reader;
pub use rules::Rules;

#[derive(Default)]
pub struct Options<'a> {
    pub testbed: Option<&'a Testbed>,
    pub selection: Selection,
    pub filter: Filter,
    /// There are several inputs, so each finding names its own.
    pub names_input: bool,
}

/// One input, while it is being judged.
struct InputCheck<'a> {
    rules: &'a mut Rules,
    options: &'a Options<'a>,
    tracker: CallFlowTracker<'a>,
    losses: Losses,
    log: FindingLog,
    /// How pasted messages differed from their wire form.
    notes: Vec<String>,
}

/// Judges the input that `open` gives, and adds the result to `report`.
pub fn check(
    open: impl FnOnce() -> Result<Reader, InputError>,
    rules: &mut Rules,
    options: &Options,
    report: &mut Report,
) -> Result<(), InputError> {
    let (losses, log, notes) = Default::default();
    let mut check = InputCheck { rules, options, tracker: CallFlowTracker::new(options.testbed), losses, log, notes };
    let mut reader = open()?;
    pipeline::run(&mut reader, |arrival| check.take(arrival));
    check.examine_due(None);
    summary::write(check, reader.name(), reader.statistics(), report);
    Ok(())
}

impl InputCheck<'_> {
    fn take(&mut self, arrival: Arrival) {
        let (now, grown) = match arrival {
            Arrival::Loss(loss) => return self.losses.add(loss),
            Arrival::Msrp(message) => (message.at.time, self.tracker.msrp(message)),
            Arrival::Sip(sip) => {
                for note in sip.notes.iter().map(ToString::to_string) {
                    if self.notes.len() < 20 && !self.notes.contains(&note) {
                        self.notes.push(note);
                    }
                }
                (sip.observed.at.time, self.tracker.sip(*sip))
            }
        };
        let CallFlowTracker { store, parties, .. } = &mut self.tracker;
        if let Some(id) = grown.filter(|&id| store.get(id).is_some_and(|call_flow| call_flow.is_full())) {
            store.shorten(id, |messages| {
                examine(messages, self.rules, self.options, parties, &self.losses, &mut self.log)
            });
            store.requeue(id, now);
        }
        self.examine_settled();
        self.examine_due(Some(now));
    }

    /// By the time that a call flow is due, it has long left the processor's cache. So one that seems complete is
    /// examined early, and closed. That stands only if it finds nothing amiss, and nothing that it rested on changes.
    fn examine_settled(&mut self) {
        let CallFlowTracker { store, parties, .. } = &mut self.tracker;
        while let Some(call_flow) = store.next_settled() {
            if awaits_a_report(&call_flow.messages) {
                continue;
            }
            call_flow.dry_run_result =
                self.log.dry_run(&call_flow.messages, party_digest(&call_flow.messages, parties), |log| {
                    examine(&call_flow.messages, self.rules, self.options, parties, &self.losses, log)
                });
            if call_flow.dry_run_result.is_some() {
                call_flow.messages.iter_mut().for_each(|observed| observed.view.close());
            }
        }
    }

    fn examine_due(&mut self, now: Option<Duration>) {
        let CallFlowTracker { store, parties, .. } = &mut self.tracker;
        while let Some(call_flow) = store.take_due(now) {
            match call_flow
                .dry_run_result
                .filter(|dry_run_result| dry_run_result.party_digest == party_digest(&call_flow.messages, parties))
            {
                Some(dry_run_result) => self.log.enter(&dry_run_result),
                None => examine(&call_flow.messages, self.rules, self.options, parties, &self.losses, &mut self.log),
            }
        }
    }
}

fn awaits_a_report(messages: &[ObservedMessage]) -> bool {
    static REQUEST: LazyLock<FieldReader> = LazyLock::new(|| FieldReader::new(field("signalling disposition request")));
    !messages.iter().any(|observed| observed.kind.topic.is_report())
        && messages.first().is_some_and(|it| REQUEST.first(&it.view).is_some())
}

/// What later traffic can teach about the parties of a call flow in which nothing is missing.
fn party_digest(messages: &[ObservedMessage], parties: &Parties) -> u64 {
    let ends =
        messages.iter().flat_map(|observed| [(observed.sender, observed.from), (observed.receiver, observed.to)]);
    let functions = ends.filter_map(|(role, node)| node.filter(|_| role == Role::Participating));
    functions.fold(0, |bits: u64, node| bits.rotate_left(1) ^ u64::from(parties.is_split(node)))
}
