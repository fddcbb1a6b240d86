//! How many requirements could fail the system in a run, and why the others could not.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Coverage {
    /// All those of the catalogue.
    pub requirements: usize,
    pub can_fail: usize,
    /// The rest. Each requirement is in one group.
    pub cannot_fail: Vec<Gap>,
}

/// The requirements that could not fail for one reason.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Gap {
    pub reason: String,
    pub requirements: Vec<String>,
    /// What more there is to say of a single requirement, by its id.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub details: BTreeMap<String, String>,
}
