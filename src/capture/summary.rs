//! What one input came to, written into the report.

use std::collections::BTreeMap;
use std::fmt::Display;

use super::InputCheck;
use super::finding_log::list_frames;
use super::read::Statistics;
use crate::report::model::{CaptureInput, Judged, Notice, Report, Tally};

/// The rule under which messages with no fault of form are counted.
const FORM: &str = "RFC3261/25";

fn tallies<K: Display>(counts: &BTreeMap<K, u64>) -> Vec<Tally> {
    counts.iter().map(|(name, &count)| Tally { name: name.to_string(), count }).collect()
}

fn judge(report: &mut Report, requirement: &str, count: u64) {
    match report.judged.iter_mut().find(|judged| judged.requirement == requirement) {
        Some(judged) => judged.count += count,
        None if count > 0 => report.judged.push(Judged { requirement: requirement.to_owned(), count }),
        None => {}
    }
}

pub(super) fn write(check: InputCheck, name: &str, statistics: &Statistics, report: &mut Report) {
    let InputCheck { rules, options, tracker, losses, log, notes } = check;
    let mut in_part = 0;
    for (assertion, (in_full, partly)) in log.assertions() {
        let cites = rules.assertions[assertion].cites.iter().filter(|it| options.selection.covers(&it.requirement));
        in_part += cites.clone().next().map_or(0, |_| partly);
        cites.for_each(|citation| judge(report, &citation.requirement, in_full));
    }
    if options.selection.covers(FORM) {
        judge(report, FORM, log.forms_checked);
    }
    let [procedures, parties] = log.tallies();
    let input = CaptureInput {
        name: name.to_owned(),
        packets: statistics.packets,
        sip_messages: statistics.sip_messages,
        msrp_messages: statistics.msrp_messages,
        judged_messages: log.forms_checked,
        repeats: tracker.repeats,
        checked_in_part: in_part,
        dropped: statistics.dropped,
        unreadable: tallies(&statistics.unreadable),
        encrypted: tallies(&statistics.encrypted),
        other: tallies(&statistics.other),
        procedures,
        parties,
    };
    let mut say = |notice: fn(String) -> Notice, text: String| report.notices.push(notice(format!("{name}: {text}")));
    notes.into_iter().for_each(|note| say(Notice::note, note));
    statistics.warning.iter().for_each(|warning| say(Notice::warning, warning.clone()));
    for (what, tallies) in
        [("could not be read", &input.unreadable), ("is encrypted, and was not judged", &input.encrypted)]
    {
        if !tallies.is_empty() {
            say(Notice::warning, format!("some traffic {what}: {}", Tally::list(tallies)));
        }
    }
    if input.dropped > 0 {
        say(Notice::warning, format!("the capturing program dropped {} packets", input.dropped));
    }
    if tracker.store.crowded_out > 0 {
        let count = tracker.store.crowded_out;
        say(
            Notice::inconclusive,
            format!("too many exchanges were open at once, and {count} were not followed to their end"),
        );
    }
    let orphan_frames = tracker.orphan_frames();
    if tracker.mcdata_messages == 0 {
        say(Notice::inconclusive, format!("there is no MCData in it; it holds {}", input.contents()));
    } else if log.forms_checked == 0 {
        say(Notice::inconclusive, "the filter leaves none of its MCData messages".into());
    } else if !orphan_frames.is_empty() && options.filter.is_empty() {
        let frames = list_frames(&orphan_frames, orphan_frames.len() as u64);
        say(Notice::inconclusive, format!("the capture lacks the message that these answer or report on: {frames}"));
    }
    report.messages += statistics.sip_messages;
    log.close(&losses, name, options.names_input.then_some(name), report);
    report.captures.push(input);
}
