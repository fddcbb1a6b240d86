//! Rules that find faults in the text of a change request.

mod citations;
pub mod cover;
mod methods;
mod names;
mod numbering;
mod step_references;
mod warnings;
mod wording;

use std::collections::{HashMap, HashSet};

use super::cover::Specification;
use super::diff::Comparison;
use super::passage::Passage;
use super::steps::Item;
use crate::report::model::{Change, Severity};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Rule {
    StepNumber,
    NoteNumber,
    StepReference,
    DocumentReference,
    ClauseNumber,
    StraySpace,
    Unbalanced,
    RepeatedWord,
    Placeholder,
    ReasonPhrase,
    WarningText,
    WarningStatus,
    MisspeltName,
    OtherService,
    SipMethod,
    CoverSheet,
    Contradiction,
}

impl Rule {
    const GENERAL: [Self; 10] = [
        Self::StepNumber,
        Self::NoteNumber,
        Self::StepReference,
        Self::DocumentReference,
        Self::ClauseNumber,
        Self::StraySpace,
        Self::Unbalanced,
        Self::RepeatedWord,
        Self::Placeholder,
        Self::ReasonPhrase,
    ];
    const MCDATA: [Self; 5] =
        [Self::WarningText, Self::WarningStatus, Self::MisspeltName, Self::OtherService, Self::SipMethod];

    /// The rules for the text of this specification.
    pub fn applying_to(specification: &Specification) -> impl Iterator<Item = Self> {
        Self::GENERAL.into_iter().chain(Self::MCDATA.into_iter().filter(|_| specification.is_mcdata()))
    }

    pub fn id(self) -> &'static str {
        match self {
            Self::StepNumber => "cr/step-number",
            Self::NoteNumber => "cr/note-number",
            Self::StepReference => "cr/step-reference",
            Self::DocumentReference => "cr/document-reference",
            Self::ClauseNumber => "cr/clause-number",
            Self::StraySpace => "cr/stray-space",
            Self::Unbalanced => "cr/unbalanced",
            Self::RepeatedWord => "cr/repeated-word",
            Self::Placeholder => "cr/placeholder",
            Self::ReasonPhrase => "cr/reason-phrase",
            Self::WarningText => "cr/warning-text",
            Self::WarningStatus => "cr/warning-status",
            Self::MisspeltName => "cr/misspelt-name",
            Self::OtherService => "cr/other-service",
            Self::SipMethod => "cr/sip-method",
            Self::CoverSheet => "cr/cover-sheet",
            Self::Contradiction => "cr/contradicted-scenario",
        }
    }
}

/// An item of a passage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct At {
    pub passage: usize,
    pub item: usize,
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub at: At,
    pub rule: Rule,
    pub severity: Severity,
    /// The words at fault, by which the same fault is recognised in the older text.
    pub subject: String,
    pub message: String,
}

/// One version of the text, and the faults found in it so far.
struct Lint<'a> {
    passages: &'a [Passage],
    specification: &'a Specification,
    /// Where two items disagree, one that the change request left alone is taken to be right.
    untouched: HashSet<At>,
    faults: Vec<Fault>,
}

impl<'a> Lint<'a> {
    fn run(passages: &'a [Passage], specification: &'a Specification, untouched: HashSet<At>) -> Vec<Fault> {
        let mut lint = Self { passages, specification, untouched, faults: Vec::new() };
        numbering::check(&mut lint);
        step_references::check(&mut lint);
        citations::check(&mut lint);
        wording::check(&mut lint);
        if specification.is_mcdata() {
            names::check(&mut lint);
            warnings::check(&mut lint);
            methods::check(&mut lint);
        }
        lint.faults
    }

    fn items(&self) -> impl Iterator<Item = (At, &'a Item)> + use<'a> {
        self.passages.iter().enumerate().flat_map(|(index, passage)| items_of(index, passage))
    }

    fn fail(&mut self, at: At, rule: Rule, subject: &str, message: String) {
        self.faults.push(Fault { at, rule, severity: Severity::Fail, subject: subject.to_owned(), message });
    }

    fn warn(&mut self, at: At, rule: Rule, subject: &str, message: String) {
        self.faults.push(Fault { at, rule, severity: Severity::Warning, subject: subject.to_owned(), message });
    }

    fn place(&self, at: At) -> String {
        place(&self.passages[at.passage], at.item)
    }

    /// The likely right one among the ways in which one thing is written, with a place where it stands.
    fn prevailing<'t>(&self, uses: impl Iterator<Item = (At, &'t str)>) -> Option<(At, &'t str)> {
        let mut votes = HashMap::<&str, (usize, usize, std::cmp::Reverse<At>)>::new();
        for (at, text) in uses {
            let (untouched, all, _) = votes.entry(text).or_insert((0, 0, std::cmp::Reverse(at)));
            *untouched += usize::from(self.untouched.contains(&at));
            *all += 1;
        }
        votes.into_iter().max_by_key(|&(text, votes)| (votes, text)).map(|(text, (.., first))| (first.0, text))
    }
}

fn items_of(index: usize, passage: &Passage) -> impl Iterator<Item = (At, &Item)> {
    passage.items.iter().enumerate().map(move |(item, found)| (At { passage: index, item }, found))
}

/// Such as `6.3.7.1.20 step 2.c`.
pub fn place(passage: &Passage, index: usize) -> String {
    let clause = passage.clause.clone().unwrap_or_else(|| format!("the passage at {}", passage.position));
    let item = &passage.items[index];
    match passage.lineage(index).find(|item| item.label().is_some()).and_then(|step| step.id.as_ref()) {
        Some(id) => format!("{clause} step {id}"),
        None if item.marker.is_empty() => clause,
        None => format!("{clause} {}", item.marker.trim_end_matches(':')),
    }
}

/// The faults of the new text, in its order. One that the older text has in the same paragraph is only a note;
/// one that an edit causes elsewhere, such as the gap that a deleted step leaves, keeps its weight.
pub fn check(
    old: &[Passage],
    new: &[Passage],
    comparisons: &[Comparison<'_>],
    specification: &Specification,
) -> Vec<Fault> {
    let (mut older_at, mut untouched) = (HashMap::new(), HashSet::new());
    for comparison in comparisons {
        for &row in &comparison.rows {
            let at = |passage: Option<usize>, item: Option<usize>| Some(At { passage: passage?, item: item? });
            if let (Some(old), Some(new)) = (at(comparison.passages.old, row.old), at(comparison.passages.new, row.new))
            {
                older_at.insert(new, old);
                untouched.extend((comparison.change(row) != Change::Reworded).then_some(new));
            }
        }
    }
    let mut inherited = HashMap::<_, usize>::new();
    for fault in Lint::run(old, specification, HashSet::new()) {
        *inherited.entry((fault.at, fault.rule, fault.subject)).or_default() += 1;
    }
    let mut faults = Lint::run(new, specification, untouched);
    for fault in &mut faults {
        let count = older_at.get(&fault.at).and_then(|&at| inherited.get_mut(&(at, fault.rule, fault.subject.clone())));
        if let Some(count @ 1..) = count {
            *count -= 1;
            fault.severity = Severity::Note;
        }
    }
    faults.extend(comparisons.iter().flat_map(step_references::left_behind));
    faults.sort_by_key(|fault| (fault.at, std::cmp::Reverse(fault.severity), fault.rule));
    let mut seen = HashSet::new();
    faults.retain(|fault| seen.insert((fault.at, fault.rule, fault.subject.clone())));
    faults
}

#[cfg(test)]
mod tests;
