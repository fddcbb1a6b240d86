//! Runs jobs: one after another against a real system, and many series at once against the built-in one.

use std::collections::BTreeMap;

use futures::StreamExt;

use super::bench::Bench;
pub use super::bench::Target;
use super::hooks;
use super::plan::Job;
pub use super::play::Played;
use super::play::{self, Halt};
use crate::actors::Interrupt;
use crate::report::model::{Notice, Report};
use crate::stack::Recorder;

/// How many built-in systems run at once. Most of a scenario's time is spent listening.
pub(super) const BENCHES_AT_ONCE: usize = 24;
/// On a lossy network still more of it is.
const LOSSY_BENCHES_AT_ONCE: usize = 48;
/// Scenarios on one built-in system. They share its state, as they would a real one's.
const SERIES_LENGTH: usize = 6;

/// What a series of jobs on one bench came to.
#[derive(Default)]
pub struct Series {
    pub played: Vec<Played>,
    pub notices: Vec<Notice>,
    pub recorder: Recorder,
}

/// Runs `jobs` into `report`, in their order, and gives what was recorded. `on_result` hears of each as it ends.
pub async fn run(
    jobs: &[Job],
    target: &Target,
    interrupt: &Interrupt,
    report: &mut Report,
    on_result: &dyn Fn(&Played),
) -> Vec<Recorder> {
    let go_on = |played: &Played| {
        on_result(played);
        true
    };
    let is_lossy = matches!(target, Target::BuiltIn { conditions, .. } if conditions.network.is_some());
    let finished: Vec<(Vec<usize>, Series)> = futures::stream::iter(arrange(jobs, target))
        .map(async |positions| {
            let jobs: Vec<&Job> = positions.iter().map(|&position| &jobs[position]).collect();
            (positions, run_series(&jobs, target, interrupt, &go_on).await)
        })
        .buffer_unordered(if is_lossy { LOSSY_BENCHES_AT_ONCE } else { BENCHES_AT_ONCE })
        .collect()
        .await;

    let (mut results, mut recorders) = (BTreeMap::new(), Vec::new());
    for (positions, series) in finished {
        results.extend(positions.into_iter().zip(series.played));
        for notice in series.notices {
            if !report.notices.contains(&notice) {
                report.notices.push(notice);
            }
        }
        report.messages += series.recorder.sip_messages();
        recorders.push(series.recorder);
    }
    for played in results.into_values() {
        report.findings.extend(played.findings);
        report.scenarios.push(played.result);
    }
    report.interrupted = interrupt.happened();
    recorders
}

/// The positions of the jobs that share each bench, with the series that wait longest first.
fn arrange(jobs: &[Job], target: &Target) -> Vec<Vec<usize>> {
    if matches!(target, Target::External(_)) {
        return vec![(0..jobs.len()).collect()];
    }
    let (mut slow, mut alike) = (Vec::new(), BTreeMap::<_, Vec<usize>>::new());
    for (position, job) in jobs.iter().enumerate() {
        match job.scenario.waits_for_a_timer() {
            true => slow.push(vec![position]),
            false => alike.entry((&job.scenario.file, job.system, &job.scenario.without)).or_default().push(position),
        }
    }
    slow.extend(alike.values().flat_map(|positions| positions.chunks(SERIES_LENGTH).map(<[usize]>::to_vec)));
    slow
}

/// Plays `jobs` on one bench, for as long as `go_on` says so.
pub(super) async fn run_series(
    jobs: &[&Job],
    target: &Target,
    interrupt: &Interrupt,
    go_on: &dyn Fn(&Played) -> bool,
) -> Series {
    let mut series = Series { recorder: Recorder::new(), ..Series::default() };
    let first = jobs.iter().find(|job| job.skip.is_none()).filter(|_| !interrupt.happened());
    let (mut bench, mut obstacle) = (None, None);
    if let Some(first) = first {
        match open(first, target, interrupt, &series.recorder).await {
            Ok(opened) => bench = Some(opened),
            Err(cause) => obstacle = Some(cause),
        }
    }
    for job in jobs {
        let usable = job.skip.is_none() && obstacle.is_none() && !interrupt.happened();
        let played = match bench.take_if(|_| usable) {
            Some(open) => {
                if matches!(target, Target::BuiltIn { .. }) {
                    super::pace::wait_for_room().await;
                }
                let (played, open) = play::play(job, open).await;
                obstacle = open.as_ref().map_or(Some("the lab itself failed".into()), |open| open.stage.obstacle());
                bench = open;
                played
            }
            None => {
                let not_run =
                    || Halt::Inconclusive(obstacle.clone().unwrap_or_else(|| "the run was interrupted".into()));
                play::unplayed(job, job.skip.clone().map_or_else(not_run, Halt::Skipped))
            }
        };
        let more = go_on(&played);
        series.played.push(played);
        if !more {
            break;
        }
    }
    series.notices.extend(obstacle.map(Notice::inconclusive));
    if let Some(mut bench) = bench {
        series.notices.extend(bench.stage.undo_preamble().await.map(Notice::warning));
        bench.stage.close().await;
    }
    if let (Target::External(testbed), Some(_)) = (target, first) {
        series
            .notices
            .extend(hooks::run(testbed, "after-run", &testbed.hooks.after_run, &[]).await.err().map(Notice::warning));
    }
    series
}

async fn open(job: &Job, target: &Target, interrupt: &Interrupt, recorder: &Recorder) -> Result<Bench, String> {
    if let Target::External(testbed) = target {
        hooks::run(testbed, "before-run", &testbed.hooks.before_run, &[]).await?;
    }
    Bench::open(target, job, recorder.clone(), interrupt.clone()).await
}
