//! The lab: every party that the lab plays, and the loop that keeps them answering while a step waits.

use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use uuid::Uuid;

use super::ScenarioState;
use super::loss::Loss;
use super::media::MediaEvent;
use super::network::Network;
use super::preamble::Online;
use super::upper::Upper;
use crate::net::{Endpoint, Inbox, Incoming, TransactionError};
use crate::report::recorder::Recorder;
use crate::runner::Interrupt;
use crate::runner::sockets::Sockets;
use crate::services::storage::Storage;
use crate::spec::Party;
use crate::testbed::Testbed;
use crate::wire::sip::{Message, Method, Status};

const QUEUE_LENGTH: usize = 256;
const SHORTEST_PROBE: Duration = Duration::from_secs(1);

pub struct Interrupted;

pub(super) enum PeerEvent {
    /// With whether it came to the controlling function's own socket.
    Incoming(Incoming, bool),
    /// A line from the upper tester, or why there will be no more.
    Upper(Result<String, String>),
    InScenario(u64, ScenarioEvent),
}

pub(super) enum ScenarioEvent {
    /// For the exchange at this position.
    Response(usize, Result<Message, TransactionError>),
    /// An ACK or CANCEL, which the stack ties to its INVITE.
    Follower(Party, Message),
    /// In the session at this position.
    Media(usize, MediaEvent),
}

/// Lets a task report to the scenario that started it.
#[derive(Clone)]
pub(super) struct Reporter(u64, mpsc::Sender<PeerEvent>);

impl Reporter {
    pub async fn tell(&self, event: ScenarioEvent) {
        // The lab may be gone, and then nobody needs to know.
        let _ = self.1.send(PeerEvent::InScenario(self.0, event)).await;
    }
}

pub struct Peers {
    pub(super) testbed: Arc<Testbed>,
    pub state: ScenarioState,
    pub(super) main: Endpoint,
    pub(super) controlling: Option<Endpoint>,
    pub(super) recorder: Recorder,
    pub(super) online: Online,
    pub(super) loss: Loss,
    pub(super) network: Network,
    pub(super) upper: Upper,
    pub(super) storage: Option<Rc<Storage>>,
    /// The Message IDs that the lab made in this scenario.
    pub(super) message_ids: Vec<Uuid>,
    /// Those of earlier scenarios: a late message about one of them is not this scenario's.
    pub(super) retired_ids: HashSet<Uuid>,
    pub(super) fatal_error: Option<String>,
    pub(super) queue: mpsc::Sender<PeerEvent>,
    events: mpsc::Receiver<PeerEvent>,
    pub(super) tasks: JoinSet<()>,
    scenario_tasks: JoinSet<()>,
    pub(super) interrupt: Interrupt,
}

impl Peers {
    pub fn new(testbed: Arc<Testbed>, sockets: Sockets, interrupt: Interrupt) -> Self {
        let (queue, events) = mpsc::channel(QUEUE_LENGTH);
        let mut tasks = JoinSet::new();
        let mut listen = |(endpoint, mut inbox): (Endpoint, Inbox), is_controlling| {
            let queue = queue.clone();
            tasks.spawn(async move {
                while let Some(incoming) = inbox.recv().await
                    && queue.send(PeerEvent::Incoming(incoming, is_controlling)).await.is_ok()
                {}
            });
            endpoint
        };
        Self {
            testbed,
            state: ScenarioState::new(0, sockets.recorder.mark()),
            main: listen(sockets.main, false),
            controlling: sockets.controlling.map(|socket| listen(socket, true)),
            recorder: sockets.recorder,
            online: Online::default(),
            loss: Loss::default(),
            network: Network::default(),
            upper: Upper::default(),
            storage: None,
            message_ids: Vec::new(),
            retired_ids: HashSet::new(),
            fatal_error: None,
            queue,
            events,
            tasks,
            scenario_tasks: JoinSet::new(),
            interrupt,
        }
    }

    pub fn testbed(&self) -> Arc<Testbed> {
        self.testbed.clone()
    }

    /// Why no further scenario can be played.
    pub fn fatal_error(&self) -> Option<String> {
        self.fatal_error.clone()
    }

    pub fn begin_scenario(&mut self) {
        self.state.closing = true;
        self.catch_up();
        self.scenario_tasks = JoinSet::new();
        self.retired_ids.extend(self.message_ids.drain(..));
        self.state = ScenarioState::new(self.state.number + 1, self.recorder.mark());
    }

