//! The field language: naming a piece of a message, holding it against an expectation, and changing it.
//!
//! `docs/fields.md` is the user's reference. Everything here is pure; variables and the clock come from a [`Context`].

mod access;
mod carrier;
mod context;
mod document;
mod edit;
mod familiar;
mod field;
mod header_match;
mod help;
mod hold;
mod kind;
mod operand;
mod precedents;
mod predicate;
mod security;
mod subject;
#[cfg(test)]
mod tests;
mod value;
mod verdict;
mod well_formed;

pub use carrier::Entity;
pub use context::{Context, Resolution};
pub use edit::{Change, Edit, apply, apply_to_entity};
pub use familiar::Familiar;
pub use field::Field;
pub use help::{Topic, field_help};
pub use hold::{Expectation, Mismatch, Outcome, hold};
pub use operand::Operand;
pub use precedents::Precedents;
pub use predicate::Predicate;
pub use subject::Subject;
pub use value::Value;
pub use verdict::{Severity, Verdict};
pub use well_formed::well_formed;
