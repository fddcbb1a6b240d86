//! The requirements and scenarios that a change touches, and the scenarios that it contradicts.

use std::collections::BTreeSet;

use super::cover::Specification;
use super::diff::{Comparison, Pair};
use super::facts::Answer;
use super::identify::{catalogue_entry, likeness};
use super::passage::{Passage, is_within};
use super::steps::ItemKind;
use crate::spec::steps::{Action, Stimulus, UserStep};
use crate::spec::{ExpectedAnswer, Scenario, Step};
use crate::testbed::Role;

/// What impact needs to know of a scenario.
#[derive(Clone, Debug, Default)]
pub struct SuiteScenario {
    pub id: String,
    pub file: String,
    pub line: usize,
    pub requirements: Vec<String>,
    pub answers: Vec<ExpectedAnswer>,
    /// The function that it judges, and the text of its first step if that sends a request or gives a command.
    pub opening: Option<(Role, String)>,
}

impl From<&Scenario> for SuiteScenario {
    fn from(scenario: &Scenario) -> Self {
        let opens = |step: &&Step| {
            matches!(step.action, Action::Stimulus(Stimulus::Send { .. }) | Action::User(UserStep::Asks { .. }))
        };
        Self {
            id: scenario.id.clone(),
            file: scenario.file.clone(),
            line: scenario.line,
            requirements: scenario.requirements(),
            answers: scenario.expected_answers(),
            opening: scenario.steps.first().filter(opens).map(|step| (scenario.role, step.text.clone())),
        }
    }
}

/// A scenario whose expectation the new text no longer supports.
pub struct Contradiction<'s> {
    pub scenario: &'s SuiteScenario,
    pub row: Pair,
    pub message: String,
}

/// A changed clause that the catalogue holds.
pub struct Impact<'a> {
    comparison: &'a Comparison<'a>,
    clause: &'static str,
    ids: &'static [String],
    /// The catalogue numbers its steps as the older text does. That is usual, but a past change can be checked too.
    follows_old: bool,
}

impl<'a> Impact<'a> {
    pub fn of(comparison: &'a Comparison<'a>, specification: &Specification) -> Option<Self> {
        let (clause, ids) = [comparison.old, comparison.new]
            .into_iter()
            .find_map(|passage| catalogue_entry(passage?, specification))?;
        let fit = |passage: Option<&Passage>| passage.map_or(-1.0, |passage| likeness(passage, ids));
        Some(Self { comparison, clause, ids, follows_old: fit(comparison.old) >= fit(comparison.new) })
    }

    /// The row's item in the text that the catalogue follows.
    fn catalogued(&self, row: Pair) -> Option<(&'a Passage, usize)> {
        if self.follows_old { self.comparison.old.zip(row.old) } else { self.comparison.new.zip(row.new) }
    }

    /// The requirements that the row's paragraph is part of: a step's own, those it encloses, or those it introduces.
    pub fn requirements(&self, row: Pair) -> Vec<String> {
        let scope = match self.catalogued(row) {
            Some((passage, index)) => scope(passage, index),
            None => self.scope_of_unknown(row),
        };
        let touched = self.ids.iter().filter(|id| scope.iter().any(|scope| is_within(id, scope)));
        touched.map(|id| format!("{}/{id}", self.clause)).collect()
    }

