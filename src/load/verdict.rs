//! Holds the counts against the thresholds, and decides who is to blame.

use super::meter::LATE;
use crate::report::model::load::{Deliveries, Latencies, Load, Tally, percent};
use crate::report::model::{Finding, Judged, Notice, Report, Severity};

/// The generator may be late with this share of its requests before it is the limit.
const TOLERATED_LATE_PERCENT: f64 = 1.0;

/// The ways in which the generator itself was the limit.
pub fn limits(tally: &Tally) -> Vec<String> {
    let generator = tally.generator;
    let late = if percent(generator.late, tally.offered()) > TOLERATED_LATE_PERCENT { generator.late } else { 0 };
    let all = [
        (generator.unsent, "requests were never sent".to_owned()),
        (late, format!("requests left over {} ms late", LATE / 1000)),
        (generator.dropped, "datagrams overflowed its own sockets (see net.core.rmem_max)".to_owned()),
        (generator.forgotten, "messages were given up for lack of memory or sockets".to_owned()),
    ];
    all.into_iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{count} {what}")).collect()
}

/// One threshold, as it was applied.
struct ThresholdCheck {
    name: &'static str,
    /// How many things it was applied to.
    count: u64,
    breach: Option<String>,
    /// The generator's own delay is enough to explain the breach.
    is_doubtful: bool,
}

/// Puts `load` and its findings into `report`.
pub fn conclude(mut report: Report, mut load: Load) -> Report {
    load.summarise();
    let tally = &load.tally;
    report.messages = tally.messages;
    report.notices.extend(load.doubts.iter().map(Notice::inconclusive));
    if !load.limits.is_empty() {
        let advice = "nothing is held against the system; lower the rate, or add cores or shards";
        report
            .notices
            .push(Notice::inconclusive(format!("the generator was the limit: {}; {advice}", load.limits.join(", "))));
    }
    let is_unreachable = load.offered > 0 && !tally.has_reached_system();
    if is_unreachable && load.limits.is_empty() && !report.interrupted {
        report.notices.push(Notice::inconclusive("no request was answered; check the testbed's address and transport"));
    }
    let unfinished =
        load.offered.saturating_sub(tally.generator.unsent).saturating_sub(load.completed).saturating_sub(load.failed);
    if unfinished > 0 && !is_unreachable {
        report
            .notices
            .push(Notice::inconclusive(format!("{unfinished} procedures were still under way when the run ended")));
    }
    for check in checks(&load).into_iter().filter(|check| check.count > 0 && !is_unreachable) {
        let requirement = format!("load/{}", check.name);
        match check.breach {
            Some(breach) if !load.limits.is_empty() => report.notices.push(Notice::note(breach)),
            Some(breach) if check.is_doubtful => {
                let delay = tally.generator.longest_delay_ms;
                report.notices.push(Notice::inconclusive(format!(
                    "{breach}, but the generator itself was up to {delay:.1} ms behind"
                )));
            }
            _ if !load.limits.is_empty() => {}
            breach => {
                report.findings.extend(breach.map(|breach| Finding::new(&requirement, Severity::Fail, breach)));
                report.judged.push(Judged { requirement, count: check.count });
            }
        }
    }
    if load.thresholds.delivery_p99_ms.is_some() && load.completed > 0 && tally.deliveries.delivered == 0 {
        report.notices.push(Notice::inconclusive("nothing was delivered, so delivery-p99 was not measured"));
    }
    remarks(tally, &mut report);
    report.load = Some(load);
    report
}

fn checks(load: &Load) -> Vec<ThresholdCheck> {
    let (tally, thresholds, all) = (&load.tally, load.thresholds, load.tally.overall());
    let time = |name, times: &Latencies, percentile, limit: Option<f64>| {
        let (limit, measured) = (limit?, times.at(percentile));
        let breach =
            (measured > limit).then(|| format!("{name} is {measured:.2} ms, over the threshold of {limit} ms"));
        Some(ThresholdCheck {
            name,
            count: times.count(),
            breach,
            is_doubtful: measured - tally.generator.longest_delay_ms <= limit,
        })
    };
    let share = |name, what: &str, part: u64, count: u64, limit: f64| {
        let measured = percent(part, count);
        let breach = (measured > limit)
            .then(|| format!("{part} of {count} {what} ({measured:.2}%), over the threshold of {limit}%"));
        ThresholdCheck { name, count, breach, is_doubtful: false }
    };
    let mut checks = vec![share(
        "errors",
        "procedures failed",
        all.failed,
        all.completed.saturating_add(all.failed),
        thresholds.errors_percent,
    )];
    checks.extend(time("p50", &all.latency, 50.0, thresholds.p50_ms));
    checks.extend(time("p95", &all.latency, 95.0, thresholds.p95_ms));
    checks.extend(time("p99", &all.latency, 99.0, thresholds.p99_ms));
    checks.extend(time("delivery-p99", &tally.deliveries.latency, 99.0, thresholds.delivery_p99_ms));
    let mut follow = |[loss, duplicates, corruption]: [&'static str; 3], what: &str, all: &Deliveries| {
        checks.extend([
            share(loss, &format!("{what} were lost"), all.lost, all.expected(), thresholds.loss_percent),
            share(
                duplicates,
                &format!("{what} came again"),
                all.duplicated,
                all.expected(),
                thresholds.duplicates_percent,
            ),
            share(corruption, &format!("{what} were corrupted"), all.corrupted, all.expected(), 0.0),
        ]);
    };
    follow(["loss", "duplicates", "corruption"], "deliveries", &tally.deliveries);
    follow(
        ["notification-loss", "notification-duplicates", "notification-corruption"],
        "notifications",
        &tally.notifications,
    );
    checks
}

/// What is worth knowing and leaves the verdict alone.
fn remarks(tally: &Tally, report: &mut Report) {
    if tally.untagged > 0 {
        let finding = Finding::new("RFC3261/8.2.6.2", Severity::Warning, "a final response has no To tag");
        report.findings.push(Finding { count: Some(tally.untagged), ..finding });
    }
    let both = |count: fn(&Deliveries) -> u64| count(&tally.deliveries).saturating_add(count(&tally.notifications));
    let counts = [
        (tally.strays, "messages could not be read, or answered no request of this run"),
        (both(|all| all.late), "of the lost came after delivery-timeout"),
        (both(|all| all.unexpected), "deliveries were of no message that the run remembers"),
    ];
    report.notices.extend(
        counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| Notice::warning(format!("{count} {what}"))),
    );
    report.notices.extend(tally.examples.iter().map(Notice::note));
}
