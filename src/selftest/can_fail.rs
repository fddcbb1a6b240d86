//! Which requirements can fail a system, and why each of the others cannot.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::coverage::Reasons;
use crate::input::InputError;
use crate::report::model::{Coverage, Gap, Report, Severity, Verdict};
use crate::runner::plan::Job;
use crate::spec::catalogue::{Requirement, Strength};
use crate::spec::{Scenario, Spec};
use crate::testbed::System;

const OTHER_ROLE: &str = "they are for another role";
const EXCUSED: &str = "they are excused: nothing outside can show them, or their text is superseded";
const PERMITTED: &str = "they are a \"may\", so either choice passes";
const NOT_VISIBLE: &str = "a client cannot provoke or see them from outside a whole server";
const NO_SCENARIO: &str = "no scenario for this system asserts them";
const ONLY_WARNS: &str = "breaking them only warns, unless --strict is given";
const NOT_SELECTED: &str = "their scenarios were not selected";
const INCONCLUSIVE: &str = "their scenarios were inconclusive";

/// The heaviest weight that any of `scenarios` gives each requirement.
pub fn weights<'a>(scenarios: impl IntoIterator<Item = &'a Scenario>) -> HashMap<&'a str, Severity> {
    let mut weights = HashMap::new();
    for citation in scenarios.into_iter().flat_map(Scenario::citations) {
        let weight = weights.entry(citation.requirement.as_str()).or_insert(citation.severity);
        *weight = citation.severity.max(*weight);
    }
    weights
}

/// What could fail `systems` in the run of `jobs` that gave `report`.
pub fn in_run(systems: &[System], spec: &Spec, jobs: &[Job], report: &Report) -> Result<Coverage, InputError> {
    let applies = |scenario: &&Scenario| systems.iter().any(|system| scenario.systems.contains(system));
    let failing = if report.strict { Severity::Warning } else { Severity::Fail };
    let run = Run {
        systems,
        failing,
        reasons: Reasons::embedded(&spec.catalogue)?,
        weights: weights(spec.scenarios.iter().map(AsRef::as_ref).filter(applies)),
        obstacles: obstacles(jobs, report, failing),
    };
    let mut gaps: Vec<Gap> = Vec::new();
    for requirement in spec.catalogue.requirements() {
        let Some((reason, detail)) = run.why_not(requirement) else { continue };
        let position = gaps.iter().position(|gap| gap.reason == reason).unwrap_or_else(|| {
            gaps.push(Gap { reason: reason.to_owned(), ..Gap::default() });
            gaps.len() - 1
        });
        gaps[position].requirements.push(requirement.id.clone());
        gaps[position].details.extend(detail.map(|detail| (requirement.id.clone(), detail.clone())));
    }
    gaps.sort_by_key(|gap| Reverse(gap.requirements.len()));
    let requirements = spec.catalogue.requirements().len();
    let cannot_fail: usize = gaps.iter().map(|gap| gap.requirements.len()).sum();
    Ok(Coverage { requirements, can_fail: requirements - cannot_fail, cannot_fail: gaps })
}

/// For each requirement that a job can fail: why the first such job was not judged, or `None` if any was.
fn obstacles<'a>(jobs: &'a [Job], report: &'a Report, failing: Severity) -> HashMap<&'a str, Option<&'a str>> {
    let results: HashMap<&str, _> = report.scenarios.iter().map(|result| (result.id.as_str(), result)).collect();
    let mut obstacles = HashMap::new();
    for job in jobs.iter().filter(|job| job.scenario.systems.contains(&job.system)) {
        let obstacle = match results.get(job.id().as_str()) {
            Some(result) if result.verdict.is_judged() => None,
            Some(result) if result.verdict == Verdict::Skipped => Some(result.reason.as_deref().unwrap_or_default()),
            _ => Some(INCONCLUSIVE),
        };
        for citation in job.scenario.citations().filter(|citation| citation.severity >= failing) {
            let known = obstacles.entry(citation.requirement.as_str()).or_insert(obstacle);
            if obstacle.is_none() {
                *known = None;
            }
        }
    }
    obstacles
}

struct Run<'a> {
    systems: &'a [System],
    /// The least weight that fails the run.
    failing: Severity,
    reasons: Reasons,
    /// Of every scenario for these systems, selected or not.
    weights: HashMap<&'a str, Severity>,
    obstacles: HashMap<&'a str, Option<&'a str>>,
}

impl Run<'_> {
    /// The reason that it shares with others, and perhaps one of its own. `None` if it could fail.
    fn why_not(&self, requirement: &Requirement) -> Option<(&str, Option<&String>)> {
        let id = requirement.id.as_str();
        let weight = self.weights.get(id).copied();
        let at_server = self.reasons.not_at_a_server.get(id).filter(|_| self.systems == [System::Server]);
        let is_for_these_systems = match requirement.role {
            Some(role) => self.systems.iter().any(|system| system.contains(role)),
            None => weight.is_some() || at_server.is_some(),
        };
        match weight {
            _ if !is_for_these_systems => Some((OTHER_ROLE, None)),
            None if self.reasons.excuses.contains_key(id) => Some((EXCUSED, self.reasons.excuses.get(id))),
            _ if requirement.strength == Strength::May => Some((PERMITTED, None)),
            None if at_server.is_some() => Some((NOT_VISIBLE, at_server)),
            None => Some((NO_SCENARIO, None)),
            Some(weight) if weight < self.failing => Some((ONLY_WARNS, at_server)),
            Some(_) => self.obstacles.get(id).copied().unwrap_or(Some(NOT_SELECTED)).map(|reason| (reason, None)),
        }
    }
}
