//! Passwords, tokens and keys: where they come from, and a type that will not print them.

use std::fmt;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::input;

#[derive(Clone, PartialEq, Eq)]
pub struct Secret(String);

impl Secret {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    pub fn reveal(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(secret)")
    }
}

/// A secret: `{env: NAME}`, `{file: PATH}`, or the text itself.
#[derive(Clone, JsonSchema)]
#[schemars(untagged)]
pub enum SecretSource {
    Text(String),
    Stored(Store),
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Store {
    /// An environment variable.
    env: Option<String>,
    /// A file, relative to the testbed. A final line end is dropped.
    file: Option<PathBuf>,
}

impl SecretSource {
    pub(super) fn read(&self, folder: &Path) -> Result<Secret, String> {
        let text = match self {
            Self::Text(text) => text.clone(),
            Self::Stored(Store { env: Some(name), file: None }) => {
                std::env::var(name).map_err(|_| format!("the environment variable {name} is not set"))?
            }
            Self::Stored(Store { env: None, file: Some(file) }) => input::read_text(&folder.join(file))
                .map_err(|error| error.to_string())?
                .trim_end_matches('\n')
                .to_owned(),
            Self::Stored(_) => return Err("give either env or file".into()),
        };
        if text.is_empty() { Err("the secret is empty".into()) } else { Ok(Secret(text)) }
    }
}

// By hand, because an untagged enum would hide which key was wrong.
impl<'de> Deserialize<'de> for SecretSource {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = SecretSource;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("{env: NAME}, {file: PATH} or text")
            }

            fn visit_str<E>(self, text: &str) -> Result<SecretSource, E> {
                Ok(SecretSource::Text(text.to_owned()))
            }

            fn visit_u64<E: de::Error>(self, _: u64) -> Result<SecretSource, E> {
                Err(E::custom("put quotes around a secret that looks like a number"))
            }

            fn visit_f64<E: de::Error>(self, _: f64) -> Result<SecretSource, E> {
                self.visit_u64(0)
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<SecretSource, A::Error> {
                Store::deserialize(de::value::MapAccessDeserializer::new(map)).map(SecretSource::Stored)
            }
        }
        deserializer.deserialize_any(Either)
    }
}
