//! Plays one scenario on a lab, and turns what happens into findings and a verdict.

mod expect;
mod findings;
mod media;
mod message_store;
mod storage;
mod user;

use std::panic::AssertUnwindSafe;
use std::rc::Rc;
use std::sync::Arc;

use futures::FutureExt;
use tokio::time::Instant;

use super::hooks;
use super::lab::Lab;
use super::peers::{Interrupted, Peers, Refusal};
use super::plan::Job;
use crate::judge::MessageView;
use crate::report::model::{Finding, ScenarioResult, Severity, StepResult, StepStatus, Verdict, milliseconds};
use crate::spec::steps::{Action, Setup, Stimulus, UserStep};
use crate::spec::{Roles, SavedValue, Scenario, Step};
use crate::testbed::{SystemLoad, Testbed};
use crate::wire::sip::Message;
use findings::Found;

pub struct ScenarioOutcome {
    pub result: ScenarioResult,
    pub findings: Vec<Finding>,
}

/// Why a scenario stops before its last step.
pub enum Stop {
    /// A finding says why, and what follows would only repeat it.
    Broken,
    Inconclusive(String),
    Skipped(String),
}

impl From<Interrupted> for Stop {
    fn from(_: Interrupted) -> Self {
        Self::Inconclusive("the run was interrupted".into())
    }
}

/// What the lab could not do says nothing about the system.
impl From<String> for Stop {
    fn from(cause: String) -> Self {
        Self::Inconclusive(cause)
    }
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Unsupported(cause) => Self::Skipped(cause),
            Refusal::Failed(cause) => Self::Inconclusive(cause),
        }
    }
}

struct ScenarioRun {
    lab: Lab,
    testbed: Arc<Testbed>,
    scenario: Arc<Scenario>,
    statuses: Vec<StepStatus>,
    found: Vec<Found>,
    stop: Option<Stop>,
    /// The status of the latest answer, for conditional steps.
    last_status: Option<u16>,
}

/// Gives the lab back, unless the lab itself broke down.
pub async fn play(job: &Job, mut lab: Lab) -> (ScenarioOutcome, Option<Lab>) {
    let (started, testbed, id) = (Instant::now(), lab.peers.testbed(), job.id());
    lab.peers.begin_scenario();
    let scenario = job.scenario.clone();
    let mut play =
        ScenarioRun { lab, testbed, scenario, statuses: Vec::new(), found: Vec::new(), stop: None, last_status: None };
    play.stop = play.set_up(&id).await.err();
    let steps = async {
        for _ in 0..job.scenario.steps.len() {
            play.next_step().await;
        }
    };
    if AssertUnwindSafe(steps).catch_unwind().await.is_err() {
        return (unplayed(job, Stop::Inconclusive("the lab itself failed; please report this".into())), None);
    }
    play.tidy_up().await;
    play.blame_storage_handshake();
    let seen = play.peers().seen();
    play.check_form(&seen);
    play.run_after_hook(&id).await;

    let mut result = blank_result(job);
    (result.verdict, result.reason) = play.verdict();
    result.steps.iter_mut().zip(&play.statuses).for_each(|(step, status)| step.status = *status);
    result.trace = play.peers().trace(&seen);
    result.duration_ms = milliseconds(started.elapsed());
    let findings = play.found.into_iter().map(|found| found.into_finding(&result)).collect();
    (ScenarioOutcome { result, findings }, Some(play.lab))
}

pub fn unplayed(job: &Job, stop: Stop) -> ScenarioOutcome {
    let (verdict, reason) = stop.verdict();
    ScenarioOutcome { result: ScenarioResult { verdict, reason, ..blank_result(job) }, findings: Vec::new() }
}

