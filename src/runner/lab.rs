//! The lab: all that is kept for a series of scenarios against one system.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use super::peers::Peers;
use super::plan::Job;
use super::preamble::Preamble;
use super::scenario::{ScenarioOutcome, ScenarioRun, Stop};
use super::sockets::Sockets;
use super::upper::{CommandError, UpperTester};
use super::watch::Watch;
use super::{Inconclusive, Interrupt, SystemUnderTest, Target, hooks};
use crate::report::model::Notice;
use crate::report::recorder::Recorder;
use crate::services::storage::{Access, Address, Client, Server, Storage};
use crate::testbed::{self, SystemLoad, Testbed, User};
use crate::wire::sip::Uri;

/// It opens its sockets at the first scenario that runs. The rest must have the same arrangement and capabilities.
pub struct Lab<'t> {
    target: &'t dyn Target,
    interrupt: Interrupt,
    pub recorder: Recorder,
    /// The testbed whose before-run hook has been tried.
    started: Option<Testbed>,
    open: Option<Result<OpenLab, Inconclusive>>,
}

impl<'t> Lab<'t> {
    pub fn new(target: &'t dyn Target, interrupt: Interrupt) -> Self {
        Self { target, interrupt, recorder: Recorder::new(), started: None, open: None }
    }

    /// Sets a scenario up. The error is the outcome of one that cannot be played at all.
    pub async fn begin(&mut self, job: &Job) -> Result<ScenarioRun<'_>, Box<ScenarioOutcome>> {
        let unplayed = |stop| Box::new(ScenarioOutcome::unplayed(job, &stop));
        if let Some(reason) = &job.skip {
            return Err(unplayed(Stop::Skipped(reason.clone())));
        }
        if let Some(cause) = self.fatal_error().or(self.interrupt.happened().then_some(Inconclusive::Interrupted)) {
            return Err(unplayed(cause.into()));
        }
        let open = match self.open.take() {
            Some(open) => open,
            None => self.start(job).await,
        };
        match self.open.insert(open) {
            Ok(open) => Ok(ScenarioRun::begin(job, open).await),
            Err(cause) => Err(unplayed(cause.clone().into())),
        }
    }

    /// Plays a whole scenario.
    pub async fn play(&mut self, job: &Job) -> ScenarioOutcome {
        let mut run = match self.begin(job).await {
            Ok(run) => run,
            Err(unplayed) => return *unplayed,
        };
        for step in &job.scenario.steps {
            run.play(step).await;
        }
        run.finish().await
    }

    /// Runs `work` between two scenarios, while the parties go on answering.
    pub async fn while_idle<T>(&mut self, work: impl Future<Output = T>) -> T {
        match &mut self.open {
            Some(Ok(open)) => {
                open.watch.note_unseen_input();
                open.peers.while_answering(work).await
            }
            _ => work.await,
        }
    }

    /// Listens on for the testbed's `linger`, and fails each of `outcomes` that broke a promise after its end.
    pub async fn settle(&mut self, outcomes: &mut [ScenarioOutcome]) {
        let Some(Ok(open)) = &mut self.open else { return };
        for late in open.linger().await {
            if let Some(outcome) = outcomes.iter_mut().rfind(|outcome| outcome.result.id == late.scenario) {
                outcome.add_late_breach(late);
            }
        }
    }

    /// Leaves the system as it was found. Gives what there is to say about the series as a whole, which includes each
    /// late breach that [`Self::settle`] has not taken.
    pub async fn close(&mut self) -> Vec<Notice> {
        let mut notices = Vec::from_iter(self.fatal_error().map(|cause| Notice::inconclusive(cause.to_string())));
        if let Some(Ok(mut open)) = self.open.take() {
            for late in open.linger().await {
                let (scenario, breach) = (late.scenario, late.breach);
                notices.push(Notice::fail(format!(
                    "{}, after {scenario} had ended: {}",
                    breach.requirement(),
                    breach.text
                )));
            }
            notices.extend(open.undo_preamble().await.map(Notice::warning));
            open.close().await;
        }
        if let Some(testbed) = self.started.take()
            && let Err(cause) = hooks::run(&testbed, "after-run", &testbed.hooks.after_run, &[]).await
        {
            notices.push(Notice::warning(cause.to_string()));
        }
        notices
    }

    fn fatal_error(&self) -> Option<Inconclusive> {
        self.open.as_ref()?.as_ref().map_or_else(|cause| Some(cause.clone()), OpenLab::fatal_error)
    }

    async fn start(&mut self, job: &Job) -> Result<OpenLab, Inconclusive> {
        let testbed = self.started.insert(self.target.testbed(job.system));
        hooks::run(testbed, "before-run", &testbed.hooks.before_run, &[]).await?;
        OpenLab::new(self.target, job, self.recorder.clone(), self.interrupt.clone()).await
    }
}

