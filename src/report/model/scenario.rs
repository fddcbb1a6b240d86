//! One scenario's result.

use serde::{Deserialize, Serialize};

use super::{TraceMessage, Verdict};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ScenarioResult {
    /// Unique in the report and stable between runs, such as `9.2.2.4.2/refused-6.b@controlling`.
    pub id: String,
    pub name: String,
    pub feature: String,
    pub file: String,
    pub line: usize,
    pub clause: String,
    /// The role whose clause it tests.
    pub role: String,
    /// The arrangement in which it ran: the testbed's `system`.
    pub system: String,
    /// Without the `@`.
    pub tags: Vec<String>,
    pub verdict: Verdict,
    /// Why it was skipped, inconclusive or waived.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// It had not reached its step under test when it was failed, so a waiver leaves it inconclusive.
    /// Set by [`Report::settle`](super::Report::settle).
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub unfinished: bool,
    /// The requirements that its steps assert.
    pub requirements: Vec<String>,
    pub duration_ms: f64,
    pub steps: Vec<StepResult>,
    pub trace: Vec<TraceMessage>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct StepResult {
    pub keyword: String,
    pub text: String,
    pub line: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub table: Vec<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub doc_string: Option<String>,
    pub status: StepStatus,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StepStatus {
    Passed,
    Failed,
    Inconclusive,
    #[default]
    NotRun,
}
