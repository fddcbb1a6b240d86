//! A SIP message as a datagram and on a stream, and each header value as every type.

use bytes::Bytes;

use super::{assert_within, keep};
use crate::wire::sip::{
    CSeq, Frame, HeaderValue, Message, NameAddr, Status, Uri, Via, Warning, frame, icsi_refs, quote, unquote,
};

pub fn run(input: &[u8]) {
    stream(input);
    let Ok(message) = Message::parse(Bytes::copy_from_slice(input)) else { return };
    assert_eq!(message.to_bytes(), input);
    assert!(input[message.body_offset()..].starts_with(message.body()));
    assert_within(&message.faults(), input);
    keep((message.method(), message.status(), message.reason(), message.cseq(), message.call_id()));
    keep((message.from(), message.to(), message.top_via(), message.warnings(), message.addresses("Contact")));
    if let Some(Ok(target)) = message.request_uri().map(Uri::parse) {
        uri(&target);
    }
    for line in message.headers() {
        keep(&input[line.span()]);
        line.values().iter().for_each(|value| typed(value));
    }
    edit(message);
}

fn stream(mut unread: &[u8]) {
    loop {
        match frame(unread) {
            Frame::Incomplete => return,
            Frame::Broken(fault) => return assert_within([&fault], unread),
            Frame::KeepAlive(length) => unread = &unread[length..],
            Frame::Message(length) => {
                for cut in [length / 2, length - 1] {
                    assert_eq!(frame(&unread[..cut]), Frame::Incomplete, "cut at {cut} of {length}");
                }
                let message = Message::parse(Bytes::copy_from_slice(&unread[..length])).expect("it was framed");
                assert_eq!(message.body_offset() + message.body().len(), length);
                unread = &unread[length..];
            }
        }
    }
}

fn typed(value: &str) {
    if let Ok(address) = NameAddr::parse(value) {
        keep((address.tag(), address.to_string()));
        uri(&address.uri);
    }
    if let Ok(via) = Via::parse(value) {
        keep((via.branch(), via.ip(), via.to_string()));
    }
    if let Ok(warning) = Warning::parse(value) {
        keep((warning.mcdata_code(), warning.mcdata_text(), warning.to_string()));
    }
    if let Ok(sequence) = CSeq::parse(value) {
        assert_eq!(CSeq::parse(&sequence.to_string()).ok(), Some(sequence));
    }
    let generic = HeaderValue::parse(value);
    keep((icsi_refs(&generic.params), generic.to_string(), unquote(value), quote(value)));
}

fn uri(uri: &Uri) {
    keep((uri.check(), uri.user(), uri.host(), uri.ip(), uri.port(), uri.params().count(), uri.headers()));
    keep((uri.address_of_record(), uri.without_headers(), uri.equivalent(uri)));
    assert_eq!(Uri::parse(uri.as_str()).ok().as_ref(), Some(uri));
}

/// What a proxy or a server does with a message that it has received.
fn edit(mut message: Message) {
    keep(Message::response_to(&message, Status(200)).to_bytes());
    keep(message.pop_value("Via"));
    message.prepend_header("Route", "<sip:a;lr>");
    message.set_header("Max-Forwards", 69);
    message.remove_header("Contact");
    message.set_body("text/plain", "a");
    keep((message.faults(), message.to_bytes()));
}
