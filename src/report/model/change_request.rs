//! What a change request changes, and what that touches in the suite.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ChangeRequest {
    /// Such as `24.282`.
    pub specification: Option<String>,
    pub cover: Vec<CoverField>,
    /// There was an older text. Without one, every paragraph counts as added.
    pub compared: bool,
    pub clauses: Vec<ClauseChanges>,
    /// The requirements of the catalogue that it touches.
    pub requirements: Vec<String>,
    /// The scenarios that assert any of them.
    pub scenarios: Vec<TouchedScenario>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub draft: Option<Draft>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct CoverField {
    pub label: String,
    pub value: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ClauseChanges {
    /// Absent where the heading is lost.
    pub clause: Option<String>,
    /// The heading is lost, and the clause was recognised by its step numbers.
    pub inferred: bool,
    pub title: String,
    /// The line of a text file, or the paragraph of a Word file.
    pub line: usize,
    pub paragraphs: Vec<ParagraphChange>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ParagraphChange {
    pub change: Change,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub old: Option<Wording>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub new: Option<Wording>,
    /// The word-level diff of a reworded paragraph.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub words: Vec<Piece>,
    /// What changes on the wire, such as `status 403 → 404`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub wire: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub requirements: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scenarios: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Change {
    #[default]
    Unchanged,
    Added,
    Removed,
    /// It may have a new number too.
    Reworded,
    Renumbered,
}

impl Change {
    pub fn name(self) -> &'static str {
        match self {
            Self::Unchanged => "unchanged",
            Self::Added => "added",
            Self::Removed => "removed",
            Self::Reworded => "reworded",
            Self::Renumbered => "renumbered",
        }
    }
}

/// A paragraph in one of the two texts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Wording {
    /// Such as `6.f.ii`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// Such as `ii)` or `NOTE 2:`.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub label: String,
    /// How many steps enclose it.
    pub depth: usize,
    pub line: usize,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Piece {
    Kept(String),
    Deleted(String),
    Inserted(String),
}

impl Piece {
    pub fn text(&self) -> &str {
        let (Self::Kept(text) | Self::Deleted(text) | Self::Inserted(text)) = self;
        text
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct TouchedScenario {
    pub id: String,
    pub file: String,
    pub line: usize,
    /// Those of its requirements that are touched.
    pub requirements: Vec<String>,
    /// The new text states another status or warning than it expects.
    pub contradicted: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Draft {
    /// Where the feature files are written.
    pub folder: String,
    pub features: Vec<DraftFeature>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct DraftFeature {
    pub file: String,
    pub scenarios: usize,
    pub text: String,
}
