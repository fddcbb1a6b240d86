//! The field language: naming a piece of a message, holding it against an expectation, and changing it.
//!
//! `docs/fields.md` is the user's reference. Everything here is pure; variables and the clock come from a [`Context`].

mod access;
mod branches;
mod cached_expectation;
mod carrier;
mod check;
mod context;
mod document;
mod edit;
mod excuse;
mod field;
mod field_type;
mod header_match;
mod help;
mod keyword;
mod message_view;
mod negotiation;
mod operand;
mod parse_cache;
mod predicate;
pub mod promises;
mod reading;
mod rewrite;
mod security;
#[cfg(test)]
mod tests;
mod ties;
mod value;
mod warning_texts;
mod well_formed;

pub use branches::reused_branches;
pub use cached_expectation::CachedExpectation;
pub use carrier::Entity;
pub use check::{Expectation, Mismatch, Outcome, check};
pub use context::{Context, Resolution};
pub use edit::{Edit, apply, apply_to_entity};
pub use excuse::{Excuse, is_passed_on, likeness};
pub use field::Field;
pub use help::{Topic, field_help};
pub use message_view::MessageView;
pub use operand::Operand;
pub use parse_cache::ParseCache;
pub use predicate::Predicate;
pub use rewrite::Change;
pub use ties::{is_about_a_copied_header, tie_faults, transport_fault};
pub use value::Value;
pub use well_formed::well_formed;
