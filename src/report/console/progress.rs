//! A bar on standard error while scenarios run. Away from a terminal it prints nothing.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::input::printable;
use crate::report::model::{ScenarioResult, Verdict};

/// Dropping it clears the bar.
pub struct Progress {
    bar: ProgressBar,
    failed: AtomicUsize,
}

impl Progress {
    pub fn new(scenarios: usize) -> Self {
        let style = ProgressStyle::with_template("{spinner} {bar:30} {pos}/{len} {elapsed} {wide_msg}");
        let bar = ProgressBar::new(scenarios as u64).with_style(style.expect("the template is fixed"));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Self { bar, failed: AtomicUsize::new(0) }
    }

    /// Counts a scenario that has ended.
    pub fn finished(&self, scenario: &ScenarioResult) {
        self.failed.fetch_add(usize::from(scenario.verdict == Verdict::Fail), Ordering::Relaxed);
        let failed = match self.failed.load(Ordering::Relaxed) {
            0 => String::new(),
            failed => format!("{failed} failed  "),
        };
        self.bar.set_message(format!("{failed}{}", printable(&scenario.id)));
        self.advance();
    }

    /// Counts any other piece of work.
    pub fn advance(&self) {
        self.bar.inc(1);
    }

    /// Takes the bar off the screen for good, as before an operator is prompted.
    pub fn hide(&self) {
        self.bar.finish_and_clear();
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.hide();
    }
}
