//! The sections of `selftest --mutants`.

use super::index::group;
use super::model::{MutantOutcome, MutantResult, Report};
use super::section::{Block, Section};

pub(super) fn sections(report: &Report) -> Vec<Section> {
    let with = |is_wanted: fn(&MutantResult) -> bool| report.mutants.iter().filter(move |mutant| is_wanted(mutant));
    let mutant_row = |mutant: &MutantResult, last: &Option<String>| {
        let change = mutant.name.rsplit(": ").next().unwrap_or_default();
        let cells =
            [&mutant.system, &mutant.message, change, mutant.outcome.name(), last.as_deref().unwrap_or_default()];
        cells.map(String::from).to_vec()
    };
    let rules = report.mutant_rules.iter().filter_map(|rule| {
        let count = report.mutants.iter().filter(|mutant| mutant.rule.as_ref() == Some(&rule.id)).count();
        (count > 0).then(|| vec![rule.id.clone(), count.to_string(), rule.why.trim().to_owned()])
    });
    let shares_head = [
        "System",
        "Mutants",
        "Killed",
        "Warned",
        "Inconclusive",
        "Unnoticed",
        "Exempt",
        "Unexplained",
        "Killed of the rest",
    ];
    let tables = [
        table("Mutants", &shares_head, shares(&report.mutants)),
        table(
            "Unexplained survivors",
            &["System", "Message", "Change", "Outcome", "Scenario"],
            with(MutantResult::is_unexplained).map(|mutant| mutant_row(mutant, &mutant.scenario)),
        ),
        table("Rules", &["Rule", "Survivors", "Why"], rules),
        table(
            "Exempt survivors",
            &["System", "Message", "Change", "Outcome", "Rule"],
            with(|mutant| mutant.rule.is_some()).map(|mutant| mutant_row(mutant, &mutant.rule)),
        ),
        table(
            "Mutants whose message did not come again, which are not counted",
            &["Mutant"],
            with(|mutant| mutant.outcome == MutantOutcome::NotApplied).map(|mutant| vec![mutant.name.clone()]),
        ),
    ];
    tables.into_iter().flatten().collect()
}

fn table(title: &str, head: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Option<Section> {
    let (head, rows) = (head.iter().map(|&cell| cell.to_owned()).collect(), Vec::from_iter(rows));
    (!rows.is_empty()).then(|| Section { title: title.to_owned(), blocks: vec![Block::Table { head, rows }] })
}

/// A row for each system, and one for all if there are several.
fn shares(mutants: &[MutantResult]) -> Vec<Vec<String>> {
    let applied: Vec<_> = mutants.iter().filter(|mutant| mutant.outcome != MutantOutcome::NotApplied).collect();
    let mut systems = group(applied.iter().copied(), |mutant| mutant.system.as_str());
    if systems.len() > 1 {
        systems.push(("all", applied));
    }
    systems.into_iter().map(|(system, mutants)| share(system, &mutants)).collect()
}

fn share(system: &str, mutants: &[&MutantResult]) -> Vec<String> {
    let count = |outcome| mutants.iter().filter(|mutant| mutant.outcome == outcome).count();
    let (killed, exempt) = (count(MutantOutcome::Killed), mutants.iter().filter(|it| it.rule.is_some()).count());
    // Rounded down, so that 100% means all.
    let percent = |whole: usize| {
        (killed * 1000).checked_div(whole).map_or("-".to_owned(), |share| format!("{}.{}%", share / 10, share % 10))
    };
    vec![
        system.to_owned(),
        mutants.len().to_string(),
        format!("{killed} ({})", percent(mutants.len())),
        count(MutantOutcome::Warned).to_string(),
        count(MutantOutcome::Inconclusive).to_string(),
        count(MutantOutcome::Unnoticed).to_string(),
        exempt.to_string(),
        (mutants.len() - killed - exempt).to_string(),
        percent(mutants.len() - exempt),
    ]
}
