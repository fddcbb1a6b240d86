//! Runs jobs: one after another against a real system, and many series at once against the built-in one.

use std::collections::BTreeMap;

use futures::StreamExt;

use super::lab::Lab;
use super::plan::Job;
use super::scenario::ScenarioOutcome;
use super::{Interrupt, Target, throttle};
use crate::report::model::{Notice, Report};
use crate::report::recorder::Recorder;

/// Scenarios on one built-in system. They share its state, as they would a real one's.
const SERIES_LENGTH: usize = 6;

/// What a series of jobs on one lab came to.
pub struct Series {
    pub outcomes: Vec<ScenarioOutcome>,
    pub notices: Vec<Notice>,
    pub recorder: Recorder,
}

/// Runs `jobs` into `report`, in their order, and gives what was recorded. `on_result` hears of each as it ends.
pub async fn run(
    jobs: &[Job],
    target: &dyn Target,
    interrupt: &Interrupt,
    report: &mut Report,
    on_result: &dyn Fn(&ScenarioOutcome),
) -> Vec<Recorder> {
    let go_on = |outcome: &ScenarioOutcome| {
        on_result(outcome);
        true
    };
    let finished: Vec<(Vec<usize>, Series)> = futures::stream::iter(arrange(jobs, target))
        .map(async |positions| {
            let jobs: Vec<&Job> = positions.iter().map(|&position| &jobs[position]).collect();
            (positions, run_series(&jobs, target, interrupt, &go_on).await)
        })
        .buffer_unordered(target.copies())
        .collect()
        .await;

    let (mut results, mut recorders) = (BTreeMap::new(), Vec::new());
    for (positions, series) in finished {
        results.extend(positions.into_iter().zip(series.outcomes));
        for notice in series.notices {
            if !report.notices.contains(&notice) {
                report.notices.push(notice);
            }
        }
        report.messages += series.recorder.sip_messages();
        recorders.push(series.recorder);
    }
    for outcome in results.into_values() {
        report.findings.extend(outcome.findings);
        report.scenarios.push(outcome.result);
    }
    report.interrupted = interrupt.happened();
    recorders
}

/// The positions of the jobs that share each lab, with the series that wait longest first.
fn arrange(jobs: &[Job], target: &dyn Target) -> Vec<Vec<usize>> {
    if target.copies() == 1 {
        return vec![(0..jobs.len()).collect()];
    }
    let (mut slow, mut alike) = (Vec::new(), BTreeMap::<_, Vec<usize>>::new());
    for (position, job) in jobs.iter().enumerate() {
        match job.scenario.waits_for_a_timer() || job.scenario.uses_udp() {
            true => slow.push(vec![position]),
            false => alike.entry((&job.scenario.file, job.system, &job.scenario.without)).or_default().push(position),
        }
    }
    slow.extend(alike.values().flat_map(|positions| positions.chunks(SERIES_LENGTH).map(<[usize]>::to_vec)));
    slow
}

/// Plays `jobs` on one lab, for as long as `go_on` says so.
pub async fn run_series(
    jobs: &[&Job],
    target: &dyn Target,
    interrupt: &Interrupt,
    go_on: &dyn Fn(&ScenarioOutcome) -> bool,
) -> Series {
    let (mut lab, mut outcomes) = (Lab::new(target, interrupt.clone()), Vec::new());
    for job in jobs {
        if target.copies() > 1 && job.skip.is_none() && !interrupt.happened() {
            throttle::wait_for_room().await;
        }
        outcomes.push(lab.play(job).await);
        if !outcomes.last().is_some_and(go_on) {
            break;
        }
    }
    lab.settle(&mut outcomes).await;
    Series { outcomes, notices: lab.close().await, recorder: lab.recorder }
}
