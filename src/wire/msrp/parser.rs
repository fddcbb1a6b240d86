//! Reading MSRP from a stream, without holding a whole chunk.

use bytes::{Buf, Bytes, BytesMut};
use memchr::{memchr, memmem};

use super::frame::END_LINE;
use super::{Flag, Frame, Head, Start};
use crate::wire::Fault;

const SOURCE: &str = "RFC4975/9";
const LONGEST_HEAD: usize = 16 * 1024;
/// The flag and CRLF that complete an end line.
const END_LINE_TAIL: usize = 3;

/// A frame is one `Head`, any number of `Content` pieces, and one `End`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    Head { head: Head, has_content: bool },
    Content(Bytes),
    End(Flag),
}

/// After a fault the stream cannot be trusted, and the parser must not be used again.
#[derive(Debug, Default)]
pub struct Parser {
    state: State,
    /// Octets consumed of the current frame.
    offset: usize,
}

#[derive(Debug, Default)]
enum State {
    #[default]
    Idle,
    Headers(Head),
    /// Holds what ends the content: CRLF, the hyphens and the transaction identifier.
    Content(Vec<u8>),
    Ended(Flag),
}

impl Parser {
    /// Whether the stream may end here, between frames.
    pub fn is_idle(&self) -> bool {
        matches!(self.state, State::Idle)
    }

    /// Takes the next event from the front of `buffer`. `None` asks for more octets.
    pub fn next(&mut self, buffer: &mut BytesMut) -> Result<Option<Event>, Fault> {
        loop {
            match &self.state {
                &State::Ended(flag) => {
                    *self = Self::default();
                    return Ok(Some(Event::End(flag)));
                }
                State::Content(end) => match scan_content(buffer, end) {
                    (0, None) => return Ok(None),
                    (0, Some(flag)) => {
                        buffer.advance(end.len() + END_LINE_TAIL);
                        self.state = State::Ended(flag);
                    }
                    (length, _) => return Ok(Some(Event::Content(buffer.split_to(length).freeze()))),
                },
                State::Idle | State::Headers(_) => {
                    let start = self.offset;
                    let Some(line) = self.take_line(buffer)? else { return Ok(None) };
                    let event = self.read_line(&line).map_err(|problem| Fault::new(start, SOURCE, problem))?;
                    if event.is_some() {
                        return Ok(event);
                    }
                }
            }
        }
    }

    fn take_line(&mut self, buffer: &mut BytesMut) -> Result<Option<String>, Fault> {
        let fault = |problem: &str| Err(Fault::new(self.offset, SOURCE, problem));
        if self.is_idle() && !b"MSRP ".starts_with(&buffer[..buffer.len().min(5)]) {
            return fault("an MSRP frame does not start with \"MSRP \"");
        }
        let end = memchr(b'\n', buffer);
        if self.offset + end.unwrap_or(buffer.len()) > LONGEST_HEAD {
            return fault(&format!("the headers of an MSRP frame run past {LONGEST_HEAD} octets"));
        }
        let Some(end) = end else { return Ok(None) };
        let Some(line) = buffer[..end].strip_suffix(b"\r") else { return fault("an MSRP line ends in a bare LF") };
        let Ok(line) = String::from_utf8(line.to_vec()) else { return fault("an MSRP header is not UTF-8") };
        buffer.advance(end + 1);
        self.offset += end + 1;
        Ok(Some(line))
    }

