//! What a field holds.

use std::borrow::Cow;
use std::fmt;

use bytes::Bytes;
use uuid::Uuid;

use crate::wire::binary::Ie;
use crate::wire::sip::Uri;

/// One value of a field or a variable. How two values compare is up to the field, so there is no `==`.
#[derive(Clone, Debug)]
pub enum Value {
    Text(String),
    /// Text whose letter case does not matter.
    Token(String),
    Uri(Uri),
    Number(u64),
    Boolean(bool),
    Octets(Bytes),
    Uuid(Uuid),
    /// Seconds since 1970.
    Time(u64),
    /// A value of a clause 15 enumeration. A reserved code has no name.
    Code(u8, Option<&'static str>),
}

impl Value {
    /// The value as a tester would write it.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) | Self::Token(text) => text.into(),
            Self::Uri(uri) => uri.as_str().into(),
            Self::Number(number) => number.to_string().into(),
            Self::Boolean(flag) => flag.to_string().into(),
            Self::Octets(octets) => match str::from_utf8(octets) {
                Ok(text) if !text.contains(|it: char| it.is_control() && !it.is_ascii_whitespace()) => text.into(),
                _ => format!("0x{}", hex::encode(octets)).into(),
            },
            Self::Uuid(id) => id.to_string().into(),
            Self::Time(seconds) => Ie::DateAndTime.show(&seconds.to_be_bytes()[3..]).into(),
            Self::Code(code, name) => name.map_or_else(|| code.to_string().into(), Cow::from),
        }
    }

    /// Octets as they are, and anything else as its text.
    pub fn octets(&self) -> Bytes {
        match self {
            Self::Octets(octets) => octets.clone(),
            other => other.text().into_owned().into(),
        }
    }

    /// The characters that the value stands for, where [`Self::text`] would show octets in hexadecimal.
    pub(super) fn characters(&self) -> Result<Cow<'_, str>, String> {
        match self {
            Self::Octets(octets) => {
                str::from_utf8(octets).map(Cow::from).map_err(|_| format!("{self} is not UTF-8 text"))
            }
            other => Ok(other.text()),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text())
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Self {
                Self::$variant(source.into())
            }
        }
    )*};
}

value_from!(&str => Text, String => Text, Uri => Uri, u64 => Number, bool => Boolean, Bytes => Octets, Uuid => Uuid);

/// The start of a text, for a message that must stay short.
pub(super) fn shortened(text: &str, most_characters: usize) -> String {
    match text.char_indices().nth(most_characters) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// Digits only: `str::parse` would also take a sign.
pub(super) fn decimal(text: &str) -> Option<u64> {
    text.parse().ok().filter(|_| !text.starts_with('+'))
}
