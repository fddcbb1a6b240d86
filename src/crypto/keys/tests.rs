use std::time::{Duration, UNIX_EPOCH};

use super::*;
use crate::input::yaml;

const ALICE: &str = "sip:alice@example.org";

fn exported(keys: &Keys) -> KeyMaterial {
    keys.export(&[ALICE], UNIX_EPOCH + Duration::from_secs(1_800_000_000))
}

#[test]
fn the_same_seed_gives_the_same_keys() {
    let material = exported(&Keys::test());
    assert_eq!(material, exported(&Keys::test_server(TEST_KMS_URI, TEST_SEED)));
    assert_ne!(material.kpak, Keys::test_server(TEST_KMS_URI, "another").export(&[], UNIX_EPOCH).kpak);
    assert_eq!(material.users.iter().map(|user| user.period_number).collect::<Vec<_>>(), [Some(127), Some(128)]);
}

#[test]
fn exported_keys_load_again_and_are_valid() {
    let material = exported(&Keys::test());
    let text = serde_json::to_string(&material).unwrap();
    let keys = Keys::given(&yaml::parse("keys.yaml", &text).unwrap()).unwrap();
    assert_eq!(exported(&keys), material);
    let holder = keys.holder(ALICE, 127).unwrap();
    assert_eq!((holder.confirm_signing_key(), holder.confirm_receiver_key()), (Ok(()), Ok(())));
    let lacking = keys.holder(ALICE, 126).unwrap().receiver_key().err().unwrap();
    assert_eq!(lacking.0, "the testbed's keys have no rsk for sip:alice@example.org in key period 126");
}

#[test]
fn a_malformed_key_is_named_and_not_shown() {
    let error = |text: &str| yaml::parse::<KeyMaterial>("keys.yaml", text).unwrap_err().to_string();
    assert_eq!(error("users:\n  - id: a\n    ssk: 1234\n"), "keys.yaml:3: this key takes 64 hex digits, and has 4");
    assert!(error(&format!("kpak: 0x{}\n", "a".repeat(128))).ends_with("character 2 of this key is not a hex digit"));
    assert!(error("key-period: 0\n").starts_with("keys.yaml:1: "));
    assert_eq!(format!("{:?}", Hex([0xab; 32])), "(32 octets)");
}

#[test]
fn impossible_keys_are_refused() {
    let good = exported(&Keys::test());
    let refusal = |change: fn(&mut KeyMaterial)| {
        let mut material = good.clone();
        change(&mut material);
        Keys::given(&material).unwrap_err().to_string()
    };
    assert!(refusal(|keys| keys.kpak = Some(Hex([4; _]))).starts_with("kpak is not a valid point"));
    assert!(refusal(|keys| keys.z = Some(Hex([4; _]))).starts_with("z is not a valid point"));
    assert!(refusal(|keys| keys.users[0].rsk = Some(Hex([4; _]))).starts_with("the rsk of sip:alice"));
    assert!(refusal(|keys| keys.users[0].ssk = Some(Hex([0; _]))).ends_with("zero or too large"));
    assert!(refusal(|keys| keys.users[1].period_number = Some(127)).contains("two sets"));
}
