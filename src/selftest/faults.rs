//! Shows that each check can fail: the built-in system breaks one rule, and the suite must name that rule.

use futures::StreamExt;

use super::can_fail::weights;
use crate::reference::{BuiltIn, SeededFault};
use crate::report::model::{FaultResult, Severity};
use crate::runner::plan::Job;
use crate::runner::scenario::ScenarioOutcome;
use crate::runner::series::run_series;
use crate::runner::{Interrupt, Target};

/// Tries each fault on the scenarios that assert its requirement. `on_result` hears of each as it ends.
pub async fn try_faults(
    faults: &[SeededFault],
    jobs: &[Job],
    interrupt: &Interrupt,
    on_result: &dyn Fn(&FaultResult),
) -> Vec<FaultResult> {
    let tried = futures::stream::iter(faults.iter().enumerate()).map(async |(position, fault)| {
        let scenario = catch(fault, jobs, interrupt).await;
        let result = FaultResult {
            requirement: fault.requirement.clone(),
            mistake: fault.mistake.clone(),
            severity: full_weight(fault, jobs),
            caught: scenario.is_some(),
            scenario,
        };
        // A fault that an interruption kept from being tried was not missed.
        (result.caught || !interrupt.happened()).then(|| {
            on_result(&result);
            (position, result)
        })
    });
    let mut results: Vec<_> =
        tried.buffer_unordered(BuiltIn::default().copies()).filter_map(std::future::ready).collect().await;
    results.sort_by_key(|(position, _)| *position);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Shows that each of `requirements` has a fault that fails it in `jobs`. A fault of one function may not show
/// from outside a whole server, so one that is missed is left out if another of its requirement is caught.
pub async fn try_requirements(
    requirements: &[&str],
    faults: &[SeededFault],
    jobs: &[Job],
    interrupt: &Interrupt,
    on_result: &dyn Fn(&FaultResult),
) -> Vec<FaultResult> {
    let is_tried = |fault: &&SeededFault| {
        !fault.warns && requirements.contains(&fault.requirement.as_str()) && candidates(fault, jobs).next().is_some()
    };
    let tried: Vec<SeededFault> = faults.iter().filter(is_tried).cloned().collect();
    let mut results = try_faults(&tried, jobs, interrupt, on_result).await;
    let shown: Vec<String> =
        results.iter().filter(|result| result.caught).map(|result| result.requirement.clone()).collect();
    results.retain(|result| result.caught || !shown.contains(&result.requirement));
    let unseeded = requirements.iter().filter(|id| !tried.iter().any(|fault| fault.requirement == **id));
    results.extend(unseeded.map(|id| FaultResult {
        requirement: (*id).to_owned(),
        mistake: "has no seeded fault that should fail it".into(),
        ..FaultResult::default()
    }));
    results
}

fn candidates<'a>(fault: &SeededFault, jobs: &'a [Job]) -> impl Iterator<Item = &'a Job> {
    jobs.iter()
        .filter(|job| job.skip.is_none() && job.system.contains(fault.by) && job.scenario.asserts(&fault.requirement))
}

/// The weight that a finding must have to catch `fault`: the heaviest that a scenario gives its requirement.
pub(super) fn full_weight(fault: &SeededFault, jobs: &[Job]) -> Severity {
    if fault.warns {
        return Severity::Warning;
    }
    let weights = weights(candidates(fault, jobs).map(|job| &*job.scenario));
    weights.get(fault.requirement.as_str()).copied().unwrap_or(Severity::Fail)
}

/// The id of the first scenario with a finding that names the fault's requirement, at its full weight. These findings
/// are as the scenario made them, since `strict` turns warnings into failures only in a report.
pub(super) async fn catch(fault: &SeededFault, jobs: &[Job], interrupt: &Interrupt) -> Option<String> {
    let weight = full_weight(fault, jobs);
    let names_it = |outcome: &ScenarioOutcome| {
        outcome.findings.iter().any(|finding| finding.requirement == fault.requirement && finding.severity >= weight)
    };
    let mut candidates: Vec<&Job> = candidates(fault, jobs).collect();
    candidates
        .sort_by_key(|job| (job.system != fault.by.alone(), job.scenario.waits_for_a_timer(), &job.scenario.without));
    let target = BuiltIn::with_fault(fault);
    for alike in candidates.chunk_by(|a, b| a.system == b.system && a.scenario.without == b.scenario.without) {
        let series = run_series(alike, &target, interrupt, &|outcome| !names_it(outcome)).await;
        if let Some(outcome) = series.outcomes.into_iter().find(names_it) {
            return Some(outcome.result.id);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runner::plan;
    use crate::spec::{Selection, Spec};

    #[tokio::test]
    async fn a_warning_catches_only_a_fault_that_should_warn() {
        let jobs = plan::built_in(&Spec::embedded().unwrap(), &Selection::of_clause("9.2.2.3.1/1"));
        let faults = SeededFault::all().unwrap();
        let detail = faults.into_iter().find(|fault| fault.requirement == "9.2.2.3.1/1" && fault.warns).unwrap();
        let mut grave = detail.clone();
        grave.warns = false;
        let results = try_faults(&[detail, grave], &jobs, &Interrupt::on_signal(), &|_| ()).await;
        let outcomes: Vec<_> = results.iter().map(|result| (result.severity, result.caught)).collect();
        assert_eq!(outcomes, [(Severity::Warning, true), (Severity::Fail, false)]);
    }
}
