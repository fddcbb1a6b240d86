//! A scenario as data: outlines expanded, the background in front, and every step understood.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::citation::Citation;
use super::gherkin::Keyword;
use super::steps::{Action, Check, Expect};
use super::tags;
use crate::input::InputError;
use crate::testbed::{Capability, Role, System};

#[derive(Clone, Debug)]
pub struct Scenario {
    /// The clause, or the file's name, and the scenario's name: it does not depend on a position.
    pub id: String,
    pub name: String,
    pub feature: String,
    pub file: String,
    /// The line of its row of examples, or else of its heading.
    pub line: usize,
    pub clause: String,
    /// The function whose behaviour it judges.
    pub role: Role,
    /// The arrangements in which its steps can be seen.
    pub systems: Vec<System>,
    /// Its own and those that it inherits, without the `@`.
    pub tags: Vec<String>,
    pub needs: BTreeSet<Capability>,
    /// It applies only to a product that does not declare these.
    pub without: BTreeSet<Capability>,
    /// The cast members that it names.
    pub members: BTreeSet<String>,
    pub steps: Vec<Step>,
}

/// A scenario of a feature file, with what another runner can find it by.
#[derive(Clone, Debug)]
pub struct PlannedScenario {
    pub heading_line: usize,
    /// In an outline, the line of its row of examples.
    pub example_line: Option<usize>,
    pub scenario: Result<Arc<Scenario>, InputError>,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// As it is written.
    pub keyword: String,
    pub kind: Keyword,
    pub text: String,
    /// The text of the composite step that it comes from. All the parts of one have its line.
    pub part_of: Option<String>,
    pub line: usize,
    pub table: Vec<Vec<String>>,
    pub doc_string: Option<String>,
    pub action: Action,
    /// It is played only if the latest answer had one of these statuses.
    pub only_after: Option<std::ops::RangeInclusive<u16>>,
    /// What it asserts. An expectation with no citation is a precondition: its breach leaves the scenario inconclusive.
    pub cites: Vec<Citation>,
    /// The rows of its table of expectations.
    pub checks: Vec<Check>,
    /// The name under which later steps refer to its message.
    pub label: Option<String>,
    /// The cast members that it names.
    pub members: BTreeSet<String>,
    /// The arrangements in which the lab can play it.
    pub systems: Vec<System>,
}

impl Step {
    /// The text that stands in the feature file.
    pub fn written_text(&self) -> &str {
        self.part_of.as_deref().unwrap_or(&self.text)
    }

    pub fn citations(&self) -> impl Iterator<Item = &Citation> {
        self.cites.iter().chain(self.checks.iter().flat_map(|check| &check.cites))
    }
}

/// An answer that a scenario expects for a requirement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExpectedAnswer {
    pub requirement: String,
    /// Each status and warning code that passes. A class such as 4xx is left out.
    pub alternatives: Vec<(u16, Option<u16>)>,
    pub line: usize,
}

impl Scenario {
    /// One that stands in no file, and whose steps come one at a time. A tag may have its `@`.
    pub fn unplanned(name: &str, tags: &[String]) -> Result<Self, InputError> {
        let names: Vec<String> = tags.iter().map(|tag| tag.trim_start_matches('@').to_owned()).collect();
        let tags = tags::read(names.iter().map(String::as_str)).map_err(InputError::usage)?;
        let systems = tags.systems_or_all(&System::ALL.into()).map_err(InputError::usage)?;
        let clause = tags.clause.unwrap_or_else(|| "own".into());
        Ok(Self {
            id: format!("{clause}/{}", tags.id.unwrap_or_else(|| slug(name))),
            name: name.to_owned(),
            feature: String::new(),
            file: String::new(),
            line: 0,
            clause,
            role: tags::role(&systems),
            systems,
            tags: names,
            needs: tags.needs,
            without: tags.without,
            members: BTreeSet::new(),
            steps: Vec::new(),
        })
    }

    /// For each step of the feature file, the steps that it stands for: one, or the parts of a composite step.
    pub fn written_steps(&self) -> impl Iterator<Item = &[Step]> {
        self.steps.chunk_by(|step, next| step.line == next.line)
    }

    pub fn citations(&self) -> impl Iterator<Item = &Citation> {
        self.steps.iter().flat_map(Step::citations)
    }

    /// Its id in a report, which also says in which arrangement it ran.
    pub fn id_in(&self, system: System) -> String {
        format!("{}@{system}", self.id)
    }

    /// The requirements that its steps assert, in order of first mention.
    pub fn requirements(&self) -> Vec<String> {
        let mut seen = BTreeSet::new();
        let cited = self.citations().map(|citation| &citation.requirement);
        cited.filter(|id| seen.insert(*id)).cloned().collect()
    }

    pub fn asserts(&self, requirement: &str) -> bool {
        self.citations().any(|citation| citation.requirement == requirement)
    }

    pub fn uses_udp(&self) -> bool {
        self.steps.iter().any(|step| matches!(step.action, Action::Transaction(super::steps::TransactionStep::UseUdp)))
    }

    pub fn waits_for_a_timer(&self) -> bool {
        self.steps.iter().any(|step| step.action.span().is_some())
    }

    /// The answers that it expects, by the requirement that each names.
    pub fn expected_answers(&self) -> Vec<ExpectedAnswer> {
        let mut answers = Vec::new();
        for step in &self.steps {
            let Action::Expect(Expect::Answer { alternatives, .. }) = &step.action else { continue };
            let exact = alternatives.iter().filter(|answer| answer.statuses.start() == answer.statuses.end());
            let alternatives: Vec<_> = exact.map(|answer| (*answer.statuses.start(), answer.warning.code())).collect();
            answers.extend(step.cites.iter().map(|citation| ExpectedAnswer {
                requirement: citation.requirement.clone(),
                alternatives: alternatives.clone(),
                line: step.line,
            }));
        }
        answers
    }
}

/// A name as it stands in an id.
pub(super) fn slug(name: &str) -> String {
    let words =
        name.split(|character: char| !character.is_alphanumeric() && character != '.').filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").to_lowercase()
}
