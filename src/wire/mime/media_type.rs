//! Media types, and the parameters of a Content-Type value.

use std::borrow::Cow;
use std::fmt;

use super::part::{CONTENT_TYPE, Header};
use crate::wire::sip::cut;

macro_rules! media_types {
    ($($variant:ident $name:literal)*) => {
        /// A media type without its parameters.
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub enum MediaType {
            $($variant,)*
            /// Any other type, in lower case.
            Other(String),
        }

        impl MediaType {
            pub fn name(&self) -> &str {
                match self {
                    $(Self::$variant => $name,)*
                    Self::Other(name) => name,
                }
            }

            /// The known type that has exactly this name.
            pub(super) fn spelt(name: impl AsRef<[u8]>) -> Option<&'static Self> {
                match name.as_ref() {
                    $(name if name == $name.as_bytes() => Some(&Self::$variant),)*
                    _ => None,
                }
            }

            /// The headers of a part that states a known type and nothing else.
            pub(super) fn as_headers(&self) -> Option<&'static [Header]> {
                match self {
                    $(Self::$variant => Some(const { &[(Cow::Borrowed(CONTENT_TYPE), Cow::Borrowed($name))] }),)*
                    Self::Other(_) => None,
                }
            }
        }
    };
}

media_types! {
    Info "application/vnd.3gpp.mcdata-info+xml"
    Signalling "application/vnd.3gpp.mcdata-signalling"
    Payload "application/vnd.3gpp.mcdata-payload"
    File "application/vnd.3gpp.mcdata-file"
    ResourceList "application/resource-lists+xml"
    Sdp "application/sdp"
    Mikey "application/mikey"
    Location "application/vnd.3gpp.mcdata-location-info+xml"
    Msgstore "application/vnd.3gpp.mcdata-msgstore-ctrl-request+xml"
    Pidf "application/pidf+xml"
    PocSettings "application/poc-settings+xml"
    MultipartMixed "multipart/mixed"
}

impl MediaType {
    /// The type that a Content-Type value names.
    pub fn of(content_type: &str) -> Self {
        if let Some(known) = Self::spelt(content_type) {
            return known.clone();
        }
        let name = cut(content_type, b';').map_or(content_type, |(name, _)| name).trim();
        if Self::spelt(name).is_none() && name.bytes().any(|octet| matches!(octet, b' ' | b'\t')) {
            // SIP allows white space around the slash.
            let joined: Vec<&str> = name.split('/').map(str::trim).collect();
            return Self::named(&joined.join("/"));
        }
        Self::named(name)
    }

    fn named(name: &str) -> Self {
        Self::spelt(name).cloned().unwrap_or_else(|| {
            let name = name.to_ascii_lowercase();
            Self::spelt(&name).cloned().unwrap_or(Self::Other(name))
        })
    }

    pub fn is_multipart(&self) -> bool {
        self.name().starts_with("multipart/")
    }

    pub fn is_xml(&self) -> bool {
        self.name().ends_with("+xml") || self.name().ends_with("/xml")
    }
}

impl fmt::Display for MediaType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A parameter of a Content-Type value, without its quotes.
pub(super) fn parameter<'a>(content_type: &'a str, wanted: &str) -> Option<&'a str> {
    let mut rest = Some(content_type);
    let pieces = std::iter::from_fn(|| {
        let (text, mut quoted) = (rest.take()?, false);
        let end = text.bytes().position(|octet| {
            quoted ^= octet == b'"';
            octet == b';' && !quoted
        });
        rest = end.map(|end| &text[end + 1..]);
        Some(&text[..end.unwrap_or(text.len())])
    });
    pieces.skip(1).find_map(|parameter| {
        let (name, value) = cut(parameter, b'=')?;
        let value = value.trim();
        let unquoted = value.strip_prefix('"').and_then(|value| value.strip_suffix('"')).unwrap_or(value);
        name.trim().eq_ignore_ascii_case(wanted).then_some(unquoted)
    })
}
