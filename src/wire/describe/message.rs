//! SIP messages and MSRP frames.

use bytes::Bytes;
use memchr::memmem;

use super::Node;
use super::content::{body, octets};
use crate::wire::mime::Body;
use crate::wire::msrp::{Flag, Frame, gre, header};
use crate::wire::sip;

/// Describes a SIP message, an MSRP frame or a GRE datagram. Anything else is shown as its octets.
pub fn message(bytes: &Bytes) -> Node {
    let whole = 0..bytes.len();
    if let Ok((frame, length)) = Frame::parse(bytes) {
        msrp(&frame, &bytes[..length])
    } else if let Ok(message) = sip::Message::parse(bytes.clone()) {
        sip_message(&message, bytes.len())
    } else if let Ok(packet) = gre::decapsulate(bytes) {
        let start = bytes.len() - packet.len();
        let header = Node::new("GRE header", octets(&bytes[..start]), 0..start);
        Node::new("GRE datagram", "", whole).with([header, Node::new("IP packet", octets(&packet), start..bytes.len())])
    } else {
        Node::new("Unreadable message", octets(bytes), whole)
    }
}

fn sip_message(message: &sip::Message, length: usize) -> Node {
    let (kind, line) =
        if message.is_request() { ("SIP request", "Request line") } else { ("SIP response", "Status line") };
    let start_line = Node::new(line, message.start_line(), message.start_line_span());
    let headers = message.headers().map(|line| match line.name() {
        "" => Node::new("Unreadable line", octets(line.raw()), line.span()),
        name => Node::new(name, line.value(), line.span()),
    });
    let headers = group("Headers", headers.collect());
    let content = body(&Body::of(message), message.body(), 0).map(|node| node.within(message.body_offset()));
    Node::new(kind, "", 0..length).with([start_line]).with(headers).with(content)
}

fn group(name: &str, children: Vec<Node>) -> Option<Node> {
    let span = children.first()?.span.start..children.last()?.span.end;
    Some(Node::new(name, "", span).with(children))
}

fn msrp(frame: &Frame, raw: &[u8]) -> Node {
    let mut next = 0;
    let mut lines = memmem::find_iter(raw, b"\r\n").map(|end| std::mem::replace(&mut next, end + 2)..end);
    let head = &frame.head;
    let first = format!("MSRP {} {}", head.transaction, head.start);
    let first = Node::new("First line", first, lines.next().unwrap_or_default());
    let headers = head.headers.iter().zip(&mut lines).map(|((name, value), span)| Node::new(name, value, span));
    let headers = group("Headers", headers.collect());
    let content_start = lines.next().map_or(0, |empty_line| empty_line.end + 2);
    let content = frame.content.as_ref().and_then(|content| {
        let node = match frame.whole_message() {
            Some(whole) => {
                body(&Body::parse(head.header(header::CONTENT_TYPE).unwrap_or_default(), whole), content, 0)?
            }
            None => Node::new("Chunk", octets(content), 0..content.len()),
        };
        Some(node.within(content_start))
    });
    let meaning = match frame.flag {
        Flag::More => "+ (more chunks follow)",
        Flag::Last => "$ (complete)",
        Flag::Aborted => "# (given up)",
    };
    let flag = Node::new("End flag", meaning, raw.len() - 3..raw.len() - 2);
    Node::new("MSRP frame", "", 0..raw.len()).with([first]).with(headers).with(content).with([flag])
}
