//! The stage: every party that the lab plays, and the loop that keeps them answering while a step waits.

use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use uuid::Uuid;

use super::loss::Loss;
use super::media::MediaEvent;
use super::network::Network;
use super::preamble::Online;
use super::upper::Upper;
use super::{Interrupt, Party, Scene, Sockets};
use crate::lab::Testbed;
use crate::stack::{Endpoint, Inbox, Incoming, Recorder, TransactionError};
use crate::storage::Storage;
use crate::wire::sip::{Message, Method, Status};

const QUEUE_LENGTH: usize = 256;
const SHORTEST_PROBE: Duration = Duration::from_secs(1);

pub struct Interrupted;

pub(super) enum Happening {
    /// With whether it came to the controlling function's own socket.
    Incoming(Incoming, bool),
    /// A line from the upper tester, or why there will be no more.
    Upper(Result<String, String>),
    InScene(u64, SceneEvent),
}

pub(super) enum SceneEvent {
    /// For the exchange at this position.
    Response(usize, Result<Message, TransactionError>),
    /// An ACK or CANCEL, which the stack ties to its INVITE.
    Follower(Party, Message),
    /// In the session at this position.
    Media(usize, MediaEvent),
}

/// Lets a task report to the scene that started it.
#[derive(Clone)]
pub(super) struct Reporter(u64, mpsc::Sender<Happening>);

impl Reporter {
    pub async fn tell(&self, event: SceneEvent) {
        // The stage may be gone, and then nobody needs to know.
        let _ = self.1.send(Happening::InScene(self.0, event)).await;
    }
}

pub struct Stage {
    pub(super) testbed: Arc<Testbed>,
    pub scene: Scene,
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
    pub(super) obstacle: Option<String>,
    pub(super) queue: mpsc::Sender<Happening>,
    happenings: mpsc::Receiver<Happening>,
    pub(super) tasks: JoinSet<()>,
    scene_tasks: JoinSet<()>,
    pub(super) interrupt: Interrupt,
}

impl Stage {
    pub fn new(testbed: Arc<Testbed>, sockets: Sockets, interrupt: Interrupt) -> Self {
        let (queue, happenings) = mpsc::channel(QUEUE_LENGTH);
        let mut tasks = JoinSet::new();
        let mut listen = |(endpoint, mut inbox): (Endpoint, Inbox), is_controlling| {
            let queue = queue.clone();
            tasks.spawn(async move {
                while let Some(incoming) = inbox.recv().await
                    && queue.send(Happening::Incoming(incoming, is_controlling)).await.is_ok()
                {}
            });
            endpoint
        };
        Self {
            testbed,
            scene: Scene::new(0, sockets.recorder.mark()),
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
            obstacle: None,
            queue,
            happenings,
            tasks,
            scene_tasks: JoinSet::new(),
            interrupt,
        }
    }

    pub fn testbed(&self) -> Arc<Testbed> {
        self.testbed.clone()
    }

    /// Why no further scenario can be played.
    pub fn obstacle(&self) -> Option<String> {
        self.obstacle.clone()
    }

    pub fn begin_scene(&mut self) {
        self.scene.closing = true;
        self.catch_up();
        self.scene_tasks = JoinSet::new();
        self.retired_ids.extend(self.message_ids.drain(..));
        self.scene = Scene::new(self.scene.number + 1, self.recorder.mark());
    }

    pub(super) fn endpoint(&self, party: &Party) -> &Endpoint {
        self.controlling.as_ref().filter(|_| *party == Party::Network).unwrap_or(&self.main)
    }

    /// Runs a task until it ends or the next scene begins.
    pub(super) fn spawn<F: Future<Output = ()> + Send + 'static>(&mut self, task: impl FnOnce(Reporter) -> F) {
        while self.scene_tasks.try_join_next().is_some() {}
        self.scene_tasks.spawn(task(Reporter(self.scene.number, self.queue.clone())));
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
                Some(happening) = self.happenings.recv() => self.handle(happening),
                () = sleep_until(deadline) => tokio::task::yield_now().await,
                () = self.interrupt.wait(), if !self.scene.closing => return Err(Interrupted),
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
                Some(happening) = self.happenings.recv() => self.handle(happening),
            }
        }
    }

    fn catch_up(&mut self) {
        for _ in 0..QUEUE_LENGTH {
            let Ok(happening) = self.happenings.try_recv() else { return };
            self.handle(happening);
        }
    }

    fn handle(&mut self, happening: Happening) {
        match happening {
            Happening::Incoming(Incoming::Request(request), _) if self.answer_discovery(&request) => {}
            Happening::Incoming(incoming, is_controlling) => self.on_incoming(incoming, is_controlling),
            Happening::Upper(line) => self.on_upper_line(line),
            Happening::InScene(number, _) if number != self.scene.number => {}
            Happening::InScene(_, SceneEvent::Response(exchange, response)) => self.on_response(exchange, response),
            Happening::InScene(_, SceneEvent::Follower(party, message)) => self.keep(Some(party), message, None, None),
            Happening::InScene(_, SceneEvent::Media(session, event)) => self.on_media(session, event),
        }
    }

    /// Whether the system still answers anything. If not, that becomes the obstacle to every later scenario.
    pub async fn is_alive(&mut self) -> bool {
        if self.obstacle.is_some() {
            return false;
        }
        if self.testbed.system.has_user() {
            return self.ping().await;
        }
        self.heed_loss();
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
        self.obstacle = Some(format!("the system at {} is unreachable: {cause}", self.testbed.address));
        false
    }

    /// Whether a proxy gives this status in place of a system that it cannot reach.
    pub fn is_from_proxy(&self, status: Option<Status>) -> bool {
        self.testbed.proxy.is_some() && status.is_some_and(|status| [408, 477, 503, 504].contains(&status.0))
    }

    /// Ends whatever the scenario set up, so that it cannot spoil the next.
    pub async fn end_scene(&mut self) {
        self.scene.closing = true;
        let starts_session = |message: &Message| matches!(message.method(), Some(Method::Invite | Method::Refer));
        let had_sessions = self.scene.arrivals.iter().any(|arrival| starts_session(&arrival.message))
            || !self.scene.sessions.is_empty();
        if had_sessions && self.obstacle.is_none() {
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
