//! What a parser found wrong.

use std::fmt;

/// One breach of a wire format, with its place and the rule that it breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// Octets from the start of what was parsed.
    pub offset: usize,
    /// Where the rule stands, such as `RFC3261/20.14` or `15.1.2`.
    pub source: &'static str,
    pub message: String,
    /// The rule is a `should`, or rests on one source only, so it cannot fail a system.
    pub advisory: bool,
}

impl Fault {
    pub fn new(offset: usize, source: &'static str, message: impl Into<String>) -> Self {
        Self { offset, source, message: message.into(), advisory: false }
    }

    pub fn advisory(offset: usize, source: &'static str, message: impl Into<String>) -> Self {
        Self { advisory: true, ..Self::new(offset, source, message) }
    }

    /// The same fault, as seen from a container in which the parsed bytes begin at `start`.
    pub fn within(mut self, start: usize) -> Self {
        self.offset += start;
        self
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (octet {})", self.message, self.offset)
    }
}

impl std::error::Error for Fault {}
