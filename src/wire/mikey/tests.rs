use std::time::{Duration, UNIX_EPOCH};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::reader::Field;
use super::*;

const SAMPLE: &str = "011a0501 1abcdef0 0102 06000100000001aa
    0b00 d68f5cd200000000
    0e02 beef
    0a01010003 611b62
    1a00000003 000106
    1501020002 0405
    04070001 ff
    2002 5152";

fn sample() -> Vec<u8> {
    hex::decode(SAMPLE.split_whitespace().collect::<String>()).unwrap()
}

#[test]
fn each_payload_is_read_and_written_back() {
    let parsed = parse(&sample());
    assert_eq!(parsed.fault, None);
    let names: Vec<_> = parsed.sections.iter().map(|section| section.name).collect();
    assert_eq!(names, ["HDR", "T", "RAND", "IDRi", "SP", "SAKKE", "General extension", "SIGN"]);
    assert_eq!(
        parsed.sections[1].fields[2],
        Field { name: "TS value", value: "2014-01-26T10:07:14Z".into(), span: 20..28 }
    );
    assert_eq!(parsed.sections[3].fields[4].value, "a\\x1bb");
    let message = parsed.message.unwrap();
    assert_eq!(message.header.csb_id, 0x1abc_def0);
    assert_eq!(message.payloads[4], Payload::Sakke { parameter_set: 1, id_scheme: 2, data: vec![4, 5] });
    assert_eq!(message.encode().unwrap(), sample());
}

#[test]
fn a_fault_has_its_offset_and_keeps_what_came_before() {
    let mut octets = sample();
    for length in 0..octets.len() {
        assert!(parse(&octets[..length]).fault.is_some_and(|fault| fault.offset <= length));
    }
    octets.push(0);
    assert_eq!(parse(&octets).fault.unwrap().offset, octets.len() - 1);
    octets[28] = 7;
    let parsed = parse(&octets);
    assert_eq!(parsed.fault.unwrap().to_string(), "payload type 7 (CERT) has no place in an I_MESSAGE (octet 28)");
    assert_eq!(parsed.message.unwrap().payloads.len(), 2);
}

#[test]
fn a_body_is_binary_or_base64() {
    let text = STANDARD.encode(sample());
    assert_eq!(unwrap_body(&sample()), Ok(sample()));
    assert_eq!(unwrap_body(format!("{}\r\n{}\r\n", &text[..30], &text[30..]).as_bytes()), Ok(sample()));
    assert!(unwrap_body(b"not base64!").is_err());
}

#[test]
fn sizes_are_bounded() {
    let with = |payloads| Message { header: Header::sakke(0), payloads }.encode();
    assert!(with(vec![Payload::Rand(vec![0; 255])]).is_ok());
    assert!(with(vec![Payload::Rand(vec![0; 256])]).is_err());
    assert!(parse(&with(vec![Payload::Rand(Vec::new()); 257]).unwrap()).fault.is_some());
}

#[test]
fn time_goes_on_after_2036() {
    let time = NtpTime::from(UNIX_EPOCH + Duration::from_millis(2_208_988_800_500));
    assert_eq!((time.to_string().as_str(), time.0 as u32), ("2040-01-01T00:00:00Z", 1 << 31));
}

#[test]
fn a_mutated_message_is_refused_or_written_back_unchanged() {
    let mut random = StdRng::seed_from_u64(3830);
    for _ in 0..5000 {
        let mut octets = sample();
        for _ in 0..random.random_range(1..4) {
            let index = random.random_range(0..octets.len());
            match random.random_range(0..4) {
                0 => drop(octets.remove(index)),
                1 => octets.insert(index, random.random()),
                2 => octets[index] = random.random_range(0..27),
                _ => octets[index] = random.random(),
            }
        }
        let parsed = parse(&octets);
        assert!(parsed.sections.iter().flat_map(|section| &section.fields).all(|field| field.span.end <= octets.len()));
        if parsed.fault.is_none() {
            assert_eq!(parsed.message.unwrap().encode().unwrap(), octets);
        }
    }
}
