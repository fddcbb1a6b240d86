//! Noticing that the link loses datagrams, and making room for the retransmissions that repair that.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, timeout};

use super::Peers;
use crate::report::recorder::{Mark, Protocol, Seen, TrafficKind};
use crate::runner::Inconclusive;
use crate::testbed::{Testbed, Transport};
use crate::wire::sip::{CSeq, Message, Method};

/// With one datagram in ten lost, all of them get through at the first try about once in 800 tries.
const PROBES: usize = 32;
const MOST_REPEATS_KEPT: usize = 1000;

#[derive(Default)]
pub(super) struct LossEstimate {
    is_known: bool,
    was_probed: bool,
    read_to: Mark,
    /// The requests that the lab has had to send again.
    repeated: HashSet<(String, CSeq)>,
    is_provoking: bool,
    /// The Call-IDs in which a scenario has provoked retransmissions.
    provoked: HashSet<String>,
}

impl LossEstimate {
    /// A system that answers nothing shows no loss, and nor does a 2xx that is repeated while its ACK is held back.
    fn is_shown_by(&mut self, seen: &Seen) -> bool {
        let is_telling = seen.retransmission || (!seen.outgoing && !self.repeated.is_empty());
        let Some(message) = is_telling.then(|| over_udp(seen)).flatten() else { return false };
        let Some(key) = message.call_id().map(str::to_owned).zip(message.cseq()) else { return false };
        if self.is_provoking && key.1.method != Method::Options && self.provoked.len() < MOST_REPEATS_KEPT {
            self.provoked.insert(key.0.clone());
        }
        if self.provoked.contains(&key.0) {
            return false;
        }
        match (seen.outgoing, message.is_request()) {
            (true, true) if self.repeated.len() < MOST_REPEATS_KEPT => _ = self.repeated.insert(key),
            (true, _) => {}
            (false, true) => return seen.retransmission,
            (false, false) => {
                return self.repeated.contains(&key) || (seen.retransmission && key.1.method != Method::Invite);
            }
        }
        false
    }
}

fn over_udp(seen: &Seen) -> Option<Message> {
    (seen.kind == TrafficKind::Sip && seen.protocol == Protocol::Udp)
        .then(|| Message::parse(seen.bytes.clone()).ok())?
}

impl Peers {
    /// Whether the testbed says that the link is lossy, or the traffic has shown it. From the first time that this is
    /// so, the lab's testbed has a longer `timeout` and `quiet`.
    pub fn update_loss_estimate(&mut self) -> bool {
        if self.loss.is_known || self.cannot_lose() {
            return self.loss.is_known;
        }
        let unread = std::mem::replace(&mut self.loss.read_to, self.recorder.mark());
        if self.testbed.lossy == Some(true)
            || self.recorder.since(unread).iter().any(|seen| self.loss.is_shown_by(seen))
        {
            self.loss.is_known = true;
            let (timeout, quiet) =
                (self.testbed.timeout + self.whole_repair(), self.testbed.quiet + self.usual_repair());
            self.testbed = Arc::new(Testbed { timeout, quiet, ..Testbed::clone(&self.testbed) });
        }
        self.loss.is_known
    }

    /// For the rest of the scenario the lab keeps to UDP, and only its probes can show loss.
    pub fn provoke_retransmissions(&mut self) {
        self.update_loss_estimate();
        (self.endpoints.keeps_to_udp, self.loss.is_provoking) = (true, true);
    }

    pub(super) fn stop_provoking_retransmissions(&mut self) {
        if self.loss.is_provoking {
            self.update_loss_estimate();
        }
        (self.endpoints.keeps_to_udp, self.loss.is_provoking) = (false, false);
    }

    fn cannot_lose(&self) -> bool {
        self.testbed.lossy == Some(false) || matches!(self.testbed.transport, Transport::Tcp | Transport::Tls)
    }

    /// The time that four retransmissions take, and a little more.
    pub fn usual_repair(&self) -> Duration {
        self.testbed.timers.t1 * 16
    }

    /// The time after which a sender gives up (RFC 3261 17.1).
    pub fn whole_repair(&self) -> Duration {
        self.testbed.timers.t1 * 64
    }

    /// As [`Self::update_loss_estimate`], but before silence is held against the system, the link is tried once with OPTIONS.
    pub async fn probe_for_loss(&mut self) -> bool {
        if !self.cannot_lose() && !std::mem::replace(&mut self.loss.was_probed, true) {
            for _ in 0..PROBES {
                if self.update_loss_estimate() || self.interrupt.happened() {
                    break;
                }
                let (probe, patience) = (self.probe(Method::Options), self.testbed.timeout.min(self.usual_repair()));
                if !matches!(self.while_answering(timeout(patience, probe.final_response())).await, Ok(Ok(_))) {
                    break;
                }
            }
        }
        self.update_loss_estimate()
    }

    /// As [`Self::wait_until`], for something that must come. A wait in which loss first shows is made longer.
    pub async fn wait_through_loss<T>(
        &mut self,
        deadline: Instant,
        mut found: impl FnMut(&mut Self) -> Option<T>,
    ) -> Result<Option<T>, Inconclusive> {
        let was_allowed_for = self.loss.is_known;
        match self.wait_until(deadline, &mut found).await? {
            None if !was_allowed_for && self.probe_for_loss().await => {
                self.wait_until(deadline + self.whole_repair(), found).await
            }
            result => Ok(result),
        }
    }

    /// Lets what the lab has sent get through before it sends more, so that the system sees it in the scenario's order.
    pub async fn keep_order(&mut self) -> Result<(), Inconclusive> {
        if !self.update_loss_estimate() {
            return Ok(());
        }
        let has_arrived = |peers: &mut Self| {
            let mut invites = peers.state.arrivals.iter().filter_map(|arrival| arrival.transaction.as_ref());
            let mut requests = peers.state.exchanges.iter();
            (requests.all(|exchange| exchange.outcome.is_some() || !exchange.provisional.is_empty())
                && !invites.any(|invite| invite.awaits_ack()))
            .then_some(())
        };
        // An ACK wakes no wait unless a step looks for it, so this looks again every T1.
        let deadline = self.state.last_acted + self.usual_repair();
        while Instant::now() < deadline
            && self.wait_until(deadline.min(Instant::now() + self.testbed.timers.t1), has_arrived).await?.is_none()
        {
        }
        Ok(())
    }

    /// Waits for what the system may still be repeating, which must not be taken for part of the next scenario.
    pub async fn outlast_repeats(&mut self) {
        if self.update_loss_estimate() && self.fatal_error.is_none() && !self.interrupt.happened() {
            let state = &self.state;
            let end = state.last_acted.max(state.last_heard.unwrap_or(state.last_acted)) + self.testbed.quiet;
            let _ = self.wait_until(end, |_| None::<()>).await;
        }
    }

    /// What in this scenario a lossy link may have spoilt beyond the reach of retransmission.
    pub fn beyond_repair(&mut self) -> Option<&'static str> {
        let spoilt = |seen: &Seen| match over_udp(seen).and_then(|message| message.status()).map(|status| status.0) {
            _ if seen.kind == TrafficKind::Gre => Some("a tunnelled packet is sent only once"),
            Some(101..200) => Some("a provisional response is sent only once"),
            Some(491 | 500) => Some("two requests in a dialog crossed, or changed places"),
            _ => None,
        };
        self.update_loss_estimate().then(|| self.seen().iter().filter(|seen| seen.outgoing).find_map(spoilt))?
    }
}
