//! The rules under which a mutant may survive.

use serde::Deserialize;

use crate::input::{InputError, embedded, yaml};
use crate::report::model::{MutantOutcome, MutantResult};

const FILE: &str = "fixtures/mutants.yaml";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    pub id: String,
    /// Which text leaves the piece free, or why its breach cannot fail a system.
    pub why: String,
    /// What the suite must make of the mutant all the same.
    #[serde(default)]
    must: Option<Must>,
    covers: Vec<Pattern>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Must {
    Warn,
    BeInconclusive,
}

/// Each list holds alternatives, in which `*` stands for any text. An empty one takes anything.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Pattern {
    #[serde(default)]
    system: Vec<String>,
    #[serde(default)]
    message: Vec<String>,
    #[serde(default)]
    change: Vec<String>,
    piece: Vec<String>,
}

pub fn embedded() -> Result<Vec<Rule>, InputError> {
    yaml::parse(FILE, &embedded::text(FILE).ok_or_else(|| InputError::file(FILE, "is missing"))?)
}

impl Rule {
    pub fn explains(&self, survivor: &MutantResult) -> bool {
        let is_noticed_enough = match self.must {
            None => true,
            Some(Must::Warn) => survivor.outcome == MutantOutcome::Warned,
            Some(Must::BeInconclusive) => survivor.outcome == MutantOutcome::Inconclusive,
        };
        is_noticed_enough && self.covers.iter().any(|pattern| pattern.takes(survivor))
    }
}

impl Pattern {
    fn takes(&self, mutant: &MutantResult) -> bool {
        let fields = [
            (&self.system, &mutant.system),
            (&self.message, &mutant.message),
            (&self.change, &mutant.change),
            (&self.piece, &mutant.piece),
        ];
        fields.iter().all(|(patterns, text)| patterns.is_empty() || patterns.iter().any(|it| matches(it, text)))
    }
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == text };
    let Some(text) = text.strip_prefix(start) else { return false };
    (0..=text.len()).filter_map(|skipped| text.get(skipped..)).any(|tail| matches(rest, tail))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shipped_rules_can_be_read() {
        assert_eq!(embedded().err().map(|error| error.to_string()), None);
    }

    #[test]
    fn a_rule_that_asks_for_a_warning_explains_no_silent_survivor() {
        let text = "{id: a, why: b, must: warn, covers: [{message: ['INVITE*'], piece: ['header A*t']}]}";
        let rule: Rule = yaml::parse("rule", text).unwrap();
        let explains = |message: &str, piece: &str, outcome| {
            rule.explains(&MutantResult { message: message.into(), piece: piece.into(), outcome, ..Default::default() })
        };
        assert!(explains("INVITE (group-fd)", "header Accept", MutantOutcome::Warned));
        assert!(!explains("INVITE (group-fd)", "header Accept", MutantOutcome::Unnoticed));
        assert!(!explains("re-INVITE", "header Accept", MutantOutcome::Warned));
        assert!(!explains("INVITE", "header Accept #2", MutantOutcome::Warned));
    }
}
