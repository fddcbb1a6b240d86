use super::*;

fn sds() -> Message {
    edited(
        request(""),
        "
        set | info mcdata-client-id | urn:uuid:1
        set | info emergency-ind | true
        set | info request-type | one-to-one-sds
        set | resource list | {bob}
        set | signalling message type | SDS SIGNALLING PAYLOAD
        set | signalling disposition request | DELIVERY AND READ
        set | payload data | Hi",
    )
}

#[track_caller]
fn refusal(mut message: Message, table: &str) -> String {
    let before = message.clone();
    let error = apply(&edits(table), &mut message, &Variables).unwrap_err();
    assert_eq!(message, before);
    error
}

#[test]
fn a_body_is_built_from_nothing() {
    assert_eq!(well_formed(&(&sds()).into()), []);
    judge(
        &sds(),
        "
        yes | header Content-Type value | multipart/mixed
        yes | part types | 4 values
        yes | part payload | 0x0301780003014869
        yes | part resource-list header Content-Disposition | recipient-list
        yes | info anyExt/emergency-ind | true
        yes | xml info mcdata-Params/mcdata-client-id/mcdataString | urn:uuid:1
        yes | signalling Date and time | 2024-01-02T03:04:05Z
        yes | signalling Message ID | a UUID",
    );
    judge(&edited(sds(), "set | sdp port | 7"), "yes | first part type | sdp");
    judge(
        &edited(sds(), "set | part types | resource-list"),
        "
        yes | header Content-Type | application/resource-lists+xml
        yes | header Content-Disposition | recipient-list
        yes | message | well formed",
    );
    judge(
        &edited(sds(), "remove | body"),
        "
        yes | header Content-Type | absent
        yes | header Content-Length | 0",
    );
}

#[test]
fn content_headers_that_an_edit_names_stand() {
    let message = edited(sds(), "set | header l | 9999\nset | header Content-Type | a/b\nset | payload size | 5");
    assert_eq!(
        (message.header("Content-Length").unwrap(), message.content_type().unwrap()),
        ("9999".into(), "a/b".into())
    );
    judge(
        &edited(request(""), "set | body | 0x0d0a00"),
        "
        yes | body | 0x0d0a00
        yes | header Content-Length | 3
        yes | header Content-Type | text/plain",
    );
    judge(&edited(sds(), "set | body | x"), "yes | header Content-Type value | multipart/mixed");
}

#[test]
fn headers_are_changed_piece_by_piece() {
    let lines = "k: a, B\nk: c\nContact: \"N\" <sip:a@h>;x=1;y\na: *;+t\na: *;+g.3gpp.icsi-ref=\"urn%3Aa,urn%3Ab\"\nx: 90;refresher=uac\n\
                 Authorization: Digest realm=\"r\", nc=1";
    let message = edited(
        request(lines),
        "
        remove | header Supported | b
        add | header Supported | d
        set | header Contact uri | {bob}
        set | header Contact parameter x | a b
        remove | header Contact parameter y
        set | header Contact parameter isfocus |
        add | header Contact parameter +z | v
        remove | header Accept-Contact parameter +g.3gpp.icsi-ref | urn:a
        add | header Accept-Contact parameter +g.3gpp.icsi-ref | urn:c
        set | header Session-Expires value | 120
        set | header Authorization parameter nc | 2
        set | header P-Asserted-Identity | {phone}
        set | header Route | {list: <sip:1> <sip:2> <sip:3>}
        remove | header Route uri | sip:2
        remove | header Max-Forwards
        set | method | INFO",
    );
    for (name, values) in [
        ("Supported", &["a", "c", "d"][..]),
        ("Contact", &["<sip:bob@example.com>;x=\"a b\";isfocus;+z=\"v\""]),
        ("Accept-Contact", &["*;+t", "*;+g.3gpp.icsi-ref=\"urn%3Ab,urn%3Ac\""]),
        ("Session-Expires", &["120;refresher=uac"]),
        ("Authorization", &["Digest realm=\"r\", nc=2"]),
        ("P-Asserted-Identity", &["<sip:+1@example.com;user=phone>"]),
        ("Route", &["<sip:1>", "<sip:3>"]),
        ("Max-Forwards", &[]),
        ("CSeq", &["1 INFO"]),
    ] {
        assert_eq!(message.values(name), values, "{name}");
    }
    judge(
        &edited(message, "remove | header Accept-Contact | ;+t\nset | header Route | {list:}"),
        "
        yes | header Accept-Contact | 1 value and excludes ;+t
        yes | header Route | absent",
    );
}

