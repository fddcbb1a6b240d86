//! Which scenarios the command line asks for.

use super::Scenario;
use super::catalogue::{clause_of, within};
use super::tag_expression::TagExpression;
use crate::input::InputError;
use crate::testbed::System;

#[derive(Default)]
pub struct Selection {
    clauses: Vec<String>,
    tags: Option<TagExpression>,
    names: Vec<String>,
}

impl Selection {
    /// `names` are parts of scenario ids.
    pub fn new(clauses: &[String], tags: Option<&str>, names: &[String]) -> Result<Self, InputError> {
        let parse = |text: &str| {
            TagExpression::parse(text).ok_or_else(|| {
                InputError::usage(format!(
                    "--tags: \"{text}\" is not an expression such as \"@server and not @needs-emergency\""
                ))
            })
        };
        Ok(Self { clauses: clauses.to_vec(), tags: tags.map(parse).transpose()?, names: names.to_vec() })
    }

    pub fn of_clause(clause: &str) -> Self {
        Self { clauses: vec![clause.to_owned()], ..Self::default() }
    }

    /// Whether `requirement` lies in one of the chosen clauses, or is or lies under a chosen step.
    pub fn covers(&self, requirement: &str) -> bool {
        let is_chosen = |chosen: &String| match chosen.contains('/') {
            true => requirement.strip_prefix(chosen).is_some_and(|rest| rest.is_empty() || rest.starts_with('.')),
            false => chosen == requirement || within(clause_of(requirement), chosen),
        };
        self.clauses.is_empty() || self.clauses.iter().any(is_chosen)
    }

    /// A scenario belongs to its own clause, and to every clause that it asserts.
    pub fn takes(&self, scenario: &Scenario, system: System) -> bool {
        (self.covers(&scenario.clause) || scenario.requirements().iter().any(|id| self.covers(id)))
            && self.tags.as_ref().is_none_or(|tags| tags.is_true_of(&scenario.tags))
            && (self.names.is_empty() || self.names.iter().any(|name| scenario.id_in(system).contains(name)))
    }
}