    /// A paragraph that the catalogue's text lacks has no requirement, unless it goes under a step that was one.
    fn scope_of_unknown(&self, row: Pair) -> Vec<&'a str> {
        let side = |row: &Pair| if self.follows_old { row.new } else { row.old };
        let passage = if self.follows_old { self.comparison.new } else { self.comparison.old };
        let enclosing = || {
            let parent = passage?.items[side(&row)?].parent?;
            let (passage, index) =
                self.catalogued(*self.comparison.rows.iter().find(|row| side(row) == Some(parent))?)?;
            passage.items[index].id.as_deref().filter(|_| passage.items[index].is_requirement)
        };
        enclosing().into_iter().collect()
    }

    pub fn contradictions<'s>(&self, scenarios: &'s [SuiteScenario]) -> Vec<Contradiction<'s>> {
        let mut found = Vec::new();
        for (scenario, expected) in
            scenarios.iter().flat_map(|scenario| scenario.answers.iter().map(move |answer| (scenario, answer)))
        {
            let Some(id) = expected.requirement.strip_prefix(self.clause).and_then(|rest| rest.strip_prefix('/'))
            else {
                continue;
            };
            let has_id = |row: &&Pair| {
                self.catalogued(**row).is_some_and(|(passage, index)| passage.items[index].id.as_deref() == Some(id))
            };
            let Some(&row) = self.comparison.rows.iter().find(has_id) else { continue };
            if let Some(conflict) = self.conflict(row, expected) {
                let message =
                    format!("scenario {} ({}:{}) expects {conflict}", scenario.id, scenario.file, scenario.line);
                found.push(Contradiction { scenario, row, message });
            }
        }
        found
    }

    /// A scenario is contradicted when none of the answers that it accepts is left.
    fn conflict(&self, row: Pair, expected: &ExpectedAnswer) -> Option<String> {
        let stated =
            |passage: Option<&Passage>, index| passage.zip(index).map(|(passage, index)| Answer::of(passage, index));
        let (old, new) =
            (stated(self.comparison.old, row.old).unwrap_or_default(), stated(self.comparison.new, row.new));
        // In "202 or 403 with warning 203" the step is tried where it accepts, and the refusal is another step's.
        let accepts_first = expected.alternatives.first().is_some_and(|(status, _)| !is_refusal(*status));
        let is_own_refusal =
            |&(status, warning): &(u16, Option<u16>)| is_refusal(status) && !(accepts_first && warning.is_some());
        let refuses = expected.alternatives.iter().any(is_own_refusal);
        let Some(new) = new else { return refuses.then(|| "a refusal by a step that is removed".into()) };
        // In "500 or 202", the success is only what happens when the step does not apply.
        let conflicts = expected.alternatives.iter().filter(|(status, _)| is_refusal(*status) == refuses).map(
            |&(status, warning)| {
                // A step that refuses is also tested from the side where it does not.
                let alike = |statuses: &BTreeSet<u16>| {
                    statuses.iter().copied().filter(|&own| is_refusal(own) == is_refusal(status)).collect()
                };
                let status = differs("status", status, &alike(&old.statuses), &alike(&new.statuses));
                let warning = warning.and_then(|code| differs("warning", code, &old.warnings, &new.warnings));
                status.into_iter().chain(warning).reduce(|status, warning| format!("{status}; and {warning}"))
            },
        );
        conflicts.collect::<Option<Vec<_>>>()?.into_iter().next()
    }
}

pub fn is_refusal(status: u16) -> bool {
    status >= 300
}

/// A step that states no value in either text leaves it to another clause.
fn differs(noun: &str, expected: u16, old: &BTreeSet<u16>, new: &BTreeSet<u16>) -> Option<String> {
    let is_dropped = old.contains(&expected) || old.is_empty() && !new.is_empty();
    let stated = new.iter().map(u16::to_string).reduce(|all, next| format!("{all} or {next}")).unwrap_or("none".into());
    (is_dropped && !new.contains(&expected)).then(|| format!("{noun} {expected}, but the new text has {stated}"))
}

/// The ids under which the requirements of a paragraph stand.
fn scope(passage: &Passage, index: usize) -> Vec<&str> {
    let item = &passage.items[index];
    match passage.lineage(index).find_map(|item| item.id.as_deref()) {
        Some(id) => vec![id],
        None if item.kind == ItemKind::Prose => {
            let steps = item.list.iter().flat_map(|&list| &passage.lists[list].steps).map(|&step| &passage.items[step]);
            steps.filter(|step| step.parent.is_none()).filter_map(|step| step.id.as_deref()).collect()
        }
        None => Vec::new(),
    }
}
