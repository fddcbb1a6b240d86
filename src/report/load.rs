//! The sections of `load`: the totals and charts, the results of each procedure, and the deliveries.

use super::model::load::{Deliveries, Interval, Latencies, Load, Outcomes, Tally, percent};
use super::section::{Block, Chart, Section, Series};

pub(super) fn sections(load: &Load) -> Vec<Section> {
    if load.offered == 0 {
        return Vec::new();
    }
    [Some(traffic(load)), Some(procedures(&load.tally)), deliveries(&load.tally)].into_iter().flatten().collect()
}

fn traffic(load: &Load) -> Section {
    let (tally, generator) = (&load.tally, load.tally.generator);
    let shard = load.shard.map(|shard| format!(", shard {shard}")).unwrap_or_default();
    let share = |count| format!("{count} ({:.2}%)", percent(count, load.offered));
    let [p50, p95, p99, max] = percentiles(&tally.overall().latency);
    let facts = [
        ("Mix", format!("{}{shard}: {} users, {} s", load.mix, load.users, load.planned_s)),
        ("Offered", load.offered.to_string()),
        ("Completed", share(load.completed)),
        ("Failed", share(load.failed)),
        ("Latency", format!("p50 {p50} ms, p95 {p95} ms, p99 {p99} ms, max {max} ms")),
        ("Retransmissions", tally.retransmissions.to_string()),
        (
            "Generator",
            format!(
                "threads {}, processor {:.2} s, memory {:.0} MB, unsent {}, longest delay {:.1} ms",
                load.threads, load.cpu_s, load.peak_memory_mb, generator.unsent, generator.longest_delay_ms
            ),
        ),
    ];
    let facts = Block::Facts(facts.map(|(label, value)| (label.to_owned(), value)).into());
    Section { title: "Traffic".into(), blocks: [facts].into_iter().chain(charts(load)).collect() }
}

fn charts(load: &Load) -> [Block; 2] {
    let width = load.interval_s.max(1) as f64;
    let series = |name: &str, value: &dyn Fn(&Interval) -> Option<f64>| {
        let points = load.tally.timeline.iter().enumerate();
        let points = points.filter_map(|(index, interval)| Some(((index as f64 + 0.5) * width, value(interval)?)));
        Series { name: name.to_owned(), points: points.collect() }
    };
    let rate = |count: u64| Some(count as f64 / width);
    let time = |times: &Latencies, percentile| (times.count() > 0).then(|| times.at(percentile));
    let chart = |title: &str, y_label: &str, mut series: Vec<Series>| {
        series.retain(|series| series.points.iter().any(|(_, value)| *value > 0.0));
        Block::Chart(Chart { title: title.into(), x_label: "seconds".into(), y_label: y_label.into(), series })
    };
    let rates = vec![
        series("offered", &|interval| rate(interval.offered)),
        series("completed", &|interval| rate(interval.completed)),
        series("failed", &|interval| rate(interval.failed)),
        series("delivered", &|interval| rate(interval.delivered)),
    ];
    let times = vec![
        series("p50", &|interval| time(&interval.latency, 50.0)),
        series("p99", &|interval| time(&interval.latency, 99.0)),
        series("delivery p99", &|interval| time(&interval.delivery_latency, 99.0)),
    ];
    [chart("Rate", "per second", rates), chart("Latency", "ms", times)]
}

fn procedures(tally: &Tally) -> Section {
    let rows = tally.procedures.iter().map(|procedure| {
        let counts = [procedure.started, procedure.completed, procedure.failed].map(|count| count.to_string());
        [procedure.name.clone()].into_iter().chain(counts).chain(percentiles(&procedure.latency)).collect()
    });
    let result_rows = |(name, results): (&str, &Outcomes)| {
        let row = |(outcome, count)| vec![name.to_owned(), format!("{outcome}"), format!("{count}")];
        results.sorted().into_iter().map(row).collect::<Vec<_>>()
    };
    let results = tally.procedures.iter().map(|procedure| (procedure.name.as_str(), &procedure.results));
    let results = results.chain([("notification", &tally.notification_results)]).flat_map(result_rows);
    let blocks = vec![
        table(&["Procedure", "Started", "Completed", "Failed", "p50 ms", "p95 ms", "p99 ms", "max ms"], rows),
        table(&["Request", "Result", "Count"], results),
    ];
    Section { title: "Procedures".into(), blocks }
}

fn deliveries(tally: &Tally) -> Option<Section> {
    let kinds = [("Messages", &tally.deliveries), ("Notifications", &tally.notifications)];
    let row = |(name, all): (&str, &Deliveries)| {
        let lost = format!("{} ({:.2}%)", all.lost, percent(all.lost, all.expected()));
        let counts = [all.delivered.to_string(), lost, all.duplicated.to_string(), all.corrupted.to_string()];
        [name.to_owned()].into_iter().chain(counts).chain(percentiles(&all.latency)).collect()
    };
    let head = ["", "Delivered", "Lost", "Duplicated", "Corrupted", "p50 ms", "p95 ms", "p99 ms", "max ms"];
    let worst = tally.worst_recipients.iter().map(|recipient| {
        let times = [recipient.mean_ms, recipient.max_ms].map(milliseconds);
        [recipient.id.clone(), recipient.delivered.to_string(), recipient.lost.to_string()]
            .into_iter()
            .chain(times)
            .collect()
    });
    let blocks = vec![
        table(&head, kinds.into_iter().filter(|(_, all)| all.expected() > 0).map(row)),
        table(&["Worst served recipient", "Delivered", "Lost", "mean ms", "max ms"], worst),
    ];
    (tally.deliveries.expected() > 0).then(|| Section { title: "Deliveries, one for each recipient".into(), blocks })
}

fn table(head: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Block {
    Block::Table { head: head.iter().map(|&title| title.to_owned()).collect(), rows: rows.collect() }
}

fn percentiles(times: &Latencies) -> [String; 4] {
    [50.0, 95.0, 99.0, 100.0].map(|at| if times.count() == 0 { "-".into() } else { milliseconds(times.at(at)) })
}

fn milliseconds(time: f64) -> String {
    format!("{time:.*}", if time < 100.0 { 2 } else { 0 })
}
