//! Plays one scenario on a bench, and turns what happens into findings and a verdict.

mod engine;
mod expect;
mod findings;
mod media;
mod message_store;
mod storage;
mod user;

use std::rc::Rc;
use std::sync::Arc;

use tokio::time::Instant;

use super::bench::Bench;
use super::plan::Job;
use super::steps::{Action, Setup, Stimulus, UserStep};
use super::{Scenario, Step, hooks};
use crate::actors::{Interrupted, Recalled, Refusal, Roles, Stage};
use crate::judge::{Severity, Subject, Verdict};
use crate::lab::Testbed;
use crate::reference::Load;
use crate::report::model::{Finding, ScenarioResult, StepResult, StepStatus, milliseconds};
use crate::wire::sip::Message;
use findings::Found;

pub struct Played {
    pub result: ScenarioResult,
    pub findings: Vec<Finding>,
}

/// Why a scenario stops before its last step.
pub enum Halt {
    /// A finding says why, and what follows would only repeat it.
    Broken,
    Inconclusive(String),
    Skipped(String),
}

impl From<Interrupted> for Halt {
    fn from(_: Interrupted) -> Self {
        Self::Inconclusive("the run was interrupted".into())
    }
}

/// What the lab could not do says nothing about the system.
impl From<String> for Halt {
    fn from(cause: String) -> Self {
        Self::Inconclusive(cause)
    }
}

impl From<Refusal> for Halt {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Unsupported(cause) => Self::Skipped(cause),
            Refusal::Failed(cause) => Self::Inconclusive(cause),
        }
    }
}

struct Play {
    bench: Bench,
    testbed: Arc<Testbed>,
    scenario: Arc<Scenario>,
    statuses: Vec<StepStatus>,
    found: Vec<Found>,
    halt: Option<Halt>,
    /// The status of the latest answer, for conditional steps.
    last_status: Option<u16>,
}

/// Gives the bench back, unless the lab itself broke down.
pub async fn play(job: &Job, mut bench: Bench) -> (Played, Option<Bench>) {
    let (started, testbed, id) = (Instant::now(), bench.stage.testbed(), job.id());
    bench.stage.begin_scene();
    let scenario = job.scenario.clone();
    let mut play =
        Play { bench, testbed, scenario, statuses: Vec::new(), found: Vec::new(), halt: None, last_status: None };
    play.halt = play.set_up(&id).await.err();
    let Some(mut play) = engine::run_steps(play).await else {
        return (unplayed(job, Halt::Inconclusive("the lab itself failed; please report this".into())), None);
    };
    play.tidy_up().await;
    play.blame_storage_handshake();
    let seen = play.stage().seen();
    play.check_form(&seen);
    play.run_after_hook(&id).await;

    let mut result = blank_result(job);
    (result.verdict, result.reason) = play.verdict();
    result.steps.iter_mut().zip(&play.statuses).for_each(|(step, status)| step.status = *status);
    result.trace = play.stage().trace(&seen);
    result.duration_ms = milliseconds(started.elapsed());
    let findings = play.found.into_iter().map(|found| found.into_finding(&result)).collect();
    (Played { result, findings }, Some(play.bench))
}

