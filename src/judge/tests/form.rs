use super::*;

/// The messages of the faults that can fail a system, or of those that cannot.
fn faults(message: &Message, advisory: bool) -> Vec<String> {
    let all = well_formed(&message.into());
    all.into_iter().filter(|fault| fault.advisory == advisory).map(|fault| fault.message).collect()
}

#[track_caller]
fn assert_faults(found: &[String], expected: &[&str]) {
    let in_order =
        found.len() == expected.len() && found.iter().zip(expected).all(|(fault, words)| fault.contains(words));
    assert!(in_order, "expected {expected:#?}, found {found:#?}");
}

fn multipart(subtype: &str, parts: &[(&str, &str)]) -> Message {
    let parts: String =
        parts.iter().map(|(kind, content)| format!("--b\r\nContent-Type: {kind}\r\n\r\n{content}\r\n")).collect();
    request("").with_body(&format!("multipart/{subtype};boundary=b"), parts + "--b--")
}

#[test]
fn feature_tags() {
    for (line, words) in [
        ("a: *;g.3gpp.mcdata.sds", "lacks its leading +"),
        ("Contact: <sip:h>;+isfocus", "must not have a +"),
        ("Contact: <sip:h>;+g.3gpp.icsi-ref", "lists no ICSI"),
        ("Reject-Contact: *;+g.3gpp.icsi-ref=urn%3Aa", "not in quotes"),
    ] {
        assert_faults(&faults(&request(line), false), &[words]);
    }
    let doubtful = request(
        "Contact: <sip:h>;+g.3gpp.icsi-ref=\"urn:a\";isfocus;q=1\nP-Asserted-Service: \"urn:a\"\nP-Preferred-Service: urn:a\nOther: a;g.3gpp.b",
    );
    assert_faults(&faults(&doubtful, false), &[]);
    assert_faults(&faults(&doubtful, true), &["not escaped", "P-Asserted-Service"]);
}

#[test]
fn the_arrangement_of_bodies() {
    let document = String::from_utf8(info("")).unwrap();
    let info = (MediaType::Info.name(), &*document);
    let (sdp, text) = (("application/sdp", "v=0\r\no=- 1 1 IN IP4 h\r\ns=-\r\nt=0 0"), ("text/plain", "x"));
    assert_faults(&faults(&multipart("mixed", &[sdp, text, info]), false), &[]);
    assert_faults(&faults(&multipart("related", &[text]), false), &[]);
    assert_faults(&faults(&multipart("mixed", &[info, sdp]), false), &["SDP is not the first"]);
    assert_faults(&faults(&multipart("related", &[info, text]), false), &["not multipart/mixed"]);
    let wrapped = multipart("mixed", &[info]);
    assert_faults(&faults(&wrapped, false), &["single body is wrapped"]);
    assert_eq!(well_formed(&MessageView::entity(&wrapped.content_type().unwrap(), wrapped.body().clone())), []);
}

#[test]
fn a_fault_in_a_part_points_into_the_message() {
    let message = carrying(&[
        (MediaType::Info, &info("<alert-ind>1</alert-ind>")),
        (MediaType::Signalling, &binary("01 T C M 87")),
    ]);
    let [xml, signalling] = &well_formed(&(&message).into())[..] else { panic!() };
    assert!(message.to_bytes()[xml.offset..].starts_with(b"<alert-ind>"));
    assert_eq!((message.to_bytes()[signalling.offset], signalling.source), (0x87, "15.1.2"));
}

#[test]
fn each_kind_of_part_is_examined() {
    for (media_type, content, words) in [
        (MediaType::Signalling, binary("03 01 78 0002 01 41"), "DATA PAYLOAD does not travel"),
        (MediaType::Payload, binary("01 T C M"), "SDS SIGNALLING PAYLOAD does not travel"),
        (MediaType::Sdp, b"v=0\r\no=- 1 1 IN IP4 h\r\ns=-".to_vec(), "no t= line"),
        (MediaType::of("a/b+xml"), b"<a>".to_vec(), "not well formed"),
    ] {
        assert_faults(&faults(&carrying(&[(media_type, &content)]), false), &[words]);
    }
    let undecodable = request("Content-Transfer-Encoding: base64").with_body(MediaType::Info.name(), "<");
    assert_faults(&faults(&undecodable, false), &["not valid base64"]);
    let refer = edited(request(""), "set | resource list | {bob}\nset | entry info alert-ind | maybe");
    assert_faults(&faults(&refer, false), &["inside a list entry"]);
}

#[test]
fn well_formed_looks_at_what_holds_the_field() {
    let mut message = carrying(&[
        (MediaType::Info, &info("<alert-ind>1</alert-ind>")),
        (MediaType::Signalling, &binary("01 T C M 81 22 07")),
    ]);
    judge(
        &message,
        "
        no | message | well formed
        no | body | well formed
        no | part info | well formed
        no | info alert-ind | well formed
        yes | part signalling | well formed
        no | part payload | well formed",
    );
    assert!(mismatch(&message, "part info", "well formed").received.contains("inside <mcdataBoolean>"));
    message.remove_header("Max-Forwards");
    message.set_header("Expires", "x");
    message.set_header("Warning", "399 h \"141 a\"");
    message.set_body("a/b", "x");
    judge(
        &message,
        "
        no | method | well formed
        no | header Expires | well formed
        yes | header From | well formed
        yes | warning code | well formed
        yes | body | well formed",
    );
}

#[test]
#[ignore = "needs ../shared"]
fn shared_messages_of_other_products_are_read_rightly() {
    let sample = |name: &str| {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/samples/messages");
        parse(std::fs::read(folder.join(name).with_extension("sip")).unwrap())
    };
    for name in
        ["sds-request", "client-c-group-sds", "server-a-202", "server-a-403-116", "server-a-relayed-notification"]
    {
        assert_eq!(well_formed(&(&sample(name)).into()), [], "{name}");
    }
    judge(
        &sample("sds-request"),
        "
        yes | info request-type | one-to-one-sds
        yes | signalling disposition request | DELIVERY AND READ
        yes | payload data | Hello Bob",
    );
    judge(
        &sample("client-c-group-sds"),
        "
        yes | info request-type | group-sds
        yes | signalling disposition request | DELIVERY
        yes | payload data | All units: stage at north gate",
    );
    judge(&sample("server-a-403-116"), "yes | warning code | 116");
    judge(&sample("server-a-relayed-notification"), "yes | signalling notification type | DELIVERED");
    judge(
        &sample("server-a-relayed-all-octets"),
        &format!("yes | payload data | contains 0x{}", hex::encode(Vec::from_iter(0..=255))),
    );
    for name in ["sds", "group-sds", "all-octets"] {
        let relayed = sample(&format!("server-a-relayed-{name}"));
        let found = faults(&relayed, false);
        assert!(!found.is_empty() && found.iter().all(|fault| fault.contains("out of schema order")), "{found:?}");
        judge(&relayed, "yes | info mcdata-calling-user-id | absent");
    }
    let undeclared = "base64, which no Content-Transfer-Encoding declares";
    assert_faults(
        &faults(&sample("server-a-relayed-undeclared-base64"), false),
        &["out of schema order", undeclared, undeclared],
    );
    let (untagged, unqualified, not_binary) =
        ("lacks its leading +", "has no XML namespace", "XML stands in place of a binary");
    let expected = [
        untagged,
        untagged,
        "root element is <mcdataresource>",
        unqualified,
        unqualified,
        "inside <mcdataURI>",
        not_binary,
        not_binary,
    ];
    assert_faults(&faults(&sample("client-b-sds"), false), &expected);
}
