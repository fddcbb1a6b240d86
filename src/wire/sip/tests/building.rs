use rsip::prelude::{HeadersExt, ToTypedHeader, UntypedHeader};

use super::*;

fn built() -> Message {
    Message::request(Method::Message, "sip:bob@example.com")
        .with_header("Via", Via::new("udp", "192.0.2.1:5060".parse().unwrap(), "z9hG4bK1"))
        .with_header("Max-Forwards", 70)
        .with_header("From", NameAddr::new(uri("sip:alice@example.com")).with_tag("a"))
        .with_header("To", NameAddr::new(uri("sip:bob@example.com")))
        .with_header("Call-ID", "c1@host")
        .with_header("CSeq", CSeq { number: 1, method: Method::Message })
}

#[test]
fn a_built_request_has_the_expected_octets() {
    assert_eq!(built().to_bytes(), REQUEST);
}

#[test]
fn a_second_parser_reads_what_is_built() {
    let body: Vec<u8> = (0..=255).collect();
    let ours = built().with_body("application/octet-stream", body.clone());
    let theirs = rsip::Request::try_from(&ours.to_bytes()[..]).unwrap();
    assert_eq!((theirs.method, theirs.uri.to_string()), (rsip::Method::Message, "sip:bob@example.com".into()));
    assert_eq!(theirs.via_header().unwrap().typed().unwrap().branch().unwrap().to_string(), "z9hG4bK1");
    assert_eq!(theirs.from_header().unwrap().tag().unwrap().unwrap().to_string(), "a");
    assert_eq!(theirs.body, body);
    let theirs = rsip::Response::try_from(&Message::response_to(&ours, Status::ACCEPTED).to_bytes()[..]).unwrap();
    assert_eq!((theirs.status_code.code(), theirs.call_id_header().unwrap().value()), (202, "c1@host"));
}

#[test]
fn a_response_copies_record_route_only_when_it_makes_a_dialog() {
    let mut request = with_lines("Record-Route: <sip:p;lr>\r\nv: SIP/2.0/TCP second\r\nSubject: x");
    let routes = |request: &Message, status| Message::response_to(request, status).values("Record-Route").len();
    assert_eq!(routes(&request, Status::OK), 0);
    request.set_method(Method::Invite);
    assert_eq!([180, 299, 300].map(|code| routes(&request, Status(code))), [1, 1, 0]);
    let response = Message::response_to(&request, Status(300));
    assert_eq!(response.start_line(), "SIP/2.0 300 Multiple Choices");
    assert_eq!((response.values("Via"), response.header("Subject")), (request.values("Via"), None));
}

#[test]
fn an_edit_leaves_other_lines_and_other_clones_alone() {
    let original = parse("BYE sip:a SIP/2.0\r\nx :  1\r\nv: 1, 2\r\nY: 1\r\n 2\r\nX: 2\r\nZ: 1\r\n\r\n");
    let mut edited = original.clone();
    edited.set_header("X", 3);
    edited.remove_header("z");
    assert_eq!(edited.pop_value("Via").as_deref(), Some("1"));
    edited.prepend_header("Via", 0);
    edited.add_header("Y", 3);
    edited.add_raw_line(b"raw");
    edited.set_request_uri("sip:longer");
    assert_eq!(
        edited.to_bytes(),
        "BYE sip:longer SIP/2.0\r\nX: 3\r\nVia: 0\r\nVia: 2\r\nY: 1\r\n 2\r\nY: 3\r\nraw\r\n\r\n"
    );
    assert_eq!(edited.values("Y"), ["1 2", "3"]);
    assert_eq!(original.values("X"), ["1", "2"]);
}

#[test]
fn content_length_follows_the_body_until_it_is_set() {
    let mut message = built().with_body("a/b", "abc");
    assert_eq!((message.header("l").as_deref(), message.faults()), (Some("3"), vec![]));
    message.set_header("Content-Length", 9);
    message.add_header("Subject", "later");
    assert_fault(&parse(message.to_bytes()), "Content-Length is 9, but 3");
    message.set_body("", "");
    assert_eq!((message.content_type(), message.faults()), (None, vec![]));
}

#[test]
fn no_value_can_start_a_line() {
    let hostile = "x\r\nInjected: 1\nInjected: 2\r\n\r\n";
    let mut message = Message::request(Method::Other(hostile.into()), hostile).with_header(hostile, hostile);
    message.set_header("A", hostile);
    message.prepend_header("B", hostile);
    message.set_body(hostile, "body");
    let read = parse(message.to_bytes());
    assert_eq!((read.headers().count(), read.header("Injected"), read.body().as_ref()), (5, None, &b"body"[..]));
}
