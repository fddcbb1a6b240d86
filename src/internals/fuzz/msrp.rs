//! An MSRP stream, and a GRE datagram.

use bytes::{Bytes, BytesMut};

use super::{assert_within, keep};
use crate::wire::msrp::{Event, Frame, Parser, gre, header};

pub fn run(input: &[u8]) {
    keep(gre::decapsulate(&Bytes::copy_from_slice(input)));
    let (mut frames, mut unread) = (Vec::new(), input);
    let fault = loop {
        match Frame::parse(unread) {
            Ok((frame, length)) => {
                frames.push(frame);
                unread = &unread[length..];
            }
            Err(fault) => break fault,
        }
    };
    assert_within([&fault], unread);
    assert_eq!(read_in_pieces(input, 1 + input.len() / 32), frames);
    for frame in frames {
        let head = &frame.head;
        keep((frame.faults(), frame.whole_message(), head.status()));
        keep([header::TO_PATH, header::FROM_PATH].map(|name| head.path(name).map(|path| path.to_string())));
        let written = frame.encode();
        assert_eq!(Frame::parse(&written), Ok((frame, written.len())));
    }
}

/// The frames before the first fault, when the stream arrives `size` octets at a time.
fn read_in_pieces(stream: &[u8], size: usize) -> Vec<Frame> {
    let (mut parser, mut buffer, mut pieces) = (Parser::default(), BytesMut::new(), stream.chunks(size));
    let (mut frames, mut begun, mut content) = (Vec::new(), None, BytesMut::new());
    while let Ok(event) = parser.next(&mut buffer) {
        match event {
            Some(Event::Head { head, has_content }) => begun = Some((head, has_content)),
            Some(Event::Content(piece)) => content.extend_from_slice(&piece),
            Some(Event::End(flag)) => {
                let (head, has_content) = begun.take().expect("a head comes first");
                frames.push(Frame { head, content: has_content.then(|| content.split().freeze()), flag });
            }
            None => match pieces.next() {
                Some(piece) => buffer.extend_from_slice(piece),
                None => break,
            },
        }
    }
    frames
}
