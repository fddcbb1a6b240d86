//! What was found wrong: with the system, or with the run as a whole.

use serde::{Deserialize, Serialize};

use super::Severity;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Finding {
    /// An id of the catalogue, such as `9.2.2.4.2/6.b`, or another source, such as `RFC3261/20.42`.
    pub requirement: String,
    pub severity: Severity,
    pub message: String,
    /// The id of the scenario in which it was found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    /// The feature file that holds the expectation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    /// The text of that line. Without it, the scenario's step on that line is shown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line_text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub received: Option<String>,
    /// The offending message: an index into the scenario's trace, or the report's if there is no scenario.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace_index: Option<usize>,
    /// The offending octets of that message.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub span: Option<Span>,
    /// What a check rests on, where that is not the clause's own text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub basis: Option<String>,
    /// Who is to blame.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub party: Option<String>,
    /// How often it occurred, where repeats are grouped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<u64>,
    /// Wireshark's numbers for the first frames that show it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub frames: Vec<u64>,
    /// Where it stands in a document, such as `6.3.7.1.20 step 4`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
    /// The reason of the waiver that covers it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub waived_by: Option<String>,
}

impl Finding {
    pub fn new(requirement: impl Into<String>, severity: Severity, message: impl Into<String>) -> Self {
        Self { requirement: requirement.into(), severity, message: message.into(), ..Self::default() }
    }

    /// A failure that no waiver covers.
    pub fn fails(&self) -> bool {
        self.severity == Severity::Fail && self.waived_by.is_none()
    }
}

/// Octets `start..end` of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl From<std::ops::Range<usize>> for Span {
    fn from(range: std::ops::Range<usize>) -> Self {
        Self { start: range.start, end: range.end }
    }
}

/// Something to say about the run as a whole. No waiver covers it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Notice {
    pub severity: NoticeSeverity,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum NoticeSeverity {
    Note,
    /// Leaves the verdict alone, even under `--strict`: it is not about a requirement.
    Warning,
    /// The run cannot pass: the system was unreachable, or the set-up failed.
    Inconclusive,
    Fail,
}

impl NoticeSeverity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Inconclusive => "inconclusive",
            Self::Fail => "fail",
        }
    }
}

impl Notice {
    pub fn note(text: impl Into<String>) -> Self {
        Self { severity: NoticeSeverity::Note, text: text.into() }
    }

    pub fn warning(text: impl Into<String>) -> Self {
        Self { severity: NoticeSeverity::Warning, text: text.into() }
    }

    pub fn inconclusive(text: impl Into<String>) -> Self {
        Self { severity: NoticeSeverity::Inconclusive, text: text.into() }
    }

    pub fn fail(text: impl Into<String>) -> Self {
        Self { severity: NoticeSeverity::Fail, text: text.into() }
    }
}
