//! The part of a report that says what each input of `check` held.

use super::model::{CaptureInput, Recheck, Tally};
use super::section::{Block, Section};

pub(super) fn section(input: &CaptureInput) -> Section {
    let count = |count: u64, what: &str| (count > 0).then(|| format!("{count} {what}"));
    let list = |tallies: &[Tally]| (!tallies.is_empty()).then(|| Tally::list(tallies));
    let facts = [
        ("Holds", Some(input.contents())),
        ("Judged", count(input.judged_messages, "of its messages")),
        ("Judged once", count(input.repeats, "retransmitted or proxied")),
        ("Presence only", count(input.checked_in_part, "of the checks, as the right value is not known")),
        ("Dropped", count(input.dropped, "while capturing")),
        ("Unreadable", list(&input.unreadable)),
    ];
    let facts = facts.into_iter().filter_map(|(label, value)| Some((label.to_owned(), value?)));
    let mut blocks = vec![Block::Facts(facts.collect())];
    for (head, tallies) in [(["Procedure", "Requests"], &input.procedures), (["Party", "Messages"], &input.parties)] {
        let rows: Vec<_> = tallies.iter().map(|tally| vec![tally.name.clone(), tally.count.to_string()]).collect();
        if !rows.is_empty() && input.packets > 0 {
            blocks.push(Block::Table { head: head.map(String::from).to_vec(), rows });
        }
    }
    Section { title: input.name.clone(), blocks }
}

pub(super) fn rechecks(rechecks: &[Recheck]) -> Option<Section> {
    let share =
        |is_found: fn(&&Recheck) -> bool| format!("{} of {}", rechecks.iter().filter(is_found).count(), rechecks.len());
    let facts = vec![
        ("From the trace alone".to_owned(), share(|it| it.alone)),
        ("With the run's testbed".to_owned(), share(|it| it.with_testbed)),
    ];
    let reason = |it: &Recheck| it.reason.clone().unwrap_or_else(|| "not listed".to_owned());
    let unseen = rechecks.iter().filter(|it| !it.alone && !it.with_testbed);
    let rows: Vec<_> = unseen.map(|it| vec![it.requirement.clone(), it.mistake.clone(), reason(it)]).collect();
    let head = ["Not found", "Mistake", "Reason"].map(String::from).to_vec();
    let table = (!rows.is_empty()).then_some(Block::Table { head, rows });
    let blocks = [Block::Facts(facts)].into_iter().chain(table).collect();
    (!rechecks.is_empty()).then(|| Section { title: "Seeded faults that check finds in a trace".into(), blocks })
}
