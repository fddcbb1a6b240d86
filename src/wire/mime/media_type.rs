//! Media types, and the parameters of a Content-Type value.

use std::fmt;

/// A media type without its parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MediaType {
    Info,
    Signalling,
    Payload,
    File,
    ResourceList,
    Sdp,
    Mikey,
    Location,
    Msgstore,
    Pidf,
    PocSettings,
    MultipartMixed,
    /// Any other type, in lower case.
    Other(String),
}

impl MediaType {
    const KNOWN: [Self; 12] = [
        Self::Info,
        Self::Signalling,
        Self::Payload,
        Self::File,
        Self::ResourceList,
        Self::Sdp,
        Self::Mikey,
        Self::Location,
        Self::Msgstore,
        Self::Pidf,
        Self::PocSettings,
        Self::MultipartMixed,
    ];

    /// The type that a Content-Type value names.
    pub fn of(content_type: &str) -> Self {
        let name = content_type.split(';').next().unwrap_or_default().trim();
        if name.contains([' ', '\t']) {
            // SIP allows white space around the slash.
            let joined: Vec<&str> = name.split('/').map(str::trim).collect();
            return Self::named(&joined.join("/"));
        }
        Self::named(name)
    }

    fn named(name: &str) -> Self {
        let known = Self::KNOWN.iter().find(|known| known.name().eq_ignore_ascii_case(name));
        known.cloned().unwrap_or_else(|| Self::Other(name.to_ascii_lowercase()))
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Info => "application/vnd.3gpp.mcdata-info+xml",
            Self::Signalling => "application/vnd.3gpp.mcdata-signalling",
            Self::Payload => "application/vnd.3gpp.mcdata-payload",
            Self::File => "application/vnd.3gpp.mcdata-file",
            Self::ResourceList => "application/resource-lists+xml",
            Self::Sdp => "application/sdp",
            Self::Mikey => "application/mikey",
            Self::Location => "application/vnd.3gpp.mcdata-location-info+xml",
            Self::Msgstore => "application/vnd.3gpp.mcdata-msgstore-ctrl-request+xml",
            Self::Pidf => "application/pidf+xml",
            Self::PocSettings => "application/poc-settings+xml",
            Self::MultipartMixed => "multipart/mixed",
            Self::Other(name) => name,
        }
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
    let mut quoted = false;
    let at_separator = |character| {
        quoted ^= character == '"';
        character == ';' && !quoted
    };
    content_type.split(at_separator).skip(1).find_map(|parameter| {
        let (name, value) = parameter.split_once('=')?;
        let value = value.trim();
        let unquoted = value.strip_prefix('"').and_then(|value| value.strip_suffix('"')).unwrap_or(value);
        name.trim().eq_ignore_ascii_case(wanted).then_some(unquoted)
    })
}
