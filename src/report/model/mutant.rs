//! What `selftest --mutants` found.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct MutantResult {
    /// The next five fields in one line, as `--mutant` takes it.
    pub name: String,
    pub system: String,
    pub message: String,
    pub piece: String,
    pub change: String,
    pub later_recipient: bool,
    /// The best that any scenario made of it.
    pub outcome: MutantOutcome,
    /// In how many scenarios it changed something.
    pub scenarios_tried: usize,
    /// The first scenario that had this outcome.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    /// Its finding, or why it was inconclusive.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub said: Option<String>,
    /// The id of the rule under which it may survive.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
}

impl MutantResult {
    pub fn is_unexplained(&self) -> bool {
        self.outcome.is_survival() && self.rule.is_none()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MutantOutcome {
    /// Its message did not come again, so it is neither killed nor a survivor.
    #[default]
    NotApplied,
    Unnoticed,
    Inconclusive,
    Warned,
    Killed,
}

impl MutantOutcome {
    pub fn is_survival(self) -> bool {
        !matches!(self, Self::NotApplied | Self::Killed)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::NotApplied => "not applied",
            Self::Unnoticed => "unnoticed",
            Self::Inconclusive => "inconclusive",
            Self::Warned => "warned",
            Self::Killed => "killed",
        }
    }
}

/// Why some mutants may survive.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct MutantRule {
    pub id: String,
    pub why: String,
}
