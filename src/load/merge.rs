//! Joins the reports of a run's shards into one verdict.

use super::verdict::conclude;
use crate::input::InputError;
use crate::report::model::load::{Load, Shard};
use crate::report::model::{Command, Report};

/// Shards may start this far apart, or a tenth of the run if that is more.
const TOLERATED_SKEW_S: f64 = 1.0;

struct ShardReport<'a> {
    file: &'a str,
    report: &'a Report,
    load: &'a Load,
    shard: Shard,
}

/// Each report comes with the name of its file.
pub fn merge(reports: &[(String, Report)]) -> Result<Report, InputError> {
    let mut parts = reports.iter().map(|(file, report)| part(file, report)).collect::<Result<Vec<_>, _>>()?;
    parts.sort_by_key(|part| part.shard.index);
    let first = parts.first().ok_or_else(|| InputError::usage("there is no report to merge"))?;
    check_whole(first, &parts)?;

    let mut whole =
        Load { shard: None, doubts: Vec::new(), limits: Vec::new(), tally: Default::default(), ..first.load.clone() };
    (whole.users, whole.threads, whole.cpu_s) = (0, 0, 0.0);
    let mut report =
        Report { started: first.report.started.clone(), ..Report::new(Command::Load, &first.report.system) };
    for ShardReport { report: own, load, shard, .. } in &parts {
        whole.tally.add(&load.tally);
        whole.users = whole.users.saturating_add(load.users);
        whole.threads = whole.threads.saturating_add(load.threads);
        whole.cpu_s += load.cpu_s;
        whole.peak_memory_mb = whole.peak_memory_mb.max(load.peak_memory_mb);
        whole.doubts.extend(load.doubts.iter().map(|doubt| format!("shard {shard}: {doubt}")));
        whole.limits.extend(load.limits.iter().map(|limit| format!("in shard {shard} {limit}")));
        // A shard that reached nothing has ended early, and must not hide among the others.
        if load.tally.offered() > 0 && !load.tally.has_reached_system() {
            whole.doubts.push(format!("shard {shard}: no request was answered"));
        }
        report.interrupted |= own.interrupted;
        report.duration_ms = report.duration_ms.max(own.duration_ms);
    }
    let starts = || parts.iter().filter_map(|part| part.load.began_ms);
    let skew = (starts().max().unwrap_or(0) - starts().min().unwrap_or(0)) as f64 / 1000.0;
    if skew > TOLERATED_SKEW_S.max(whole.planned_s / 10.0) {
        let advice = "so the system did not meet their joint rate; give them all one --start-at";
        whole.doubts.push(format!("the shards started up to {skew:.1} s apart, {advice}"));
    }
    whole.began_ms = starts().min();
    Ok(conclude(report, whole))
}

fn part<'a>(file: &'a str, report: &'a Report) -> Result<ShardReport<'a>, InputError> {
    let load = report.load.as_ref().ok_or_else(|| InputError::file(file, "is not a report of load"))?;
    let shard = load.shard.filter(|shard| shard.is_valid());
    let shard = shard.ok_or_else(|| InputError::file(file, "is not the report of a shard: its run had no --shard"))?;
    Ok(ShardReport { file, report, load, shard })
}

/// `parts` are in order.
fn check_whole(first: &ShardReport<'_>, parts: &[ShardReport<'_>]) -> Result<(), InputError> {
    for ShardReport { file, load, shard, .. } in parts {
        if shard.count != first.shard.count {
            return Err(InputError::file(
                file,
                format!("is shard {shard}, but {} is shard {}", first.file, first.shard),
            ));
        }
        if load.fingerprint != first.load.fingerprint {
            return Err(InputError::file(
                file,
                format!("ran another mix, population, rate or duration than {}", first.file),
            ));
        }
    }
    if let Some([earlier, again]) = parts.array_windows().find(|[one, other]| one.shard == other.shard) {
        return Err(InputError::file(
            again.file,
            format!("shard {} is repeated: {} has it too", again.shard, earlier.file),
        ));
    }
    let all = (1..=first.shard.count).map(|index| Shard { index, ..first.shard });
    let missing: Vec<String> = all
        .filter(|shard| parts.iter().all(|part| part.shard != *shard))
        .take(20)
        .map(|shard| shard.to_string())
        .collect();
    if missing.is_empty() { Ok(()) } else { Err(InputError::usage(format!("missing shard: {}", missing.join(", ")))) }
}
