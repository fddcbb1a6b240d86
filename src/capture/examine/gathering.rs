//! The wait in which a function gathers a group's reports.

use std::time::Duration;

use super::Examiner;
use crate::capture::kind::{Form, SIGNALLING};
use crate::capture::losses::Silence;
use crate::capture::observed::{ObservedMessage, Relation, onward};

impl Examiner<'_> {
    /// The report, if it is the first on a captured message and was accepted. Only that one starts the wait.
    fn first_report(&self, at: usize) -> Option<&ObservedMessage> {
        let report = &self.messages[at];
        // The testbed's timer is that of its own system.
        self.parties.under_test(report.to)?;
        let is_first =
            !self.messages[..at].iter().any(|it| it.kind.topic.is_report() && it.receiver == report.receiver);
        (is_first && report.links.about.is_some() && self.is_accepted(at)).then_some(report)
    }

    fn is_accepted(&self, at: usize) -> bool {
        Relation::Reply.follow(self.messages, at).is_some_and(|reply| self.messages[reply].accepts())
    }

    /// Whether the message was taken by two members besides its sender, so that one report cannot be all.
    fn has_several_recipients(&self, report: &ObservedMessage) -> bool {
        let copies = self.messages.iter().enumerate().filter(|&(at, observed)| {
            observed.kind.topic.form == Form::Standalone && observed.sender == report.receiver && self.is_accepted(at)
        });
        let members = copies
            .filter_map(|(_, observed)| observed.facts.request_uri.as_ref().filter(|_| observed.facts.terminating));
        let mut others = members.filter(|&member| Some(member) != report.facts.target());
        others.next().is_some_and(|first| others.any(|other| other != first))
    }

    /// Whether the relay carries this report and no other.
    fn is_relayed_alone(&self, report: usize, relay: usize) -> bool {
        if self.messages[report + 1..relay].iter().any(|it| it.kind.topic.is_report()) {
            return false;
        }
        let signalling = |at: usize| -> Option<Vec<_>> {
            Some(SIGNALLING.read(&self.messages[at].view)?.map(|part| part.octets()).collect())
        };
        signalling(report).is_some_and(|parts| signalling(relay) == Some(parts))
    }

    pub(super) fn examine_early_relay(&self, at: usize, assertion: usize, wait: Duration) {
        let Some(report) = self.first_report(at) else { return };
        let Some(relay) = onward(self.messages, at).next() else { return };
        if !self.is_relayed_alone(at, relay) || !self.has_several_recipients(report) {
            return;
        }
        let Some(waited) = self.messages[relay].at.time.checked_sub(report.at.time) else { return };
        // A capture's times are not the function's own, so a near miss decides nothing.
        if waited >= wait {
            self.record_pass(assertion, relay, true);
        } else if waited < wait / 2 {
            let message = format!("the report in frame {} was passed on with no wait for the others", report.at.frame);
            self.record_forbidden(assertion, relay, message);
        }
    }

    pub(super) fn examine_missing_relay(&self, at: usize, assertion: usize, wait: Duration) {
        let Some(report) = self.first_report(at) else { return };
        let is_relay =
            |observed: &ObservedMessage| observed.kind.topic.is_report() && observed.sender == report.receiver;
        if let Some(relay) = (at + 1..self.messages.len()).find(|&later| is_relay(&self.messages[later])) {
            if self.messages[relay].kind == report.kind {
                self.record_pass(assertion, relay, true);
            }
            return;
        }
        if self.log.borrow_mut().defer() {
            return;
        }
        let (Some(node), Some(target)) = (report.to, report.facts.target()) else { return };
        let since = report.at.time;
        let silence = Silence { node, since, until: since.saturating_add(wait + self.max_wait()) };
        if self.parties.is_online(target, silence) && report.faults.is_empty() {
            self.conclude_silence(assertion, at, false, silence, None, report.kind.to_string());
        }
    }
}
