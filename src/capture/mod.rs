//! Judging captures.

pub mod read;
