use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::*;
use crate::crypto::keys::{KeyMaterial, Keys};
use crate::wire::mikey::{self, Message, Payload, Role};

pub const ALICE: &str = "sip:alice@example.org";
pub const BOB: &str = "sip:bob@example.org";
const CAROL: &str = "sip:carol@example.org";

fn now() -> SystemTime {
    UNIX_EPOCH + Duration::from_secs(1_800_000_000)
}

pub fn draft() -> Draft {
    Draft::new(&Keys::test(), ALICE, BOB, now())
}

fn changed(change: impl FnOnce(&mut Draft)) -> Vec<u8> {
    let mut draft = draft();
    change(&mut draft);
    draft.build().unwrap()
}

fn edited(edit: impl FnOnce(&mut Message)) -> Vec<u8> {
    let draft = draft();
    let mut message = draft.unsigned().unwrap();
    edit(&mut message);
    draft.sign(message).unwrap()
}

/// The questions not answered with yes. Those that lack keys end in a question mark.
fn unmet_with(keys: &Keys, octets: &[u8]) -> String {
    let received = Received::read(octets);
    let answers = [
        ("structure", received.structure()),
        ("purpose", received.purpose_tag()),
        ("random", received.random_id(&[])),
        ("current", received.current(keys, now())),
        ("server", received.key_server(keys)),
        ("initiator", received.initiator(keys, ALICE)),
        ("responder", received.responder(keys, BOB)),
        ("signature", received.signature(keys, ALICE)),
        ("key", received.recover(keys, BOB).map(drop)),
    ];
    let unmet = answers.into_iter().filter_map(|(question, answer)| match answer.err()? {
        Unmet::No(_) => Some(question.to_owned()),
        Unmet::KeysLacking(_) => Some(format!("{question}?")),
    });
    unmet.collect::<Vec<_>>().join(" ")
}

fn unmet(octets: &[u8]) -> String {
    unmet_with(&Keys::test(), octets)
}

#[test]
fn a_true_message_opens_in_either_form() {
    for form in [IdentityForm::McdataId, IdentityForm::HashedUid] {
        let draft = Draft { form, ..draft() };
        let received = Received::read(&draft.build().unwrap());
        assert_eq!(received.faults(), []);
        assert_eq!(received.key_id(), Ok(draft.id));
        assert_eq!(received.open(&Keys::test(), ALICE, BOB), Ok(draft.pck));
        assert!(received.open(&Keys::test(), CAROL, BOB).is_err());
    }
    assert_ne!(draft().pck, draft().pck);
}

#[test]
fn one_wrong_field_gives_one_no() {
    assert_eq!(unmet(&changed(|draft| draft.id = KeyId::fresh(2))), "purpose");
    assert_eq!(unmet(&changed(|draft| draft.id = KeyId(0x1000_0000))), "random");
    assert_eq!(unmet(&changed(|draft| draft.time.0 -= (400 * 86_400) << 32)), "current");
    assert_eq!(unmet(&edited(|message| message.header.data_type = 0)), "structure");
    for form in [IdentityForm::McdataId, IdentityForm::HashedUid] {
        assert_eq!(unmet(&changed(|draft| (draft.form, draft.initiator.user) = (form, CAROL.into()))), "initiator");
        assert_eq!(unmet(&changed(|draft| (draft.form, draft.responder.user) = (form, CAROL.into()))), "responder");
    }
}

#[test]
fn one_wrong_key_gives_one_no() {
    let impostor = Keys::test_server(Keys::test().kms_uri().unwrap(), "another seed");
    assert_eq!(unmet(&changed(|draft| draft.signer.user = CAROL.into())), "signature");
    assert_eq!(unmet(&changed(|draft| draft.signer.periods_ago = 1)), "signature");
    assert_eq!(unmet(&changed(|draft| draft.signer.keys = impostor.clone())), "signature");
    assert_eq!(unmet(&changed(|draft| draft.recipient.user = CAROL.into())), "key");
    assert_eq!(unmet(&changed(|draft| draft.recipient.periods_ago = 1)), "key");
    assert_eq!(unmet(&changed(|draft| draft.recipient.keys = impostor.clone())), "key");
}

