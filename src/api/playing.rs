//! One scenario under another runner: it follows the runner through the steps of the file, some of them the team's own.

use std::collections::VecDeque;

use super::features::Features;
use super::results::Results;
use super::{Outcome, Step as SentStep};
use crate::input::InputError;
use crate::judge::Field;
use crate::report::model::{Finding, Severity, StepStatus, Verdict};
use crate::runner::Inconclusive;
use crate::runner::lab::Lab;
use crate::runner::plan::Job;
use crate::runner::scenario::{ScenarioOutcome, ScenarioRun, Stop};
use crate::spec::steps::{Action, UserStep};
use crate::spec::{DocString, Keyword, Scenario, Spec, Step};
use crate::testbed::System;

pub struct Playing<'l> {
    job: Job,
    /// The error is the outcome of a scenario that is not played at all.
    run: Result<ScenarioRun<'l>, Box<ScenarioOutcome>>,
    /// The steps of the file that the runner has yet to pass, each as its parts.
    ahead: VecDeque<Vec<Step>>,
    /// What became of the team's own steps, by line.
    own_statuses: Vec<(usize, StepStatus)>,
    /// The requirements of the steps that were played, planned or not.
    requirements: Vec<String>,
    /// Whether anything could have failed: a step of the lab's or the team's, or code that reads a field.
    asserts: bool,
    /// The runner has been told to stop, so what it reports at the end only echoes that.
    is_told_to_stop: bool,
    /// Why it cannot pass, whatever the lab found.
    doubt: Option<String>,
}

impl<'l> Playing<'l> {
    /// `written` is the scenario as its file has it.
    pub async fn begin(lab: &'l mut Lab<'_>, job: Job, written: &Scenario) -> Self {
        let ahead: VecDeque<Vec<Step>> = written.written_steps().map(<[Step]>::to_vec).collect();
        Self {
            run: lab.begin(&job).await,
            job,
            asserts: ahead.iter().any(|parts| is_own(parts)),
            ahead,
            own_statuses: Vec::new(),
            requirements: Vec::new(),
            is_told_to_stop: false,
            doubt: None,
        }
    }

    pub async fn while_idle<T>(&mut self, work: impl Future<Output = T>) -> T {
        match &mut self.run {
            Ok(run) => run.while_idle(work).await,
            Err(_) => work.await,
        }
    }

    pub async fn play(&mut self, sent: &SentStep, features: &Features) -> Result<(), InputError> {
        let parts = self.parts_of(sent, features).inspect_err(|error| self.doubt(&error.to_string()))?;
        self.play_parts(&parts).await;
        Ok(())
    }

    pub async fn play_parts(&mut self, parts: &[Step]) {
        let Ok(run) = &mut self.run else { return };
        for step in parts {
            run.include(&step.members).await;
            run.play(step).await;
            self.asserts |= step.action.can_fail() && step.citations().next().is_some();
            self.requirements.extend(step.citations().map(|citation| citation.requirement.clone()));
        }
    }

    /// The lab's next step in the file if `sent` is that, and otherwise `sent` as it reads.
    fn parts_of(&mut self, sent: &SentStep, features: &Features) -> Result<Vec<Step>, InputError> {
        let (spec, scenario) = (&features.spec, self.job.scenario.clone());
        let own_steps = self.own_steps_next();
        let has_same_text =
            |parts: &&Vec<Step>| parts[0].written_text().split_whitespace().eq(sent.text.split_whitespace());
        if let Some(planned) = self.ahead.get(own_steps).filter(has_same_text).cloned() {
            let keyword = Some(planned[0].kind).filter(|_| planned[0].part_of.is_none());
            let as_sent = read_step(spec, &scenario, sent, keyword, planned[0].line);
            let agrees = as_sent.as_ref().is_ok_and(|as_sent| have_same_arguments(as_sent, &planned));
            // With another table, and a team's step before it, it is rather that step which calls it.
            if agrees || own_steps == 0 {
                if own_steps > 0 {
                    self.restart_clock();
                }
                self.pass_own_steps();
                self.ahead.pop_front();
                return if agrees { Ok(planned) } else { as_sent };
            }
        }

        let parts = read_step(spec, &scenario, sent, None, self.line_of_own_step().unwrap_or(scenario.line))?;
        if parts.iter().any(|step| matches!(step.action, Action::User(UserStep::Is(_) | UserStep::NotLoggedIn))) {
            return Err(InputError::usage(
                "this step sets the scenario up, so it must stand in the file or come first",
            ));
        }
        let members = parts.iter().flat_map(|step| step.members.clone()).collect();
        let alone = Scenario { steps: parts, members, ..Scenario::clone(&scenario) };
        let skip = why_unplayable(&alone.steps, self.job.system).or_else(|| features.why_skipped(&alone));
        if let Some(reason) = skip {
            self.stop_with(Stop::Skipped(reason));
        }
        self.restart_clock();
        Ok(alone.steps)
    }

