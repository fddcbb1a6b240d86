//! What reading a field gives.

use std::ops::Range;

use super::Value;

pub(super) type Reading = Result<Vec<Found>, Unreadable>;

/// One value of a field.
#[derive(Clone, Debug)]
pub(super) struct Found {
    pub value: Value,
    /// Where it stands in the message's octets.
    pub span: Option<Range<usize>>,
    /// Something to remark on even if the value is right.
    pub note: Option<String>,
}

impl Found {
    pub fn new(value: impl Into<Value>, span: impl Into<Option<Range<usize>>>) -> Self {
        Self { value: value.into(), span: span.into(), note: None }
    }
}

/// Why it cannot be said what values a field has.
#[derive(Clone, Debug)]
pub(super) struct Unreadable {
    pub cause: String,
    pub span: Option<Range<usize>>,
}

impl Unreadable {
    pub fn new(cause: impl ToString, span: impl Into<Option<Range<usize>>>) -> Self {
        Self { cause: cause.to_string(), span: span.into() }
    }
}
