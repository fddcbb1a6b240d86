//! The lab's own thread: it takes requests in turn, and plays them on the runner that `run` uses.

use std::sync::Arc;

use super::features::{Features, Found};
use super::playing::{Playing, read_step, why_unplayable};
use super::requests::{InScenario, Inbox, Reply};
use super::results::Results;
use super::{Options, Outcome};
use crate::input::{self, InputError};
use crate::reference::BuiltIn;
use crate::report::Redactor;
use crate::report::model::{Notice, Verdict};
use crate::runner::lab::Lab;
use crate::runner::{External, Interrupt, Target};
use crate::spec::steps::Action;
use crate::spec::{Scenario, Spec, Step};
use crate::testbed::{Secret, Testbed, UpperTester};

pub struct Session {
    features: Features,
    results: Results,
    inbox: Inbox,
}

impl Session {
    pub fn open(options: &Options, inbox: Inbox) -> Result<Self, InputError> {
        // First, so that the reports of an earlier run do not outlive one that cannot start.
        let mut results = Results::open(options)?;
        let testbed = options.testbed.as_deref().map(Testbed::load).transpose()?.map(Arc::new);
        if let Some((testbed, path)) = testbed.as_ref().zip(options.testbed.as_ref()) {
            if testbed.system.has_user() && matches!(testbed.upper_tester, UpperTester::Manual) && !options.may_prompt {
                let cause = "name an upper-tester; an operator cannot be prompted, as requests come on standard input";
                return Err(InputError::file(path.display(), cause));
            }
            results.report.system = format!("{} at {} ({})", testbed.system, testbed.address, testbed.transport);
            results.output.redactor = Redactor::new(testbed.secrets.iter().map(Secret::reveal));
        }

        let files = input::own_files(&options.features)?;
        let mut spec = Spec::without_features()?;
        spec.extend_for_runner(&files)?;
        if let Some(path) = &options.waivers {
            for file in files.iter().filter(|file| !file.holds_additions()) {
                let planned = spec.read_feature_for_runner(&file.path, &file.text).unwrap_or_default();
                spec.scenarios.extend(planned.into_iter().filter_map(|planned| planned.scenario.ok()));
            }
            results.output.waivers = super::waivers::load(path, &spec, true)?;
        }
        Ok(Self { features: Features::new(spec, testbed), results, inbox })
    }

    pub fn patterns(&self) -> Vec<String> {
        self.features.spec.patterns()
    }

    pub async fn serve(mut self, interrupt: Interrupt) {
        let target: Box<dyn Target> = match self.features.testbed.clone() {
            Some(testbed) => Box::new(External(testbed)),
            None => Box::new(BuiltIn::default()),
        };
        let mut lab = Lab::new(&*target, interrupt.clone());
        while let Some((source, reply)) = lab.while_idle(self.inbox.next_scenario()).await {
            match self.features.find(&source) {
                Ok(found) => self.scenario(&mut lab, found, reply).await,
                Err(error) => self.inbox.refuse(reply, error),
            }
        }

        let Self { features, mut results, inbox } = self;
        lab.settle(&mut results.outcomes).await;
        let report = &mut results.report;
        report.notices.extend(lab.close().await);
        report.notices.extend(inbox.errors.iter().map(|it| Notice::inconclusive(format!("a request failed: {it}"))));
        report.messages = lab.recorder.sip_messages();
        report.interrupted = interrupt.happened();
        results.output.recorders.push(lab.recorder);
        let written = results.write(features.system(), features.spec);
        if let Some(reply) = inbox.close {
            let _ = reply.send(written);
        }
    }

    async fn scenario(&mut self, lab: &mut Lab<'_>, found: Found, begun: Reply<(u64, Outcome)>) {
        let is_ours = |step: &Step| !matches!(step.action, Action::Foreign);
        if let Some(scenario) = found.as_ref().ok().filter(|scenario| scenario.steps.iter().any(is_ours)) {
            let job = self.features.job(Scenario::clone(scenario));
            let mut playing = Playing::begin(lab, job, scenario).await;
            let is_wanted = match playing.outcome(&self.results) {
                Ok(outcome) => self.inbox.begun(begun, outcome),
                Err(error) => {
                    self.inbox.refuse(begun, error);
                    false
                }
            };
            return self.play_to_end(playing, is_wanted).await;
        }

        if self.inbox.begun(begun, Outcome::GO_ON)
            && let Some((scenario, first, reply)) = self.wait_for_first_step(lab, &found).await
        {
            // With its first step in it, the scenario is skipped or set up for that step as one in a file would be.
            let mut with_first = Scenario::clone(&scenario);
            with_first.members.extend(first.iter().flat_map(|step| step.members.clone()));
            with_first.steps.splice(..0, first.clone());
            with_first.systems.retain(|system| first.iter().all(|step| step.systems.contains(system)));
            let mut job = self.features.job(with_first);
            job.skip = why_unplayable(&first, job.system).or(job.skip);

            let mut playing = Playing::begin(lab, job, &scenario).await;
            playing.play_parts(&first).await;
            let _ = reply.send(playing.outcome(&self.results));
            self.play_to_end(playing, true).await;
        }
    }

    /// Leaves the lab alone for as long as the scenario has played none of its steps. `None` if it ends so.
    async fn wait_for_first_step(
        &mut self,
        lab: &mut Lab<'_>,
        found: &Found,
    ) -> Option<(Arc<Scenario>, Vec<Step>, Reply<Outcome>)> {
        let mut outcome = Outcome::GO_ON;
        loop {
            match lab.while_idle(self.inbox.next_in_scenario()).await? {
                InScenario::Play(sent, reply) => {
                    let read = |scenario: Arc<Scenario>| {
                        let parts = read_step(&self.features.spec, &scenario, &sent, None, scenario.line)?;
                        Ok((scenario, parts))
                    };
                    match found.clone().and_then(read) {
                        Ok((scenario, parts)) => return Some((scenario, parts, reply)),
                        Err(error) => {
                            outcome =
                                Outcome { verdict: Verdict::Inconclusive, text: format!("inconclusive: {error}") };
                            self.inbox.refuse(reply, error);
                        }
                    }
                }
                InScenario::Field { reply, .. } => {
                    let _ = reply.send(Err(InputError::usage("the lab has played no step in this scenario")));
                }
                InScenario::End { own, reason, reply } => {
                    if outcome.verdict == Verdict::Pass {
                        outcome = Outcome { verdict: own, text: reason };
                    }
                    let _ = reply.send(Ok(outcome));
                    return None;
                }
            }
        }
    }

    /// `is_wanted` is false if the runner will send nothing more about it.
    async fn play_to_end(&mut self, mut playing: Playing<'_>, is_wanted: bool) {
        let mut end = None;
        while is_wanted && let Some(request) = playing.while_idle(self.inbox.next_in_scenario()).await {
            match request {
                InScenario::Play(step, reply) => {
                    let played = playing.play(&step, &self.features).await;
                    let _ = reply.send(played.and(playing.outcome(&self.results)));
                }
                InScenario::Field { message, field, reply } => _ = reply.send(playing.field(&message, &field)),
                InScenario::End { own, reason, reply } => {
                    playing.take_result_of_runner(own, &reason);
                    end = Some(reply);
                    break;
                }
            }
        }
        if end.is_none() {
            playing.doubt("the runner left the scenario before its end");
        }
        let (job, outcome) = playing.finish().await;
        if let Some(reply) = end {
            let _ = reply.send(self.results.outcome_of(&outcome));
        }
        self.results.add(job, outcome);
    }
}
