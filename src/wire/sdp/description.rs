//! A session description as editable lines, in the order they came.

use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::ops::Range;

use bytes::Bytes;

use super::FileSelector;
use crate::wire::Fault;
use crate::wire::mime::{Body, MediaType, decode_base64};
use crate::wire::msrp::Path;
use crate::wire::named::named_enum;
use crate::wire::sip::Message;

named_enum!(Direction { SendOnly = "sendonly", RecvOnly = "recvonly", SendRecv = "sendrecv", Inactive = "inactive" });

named_enum!(
    /// Who opens the TCP connection (RFC 4145).
    Setup { Active = "active", Passive = "passive", ActPass = "actpass", HoldConn = "holdconn" }
);

pub(super) const SESSION_ORDER: &str = "vosiuepcbtzka";
pub(super) const MEDIA_ORDER: &str = "micbka";

/// One `x=value` line.
#[derive(Clone, Debug)]
pub struct Line {
    pub kind: char,
    pub value: String,
    /// Without the line end; empty in a line that was built.
    pub span: Range<usize>,
}

impl Line {
    /// The name and value of an `a=` line. A flag has an empty value.
    pub fn attribute(&self) -> Option<(&str, &str)> {
        (self.kind == 'a').then(|| self.value.split_once(':').unwrap_or((&self.value, "")))
    }
}

/// The session-level lines, or those of one medium from its `m=` line on.
#[derive(Clone, Debug, Default)]
pub struct Section {
    pub lines: Vec<Line>,
}

/// The fields of an `m=` line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Media {
    pub kind: String,
    pub port: u16,
    pub protocol: String,
    pub formats: Vec<String>,
}

impl fmt::Display for Media {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {} {}", self.kind, self.port, self.protocol, self.formats.join(" "))
    }
}

impl Section {
    pub fn line(&self, kind: char) -> Option<&Line> {
        self.lines.iter().find(|line| line.kind == kind)
    }

    /// Makes `value` the only line of its kind.
    pub fn set_line(&mut self, kind: char, value: impl fmt::Display) {
        let is_medium = self.line('m').is_some();
        self.lines.retain(|line| line.kind != kind);
        self.insert(kind, value, is_medium);
    }

    /// Line breaks become spaces, so that a value cannot start another line.
    fn insert(&mut self, kind: char, value: impl fmt::Display, is_medium: bool) {
        let order = if is_medium { MEDIA_ORDER } else { SESSION_ORDER };
        let at = self.lines.iter().position(|line| order.find(line.kind) > order.find(kind));
        let line = Line { kind, value: value.to_string().replace(['\r', '\n'], " "), span: 0..0 };
        self.lines.insert(at.unwrap_or(self.lines.len()), line);
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.lines.iter().filter_map(Line::attribute).find(|(own, _)| *own == name).map(|(_, value)| value)
    }

    /// Appends an attribute; a flag, if the value is empty.
    pub fn add_attribute(&mut self, name: &str, value: impl fmt::Display) {
        let value = value.to_string();
        let separator = if value.is_empty() { "" } else { ":" };
        self.insert('a', format_args!("{name}{separator}{value}"), self.line('m').is_some());
    }

    pub fn set_attribute(&mut self, name: &str, value: impl fmt::Display) {
        self.remove_attribute(name);
        self.add_attribute(name, value);
    }

    pub fn remove_attribute(&mut self, name: &str) {
        self.lines.retain(|line| line.attribute().is_none_or(|(own, _)| own != name));
    }

    /// The `m=` line, if there is one and it can be read.
    pub fn media(&self) -> Option<Media> {
        let mut fields = self.line('m')?.value.split_ascii_whitespace();
        let (kind, ports, protocol) = (fields.next()?, fields.next()?, fields.next()?);
        let port = ports.split('/').next()?.parse().ok()?;
        Some(Media { kind: kind.into(), port, protocol: protocol.into(), formats: fields.map(str::to_owned).collect() })
    }

    fn direction(&self) -> Option<Direction> {
        self.lines.iter().filter_map(Line::attribute).find_map(|(name, _)| Direction::from_name(name))
    }
}

/// A session description. MCData uses one medium, so the accessors read the first, then the session level.
#[derive(Clone, Debug, Default)]
pub struct Sdp {
    pub session: Section,
    pub media: Vec<Section>,
    /// Lines that could not be read; [`Self::faults`] gives these and the rest.
    pub(super) line_faults: Vec<Fault>,
}

const MOST_LINE_FAULTS: usize = 32;

