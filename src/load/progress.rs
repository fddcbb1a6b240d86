//! A live line on standard error. Away from a terminal it prints nothing.

use indicatif::{ProgressBar, ProgressStyle};

use super::Micros;
use super::control::Control;

const REDRAW_EVERY: Micros = 500_000;

/// Dropping it clears the line.
pub struct Progress {
    bar: ProgressBar,
    drawn: Option<Micros>,
}

impl Progress {
    pub fn new(seconds: f64) -> Self {
        let style = ProgressStyle::with_template("{spinner} {bar:16} {pos}/{len} s {wide_msg}");
        let bar = ProgressBar::new(seconds.ceil() as u64).with_style(style.expect("the template is fixed"));
        Self { bar, drawn: None }
    }

    pub fn show(&mut self, control: &Control) {
        let now = control.now();
        if self.bar.is_hidden() || self.drawn.is_some_and(|drawn| now < drawn + REDRAW_EVERY) {
            return;
        }
        self.drawn = Some(now);
        let tally = control.snapshot();
        self.bar.set_message(match control.start() {
            None => format!("bringing users on line: {} messages", tally.messages),
            Some(start) if start > now => format!("starting in {} s", (start - now) / 1_000_000),
            Some(start) => {
                self.bar.set_position(((now - start) / 1_000_000).min(self.bar.length().unwrap_or(0)));
                let all = tally.overall();
                let (lost, p99) = (tally.deliveries.lost, all.latency.at(99.0));
                format!("{} completed, {} failed, {lost} lost, p99 {p99:.1} ms", all.completed, all.failed)
            }
        });
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
