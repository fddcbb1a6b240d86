//! Shows that each check can fail: the built-in system breaks one rule, and the suite must name that rule.

use futures::StreamExt;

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

/// The id of the first scenario with a finding that names the fault's requirement.
pub(super) async fn catch(fault: &SeededFault, jobs: &[Job], interrupt: &Interrupt) -> Option<String> {
    let names_it = |outcome: &ScenarioOutcome| {
        outcome
            .findings
            .iter()
            .any(|finding| finding.requirement == fault.requirement && finding.severity > Severity::Note)
    };
    let mut candidates: Vec<&Job> = jobs
        .iter()
        .filter(|job| job.skip.is_none() && job.system.contains(fault.by) && job.scenario.asserts(&fault.requirement))
        .collect();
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
