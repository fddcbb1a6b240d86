//! The commands and events of the upper tester, as `fixtures/upper-tester/` lists them.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;

use crate::input::{InputError, embedded, suggestion, yaml};

/// By their names in the protocol.
pub type Entries = BTreeMap<String, Arc<Entry>>;

#[derive(Debug, Default)]
pub struct Catalogue {
    pub commands: Entries,
    pub events: Entries,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct WrittenEntries {
    commands: BTreeMap<String, Entry>,
    events: BTreeMap<String, Entry>,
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

impl Catalogue {
    pub fn embedded() -> Result<Self, InputError> {
        let mut all = Self::default();
        for file in embedded::files("fixtures/upper-tester/") {
            all.add(yaml::parse(&file.path, &file.text)?).map_err(|(_, cause)| InputError::file(&file.path, cause))?;
        }
        Ok(all)
    }

    /// The error is the name of the entry that is refused, and the cause.
    pub(super) fn add(&mut self, written: WrittenEntries) -> Result<(), (String, String)> {
        for (entries, added) in [(&mut self.commands, written.commands), (&mut self.events, written.events)] {
            for (name, entry) in added {
                if entries.values().any(|other| other.name == name || other.phrase == entry.phrase) {
                    let cause = format!("{name} has the name or the phrase of another entry");
                    return Err((name, cause));
                }
                entries.insert(name.clone(), Arc::new(Entry { name, ..entry }));
            }
        }
        Ok(())
    }
}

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
