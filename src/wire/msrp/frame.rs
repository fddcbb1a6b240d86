//! MSRP requests and responses.

use std::fmt;
use std::str::FromStr;

use bytes::Bytes;

use super::Path;
use crate::wire::Fault;

/// Header names.
pub mod header {
    pub const TO_PATH: &str = "To-Path";
    pub const FROM_PATH: &str = "From-Path";
    pub const MESSAGE_ID: &str = "Message-ID";
    pub const BYTE_RANGE: &str = "Byte-Range";
    pub const CONTENT_TYPE: &str = "Content-Type";
    pub const SUCCESS_REPORT: &str = "Success-Report";
    pub const FAILURE_REPORT: &str = "Failure-Report";
    pub const STATUS: &str = "Status";
}

pub(super) const END_LINE: &str = "-------";

/// What the first line says after the transaction identifier.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Start {
    Send,
    Report,
    OtherRequest(String),
    Response { status: u16, comment: String },
}

impl fmt::Display for Start {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Send => f.write_str("SEND"),
            Self::Report => f.write_str("REPORT"),
            Self::OtherRequest(method) => f.write_str(method),
            Self::Response { status, comment } if comment.is_empty() => write!(f, "{status:03}"),
            Self::Response { status, comment } => write!(f, "{status:03} {comment}"),
        }
    }
}

/// The last character of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Flag {
    More = b'+',
    Last = b'$',
    Aborted = b'#',
}

/// `start-end/total`, counted from 1. `None` is `*`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ByteRange {
    pub start: u64,
    pub end: Option<u64>,
    pub total: Option<u64>,
}

impl FromStr for ByteRange {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // Well below the largest integer, so that sums of positions cannot overflow.
        let number = |digits: &str| digits.parse().ok().filter(|number| *number < 1 << 62 && !digits.starts_with('+'));
        let bound = |field| if field == "*" { Some(None) } else { number(field).map(Some) };
        let read = || {
            let (start, rest) = text.split_once('-')?;
            let (end, total) = rest.split_once('/')?;
            Some(Self { start: number(start)?, end: bound(end)?, total: bound(total)? })
        };
        let range = read().ok_or_else(|| format!("Byte-Range \"{text}\" is not start-end/total"))?;
        let last = range.end.unwrap_or(range.start.saturating_sub(1));
        if range.start == 0 || last + 1 < range.start || range.total.is_some_and(|total| last > total) {
            return Err(format!("Byte-Range {text} is impossible: positions run from 1 to the total"));
        }
        Ok(range)
    }
}

impl fmt::Display for ByteRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bound = |bound: Option<u64>| bound.map_or_else(|| "*".to_owned(), |number| number.to_string());
        write!(f, "{}-{}/{}", self.start, bound(self.end), bound(self.total))
    }
}

/// The first line and the headers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Head {
    pub transaction: String,
    pub start: Start,
    pub headers: Vec<(String, String)>,
}

impl Head {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }

    /// Replaces a header in its place, or adds it before Content-Type, which must be last.
    pub fn set_header(&mut self, name: &str, value: impl fmt::Display) {
        let value = value.to_string().replace(['\r', '\n'], " ");
        let position = |name: &str| self.headers.iter().position(|(own, _)| own.eq_ignore_ascii_case(name));
        match (position(name), position(header::CONTENT_TYPE)) {
            (Some(at), _) => self.headers[at].1 = value,
            (None, last) => self.headers.insert(last.unwrap_or(self.headers.len()), (name.to_owned(), value)),
        }
    }

    /// To-Path or From-Path, if it can be read.
    pub fn path(&self, name: &str) -> Option<Path> {
        self.header(name)?.parse().ok()
    }

    /// A frame without the header holds a whole message of unstated size.
    pub fn byte_range(&self) -> Result<ByteRange, String> {
        self.header(header::BYTE_RANGE).map_or(Ok(ByteRange { start: 1, end: None, total: None }), str::parse)
    }

    /// The status of a response, or the one that a REPORT carries.
    pub fn status(&self) -> Option<u16> {
        match self.start {
            Start::Response { status, .. } => Some(status),
            _ => self.header(header::STATUS)?.strip_prefix("000 ")?.get(..3)?.parse().ok(),
        }
    }

    /// What is wrong with the headers of a frame that has content, or has none.
    pub fn faults(&self, has_content: bool) -> Vec<Fault> {
        let mut problems = Vec::new();
        for (index, name) in [header::TO_PATH, header::FROM_PATH].into_iter().enumerate() {
            let in_place = self.headers.get(index).is_some_and(|(own, _)| own.eq_ignore_ascii_case(name));
            match self.header(name).map(str::parse::<Path>) {
                None => problems.push(format!("{name} is missing")),
                Some(Err(cause)) => problems.push(format!("{name}: {cause}")),
                Some(Ok(_)) if !in_place => problems.push(format!("{name} is not header number {}", index + 1)),
                Some(Ok(_)) => {}
            }
        }
        if matches!(self.start, Start::Send | Start::Report) && self.header(header::MESSAGE_ID).is_none() {
            problems.push("Message-ID is missing".to_owned());
        }
        if self.start == Start::Report && self.status().is_none() {
            problems.push("Status is missing, or is not 000 and a status code".to_owned());
        }
        if has_content && self.header(header::CONTENT_TYPE).is_none() {
            problems.push("there is content but no Content-Type".to_owned());
        }
        problems.extend(self.byte_range().err());
        problems.iter().map(|problem| Fault::new(0, "RFC4975/7.1", format!("MSRP {}: {problem}", self.start))).collect()
    }
}

