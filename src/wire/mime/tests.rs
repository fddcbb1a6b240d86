use bytes::Bytes;

use super::*;
use crate::wire::sip;

const MIXED: &str = "multipart/mixed;boundary=b";

/// `|` stands for CRLF.
fn parse(content_type: &str, text: &str) -> Body {
    Body::parse(content_type, text.replace('|', "\r\n").into())
}

fn contents(body: &Body) -> Vec<&[u8]> {
    body.parts.iter().map(|part| &part.content[..]).collect()
}

#[test]
fn every_legal_framing_gives_the_same_parts() {
    let nested = "--b|Content-Type: multipart/mixed;boundary=bb||--bb|Content-Type: a/b||1|--bb--|--b|Content-Type: a/b||2|--b--";
    for (content_type, text) in [
        (MIXED, "--b|Content-Type: a/b||1|--b|Content-Type: a/b||2|--b--"),
        (MIXED, "preamble|--b \t|content-type:A/B;x=y||1|--b|Content-Type:| a/b||2|--b-- |epilogue"),
        (
            "Multipart / Mixed; x=\";boundary=c\"; BOUNDARY = \"b;1\"",
            "|--b;1|Content-Type: a/b||1|--b;1|Content-Type: a/b||2|--b;1--|",
        ),
        (MIXED, "--b|Content-Type: a/b|Content-Transfer-Encoding: BASE64||MQ|==|--b|Content-Type: a/b||2|--b--"),
        (MIXED, nested),
    ] {
        let body = parse(content_type, text);
        assert_eq!((contents(&body), &body.faults[..]), (vec![&b"1"[..], b"2"], &[][..]), "{text}");
        assert_eq!(body.all(&MediaType::of("a/b")).count(), 2);
    }
}

#[test]
fn binary_content_survives_whatever_it_holds() {
    let awkward: [&[u8]; 6] = [b"\r", b"\n", b"a\r\n", b"", b"\r\n--mcdata\r\n", b"\r\n\r\n\0\xFF"];
    for base64 in [false, true] {
        let mut body = awkward.iter().fold(Body::new(), |body, content| body.with(MediaType::Payload, *content));
        body.parts.iter_mut().filter(|_| base64).for_each(Part::declare_base64);
        let (content_type, bytes) = body.encode();
        let read = Body::parse(&content_type, bytes.clone());
        assert_eq!((contents(&read), &read.faults[..]), (awkward.to_vec(), &[][..]));
        assert_eq!(&bytes[read.parts[2].content_span.clone()], if base64 { &b"YQ0K"[..] } else { b"a\r\n" });
    }
}

#[test]
fn each_broken_framing_is_named() {
    let deep = (0..6).map(|level| format!("--b{level}|Content-Type: multipart/mixed;boundary=b{}||", level + 1));
    for (content_type, text, expected) in [
        ("multipart/mixed", "--b--", "no boundary parameter"),
        (MIXED, "--c||1|--c--", "no delimiter line --b"),
        (MIXED, "--b|Content-Type: a/b||1", "lacks its closing delimiter"),
        (MIXED, "--b||1|--b--", "no Content-Type"),
        (MIXED, "--b|Content-Type: a/b|<x/>|--b--", "no empty line"),
        (MIXED, "--b|Content-Type: a/b||1\n--b--", "bare LF"),
        (MIXED, "--b--", "closes before its first part"),
        (MIXED, "--b|Content-Type: a/b|Content-Transfer-Encoding: base64||!|--b--", "not valid base64"),
        ("multipart/mixed;boundary=b0", &deep.collect::<String>(), "nest more than"),
    ] {
        let faults = parse(content_type, text).faults;
        assert!(faults.first().is_some_and(|fault| fault.message.contains(expected)), "{text}: {faults:?}");
    }
}

#[test]
fn a_lone_part_lends_its_headers_to_the_message_and_sdp_goes_first() {
    let mut message = sip::Message::request(sip::Method::Refer, "sip:a@b");
    let mut body = Body::new();
    body.push(Part::new(MediaType::ResourceList, "<l/>").with_header("Content-ID", "<x@h>"));
    body.put_on(&mut message);
    assert_eq!((message.header("Content-ID").as_deref(), &message.body()[..]), (Some("<x@h>"), &b"<l/>"[..]));

    Body::of(&message).with(MediaType::Sdp, "v=0").put_on(&mut message);
    let read = Body::of(&message);
    assert_eq!((message.header("Content-ID"), message.header("Content-Disposition")), (None, None));
    assert_eq!(read.parts[0].media_type(), &MediaType::Sdp);
    assert_eq!(read.by_cid("cid:x%40h").unwrap().header("content-disposition"), Some("recipient-list"));
}

#[test]
fn a_list_entry_carries_a_body_with_or_without_its_type() {
    let mut entry = EntryUri::parse("sip:who?me@example.org;user=phone");
    entry.set_body(&Body::new().with(MediaType::Info, "<a b=\"&\"/>").with(MediaType::Sdp, Bytes::from("v=0\r\n")));
    let mut read = EntryUri::parse(&entry.to_string());
    assert_eq!((&read, read.target.as_str()), (&entry, "sip:who?me@example.org;user=phone"));
    assert!(sip::Uri::parse(&entry.to_string()).is_ok());
    read.remove_header("Content-Type");
    assert_eq!(contents(&read.body()), [&b"v=0\r\n"[..], b"<a b=\"&\"/>"]);
}

#[test]
fn the_usual_headers_of_a_part_are_read_like_any_others() {
    let view = |text: &str| {
        let body = parse(MIXED, &format!("--b|{text}|--b--"));
        let part = &body.parts[0];
        let headers: Vec<_> = part.headers().map(|(name, value)| format!("{name}={value}")).collect();
        (part.media_type().clone(), headers, part.content.clone(), part.content_span.clone(), body.faults.len())
    };
    for rest in [
        "application/sdp||v=0",
        "application/sdp||",
        "application/resource-lists+xml||1",
        "application/resource-lists+xml|Content-Disposition: recipient-list||1",
        "application/resource-lists+xml|Content-Disposition: recipient-list|Content-ID: <1>||1",
        "application/mikey|Content-Transfer-Encoding: base64||MQ==",
    ] {
        assert_eq!(view(&format!("Content-Type: {rest}")), view(&format!("Content-Type:\t{rest}")), "{rest}");
    }
    assert_eq!(parse(MIXED, "--b|Content-Type: multipart/mixed||1|--b--").faults.len(), 1);
}
