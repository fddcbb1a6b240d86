//! The SIP parties that the lab plays. They send what a scenario tells them to, right or wrong, and keep what arrives.
//!
//! Sockets and transactions run in tasks that report to one queue. [`Peers`] works through that queue whenever a step
//! waits, so its state needs no lock.

mod endpoints;
mod incoming;
mod loss;
mod network;
mod outgoing;
mod setup_traffic;
mod state;
mod trace;

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until, timeout};
use uuid::Uuid;

pub use self::endpoints::Endpoints;
use self::loss::LossEstimate;
pub use self::network::Network;
pub use self::setup_traffic::SetupTraffic;
pub use self::state::{Arrival, MOST_KEPT, ScenarioState};
use super::sockets::Sockets;
use super::{Inconclusive, Interrupt};
use crate::judge::Excuse;
use crate::net::{ClientTransaction, Endpoint, Inbox, Incoming, TransactionError};
use crate::report::recorder::{Recorder, Seen};
use crate::spec::Party;
use crate::testbed::Testbed;
use crate::wire::sip::{Message, Method, Status};

const QUEUE_LENGTH: usize = 256;
const SHORTEST_PROBE: Duration = Duration::from_secs(1);

enum PeerEvent {
    /// With whether it came to the controlling function's own socket.
    Incoming(Incoming, bool),
    /// With the number of the scenario that it belongs to.
    InScenario(u64, ScenarioEvent),
}

enum ScenarioEvent {
    /// For the exchange at this position.
    Response(usize, Result<Message, TransactionError>),
    /// An ACK or CANCEL, which the transaction layer ties to its INVITE.
    AfterInvite(Party, Message),
}

/// Lets a task report to the scenario that started it.
#[derive(Clone)]
struct Reporter(u64, mpsc::Sender<PeerEvent>);

impl Reporter {
    async fn tell(&self, event: ScenarioEvent) {
        // The lab may be gone, and then nobody needs to know.
        let _ = self.1.send(PeerEvent::InScenario(self.0, event)).await;
    }
}

pub struct Peers {
    /// Its waits grow once the link is known to be lossy.
    pub testbed: Arc<Testbed>,
    pub state: ScenarioState,
    pub endpoints: Endpoints,
    pub network: Network,
    pub setup: SetupTraffic,
    pub recorder: Recorder,
    pub interrupt: Interrupt,
    /// Why no further scenario can be played.
    pub fatal_error: Option<Inconclusive>,
    loss: LossEstimate,
    /// The Message IDs of earlier scenarios: a late message about one of them is not this scenario's.
    retired_ids: HashSet<Uuid>,
    /// The same for their Call-IDs.
    retired_calls: HashSet<String>,
    queue: mpsc::Sender<PeerEvent>,
    events: mpsc::Receiver<PeerEvent>,
    _listeners: JoinSet<()>,
    scenario_tasks: JoinSet<()>,
}

impl Peers {
    pub fn new(testbed: Arc<Testbed>, sockets: Sockets, interrupt: Interrupt) -> Self {
        let (queue, events) = mpsc::channel(QUEUE_LENGTH);
        let mut listeners = JoinSet::new();
        let mut listen = |(endpoint, mut inbox): (Endpoint, Inbox), is_controlling| {
            let queue = queue.clone();
            listeners.spawn(async move {
                while let Some(incoming) = inbox.recv().await
                    && queue.send(PeerEvent::Incoming(incoming, is_controlling)).await.is_ok()
                {}
            });
            endpoint
        };
        let main = listen(sockets.main, false);
        let controlling = sockets.controlling.map(|socket| listen(socket, true));
        Self {
            endpoints: Endpoints::new(testbed.clone(), main, controlling),
            testbed,
            state: ScenarioState::new(0, sockets.recorder.mark()),
            network: Network::default(),
            setup: SetupTraffic::default(),
            recorder: sockets.recorder,
            interrupt,
            fatal_error: None,
            loss: LossEstimate::default(),
            retired_ids: HashSet::new(),
            retired_calls: HashSet::new(),
            queue,
            events,
            _listeners: listeners,
            scenario_tasks: JoinSet::new(),
        }
    }

    pub fn begin_scenario(&mut self) {
        self.state.closing = true;
        self.catch_up();
        self.stop_provoking_retransmissions();
        self.scenario_tasks = JoinSet::new();
        self.retired_ids.extend(self.state.message_ids.drain(..));
        self.retired_calls.extend(self.state.step_calls.drain());
        self.setup.begin_scenario();
        self.state = ScenarioState::new(self.state.number + 1, self.recorder.mark());
    }

    /// What has crossed the lab's sockets since the scenario began.
    pub fn seen(&self) -> Vec<Seen> {
        self.recorder.since(self.state.mark)
    }

    /// Sends a request outside any dialog.
    pub fn dispatch(&mut self, party: &Party, request: Message) -> ClientTransaction {
        let transaction = self.endpoints.send(party, request);
        self.state.attribute(&transaction.request(), party);
        transaction
    }

    pub fn lacks(&self, party: &Party, what: &'static str) -> Inconclusive {
        Inconclusive::PartyLacks { party: party.name(self.testbed.system).to_owned(), what }
    }

