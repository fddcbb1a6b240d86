//! The information elements: how each is tagged, and what its value means.

use std::time::{Duration, UNIX_EPOCH};

use bytes::Bytes;
use uuid::Uuid;

use super::values::*;
use crate::wire::named::named_enum;

named_enum!(
    /// An information element.
    Ie {
        DateAndTime = "Date and time",
        ConversationId = "Conversation ID",
        MessageId = "Message ID",
        InReplyTo = "InReplyTo message ID",
        ApplicationId = "Application ID",
        SdsDispositionRequest = "SDS disposition request type",
        FdDispositionRequest = "FD disposition request type",
        MandatoryDownload = "Mandatory download",
        SdsNotificationType = "SDS disposition notification type",
        FdNotificationType = "FD disposition notification type",
        NetworkNotificationType = "Network notification type",
        TerminationType = "Termination information type",
        CommReleaseType = "Comm release information type",
        DataQuery = "Data query type",
        ExtensionResponse = "Extension response type",
        ReleaseResponse = "Release response type",
        NumberOfPayloads = "Number of payloads",
        Payload = "Payload",
        Metadata = "Metadata",
        SecuredPayload = "Security parameters and Payload",
        GroupId = "MCData group ID",
        RecipientId = "Recipient MCData user ID",
        SenderId = "Sender MCData user ID",
        ExtendedApplicationId = "Extended application ID",
        UserLocation = "User location",
        OrganizationName = "Organization name",
        DeferredFdSignalling = "Deferred FD signalling payload",
        ApplicationMetadata = "Application metadata container",
        /// Octets of no known layout, to the end of the message: protected content, or what follows an unknown IEI.
        Unread = "Unread octets",
    }
);

/// What the value of an IE means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IeKind {
    /// Seconds since 1970, in five octets.
    Time,
    Uuid,
    /// One octet.
    Number,
    Enumeration(Names),
    Uri,
    Text,
    /// A content type octet, then data.
    Typed(Names),
    Octets,
}

/// How an optional IE is marked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tag {
    /// The IEI is the high half of one octet, and the value its low half.
    Nibble(u8),
    /// An IEI, then a value of fixed size.
    Fixed(u8),
    /// An IEI, a two-octet length, then the value.
    Sized(u8),
}

/// The last second that a four-digit year can show.
const END_OF_YEAR_9999: u64 = 253_402_300_799;

impl Ie {
    pub fn kind(self) -> IeKind {
        match self {
            Self::DateAndTime => IeKind::Time,
            Self::ConversationId | Self::MessageId | Self::InReplyTo => IeKind::Uuid,
            Self::ApplicationId | Self::NumberOfPayloads => IeKind::Number,
            Self::SdsDispositionRequest => IeKind::Enumeration(SdsDispositionRequest::NAMES),
            Self::FdDispositionRequest => IeKind::Enumeration(FdDispositionRequest::NAMES),
            Self::MandatoryDownload => IeKind::Enumeration(MandatoryDownload::NAMES),
            Self::SdsNotificationType => IeKind::Enumeration(SdsNotification::NAMES),
            Self::FdNotificationType => IeKind::Enumeration(FdNotification::NAMES),
            Self::NetworkNotificationType => IeKind::Enumeration(NetworkNotification::NAMES),
            Self::TerminationType => IeKind::Enumeration(Termination::NAMES),
            Self::CommReleaseType => IeKind::Enumeration(CommRelease::NAMES),
            Self::DataQuery => IeKind::Enumeration(DataQuery::NAMES),
            Self::ExtensionResponse => IeKind::Enumeration(ExtensionResponse::NAMES),
            Self::ReleaseResponse => IeKind::Enumeration(ReleaseResponse::NAMES),
            Self::Payload => IeKind::Typed(PayloadType::NAMES),
            Self::ExtendedApplicationId => IeKind::Typed(ApplicationIdType::NAMES),
            Self::GroupId | Self::RecipientId | Self::SenderId => IeKind::Uri,
            Self::Metadata | Self::OrganizationName | Self::ApplicationMetadata => IeKind::Text,
            Self::SecuredPayload | Self::UserLocation | Self::DeferredFdSignalling | Self::Unread => IeKind::Octets,
        }
    }

    pub(super) fn tag(self) -> Option<Tag> {
        Some(match self {
            Self::InReplyTo => Tag::Fixed(0x21),
            Self::ApplicationId => Tag::Fixed(0x22),
            Self::SenderId => Tag::Sized(0x51),
            Self::DeferredFdSignalling => Tag::Sized(0x52),
            Self::ApplicationMetadata => Tag::Sized(0x53),
            Self::Payload => Tag::Sized(0x78),
            Self::Metadata => Tag::Sized(0x79),
            Self::SecuredPayload => Tag::Sized(0x7A),
            Self::GroupId => Tag::Sized(0x7B),
            Self::RecipientId => Tag::Sized(0x7C),
            Self::ExtendedApplicationId => Tag::Sized(0x7D),
            Self::UserLocation => Tag::Sized(0x7E),
            Self::OrganizationName => Tag::Sized(0x7F),
            Self::SdsDispositionRequest => Tag::Nibble(0x80),
            Self::FdDispositionRequest => Tag::Nibble(0x90),
            Self::MandatoryDownload => Tag::Nibble(0xA0),
            Self::DataQuery => Tag::Nibble(0xB0),
            Self::ExtensionResponse => Tag::Nibble(0xC0),
            Self::ReleaseResponse => Tag::Nibble(0xD0),
            _ => return None,
        })
    }