#[test]
fn a_warning_keeps_the_half_that_is_not_set() {
    let after = |table| edited(request("Warning: 301 h \"x\", 399 h \"141 why\""), table).values("Warning").join(", ");
    assert_eq!(after("set | warning code | 142"), "301 h \"x\", 399 h \"142 why\"");
    assert_eq!(after("set | warning text | no"), "399 h \"141 no\"");
    assert_eq!(after("remove | warning code"), "301 h \"x\"");
    assert_eq!(after("remove | warning code | 142"), "301 h \"x\", 399 h \"141 why\"");
    assert_eq!(after("add | warning code | 142"), "301 h \"x\", 399 h \"141 why\", 399 mcdata-lab \"142 \"");
    assert_eq!(
        edited(request(""), "set | warning text | a\nset | warning code | 199").values("Warning"),
        ["399 mcdata-lab \"199 a\""]
    );
}

#[test]
fn removing_with_a_value_removes_only_that() {
    let message = edited(
        sds(),
        "
        add | resource list | sip:c@h
        remove | resource list | sip:bob@EXAMPLE.com
        remove | info emergency-ind | 1
        remove | info request-type | group-sds
        remove | info anyExt/mcdata-client-id
        add | payload data | there
        remove | payload data | Hi
        remove | signalling disposition request | READ
        remove | body | other
        remove | sdp attribute path",
    );
    judge(
        &message,
        "
        yes | resource list | sip:c@h
        yes | info emergency-ind | absent
        yes | info request-type | present
        yes | info mcdata-client-id | present
        yes | payload data | there
        yes | payload Number of payloads | 1
        yes | signalling disposition request | present
        yes | part sdp | absent",
    );
}

#[test]
fn parts_are_added_replaced_moved_and_dropped() {
    let message = edited(
        sds(),
        "
        set | part info header Content-ID | <1@h>
        set | part info | <a/>
        add | part payload | 0x00
        add | signalling message type | FD NOTIFICATION
        remove | signalling message type | SDS SIGNALLING PAYLOAD
        set | part signalling header Content-Transfer-Encoding | base64
        remove | part types | resource-list",
    );
    judge(
        &message,
        "
        yes | first part type | info
        yes | part info | <a/>
        yes | part info header Content-ID | <1@h>
        yes | part payload | 2 values and includes 0x00
        yes | signalling message type | FD NOTIFICATION
        yes | part resource-list | absent",
    );
    judge(
        &edited(message, "remove | part payload | 0x00\nremove | part info\nset | first part type | signalling"),
        "
        yes | part types | {list: signalling payload}
        yes | first part type | signalling",
    );
}

#[test]
fn a_new_message_type_keeps_the_elements_that_it_has_room_for() {
    let table = format!(
        "set | signalling Message ID | {MESSAGE_ID}\nset | signalling message type | FD SIGNALLING PAYLOAD\nset | signalling Payload | u"
    );
    judge(
        &edited(sds(), &table),
        &format!(
            "
        yes | signalling Message ID | {MESSAGE_ID} and 1 value and well formed
        yes | signalling disposition request | absent
        yes | signalling Payload type | FILEURL"
        ),
    );
}

#[test]
fn payload_type_data_and_size_are_set_apart() {
    judge(
        &edited(sds(), "add | payload data | 0x00\nset | payload type | BINARY\nadd | payload data | x"),
        "
        yes | payload type | BINARY and 3 values
        yes | payload data | includes Hi and includes 0x00",
    );
    judge(
        &edited(
            sds(),
            "add | payload data | x\nset | payload type | {list: HYPERLINKS BINARY}\nremove | payload type | HYPERLINKS",
        ),
        "yes | payload data | x",
    );
    judge(
        &edited(sds(), "set | payload type | BINARY\nset | payload size | 70000"),
        "
        yes | payload size | 70000
        yes | payload type | BINARY and 2 values and well formed",
    );
}

#[test]
fn wrong_values_can_be_sent() {
    let message = edited(
        sds(),
        "
        set | info emergency-ind | maybe
        add | info request-type | <&>
        set | info anyExt/alert-ind | true
        set | signalling disposition request | 9
        set | Request-URI | nobody",
    );
    judge(
        &message,
        "
        yes | xml info mcdata-Params/anyExt/emergency-ind | maybe
        yes | info request-type | includes <&> and 2 values
        yes | info anyExt/alert-ind | true
        yes | part signalling | matches /(?-u)\\x89$/
        unreadable | Request-URI | present",
    );
}

#[test]
fn an_entry_carries_a_body_of_its_own() {
    let message = edited(
        request(""),
        "
        set | resource list | sip:a@h
        set | entry info request-type | one-to-one-sds
        set | entry sdp direction | sendonly
        set | entry header Priority | urgent
        set | resource list | {bob}",
    );
    judge(
        &message,
        "
        yes | part types | resource-list
        yes | resource list | {bob}
        yes | entry first part type | sdp
        yes | entry info request-type | one-to-one-sds and well formed
        no | entry part sdp | well formed
        yes | entry header Priority | urgent",
    );
    judge(&edited(message.clone(), "remove | entry part sdp"), "yes | entry part types | info");
    judge(&edited(message, "remove | entry body"), "yes | entry body | absent");
}

