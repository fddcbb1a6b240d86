//! One scenario being played: its steps, one at a time, and the findings and the verdict that they come to.

mod command;
mod expect;
mod findings;
mod media;
mod message_store;
mod outcome;
mod promises;
mod stimulus;
mod storage;
mod transactions;
mod user;

use std::collections::BTreeSet;
use std::panic::AssertUnwindSafe;
use std::rc::Rc;
use std::sync::Arc;

use futures::FutureExt;
use tokio::time::Instant;

use self::findings::Found;
use self::outcome::step_result;
pub use self::outcome::{ScenarioOutcome, Stop};
use super::lab::OpenLab;
use super::peers::{Peers, ScenarioState};
use super::plan::Job;
use super::{Inconclusive, hooks, preamble};
use crate::judge::MessageView;
use crate::report::model::{Finding, Severity, StepResult, StepStatus, Verdict, milliseconds};
use crate::spec::steps::{Action, Setup, UserStep};
use crate::spec::{Party, SavedValue, Scenario, Scope, Step};
use crate::testbed::Testbed;
use crate::wire::sip::Message;

pub struct ScenarioRun<'l> {
    lab: &'l mut OpenLab,
    job: Job,
    scenario: Arc<Scenario>,
    started: Instant,
    /// The cast members that its steps have named.
    members: BTreeSet<String>,
    /// The users who came on line only after the lab had sent something.
    late_users: BTreeSet<String>,
    /// How many of the scenario's own steps have had their turn.
    planned_steps_done: usize,
    steps: Vec<StepResult>,
    /// The first `shall` of a step that was not played.
    unreached: Option<String>,
    found: Vec<Found>,
    stop: Option<Stop>,
    /// The status of the latest answer, for conditional steps.
    last_status: Option<u16>,
}

impl<'l> ScenarioRun<'l> {
    pub(super) async fn begin(job: &Job, lab: &'l mut OpenLab) -> Self {
        lab.observe();
        lab.watch.begin_scenario(job.id());
        if job.scenario.steps.iter().any(|step| matches!(step.action, Action::Foreign)) {
            lab.watch.note_unseen_input();
        }
        lab.peers.begin_scenario();
        lab.upper.begin_scenario();
        let mut run = Self {
            lab,
            job: job.clone(),
            scenario: job.scenario.clone(),
            started: Instant::now(),
            members: job.scenario.members.clone(),
            late_users: BTreeSet::new(),
            planned_steps_done: 0,
            steps: Vec::new(),
            unreached: None,
            found: Vec::new(),
            stop: None,
            last_status: None,
        };
        run.stop = run.set_up().await.err();
        run
    }

    /// Plays a step, unless the scenario has stopped. It may be one of the scenario's own, in their order, or any other.
    pub async fn play(&mut self, step: &Step) -> StepStatus {
        let is_this = |planned: &Step| planned.line == step.line && planned.text == step.text;
        if let Some(passed_over) = self.scenario.steps[self.planned_steps_done..].iter().position(is_this) {
            self.pass_over(passed_over);
            self.planned_steps_done += 1;
        }
        let status = if self.stop.is_some() { self.leave_out(step) } else { self.attempt(step).await };
        self.steps.push(StepResult { status, ..step_result(step) });
        status
    }

    /// Brings cast members on line that the scenario did not name at its start.
    pub async fn include(&mut self, members: &BTreeSet<String>) {
        if self.stop.is_some() || members.is_subset(&self.members) {
            return;
        }
        let before = preamble::users_behind(self.testbed(), &self.members);
        self.members.extend(members.iter().cloned());
        if !self.state().exchanges.is_empty() {
            self.late_users.extend(preamble::users_behind(self.testbed(), &self.members).difference(&before).cloned());
        }
        self.stop = self.lab.bring_online(&self.members).await.err().map(Stop::from);
    }

    /// Something outside the lab may just have provoked the system, so the next step's times count from now.
    pub fn restart_clock(&mut self) {
        self.lab.watch.note_unseen_input();
        self.peers().state.last_acted = Instant::now();
    }

    /// Why no further step is played, if that is so.
    pub fn stop(&self) -> Option<&Stop> {
        self.stop.as_ref()
    }