    pub fn field(&mut self, message: &str, field: &str) -> Result<Vec<String>, InputError> {
        let field: Field = field.parse().map_err(InputError::usage)?;
        let run = self.run.as_ref().map_err(|_| InputError::usage("this scenario is not being played"))?;
        let view = run.message(message).map_err(InputError::usage)?;
        let values = field.read(&view).map_err(InputError::usage)?;
        self.asserts = true;
        Ok(values.iter().map(|value| value.text().into_owned()).collect())
    }

    /// The outcome so far, which tells the runner whether to go on.
    pub fn outcome(&mut self, results: &Results) -> Result<Outcome, InputError> {
        let mut outcome = results.outcome_of(&self.so_far())?;
        let has_stopped = self.run.as_ref().is_ok_and(|run| run.stop().is_some());
        // The team's remaining steps would look for messages that never came.
        if has_stopped && self.ahead.iter().any(|parts| is_own(parts)) {
            if outcome.verdict == Verdict::Waived {
                outcome.verdict = Verdict::Skipped;
            } else if outcome.verdict == Verdict::Pass {
                self.doubt("a broken \"should\" stopped the scenario before the last of your own steps");
                outcome = results.outcome_of(&self.so_far())?;
            }
        }
        self.is_told_to_stop |= !matches!(outcome.verdict, Verdict::Pass | Verdict::Waived);
        Ok(outcome)
    }

    fn so_far(&self) -> ScenarioOutcome {
        let run = match &self.run {
            Ok(run) => run,
            Err(unplayed) => return ScenarioOutcome { result: unplayed.result.clone(), findings: Vec::new() },
        };
        let mut outcome = ScenarioOutcome::unplayed(&self.job, run.stop().unwrap_or(&Stop::Broken));
        for finding in run.findings() {
            let file = finding.line.map(|_| outcome.result.file.clone());
            outcome.findings.push(Finding { scenario: Some(self.job.id()), file, ..finding.clone() });
        }
        apply_doubt(&mut outcome, self.doubt.as_deref());
        outcome
    }

    /// Takes in what the runner says the scenario came to.
    pub fn take_result_of_runner(&mut self, own: Verdict, reason: &str) {
        if self.is_told_to_stop {
            return;
        }
        let because = |what: &str| if reason.is_empty() { what.to_owned() } else { format!("{what}: {reason}") };
        match own {
            Verdict::Pass | Verdict::Waived => {
                self.pass_own_steps();
                if let Some(parts) = self.ahead.front() {
                    self.doubt(&format!("the runner never sent the step on line {}", parts[0].line));
                } else if !self.asserts {
                    self.doubt("this scenario asserts nothing: it needs a \"Then\" that can fail");
                }
            }
            Verdict::Fail => {
                let line = self.line_of_own_step();
                self.own_statuses.extend(line.map(|line| (line, StepStatus::Failed)));
                let finding = Finding::new(&self.job.scenario.id, Severity::Fail, because("a step of your own failed"));
                if let Ok(run) = &mut self.run {
                    run.add_finding(Finding { line, ..finding });
                }
            }
            Verdict::Inconclusive => self.doubt(&because("a step of your own did not run to its end")),
            Verdict::Skipped => self.stop_with(Stop::Skipped(because("the runner skipped it"))),
        }
    }

