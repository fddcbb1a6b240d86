//! Finding where a message ends in a byte stream (RFC 3261 18.3).

use super::head::{HeaderLine, find_start_line, index_lines};
use super::message::{no_start_line, resembles_start_line};
use super::syntax::{cite, decimal};
use crate::wire::Fault;

pub const MAX_HEAD: usize = 64 * 1024;
pub const MAX_BODY: usize = 16 * 1024 * 1024;

/// What a stream's unread octets begin with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Frame {
    Incomplete,
    /// Line ends between messages. Four octets are a ping, which wants a CRLF back (RFC 5626 4.4.1).
    KeepAlive(usize),
    Message(usize),
    /// The end of this message cannot be known, so nothing after it can be read either.
    Broken(Fault),
}

pub fn frame(stream: &[u8]) -> Frame {
    match stream {
        [] | [b'\r'] | [b'\r', b'\n', b'\r'] => return Frame::Incomplete,
        [b'\r', b'\n', b'\r', b'\n', ..] => return Frame::KeepAlive(4),
        [b'\r', b'\n', ..] => return Frame::KeepAlive(2),
        [b'\r' | b'\n', ..] => return Frame::KeepAlive(1),
        _ => {}
    }
    let broken = |offset: usize, message: String| Frame::Broken(Fault::new(offset, "RFC3261/18.3", message));
    let unfinished = || match stream.len() {
        ..MAX_HEAD => Frame::Incomplete,
        _ => broken(MAX_HEAD, format!("the headers do not end within {MAX_HEAD} octets")),
    };
    let window = &stream[..stream.len().min(MAX_HEAD)];
    let Some(line_end) = memchr::memchr(b'\n', window) else { return unfinished() };
    let start_line = &window[find_start_line(window)];
    if !resembles_start_line(start_line) {
        return Frame::Broken(no_start_line(0, start_line));
    }
    let (lines, lines_end) = index_lines(window, line_end + 1);
    let body_start = match window[lines_end..] {
        [b'\r', b'\n', ..] => lines_end + 2,
        [b'\n', ..] => lines_end + 1,
        _ => return unfinished(),
    };
    let mut length = None;
    for line in lines.iter().map(|line| HeaderLine::new(window, line)).filter(|line| line.is("Content-Length")) {
        let Some(stated) = decimal(&line.value()).filter(|stated: &usize| *stated <= MAX_BODY) else {
            let value = cite(&line.value());
            return broken(line.span().start, format!("Content-Length {value} is not a number from 0 to {MAX_BODY}"));
        };
        if length.replace(stated).is_some_and(|earlier| earlier != stated) {
            return broken(line.span().start, "two Content-Length headers disagree".into());
        }
    }
    match length {
        None => broken(lines_end, "a message on a stream has no Content-Length".into()),
        Some(length) if body_start + length <= stream.len() => Frame::Message(body_start + length),
        Some(_) => Frame::Incomplete,
    }
}
