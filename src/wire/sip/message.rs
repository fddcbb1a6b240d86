//! A SIP message, and reading it.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use bytes::Bytes;

use super::head::{Head, HeaderLine, Name};
use super::syntax::{BLANKS, SyntaxError, cite, cut_word, decimal, is_token, refuse, split_list, trim};
use super::{Method, NameAddr, Status, Via, Warning};
use crate::wire::Fault;

/// A request or a response. Cloning shares the octets.
#[derive(Clone)]
pub struct Message {
    pub(super) head: Arc<Head>,
    pub(super) body: Bytes,
    /// What was parsed, until something is changed. It may run on past the body.
    pub(super) received: Option<Bytes>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CSeq {
    pub number: u32,
    pub method: Method,
}

impl CSeq {
    pub fn parse(text: &str) -> Result<Self, SyntaxError> {
        let Some((number, method)) = cut_word(text).filter(|(_, method)| is_token(trim(method))) else {
            return refuse(format!("{} is not a number and a method", cite(text)));
        };
        match decimal(number) {
            Some(number) => Ok(Self { number, method: trim(method).into() }),
            None => refuse(format!("the sequence number {} is not a 32-bit number", cite(number))),
        }
    }
}

impl fmt::Display for CSeq {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.number, self.method)
    }
}

fn has_prefix(text: &[u8], prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix.as_bytes()))
}

/// Whether the line was meant as a SIP start line, however badly.
pub(super) fn resembles_start_line(line: &[u8]) -> bool {
    if has_prefix(line, "SIP/") || line.ends_with(b" SIP/2.0") && !line[0].is_ascii_whitespace() {
        return true;
    }
    let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let (second, last) = (words.clone().nth(1).unwrap_or_default(), words.next_back().unwrap_or_default());
    (!second.is_empty() && has_prefix(last, "SIP/"))
        || ["sip:", "sips:"].iter().any(|scheme| has_prefix(second, scheme))
}

pub(super) fn no_start_line(offset: usize, line: &[u8]) -> Fault {
    let line = cite(&String::from_utf8_lossy(line));
    Fault::new(offset, "RFC3261/7", format!("not a SIP message: {line} is neither a request line nor a status line"))
}

impl Message {
    /// Finds the lines and the body of one message. Only [`Self::faults`] says whether they are right.
    pub fn parse(octets: Bytes) -> Result<Self, Fault> {
        let head = Head::read(&octets);
        let start_line = &octets[head.start_line.clone()];
        if !resembles_start_line(start_line) {
            return Err(no_start_line(head.start_line.start, start_line));
        }
        let mut body = octets.slice(head.octets().len()..);
        if let Some(length) = head.position("Content-Length").and_then(|index| decimal(&head.line(index).value())) {
            body.truncate(length);
        }
        Ok(Self { head: Arc::new(head), body, received: Some(octets) })
    }

    /// The octets as they were received, if nothing was changed.
    pub fn to_bytes(&self) -> Bytes {
        self.received.clone().unwrap_or_else(|| [self.head.octets(), &self.body].concat().into())
    }

    pub(super) fn raw_start_line(&self) -> &[u8] {
        &self.head.octets()[self.head.start_line.clone()]
    }

    /// The start line, as far as it is UTF-8.
    pub fn start_line(&self) -> &str {
        let valid = || self.raw_start_line().utf8_chunks().next().map_or("", |chunk| chunk.valid());
        self.head.known_text().get(self.start_line_span()).unwrap_or_else(valid)
    }

    /// Where the start line lies in [`Self::to_bytes`].
    pub fn start_line_span(&self) -> std::ops::Range<usize> {
        self.head.start_line.clone()
    }

    pub fn is_response(&self) -> bool {
        has_prefix(self.raw_start_line(), "SIP/")
    }

    pub fn is_request(&self) -> bool {
        !self.is_response()
    }

    /// Method, Request-URI and version, each empty if it is missing.
    pub(super) fn request_line(&self) -> Option<[&str; 3]> {
        let line = trim(self.is_request().then(|| self.start_line())?);
        let (method, rest) = cut_word(line).unwrap_or((line, ""));
        Some(match rest.rsplit_once(BLANKS) {
            Some((uri, version)) => [method, trim(uri), version],
            None if has_prefix(rest.as_bytes(), "SIP/") => [method, "", rest],
            None => [method, rest, ""],
        })
    }

    /// Version, code and reason phrase, each empty if it is missing.
    pub(super) fn status_line(&self) -> Option<[&str; 3]> {
        let line = self.is_response().then(|| self.start_line())?;
        let (version, rest) = cut_word(line).unwrap_or((line, ""));
        let (code, reason) = cut_word(trim(rest)).unwrap_or((trim(rest), ""));
        Some([version, code, reason])
    }