    /// The optional IE that starts with `octet`.
    pub(super) fn tagged(octet: u8) -> Option<Self> {
        Self::ALL.iter().copied().find(|ie| match ie.tag() {
            Some(Tag::Nibble(iei)) => iei == octet & 0xF0,
            Some(Tag::Fixed(iei) | Tag::Sized(iei)) => iei == octet,
            None => false,
        })
    }

    /// The size of the value, where it is fixed.
    pub(super) fn size(self) -> Option<usize> {
        match self.kind() {
            IeKind::Time => Some(5),
            IeKind::Uuid => Some(16),
            IeKind::Number | IeKind::Enumeration(_) => Some(1),
            IeKind::Uri | IeKind::Text | IeKind::Typed(_) | IeKind::Octets => None,
        }
    }

    /// A value as people read it. [`Self::value_from`] reverses it for a value that is not reserved.
    pub fn show(self, value: &[u8]) -> String {
        let name = |names, code| name_of(names, code).map_or_else(|| format!("reserved value {code}"), str::to_owned);
        match (self.kind(), value) {
            (IeKind::Time, _) => match seconds_in(value) {
                seconds @ ..=END_OF_YEAR_9999 => {
                    humantime::format_rfc3339_seconds(UNIX_EPOCH + Duration::from_secs(seconds)).to_string()
                }
                seconds => seconds.to_string(),
            },
            (IeKind::Uuid, _) => Uuid::from_slice(value).map_or_else(|_| in_hex(value), |id| id.to_string()),
            (IeKind::Number, [number]) => number.to_string(),
            (IeKind::Enumeration(names), [code]) => name(names, *code),
            (IeKind::Typed(names), [code, data @ ..]) => format!("{} {}", name(names, *code), text_or_hex(data)),
            (IeKind::Uri | IeKind::Text, _) => text_or_hex(value),
            _ => in_hex(value),
        }
    }

    /// The value that `text` names: a UUID, a number, an RFC 3339 time or seconds, an enumeration's name or code,
    /// or text. A typed value is `TYPE data`, or plain data of the type TEXT.
    pub fn value_from(self, text: &str) -> Result<Bytes, String> {
        let refusal = |wanted: &str| format!("{self} takes {wanted}, not \"{text}\"");
        let value = match self.kind() {
            IeKind::Time => {
                let stamp = || humantime::parse_rfc3339_weak(text).ok()?.duration_since(UNIX_EPOCH).ok();
                let seconds = text.parse().ok().or_else(|| stamp().map(|since| since.as_secs()));
                let seconds = seconds.filter(|seconds: &u64| *seconds < 1 << 40);
                seconds.ok_or_else(|| refusal("seconds since 1970 or an RFC 3339 time"))?.to_be_bytes()[3..].to_vec()
            }
            IeKind::Uuid => Uuid::try_parse(text).map_err(|_| refusal("a UUID"))?.as_bytes().to_vec(),
            IeKind::Number => vec![text.parse().map_err(|_| refusal("a number from 0 to 255"))?],
            IeKind::Enumeration(names) => {
                let largest = if matches!(self.tag(), Some(Tag::Nibble(_))) { 0x0F } else { u8::MAX };
                let code = code_named(names, text).or_else(|| text.parse().ok().filter(|code| *code <= largest));
                let choices = || names.iter().map(|(_, name)| *name).collect::<Vec<_>>().join(", ");
                vec![code.ok_or_else(|| refusal(&format!("one of {}, or a code up to {largest}", choices())))?]
            }
            IeKind::Typed(names) => {
                // From the end, so that LOCATION ALTITUDE is tried before LOCATION.
                let mut typed = names.iter().rev();
                let typed = typed.find_map(|(code, name)| Some((*code, text.strip_prefix(name)?.strip_prefix(' ')?)));
                let (code, data) = typed.unwrap_or((PayloadType::Text as u8, text));
                [&[code][..], &octets_from(data)].concat()
            }
            IeKind::Uri | IeKind::Text | IeKind::Octets => octets_from(text),
        };
        Ok(value.into())
    }
}

pub(super) fn seconds_in(value: &[u8]) -> u64 {
    value.iter().take(5).fold(0, |seconds, octet| seconds << 8 | u64::from(*octet))
}

fn in_hex(octets: &[u8]) -> String {
    format!("0x{}", hex::encode(octets))
}

fn text_or_hex(octets: &[u8]) -> String {
    let is_text = |text: &&str| !text.contains(|character: char| character.is_control() && !character.is_whitespace());
    std::str::from_utf8(octets).ok().filter(is_text).map_or_else(|| in_hex(octets), str::to_owned)
}

fn octets_from(text: &str) -> Vec<u8> {
    text.strip_prefix("0x").and_then(|digits| hex::decode(digits).ok()).unwrap_or_else(|| text.into())
}