    pub fn doubt(&mut self, cause: &str) {
        self.doubt.get_or_insert_with(|| cause.to_owned());
        self.stop_with(Inconclusive::OtherRunner(cause.to_owned()).into());
    }

    pub async fn finish(self) -> (Job, ScenarioOutcome) {
        let mut outcome = match self.run {
            Ok(run) => run.finish().await,
            Err(unplayed) => *unplayed,
        };
        let result = &mut outcome.result;
        for step in result.steps.iter_mut().filter(|step| step.status == StepStatus::NotRun) {
            let own = self.own_statuses.iter().find(|(line, _)| *line == step.line);
            step.status = own.map_or(step.status, |(_, status)| *status);
        }
        for requirement in self.requirements {
            if !result.requirements.contains(&requirement) {
                result.requirements.push(requirement);
            }
        }
        apply_doubt(&mut outcome, self.doubt.as_deref());
        (self.job, outcome)
    }

    /// The team's own code has run, and may have provoked the system by other means.
    fn restart_clock(&mut self) {
        if let Ok(run) = &mut self.run {
            run.restart_clock();
        }
    }

    fn stop_with(&mut self, stop: Stop) {
        if let Ok(run) = &mut self.run {
            run.stop_with(stop);
        }
    }

    /// How many of the team's own steps come before the lab's next one.
    fn own_steps_next(&self) -> usize {
        self.ahead.iter().take_while(|parts| is_own(parts)).count()
    }

    /// The line of the team's step that the runner is at. Of several in a row, the lab cannot tell which.
    fn line_of_own_step(&self) -> Option<usize> {
        (self.own_steps_next() == 1).then(|| self.ahead[0][0].line)
    }

    fn pass_own_steps(&mut self) {
        let passed = self.ahead.drain(..self.own_steps_next());
        self.own_statuses.extend(passed.map(|parts| (parts[0].line, StepStatus::Passed)));
    }
}

fn is_own(parts: &[Step]) -> bool {
    matches!(parts[0].action, Action::Foreign)
}

/// Runners differ in how they indent a doc string, and none passes its media type on.
fn have_same_arguments(sent: &[Step], planned: &[Step]) -> bool {
    fn words(step: &Step) -> impl Iterator<Item = &str> {
        step.doc_string.iter().flat_map(|content| content.split_whitespace())
    }
    sent.iter().zip(planned).all(|(sent, planned)| sent.table == planned.table && words(sent).eq(words(planned)))
}

/// A scenario in doubt is no pass, and no waiver makes it one.
fn apply_doubt(outcome: &mut ScenarioOutcome, doubt: Option<&str>) {
    let (Some(doubt), result) = (doubt, &mut outcome.result) else { return };
    match result.verdict {
        Verdict::Pass => (result.verdict, result.reason) = (Verdict::Inconclusive, Some(doubt.to_owned())),
        Verdict::Fail => result.unfinished = true,
        _ => {}
    }
}

pub fn why_unplayable(parts: &[Step], system: System) -> Option<String> {
    let step = parts.iter().find(|step| !step.systems.contains(&system))?;
    Some(format!("the lab cannot play \"{}\" where the system is {system}", step.text))
}

/// Reads `sent` as if it stood on `line`. `keyword` is the one that the file gives it, if that is known.
pub fn read_step(
    spec: &Spec,
    scenario: &Scenario,
    sent: &SentStep,
    keyword: Option<Keyword>,
    line: usize,
) -> Result<Vec<Step>, InputError> {
    let keyword = keyword.unwrap_or(match sent.keyword.to_lowercase().as_str() {
        "given" => Keyword::Given,
        "when" => Keyword::When,
        _ => Keyword::Then,
    });
    let doc_string = sent.doc_string.clone().map(|content| DocString { content, media_type: None });
    let mut parts = spec.read_step(scenario, keyword, &sent.text, &sent.table, doc_string.as_ref())?;
    for step in &mut parts {
        step.line = line;
        step.checks.iter_mut().for_each(|check| check.line = line);
    }
    Ok(parts)
}
