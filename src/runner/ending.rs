//! The end of a scenario, which waits for what the system owes and then tidies up, and the end of a run.

use std::time::{Duration, SystemTime};

use tokio::time::Instant;

use super::lab::OpenLab;
use super::watch::LateBreach;
use crate::judge::promises::{Digest, Direction, Observed, Peer};

const FIRST_LOOK: Duration = Duration::from_millis(1);
const LONGEST_BETWEEN_LOOKS: Duration = Duration::from_millis(25);
/// One thing that is owed can lead to another, but a system cannot keep the lab waiting for ever.
const MOST_TIMEOUTS_WAITED: u32 = 3;

impl OpenLab {
    /// Gives the promises all that has passed.
    pub(super) fn observe(&mut self) {
        self.watch.catch_up(&mut self.peers, &self.upper.lines());
    }

    /// Ends each communication as a user would, and lets the system do its part after each move.
    pub(super) async fn end_communications(&mut self) {
        self.observe_uploads().await;
        self.await_what_is_owed().await;
        self.peers.state.closing = true;
        if self.peers.fatal_error.is_some() || !self.peers.had_sessions() {
            self.peers.refuse_unanswered();
            return self.await_what_is_owed().await;
        }
        self.peers.send_held_acks();
        self.peers.cancel_calls().await;
        self.await_what_is_owed().await;
        self.peers.refuse_unanswered();
        self.peers.settle_invites().await;
        self.await_what_is_owed().await;
        while self.peers.end_next_session().await {
            self.await_what_is_owed().await;
        }
    }

    /// Waits until the system owes nothing, or all that it owes is overdue.
    pub(super) async fn await_what_is_owed(&mut self) {
        let started = Instant::now();
        let (mut between_looks, mut judged) = (FIRST_LOOK, None);
        while self.fatal_error().is_none() && !self.peers.interrupt.happened() {
            // What has come by now counts, even if the lab is late in looking.
            let now = SystemTime::now();
            let was_lossy = self.peers.update_loss_estimate();
            self.observe();
            let state = (self.watch.log().map(|log| log.length()), was_lossy);
            let due = match judged {
                Some((unchanged, due)) if unchanged == state => due,
                _ => judged.insert((state, self.last_due())).1,
            };
            let is_on_its_way = self.has_request_on_its_way();
            let is_overdue = due.is_some_and(|due| due <= now) && !is_on_its_way;
            let is_loss_new = is_overdue && !was_lossy && self.peers.probe_for_loss().await;
            let has_waited_enough = started.elapsed() > self.peers.testbed.timeout * MOST_TIMEOUTS_WAITED;
            if (due.is_none() && !is_on_its_way) || (is_overdue && !is_loss_new) || has_waited_enough {
                return;
            }
            let _ = self.peers.pause(between_looks).await;
            between_looks = (between_looks * 2).min(LONGEST_BETWEEN_LOOKS);
        }
    }

    fn last_due(&self) -> Option<SystemTime> {
        let missing = self.watch.breaches(&self.peers.testbed).into_iter().filter_map(|breach| breach.missing);
        missing.filter(|missing| !missing.waits_for_a_timer).map(|missing| missing.due).max()
    }

    /// A request that waits for its connection has not been observed yet.
    fn has_request_on_its_way(&self) -> bool {
        let state = &self.peers.state;
        let mut open = state.exchanges.iter().filter(|it| it.outcome.is_none() && it.provisional.is_empty());
        state.last_acted.elapsed() < self.peers.testbed.timeout
            && open.any(|exchange| self.watch.log().is_some_and(|log| log.awaits(&exchange.transaction.request())))
    }

    /// What a client has put into the lab's storage.
    async fn observe_uploads(&mut self) {
        let Some(storage) = self.own_storage().filter(|_| self.peers.testbed.system.has_user()) else { return };
        let uploads: Vec<String> =
            storage.visits().into_iter().filter(|it| it.form.is_some()).map(|it| it.url).collect();
        for url in uploads {
            if let Ok(storage) = self.storage().await
                && let Ok(content) = storage.download("", &url).await
            {
                self.watch.note(Peer::Network, Direction::Out, Observed::File { url, digest: Digest::of(&content) });
            }
        }
    }

    /// Listens until the testbed's `linger` has passed since the last scenario, and gives what came too late for its own.
    pub(super) async fn linger(&mut self) -> Vec<LateBreach> {
        if let Some(last) = self.watch.last_activity().filter(|_| self.fatal_error().is_none()) {
            let left = self.peers.testbed.linger.saturating_sub(last.elapsed().unwrap_or_default());
            let interrupt = self.peers.interrupt.clone();
            let _ = self.peers.while_answering(tokio::time::timeout(left, interrupt.wait())).await;
        }
        self.observe();
        self.watch.take_late_breaches(&self.peers.testbed)
    }
}
