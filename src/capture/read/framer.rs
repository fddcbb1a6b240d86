//! Cuts one direction of a TCP connection into messages. No octet is searched more than a few times.

use memchr::{memchr, memmem};

use super::event::{Cause, MessageProtocol};
use super::{limits, recognise};
use crate::wire::sniff;

pub enum FramerOutput<'a> {
    Message(MessageProtocol, &'a [u8]),
    Lost(Cause),
}

#[derive(Default)]
enum State {
    /// A message should start here, so a malformed start line is accepted.
    #[default]
    Between,
    /// The place in the stream is lost. Only a well-formed start line with a header after it is trusted.
    Searching,
    /// While searching, a start line of this length was found.
    Candidate(usize),
    SipHead,
    SipBody {
        total: usize,
    },
    Msrp {
        end_line: Vec<u8>,
    },
}

#[derive(Default)]
pub struct Framer {
    buffer: Vec<u8>,
    state: State,
    /// How much of the buffer is known not to hold what the state is waiting for.
    searched: usize,
    /// What to report if octets have to be skipped. It is empty once that has been reported.
    skip_cause: Option<Cause>,
}

impl Framer {
    pub fn new(from_start: bool) -> Self {
        Self {
            skip_cause: Some(if from_start { Cause::StrayOctets } else { Cause::JoinedMidMessage }),
            ..Self::default()
        }
    }

    pub fn held_octets(&self) -> usize {
        self.buffer.capacity()
    }

    /// Whether the octets so far end inside what is, or may be, a message.
    pub fn is_mid_message(&self) -> bool {
        match self.state {
            State::Between => !self.buffer.is_empty() && recognise::may_open_sip(&self.buffer),
            State::Searching => false,
            _ => true,
        }
    }

    /// The part of a SIP message that has come so far.
    pub fn unfinished_sip(&self) -> Option<&[u8]> {
        matches!(self.state, State::SipHead | State::SipBody { .. }).then_some(&self.buffer)
    }

    /// Forgets the message in progress. The caller reports why.
    pub fn interrupt(&mut self) {
        *self = Self { state: State::Searching, ..Self::default() };
    }

    pub fn feed(&mut self, data: &[u8], emit: &mut impl FnMut(FramerOutput)) {
        let mut buffer = std::mem::take(&mut self.buffer);
        if buffer.is_empty() {
            self.buffer = data[self.cut(data, emit)..].to_vec();
        } else {
            buffer.extend_from_slice(data);
            let used = self.cut(&buffer, emit);
            self.buffer = if used == 0 { buffer } else { buffer[used..].to_vec() };
        }
        if self.buffer.len() > limits::MESSAGE_OCTETS {
            emit(FramerOutput::Lost(Cause::OverLimit));
            self.interrupt();
        }
    }

    fn cut(&mut self, data: &[u8], emit: &mut impl FnMut(FramerOutput)) -> usize {
        let mut used = 0;
        while let Some(octets) = self.step(&data[used..], emit) {
            used += octets;
        }
        self.searched = data.len() - used;
        used
    }

    fn enter(&mut self, state: State, used: usize) -> Option<usize> {
        (self.state, self.searched) = (state, 0);
        Some(used)
    }

    /// Moves on by one state, and gives the octets that are done with; `None` when more are needed.
    fn step(&mut self, data: &[u8], emit: &mut impl FnMut(FramerOutput)) -> Option<usize> {
        let (kind, length) = match &self.state {
            State::Between | State::Searching | State::Candidate(_) => return self.find_start(data, emit),
            State::SipHead => {
                let head = sniff::head_length(data, self.searched)?;
                // With no usable Content-Length the head stands alone, and the parser reports that.
                let body = sniff::content_length(&data[..head]).unwrap_or(0);
                if body > limits::MESSAGE_OCTETS {
                    emit(FramerOutput::Lost(Cause::OverLimit));
                    self.skip_cause = None;
                    return self.enter(State::Searching, head);
                }
                return self.enter(State::SipBody { total: head + body }, 0);
            }
            State::SipBody { total } => (MessageProtocol::Sip, Some(*total).filter(|&total| total <= data.len())?),
            State::Msrp { end_line } => {
                let from = self.searched.saturating_sub(end_line.len() + 2);
                let mut ends = memmem::find_iter(&data[from..], end_line).map(|at| from + at + end_line.len());
                let length = ends.find_map(|end| match data[end..] {
                    [b'$' | b'+' | b'#', b'\r', b'\n', ..] => Some(end + 3),
                    [b'$' | b'+' | b'#', b'\n', ..] => Some(end + 2),
                    _ => None,
                });
                (MessageProtocol::Msrp, length?)
            }
        };
        emit(FramerOutput::Message(kind, &data[..length]));
        self.skip_cause = Some(Cause::StrayOctets);
        self.enter(State::Between, length)
    }

    fn find_start(&mut self, data: &[u8], emit: &mut impl FnMut(FramerOutput)) -> Option<usize> {
        let keep_alives = data.len() - sniff::after_line_ends(data).len();
        if keep_alives > 0 {
            self.searched = 0;
            return Some(keep_alives);
        }
        let Some(end) = memchr(b'\n', &data[self.searched..]).map(|end| self.searched + end + 1) else {
            return if data.len() > 2 * limits::LINE_OCTETS {
                self.skip(data.len() - limits::LINE_OCTETS, emit)
            } else {
                None
            };
        };
        let line = &data[..end - 1];
        if let State::Candidate(length) = self.state {
            return if sniff::is_header_line(&data[length..end]) {
                self.begin(&data[..length])
            } else {
                self.skip(length, emit)
            };
        }
        let within = sniff::start_line_within(line)
            .or_else(|| memmem::rfind(line, b"MSRP ").filter(|&at| recognise::msrp_transaction(&line[at..]).is_some()));
        // After a whole message an odd method is the sender's own. Elsewhere it may begin with the end of a body.
        let in_step = matches!(self.state, State::Between) && self.skip_cause == Some(Cause::StrayOctets);
        let opens = || sniff::looks_like_sip(line) || recognise::msrp_transaction(line).is_some();
        match within {
            _ if in_step && opens() => self.begin(line),
            Some(0) => {
                (self.state, self.searched) = (State::Candidate(end), end);
                Some(0)
            }
            _ => self.skip(within.unwrap_or(end), emit),
        }
    }

    fn begin(&mut self, line: &[u8]) -> Option<usize> {
        let msrp = recognise::msrp_transaction(line).map(|id| State::Msrp { end_line: [b"\n-------", id].concat() });
        self.enter(msrp.unwrap_or(State::SipHead), 0)
    }

    fn skip(&mut self, octets: usize, emit: &mut impl FnMut(FramerOutput)) -> Option<usize> {
        if let Some(cause) = self.skip_cause.take() {
            emit(FramerOutput::Lost(cause));
        }
        self.enter(State::Searching, octets)
    }
}