    pub(super) fn endpoint(&self, party: &Party) -> &Endpoint {
        self.controlling.as_ref().filter(|_| *party == Party::Network).unwrap_or(&self.main)
    }

    /// Runs a task until it ends or the next scenario begins.
    pub(super) fn spawn<F: Future<Output = ()> + Send + 'static>(&mut self, task: impl FnOnce(Reporter) -> F) {
        while self.scenario_tasks.try_join_next().is_some() {}
        self.scenario_tasks.spawn(task(Reporter(self.state.number, self.queue.clone())));
    }

    /// Waits until `found` gives something, or `deadline` has passed.
    pub async fn wait_until<T>(
        &mut self,
        deadline: Instant,
        mut found: impl FnMut(&mut Self) -> Option<T>,
    ) -> Result<Option<T>, Interrupted> {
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
                () = self.interrupt.wait(), if !self.state.closing => return Err(Interrupted),
            }
        }
    }

    pub async fn pause(&mut self, length: Duration) -> Result<(), Interrupted> {
        self.wait_until(Instant::now() + length, |_| None::<()>).await.map(drop)
    }

    /// Runs `work`, which must end by itself, while the parties go on answering.
    pub async fn while_answering<T>(&mut self, work: impl Future<Output = T>) -> T {
        let mut work = std::pin::pin!(work);
        loop {
            tokio::select! {
                biased;
                result = &mut work => return result,
                Some(event) = self.events.recv() => self.handle(event),
            }
        }
    }

    fn catch_up(&mut self) {
        for _ in 0..QUEUE_LENGTH {
            let Ok(event) = self.events.try_recv() else { return };
            self.handle(event);
        }
    }

    fn handle(&mut self, event: PeerEvent) {
        match event {
            PeerEvent::Incoming(Incoming::Request(request), _) if self.answer_discovery(&request) => {}
            PeerEvent::Incoming(incoming, is_controlling) => self.on_incoming(incoming, is_controlling),
            PeerEvent::Upper(line) => self.on_upper_line(line),
            PeerEvent::InScenario(number, _) if number != self.state.number => {}
            PeerEvent::InScenario(_, ScenarioEvent::Response(exchange, response)) => {
                self.on_response(exchange, response)
            }
            PeerEvent::InScenario(_, ScenarioEvent::Follower(party, message)) => {
                self.keep(Some(party), message, None, None)
            }
            PeerEvent::InScenario(_, ScenarioEvent::Media(session, event)) => self.on_media(session, event),
        }
    }

    /// Whether the system still answers anything. If not, that becomes the obstacle to every later scenario.
    pub async fn is_alive(&mut self) -> bool {
        if self.fatal_error.is_some() {
            return false;
        }
        if self.testbed.system.has_user() {
            return self.ping().await;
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
                Ok(Ok(_)) => return true,
                Ok(Err(TransactionError::Transport(error))) => cause = error.to_string(),
                Ok(Err(_)) | Err(_) => {}
            }
        }
        self.fatal_error = Some(format!("the system at {} is unreachable: {cause}", self.testbed.address));
        false
    }

    /// Whether a proxy gives this status in place of a system that it cannot reach.
    pub fn is_from_proxy(&self, status: Option<Status>) -> bool {
        self.testbed.proxy.is_some() && status.is_some_and(|status| [408, 477, 503, 504].contains(&status.0))
    }

    /// Ends whatever the scenario set up, so that it cannot spoil the next.
    pub async fn end_scenario(&mut self) {
        self.state.closing = true;
        let starts_session = |message: &Message| matches!(message.method(), Some(Method::Invite | Method::Refer));
        let had_sessions = self.state.arrivals.iter().any(|arrival| starts_session(&arrival.message))
            || !self.state.sessions.is_empty();
        if had_sessions && self.fatal_error.is_none() {
            self.release_sessions().await;
        }
        self.outlast_repeats().await;
        self.log_off().await;
        // The system may still be inviting the rest of a group, or passing a BYE on.
        if had_sessions && !self.testbed.system.has_user() {
            self.while_answering(sleep(self.testbed.quiet)).await;
        }
    }

    pub async fn close(mut self) {
        self.close_upper().await;
        self.main.close();
        self.controlling.iter().for_each(Endpoint::close);
    }
}
