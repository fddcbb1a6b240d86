//! What an edit does to the values of one field.

use std::fmt;
use std::str::FromStr;
use std::time::SystemTime;

use super::Value;
use super::field_type::FieldType;
use super::keyword::named;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Set,
    Add,
    Remove,
}

const CHANGES: [(&str, Change); 3] = [("set", Change::Set), ("add", Change::Add), ("remove", Change::Remove)];

impl FromStr for Change {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        named(&[word.trim()], CHANGES).map_err(|near| format!("a change is set, add or remove, not \"{word}\"{near}"))
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(CHANGES[*self as usize].0)
    }
}

/// An edit with its variables resolved: some old values go, then some new ones come.
pub(super) struct Rewrite {
    pub change: Change,
    pub kind: FieldType,
    /// `None` means all.
    pub unwanted: Option<Vec<Value>>,
    /// Not held to the field's type, so that wrong values can be sent.
    pub new: Vec<Value>,
    pub now: SystemTime,
}

impl Rewrite {
    pub fn drops(&self, old: &Value) -> bool {
        self.unwanted.as_ref().is_none_or(|unwanted| unwanted.iter().any(|value| self.kind.equal(old, value)))
    }

    /// As [`Self::drops`], for a value that is still text.
    pub fn drops_text(&self, old: &str) -> bool {
        self.drops(&self.kind.convert(&old.into()).unwrap_or_else(|_| old.into()))
    }

    pub fn texts(&self) -> Result<Vec<String>, String> {
        self.new.iter().map(|value| value.characters().map(String::from)).collect()
    }

    /// The new values, for a field that must stay on one line.
    pub fn lines(&self) -> Result<Vec<String>, String> {
        let texts = self.texts()?;
        if texts.iter().any(|text| text.contains(['\r', '\n'])) {
            return Err("the value holds a line break; raw octets go in `part TYPE` or `body`".into());
        }
        Ok(texts)
    }

    /// The new value of a field that has exactly one.
    pub fn line(&self) -> Result<String, String> {
        let [line] =
            self.lines()?.try_into().map_err(|all: Vec<_>| format!("it takes one value, not {}", all.len()))?;
        Ok(line)
    }
}