#[test]
fn an_xml_path_is_created() {
    let message = edited(
        request(""),
        "
        set | xml pidf @entity | {bob}
        set | xml pidf tuple/status/affiliation/@group | sip:1@h
        set | xml pidf tuple/@id | t
        set | xml pidf tuple/status/basic | open
        add | xml pidf tuple/status/affiliation/@group | sip:2@h
        set | xml pidf note | {list: a b c}
        remove | xml pidf note | b
        remove | xml pidf tuple/status/affiliation/@group | sip:1@H",
    );
    let extension = "xmlns=\"urn:3gpp:ns:mcdataPresInfo:1.0\"";
    let expected = format!(
        "entity=\"sip:bob@example.com\"><tuple id=\"t\"><status><affiliation {extension}/><affiliation {extension} group=\"sip:2@h\"/>\
         <basic>open</basic></status></tuple><note>a</note><note>c</note></presence>"
    );
    assert!(message.body().ends_with(expected.as_bytes()), "{message:?}");
}

#[test]
fn sdp_lines_are_changed_where_they_stand() {
    let start = "v=0\r\nt=0 0\r\na=recvonly\r\nm=message 1 TCP/MSRP * x\r\nc=IN IP4 192.0.2.1\r\na=accept-types:a/b c/d\r\na=x:1\r\na=x:2\r\n";
    let message = edited(
        carrying(&[(MediaType::Sdp, start.as_bytes())]),
        "
        set | sdp direction | inactive
        set | sdp address | ::1
        remove | sdp formats | x
        remove | sdp attribute accept-types | a/b
        add | sdp attribute accept-types | payload
        remove | sdp attribute x | 1
        remove | sdp file name
        add | sdp attribute flag |",
    );
    let expected = "v=0\r\nc=IN IP6 ::1\r\nt=0 0\r\na=inactive\r\nm=message 1 TCP/MSRP *\r\na=x:2\r\n\
                    a=accept-types:c/d application/vnd.3gpp.mcdata-payload\r\na=flag\r\n";
    assert_eq!(message.body(), expected);
}

#[test]
fn a_bare_entity_is_built_too() {
    let mut entity = Entity::default();
    let mut change = |table| apply_to_entity(&edits(table), &mut entity, &Variables).map(|()| entity.clone());
    let bare = Entity { content_type: MediaType::Payload.to_string(), bytes: binary("03 01 78 0002 01 41").into() };
    assert_eq!(change("set | payload data | A"), Ok(bare));
    let encoded = change("set | part payload header Content-Transfer-Encoding | base64").unwrap();
    judge(
        MessageView::entity(&encoded.content_type, encoded.bytes),
        "yes | payload data | A\nyes | body | contains AwF4",
    );
    assert_eq!(
        change("set | header c | a/b\nset | body | x"),
        Ok(Entity { content_type: "a/b".into(), bytes: "x".into() })
    );
    assert!(change("set | method | BYE").unwrap_err().contains("only a SIP message"));
    assert!(change("set | header To | x").unwrap_err().contains("only header"));
}

#[test]
fn an_edit_that_cannot_be_made_says_why_and_changes_nothing() {
    for (row, words) in [
        ("set | header Subject | 0x410d0a42", "cannot set header Subject: the value holds a line break"),
        ("set | header From parameter tag | 0x0a", "line break"),
        ("set | Request-URI | 0x0d", "line break"),
        ("set | sdp attribute x | 0x0a", "line break"),
        ("set | header Subject | 0xff", "not UTF-8"),
        ("set | status | 200", "is a request"),
        ("set | method | {list: A B}", "one value, not 2"),
        ("set | method | {unknown}", "not known"),
        ("set | method | {nobody}", "no such variable"),
        ("set | header Contact parameter x | 1", "no Contact header"),
        ("set | signalling Application ID | 1", "set `signalling message type` first"),
        ("set | signalling message type | 4", "reserved type"),
        ("set | entry info mc-org | x", "set `resource list` first"),
        ("set | part info header A | 1", "there is no"),
        ("set | first part type | sdp", "there is no"),
        ("set | xml a/b+xml c | 1", "root of a/b+xml is not known"),
        ("set | payload size | 99999999999", "not a size"),
        ("set | warning code | 1000", "three-digit"),
        ("add | sdp file size | {list: 1 2}", "only one"),
    ] {
        let error = refusal(request(""), &format!("set | header Before | 1\n{row}"));
        assert!(error.contains(words), "{row}: {error}");
    }
    let broken = request("").with_body("multipart/mixed;boundary=b", "x");
    assert!(refusal(broken, "set | info mc-org | x").contains("cannot be taken apart"));
    assert!(refusal(parse("SIP/2.0 200 OK\r\n\r\n"), "set | method | BYE").contains("is a response"));
    assert!(refusal(parse("SIP/2.0 200 OK\r\n\r\n"), "set | Request-URI | sip:h").contains("is a response"));
    for row in rows(
        "remove | method\nadd | sdp port\nadd | body\nset | message\nremove | payload size\nremove | first part type\nsett | body",
    ) {
        assert!(Edit::parse(row[0], row[1], "1").is_err(), "{row:?}");
    }
}
