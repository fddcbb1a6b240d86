//! What a call comes to.

use std::fmt;

use crate::input::InputError;
use crate::report::model::Verdict;

/// Starts the panic message of a skipped scenario, by which the cucumber adapter tells it from a failure.
pub(super) const SKIPPED_BY_LAB: &str = "mcdata-lab has this scenario ";

/// A verdict on a scenario or a run. It displays as the findings, or the reason, with secrets masked.
#[derive(Clone, Debug)]
#[must_use]
pub struct Outcome {
    pub(super) verdict: Verdict,
    pub(super) text: String,
}

impl Outcome {
    /// Nothing stands against a pass so far.
    pub(super) const GO_ON: Self = Self { verdict: Verdict::Pass, text: String::new() };

    /// Before a scenario has ended, `Pass` and `Waived` mean that it can go on.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Panics unless the verdict is `Pass` or `Waived`. Under the cucumber adapter, `Skipped` then shows as a skip.
    #[track_caller]
    pub fn assert_ok(&self) {
        match self.verdict {
            Verdict::Pass | Verdict::Waived => {}
            Verdict::Skipped => panic!("{SKIPPED_BY_LAB}{self}"),
            Verdict::Fail | Verdict::Inconclusive => panic!("{self}"),
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The lab could not do what was asked: a file cannot be used, a step is undefined, or a call came out of turn.
/// It says nothing about the system under test.
#[derive(Clone, thiserror::Error)]
#[error(transparent)]
pub struct Error(pub(crate) InputError);

impl Error {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self(InputError::usage(cause))
    }
}

/// As it displays, since this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
