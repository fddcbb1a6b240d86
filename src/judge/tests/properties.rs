use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use super::*;

const TEXTS: &str = "a | Zwölf <&> 'x' | \"one or two\" | a=b;c";
const URIS: &str = "sip:a@h | sips:b%20c@[::1]:5;x=y | tel:+1-2";
const UUIDS: &str = "11111111-1111-1111-1111-111111111111 | abababab-abab-abab-abab-abababababab";

/// Fields that do not overlap, each with values to choose from.
const FIELDS: [(&str, &str); 37] = [
    ("method", "INFO | shout"),
    ("Request-URI", URIS),
    ("warning code", "141 | 250"),
    ("warning text", TEXTS),
    ("header Subject", TEXTS),
    ("header Contact uri", URIS),
    ("header From parameter x", TEXTS),
    ("header Event value", "presence | refer"),
    ("part file", "0x000d0a2d2d6d6364617461 | x"),
    ("part signalling header X", "a | b;c=d"),
    ("info request-type", TEXTS),
    ("info mcdata-request-uri", URIS),
    ("info alert-ind", "true | 0"),
    ("info anyExt/functional-alias-URI", URIS),
    ("info user-requested-priority", "0 | 255"),
    ("resource list", URIS),
    ("entry info request-type", TEXTS),
    ("entry sdp port", "0 | 65535"),
    ("entry header Subject", TEXTS),
    ("xml msgstore enable/group", URIS),
    ("xml location Report/@ReportType", TEXTS),
    ("signalling Date and time", "0 | 2030-01-01T00:00:00Z | 1099511627775"),
    ("signalling Conversation ID", UUIDS),
    ("signalling InReplyTo message ID", UUIDS),
    ("signalling Application ID", "0 | 255"),
    ("signalling disposition request", "FILE DOWNLOAD COMPLETED UPDATE | 15"),
    ("signalling Sender MCData user ID", URIS),
    ("signalling Payload", TEXTS),
    ("signalling file name", TEXTS),
    ("payload data", "0x00ff | TEXT x | \"0x12\""),
    ("payload type", "BINARY | LOCATION ALTITUDE"),
    ("sdp media", "message | application"),
    ("sdp protocol", "udp | TCP/TLS/MSRP"),
    ("sdp address", "192.0.2.1 | ::1 | host.example"),
    ("sdp direction", "sendonly | inactive"),
    ("sdp attribute path", TEXTS),
    ("sdp file size", "0 | 18446744073709551615"),
];

fn start() -> Message {
    edited(request(""), "set | signalling message type | FD SIGNALLING PAYLOAD\nset | resource list | {bob}")
}

/// One `field | value` for each field, in any order.
fn choose(random: &mut StdRng) -> Vec<String> {
    let choice = |(field, values): &(&str, &str)| {
        format!("{field} | {}", values.split('|').collect::<Vec<_>>().choose(random).unwrap())
    };
    let mut rows: Vec<String> = FIELDS.iter().map(choice).collect();
    rows.shuffle(random);
    rows
}

fn table(first_column: &str, rows: &[String]) -> String {
    rows.iter().flat_map(|row| [first_column, " | ", row, "\n"]).collect()
}

#[test]
fn what_is_written_is_read_back_whatever_else_is_written() {
    let mut random = StdRng::seed_from_u64(282);
    let mut message = start();
    for round in 0..10 {
        let rows = choose(&mut random);
        message = edited(if round % 2 == 0 { start() } else { message }, &table("set", &rows));
        judge(&message, &table("yes", &rows));
        judge(&message, &table("no", &rows.iter().map(|row| row.replacen('|', "| excludes", 1)).collect::<Vec<_>>()));
    }
}