fn blank_result(job: &Job) -> ScenarioResult {
    let scenario = &job.scenario;
    let step = |step: &Step| StepResult {
        keyword: step.keyword.clone(),
        text: step.text.clone(),
        line: step.line,
        table: step.table.clone(),
        ..StepResult::default()
    };
    ScenarioResult {
        id: job.id(),
        name: scenario.name.clone(),
        feature: scenario.feature.clone(),
        file: scenario.file.clone(),
        line: scenario.line,
        clause: scenario.clause.clone(),
        role: scenario.role.to_string(),
        system: job.system.to_string(),
        tags: scenario.tags.clone(),
        requirements: scenario.requirements(),
        steps: scenario.steps.iter().map(step).collect(),
        ..ScenarioResult::default()
    }
}

impl Stop {
    fn verdict(&self) -> (Verdict, Option<String>) {
        match self {
            Self::Broken => (Verdict::Pass, None),
            Self::Inconclusive(reason) => (Verdict::Inconclusive, Some(reason.clone())),
            Self::Skipped(reason) => (Verdict::Skipped, Some(reason.clone())),
        }
    }
}

impl ScenarioRun {
    fn peers(&mut self) -> &mut Peers {
        &mut self.lab.peers
    }

    /// Whether the link is known to be lossy. The waits are then longer.
    fn update_loss_estimate(&mut self) -> bool {
        let is_lossy = self.peers().update_loss_estimate();
        self.testbed = self.peers().testbed();
        is_lossy
    }

    async fn set_up(&mut self, id: &str) -> Result<(), Stop> {
        let (testbed, scenario) = (self.testbed.clone(), self.scenario.clone());
        if let Some(Action::Unfinished(what)) =
            scenario.steps.iter().map(|step| &step.action).find(|action| matches!(action, Action::Unfinished(_)))
        {
            return Err(Stop::Inconclusive(format!("this is a draft, and a person must complete: {what}")));
        }
        let values = [("SCENARIO", id)];
        self.peers()
            .while_answering(hooks::run(&testbed, "before-scenario", &testbed.hooks.before_scenario, &values))
            .await?;
        self.prepare_storage().await?;
        self.peers().bring_online(&scenario.members).await?;
        if testbed.system.has_user() {
            let chosen = scenario.steps.iter().find_map(|step| {
                if let Action::User(UserStep::Is(name)) = &step.action { Some(name.as_str()) } else { None }
            });
            let user = testbed.cast.user_named(chosen.unwrap_or("sender")).filter(|user| !user.absent);
            self.peers().log_in(user.ok_or(Stop::Skipped("the testbed marks sender absent".into()))?).await?;
        }
        Ok(())
    }

    async fn tidy_up(&mut self) {
        // Sessions are cancelled first, or relief would let a queued one through.
        self.peers().end_scenario().await;
        if let Err(cause) = self.lab.set_load(SystemLoad::Normal).await {
            self.stop.get_or_insert(cause.into());
        }
        if let Some(lab_error) = self.peers().state.lab_error.take() {
            self.stop = Some(lab_error.into());
        }
    }

    async fn run_after_hook(&mut self, id: &str) {
        let testbed = self.testbed.clone();
        // A hook may reset the system, and with it all that the preamble set up.
        if !testbed.hooks.before_scenario.is_empty() || !testbed.hooks.after_scenario.is_empty() {
            self.peers().undo_preamble().await;
        }
        let values = [("SCENARIO", id), ("VERDICT", self.verdict().0.name())];
        if let Err(cause) = self
            .peers()
            .while_answering(hooks::run(&testbed, "after-scenario", &testbed.hooks.after_scenario, &values))
            .await
        {
            self.stop = Some(cause.into());
        }
    }

    fn verdict(&self) -> (Verdict, Option<String>) {
        let (verdict, reason) = self.stop.as_ref().map_or((Verdict::Pass, None), Stop::verdict);
        if self.found.iter().any(|found| found.severity() == Severity::Fail) {
            return (Verdict::Fail, reason);
        }
        // A broken `should` can stop a scenario short of a `shall`, which is then not known to hold.
        let mut unreached = self.scenario.steps.iter().skip(self.statuses.len()).flat_map(Step::citations);
        match unreached.find(|citation| citation.severity == Severity::Fail).filter(|_| verdict == Verdict::Pass) {
            Some(citation) => (Verdict::Inconclusive, Some(format!("{} was not reached", citation.requirement))),
            None => (verdict, reason),
        }
    }

