//! The section that says which requirements could fail the system.

use super::model::{Coverage, Gap};
use super::section::{Block, Section};

pub(super) fn section(coverage: &Coverage) -> Section {
    let Coverage { requirements, can_fail, cannot_fail } = coverage;
    let summary = format!("{can_fail} of {requirements} requirements could fail this system in this run.");
    let head = ["Requirements", "Why they could not"].map(String::from).to_vec();
    let rows = cannot_fail.iter().map(|gap| vec![gap.requirements.len().to_string(), gap.reason.clone()]).collect();
    let mut blocks = vec![Block::Text(summary), Block::Table { head, rows }];
    blocks.extend(cannot_fail.iter().map(|gap| Block::Code { title: gap.reason.clone(), text: listing(gap) }));
    Section { title: "What could fail".into(), blocks }
}

/// A line for each requirement that has a reason of its own, and one for the rest of each clause.
fn listing(gap: &Gap) -> String {
    let clause = |id: &str| id.split('/').next().map(str::to_owned);
    let (explained, plain): (Vec<_>, Vec<_>) =
        gap.requirements.iter().map(String::as_str).partition(|id| gap.details.contains_key(*id));
    let explained = explained.into_iter().map(|id| format!("{id}: {}", gap.details[id]));
    let plain = plain.chunk_by(|a, b| clause(a) == clause(b)).map(|ids| ids.join(", "));
    explained.chain(plain).collect::<Vec<_>>().join("\n")
}
