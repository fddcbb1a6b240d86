//! The type of a field: which values it can hold, and when two of them are equal.

use std::net::IpAddr;

use uuid::Uuid;

use super::header_match::{header_matches, is_address_header, parameter_equals};
use super::value::{Value, decimal, shortened};
use crate::input::suggestion;
use crate::wire::binary::{Ie, Names};
use crate::wire::mime::MediaType;
use crate::wire::sip::{HeaderValue, NameAddr, Uri};
use crate::wire::xml;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum FieldType {
    Text,
    Token,
    /// Text that is compared as a URI where both sides are one.
    TextOrUri,
    Uri,
    Number,
    /// A number, or a class such as `4xx`.
    Status,
    Boolean,
    Octets,
    Uuid,
    Time,
    Enumeration(Vec<Names>),
    MediaType,
    /// An IP address or a host name.
    Host,
    /// A value of the named header.
    Header(String),
    /// The value of the named header parameter.
    Parameter(String),
}

const PART_ALIASES: [(&str, MediaType); 11] = [
    ("info", MediaType::Info),
    ("resource-list", MediaType::ResourceList),
    ("signalling", MediaType::Signalling),
    ("payload", MediaType::Payload),
    ("sdp", MediaType::Sdp),
    ("mikey", MediaType::Mikey),
    ("location", MediaType::Location),
    ("msgstore", MediaType::Msgstore),
    ("pidf", MediaType::Pidf),
    ("poc-settings", MediaType::PocSettings),
    ("file", MediaType::File),
];

/// A media type, written out or by its alias.
pub(super) fn media_type(name: &str) -> Result<MediaType, String> {
    match PART_ALIASES.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(name)) {
        Some((_, media_type)) => Ok(media_type.clone()),
        None if name.contains('/') => Ok(MediaType::of(name)),
        None => {
            let hint = suggestion(name, PART_ALIASES.iter().map(|(alias, _)| alias));
            Err(format!("\"{name}\" is neither a media type nor the name of a part{hint}"))
        }
    }
}

impl FieldType {
    /// `value` as a value of this kind. One that no message could hold is refused, so that `not` and `excludes`
    /// cannot pass on a slip of the pen.
    pub fn convert(&self, value: &Value) -> Result<Value, String> {
        match (self, value) {
            (Self::Octets, _) => return Ok(Value::Octets(value.octets())),
            (Self::Uri, Value::Uri(_)) | (Self::Uuid, Value::Uuid(_)) => return Ok(value.clone()),
            (Self::Header(name), Value::Uri(uri)) if uri.is_sip() || is_address_header(name) => {
                return Ok(format!("<{uri}>").into());
            }
            (Self::Uuid, Value::Octets(octets)) if let Ok(id) = Uuid::from_slice(octets) => return Ok(id.into()),
            (Self::Enumeration(_), Value::Octets(code)) if code.len() == 1 => return Ok(Value::Code(code[0], None)),
            (Self::Number, Value::Octets(octets)) if (1..=8).contains(&octets.len()) => {
                return Ok(big_endian(octets).into());
            }
            _ => {}
        }
        let text = value.characters()?;
        let refusal = |wanted: &str| format!("\"{}\" is not {wanted}", shortened(&text, 80));
        Ok(match self {
            Self::Header(name) if is_address_header(name) => {
                let main = HeaderValue::parse(&text).main;
                if !matches!(main.as_str(), "" | "*") {
                    NameAddr::parse(&text).map_err(|cause| cause.0)?;
                }
                text.into_owned().into()
            }
            Self::Text | Self::TextOrUri | Self::Octets | Self::Header(_) | Self::Parameter(_) => {
                text.into_owned().into()
            }
            Self::Token | Self::Host => Value::Token(text.into()),
            Self::Uri => Uri::parse(&text).map_err(|cause| cause.0)?.into(),
            Self::Status if status_class(&text).is_some() => Value::Token(text.into()),
            Self::Number | Self::Status => decimal(&text).ok_or_else(|| refusal("a number"))?.into(),
            Self::Boolean => xml::boolean(&text).ok_or_else(|| refusal("true, false, 1 or 0"))?.into(),
            Self::Uuid => Uuid::try_parse(&text).map_err(|_| refusal("a UUID"))?.into(),
            Self::Time => Value::Time(big_endian(&Ie::DateAndTime.value_from(&text)?)),
            Self::MediaType => Value::Token(media_type(&text)?.to_string()),
            Self::Enumeration(tables) => {
                let names = || tables.iter().copied().flatten();
                match (names().find(|(_, name)| name.eq_ignore_ascii_case(&text)), text.parse()) {
                    (Some((code, name)), _) => Value::Code(*code, Some(name)),
                    (None, Ok(code)) => Value::Code(code, None),
                    _ => {
                        return Err(
                            refusal("a value of this field") + &suggestion(&text, names().map(|(_, name)| name))
                        );
                    }
                }
            }
        })
    }

    /// Whether a received value is the expected one, which [`Self::convert`] has given.
    pub fn equal(&self, received: &Value, expected: &Value) -> bool {
        match (self, received, expected) {
            (Self::Header(name), ..) => header_matches(name, &received.text(), &expected.text()),
            (Self::Parameter(name), ..) => parameter_equals(name, received, &expected.text()),
            (Self::Host, ..) if let (Ok(one), Ok(other)) = (address(received), address(expected)) => one == other,
            (Self::TextOrUri, Value::Text(one), Value::Text(other))
                if let (Ok(one), Ok(other)) = (Uri::parse(one), Uri::parse(other)) =>
            {
                one.equivalent(&other)
            }
            (_, Value::Number(code), Value::Token(class)) => status_class(class) == Some(code / 100),
            (_, Value::Token(one), Value::Token(other)) => one.eq_ignore_ascii_case(other),
            (_, Value::Uri(one), Value::Uri(other)) => one.equivalent(other),
            (_, Value::Octets(one), Value::Octets(other)) => one == other,
            (_, Value::Code(one, _), Value::Code(other, None)) => one == other,
            _ => received.text() == expected.text(),
        }
    }
}

fn address(value: &Value) -> Result<IpAddr, std::net::AddrParseError> {
    value.text().trim_matches(['[', ']']).parse()
}

fn status_class(text: &str) -> Option<u64> {
    decimal(text.to_ascii_lowercase().strip_suffix("xx")?).filter(|class| (1..=6).contains(class))
}

pub(super) fn big_endian(octets: &[u8]) -> u64 {
    octets.iter().fold(0, |number, octet| number << 8 | u64::from(*octet))
}
