//! Session descriptions (RFC 4566), with the MSRP (RFC 4975, RFC 6135) and file (RFC 5547) attributes.

mod build;
mod check;
mod description;
mod file;

pub use description::{Direction, Line, Sdp, Section, Setup};
pub use file::{FileHash, FileSelector, format_date, parse_date};

#[cfg(test)]
mod tests;
