mod building;
mod faults;
mod reading;
mod torture;
mod values;

use bytes::Bytes;

use super::*;

const REQUEST: &str = "MESSAGE sip:bob@example.com SIP/2.0\r\n\
    Via: SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bK1\r\n\
    Max-Forwards: 70\r\n\
    From: <sip:alice@example.com>;tag=a\r\n\
    To: <sip:bob@example.com>\r\n\
    Call-ID: c1@host\r\n\
    CSeq: 1 MESSAGE\r\n\
    Content-Length: 0\r\n\r\n";

fn parse(octets: impl AsRef<[u8]>) -> Message {
    let octets = Bytes::copy_from_slice(octets.as_ref());
    let message = Message::parse(octets.clone()).unwrap();
    assert_eq!(message.to_bytes(), octets);
    message
}

/// The plain request with these lines before Content-Length.
fn with_lines(lines: &str) -> Message {
    parse(REQUEST.replace("Content-Length", &format!("{lines}\r\nContent-Length")))
}

fn uri(text: &str) -> Uri {
    text.parse().unwrap()
}

#[track_caller]
fn assert_fault(message: &Message, words: &str) {
    let faults = message.faults();
    assert!(faults.iter().any(|fault| fault.message.contains(words) && !fault.advisory), "no {words:?} in {faults:#?}");
}
