//! A scenario as data: outlines expanded, the background in front, and every step understood.

use std::collections::BTreeSet;

use super::citation::Citation;
use super::steps::{Action, Check, Expect};
use crate::testbed::{Capability, Role, System};

#[derive(Clone, Debug)]
pub struct Scenario {
    /// The clause, or the file's name, and the scenario's name: it does not depend on a position.
    pub id: String,
    pub name: String,
    pub feature: String,
    pub file: String,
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

#[derive(Clone, Debug)]
pub struct Step {
    pub keyword: String,
    pub text: String,
    pub line: usize,
    pub table: Vec<Vec<String>>,
    pub action: Action,
    /// It is played only if the latest answer had one of these statuses.
    pub only_after: Option<std::ops::RangeInclusive<u16>>,
    /// What it asserts. An expectation with no citation is a precondition: its breach leaves the scenario inconclusive.
    pub cites: Vec<Citation>,
    /// The rows of its table of expectations.
    pub checks: Vec<Check>,
    /// The name under which later steps refer to its message.
    pub label: Option<String>,
}

impl Step {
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
