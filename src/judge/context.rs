//! What a judgement needs from outside the message.

use std::time::SystemTime;

use super::Value;
use crate::crypto::keys::Keys;

/// What a `{name}` stands for.
#[derive(Clone, Debug)]
pub enum Resolution {
    Values(Vec<Value>),
    /// The name is a good one, but its value cannot be known here, as in a capture.
    Unknown,
    Error(String),
}

impl Resolution {
    pub fn one(value: impl Into<Value>) -> Self {
        Self::Values(vec![value.into()])
    }
}

pub trait Context {
    /// `name` is what stands between the braces, trimmed.
    fn resolve(&self, name: &str) -> Resolution;

    /// When the message was seen.
    fn now(&self) -> SystemTime;

    /// The keys for the `mikey` fields.
    fn keys(&self) -> Keys {
        Keys::none()
    }
}