    /// Runs a task until it ends or the next scenario begins.
    fn spawn<F: Future<Output = ()> + Send + 'static>(&mut self, task: impl FnOnce(Reporter) -> F) {
        while self.scenario_tasks.try_join_next().is_some() {}
        self.scenario_tasks.spawn(task(Reporter(self.state.number, self.queue.clone())));
    }

    /// Waits until `found` gives something, or `deadline` has passed.
    pub async fn wait_until<T>(
        &mut self,
        deadline: Instant,
        mut found: impl FnMut(&mut Self) -> Option<T>,
    ) -> Result<Option<T>, Inconclusive> {
        loop {
            // What has already arrived counts, even if the lab is late in looking.
            let expired = Instant::now() >= deadline;
            self.catch_up();
            match found(self) {
                None if !expired => {}
                result => return Ok(result),
            }
            tokio::select! {
                Some(event) = self.events.recv() => self.handle(event),
                () = sleep_until(deadline) => tokio::task::yield_now().await,
                () = self.interrupt.wait(), if !self.state.closing => return Err(Inconclusive::Interrupted),
            }
        }
    }

    pub async fn pause(&mut self, length: Duration) -> Result<(), Inconclusive> {
        self.wait_until(Instant::now() + length, |_| None::<()>).await.map(drop)
    }

    /// Runs `work`, which must end by itself, while the parties go on answering.
    pub async fn while_answering<T>(&mut self, work: impl Future<Output = T>) -> T {
        let mut work = std::pin::pin!(work);
        loop {
            tokio::select! {
                biased;
                result = &mut work => {
                    self.catch_up();
                    return result;
                }
                Some(event) = self.events.recv() => self.handle(event),
            }
        }
    }

    /// The same, for work that an interruption cuts short, unless the scenario is being closed.
    pub async fn wait_for<T>(&mut self, work: impl Future<Output = T>) -> Result<T, Inconclusive> {
        let (interrupt, is_closing) = (self.interrupt.clone(), self.state.closing);
        let until_interrupted = async {
            tokio::select! {
                biased;
                result = work => Ok(result),
                () = interrupt.wait(), if !is_closing => Err(Inconclusive::Interrupted),
            }
        };
        self.while_answering(until_interrupted).await
    }

    fn catch_up(&mut self) {
        for _ in 0..QUEUE_LENGTH {
            let Ok(event) = self.events.try_recv() else { return };
            self.handle(event);
        }
    }

    fn handle(&mut self, event: PeerEvent) {
        match event {
            PeerEvent::Incoming(incoming, is_controlling) => self.on_incoming(incoming, is_controlling),
            PeerEvent::InScenario(number, _) if number != self.state.number => {}
            PeerEvent::InScenario(_, ScenarioEvent::Response(exchange, response)) => {
                self.on_response(exchange, response)
            }
            PeerEvent::InScenario(_, ScenarioEvent::AfterInvite(party, message)) => {
                self.state.keep(Some(party), message, None, None)
            }
        }
    }

    /// Whether a server or a function still answers anything. If not, no later scenario is played.
    pub async fn check_alive(&mut self) -> Result<(), Inconclusive> {
        if let Some(error) = &self.fatal_error {
            return Err(error.clone());
        }
        self.update_loss_estimate();
        let patience = (self.testbed.timeout / 2).max(SHORTEST_PROBE);
        let mut cause = "it answers nothing".to_owned();
        // Some systems ignore OPTIONS, and refuse a bare MESSAGE.
        for method in [Method::Options, Method::Message] {
            let probe = self.probe(method);
            match self.while_answering(timeout(patience, probe.final_response())).await {
                Ok(Ok(response)) if self.is_from_proxy(response.status()) => {
                    cause = format!("the proxy answers {}", response.start_line())
                }
                Ok(Ok(_)) => return Ok(()),
                Ok(Err(TransactionError::Transport(error))) => cause = error.to_string(),
                Ok(Err(_)) | Err(_) => {}
            }
        }
        Err(self.fatal_error.insert(Inconclusive::Unreachable { address: self.testbed.address, cause }).clone())
    }

    /// A request that asks for nothing but an answer.
    fn probe(&mut self, method: Method) -> ClientTransaction {
        let party = Party::User("sender".into());
        self.dispatch(&party, self.endpoints.request(&party, method, None, None))
    }

    /// Why a response with this status says nothing about the system, if that is so.
    pub fn excuse_for(&self, status: Option<Status>) -> Option<Excuse> {
        if status == Some(Status::TEMPORARILY_UNAVAILABLE) && self.testbed.system.has_user() {
            return Some(Excuse::ClientShortOfResources);
        }
        Excuse::in_run(status?.0, self.testbed.proxy.is_some())
    }

    /// Whether a proxy gives this status in place of a system that it cannot reach.
    pub fn is_from_proxy(&self, status: Option<Status>) -> bool {
        matches!(self.excuse_for(status), Some(Excuse::NextHopUnreachable(_)))
    }

    pub fn had_sessions(&self) -> bool {
        let starts_session = |message: &Message| matches!(message.method(), Some(Method::Invite | Method::Refer));
        self.state.arrivals.iter().any(|arrival| starts_session(&arrival.message)) || !self.state.sessions.is_empty()
    }

    /// Once the sessions have ended: ends the subscriptions too, so that they cannot spoil the next scenario.
    pub async fn end_scenario(&mut self) {
        if self.fatal_error.is_none() {
            self.end_subscriptions().await;
        }
        self.outlast_repeats().await;
        // The system may still be inviting the rest of a group, or passing a BYE on.
        if self.had_sessions() && !self.testbed.system.has_user() {
            let _ = self.pause(self.testbed.quiet).await;
        }
    }
}
