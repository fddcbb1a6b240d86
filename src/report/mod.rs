//! Renders results. A command fills a [`model::Report`]; every format is made from that alone.
//!
//! A command without scenarios lists the rules that it applied in `Report::judged`, and pushes findings that name no
//! scenario. Each format then shows those findings, and JUnit has a case for each rule.
//!
//! To give a command a part of its own:
//! 1. put its data in `model/NAME.rs`, and an `Option` of it in `Report`, skipped when `None`;
//! 2. write `NAME.rs` here, with a function from that data to a [`section::Section`] of tables, charts and diffs;
//! 3. call it in `section::sections`. The console, the Markdown summary and the HTML page then show it.

mod capture;
mod change_request;
mod compare;
pub mod console;
mod coverage;
mod cucumber;
mod diff;
mod folder;
mod html;
mod index;
mod json;
mod junit;
mod load;
mod markdown;
mod messages;
pub mod model;
mod mutants;
mod output;
mod pcap;
pub mod recorder;
mod redact;
pub mod section;
#[cfg(test)]
mod tests;
mod waivers;

pub use compare::Comparison;
pub use console::{Page, Progress, Tone};
pub use json::read;
pub use output::Output;
pub use pcap::write as write_trace;
pub use redact::Redactor;
pub use waivers::{KnownIds, Waivers};