    /// Ends the playing of steps, for a cause outside the lab.
    pub fn stop_with(&mut self, stop: Stop) {
        self.stop.get_or_insert(stop);
    }

    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.found.iter().map(|found| &found.finding)
    }

    /// Adds a finding that was made outside the lab.
    pub fn add_finding(&mut self, finding: Finding) {
        self.found.push(Found { finding, message: None });
    }

    /// The message that earlier steps have left under `label`.
    pub fn message(&self, label: &str) -> Result<Rc<MessageView>, Inconclusive> {
        match self.state().memory.get(label) {
            Some(SavedValue::Message(view)) => Ok(view.clone()),
            _ => Err(Inconclusive::NoSuchMessage(label.to_owned())),
        }
    }

    /// `text` with each `{variable}` replaced by its value.
    pub fn fill(&self, text: &str) -> Result<String, Inconclusive> {
        self.scope(None).fill(text).map_err(Inconclusive::Unbuildable)
    }

    /// Runs `work` between two steps, while the parties go on answering.
    pub async fn while_idle<T>(&mut self, work: impl Future<Output = T>) -> T {
        self.peers().while_answering(work).await
    }

    /// Tidies up, judges the form of all that came, and gives the verdict.
    pub async fn finish(mut self) -> ScenarioOutcome {
        self.pass_over(self.scenario.steps.len() - self.planned_steps_done);
        if let Err(cause) = self.lab.end_scenario().await {
            self.stop_with(cause.into());
        }
        self.check_promises().await;
        if let Some(cause) = self.peers().state.lab_error.take() {
            self.stop = Some(cause.into());
        }
        self.blame_storage_handshake();
        let seen = self.lab.peers.seen();
        self.check_form(&seen);
        self.run_after_hook().await;

        let mut result = outcome::blank_result(&self.job);
        (result.verdict, result.reason) = self.verdict();
        result.trace = self.state().trace(self.job.system, &seen, self.lab.upper.lines());
        result.duration_ms = milliseconds(self.started.elapsed());
        result.steps = self.steps;
        let findings = self.found.into_iter().map(|found| found.into_finding(&result)).collect();
        ScenarioOutcome { result, findings }
    }

    fn peers(&mut self) -> &mut Peers {
        &mut self.lab.peers
    }

    fn state(&self) -> &ScenarioState {
        &self.lab.peers.state
    }

    fn testbed(&self) -> &Arc<Testbed> {
        &self.lab.peers.testbed
    }

    fn scope(&self, party: Option<&Party>) -> Scope<'_> {
        self.state().scope(self.testbed(), party)
    }

    async fn set_up(&mut self) -> Result<(), Stop> {
        let (testbed, scenario) = (self.testbed().clone(), self.scenario.clone());
        let mut client_user = "sender";
        let mut starts_logged_in = true;
        for step in scenario.steps.iter().rev() {
            match &step.action {
                Action::Unfinished(what) => return Err(Inconclusive::Draft(what.clone()).into()),
                Action::User(UserStep::Is(name)) => client_user = name,
                Action::User(UserStep::NotLoggedIn) => starts_logged_in = false,
                _ => {}
            }
        }
        let values = [("SCENARIO", &*self.job.id())];
        let hook = hooks::run(&testbed, "before-scenario", &testbed.hooks.before_scenario, &values);
        self.peers().while_answering(hook).await?;
        self.prepare_storage().await?;
        self.lab.bring_online(&scenario.members).await?;
        self.bring_bystanders_online().await;
        if testbed.system.has_user() {
            let user = testbed.cast.user_named(client_user).filter(|user| !user.absent);
            let user = user.ok_or_else(|| Stop::Skipped(format!("the testbed marks {client_user} absent")))?;
            self.peers().state.user = Some(user.name.clone());
            self.peers().endpoints.client_user = Some(user.clone());
            if starts_logged_in {
                self.lab.log_in(user).await?;
            }
        }
        Ok(())
    }

    async fn run_after_hook(&mut self) {
        let testbed = self.testbed().clone();
        // A hook may reset the system, and with it all that the preamble set up.
        if !testbed.hooks.before_scenario.is_empty() || !testbed.hooks.after_scenario.is_empty() {
            self.lab.undo_preamble().await;
        }
        let values = [("SCENARIO", &*self.job.id()), ("VERDICT", self.verdict().0.name())];
        let hook = hooks::run(&testbed, "after-scenario", &testbed.hooks.after_scenario, &values);
        if let Err(cause) = self.peers().while_answering(hook).await {
            self.stop = Some(cause.into());
        }
    }

    fn verdict(&self) -> (Verdict, Option<String>) {
        let (verdict, reason) = self.stop.as_ref().map_or((Verdict::Pass, None), Stop::verdict);
        match &self.unreached {
            _ if self.findings().any(|finding| finding.severity == Severity::Fail) => (Verdict::Fail, reason),
            // A broken `should` can stop a scenario short of a `shall`, which is then not known to hold.
            Some(id) if verdict == Verdict::Pass => (Verdict::Inconclusive, Some(format!("{id} was not reached"))),
            _ => (verdict, reason),
        }
    }

    /// Records the scenario's next `count` steps as not played.
    fn pass_over(&mut self, count: usize) {
        for step in &self.scenario.clone().steps[self.planned_steps_done..][..count] {
            let status = self.leave_out(step);
            self.steps.push(StepResult { status, ..step_result(step) });
        }
        self.planned_steps_done += count;
    }

    fn leave_out(&mut self, step: &Step) -> StepStatus {
        if let Some(citation) = step.citations().find(|citation| citation.severity == Severity::Fail) {
            self.unreached.get_or_insert_with(|| citation.requirement.clone());
        }
        StepStatus::NotRun
    }

    async fn attempt(&mut self, step: &Step) -> StepStatus {
        let is_due =
            |statuses: &std::ops::RangeInclusive<u16>| self.last_status.is_some_and(|it| statuses.contains(&it));
        if !step.only_after.as_ref().is_none_or(is_due) {
            return StepStatus::Passed;
        }
        let earlier = self.found.len();
        self.stop = match AssertUnwindSafe(self.perform(step)).catch_unwind().await {
            Ok(result) => result.err(),
            Err(_) => Some(self.peers().fatal_error.insert(Inconclusive::Internal).clone().into()),
        };
        let has_failed = self.findings().skip(earlier).any(|finding| finding.severity == Severity::Fail);
        match &self.stop {
            _ if has_failed => StepStatus::Failed,
            Some(Stop::Inconclusive(_)) => StepStatus::Inconclusive,
            Some(Stop::Skipped(_)) => StepStatus::NotRun,
            Some(Stop::Broken) | None => StepStatus::Passed,
        }
    }

    async fn perform(&mut self, step: &Step) -> Result<(), Stop> {
        self.peers().update_loss_estimate();
        if matches!(step.action, Action::Stimulus(_) | Action::Command(_) | Action::User(UserStep::Asks { .. })) {
            self.peers().keep_order().await?;
        }
        match &step.action {
            Action::Setup(setup) => self.set_up_step(setup).await,
            Action::Unfinished(what) => Err(Inconclusive::Draft(what.clone()).into()),
            Action::Foreign => Err(Inconclusive::Foreign(step.text.clone()).into()),
            Action::Stimulus(stimulus) => Ok(self.stimulate(step, stimulus).await?),
            Action::Expect(expect) => self.expect(step, expect).await,
            Action::Media(party, media) => self.media(step, party, media).await,
            Action::Storage(action) => self.storage_step(step, action).await,
            Action::Stored(stored) => self.stored(step, stored).await,
            Action::Command(command) => self.command(step, command).await,
            Action::Transaction(action) => self.transaction_step(step, action).await,
            Action::User(user_step) => self.user(step, user_step).await,
        }
    }

    async fn set_up_step(&mut self, setup: &Setup) -> Result<(), Stop> {
        let testbed = self.testbed().clone();
        match setup {
            Setup::SystemLoad(load) => self.lab.set_load(*load).await?,
            Setup::Pause(span) => self.peers().pause(span.length(&testbed.timers)).await?,
            Setup::SkipAfter { method, reason } => {
                let received = self.message("received").ok();
                if received.and_then(|view| view.message().and_then(Message::method)).as_ref() == Some(method) {
                    return Err(Stop::Skipped(reason.clone()));
                }
            }
            Setup::SkipUnless { party, wanted, reason } => self.skip_unless(party, wanted, reason).await?,
            Setup::Login { user, change, target } => {
                let user = testbed.cast.user_named(user).ok_or(Inconclusive::Internal)?;
                let target = target.as_deref().and_then(|name| testbed.cast.id_of(name));
                self.lab.preamble.change(&mut self.lab.peers, user, (*change, target), &self.members).await?;
            }
            Setup::Below(..) | Setup::Online => {}
        }
        Ok(())
    }

    /// Keeps a step's message under its usual label, and under the one that the step gives.
    fn remember(&mut self, step: &Step, usual: &str, view: &Rc<MessageView>) {
        self.peers().state.remember([usual].into_iter().chain(step.label.as_deref()), view);
    }

    /// Keeps a value for `{label}`.
    fn give(&mut self, label: &str, text: String) {
        self.peers().state.memory.insert(label.to_owned(), SavedValue::Text(text));
    }
}
