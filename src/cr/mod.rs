//! Validates a change request: what it changes, what is wrong with its text, and which tests it touches.

mod cover;
mod diff;
mod draft;
mod facts;
mod identify;
mod impact;
mod known;
mod lint;
mod paragraph;
mod passage;
mod patterns;
mod read;
mod review;
mod steps;

pub use draft::write as write_drafts;
pub use identify::ClauseName;
use patterns::pattern;
pub use review::{Request, review};