#[test]
fn each_element_of_clause_15_and_of_mcdata_info_is_read_back_and_removed() {
    use crate::wire::binary::{Ie, IeKind};
    use crate::wire::xml::{InfoElement, ValueType};
    let ies = Ie::ALL.iter().filter(|ie| !matches!(ie, Ie::Unread | Ie::NumberOfPayloads)).map(|ie| {
        let message_type = match ie {
            Ie::SdsNotificationType => 5,
            Ie::FdNotificationType => 6,
            Ie::NetworkNotificationType => 9,
            Ie::CommReleaseType => 10,
            Ie::TerminationType => 13,
            _ => 1,
        };
        let value = match ie.kind() {
            IeKind::Uuid => MESSAGE_ID,
            IeKind::Time | IeKind::Number => "7",
            IeKind::Enumeration(names) => names[names.len() - 1].1,
            _ => "sip:a@h",
        };
        (message_type, format!("signalling {ie}"), value)
    });
    let elements = InfoElement::ALL.iter().map(|element| {
        (1, format!("info {element}"), if element.value_type() == ValueType::Uri { "sip:a@h" } else { "1" })
    });
    for (message_type, field, value) in ies.chain(elements) {
        let message =
            edited(request(""), &format!("set | signalling message type | {message_type}\nset | {field} | {value}"));
        judge(&message, &format!("yes | {field} | {value} and 1 value"));
        let after = edited(message, &format!("remove | {field}"));
        assert!(matches!(outcome(&(&after).into(), &field, value), Outcome::Broken(_)), "{field}");
    }
}

#[test]
fn a_response_line_is_read_back() {
    let response = edited(parse("SIP/2.0 200 OK\r\n\r\n"), "set | status | 403");
    assert_eq!(response.start_line(), "SIP/2.0 403 Forbidden");
    assert_eq!(edited(response, "set | reason phrase | No").start_line(), "SIP/2.0 403 No");
}

#[test]
fn mutated_messages_are_judged_and_edited_without_a_panic() {
    let mut random = StdRng::seed_from_u64(15);
    let rows = choose(&mut random);
    let seed = edited(start(), &table("set", &rows)).to_bytes();
    let all_edits = edits(&table("set", &rows));
    let expectations =
        FIELDS.map(|(field, _)| Expectation::parse(field, "recent or a UUID or a SIP URI or at least 1").unwrap());
    for _ in 0..200 {
        let mut octets = seed.to_vec();
        for _ in 0..random.random_range(1..8) {
            let at = random.random_range(0..octets.len());
            octets[at] =
                if random.random() { random.random() } else { *b"\r\n\"<>;%=/ \0".choose(&mut random).unwrap() };
        }
        let Ok(mut message) = Message::parse(octets.into()) else { continue };
        let view = MessageView::new(&message);
        assert!(well_formed(&view).iter().all(|fault| fault.offset <= seed.len()));
        for expectation in &expectations {
            if let Outcome::Broken(Mismatch { span: Some(span), .. }) = check(expectation, &view, &Variables) {
                assert!(span.start <= span.end && span.end <= seed.len());
            }
        }
        for edit in all_edits.sample(&mut random, 3) {
            _ = apply(std::slice::from_ref(edit), &mut message, &Variables);
        }
    }
}

#[test]
fn mutated_rows_are_parsed_without_a_panic() {
    let mut random = StdRng::seed_from_u64(6);
    let words = [
        "header", "info", "xml", "part", "entry", "sdp", "pidf", "@", "/", "é", "{", "}", "\"", "\\", "0x", "or",
        "and", "matches", "not", "1", "values", " ", " ", " ",
    ];
    let view = MessageView::new(&request(""));
    for _ in 0..5000 {
        let text: String = (0..random.random_range(0..8)).map(|_| *words.choose(&mut random).unwrap()).collect();
        if let Ok(field) = text.parse::<Field>() {
            assert_eq!(field.to_string().parse(), Ok(field));
        }
        if let Ok(expectation) = Expectation::parse("header To value", &text) {
            check(&expectation, &view, &Variables);
        }
    }
}