#[test]
fn lacking_keys_are_neither_yes_nor_no() {
    let (clear, hashed) = (changed(|_| {}), changed(|draft| draft.form = IdentityForm::HashedUid));
    assert_eq!(unmet_with(&Keys::none(), &clear), "server? signature? key?");
    assert_eq!(unmet_with(&Keys::none(), &hashed), "server? initiator? responder? signature? key?");
    let public = Keys::given(&Keys::test().export(&[], now())).unwrap();
    assert_eq!(unmet_with(&public, &hashed), "key?");
    assert!(matches!(Draft::new(&public, ALICE, BOB, now()).build(), Err(BuildError::Lacking(_))));
    assert_eq!(unmet_with(&Keys::test_server("kms.example.net", "seed"), &clear), "server signature? key?");
}

#[test]
fn a_testbed_that_contradicts_itself_fails_nobody() {
    let material = Keys::test().export(&[ALICE, BOB], now());
    let keys = Keys::given(&material).unwrap();
    let message = Draft::new(&keys, ALICE, BOB, now()).build().unwrap();
    assert_eq!(unmet_with(&keys, &message), "");
    assert_eq!(
        unmet_with(&keys, &changed(|draft| std::mem::swap(&mut draft.signer, &mut draft.recipient))),
        "signature key"
    );
    let mistaken = Keys::given(&KeyMaterial { key_offset: Some(1), ..material }).unwrap();
    assert_eq!(unmet_with(&mistaken, &message), "signature? key?");
}

#[test]
fn each_required_payload_must_come_once() {
    let whole = mikey::parse(&changed(|_| {})).message.unwrap();
    for (index, payload) in whole.payloads.iter().enumerate() {
        let (mut without, mut twice) = (whole.clone(), whole.clone());
        without.payloads.remove(index);
        twice.payloads.insert(index, payload.clone());
        for message in [without, twice] {
            assert!(Received::read(&message.encode().unwrap()).structure().is_err(), "{}", payload.name());
        }
    }
}

#[test]
fn invalid_points_are_faults_of_structure() {
    let mut octets = changed(|_| {});
    let length = octets.len();
    octets[length - 1] ^= 1;
    octets[length - 200] ^= 1;
    assert_eq!(unmet_with(&Keys::none(), &octets), "structure server? signature key");
    let offsets: Vec<_> = Received::read(&octets).faults().iter().map(|fault| fault.offset).collect();
    assert_eq!(offsets, [length - 131 - 273, length - 65]);
}

#[test]
fn oddities_are_advisory_and_letter_case_counts_only_in_the_user_part() {
    let named = |uri: &str| Payload::Identity { role: Role::INITIATOR, kind: 1, data: uri.into() };
    let odd = edited(|message| {
        message.header.map_type = 2;
        message.payloads[2] = named("SIP:alice@EXAMPLE.org");
        message.payloads.push(Payload::Extension { kind: 0, data: vec![1] });
    });
    assert_eq!(unmet(&odd), "");
    assert!(matches!(Received::read(&odd).faults(), [fault] if fault.advisory));
    assert_eq!(unmet(&edited(|message| message.payloads[2] = named("sip:Alice@example.org"))), "initiator");
}

#[test]
fn a_repeated_or_counted_id_is_not_random() {
    let received = Received::read(&changed(|draft| draft.id = KeyId(0x1234_5678)));
    assert_eq!(received.random_id(&[KeyId(0x1765_4321)]), Ok(()));
    assert!(received.random_id(&[KeyId(0x1234_5678)]).is_err());
    assert!(received.random_id(&[KeyId(0x1234_5677)]).is_err());
}

#[test]
fn an_unreadable_message_gets_no_yes() {
    for body in [&b""[..], b"not base64!", &changed(|_| {})[..100]] {
        assert_eq!(unmet(body), "structure purpose random current server initiator responder signature key");
    }
}

/// Flips one bit in each field in turn, and expects the signature to be refused.
pub fn assert_flips_are_refused(keys: &Keys, octets: &[u8], signer: &str) {
    for section in mikey::parse(octets).sections {
        for field in section.fields.iter().filter(|field| !field.span.is_empty()) {
            let mut flipped = octets.to_vec();
            let index = field.span.start.midpoint(field.span.end);
            flipped[index] ^= 1 << (index % 8);
            assert!(Received::read(&flipped).signature(keys, signer).is_err(), "{} {}", section.name, field.name);
        }
    }
}

#[test]
fn a_flipped_bit_in_any_field_is_refused() {
    assert_flips_are_refused(&Keys::test(), &changed(|_| {}), ALICE);
}
