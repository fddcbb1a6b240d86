//! The wait in which a function gathers a group's reports.

use std::time::Duration;

use super::Examiner;
use crate::capture::hop::{Edge, Hop, onward};
use crate::capture::kind::{Form, SIGNALLING};
use crate::capture::losses::Silence;

impl Examiner<'_> {
    /// The report, if it is the first on a captured message and was accepted. Only that one starts the wait.
    fn first_report(&self, at: usize) -> Option<&Hop> {
        let report = &self.hops[at];
        // The testbed's timer is that of its own system.
        self.parties.under_test(report.to)?;
        let is_first = !self.hops[..at].iter().any(|it| it.kind.topic.is_report() && it.receiver == report.receiver);
        (is_first && report.ties.about.is_some() && self.is_accepted(at)).then_some(report)
    }

    fn is_accepted(&self, at: usize) -> bool {
        Edge::Reply.follow(self.hops, at).is_some_and(|reply| self.hops[reply].accepts())
    }

    /// Whether the message was taken by two members besides its sender, so that one report cannot be all.
    fn has_several_recipients(&self, report: &Hop) -> bool {
        let copies = self.hops.iter().enumerate().filter(|&(at, hop)| {
            hop.kind.topic.form == Form::Standalone && hop.sender == report.receiver && self.is_accepted(at)
        });
        let members = copies.filter_map(|(_, hop)| hop.facts.request_uri.as_ref().filter(|_| hop.facts.terminating));
        let mut others = members.filter(|&member| Some(member) != report.facts.target());
        others.next().is_some_and(|first| others.any(|other| other != first))
    }

    pub(super) fn examine_early_relay(&self, at: usize, claim: usize, wait: Duration) -> Option<()> {
        let (report, relay) = (self.first_report(at)?, onward(self.hops, at).next()?);
        let parts = |hop: &Hop| Some(SIGNALLING.read(&hop.subject)?.map(|part| part.octets()).collect::<Vec<_>>());
        let is_alone = !self.hops[at + 1..relay].iter().any(|it| it.kind.topic.is_report())
            && parts(report)? == parts(&self.hops[relay])?;
        (is_alone && self.has_several_recipients(report)).then_some(())?;
        let waited = self.hops[relay].at.time.checked_sub(report.at.time)?;
        // A capture's times are not the function's own, so a near miss decides nothing.
        if waited >= wait {
            self.uphold(claim, relay, true);
        } else if waited < wait / 2 {
            let message = format!("the report in frame {} was passed on with no wait for the others", report.at.frame);
            self.forbid(claim, relay, message);
        }
        Some(())
    }

    pub(super) fn examine_missing_relay(&self, at: usize, claim: usize, wait: Duration) -> Option<()> {
        let report = self.first_report(at)?;
        let is_news = |hop: &Hop| hop.kind.topic.is_report() && hop.sender == report.receiver;
        if let Some(relay) = (at + 1..self.hops.len()).find(|&later| is_news(&self.hops[later])) {
            return (self.hops[relay].kind == report.kind).then(|| self.uphold(claim, relay, true));
        }
        if self.ledger.borrow_mut().defer() {
            return None;
        }
        let since = report.at.time;
        let silence = Silence { node: report.to?, since, until: since.saturating_add(wait + self.patience()) };
        (self.parties.is_online(report.facts.target()?, silence) && report.faults.is_empty()).then_some(())?;
        self.conclude_silence(claim, at, false, silence, None, report.kind.to_string());
        Some(())
    }
}