/// A whole request or response.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub head: Head,
    /// `None` if the end line follows the headers directly.
    pub content: Option<Bytes>,
    pub flag: Flag,
}

impl Frame {
    fn new(transaction: String, start: Start, to: &dyn fmt::Display, from: &dyn fmt::Display) -> Self {
        let mut head = Head { transaction, start, headers: Vec::with_capacity(6) };
        head.set_header(header::TO_PATH, to);
        head.set_header(header::FROM_PATH, from);
        Self { head, content: None, flag: Flag::Last }
    }

    /// A SEND or REPORT without content. Its 96 random bits of identifier will not occur in any content.
    pub fn request(start: Start, to: &Path, from: &Path, message_id: &str, range: ByteRange) -> Self {
        let mut frame = Self::new(format!("{:024x}", rand::random::<u128>() >> 32), start, to, from);
        frame.head.set_header(header::MESSAGE_ID, message_id);
        frame.head.set_header(header::BYTE_RANGE, range);
        frame
    }

    /// The response to a request, which goes to the previous hop only.
    pub fn response(request: &Head, status: u16, from: &Path) -> Self {
        let previous_hop = request.header(header::FROM_PATH).and_then(|path| path.split_ascii_whitespace().next());
        let start = Start::Response { status, comment: comment_on(status).to_owned() };
        Self::new(request.transaction.clone(), start, &previous_hop.unwrap_or_default(), from.endpoint())
    }

    /// The REPORT on a whole message of `size` octets.
    pub fn report(to: &Path, from: &Path, message_id: &str, size: u64, status: u16) -> Self {
        let range = ByteRange { start: 1, end: Some(size), total: Some(size) };
        let mut frame = Self::request(Start::Report, to, from, message_id, range);
        frame.head.set_header(header::STATUS, format_args!("000 {status:03} {}", comment_on(status)));
        frame
    }

    /// The content, if this one frame holds all of its message.
    pub fn whole_message(&self) -> Option<Bytes> {
        let is_whole = self.flag == Flag::Last && self.head.byte_range().is_ok_and(|range| range.start == 1);
        self.content.clone().filter(|_| is_whole)
    }

    pub fn encode(&self) -> Bytes {
        let Head { transaction, start, headers } = &self.head;
        let mut octets = Vec::with_capacity(384 + self.content.as_ref().map_or(0, Bytes::len));
        octets.extend_from_slice(format!("MSRP {transaction} {start}\r\n").as_bytes());
        for text in headers.iter().flat_map(|(name, value)| [name, ": ", value, "\r\n"]) {
            octets.extend_from_slice(text.as_bytes());
        }
        if let Some(content) = &self.content {
            octets.extend_from_slice(b"\r\n");
            octets.extend_from_slice(content);
            octets.extend_from_slice(b"\r\n");
        }
        octets.extend_from_slice(format!("{END_LINE}{transaction}{}\r\n", char::from(self.flag as u8)).as_bytes());
        octets.into()
    }

    /// What is wrong with the headers, and with the Byte-Range of a SEND as a measure of its content.
    pub fn faults(&self) -> Vec<Fault> {
        let mut faults = self.head.faults(self.content.is_some());
        if let (Start::Send, Ok(range)) = (&self.head.start, self.head.byte_range()) {
            faults.extend(range.check(self.content.as_ref().map_or(0, Bytes::len) as u64, self.flag).err());
        }
        faults
    }
}

impl ByteRange {
    /// Holds the range against a chunk of `size` octets that ended with `flag`.
    pub fn check(&self, size: u64, flag: Flag) -> Result<(), Fault> {
        let last = self.start - 1 + size;
        // A chunk that is interrupted or given up may stop short of the end that it announced.
        let misses_end = self.end.is_some_and(|end| last > end || (last < end && flag == Flag::Last));
        if misses_end || self.total.is_some_and(|total| last > total) {
            let message = format!("MSRP SEND: Byte-Range {self} does not match the {size} octets of its chunk");
            return Err(Fault::new(0, "RFC4975/7.1.1", message));
        }
        if flag == Flag::Last && self.total.is_some_and(|total| last < total) {
            let message = format!("MSRP SEND: the message ends at octet {last}, short of its Byte-Range {self}");
            return Err(Fault::new(0, "RFC4975/7.1.1", message));
        }
        Ok(())
    }
}

fn comment_on(status: u16) -> &'static str {
    match status {
        200 => "OK",
        400 => "Bad Request",
        403 => "Forbidden",
        413 => "Stop Sending",
        415 => "Unsupported Media Type",
        481 => "No Such Session",
        501 => "Unknown Method",
        _ => "Failed",
    }
}
