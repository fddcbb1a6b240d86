//! Shows that legal variations and bad networks change no verdict.

use futures::StreamExt;

use crate::reference::{BuiltIn, Conditions, Network, SeededFault};
use crate::report::model::{Notice, Report, Severity, Verdict};
use crate::runner::Interrupt;
use crate::runner::plan::Job;
use crate::runner::scenario::ScenarioOutcome;
use crate::runner::series::{self, run_series};

/// Loss can leave a scenario inconclusive, as when it takes a provisional response. A user would then try it again.
const MOST_ATTEMPTS: u64 = 5;
const FAULTS_PER_NETWORK: usize = 24;

/// Runs `jobs` against a conforming system under `conditions`. Only what does not pass is added to `report`.
pub async fn run_under(
    jobs: &[Job],
    mut conditions: Conditions,
    interrupt: &Interrupt,
    report: &mut Report,
    on_result: &dyn Fn(),
) {
    let (mut left, mut passed, mut repeated, mut skipped) = (jobs.to_vec(), 0, 0, 0);
    while !left.is_empty() {
        let (mut trial, target) = (Report::default(), BuiltIn { conditions, ..BuiltIn::default() });
        let is_first = conditions.network.is_none_or(|network| network.attempt == 0);
        series::run(&left, &target, interrupt, &mut trial, &|_| is_first.then(on_result).unwrap_or(())).await;
        report.messages += trial.messages;
        let may_repeat = !interrupt.happened()
            && conditions.network.as_mut().is_some_and(|network| {
                network.attempt += 1;
                network.attempt < MOST_ATTEMPTS
            });
        for (job, mut scenario) in std::mem::take(&mut left).into_iter().zip(trial.scenarios) {
            let is_own = |scenario_id: &Option<String>| scenario_id.as_ref() == Some(&scenario.id);
            let findings: Vec<_> = trial
                .findings
                .iter()
                .filter(|finding| is_own(&finding.scenario) && finding.severity > Severity::Note)
                .cloned()
                .collect();
            match scenario.verdict {
                Verdict::Pass if findings.is_empty() => passed += 1,
                Verdict::Skipped => skipped += usize::from(job.skip.is_none()),
                Verdict::Inconclusive if findings.is_empty() && may_repeat => {
                    tracing::info!(
                        "{conditions}: {} is tried again: {}",
                        scenario.id,
                        scenario.reason.unwrap_or_default()
                    );
                    repeated += 1;
                    left.push(job);
                }
                _ => {
                    scenario.id = format!("{} under {conditions}", scenario.id);
                    for mut finding in findings {
                        finding.scenario = Some(scenario.id.clone());
                        finding.message = format!("under {conditions}, {}", finding.message);
                        report.findings.push(finding);
                    }
                    report.scenarios.push(scenario);
                }
            }
        }
    }
    let runnable = jobs.iter().filter(|job| job.skip.is_none()).count();
    let skipped_too = if skipped > 0 { format!(" and {skipped} were skipped") } else { String::new() };
    let detail = match conditions.network {
        Some(_) if repeated > 0 => format!(", with {repeated} repeats of those that loss left inconclusive"),
        None if passed + skipped < runnable => format!("; the system's variations were {}", conditions.system.names()),
        _ => String::new(),
    };
    report
        .notices
        .push(Notice::note(format!("{conditions}: {passed} of {runnable} scenarios passed{skipped_too}{detail}")));
}

/// Tries a sample of `faults` on a lossy network, where a scenario that fails on a faultless one must not pass.
pub async fn keep_failing(faults: &[SeededFault], jobs: &[Job], seed: u64, interrupt: &Interrupt, report: &mut Report) {
    let stride = faults.len().div_ceil(FAULTS_PER_NETWORK).max(1);
    let sample = faults.iter().skip((seed % stride as u64) as usize).step_by(stride);
    let network = Some(Network { seed, attempt: 0, is_declared: true });
    let conditions = Conditions { network, ..Conditions::default() };
    let trials = futures::stream::iter(sample).map(async |fault| {
        let catcher = super::faults::catch(fault, jobs, interrupt).await?;
        let job = jobs.iter().find(|job| job.id() == catcher)?;
        let target = BuiltIn { conditions, ..BuiltIn::with_fault(fault) };
        Some((fault, run_series(&[job], &target, interrupt, &|_| true).await.outcomes.pop()?))
    });
    let results: Vec<(&SeededFault, ScenarioOutcome)> =
        trials.buffered(FAULTS_PER_NETWORK).filter_map(std::future::ready).collect().await;
    let mut caught = 0;
    for (fault, outcome) in &results {
        let weight = super::faults::full_weight(fault, jobs);
        if outcome.findings.iter().any(|finding| finding.severity >= weight) {
            caught += 1;
        } else if outcome.result.verdict == Verdict::Pass {
            let (id, SeededFault { requirement, mistake, .. }) = (&outcome.result.id, fault);
            report
                .notices
                .push(Notice::fail(format!("{conditions}: {id} passed a system that {mistake} ({requirement})")));
        }
    }
    report
        .notices
        .push(Notice::note(format!("{conditions}: {caught} of {} sampled faults were still caught", results.len())));
}