    /// Plays the next step, unless the scenario has halted.
    async fn next_step(&mut self) {
        let scenario = self.scenario.clone();
        let Some(step) = scenario.steps.get(self.statuses.len()).filter(|_| self.stop.is_none()) else { return };
        if step
            .only_after
            .as_ref()
            .is_some_and(|statuses| !self.last_status.is_some_and(|status| statuses.contains(&status)))
        {
            return self.statuses.push(StepStatus::Passed);
        }
        let earlier = self.found.len();
        self.stop = self.perform(step).await.err();
        self.statuses.push(match &self.stop {
            _ if self.found[earlier..].iter().any(|found| found.severity() == Severity::Fail) => StepStatus::Failed,
            Some(Stop::Inconclusive(_)) => StepStatus::Inconclusive,
            Some(Stop::Skipped(_)) => StepStatus::NotRun,
            Some(Stop::Broken) | None => StepStatus::Passed,
        });
    }

    async fn perform(&mut self, step: &Step) -> Result<(), Stop> {
        self.update_loss_estimate();
        if matches!(step.action, Action::Stimulus(_) | Action::User(UserStep::Asks { .. })) {
            self.peers().keep_order().await?;
        }
        match &step.action {
            Action::Setup(Setup::SystemLoad(load)) => Ok(self.lab.set_load(*load).await?),
            Action::Setup(Setup::Pause(span)) => Ok(self.lab.peers.pause(span.length(&self.testbed.timers)).await?),
            Action::Setup(Setup::SkipAfter { method, reason }) => match self.peers().state.memory.get("received") {
                Some(SavedValue::Message(view))
                    if view.message().and_then(Message::method).is_some_and(|received| received == *method) =>
                {
                    Err(Stop::Skipped(reason.clone()))
                }
                _ => Ok(()),
            },
            Action::Setup(Setup::Below(..) | Setup::Online) | Action::Unfinished(_) => Ok(()),
            Action::Stimulus(stimulus) => Ok(self.stimulate(step, stimulus).await?),
            Action::Expect(expect) => self.expect(step, expect).await,
            Action::Media(party, media) => self.media(step, party, media).await,
            Action::Storage(action) => self.storage_step(step, action).await,
            Action::Stored(stored) => self.stored(step, stored).await,
            Action::User(user_step) => self.user(step, user_step).await,
        }
    }

    async fn stimulate(&mut self, step: &Step, stimulus: &Stimulus) -> Result<(), String> {
        let peers = self.peers();
        match stimulus {
            Stimulus::Send { party, template, from, to, edits } => {
                let exchange = peers
                    .send(party, template, Roles { from: from.as_deref(), to: to.as_deref(), user: None }, edits)
                    .await?;
                let labels =
                    || ["request"].into_iter().chain(template.remember.as_deref()).chain(step.label.as_deref());
                peers.state.requests.extend(labels().map(|label| (label.to_owned(), exchange)));
                peers.state.remember(labels(), &peers.sent(exchange));
            }
            Stimulus::Answer { party, status, edits } => {
                let response = peers.answer(party, *status, edits).await?;
                self.remember(step, "reply", &Rc::new(MessageView::new(&response)));
            }
            Stimulus::WillAnswer { party, method, status, edits } => {
                peers.prepare_answer(party, method.clone(), *status, edits)
            }
            Stimulus::HoldAck(party) => peers.hold_ack(party),
            Stimulus::Acknowledge(party) => peers.acknowledge(party)?,
            Stimulus::Cancel(party) => peers.cancel(party)?,
        }
        Ok(())
    }

    /// Keeps a step's message under its usual label, and under the one that the step gives.
    fn remember(&mut self, step: &Step, usual: &str, view: &Rc<MessageView>) {
        self.peers().state.remember([usual].into_iter().chain(step.label.as_deref()), view);
    }
}