pub fn unplayed(job: &Job, halt: Halt) -> Played {
    let (verdict, reason) = halt.verdict();
    Played { result: ScenarioResult { verdict, reason, ..blank_result(job) }, findings: Vec::new() }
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

impl Halt {
    fn verdict(&self) -> (Verdict, Option<String>) {
        match self {
            Self::Broken => (Verdict::Pass, None),
            Self::Inconclusive(reason) => (Verdict::Inconclusive, Some(reason.clone())),
            Self::Skipped(reason) => (Verdict::Skipped, Some(reason.clone())),
        }
    }
}

impl Play {
    fn stage(&mut self) -> &mut Stage {
        &mut self.bench.stage
    }

    /// Whether the link is known to be lossy. The waits are then longer.
    fn heed_loss(&mut self) -> bool {
        let is_lossy = self.stage().heed_loss();
        self.testbed = self.stage().testbed();
        is_lossy
    }

    async fn set_up(&mut self, id: &str) -> Result<(), Halt> {
        let (testbed, scenario) = (self.testbed.clone(), self.scenario.clone());
        if let Some(Action::Unfinished(what)) =
            scenario.steps.iter().map(|step| &step.action).find(|action| matches!(action, Action::Unfinished(_)))
        {
            return Err(Halt::Inconclusive(format!("this is a draft, and a person must complete: {what}")));
        }
        let values = [("SCENARIO", id)];
        self.stage()
            .while_answering(hooks::run(&testbed, "before-scenario", &testbed.hooks.before_scenario, &values))
            .await?;
        self.prepare_storage().await?;
        self.stage().bring_online(&scenario.members).await?;
        if testbed.system.has_user() {
            let chosen = scenario.steps.iter().find_map(|step| {
                if let Action::User(UserStep::Is(name)) = &step.action { Some(name.as_str()) } else { None }
            });
            let user = testbed.cast.user_named(chosen.unwrap_or("sender")).filter(|user| !user.absent);
            self.stage().log_in(user.ok_or(Halt::Skipped("the testbed marks sender absent".into()))?).await?;
        }
        Ok(())
    }

    async fn tidy_up(&mut self) {
        // Sessions are cancelled first, or relief would let a queued one through.
        self.stage().end_scene().await;
        if let Err(cause) = self.bench.set_load(Load::Normal).await {
            self.halt.get_or_insert(cause.into());
        }
        if let Some(mishap) = self.stage().scene.mishap.take() {
            self.halt = Some(mishap.into());
        }
    }

    async fn run_after_hook(&mut self, id: &str) {
        let testbed = self.testbed.clone();
        // A hook may reset the system, and with it all that the preamble set up.
        if !testbed.hooks.before_scenario.is_empty() || !testbed.hooks.after_scenario.is_empty() {
            self.stage().undo_preamble().await;
        }
        let values = [("SCENARIO", id), ("VERDICT", self.verdict().0.name())];
        if let Err(cause) = self
            .stage()
            .while_answering(hooks::run(&testbed, "after-scenario", &testbed.hooks.after_scenario, &values))
            .await
        {
            self.halt = Some(cause.into());
        }
    }

    fn verdict(&self) -> (Verdict, Option<String>) {
        let (verdict, reason) = self.halt.as_ref().map_or((Verdict::Pass, None), Halt::verdict);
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
        let Some(step) = scenario.steps.get(self.statuses.len()).filter(|_| self.halt.is_none()) else { return };
        if step
            .only_after
            .as_ref()
            .is_some_and(|statuses| !self.last_status.is_some_and(|status| statuses.contains(&status)))
        {
            return self.statuses.push(StepStatus::Passed);
        }
        let earlier = self.found.len();
        self.halt = self.perform(step).await.err();
        self.statuses.push(match &self.halt {
            _ if self.found[earlier..].iter().any(|found| found.severity() == Severity::Fail) => StepStatus::Failed,
            Some(Halt::Inconclusive(_)) => StepStatus::Inconclusive,
            Some(Halt::Skipped(_)) => StepStatus::NotRun,
            Some(Halt::Broken) | None => StepStatus::Passed,
        });
    }

    async fn perform(&mut self, step: &Step) -> Result<(), Halt> {
        self.heed_loss();
        if matches!(step.action, Action::Stimulus(_) | Action::User(UserStep::Asks { .. })) {
            self.stage().keep_order().await?;
        }
        match &step.action {
            Action::Setup(Setup::Load(load)) => Ok(self.bench.set_load(*load).await?),
            Action::Setup(Setup::Pause(span)) => Ok(self.bench.stage.pause(span.length(&self.testbed.timers)).await?),
            Action::Setup(Setup::SkipAfter { method, reason }) => match self.stage().scene.memory.get("received") {
                Some(Recalled::Message(subject))
                    if subject.message().and_then(Message::method).is_some_and(|received| received == *method) =>
                {
                    Err(Halt::Skipped(reason.clone()))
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
        let stage = self.stage();
        match stimulus {
            Stimulus::Send { party, template, from, to, edits } => {
                let exchange = stage
                    .send(party, template, Roles { from: from.as_deref(), to: to.as_deref(), user: None }, edits)
                    .await?;
                let labels =
                    || ["request"].into_iter().chain(template.remember.as_deref()).chain(step.label.as_deref());
                stage.scene.requests.extend(labels().map(|label| (label.to_owned(), exchange)));
                stage.scene.remember(labels(), &stage.sent(exchange));
            }
            Stimulus::Answer { party, status, edits } => {
                let response = stage.answer(party, *status, edits).await?;
                self.remember(step, "reply", &Rc::new(Subject::new(&response)));
            }
            Stimulus::WillAnswer { party, method, status, edits } => {
                stage.prepare_answer(party, method.clone(), *status, edits)
            }
            Stimulus::HoldAck(party) => stage.hold_ack(party),
            Stimulus::Acknowledge(party) => stage.acknowledge(party)?,
            Stimulus::Cancel(party) => stage.cancel(party)?,
        }
        Ok(())
    }

    /// Keeps a step's message under its usual label, and under the one that the step gives.
    fn remember(&mut self, step: &Step, usual: &str, subject: &Rc<Subject>) {
        self.stage().scene.remember([usual].into_iter().chain(step.label.as_deref()), subject);
    }
}
