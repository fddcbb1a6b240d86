//! A style changes the octets of a message, and nothing that the judge reads in it.

use std::time::SystemTime;

use crate::judge::{self, Context, Edit, Expectation, MessageView, Outcome, Resolution};
use crate::wire::binary::{self, MessageType, PayloadType};
use crate::wire::sip::{Message, Status};
use crate::wire::style::{self, Style, Variation};

const HEAD: &str = "INVITE sip:psi@mcdata.test SIP/2.0\r\n\
    Via: SIP/2.0/UDP one.test;branch=z9hG4bK1;rport\r\nVia: SIP/2.0/TCP two.test;branch=z9hG4bK2\r\n\
    Route: <sip:z.test;lr>, <sip:a.test;lr>\r\nRoute: <sip:m.test;lr>\r\nMax-Forwards: 70\r\n\
    From: <sip:a@mcdata.test>;tag=aB\r\nTo: <sip:psi@mcdata.test>\r\nCall-ID: cD\r\nCSeq: 1 INVITE\r\n\
    Contact: <sip:a@192.0.2.1>;+g.3gpp.mcdata.sds\r\nAccept-Contact: *;+g.3gpp.mcdata.sds;require;explicit\r\n\
    Supported: timer\r\nSession-Expires: 90;refresher=uac\r\nContent-Length: 0\r\n\r\n";

/// Written into the request, and read back from it.
const BODY: [(&str, &str); 13] = [
    ("sdp media", "message"),
    ("info request-type", "one-to-one-sds"),
    ("info mcdata-request-uri", "sip:b@mcdata.test"),
    ("info mcdata-client-id", "a <&]]> 'b'"),
    ("info alert-ind", "true"),
    ("info emergency-ind", "false"),
    ("info user-requested-priority", "7"),
    ("resource list", "sip:c@mcdata.test"),
    ("entry info request-type", "group-sds"),
    ("entry sdp port", "9"),
    ("signalling message type", "SDS SIGNALLING PAYLOAD"),
    ("signalling Message ID", "abababab-abab-abab-abab-abababab0d0a"),
    ("payload data", "0x000d0a2d2d0d"),
];
const HEADERS: [(&str, &str); 9] = [
    ("Request-URI", "sip:psi@mcdata.test"),
    ("header From uri", "sip:a@mcdata.test"),
    ("header From parameter tag", "aB"),
    ("header To uri", "sip:psi@mcdata.test"),
    ("header Contact", ";+g.3gpp.mcdata.sds"),
    ("header Accept-Contact", "includes *;+g.3gpp.mcdata.sds;require;explicit"),
    ("header Supported", "includes timer"),
    ("header Session-Expires parameter refresher", "uac"),
    ("first part type", "application/sdp"),
];
const REFUSAL: [(&str, &str); 2] = [("status", "403"), ("warning code", "141")];

struct NoVariables;

impl Context for NoVariables {
    fn resolve(&self, _: &str) -> Resolution {
        Resolution::Unknown
    }

    fn now(&self) -> SystemTime {
        SystemTime::now()
    }
}

fn with(mut message: Message, rows: &[(&str, &str)]) -> Message {
    let edits: Vec<Edit> = rows.iter().map(|(field, value)| Edit::parse("set", field, value).unwrap()).collect();
    judge::apply(&edits, &mut message, &NoVariables).unwrap();
    message
}

fn request() -> Message {
    with(Message::parse(HEAD.into()).unwrap(), &BODY)
}

fn refusal() -> Message {
    with(Message::response_to(&request(), Status::FORBIDDEN), &[("header To parameter tag", "x"), REFUSAL[1]])
}

fn restyled(mut message: Message, style: Style) -> Message {
    style.restyle_body(&mut message);
    Message::parse(style.encode(&message)).unwrap()
}

fn faults(message: &Message) -> Vec<String> {
    judge::well_formed(&MessageView::new(message)).into_iter().map(|fault| fault.message).collect()
}

fn hops(message: &Message) -> Vec<String> {
    let hop = |value: &str| value.split(';').next().unwrap().trim().to_owned();
    ["Via", "Route"].iter().flat_map(|name| message.values(name)).map(|value| hop(&value)).collect()
}

#[test]
fn no_style_adds_a_fault_or_changes_a_field() {
    let styles = Variation::ALL.iter().map(|&variation| Style::from(variation)).chain((1..=50).map(Style::from_seed));
    let samples = [(request(), [&BODY[..], &HEADERS].concat()), (refusal(), REFUSAL.to_vec())];
    for style in styles {
        for (plain, rows) in &samples {
            let once = restyled(plain.clone(), style);
            // As a system does that passes on what the lab has sent in another style.
            for message in [&restyled(once.clone(), style.opposite()), &once] {
                assert_eq!((faults(message), hops(message)), (faults(plain), hops(plain)), "{style}: {message:?}");
                let view = MessageView::new(message);
                for (field, expected) in rows {
                    let outcome = judge::check(&Expectation::parse(field, expected).unwrap(), &view, &NoVariables);
                    assert!(matches!(outcome, Outcome::Held { .. }), "{style}, {field}: {outcome:?} in {message:?}");
                }
            }
        }
    }
}

#[test]
fn each_variation_of_form_changes_the_octets() {
    for &variation in Variation::ALL.iter().take_while(|&&variation| variation != Variation::BinaryLineEnds) {
        let changes = |plain: Message| restyled(plain.clone(), variation.into()).to_bytes() != plain.to_bytes();
        assert!(changes(request()) || changes(refusal()), "{variation}");
    }
}

#[test]
fn the_body_inside_a_list_entry_is_restyled_too() {
    let message = restyled(request(), Variation::XmlPrefixes.into());
    assert!(String::from_utf8_lossy(message.body()).contains("%3Cns0%3Amcdatainfo"));
}

#[test]
fn a_binary_message_ends_in_a_line_break_and_keeps_its_size() {
    let text = binary::Message::data_payload(PayloadType::Text, b"hello").unwrap();
    for mut message in [binary::Message::new(MessageType::SdsSignalling), text] {
        let size = message.encode().len();
        style::end_in_line_break(&mut message);
        assert!(message.encode().ends_with(b"\r\n") && message.encode().len() == size);
    }
}