/// The parts of a lab that has its sockets.
pub(super) struct OpenLab {
    pub peers: Peers,
    pub preamble: Preamble,
    pub upper: UpperTester,
    pub watch: Watch,
    storage: Option<Rc<Storage>>,
    system: Box<dyn SystemUnderTest>,
    load: SystemLoad,
}

impl OpenLab {
    pub async fn new(
        target: &dyn Target,
        job: &Job,
        recorder: Recorder,
        interrupt: Interrupt,
    ) -> Result<Self, Inconclusive> {
        let mut testbed = target.testbed(job.system);
        let sockets = Sockets::bind(&mut testbed, recorder).await?;
        let system = target.start(job, &mut testbed).await?;
        let testbed = Arc::new(testbed);
        Ok(Self {
            upper: UpperTester::new(testbed.clone()),
            peers: Peers::new(testbed, sockets, interrupt),
            preamble: Preamble::default(),
            watch: Watch::new(),
            storage: None,
            system,
            load: SystemLoad::Normal,
        })
    }

    /// Why no further scenario can be played.
    pub fn fatal_error(&self) -> Option<Inconclusive> {
        self.peers.fatal_error.clone().or_else(|| self.upper.lost.clone())
    }

    /// Whether the system still answers anything. A client is asked through the upper tester.
    pub async fn check_alive(&mut self) -> Result<(), Inconclusive> {
        match self.peers.testbed.system.has_user() {
            true => self.peers.wait_for(self.upper.ping(self.peers.testbed.timeout)).await?,
            false => self.peers.check_alive().await,
        }
    }

    pub async fn bring_online(&mut self, members: &BTreeSet<String>) -> Result<(), Inconclusive> {
        self.preamble.bring_online(&mut self.peers, members).await
    }

    /// Gives what could not be undone.
    pub async fn undo_preamble(&mut self) -> Option<String> {
        self.preamble.undo(&mut self.peers).await
    }

    /// Logs the client under test in.
    pub async fn log_in(&mut self, user: &User) -> Result<(), CommandError> {
        let testbed = self.peers.testbed.clone();
        let server = self.peers.endpoints.main.tls_addr().unwrap_or(testbed.listen);
        let storage = self.peers.network.storage_url.clone();
        self.peers.wait_for(self.upper.log_in(user, (server, storage), testbed.timeout)).await?
    }

    pub async fn log_off(&mut self) -> Result<(), CommandError> {
        let logged_off = self.peers.wait_for(self.upper.log_off(self.peers.testbed.timeout)).await;
        self.peers.network.forget_client();
        logged_off?
    }

    /// Ends whatever the scenario set up or changed, so that it cannot spoil the next.
    pub async fn end_scenario(&mut self) -> Result<(), Inconclusive> {
        // Sessions are cancelled before the load is relieved, or a queued one would get through.
        self.end_communications().await;
        self.peers.end_scenario().await;
        self.await_what_is_owed().await;
        if self.upper.needs_log_off() {
            let _ = self.log_off().await;
        }
        let relieved = self.set_load(SystemLoad::Normal).await;
        self.preamble.restore(&mut self.peers).await;
        relieved
    }

    /// The storage that the testbed names. The lab's own starts when it is first wanted.
    pub async fn storage(&mut self) -> Result<Rc<Storage>, Inconclusive> {
        if let Some(storage) = &self.storage {
            return Ok(storage.clone());
        }
        let storage = open_storage(&self.peers.testbed, self.peers.recorder.clone()).await;
        let storage = self.storage.insert(Rc::new(storage.map_err(Inconclusive::NoStorage)?));
        self.peers.network.storage_url = Some(storage.address().to_string());
        Ok(storage.clone())
    }

    /// The lab's own storage, if that is running.
    pub fn own_storage(&self) -> Option<&Server> {
        if let Storage::Own(server) = self.storage.as_deref()? { Some(server) } else { None }
    }

    /// Whether the communications of `user` with `target` go into the message store.
    pub async fn stores(&mut self, user: &Uri, target: &Uri) -> Result<bool, Inconclusive> {
        self.peers.while_answering(self.system.stores(user, target)).await
    }

    pub async fn set_load(&mut self, load: SystemLoad) -> Result<(), Inconclusive> {
        if std::mem::replace(&mut self.load, load) == load {
            return Ok(());
        }
        self.watch.note_load();
        self.peers.while_answering(self.system.set_load(load)).await
    }

    pub async fn close(mut self) {
        self.upper.close().await;
        self.peers.endpoints.close();
    }
}

async fn open_storage(testbed: &Testbed, recorder: Recorder) -> Result<Storage, String> {
    match &testbed.storage {
        testbed::Storage::Lab { listen, https } => {
            Server::start(&Address::at(*listen, *https), Access::Anyone, testbed, recorder).await.map(Storage::Own)
        }
        testbed::Storage::Vendor { url } => {
            let address = url.parse::<Address>().map_err(|cause| format!("storage.url: {cause}"))?;
            Client::new(address, testbed, recorder).map(Storage::Remote)
        }
    }
}
