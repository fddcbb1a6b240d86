//! Our code against other people's: vendors' messages, and the dissector of tshark.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use pcap_file::pcap::{PcapPacket, PcapWriter};
use serde_json::{Value, json};

use super::tests::{ALICE, BOB, assert_flips_are_refused, draft};
use super::*;
use crate::crypto::keys::Keys;
use crate::wire::mikey;

fn vectors() -> Value {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/spec/vectors.json");
    serde_json::from_slice(&std::fs::read(path).expect("../shared/spec/vectors.json")).unwrap()
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn octets(value: &Value) -> Vec<u8> {
    hex::decode(text(value)).unwrap()
}

fn keys_of(group: &Value) -> Keys {
    let kms = &group["kms"];
    let user =
        |user: &Value| json!({"id": user["user_uri"], "rsk": user["RSK"], "ssk": user["SSK"], "pvt": user["PVT"]});
    let material = json!({
        "kms-uri": kms["kms_uri"], "key-period": kms["period"], "key-offset": kms["offset"],
        "kpak": kms["KPAK"], "z": kms["Z"], "users": list(&group["users"]).map(user).collect::<Vec<_>>(),
    });
    Keys::given(&serde_json::from_value(material).unwrap()).unwrap()
}

fn vendor_messages() -> Vec<(Keys, Value)> {
    let vectors = vectors();
    let mut messages = Vec::new();
    for group in [&vectors["imessage_streamwide"], &vectors["imessage_alea"]] {
        let keys = keys_of(group);
        messages.extend(list(&group["messages"]).map(|message| (keys.clone(), message.clone())));
    }
    assert_eq!(messages.len(), 6);
    messages
}

#[test]
#[ignore = "needs ../shared"]
fn shared_vendor_messages_verify_and_yield_their_keys() {
    for (keys, vector) in vendor_messages() {
        let (name, initiator, responder) =
            (text(&vector["name"]), text(&vector["initiator_uri"]), text(&vector["responder_uri"]));
        let received = Received::read(text(&vector["message_base64"]).as_bytes());
        assert_eq!(received.structure(), Ok(()), "{name}");
        assert_eq!(received.key_server(&keys), Ok(()), "{name}");
        assert_eq!(received.initiator(&keys, initiator), Ok(()), "{name}");
        assert_eq!(received.responder(&keys, responder), Ok(()), "{name}");
        assert_eq!(received.signature(&keys, initiator), Ok(()), "{name}");
        assert_eq!(received.recover(&keys, responder).unwrap().0[..], octets(&vector["key"]), "{name}");
        assert_eq!(received.purpose_tag().is_ok(), name == "pck", "{name}");
        let message = octets(&vector["message"]);
        assert_eq!(mikey::parse(&message).message.unwrap().encode().unwrap(), message, "{name}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_vendor_messages_are_refused_with_a_bit_flipped() {
    for (keys, vector) in vendor_messages() {
        assert_flips_are_refused(&keys, &octets(&vector["message"]), text(&vector["initiator_uri"]));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_messages_without_keys_have_a_sound_structure() {
    let vectors = vectors();
    let answers: Vec<_> = list(&vectors["imessage_parse_only"]["messages"])
        .map(|vector| Received::read(&octets(&vector["message"])).structure())
        .collect();
    assert_eq!(answers, [Ok(()), Ok(())]);
}

#[test]
#[ignore = "needs ../shared"]
fn shared_minimal_message_is_rebuilt_up_to_its_signature() {
    let group = &vectors()["imessage_derived"];
    let vector = &group["messages"][0];
    let expected = octets(&vector["message"]);
    let draft = Draft {
        pck: Pck(octets(&vector["key"]).try_into().unwrap()),
        id: KeyId(u32::from_str_radix(text(&vector["key_id"]), 16).unwrap()),
        rand: octets(&vector["rand"]).try_into().unwrap(),
        time: mikey::parse(&expected).message.unwrap().time().unwrap(),
        ..Draft::new(&keys_of(group), ALICE, BOB, std::time::UNIX_EPOCH)
    };
    let signed = expected.len() - 129;
    assert_eq!(draft.build().unwrap()[..signed], expected[..signed]);
}

/// What tshark makes of one UDP datagram, which is only written to a file.
fn dissect(port: u16, datagram: &[u8]) -> String {
    let mut frame = Vec::new();
    let packet = etherparse::PacketBuilder::ethernet2([2; 6], [4; 6]).ipv4([127, 0, 0, 1], [127, 0, 0, 1], 64);
    packet.udp(port, port).write(&mut frame, datagram).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    let packet = PcapPacket::new(Duration::ZERO, frame.len() as u32, &frame[..]).unwrap();
    PcapWriter::new(file.as_file()).unwrap().write_packet(&packet).unwrap();
    let output = Command::new("tshark").args(["-n", "-V", "-r"]).arg(file.path()).output().expect("tshark");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}

#[test]
#[ignore = "needs tshark"]
fn tshark_decodes_our_message() {
    let draft = draft();
    let message = draft.build().unwrap();
    let head = format!(
        "MESSAGE {BOB} SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1\r\nFrom: <{ALICE}>;tag=1\r\nTo: <{BOB}>\r\n\
         Call-ID: 1\r\nCSeq: 1 MESSAGE\r\nContent-Type: application/mikey\r\nContent-Length: {}\r\n\r\n",
        message.len()
    );
    for shown in [dissect(2269, &message), dissect(5060, &[head.as_bytes(), &message].concat())] {
        assert!(!shown.contains("Malformed"), "{shown}");
        // The SIP dissector warns of stray characters when a body holds a zero octet, so only MIKEY's remarks count.
        let (_, shown) = shown.split_once("Multimedia Internet KEYing: SAKKE").expect(&shown);
        assert!(!shown.contains("Expert Info"), "{shown}");
        let (id, initiator, responder) =
            (format!("CSB ID: 0x{}", draft.id), format!("ID: {ALICE}"), format!("ID: {BOB}"));
        for expected in [&id, &initiator, &responder, "SAKKE data length: 273", "ECCSI (2)", "Signature len: 129"] {
            assert!(shown.contains(expected), "no {expected} in {shown}");
        }
    }
}