    fn read_line(&mut self, line: &str) -> Result<Option<Event>, String> {
        let State::Headers(mut head) = std::mem::take(&mut self.state) else {
            let head =
                first_line(line).ok_or("the first line is not: MSRP, transaction identifier, method or status")?;
            self.state = State::Headers(head);
            return Ok(None);
        };
        if line.is_empty() {
            self.state = State::Content(format!("\r\n{END_LINE}{}", head.transaction).into_bytes());
            return Ok(Some(Event::Head { head, has_content: true }));
        }
        if let Some(rest) = line.strip_prefix(END_LINE) {
            let flag = rest.strip_prefix(&head.transaction).filter(|flag| flag.len() == 1);
            let flag = flag.and_then(|flag| flag_of(flag.as_bytes()[0]));
            self.state = State::Ended(flag.ok_or("the MSRP end line is not the transaction identifier and a flag")?);
            return Ok(Some(Event::Head { head, has_content: false }));
        }
        let header = line.split_once(':').filter(|(name, _)| !name.is_empty() && !name.contains(' '));
        let (name, value) = header.ok_or("an MSRP header line is not \"Name: value\"")?;
        head.headers.push((name.to_owned(), value.trim().to_owned()));
        self.state = State::Headers(head);
        Ok(None)
    }
}

fn first_line(line: &str) -> Option<Head> {
    let (transaction, rest) = line.strip_prefix("MSRP ")?.split_once(' ')?;
    let is_identifier = (4..=32).contains(&transaction.len())
        && transaction.starts_with(|first: char| first.is_ascii_alphanumeric())
        && transaction.bytes().all(|octet| octet.is_ascii_alphanumeric() || b".-+%=".contains(&octet));
    let start = match rest {
        "SEND" => Start::Send,
        "REPORT" => Start::Report,
        _ if !rest.is_empty() && rest.bytes().all(|octet| octet.is_ascii_uppercase()) => {
            Start::OtherRequest(rest.to_owned())
        }
        _ => {
            let (status, comment) = rest.split_once(' ').unwrap_or((rest, ""));
            let is_status = status.len() == 3 && status.bytes().all(|octet| octet.is_ascii_digit());
            Start::Response { status: status.parse().ok().filter(|_| is_status)?, comment: comment.to_owned() }
        }
    };
    is_identifier.then(|| Head { transaction: transaction.to_owned(), start, headers: Vec::new() })
}

fn flag_of(octet: u8) -> Option<Flag> {
    [Flag::More, Flag::Last, Flag::Aborted].into_iter().find(|flag| *flag as u8 == octet)
}

/// How many octets at the front are surely content, and the flag if the end line follows them.
fn scan_content(buffer: &[u8], end: &[u8]) -> (usize, Option<Flag>) {
    for at in memmem::find_iter(buffer, end) {
        match buffer.get(at + end.len()..at + end.len() + END_LINE_TAIL) {
            None => return (at, None),
            Some(&[flag, b'\r', b'\n']) if flag_of(flag).is_some() => return (at, flag_of(flag)),
            Some(_) => {}
        }
    }
    (buffer.len().saturating_sub(end.len() - 1), None)
}

impl Frame {
    /// Reads the frame at the front of `bytes`, and tells how many octets it fills.
    pub fn parse(bytes: &[u8]) -> Result<(Self, usize), Fault> {
        let (mut parser, mut buffer) = (Parser::default(), BytesMut::new());
        // Fed in blocks, so that a short frame does not copy all that follows it.
        let (mut blocks, mut fed) = (bytes.chunks(1024), 0);
        let (mut begun, mut content) = (None, Vec::new());
        let cut_short = || Fault::new(bytes.len(), SOURCE, "the MSRP frame stops before its end line");
        loop {
            match parser.next(&mut buffer)? {
                Some(Event::Head { head, has_content }) => begun = Some((head, has_content)),
                Some(Event::Content(piece)) => content.extend_from_slice(&piece),
                Some(Event::End(flag)) => {
                    let (head, has_content) = begun.ok_or_else(cut_short)?;
                    let content = has_content.then(|| content.into());
                    return Ok((Self { head, content, flag }, fed - buffer.len()));
                }
                None => {
                    let block = blocks.next().ok_or_else(cut_short)?;
                    buffer.extend_from_slice(block);
                    fed += block.len();
                }
            }
        }
    }
}
