//! Seeded faults as they are written in fixtures/faults/.

use std::fmt;

use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::testbed::Role;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FaultEntry {
    pub requirement: String,
    pub by: Role,
    pub mistake: String,
    #[serde(default)]
    pub warns: bool,
    #[serde(default)]
    pub skip: Entries,
    pub on: Option<String>,
    #[serde(default)]
    pub when: Entries,
    #[serde(default)]
    pub set: Entries,
    #[serde(default)]
    pub add: Entries,
    #[serde(default)]
    pub remove: Entries,
    #[serde(default)]
    pub drop: bool,
    #[serde(default)]
    pub corrupt: bool,
}

/// Names in their written order, each with a value or without: one name, a map, or a list of either.
#[derive(Clone, Debug, Default)]
pub struct Entries(pub Vec<(String, Option<String>)>);

impl<'de> Deserialize<'de> for Entries {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

impl<'de> Visitor<'de> for Entries {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name, a map of names to values, or a list of these")
    }

    fn visit_str<E>(self, name: &str) -> Result<Self, E> {
        Ok(Self(vec![(name.to_owned(), None)]))
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = map.next_entry()? {
            self.0.push((name, Some(value)));
        }
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        while let Some(Self(entries)) = list.next_element()? {
            self.0.extend(entries);
        }
        Ok(self)
    }
}
