//! The syntax of Gherkin, as Cucumber's own parser reads it. Nothing here knows the lab's phrases.

mod language;
mod parser;

pub use language::{Language, is_near_miss};
pub use parser::{parse, parse_steps, parse_table};

/// What a step is for. `And`, `But` and `*` take it from the step before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Given,
    When,
    Then,
}

impl Keyword {
    pub fn name(self) -> &'static str {
        match self {
            Self::Given => "Given",
            Self::When => "When",
            Self::Then => "Then",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heading {
    Feature,
    Rule,
    Background,
    /// An outline too.
    Scenario,
    Examples,
}

pub struct Document {
    pub language: Language,
    /// In the order of the file. The first, if there is one, is the feature.
    pub sections: Vec<Section>,
}

/// A heading, and what stands under it before the next one.
pub struct Section {
    pub heading: Heading,
    pub line: usize,
    pub name: String,
    /// Without the `@`.
    pub tags: Vec<String>,
    /// Each line of free text, trimmed, with its number.
    pub description: Vec<(usize, String)>,
    pub steps: Vec<Step>,
    /// The table of an `Examples:`.
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub line: usize,
    pub keyword: &'static str,
    /// `None` where it continues the step before.
    pub kind: Option<Keyword>,
    pub text: String,
    pub rows: Vec<Row>,
    pub doc_string: Option<DocString>,
}

#[derive(Clone, Debug, Default)]
pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
    /// Text follows the last `|`, and is no comment. Cucumber drops it.
    pub is_unclosed: bool,
    /// Where it is written, if it comes from a named table.
    pub origin: Option<String>,
}

/// The text between two lines of `"""` under a step.
#[derive(Clone, Debug)]
pub struct DocString {
    pub content: String,
    /// The word after the opening `"""`.
    pub media_type: Option<String>,
}
