//! What a judgement comes to.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The outcome of a scenario or a run. Until something is shown, it is inconclusive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Every `shall` was seen to hold.
    Pass,
    /// A `shall` was seen broken.
    Fail,
    /// The step under test was not reached.
    #[default]
    Inconclusive,
    /// The testbed lacks the role, capability or cast member.
    Skipped,
    /// It failed, and a waiver covers it.
    Waived,
}

impl Verdict {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Inconclusive => "inconclusive",
            Self::Skipped => "skipped",
            Self::Waived => "waived",
        }
    }

    /// Whether the system's behaviour was seen, for better or worse.
    pub(crate) fn is_judged(self) -> bool {
        matches!(self, Self::Pass | Self::Fail | Self::Waived)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// How much a finding weighs, lightest first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Note,
    /// A broken `should`: a failure only under `--strict`.
    Warning,
    /// A broken `shall`.
    #[default]
    Fail,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Fail => "fail",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verdicts_and_severities_are_shown_as_they_are_stored() {
        use Verdict::*;
        for (verdict, is_judged) in
            [(Pass, true), (Fail, true), (Waived, true), (Inconclusive, false), (Skipped, false)]
        {
            assert_eq!(serde_json::to_value(verdict).unwrap(), verdict.to_string());
            assert_eq!(verdict.is_judged(), is_judged, "{verdict}");
        }
        for severity in [Severity::Note, Severity::Warning, Severity::Fail] {
            assert_eq!(serde_json::to_value(severity).unwrap(), severity.to_string());
        }
    }
}