    /// `None` for a response.
    pub fn method(&self) -> Option<Method> {
        if let Some(line) = self.head.known_text().get(self.start_line_span()) {
            let line = self.is_request().then(|| trim(line))?;
            return Some(cut_word(line).map_or(line, |(method, _)| method).into());
        }
        let line = self.is_request().then(|| self.raw_start_line())?;
        let first_word = line.split(|octet| matches!(octet, b' ' | b'\t')).find(|word| !word.is_empty());
        let valid = first_word.and_then(|word| word.utf8_chunks().next());
        Some(valid.map_or("", |chunk| chunk.valid()).into())
    }

    pub fn request_uri(&self) -> Option<&str> {
        self.request_line().map(|[_, uri, _]| uri)
    }

    /// `None` for a request, and for a response whose code is not three digits.
    pub fn status(&self) -> Option<Status> {
        if let Some(&[hundreds @ b'0'..=b'9', tens @ b'0'..=b'9', units @ b'0'..=b'9', b' ', ..]) =
            self.raw_start_line().strip_prefix(b"SIP/2.0 ")
        {
            return Some(Status([hundreds, tens, units].iter().fold(0, |code, it| 10 * code + u16::from(it - b'0'))));
        }
        self.status_line().filter(|[_, code, _]| code.len() == 3).and_then(|[_, code, _]| decimal(code)).map(Status)
    }

    pub fn reason(&self) -> Option<&str> {
        self.status_line().map(|[.., reason]| reason)
    }

    /// Every header line, in order.
    pub fn headers(&self) -> impl Iterator<Item = HeaderLine<'_>> {
        self.head.iter()
    }

    /// The lines of one header, named in any case or in compact form.
    #[inline]
    pub fn lines(&self, name: &str) -> impl Iterator<Item = HeaderLine<'_>> {
        self.head.positions(Name::new(name)).map(|index| self.head.line(index))
    }

    /// The value of the header's first line, unfolded.
    #[inline]
    pub fn header(&self, name: &str) -> Option<Cow<'_, str>> {
        self.head.position(name).map(|index| self.head.line(index).value())
    }

    #[inline]
    pub fn has_header(&self, name: &str) -> bool {
        self.head.position(name).is_some()
    }

    /// The values of all the header's lines: see [`HeaderLine::values`].
    pub fn values(&self, name: &str) -> Vec<Cow<'_, str>> {
        let mut lines = self.lines(name);
        let mut values = lines.next().map(|line| line.values()).unwrap_or_default();
        lines.for_each(|line| values.extend(line.values()));
        values
    }

    /// Those values of a header that can be read as addresses.
    pub fn addresses(&self, name: &str) -> Vec<NameAddr> {
        self.values(name).iter().filter_map(|value| NameAddr::parse(value).ok()).collect()
    }

    /// The first of them.
    #[inline]
    pub fn first_address(&self, name: &str) -> Option<NameAddr> {
        self.lines(name).find_map(|line| line.values().iter().find_map(|value| NameAddr::parse(value).ok()))
    }

    /// Those Warning values that can be read.
    pub fn warnings(&self) -> Vec<Warning> {
        self.values("Warning").iter().filter_map(|value| Warning::parse(value).ok()).collect()
    }

    pub fn cseq(&self) -> Option<CSeq> {
        CSeq::parse(&self.header("CSeq")?).ok()
    }

    pub fn call_id(&self) -> Option<&str> {
        self.lines("Call-ID").next()?.text_value()
    }

    pub fn from(&self) -> Option<NameAddr> {
        NameAddr::parse(&self.header("From")?).ok()
    }

    pub fn to(&self) -> Option<NameAddr> {
        NameAddr::parse(&self.header("To")?).ok()
    }

    pub fn top_via(&self) -> Option<Via> {
        Via::parse(split_list(&self.header("Via")?).next()?).ok()
    }

    pub fn content_type(&self) -> Option<Cow<'_, str>> {
        self.header("Content-Type")
    }

    pub fn body(&self) -> &Bytes {
        &self.body
    }

    /// Where the body begins in [`Self::to_bytes`].
    pub fn body_offset(&self) -> usize {
        self.head.octets().len()
    }
}

impl PartialEq for Message {
    fn eq(&self, other: &Self) -> bool {
        self.head.octets() == other.head.octets() && self.body == other.body
    }
}

impl Eq for Message {}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.to_bytes(), f)
    }
}
