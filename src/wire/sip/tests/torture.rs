use std::path::Path;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;

fn rfc4475(folder: &str) -> Vec<(String, Message)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/samples/rfc4475").join(folder);
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .map(|path| (path.file_stem().unwrap().to_string_lossy().into(), parse(std::fs::read(&path).unwrap())))
        .collect()
}

#[test]
#[ignore = "needs ../shared"]
fn shared_rfc4475_valid_messages_have_no_fault() {
    let messages = rfc4475("valid");
    assert_eq!(messages.len(), 13);
    for (name, message) in messages {
        assert_eq!(message.faults(), [], "{name}");
        assert!(message.top_via().is_some() && message.to().is_some() && message.cseq().is_some(), "{name}");
        assert!(message.call_id().is_some() && message.from().unwrap().tag().is_some(), "{name}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_rfc4475_invalid_messages_have_their_fault_named() {
    let expected: [(&str, &[&str]); 19] = [
        ("badaspec", &["To: there is white space inside the angle brackets"]),
        ("baddate", &["time zone is `EST`"]),
        ("baddn", &["`Bell, Alexander` must be in quotes", "`Watson, Thomas` must be in quotes"]),
        ("badinv01", &["Via: a semicolon has no parameter", "Contact: a semicolon has no parameter"]),
        ("badvers", &["the version is `SIP/7.0`"]),
        ("bigcode", &["status code `4294967301`"]),
        ("clerr", &["Content-Length is 9999, but 154"]),
        ("escruri", &["Request-URI carries `?` headers"]),
        ("ltgtruri", &["enclosed in angle brackets"]),
        ("lwsruri", &["`sip:user@example.com; lr` is not a URI: it holds white space"]),
        ("lwsstart", &["request line has white space"]),
        ("mismatch01", &["`INVITE`, but the request is `OPTIONS`"]),
        ("mismatch02", &["`INVITE`, but the request is `NEWMETHOD`"]),
        ("ncl", &["Content-Length: `-999`"]),
        ("quotbal", &["no closing quote"]),
        ("regbadct", &["must be in angle brackets"]),
        ("scalar02", &["CSeq: the sequence number", "Max-Forwards: `300`", "Expires: `1000", "the expires parameter"]),
        ("scalarlg", &["CSeq: the sequence number", "Retry-After: `9493", "the code `1812`"]),
        ("trws", &["request line has white space"]),
    ];
    let messages = rfc4475("invalid");
    for (name, faults) in expected {
        let (_, message) = messages.iter().find(|(found, _)| found == name).unwrap();
        faults.iter().for_each(|words| assert_fault(message, words));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_rfc4475_semantic_messages_are_faulty_only_where_a_header_is_missing_or_repeated() {
    let messages = rfc4475("semantic");
    assert_eq!(messages.len(), 17);
    for (name, message) in messages {
        let faulty = ["insuf", "multi01", "mcl01", "inv2543"].contains(&name.as_str());
        assert_eq!(!message.faults().is_empty(), faulty, "{name}: {:?}", message.faults());
    }
}

#[test]
fn mutated_messages_are_read_and_edited_without_a_panic() {
    let request = with_lines(
        "m: \"é \\\" x\" <sip:%61:p@[::1]:5;lr?a=%20>;q=0.5,\r\n <tel:+1-2;ext=3>\r\nWarning: 399 h \"141 é\"\r\n\
         Date: Sat, 13 Nov 2010 23:29:00 GMT\r\nRoute: <urn:uuid:%41>",
    );
    let seeds = [Message::response_to(&request, Status::OK).to_bytes(), request.with_body("a/b", "body").to_bytes()];
    let mut random = StdRng::seed_from_u64(3261);
    for round in 0..5000 {
        let mut octets = seeds[round % 2].to_vec();
        for _ in 0..random.random_range(1..6) {
            let at = random.random_range(0..octets.len());
            let marks = b"\r\n \t\"\\<>;:,@%?=[]\0\xc3\xa9";
            match random.random_range(0..8) {
                0 => octets.truncate(at + 1),
                1 => octets[at] = random.random(),
                2 | 3 if octets.len() > 1 => _ = octets.remove(at),
                _ => octets.insert(at, marks[random.random_range(0..marks.len())]),
            }
        }
        if let Frame::Message(length) = frame(&octets) {
            assert!(length <= octets.len());
        }
        let Ok(mut message) = Message::parse(octets.clone().into()) else { continue };
        assert_eq!(message.to_bytes(), octets);
        assert!(message.faults().iter().all(|fault| fault.offset <= octets.len()));
        for address in ["Contact", "Route", "From"].iter().flat_map(|name| message.addresses(name)) {
            assert_eq!(uri(address.uri.as_str()).address_of_record(), address.uri.address_of_record());
            assert!(!address.uri.equivalent(&address.uri.with_header("a", "b")));
        }
        Message::response_to(&message, Status::OK).faults();
        message.pop_value("Contact");
        message.set_request_uri("sip:h");
        message.set_header("Added", "1");
        assert_eq!(message.header("Added").as_deref(), Some("1"));
        message.faults();
    }
}
