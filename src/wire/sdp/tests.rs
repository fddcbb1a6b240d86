use std::net::SocketAddr;
use std::time::{Duration, UNIX_EPOCH};

use super::*;
use crate::wire::msrp::Uri;

fn offer(address: &str) -> Sdp {
    let address: SocketAddr = address.parse().unwrap();
    Sdp::msrp(address, &Uri::fresh(address).into(), Direction::SendOnly, Setup::ActPass)
}

#[test]
fn a_file_offer_and_its_answer_are_valid() {
    let hashes = vec![FileHash::parse("SHA-1:A9:09").unwrap()];
    let file = FileSelector {
        name: Some("a \"b\"%.txt".into()),
        media_type: Some("text/plain".into()),
        size: Some(3),
        hashes,
    };
    assert_eq!(file.to_string(), "name:\"a %22b%22%25.txt\" type:text/plain size:3 hash:sha-1:A9:09");
    for address in ["192.0.2.1:2855", "[2001:db8::1]:2855"] {
        let mut built = offer(address).with_file(&file);
        built.set_mikey(&[1, 26, 0]);
        let offer = Sdp::parse(&built.encode());
        let address = offer.socket_address().unwrap();
        let answer = Sdp::parse(&Sdp::msrp_answer(&offer, address, &offer.path().unwrap()).encode());
        assert_eq!([offer.faults(), answer.faults(), Sdp::ip_connectivity(address).faults()].concat(), []);
        assert_eq!((answer.direction(), answer.setup()), (Direction::RecvOnly, Some(Setup::Passive)));
        assert_eq!((answer.file_selector(), offer.mikey()), (Some(file.clone()), Some(vec![1, 26, 0])));
        assert_eq!(answer.attribute("file-transfer-id"), offer.attribute("file-transfer-id"));
    }
}

#[test]
fn the_medium_overrides_the_session_and_edits_keep_the_order() {
    let text = "v=0\no=- 1 1 IN IP4 h\ns=-\nc=IN IP4 h\nt=0 0\nr=1 1 0\nt=0 0\na=recvonly\nm=application 9 udp MCDATA\na=x:1\n";
    let mut sdp = Sdp::parse(text.as_bytes());
    assert_eq!(
        (sdp.direction(), sdp.faults(), sdp.encode()),
        (Direction::RecvOnly, vec![], text.replace('\n', "\r\n").into())
    );
    sdp.medium_mut().set_line('c', "IN IP4 192.0.2.9");
    sdp.medium_mut().set_attribute("x", "2\r\nm=audio");
    sdp.set_direction(Direction::Inactive);
    let read = Sdp::parse(&sdp.encode());
    assert_eq!((read.address(), read.direction(), read.media.len()), (Some("192.0.2.9"), Direction::Inactive, 1));
    assert_eq!(read.faults(), []);
}

#[test]
fn each_fault_is_named() {
    let valid = String::from_utf8(offer("192.0.2.1:2855").encode().into()).unwrap();
    for (good, bad, expected) in [
        ("v=0", "v=1", "version"),
        ("s=-\r\n", "", "no s= line"),
        ("s=-", "s=", "is empty"),
        ("t=0 0", "t=0 0\r\nb=AS:1", "b= must come before t="),
        ("t=0 0", "t=0 0\r\nnonsense", "x=value"),
        ("c=IN IP4 192.0.2.1\r\n", "", "no c= line"),
        ("c=IN IP4", "c=IN IP6", "not an IP6 address"),
        ("message 2855", "message 70000", "m= line"),
        ("a=path:", "a=way:", "no a=path"),
        (";tcp", "", "names no transport"),
        ("actpass", "both", "unknown role"),
        ("a=sendonly", "a=sendonly\r\na=recvonly", "two directions"),
        ("a=sendonly", "a=file-selector:size:big", "size:big"),
        ("a=sendonly", "a=key-mgmt:mikey !", "base64"),
    ] {
        let faults = Sdp::parse(valid.replace(good, bad).as_bytes()).faults();
        assert!(faults.len() == 1 && faults[0].message.contains(expected), "{bad}: {faults:?}");
    }
}

#[test]
fn dates_are_read_in_any_zone() {
    let time = UNIX_EPOCH + Duration::from_secs(1_704_164_640);
    assert_eq!(format_date(time), "Tue, 02 Jan 2024 03:04:00 +0000");
    for text in [&format_date(time), "\"2 Jan 2024 04:34 +0130\"", "Mon, 01 JAN 2024 22:04:00 -0500"] {
        assert_eq!(parse_date(text), Some(time), "{text}");
    }
    assert_eq!(parse_date("31 Feb 2024 00:00 GMT"), None);
}
