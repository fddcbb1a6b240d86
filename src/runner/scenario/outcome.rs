//! How a scenario ends.

use crate::report::model::{Finding, ScenarioResult, StepResult, Verdict};
use crate::runner::Inconclusive;
use crate::runner::plan::Job;
use crate::runner::upper::CommandError;
use crate::spec::Step;

pub struct ScenarioOutcome {
    pub result: ScenarioResult,
    pub findings: Vec<Finding>,
}

impl ScenarioOutcome {
    pub fn unplayed(job: &Job, stop: &Stop) -> Self {
        let (verdict, reason) = stop.verdict();
        let steps = job.scenario.steps.iter().map(step_result).collect();
        Self { result: ScenarioResult { verdict, reason, steps, ..blank_result(job) }, findings: Vec::new() }
    }
}

/// Why a scenario stops before its last step.
pub enum Stop {
    /// A finding says why, and what follows would only repeat it.
    Broken,
    Inconclusive(Inconclusive),
    Skipped(String),
}

impl Stop {
    /// The verdict and its reason, unless a finding fails the scenario.
    pub fn verdict(&self) -> (Verdict, Option<String>) {
        match self {
            Self::Broken => (Verdict::Pass, None),
            Self::Inconclusive(cause) => (Verdict::Inconclusive, Some(cause.to_string())),
            Self::Skipped(reason) => (Verdict::Skipped, Some(reason.clone())),
        }
    }
}

impl From<Inconclusive> for Stop {
    fn from(cause: Inconclusive) -> Self {
        Self::Inconclusive(cause)
    }
}

impl From<CommandError> for Stop {
    fn from(error: CommandError) -> Self {
        match error {
            CommandError::Unsupported(reason) => Self::Skipped(reason),
            CommandError::Failed(cause) => Self::Inconclusive(cause),
        }
    }
}

pub(super) fn step_result(step: &Step) -> StepResult {
    StepResult {
        keyword: step.keyword.clone(),
        text: step.text.clone(),
        line: step.line,
        table: step.table.clone(),
        doc_string: step.doc_string.clone(),
        ..StepResult::default()
    }
}

pub(super) fn blank_result(job: &Job) -> ScenarioResult {
    let scenario = &job.scenario;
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
        ..ScenarioResult::default()
    }
}
