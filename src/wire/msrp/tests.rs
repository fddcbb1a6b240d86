use bytes::{Bytes, BytesMut};

use super::*;

const SEND: &str = "MSRP t001 SEND|To-Path: msrp://b:2/s2;tcp|From-Path: msrp://r:3/s3;tcp msrp://a:1/s1;tcp|\
    Message-ID: m001|Byte-Range: 1-2/2|Content-Type: text/plain||hi|-------t001$|";

fn parse(text: &str) -> Result<Frame, crate::wire::Fault> {
    Frame::parse(text.replace('|', "\r\n").as_bytes()).map(|(frame, _)| frame)
}

#[test]
fn a_send_is_written_as_it_was_read_and_answered_to_the_previous_hop() {
    let frame = parse(SEND).unwrap();
    assert_eq!((frame.faults(), frame.encode()), (vec![], SEND.replace('|', "\r\n").into()));
    let response = Frame::response(&frame.head, 200, &frame.head.path(header::TO_PATH).unwrap());
    let expected = "MSRP t001 200 OK|To-Path: msrp://r:3/s3;tcp|From-Path: msrp://b:2/s2;tcp|-------t001$|";
    assert_eq!(response.encode(), expected.replace('|', "\r\n"));
}

#[test]
fn content_is_the_same_however_the_stream_is_cut_and_little_is_held() {
    let content = [b"\r\n-------t001x\r\n\r\n-------t0012$\r\n", &[b'-'; 5000][..], b"\r\n"].concat();
    let frame = Frame { content: Some(content.clone().into()), flag: Flag::More, ..parse(SEND).unwrap() };
    let stream = frame.encode().repeat(2);
    for size in [1, 2, 7, 100, stream.len()] {
        let (mut parser, mut buffer, mut read, mut ends) = (Parser::default(), BytesMut::new(), Vec::new(), Vec::new());
        for piece in stream.chunks(size) {
            buffer.extend_from_slice(piece);
            while let Some(event) = parser.next(&mut buffer).unwrap() {
                match event {
                    Event::Head { head, .. } => assert_eq!(head, frame.head),
                    Event::Content(piece) => read.extend(piece),
                    Event::End(flag) => ends.push(flag),
                }
            }
            assert!(buffer.len() < 64);
        }
        assert_eq!((read, ends, parser.is_idle()), (content.repeat(2), vec![Flag::More; 2], true));
    }
}

#[test]
fn each_fault_is_named() {
    let endless = format!("X: {}|Message-ID", "x".repeat(20_000));
    for (good, bad, expected) in [
        ("MSRP t001", "HTTP t001", "does not start with"),
        ("t001 SEND", "t SEND", "first line"),
        ("SEND|", "SEND\n", "bare LF"),
        ("Message-ID", &endless, "run past"),
        ("Message-ID: m001", "Message-ID", "Name: value"),
        ("-t001$", "-t002$", "stops before its end line"),
        ("|hi|-------t001", "-------t002", "end line is not"),
        ("Message-ID: m001|", "", "Message-ID is missing"),
        ("Content-Type: text/plain|", "", "no Content-Type"),
        ("msrp://b:2", "sip://b:2", "To-Path: the MSRP URI"),
        ("1-2/2", "0-1/2", "impossible"),
        ("1-2/2", "1-18446744073709551615/*", "not start-end/total"),
        ("1-2/2", "1-3/3", "does not match the 2 octets"),
        ("1-2/2", "1-*/3", "short of its Byte-Range"),
    ] {
        let faults = parse(&SEND.replace(good, bad)).map_or_else(|fault| vec![fault], |frame| frame.faults());
        assert!(faults.len() == 1 && faults[0].message.contains(expected), "{expected}: {faults:?}");
    }
}

#[test]
fn uris_are_compared_by_meaning() {
    let uri = |text: &str| text.parse::<Uri>().unwrap();
    assert_eq!(uri("MSRP://user@[2001:DB8:0::1]:9/a/b=;TCP;x=y"), uri("msrp://[2001:db8::1]:9/a/b=;tcp"));
    assert_ne!(uri("msrp://h:9/a;tcp"), uri("msrp://h:9/A;tcp"));
}

#[test]
fn gre_skips_its_options_and_refuses_a_wrong_header() {
    let open = |datagram: &'static [u8]| gre::decapsulate(&Bytes::from_static(datagram)).ok();
    assert_eq!(gre::encapsulate(&[0x60]), [0, 0, 0x86, 0xDD, 0x60][..]);
    assert_eq!(open(&[0x20, 0, 8, 0, 1, 2, 3, 4, 0x45]), Some(Bytes::from_static(&[0x45])));
    for wrong in [&[0, 0, 8][..], &[0, 1, 8, 0, 0x45], &[0, 0, 8, 0, 0x60], &[0xB0, 0, 8, 0, 0x45]] {
        assert_eq!(open(wrong), None);
    }
}
