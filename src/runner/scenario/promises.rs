//! Turns broken promises into findings, and keeps what the lab could not do from being held against the system.

use std::time::SystemTime;

use super::findings::Found;
use super::{ScenarioOutcome, ScenarioRun};
use crate::judge::promises::Breach;
use crate::net::TransactionError;
use crate::report::model::{Finding, Severity, Verdict};
use crate::runner::Inconclusive;
use crate::runner::watch::LateBreach;
use crate::testbed::System;
use crate::wire::sip::Message;

const MOST_BREACHES_REPORTED: usize = 20;
/// Users who must get nothing, and who can be seen to get something only while they are on line.
const OUTSIDER: &str = "outsider";
const UNAFFILIATED_MEMBER: &str = "unaffiliated-member";

impl ScenarioRun<'_> {
    /// The scenario does not need these users, so it goes on without one whom the system will not take.
    pub(super) async fn bring_bystanders_online(&mut self) {
        let testbed = self.testbed().clone();
        if matches!(testbed.system, System::Server | System::Participating) {
            let has_group = self.members.iter().any(|name| testbed.cast.group_named(name).is_some());
            for name in [OUTSIDER].into_iter().chain(has_group.then_some(UNAFFILIATED_MEMBER)) {
                let _ = self.lab.bring_online(&[name.to_owned()].into()).await;
            }
        }
        self.lab.observe();
        self.lab.watch.presume_set_up(&testbed, &self.members);
    }

    /// A request of a step's that never left the lab.
    pub(super) fn unsent_stimulus(&self) -> Option<Inconclusive> {
        let branch = |message: &Message| Some(message.top_via()?.branch()?.to_owned());
        self.state().exchanges.iter().find_map(|exchange| {
            let Some(Err(TransactionError::Transport(error))) = &exchange.outcome else { return None };
            let request = exchange.transaction.request();
            let seen = self.lab.peers.seen();
            let mut sent =
                seen.iter().filter(|seen| seen.outgoing).filter_map(|it| Message::parse(it.bytes.clone()).ok());
            let was_sent = sent.any(|sent| branch(&sent) == branch(&request));
            (!was_sent).then(|| Inconclusive::NotSent {
                method: request.method().map(|it| it.to_string()).unwrap_or_default(),
                cause: error.to_string(),
            })
        })
    }

    pub(super) async fn check_promises(&mut self) {
        self.lab.observe();
        let now = SystemTime::now();
        let mut breaches = self.lab.watch.end_scenario(&self.lab.peers.testbed);
        breaches.retain(|breach| breach.missing.as_ref().is_none_or(|missing| missing.due <= now));
        if let Some(cause) = self.unsent_stimulus() {
            breaches.retain(|breach| breach.missing.is_none());
            let cause = self.lab.check_alive().await.err().unwrap_or(cause);
            self.stop_with(cause.into());
        }
        if breaches.iter().any(|breach| breach.missing.is_some()) && !self.is_silence_the_systems().await {
            breaches.retain(|breach| breach.missing.is_none());
        }
        if self.lab.peers.recorder.is_full() {
            breaches.clear();
            self.stop_with(Inconclusive::NotWatched.into());
        }
        // A request that the system swallowed never came to the steps that would have refused it.
        for answer in breaches.iter().filter_map(|breach| breach.missing.as_ref()?.stray_answer.as_ref()) {
            self.found.retain(|found| found.message.as_ref() != Some(answer) || found.finding.line.is_none());
        }
        for breach in breaches.into_iter().take(MOST_BREACHES_REPORTED) {
            match self.found.iter_mut().find(|found| says_the_same(found, &breach)) {
                Some(found) => found.finding.message += &format!(" ({}: {})", breach.promise.id(), breach.text),
                None => self.found.push(Found { finding: finding(&breach), message: breach.message }),
            }
        }
    }

    /// Something did not come. That is a breach only if the system is there, and the link cannot have lost it.
    async fn is_silence_the_systems(&mut self) -> bool {
        if self.lab.peers.interrupt.happened() {
            return false;
        }
        if let Err(cause) = self.lab.check_alive().await {
            self.stop_with(cause.into());
            return false;
        }
        self.state().lab_error.is_none() && self.peers().beyond_repair().is_none()
    }
}

/// Whether a step has failed for the same thing, so that one waiver covers one fault.
fn says_the_same(found: &Found, breach: &Breach) -> bool {
    let Found { finding, message } = found;
    if finding.severity != Severity::Fail || finding.line.is_none() {
        return false;
    }
    let is_same_message = message.is_some() && *message == breach.message;
    match (&finding.line_text, breach.field) {
        (Some(row), Some(field)) => row.contains(field) && (is_same_message || breach.message.is_none()),
        (Some(_), None) => false,
        // The step that waited for it stopped the scenario.
        (None, _) if breach.missing.is_some() => {
            message.is_none() && breach.step.is_none_or(|step| step == finding.requirement)
        }
        (None, _) => is_same_message || (message.is_none() && breach.message.is_none() && breach.field == Some("file")),
    }
}

fn finding(breach: &Breach) -> Finding {
    Finding {
        expected: Some(breach.expected.clone()),
        received: Some(breach.received.clone()),
        basis: breach.step.map(|_| breach.promise.id().to_owned()),
        ..Finding::new(breach.requirement(), Severity::Fail, &breach.text)
    }
}

impl ScenarioOutcome {
    /// Fails the scenario for something that came after its end.
    pub(in crate::runner) fn add_late_breach(&mut self, late: LateBreach) {
        let trace = &mut self.result.trace;
        trace.extend(late.message.filter(|message| !trace.iter().any(|traced| traced.bytes == message.bytes)));
        let mut found = Found { finding: finding(&late.breach), message: late.breach.message };
        found.finding.message += "; this came after the scenario had ended";
        if self.findings.len() < 2 * MOST_BREACHES_REPORTED || self.result.verdict != Verdict::Fail {
            self.findings.push(found.into_finding(&self.result));
        }
        self.result.verdict = Verdict::Fail;
    }
}
