//! The name of a piece of a message.

use std::fmt;
use std::str::FromStr;

use super::access::Target;
use super::{MessageView, Value};

/// A field such as `header Contact uri`. Two spellings of one field are equal.
#[derive(Clone, Debug)]
pub struct Field {
    text: String,
    pub(super) target: Target,
}

impl Field {
    /// The field's values, or why the part that holds it cannot be read.
    pub fn read(&self, view: &MessageView) -> Result<Vec<Value>, String> {
        self.values(view).map(Iterator::collect)
    }

    /// The same, for a caller that need not keep them.
    pub fn values(&self, view: &MessageView) -> Result<impl ExactSizeIterator<Item = Value> + use<>, String> {
        let found = self.target.read(view).map_err(|unreadable| unreadable.cause)?;
        Ok(found.into_iter().map(|found| found.value))
    }
}

impl FromStr for Field {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let words: Vec<&str> = text.split_whitespace().collect();
        let text = words.join(" ");
        let target = Target::parse(&words).map_err(|cause| format!("\"{text}\" is not a field{cause}"))?;
        Ok(Self { text, target })
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        self.target == other.target
    }
}
