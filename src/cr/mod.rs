//! Validates a change request: what it changes, what is wrong with its text, and which tests it touches.

pub mod cover;
pub mod diff;
mod draft;
pub mod facts;
pub mod identify;
mod impact;
mod known;
pub mod lint;
pub mod paragraph;
pub mod passage;
mod patterns;
pub mod read;
mod review;
mod steps;

pub use draft::write as write_drafts;
pub use identify::ClauseName;
use patterns::pattern;
pub use review::{Request, review};
