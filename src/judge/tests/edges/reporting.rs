//! What is shown to a tester, and where it points.

use super::*;

#[test]
fn rows_are_shown_as_they_were_written() {
    assert_eq!(Edit::parse("set", "header To", "{bob}").unwrap().to_string(), "set header To = {bob}");
    assert_eq!("absent or {five}".parse::<Predicate>().unwrap().to_string(), "absent or {five}");
}

#[test]
fn the_help_has_every_topic() {
    let mut topics: Vec<Topic> = field_help().iter().map(|help| help.topic).collect();
    topics.dedup();
    assert_eq!(topics, [Topic::Field, Topic::Expected, Topic::Value, Topic::Change]);
}

#[test]
fn a_field_gives_its_values_and_text_stays_text() {
    let view = MessageView::new(&request("").with_body("a/b", "one\r\ntwo"));
    let values = "body".parse::<Field>().unwrap().read(&view).unwrap();
    assert_eq!(values.iter().map(Value::text).collect::<Vec<_>>(), ["one\r\ntwo"]);
}

#[test]
fn a_malformed_part_is_named_and_its_octet_marked() {
    let message = carrying(&[(MediaType::Signalling, &binary("01 T C M 87"))]);
    assert_eq!(marked(&message, "part signalling", "well formed"), [0x87][..]);
    assert!(well_formed(&(&message).into())[0].message.starts_with("application/vnd.3gpp.mcdata-signalling: "));
}

#[test]
fn a_wrong_header_of_a_part_marks_the_headers_of_that_part() {
    let message = carrying(&[(MediaType::Info, &info("")), (MediaType::of("a/b"), b"x")]);
    assert_eq!(marked(&message, "part a/b header Content-Type", "c/d"), "Content-Type: a/b\r\n\r\n");
}

#[test]
fn what_is_wrong_inside_an_entry_marks_the_entry() {
    let message = listing("sip:a@h?Subject=a&amp;body=%3Cmcdatainfo%3E");
    assert!(marked(&message, "entry header Subject", "b").starts_with(b"<entry "));
    let [fault] = &well_formed(&(&message).into())[..] else { panic!("one fault is expected") };
    assert!(message.to_bytes()[fault.offset..].starts_with(b"<entry "));
}

#[test]
fn an_escaped_icsi_draws_no_remark() {
    assert_eq!(well_formed(&(&request("Contact: <sip:h>;+g.3gpp.icsi-ref=\"urn%3Aa\"")).into()), []);
}
