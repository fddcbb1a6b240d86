//! Any message as a tree of named values, each tied to its octets. `decode` and the HTML report show it.

mod content;
mod message;
mod recognise;

use std::ops::Range;

use serde::Serialize;

pub use content::content;
pub use message::message;
pub use recognise::{Item, Shape, recognise};

/// Longer values are cut, since the span leads to the rest.
const LONGEST_VALUE: usize = 1024;

/// One piece of a message.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Node {
    pub name: String,
    /// Other people's text: escape it before showing it.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub value: String,
    /// Octets of the raw message. What travelled in base64 or escaped has the span of its whole container.
    pub span: Range<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub children: Vec<Node>,
}

impl Node {
    fn new(name: impl Into<String>, value: impl Into<String>, span: Range<usize>) -> Self {
        let mut value = value.into();
        if value.len() > LONGEST_VALUE {
            value.truncate(value.floor_char_boundary(LONGEST_VALUE));
            value.push('…');
        }
        Self { name: name.into(), value, span, children: Vec::new() }
    }

    fn with(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// The same tree, as seen from a container that maps each span by `place`.
    fn placed(mut self, place: &dyn Fn(Range<usize>) -> Range<usize>) -> Self {
        self.span = place(self.span);
        self.children = self.children.into_iter().map(|child| child.placed(place)).collect();
        self
    }

    fn within(self, start: usize) -> Self {
        self.placed(&|span| start + span.start..start + span.end)
    }
}

#[cfg(test)]
mod tests;
