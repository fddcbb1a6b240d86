//! What the name of a field points at.

use super::{BinaryItem, HeaderPiece, MikeyItem, SdpItem, XmlPath, info};
use crate::input::suggestion;
use crate::judge::field_type::{FieldType, media_type};
use crate::judge::keyword::named;
use crate::wire::mime::MediaType;
use crate::wire::sip::{is_token, long_name};
use crate::wire::xml::InfoElement;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::judge) enum Target {
    Message,
    Method,
    Status,
    ReasonPhrase,
    RequestUri,
    WarningCode,
    WarningText,
    Header(HeaderName, HeaderPiece),
    Body,
    PartTypes,
    FirstPartType,
    ReferredPartType,
    Part(MediaType),
    PartHeader(MediaType, HeaderName, HeaderPiece),
    Info {
        element: InfoElement,
        only_in_any_ext: bool,
    },
    ResourceList,
    Entry(Box<Target>),
    /// In the message itself, and inside its list entries.
    Anywhere(Box<Target>),
    Xml(MediaType, XmlPath),
    Binary(MediaType, BinaryItem),
    Sdp(SdpItem),
    Mikey(MikeyItem),
}

/// A header's name as the tester spelled it.
#[derive(Clone, Debug)]
pub(in crate::judge) struct HeaderName(pub String);

impl PartialEq for HeaderName {
    fn eq(&self, other: &Self) -> bool {
        crate::wire::sip::same_name(&self.0, &other.0)
    }
}

const FIXED: [(&str, Target); 12] = [
    ("message", Target::Message),
    ("method", Target::Method),
    ("status", Target::Status),
    ("reason phrase", Target::ReasonPhrase),
    ("Request-URI", Target::RequestUri),
    ("warning code", Target::WarningCode),
    ("warning text", Target::WarningText),
    ("body", Target::Body),
    ("part types", Target::PartTypes),
    ("first part type", Target::FirstPartType),
    ("referred part type", Target::ReferredPartType),
    ("resource list", Target::ResourceList),
];

/// The first word of each field that takes more words, and what follows it.
const FAMILIES: [(&str, &str); 10] = [
    ("header", "NAME"),
    ("part", "TYPE"),
    ("info", "ELEMENT"),
    ("entry", "FIELD"),
    ("anywhere", "FIELD"),
    ("xml", "TYPE PATH"),
    ("signalling", "IE"),
    ("payload", "data"),
    ("sdp", "attribute NAME"),
    ("mikey", "message"),
];

impl Target {
    /// The error ends a sentence.
    pub fn parse(words: &[&str]) -> Result<Self, String> {
        let written = words.join(" ");
        if let Some((_, target)) = FIXED.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(&written)) {
            return Ok(target);
        }
        let part = |name| media_type(name).map_err(|cause| format!(": {cause}"));
        let (first, rest) = words.split_first().unwrap_or((&"", &[]));
        match (first.to_ascii_lowercase().as_str(), rest) {
            ("header", [name, piece @ ..]) => Ok(Self::Header(header_name(name)?, HeaderPiece::parse(piece)?)),
            ("part", [name]) => Ok(Self::Part(part(name)?)),
            ("part", [name, keyword, header, piece @ ..]) if keyword.eq_ignore_ascii_case("header") => {
                Ok(Self::PartHeader(part(name)?, header_name(header)?, HeaderPiece::parse(piece)?))
            }
            ("info", [path]) => {
                let in_any_ext = path.split_once('/').filter(|(parent, _)| parent.eq_ignore_ascii_case("anyExt"));
                let name = in_any_ext.map_or(*path, |(_, name)| name);
                let element = named(&[name], InfoElement::ALL.iter().map(|element| (element.name(), *element)))
                    .map_err(|near| format!(": `xml info PATH` reaches elements that annex D.1 does not list{near}"))?;
                Ok(Self::Info { element, only_in_any_ext: in_any_ext.is_some() })
            }
            (place @ ("entry" | "anywhere"), [next, ..])
                if !["entry", "anywhere"].iter().any(|word| next.eq_ignore_ascii_case(word)) =>
            {
                match Self::parse(rest)? {
                    inner if inner.is_of_sip_message() => Err(": a list entry has only headers and a body".into()),
                    Self::Mikey(_) => Err(": a `mikey` field looks inside each entry by itself".into()),
                    inner if place == "entry" => Ok(Self::Entry(inner.into())),
                    inner => Ok(Self::Anywhere(inner.into())),
                }
            }
            ("xml", [name, path]) => Ok(Self::Xml(part(name)?, XmlPath::parse(path)?)),
            ("signalling", [_, ..]) => Ok(Self::Binary(MediaType::Signalling, BinaryItem::of_signalling(rest)?)),
            ("payload", [_, ..]) => Ok(Self::Binary(MediaType::Payload, BinaryItem::of_payload(rest)?)),
            ("mikey", [_, ..]) => Ok(Self::Mikey(MikeyItem::parse(rest)?)),
            ("sdp", [_, ..]) => Ok(Self::Sdp(SdpItem::parse(rest)?)),
            (first, _) => match FAMILIES.iter().find(|(family, _)| strsim::damerau_levenshtein(family, first) <= 1) {
                Some((family, rest)) => Err(format!("; did you mean \"{family} {rest}\"?")),
                None => Err(suggestion(&written, FIXED.map(|(name, _)| name))),
            },
        }
    }

    /// Whether only a whole SIP message has this field.
    pub fn is_of_sip_message(&self) -> bool {
        matches!(self, Self::Message | Self::Method | Self::Status | Self::ReasonPhrase | Self::RequestUri)
    }

    pub fn kind(&self) -> FieldType {
        match self {
            Self::Method | Self::ReasonPhrase | Self::WarningText => FieldType::Text,
            Self::Status => FieldType::Status,
            Self::WarningCode => FieldType::Number,
            Self::RequestUri | Self::ResourceList => FieldType::Uri,
            Self::Header(name, piece) | Self::PartHeader(_, name, piece) => piece.kind(long_name(&name.0)),
            Self::Message | Self::Body | Self::Part(_) => FieldType::Octets,
            Self::PartTypes | Self::FirstPartType | Self::ReferredPartType => FieldType::MediaType,
            Self::Info { element, .. } => info::kind(*element),
            Self::Entry(inner) | Self::Anywhere(inner) => inner.kind(),
            Self::Xml(..) => FieldType::TextOrUri,
            Self::Binary(_, item) => item.kind(),
            Self::Sdp(item) => item.kind(),
            Self::Mikey(item) => item.kind(),
        }
    }

    /// The field itself, or the one that it names inside a list entry.
    pub fn innermost(&self) -> &Self {
        if let Self::Entry(inner) | Self::Anywhere(inner) = self { inner } else { self }
    }

    /// Whether having no value is the same as being empty.
    pub fn is_container(&self) -> bool {
        matches!(self.innermost(), Self::Body | Self::PartTypes | Self::ResourceList)
    }

    /// Whether the order of the values carries meaning.
    pub fn is_ordered(&self) -> bool {
        match self.innermost() {
            Self::Header(name, _) => {
                ["Via", "Route", "Record-Route"].iter().any(|path| HeaderName((*path).into()) == *name)
            }
            Self::Binary(MediaType::Payload, _) => true,
            _ => false,
        }
    }
}

fn header_name(name: &str) -> Result<HeaderName, String> {
    if is_token(name) {
        Ok(HeaderName(name.to_owned()))
    } else {
        Err(format!(": \"{name}\" cannot be a header's name"))
    }
}
