//! The fields of a session description. Each medium gives its own values, and inherits the session's.

use bytes::Bytes;

use super::file::FileProperty;
use super::{Found, OpenPart, Reading, Rewrite, Unreadable, Value, Written, flatten};
use crate::judge::field_type::FieldType;
use crate::judge::keyword::named;
use crate::wire::binary::Names;
use crate::wire::sdp::{Direction, FileSelector, Line, Sdp, Section};

/// What an edit starts from when there is no SDP part.
const BLANK: &[u8] =
    b"v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=message 9 TCP/MSRP *\r\n";
const FILE_SELECTOR: &str = "file-selector";
/// Attributes whose value is a list with spaces between its members.
const LISTS: [&str; 2] = ["accept-types", "accept-wrapped-types"];
const DIRECTIONS: Names = &[(0, "sendonly"), (1, "recvonly"), (2, "sendrecv"), (3, "inactive")];

#[derive(Clone, Debug, PartialEq)]
pub(in crate::judge) enum SdpItem {
    Media,
    Port,
    Protocol,
    Formats,
    Address,
    Direction,
    Attribute(String),
    File(FileProperty),
}

impl SdpItem {
    pub fn parse(words: &[&str]) -> Result<Self, String> {
        if let [keyword, name] = words
            && keyword.eq_ignore_ascii_case("attribute")
        {
            let is_name = crate::wire::sip::is_token(name);
            return is_name
                .then(|| Self::Attribute((*name).to_owned()))
                .ok_or(format!(": \"{name}\" cannot be an attribute's name"));
        }
        let fixed = [
            ("media", Self::Media),
            ("port", Self::Port),
            ("protocol", Self::Protocol),
            ("formats", Self::Formats),
            ("address", Self::Address),
            ("direction", Self::Direction),
            // Never matched, only suggested.
            ("attribute NAME", Self::Attribute(String::new())),
        ];
        named(words, fixed.into_iter().chain(FileProperty::NAMED.map(|(name, property)| (name, Self::File(property)))))
    }

    pub fn kind(&self) -> FieldType {
        match self {
            Self::Media | Self::Protocol | Self::Formats => FieldType::Token,
            Self::Port => FieldType::Number,
            Self::Address => FieldType::Host,
            Self::Direction => FieldType::Enumeration(vec![DIRECTIONS]),
            Self::Attribute(name) if is_list(name) => FieldType::MediaType,
            Self::Attribute(name) if ["setup", "connection"].iter().any(|known| known.eq_ignore_ascii_case(name)) => {
                FieldType::Token
            }
            Self::Attribute(_) => FieldType::Text,
            Self::File(property) => property.kind(),
        }
    }

    /// Whether an m= line cannot be written without it.
    pub fn is_mandatory(&self) -> bool {
        matches!(self, Self::Media | Self::Port | Self::Protocol)
    }

    pub(super) fn read(&self, open: OpenPart<'_>) -> Reading {
        let sdp = open.sdp();
        let written =
            open.part.content.split(|octet| *octet == b'\n').filter(|line| !line.trim_ascii().is_empty()).count();
        if sdp.session.line('v').is_none()
            || sdp.sections().map(|section| section.lines.len()).sum::<usize>() != written
        {
            return Err(open.unreadable("the SDP is not a v= line and further lines of the form x=value"));
        }
        let media = if sdp.media.is_empty() { std::slice::from_ref(&sdp.session) } else { &sdp.media };
        flatten(media.iter().map(|medium| {
            let lines_in = |section| self.lines_in(section);
            let lines = Some(lines_in(medium)).filter(|own| !own.is_empty()).unwrap_or_else(|| lines_in(&sdp.session));
            if let (Self::Direction, [], Some(media_line)) = (self, &lines[..], medium.line('m')) {
                return Ok(vec![Found::new(
                    self.typed(Direction::SendRecv.name()),
                    open.locate(media_line.span.clone()),
                )]);
            }
            flatten(lines.into_iter().map(|line| {
                let span = open.locate(line.span.clone());
                let values = self.values_in(line, medium).map_err(|cause| Unreadable::new(cause, span.clone()))?;
                Ok(values.into_iter().map(|value| Found::new(value, span.clone())).collect())
            }))
        }))
    }

    fn is_in(&self, line: &Line) -> bool {
        let is_attribute =
            |wanted: &str| line.attribute().is_some_and(|(name, _)| name.trim_end().eq_ignore_ascii_case(wanted));
        match self {
            Self::Media | Self::Port | Self::Protocol | Self::Formats => line.kind == 'm',
            Self::Address => line.kind == 'c',
            Self::Direction => DIRECTIONS.iter().any(|(_, name)| is_attribute(name)),
            Self::Attribute(name) => is_attribute(name),
            Self::File(_) => is_attribute(FILE_SELECTOR),
        }
    }

