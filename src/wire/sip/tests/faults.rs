use super::*;

#[test]
fn each_broken_header_value_is_named() {
    for (line, words) in [
        ("Via: SIP/3.0/UDP h", "does not begin with SIP/2.0"),
        ("Via: SIP/2.0/UDP", "not of the form"),
        ("Via: SIP/2.0/UDP h:70000", "the port `70000`"),
        ("Via: SIP/2.0/UDP 2001:db8::1", "the port"),
        ("Via: SIP/2.0/UDP 1.2.3", "neither a domain name"),
        ("Via: SIP/2.0/UDP h;;x", "no parameter after it"),
        ("Via: SIP/2.0/UDP h,", "a comma has no value"),
        ("Contact: <sip:h>;+g.3gpp.icsi-ref=urn:a", "neither a token nor a quoted string"),
        ("Contact: <sip:h>;a b", "parameter name `a b`"),
        ("Contact: <sip:h>;expires=4294967296", "expires parameter"),
        ("Contact: <sip:h>;q=1.1", "q is `1.1`"),
        ("Contact: <sip:h", "no closing `>`"),
        ("Contact: <sip:h> x", "follows the closing"),
        ("Contact: <sip:a%2@h>", "two hexadecimal digits"),
        ("Contact: <sip:a#@h>", "`#` unescaped"),
        ("Contact: <sip:h;=1>", "empty parameter"),
        ("Contact: <sip:h?a>", "not `name=value`"),
        ("Contact: <sip:my_host>", "neither a domain name"),
        ("Contact: <tel:112>", "phone-context"),
        ("Contact:", "the value is empty"),
        ("Route: sip:p;lr", "angle brackets"),
        ("Accept-Contact: +g.3gpp.mcdata.sds", "not `*`"),
        ("Content-Type: text", "type/subtype"),
        ("Expires: -1", "not a number"),
        ("Session-Expires: soon", "not a number"),
        ("Require: a b", "not a token"),
        ("Resource-Priority: mcpttp", "namespace.priority"),
        ("Warning: 399 h 141 text", "not one quoted string"),
        ("Warning: 399 \"141\"", "a code, an agent"),
        ("Warning: 399 \"141 user unknown\"", "the agent"),
        ("Date: Sat, 13 Nov 2010 24:29:00 GMT", "not a date"),
        ("Call-ID: a b", "word@word"),
        ("t: <sip:c@h>", "To header appears more than once"),
        ("Bad Name: 1", "not a token"),
        ("X: a\0b", "control character"),
        ("X: a\rb", "a CR stands without"),
        ("X: a\nY: b", "bare LF"),
    ] {
        assert_fault(&with_lines(line), words);
    }
}

#[test]
fn legal_oddities_are_no_fault() {
    for line in [
        "Via: sip / 2.0 / tls [::1] : 5061 ; received=2001:db8::1 ; rport",
        "Contact: *",
        "Contact: Two Words<sip:[::1]:5;lr?a=b&c=>;expires=4294967295;q=0.999;+sip.instance=\"<urn:uuid:1>\"",
        "Contact: <tel:112;phone-context=+44>;q=1.000, <sip:h.example.>",
        "P-Asserted-Identity: sip:+1;x=y@h;user=phone, \"A\" <tel:+1-555>",
        "Supported:",
        "Retry-After: 5 (busy, sorry);duration=1",
        "Date: Sat, 13 Nov 2010 23:59:00 GMT",
        "Warning: 399 [::1]:5060 \"a \\\" b\"",
    ] {
        assert_eq!(with_lines(line).faults(), [], "{line}");
    }
}

#[test]
fn each_broken_start_line_is_named() {
    for (line, words) in [
        ("MESSAGE sip:b@h", "the version is ``"),
        ("MESSAGE SIP/2.0", "Request-URI"),
        ("MES(SAGE sip:b@h SIP/2.0", "not a token"),
        ("MESSAGE\tsip:b@h SIP/2.0", "white space"),
        ("SIP/2.0 099 Low", "100 to 699"),
        ("SIP/2.0 700 High", "100 to 699"),
        ("SIP/2.0 200", "one space"),
        ("SIP/2.1 200 OK", "the version"),
        ("SIP/2.0 200 \x07", "control character"),
    ] {
        assert_fault(&parse(REQUEST.replace("MESSAGE sip:bob@example.com SIP/2.0", line)), words);
    }
}

#[test]
fn what_a_message_must_carry_is_required() {
    for name in ["Via", "From", "To", "Call-ID", "CSeq", "Max-Forwards"] {
        let mut message = parse(REQUEST);
        message.remove_header(name);
        assert_fault(&message, &format!("the {name} header is missing"));
    }
    let invite = parse(REQUEST.replace("MESSAGE", "INVITE"));
    assert_fault(&invite, "Contact header is missing");
    assert_fault(&Message::response_to(&invite, Status::OK), "Contact header is missing");
    assert_fault(&Message::response_to(&invite, Status::FORBIDDEN), "To has no tag");
    assert_eq!(Message::response_to(&invite, Status::TRYING).faults(), []);
    assert_fault(&parse(REQUEST.replace(";tag=a", "")), "From has no tag");
    assert_fault(&parse(REQUEST).with_body("", "x"), "Content-Type header is missing");
    assert_fault(&parse(&REQUEST[..REQUEST.len() - 2]), "no empty line");
}

#[test]
fn a_fault_points_at_its_line() {
    let message = with_lines("Expires: x");
    let [fault] = &message.faults()[..] else { panic!() };
    assert_eq!((fault.source, &message.to_bytes()[fault.offset..][..7]), ("RFC3261/20.19", &b"Expires"[..]));
}
