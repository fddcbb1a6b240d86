//! `fixtures/captures.yaml`: when a scenario's expectations apply to captured traffic.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::input::{InputError, embedded, yaml};

pub const PATH: &str = "fixtures/captures.yaml";

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct CaptureConfig {
    #[serde(rename = "traits")]
    pub discriminators: BTreeMap<String, WrittenDiscriminator>,
    pub choices: BTreeMap<String, WrittenDiscriminator>,
    pub commands: BTreeMap<String, Command>,
    /// The start of a row, or a requirement, with the reason.
    pub unseen: BTreeMap<String, String>,
    /// The start of a row, with the reason.
    pub only_present: BTreeMap<String, String>,
    /// A signalling message type, with the reason.
    pub not_awaited: BTreeMap<String, String>,
    pub swayed_by_rights: Vec<String>,
    pub timeless: Vec<String>,
    pub changed_by_proxies: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct WrittenDiscriminator {
    pub values: Vec<String>,
    pub present: Vec<String>,
    pub is: Option<(String, String)>,
    /// Lists of "FIELD | EXPECTED".
    pub holds: Vec<Vec<String>>,
    pub weight: Weight,
    pub sways: Vec<String>,
    pub excuses_silence: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Weight {
    #[default]
    Slight,
    Decides,
    Exact,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Command {
    pub method: Option<String>,
    /// The method for a message that is too large for the signalling plane.
    pub if_large: Option<String>,
    /// With none, the request travels in the latest dialog.
    pub topic: Option<String>,
    pub shows: Option<String>,
}

impl CaptureConfig {
    pub fn embedded() -> Result<Self, InputError> {
        yaml::parse(PATH, &embedded::text(PATH).unwrap_or_default())
    }

    pub fn hides_row(&self, row: &str) -> bool {
        self.unseen.keys().any(|start| start.contains('|') && row.starts_with(start))
    }
}