    fn lines_in<'a>(&self, section: &'a Section) -> Vec<&'a Line> {
        section.lines.iter().filter(|line| self.is_in(line)).collect()
    }

    /// A wildcard among the accepted types is no media type, and stays as it is.
    fn typed(&self, text: &str) -> Value {
        self.kind().convert(&text.into()).unwrap_or_else(|_| Value::Token(text.to_owned()))
    }

    fn values_in(&self, line: &Line, medium: &Section) -> Result<Vec<Value>, String> {
        let media = || medium.media().ok_or("the m= line is not: media, port, protocol, formats");
        let (name, value) = line.attribute().unwrap_or_default();
        Ok(match self {
            Self::Media => vec![self.typed(&media()?.kind)],
            Self::Port => vec![Value::Number(media()?.port.into())],
            Self::Protocol => vec![self.typed(&media()?.protocol)],
            Self::Formats => media()?.formats.iter().map(|format| self.typed(format)).collect(),
            Self::Address => {
                vec![self.typed(line.value.split_ascii_whitespace().nth(2).ok_or("the c= line has no address")?)]
            }
            Self::Direction => vec![self.typed(name.trim_end())],
            Self::Attribute(_) if is_list(name) && !value.trim().is_empty() => {
                // As tokens, so that a part's alias in a peer's SDP is not taken for the type that it stands for.
                value.split_ascii_whitespace().map(|member| Value::Token(member.to_owned())).collect()
            }
            Self::Attribute(_) => vec![self.typed(value.trim())],
            Self::File(property) => match FileSelector::parse(value) {
                (file, None) => property.read(&file),
                (_, Some(cause)) => return Err(format!("a=file-selector: {cause}")),
            },
        })
    }

    pub(super) fn write(&self, old: Option<&Bytes>, rewrite: &Rewrite) -> Result<Bytes, String> {
        let mut sdp = Sdp::parse(old.map_or(BLANK, |old| old));
        match self {
            Self::Media | Self::Port | Self::Protocol | Self::Formats => {
                self.write_media_line(sdp.medium_mut(), rewrite)?
            }
            Self::File(property) => {
                let mut file = sdp.file_selector().unwrap_or_default();
                property.write(&mut file, rewrite)?;
                if sdp.attribute(FILE_SELECTOR).is_some() || !rewrite.new.is_empty() {
                    sdp.medium_mut().set_attribute(FILE_SELECTOR, file);
                }
            }
            Self::Address | Self::Direction | Self::Attribute(_) => self.write_lines(&mut sdp, rewrite)?,
        }
        Ok(sdp.encode())
    }

    fn write_media_line(&self, medium: &mut Section, rewrite: &Rewrite) -> Written {
        let mut media = medium.media().ok_or("the SDP has no m= line that can be read")?;
        match self {
            Self::Media => media.kind = rewrite.line()?,
            Self::Protocol => media.protocol = rewrite.line()?,
            Self::Port => media.port = rewrite.line()?.parse().map_err(|_| "a port is a number from 0 to 65535")?,
            _ => {
                media.formats.retain(|old| !rewrite.drops_text(old));
                media.formats.extend(rewrite.lines()?);
            }
        }
        medium.set_line('m', media.to_string().trim_end());
        Ok(())
    }

    fn write_lines(&self, sdp: &mut Sdp, rewrite: &Rewrite) -> Written {
        let is_members = matches!(self, Self::Attribute(name) if is_list(name));
        let was_of_session = !self.lines_in(&sdp.session).is_empty();
        let mut members = Vec::new();
        for section in std::iter::once(&mut sdp.session).chain(&mut sdp.media) {
            section.lines.retain(|line| {
                if !self.is_in(line) {
                    return true;
                }
                let mut kept = self.values_in(line, &Section::default()).unwrap_or_default();
                kept.retain(|old| !rewrite.drops(old));
                if is_members {
                    members.extend(kept.drain(..).map(|member| member.to_string()));
                }
                !kept.is_empty()
            });
        }
        let mut new = rewrite.lines()?;
        if is_members {
            members.extend(
                new.iter().flat_map(|line| line.split_ascii_whitespace()).map(|member| self.typed(member).to_string()),
            );
            new = Vec::from_iter((!members.is_empty()).then(|| members.join(" ")));
        }
        let section = if was_of_session || *self == Self::Address { &mut sdp.session } else { sdp.medium_mut() };
        for text in new {
            match self {
                Self::Address => {
                    let family = if text.contains(':') { "IP6" } else { "IP4" };
                    section.set_line('c', format_args!("IN {family} {}", text.trim_matches(['[', ']'])));
                }
                Self::Attribute(name) => section.add_attribute(name, text),
                _ => section.add_attribute(&self.kind().convert(&text.into())?.text(), ""),
            }
        }
        Ok(())
    }
}

fn is_list(attribute: &str) -> bool {
    LISTS.iter().any(|list| list.eq_ignore_ascii_case(attribute))
}
