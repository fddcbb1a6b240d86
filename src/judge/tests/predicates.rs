use super::*;
use crate::judge::help::Help;

#[test]
fn each_predicate_on_both_sides() {
    judge(
        &request("N: 5\nL: 0\nList: 1, 2\nWord: abc\nSaid: absent or present\nBrace: {a}"),
        r#"
        yes | header N | present
        no | header N | absent
        no | header None | present
        yes | header None | ABSENT
        no | header N | empty
        no | header None | 5
        no | header List | 1
        yes | header List | includes 2
        no | header List | includes 3
        no | header None | includes 3
        yes | header List | excludes 3
        no | header List | excludes 2
        yes | header None | excludes 2
        yes | header List | not 3
        no | header List | not 2
        no | header None | not 2
        yes | header List | 2 values and at least 2 values and at most 2 values and at least 1 value and at most 3 values
        no | header List | 1 value or 3 values or at least 3 values or at most 1 value
        yes | header None | 0 values
        yes | header Word | matches /^a.{2}$/ and matches /b|x or y/
        no | header Word | matches /^b/
        no | header List | matches /1/
        no | header None | matches /.*/
        yes | header Word | contains bc
        no | header Word | contains BC
        no | header List | contains 1
        no | header Word | contains {list:}
        yes | header N | at least 5 and at most {five} and at least 4 and at most 6
        no | header N | at least 6 or at most 4
        no | header List | at least 2
        no | header Word | at least 0 or at most 9
        no | header None | at most 9
        no | header Word | recent or a UUID or a SIP URI
        yes | header N | 4 or 5 or 6
        no | header N | 5 and 6
        yes | header N | 4 and 6 or 5
        yes | header N | 5 or 4 and 6
        yes | header Said | "absent or present"
        yes | header Said | {keyword}
        no | header N | {keyword}
        yes | header Said | "{list: absent} or present"
        yes | header Brace | {{a}}
        yes | header Word | 0x616263
        no | header Word | "0x616263""#,
    );
}

#[test]
fn recent_is_five_minutes_either_way() {
    for (time, result) in [("02:59:04", "no"), ("02:59:05", "yes"), ("03:09:05", "yes"), ("03:09:06", "no")] {
        let message = request(&format!("Date: Tue, 02 Jan 2024 {time} GMT\nX-Time: 2024-01-02T{time}Z"));
        judge(&message, &format!("{result} | header Date | recent\n{result} | header X-Time | recent"));
    }
}

#[test]
fn uuids_and_sip_uris() {
    let lines = format!(
        "U: 1\nId: {MESSAGE_ID}\nShort: {}\nRefer-To: <tel:+1>\nContact: <sip:a#@h>",
        MESSAGE_ID.replace('-', "")
    );
    judge(
        &request(&lines),
        "
        yes | header Id | a UUID
        no | header Short | a UUID
        yes | header From | a SIP URI
        yes | Request-URI | a sip uri
        no | header Refer-To | a SIP URI
        no | header Contact | a SIP URI",
    );
}

#[test]
fn a_variable_with_several_values_or_none() {
    judge(
        &request("List: a, a, b\nRoute: <sip:1>, <sip:2>\nTags: *;x;y, *;x"),
        "
        yes | header List | {list: b a a}
        no | header List | {list: a b}
        no | header List | {list: a b b}
        no | header List | {list:}
        yes | header None | {list:}
        no | header None | {list: a}
        yes | header List | includes {list: b a}
        no | header List | includes {list: a c}
        no | header List | excludes {list: c a}
        yes | header Route | {list: sip:1 sip:2}
        no | header Route | {list: sip:2 sip:1}
        yes | header Tags | {list: *;x *;x;y}
        no | header Tags | {list: *;y *;x;y}",
    );
}

#[test]
fn an_unknown_variable_decides_presence_only() {
    judge(
        &request("N: 5"),
        "
        undecided | header N | {unknown}
        undecided | header N | excludes x{unknown}
        undecided | header N | 6 or {unknown}
        undecided | header N | 5 and {unknown}
        yes | header N | 5 or {unknown}
        no | header N | 6 and {unknown}
        no | header None | {unknown}
        no | header None | includes {unknown}
        no | header None | not {unknown: copy}
        yes | header None | excludes {unknown}
        undecided | header None | {unknown: copy}",
    );
    let said = "header N: only its presence was checked, as {unknown} is not known";
    assert_eq!(outcome(&(&request("N: 5")).into(), "header N", "{bob} or {unknown}"), Outcome::Undecided(said.into()));
}

