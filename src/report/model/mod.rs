//! The result of a command, as plain data. Serialised, it is `report.json`.
//!
//! Users store these files, so a field may be added, with a default, but not renamed or given a new meaning without
//! raising [`FORMAT`].

mod capture;
mod change_request;
mod coverage;
mod finding;
pub mod load;
mod mutant;
mod scenario;
mod settle;
mod trace;
mod verdict;

use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

pub use capture::{CaptureInput, Recheck, Tally};
pub use change_request::{
    Change, ChangeRequest, ClauseChanges, CoverField, Draft, DraftFeature, ParagraphChange, Piece, TouchedScenario,
    Wording,
};
pub use coverage::{Coverage, Gap};
pub use finding::{Finding, Notice, NoticeSeverity, Span};
pub use mutant::{MutantOutcome, MutantResult, MutantRule};
pub use scenario::{ScenarioResult, StepResult, StepStatus};
pub use trace::{MessageKind, TraceMessage};
pub use verdict::{Severity, Verdict};

pub const FORMAT: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Report {
    pub format: u32,
    pub command: Command,
    pub tool_version: String,
    /// RFC 3339, in UTC.
    pub started: String,
    pub duration_ms: f64,
    /// What was judged, in a line: the system and its testbed, or the input files.
    pub system: String,
    /// Set by [`Report::settle`].
    pub verdict: Verdict,
    pub interrupted: bool,
    pub strict: bool,
    /// Set by [`Report::settle`].
    pub summary: Summary,
    pub notices: Vec<Notice>,
    /// SIP messages seen, retransmissions included.
    pub messages: u64,
    pub findings: Vec<Finding>,
    /// What could fail the system, from `run`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<FaultResult>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub waivers: Vec<WaiverResult>,
    /// What was judged outside any scenario. A report with no scenarios cannot pass unless this lists something.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub judged: Vec<Judged>,
    pub scenarios: Vec<ScenarioResult>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change_request: Option<ChangeRequest>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load: Option<load::Load>,
    /// The inputs of `check`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub captures: Vec<CaptureInput>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rechecks: Vec<Recheck>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub mutants: Vec<MutantResult>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub mutant_rules: Vec<MutantRule>,
    /// The messages that findings outside any scenario point at.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub trace: Vec<TraceMessage>,
}

impl Report {
    /// An empty report on `system`, started now.
    pub fn new(command: Command, system: impl Into<String>) -> Self {
        Self {
            format: FORMAT,
            command,
            tool_version: env!("CARGO_PKG_VERSION").to_owned(),
            started: humantime::format_rfc3339_millis(SystemTime::now()).to_string(),
            system: system.into(),
            ..Self::default()
        }
    }

    /// Sets the duration to the time since the start, unless it is set already.
    pub fn stop_clock(&mut self) {
        let elapsed = humantime::parse_rfc3339(&self.started).ok().and_then(|started| started.elapsed().ok());
        if self.duration_ms == 0.0 {
            self.duration_ms = milliseconds(elapsed.unwrap_or_default());
        }
    }
}

/// A duration as the `duration_ms` fields hold it.
pub fn milliseconds(duration: Duration) -> f64 {
    duration.as_micros() as f64 / 1000.0
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Command {
    #[default]
    Run,
    Check,
    Selftest,
    Load,
    Cr,
}

impl Command {
    pub fn name(self) -> &'static str {
        match self {
            Self::Run => "run",
            Self::Check => "check",
            Self::Selftest => "selftest",
            Self::Load => "load",
            Self::Cr => "cr",
        }
    }
}

/// Scenarios by verdict, then findings by weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    pub passed: usize,
    pub failed: usize,
    pub inconclusive: usize,
    pub skipped: usize,
    pub waived: usize,
    pub failures: usize,
    pub waived_failures: usize,
    pub warnings: usize,
    pub notes: usize,
}

/// A rule that was applied outside any scenario: a requirement in a capture, a load threshold, a lint.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Judged {
    /// The same text as in the findings against it.
    pub requirement: String,
    /// How often it was applied.
    pub count: u64,
}

/// A seeded fault, and whether the suite noticed it. One that was missed fails the report.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct FaultResult {
    pub requirement: String,
    /// What the built-in system did wrong.
    pub mistake: String,
    /// The weight that a finding must have to catch it.
    pub severity: Severity,
    pub caught: bool,
    /// The id of the scenario that caught it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
}

/// A waiver, and what became of it in this run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct WaiverResult {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub requirement: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    pub reason: String,
    /// The last day on which it holds, as `2027-03-31`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expires: Option<String>,
    pub file: String,
    pub line: usize,
    pub state: WaiverState,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum WaiverState {
    /// It covers a failure.
    Used,
    /// What it names was judged and did not fail.
    Unneeded,
    Expired,
    /// This run did not show whether it is needed.
    #[default]
    NotJudged,
}
