//! The fields of an I_MESSAGE, and what is decided without keys.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::*;
use crate::crypto::keys::Keys;
use crate::crypto::pck::{Draft, KeyId};

/// A common header with the PCK-ID 1a2b3c4d, then a SAKKE payload that holds `Hi`.
const SAKKE_ONLY: &str = "01 1a 1a 01 1a2b3c4d 00 01 00 01 02 0002 4869";

fn with_mikey(content: &[u8]) -> Message {
    carrying(&[(MediaType::Mikey, content)])
}

#[test]
fn every_key_management_line_is_judged() {
    let with_lines = |texts: &[&str]| {
        let lines: String = texts.iter().map(|text| format!("a=key-mgmt:mikey {text}\r\n")).collect();
        carrying(&[(MediaType::Sdp, format!("v=0\r\n{lines}").as_bytes())])
    };
    let (purpose_1, purpose_2) = ("ARoAARorPE0AAQ==", "ARoAASorPE0AAQ==");
    judge(&with_lines(&[purpose_1, purpose_1]), "yes | mikey purpose tag | 0001");
    judge(&with_lines(&[purpose_1, purpose_2]), "no | mikey purpose tag | 0001");
    judge(&with_lines(&["!!!"]), "unreadable | mikey message | absent");
}

#[test]
fn values_are_read_and_compared_exactly() {
    let written = SAKKE_ONLY.replace(' ', "");
    judge(
        &with_mikey(&binary(SAKKE_ONLY)),
        &format!(
            "
            yes | mikey message | 0x{written} and well formed
            yes | mikey SAKKE data | Hi
            no | mikey SAKKE data | hi
            yes | mikey PCK-ID | 1A2B3C4D
            no | mikey structure | valid"
        ),
    );
}

#[test]
fn a_message_that_is_cut_short_is_malformed_in_binary_and_in_base64() {
    let whole = binary(SAKKE_ONLY);
    let cut = &whole[..whole.len() - 1];
    for (content, offset) in [(cut.to_vec(), 15), (STANDARD.encode(cut).into(), 0), (b"not base64!".to_vec(), 0)] {
        let message = with_mikey(&content);
        let offsets: Vec<usize> = well_formed(&(&message).into()).iter().map(|fault| fault.offset).collect();
        assert_eq!(offsets, [message.body_offset() + offset]);
        judge(&message, "no | part mikey | well formed");
    }
    judge(&with_mikey(STANDARD.encode(whole).as_bytes()), "yes | part mikey | well formed");
}

#[test]
fn an_expected_user_must_be_one_uri() {
    assert!(Expectation::parse("mikey initiator", "alice").unwrap_err().contains("not a URI"));
    for (expected, words) in [("{list: sip:a@h sip:b@h}", "one value is needed"), ("{nobody}", "no such variable")] {
        let message = mismatch(&with_mikey(&binary(SAKKE_ONLY)), "mikey initiator", expected).message;
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn an_oddity_is_a_note_on_the_structure_alone() {
    let draft = Draft { id: KeyId(0x1A6B_93C5), ..Draft::new(&Keys::test(), "sip:a@h", "sip:b@h", Variables.now()) };
    let mut octets = draft.build().unwrap();
    judge(&with_mikey(&octets), "yes | mikey structure | valid");
    let unknown_prf = 9;
    octets[3] = unknown_prf;
    judge(&with_mikey(&octets), "note | mikey structure | valid\nyes | mikey PCK-ID bits | random");
}

#[test]
fn what_rests_on_keys_says_when_they_are_lacking() {
    struct Holding(Keys);

    impl Context for Holding {
        fn resolve(&self, name: &str) -> Resolution {
            Variables.resolve(name)
        }

        fn now(&self) -> SystemTime {
            Variables.now()
        }

        fn keys(&self) -> Keys {
            self.0.clone()
        }
    }

    let of_bob = Keys::given(&Keys::test().export(&["sip:bob@example.com"], Variables.now())).unwrap();
    let contexts = [Holding(Keys::none()), Holding(of_bob)];
    for (field, expected, rests_on_keys, lacking) in [
        ("method", "BYE", false, [false, false]),
        ("mikey structure", "valid", false, [false, false]),
        ("mikey PCK-ID bits", "random", false, [false, false]),
        ("mikey key server", "known", true, [true, false]),
        ("mikey signed by", "{bob}", true, [true, false]),
        ("mikey encrypted to", "{bob}", true, [true, false]),
        ("mikey encrypted to", "{unknown}", true, [true, false]),
        ("mikey encrypted to", "sip:other@example.com", true, [true, true]),
    ] {
        let expectation = Expectation::parse(field, expected).unwrap();
        let found = contexts.each_ref().map(|context| expectation.lacking_keys(context).is_some());
        assert_eq!((expectation.rests_on_keys(), found), (rests_on_keys, lacking), "{field} | {expected}");
    }
}
