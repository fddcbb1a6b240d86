use http_auth::{PasswordClient, PasswordParams};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;

const PASSWORD_ALGORITHMS: [Algorithm; 4] =
    [Algorithm::Md5, Algorithm::Md5Sess, Algorithm::Sha256, Algorithm::Sha256Sess];

#[test]
fn answers_of_another_implementation_verify() {
    for algorithm in PASSWORD_ALGORITHMS {
        for qop in [vec![Qop::Auth], vec![Qop::AuthInt], vec![]] {
            // Without qop, http-auth does not name its algorithm, which then reads as MD5.
            if qop.is_empty() && algorithm != Algorithm::Md5 {
                continue;
            }
            let challenge = Challenge { qop, opaque: Some("o\"p".into()), ..Challenge::new("a \\ realm", algorithm) };
            let body = b"\x00\xff".as_slice();
            // http-auth takes what it is given for H(entity-body) of RFC 7616 3.4.3, and does not hash it.
            let body_hash = algorithm.hash(&[body]);
            let request = PasswordParams {
                username: "alice",
                password: "s3cret",
                uri: "sip:bob@example.org",
                method: "MESSAGE",
                body: Some(body_hash.as_bytes()),
            };
            let theirs = PasswordClient::try_from(challenge.to_string().as_str()).unwrap().respond(&request).unwrap();
            let answer = Authorization::parse(&theirs).unwrap();
            let alice = Credentials::password("alice", "s3cret");
            assert!(alice.verify(&answer, "MESSAGE", body), "{theirs}");
            assert!(!alice.verify(&answer, "INVITE", body));
            assert!(!Credentials::password("alice", "other").verify(&answer, "MESSAGE", body));
            assert_eq!(alice.verify(&answer, "MESSAGE", b"changed"), answer.qop != Some(Qop::AuthInt));

            let ours = alice.answer(&challenge, "MESSAGE", request.uri, body, 1).unwrap();
            assert_eq!((&ours.qop, &ours.count, &ours.opaque), (&answer.qop, &answer.count, &answer.opaque));
            assert!(alice.verify(&Authorization::parse(&ours.to_string()).unwrap(), "MESSAGE", body));
        }
    }
}

#[test]
fn unusable_challenges_are_passed_over() {
    let value = r#"Basic realm="x", Digest realm="a",nonce="1",algorithm=SHA-512-256, Digest realm="b", nonce="2", qop="auth-conf",
        digest REALM = "c, d" , nonce=3, qop="auth-int, auth", stale=TRUE"#;
    let (realm, nonce, qop) = ("c, d".into(), "3".into(), vec![Qop::AuthInt, Qop::Auth]);
    assert_eq!(Challenge::parse_all(value), [Challenge { realm, nonce, qop, stale: true, ..Challenge::default() }]);
}

#[test]
fn aka_uses_the_subscribers_response_as_the_password() {
    let subscriber = |k| Subscriber { k: [k; 16], opc: [2; 16] };
    let network = subscriber(1).challenge([3; 16], 7, [0x80, 0]);
    let nonce = base64::engine::general_purpose::STANDARD.encode(&network.nonce);
    let challenge = Challenge { nonce, ..Challenge::new("ims", Algorithm::AkaV1Md5) };
    let answer = |credentials: Credentials| credentials.answer(&challenge, "REGISTER", "sip:ims", b"", 1);
    let right = answer(Credentials::aka("alice", subscriber(1))).unwrap();
    assert_eq!(right.response, right.expected_response(&network.expected.0, "REGISTER", b""));
    assert!(matches!(answer(Credentials::aka("alice", subscriber(9))), Err(DigestError::Aka(_))));
    assert!(matches!(answer(Credentials::password("alice", "x")), Err(DigestError::WrongKind(_))));
}

#[test]
fn debug_hides_the_password() {
    assert_eq!(format!("{:?}", Credentials::password("alice", "s3cret")), r#"Credentials { username: "alice", .. }"#);
}

#[test]
fn whatever_is_read_from_a_mutated_challenge_can_be_written_and_read_again() {
    let mut random = StdRng::seed_from_u64(1);
    let original: Vec<char> =
        r#"Digest realm="a\"b", nonce="n", qop="auth,auth-int", algorithm=MD5, stale=true"#.chars().collect();
    for _ in 0..5000 {
        let mut text = original.clone();
        for _ in 0..3 {
            text[random.random_range(0..original.len())] =
                ['"', '\\', ',', '=', ' ', 'é', '\0'][random.random_range(0..7)];
        }
        for challenge in Challenge::parse_all(&String::from_iter(text)) {
            assert_eq!(Challenge::parse_all(&challenge.to_string()), [challenge]);
        }
    }
}
