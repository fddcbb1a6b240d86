//! Steps about retransmissions. The transaction layer absorbs those, so they are counted in the trace.

use std::time::Duration;

use tokio::time::Instant;

use super::findings::mismatch;
use super::{ScenarioRun, Stop};
use crate::report::recorder::{Protocol, Seen, TrafficKind};
use crate::runner::Inconclusive;
use crate::spec::Step;
use crate::spec::steps::TransactionStep;
use crate::wire::sip::Message;

/// Enough for one of them and its response to cross a lossy link.
const MOST_REPEATS: usize = 8;
/// Twice T2 (RFC 3261 17.1.2.2) and a little, in which any sender that goes on retransmitting does so twice.
const LONGEST_WATCH: Duration = Duration::from_secs(9);

impl ScenarioRun<'_> {
    pub(super) async fn transaction_step(&mut self, step: &Step, action: &TransactionStep) -> Result<(), Stop> {
        match action {
            TransactionStep::UseUdp => self.peers().provoke_retransmissions(),
            TransactionStep::AcceptRefreshes(party) => _ = self.peers().state.accepting_refreshes.insert(party.clone()),
            TransactionStep::Repeat(label) => self.repeat(label).await?,
            TransactionStep::ComesAgain(label) => self.comes_again(step, label).await?,
            TransactionStep::StopsComing(label) => self.stops_coming(step, label).await?,
        }
        Ok(())
    }

    async fn repeat(&mut self, label: &str) -> Result<(), Stop> {
        let exchange = self.state().requests.get(label).ok_or_else(|| Inconclusive::NoSuchMessage(label.to_owned()))?;
        let transaction = self.state().exchanges[*exchange].transaction.clone();
        if transaction.flow().is_none_or(|flow| flow.protocol != Protocol::Udp) {
            return Err(not_over_udp());
        }
        let request = transaction.request();
        let responses = |run: &Self| run.traced(false, |message| is_response_to(message, &request)).len();
        let before = responses(self);
        for _ in 0..MOST_REPEATS {
            transaction.repeat().map_err(|error| Inconclusive::Unbuildable(error.to_string()))?;
            self.peers().state.last_acted = Instant::now();
            if self.watch(self.testbed().timers.t1, |run| responses(run) > before).await? {
                break;
            }
        }
        Ok(())
    }

    async fn comes_again(&mut self, step: &Step, label: &str) -> Result<(), Stop> {
        let message = self.message_over_udp(label)?;
        // The system's T1 may be longer than the lab's: 2 s is usual over a radio link.
        let patience = self.testbed().timeout + self.testbed().timers.t1 * 4;
        if self.watch(patience, |run| run.copies_of(&message).len() > 1).await? {
            return Ok(());
        }
        if !self.traced(true, |sent| is_response_to(sent, &message)).is_empty() && message.is_request() {
            let what = format!("the {} was not retransmitted", name_of(&message));
            return Err(Inconclusive::Timing { what, reason: "the lab had responded to it" }.into());
        }
        Err(self.silence(step, &format!("a second copy of the {}", name_of(&message))).await)
    }

    async fn stops_coming(&mut self, step: &Step, label: &str) -> Result<(), Stop> {
        let message = self.message_over_udp(label)?;
        let copies = self.copies_of(&message);
        let gap = copies.last_chunk().and_then(|[earlier, last]| last.time.duration_since(earlier.time).ok());
        // Each gap is twice the one before, so the next two copies are due within six times the last.
        let length = (gap.unwrap_or_default().max(self.testbed().timers.t1) * 7).min(LONGEST_WATCH);
        if !self.watch(length, |run| run.copies_of(&message).len() >= copies.len() + 2).await? {
            return self.confirm_alive().await;
        }
        let what = format!("the system went on retransmitting the {} after the lab's reply", name_of(&message));
        if self.peers().probe_for_loss().await {
            return Err(Inconclusive::Loss { what, reason: "the reply may have been lost" }.into());
        }
        let view = self.message(label)?;
        Err(self.breach_and_stop(step, &mismatch(what, "no further copy", "two more"), Some(&view)))
    }

    fn message_over_udp(&self, label: &str) -> Result<Message, Stop> {
        let message = self.message(label)?.message().cloned().ok_or_else(not_over_udp)?;
        match self.copies_of(&message).first() {
            Some(first) if first.protocol == Protocol::Udp => Ok(message),
            Some(_) => Err(not_over_udp()),
            None => Err(Inconclusive::Unbuildable(format!("the {label} is no message from the system")).into()),
        }
    }

    fn copies_of(&self, original: &Message) -> Vec<Seen> {
        self.traced(false, |copy| copy.start_line() == original.start_line() && is_same_transaction(copy, original))
    }

    /// This scenario's SIP messages in one direction.
    fn traced(&self, outgoing: bool, is_wanted: impl Fn(&Message) -> bool) -> Vec<Seen> {
        let mut traced = self.lab.peers.seen();
        traced.retain(|seen| seen.kind == TrafficKind::Sip && seen.outgoing == outgoing);
        traced.retain(|seen| Message::parse(seen.bytes.clone()).is_ok_and(|message| is_wanted(&message)));
        traced
    }

    /// Whether `holds` comes true within `length`. A retransmission wakes no wait, so this looks several times in T1.
    async fn watch(&mut self, length: Duration, holds: impl Fn(&Self) -> bool) -> Result<bool, Inconclusive> {
        let (end, interval) = (Instant::now() + length, self.testbed().timers.t1 / 5);
        while !holds(self) && Instant::now() < end {
            self.peers().pause(interval).await?;
        }
        Ok(holds(self))
    }
}

fn is_same_transaction(a: &Message, b: &Message) -> bool {
    let branch = |message: &Message| Some(message.top_via()?.params.get("branch")?.to_string());
    a.call_id() == b.call_id() && a.cseq() == b.cseq() && branch(a) == branch(b)
}

fn is_response_to(response: &Message, request: &Message) -> bool {
    response.is_response() && is_same_transaction(response, request)
}

/// Such as "MESSAGE" or "202".
fn name_of(message: &Message) -> String {
    match message.status() {
        Some(status) => status.0.to_string(),
        None => message.method().map(|method| method.to_string()).unwrap_or_default(),
    }
}

fn not_over_udp() -> Stop {
    Stop::Skipped("the message did not travel over UDP, and so is not retransmitted".into())
}
