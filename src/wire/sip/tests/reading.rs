use super::*;

#[test]
fn the_core_headers_are_read() {
    let message = parse(REQUEST);
    assert_eq!((message.method(), message.status(), message.reason()), (Some(Method::Message), None, None));
    assert_eq!(message.request_uri(), Some("sip:bob@example.com"));
    assert_eq!(message.call_id(), Some("c1@host"));
    assert_eq!(message.cseq(), Some(CSeq { number: 1, method: Method::Message }));
    assert_eq!((message.from().unwrap().tag(), message.to().unwrap().tag()), (Some("a"), None));
    assert_eq!(message.top_via().unwrap().branch(), Some("z9hG4bK1"));
    assert_eq!(&REQUEST[message.lines("to").next().unwrap().span()], "To: <sip:bob@example.com>");
    assert_eq!(message.faults(), []);
}

#[test]
fn names_may_be_compact_or_in_any_case_and_lines_may_fold() {
    let message = with_lines("a: *;x\r\naccept-CONTACT :\r\n *;y,\r\n\t*;z=\"1,2\"\r\nS: one,\r\n  two");
    assert_eq!(message.values("Accept-Contact"), ["*;x", "*;y", "*;z=\"1,2\""]);
    assert_eq!(message.values("A").len(), 3);
    assert_eq!(message.values("Subject"), ["one, two"]);
    assert_eq!(message.faults(), []);
}

#[test]
fn one_line_may_hold_several_vias_contacts_or_warnings() {
    let message = parse(REQUEST.replace("z9hG4bK1", "z9hG4bK1, SIP/2.0/TCP [2001:db8::1]:7;branch=z9hG4bK2"));
    assert_eq!(message.top_via().unwrap().branch(), Some("z9hG4bK1"));
    assert_eq!(
        Via::parse(&message.values("Via")[1]).unwrap().to_string(),
        "SIP/2.0/TCP [2001:db8::1]:7;branch=z9hG4bK2"
    );
    let message =
        with_lines("Contact: \"a, <b>\" <sip:x,y@h>, sip:z@h;q=1\r\nWarning: 399 h \"141 a, b\", 301 h \"116 c\"");
    assert_eq!(
        message.addresses("Contact").iter().map(|it| it.uri.as_str()).collect::<Vec<_>>(),
        ["sip:x,y@h", "sip:z@h"]
    );
    assert_eq!(message.warnings().iter().map(Warning::mcdata_code).collect::<Vec<_>>(), [Some(141), None]);
    assert_eq!(message.faults(), []);
}

#[test]
fn a_challenge_is_one_value() {
    assert_eq!(with_lines("WWW-Authenticate: Digest realm=\"a\", nonce=\"b\"").values("WWW-Authenticate").len(), 1);
}

#[test]
fn methods_are_open_and_case_sensitive() {
    for name in ["message", "SHOUT"] {
        let message = parse(REQUEST.replace("MESSAGE", name));
        assert_eq!((message.method(), message.faults()), (Some(Method::Other(name.into())), vec![]));
    }
}

#[test]
fn a_reason_phrase_is_kept() {
    let message = parse("SIP/2.0 200 Fine by me\r\n\r\n");
    assert_eq!((message.status(), message.reason(), message.method()), (Some(Status::OK), Some("Fine by me"), None));
}

#[test]
fn a_broken_line_hides_nothing_after_it() {
    let message = parse(b"OPTIONS sip:h SIP/2.0\r\nA: 1\r\nno colon\r\nN: \xff\r\nA: 2\r\n\r\n\xfe\0");
    assert_eq!(message.headers().map(|line| line.name()).collect::<Vec<_>>(), ["A", "", "N", "A"]);
    assert_eq!(message.values("A"), ["1", "2"]);
    assert_eq!(message.body().as_ref(), b"\xfe\0");
    assert_fault(&message, "`no colon` has no colon");
    assert_fault(&message, "`N` is not UTF-8");
}

#[test]
fn content_length_bounds_the_body() {
    let with_length = |line: &str| parse(REQUEST.replace("Content-Length: 0", &format!("c: a/b{line}")) + "abcd");
    assert_eq!((with_length("").body().as_ref(), with_length("").faults()), (&b"abcd"[..], vec![]));
    assert_eq!(with_length("\r\nl: 4").faults(), []);
    assert_fault(&with_length("\r\nl: 5"), "Content-Length is 5, but 4 octets follow");
    let short = with_length("\r\nl: 3");
    assert_eq!(&short.to_bytes()[short.body_offset()..], b"abcd");
    assert_eq!((short.body().as_ref(), short.faults()[0].advisory), (&b"abc"[..], true));
}

#[test]
fn only_text_without_a_start_line_is_refused() {
    for text in ["", "\r\n\r\n", "hello", "GET / HTTP/1.1\r\n\r\n", "Via: SIP/2.0/UDP h\r\n"] {
        assert!(Message::parse(Bytes::from(text)).is_err(), "{text:?}");
    }
    assert_eq!(parse(format!("\r\n{REQUEST}")).faults(), []);
}

#[test]
fn a_stream_is_cut_at_content_length() {
    let whole = parse(REQUEST).with_body("a/b", "\r\n\r\n").to_bytes();
    for length in 0..whole.len() {
        assert_eq!(frame(&whole[..length]), Frame::Incomplete, "{length}");
    }
    assert_eq!(frame(&whole), Frame::Message(whole.len()));
    assert_eq!(frame(&whole.repeat(2)), Frame::Message(whole.len()));
    assert_eq!(frame(b"SIP/2.0 200 OK\r\nL :\r\n 1\r\n\r\nxy"), Frame::Message(28));
    assert_eq!(frame(b"\r\n\r\nSIP"), Frame::KeepAlive(4));
    assert_eq!(frame(b"\r\nSIP"), Frame::KeepAlive(2));
}

#[test]
fn a_stream_without_a_usable_length_is_broken() {
    let endless = format!("SIP/2.0 200 OK\r\nA: {}", "a".repeat(framing::MAX_HEAD));
    for (stream, words) in [
        ("SIP/2.0 200 OK\r\n\r\n", "no Content-Length"),
        ("SIP/2.0 200 OK\r\nl: -1\r\n\r\n", "not a number"),
        ("SIP/2.0 200 OK\r\nl: 16777217\r\n\r\n", "not a number"),
        ("SIP/2.0 200 OK\r\nl: 1\r\nl: 2\r\n\r\n", "disagree"),
        ("GET / HTTP/1.1\r\n", "not a SIP message"),
        (&endless, "do not end"),
    ] {
        assert!(matches!(frame(stream.as_bytes()), Frame::Broken(fault) if fault.message.contains(words)), "{words}");
    }
}