impl Sdp {
    /// The session description that a message carries, alone or as a part.
    pub fn of(message: &Message) -> Option<Self> {
        Body::of(message).content(&MediaType::Sdp).map(|sdp| Self::parse(sdp))
    }

    pub fn parse(bytes: &[u8]) -> Self {
        let mut sdp = Self::default();
        let mut start = 0;
        // Some senders leave the line break of a multipart delimiter, or an empty line, at the end.
        let length = bytes.iter().rposition(|octet| !matches!(octet, b'\r' | b'\n')).map_or(0, |last| last + 1);
        for raw in bytes[..length].split_inclusive(|octet| *octet == b'\n') {
            let text = raw.strip_suffix(b"\n").map_or(raw, |text| text.strip_suffix(b"\r").unwrap_or(text));
            match text {
                [kind @ b'a'..=b'z', b'=', value @ ..] => {
                    if *kind == b'm' {
                        sdp.media.push(Section::default());
                    }
                    let value = String::from_utf8_lossy(value).into_owned();
                    let line = Line { kind: char::from(*kind), value, span: start..start + text.len() };
                    sdp.media.last_mut().unwrap_or(&mut sdp.session).lines.push(line);
                }
                _ if sdp.line_faults.len() < MOST_LINE_FAULTS => {
                    sdp.line_faults.push(Fault::new(start, "RFC4566/5", "an SDP line does not have the form x=value"));
                }
                _ => {}
            }
            start += raw.len();
        }
        sdp
    }

    pub fn encode(&self) -> Bytes {
        let lines = self.sections().flat_map(|section| &section.lines);
        lines.map(|line| format!("{}={}\r\n", line.kind, line.value)).collect::<String>().into()
    }

    /// The session level, then each medium.
    pub fn sections(&self) -> impl Iterator<Item = &Section> {
        std::iter::once(&self.session).chain(&self.media)
    }

    fn innermost_first(&self) -> impl Iterator<Item = &Section> {
        self.media.first().into_iter().chain([&self.session])
    }

    /// The first medium, or the session level if there is none.
    pub fn medium_mut(&mut self) -> &mut Section {
        self.media.first_mut().unwrap_or(&mut self.session)
    }

    /// The first `m=` line.
    pub fn media_line(&self) -> Option<Media> {
        self.media.first()?.media()
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.innermost_first().find_map(|section| section.attribute(name))
    }

    /// The direction in force, which is `sendrecv` where none is written.
    pub fn direction(&self) -> Direction {
        self.innermost_first().find_map(Section::direction).unwrap_or(Direction::SendRecv)
    }

    pub fn set_direction(&mut self, direction: Direction) {
        for old in Direction::ALL {
            self.session.remove_attribute(old.name());
            self.medium_mut().remove_attribute(old.name());
        }
        self.medium_mut().add_attribute(direction.name(), "");
    }

    /// The address of the `c=` line in force, as written.
    pub fn address(&self) -> Option<&str> {
        self.innermost_first().find_map(|section| section.line('c'))?.value.split_ascii_whitespace().nth(2)
    }

    /// Where the medium is received, if the address is a literal one.
    pub fn socket_address(&self) -> Option<SocketAddr> {
        Some(SocketAddr::new(self.address()?.parse::<IpAddr>().ok()?, self.media_line()?.port))
    }

    pub fn path(&self) -> Option<Path> {
        self.attribute("path")?.parse().ok()
    }

    pub fn setup(&self) -> Option<Setup> {
        Setup::from_name(&self.attribute("setup")?.trim().to_ascii_lowercase())
    }

    pub fn file_selector(&self) -> Option<FileSelector> {
        self.attribute("file-selector").map(|text| FileSelector::parse(text).0)
    }

    /// The MIKEY message of `a=key-mgmt` (RFC 4567).
    pub fn mikey(&self) -> Option<Vec<u8>> {
        self.innermost_first().flat_map(|section| &section.lines).find_map(Line::mikey)
    }

    /// What every `a=key-mgmt:mikey` line holds, as it is written.
    pub fn mikey_texts(&self) -> impl Iterator<Item = &str> {
        self.innermost_first().flat_map(|section| &section.lines).filter_map(Line::mikey_text)
    }
}

impl Line {
    /// The MIKEY message, if this is an `a=key-mgmt` line that holds one.
    pub fn mikey(&self) -> Option<Vec<u8>> {
        decode_base64(self.mikey_text()?.as_bytes())
    }

    fn mikey_text(&self) -> Option<&str> {
        let (_, value) = self.attribute().filter(|(name, _)| *name == "key-mgmt")?;
        value.trim_start().strip_prefix("mikey ")
    }
}