#[test]
fn a_wrong_variable_never_holds() {
    for (field, expected, words) in [
        ("method", "present or {nobody}", "{nobody}: no such variable"),
        ("method", "not x{list: a b}", "has 2 values"),
        ("status", "excludes {bob}", "is not a number"),
    ] {
        let message = mismatch(&request(""), field, expected).message;
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_mismatch_says_both_sides_and_marks_the_culprit() {
    let message = request("N: 5\nN: 6\nN: 5");
    let found = mismatch(&message, "header  N", "absent or {five} and at most 3 values");
    assert_eq!(found.message, "header N: expected absent or 5 and at most 3 values, received 5, 6, 5");
    assert_eq!((&*found.expected, &*found.received), ("absent or 5 and at most 3 values", "5, 6, 5"));
    assert_eq!(&message.to_bytes()[found.span.unwrap()], b"N: 6");
    let found = mismatch(&message, "header X", "1 value or matches /a/ or \"b\"");
    assert_eq!(
        (&*found.message, found.span),
        ("header X: expected 1 value or matches /a/ or \"b\", received nothing", None)
    );
    let message = carrying(&[
        (MediaType::Info, &info("<request-type>a</request-type>")),
        (MediaType::Signalling, &binary("01 T C M 22 07")),
    ]);
    let marked = |field, expected| message.to_bytes().slice(mismatch(&message, field, expected).span.unwrap());
    assert_eq!(marked("info request-type", "b"), "<request-type>a</request-type>");
    assert_eq!(marked("signalling Application ID", "1"), &b"\x22\x07"[..]);
    assert_eq!(marked("method", "BYE"), "MESSAGE sip:bob@example.com SIP/2.0");
}

#[test]
fn a_mismatch_stays_short_and_printable() {
    let found = mismatch(&request("").with_body("a/b", "é\n".repeat(50_000)), "body", "x");
    assert!(found.message.len() < 600 && !found.message.contains('\n') && found.received.chars().count() == 8195);
    assert_eq!(mismatch(&request("").with_body("a/b", "\x1b["), "body", "x").received, "0x1b5b");
}

#[test]
fn a_slip_is_refused_with_the_nearest_match() {
    for row in rows(
        r#"
        stauts | 200 | did you mean "status"
        heder To | present | did you mean "header NAME"
        header To url | present | "uri", "value"
        header To: | present | cannot be a header's name
        part inof | absent | did you mean "info"
        info emergancy-ind | absent | did you mean "emergency-ind"
        signalling Mesage ID | absent | did you mean "Message ID"
        payload Message ID | absent | is not a field
        sdp directon | absent | did you mean "direction"
        sdp attribute a=path | absent | attribute's name
        xml pidf a:b | absent | without prefixes
        xml pidf @a/b | absent | without prefixes
        entry method | absent | only headers and a body
        entry entry body | absent | is not a field
        status | not ok | is not a number
        status | not 7xx | is not a number
        info alert-ind | not ture | true, false
        Request-URI | not bob | is not a URI
        header Contact | excludes isfocus | is not a URI
        signalling Message ID | not 1 | a UUID
        signalling notification type | not DELIVRED | did you mean "DELIVERED"
        sdp direction | not send | value of this field
        part types | excludes spd | did you mean "sdp"
        method | at least x | is not a number
        method | not present | must follow the keyword
        method | excludes matches /a/ | must follow the keyword
        method | not 2 values | must follow the keyword
        method |  | is missing
        method | BYE or | is missing
        method | includes | is missing
        method | matches a | between slashes
        method | matches /(/ | unclosed group
        method | {a | not part of a {variable}
        method | { } | not part of a {variable}
        body | 0x123 | pairs of hexadecimal"#,
    ) {
        let error = Expectation::parse(row[0], row[1]).map(drop).expect_err(row[2]);
        assert!(error.contains(row[2]), "{row:?}: {error}");
    }
}

#[test]
fn spellings_of_a_field_are_equal_and_variables_are_listed() {
    let field = |text: &str| text.parse::<Field>().unwrap();
    assert_eq!(field("HEADER m URI"), field("header  Contact uri"));
    assert_ne!(field("header m uri"), field("header To uri"));
    let predicate: Predicate =
        "{a} or includes x{ b + 1 }{request: signalling Date and time} and matches /c{2}/".parse().unwrap();
    assert_eq!(predicate.variables(), ["a", "b + 1", "request: signalling Date and time"]);
    assert_eq!(Edit::parse("set", "method", "{a}").unwrap().variables(), ["a"]);
}

#[test]
fn all_that_the_help_lists_is_understood_and_in_the_manual() {
    let manual = include_str!("../../../docs/fields.md");
    for Help { topic, pattern, .. } in field_help() {
        let fillers = [
            ("NAME", "x"),
            ("TYPE", "info"),
            ("ELEMENT", "mc-org"),
            ("FIELD", "body"),
            ("IE", "Metadata"),
            ("N ", "1 "),
            (" N", " 1"),
        ];
        let example = fillers.iter().fold(pattern.to_owned(), |text, (blank, filler)| text.replace(blank, filler));
        let parsed = match topic {
            Topic::Field => example.parse::<Field>().map(drop),
            Topic::Expected | Topic::Value => example.parse::<Predicate>().map(drop),
            Topic::Change => example.parse::<Change>().map(drop),
        };
        assert_eq!(parsed, Ok(()), "{pattern}");
        assert!(manual.contains(&format!("`{pattern}`")), "{pattern}");
    }
}
