//! The commands and events of the upper tester, as `fixtures/upper-tester/` lists them.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::input::{embedded, suggestion, yaml};

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Catalogue {
    pub commands: BTreeMap<String, Entry>,
    pub events: BTreeMap<String, Entry>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    /// Its name in the protocol.
    #[serde(skip)]
    pub name: String,
    /// Its name in a scenario.
    pub phrase: String,
    pub about: String,
    #[serde(default, rename = "options", alias = "fields")]
    pub parameters: BTreeMap<String, Parameter>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parameter {
    #[serde(rename = "type")]
    pub kind: Kind,
    pub about: String,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Text,
    Number,
    Flag,
    /// Texts, which a scenario separates with commas.
    List,
}

pub static UPPER_TESTER: LazyLock<Catalogue> = LazyLock::new(|| {
    let mut all = Catalogue::default();
    for file in embedded::files("fixtures/upper-tester/") {
        let part: Catalogue =
            yaml::parse(&file.path, &file.text).unwrap_or_else(|error| panic!("an embedded file is invalid: {error}"));
        let named = |(name, entry): (String, Entry)| (name.clone(), Entry { name, ..entry });
        all.commands.extend(part.commands.into_iter().map(named));
        all.events.extend(part.events.into_iter().map(named));
    }
    all
});

impl Entry {
    pub fn parameter(&self, name: &str) -> Result<&Parameter, String> {
        self.parameters.get(name).ok_or_else(|| {
            format!("\"{}\" takes no \"{name}\"{}", self.phrase, suggestion(name, self.parameters.keys()))
        })
    }

    /// The JSON value of one option or field.
    pub fn value(&self, name: &str, text: &str) -> Result<serde_json::Value, String> {
        let wrong = |kind| format!("{name} is {kind}, and \"{text}\" is not");
        Ok(match self.parameter(name)?.kind {
            Kind::Text => text.into(),
            Kind::Number => text.parse::<u64>().map_err(|_| wrong("a number"))?.into(),
            Kind::Flag => text.parse::<bool>().map_err(|_| wrong("true or false"))?.into(),
            Kind::List => text.split(',').map(str::trim).collect(),
        })
    }
}
