use std::collections::HashSet;

use super::*;

#[test]
fn uris_compare_as_the_rfcs_say() {
    for (one, other, equivalent) in [
        ("sip:%61nn@h.example;transport=TCP", "SIP:ann@H.Example;Transport=tcp", true),
        ("sip:ann@h", "sip:ann@h;new=5", true),
        ("sip:h;a=1;method=BYE?x=1&y=%32", "sip:h;method=BYE;a=1?y=2&x=1", true),
        ("sip:[2001:DB8::1]", "sip:[2001:db8:0::1]", true),
        ("tel:+1-555-(0)100;ext=1-2", "tel:+15550100;EXT=12", true),
        ("urn:uuid:AB", "URN:UUID:ab", true),
        ("sip:Ann@h", "sip:ann@h", false),
        ("sip:a%3Bb@h", "sip:a;b@h", false),
        ("sip:ann@h", "sips:ann@h", false),
        ("sip:ann@h", "sip:ann@h:5060", false),
        ("sip:ann@h", "sip:ann:secret@h", false),
        ("sip:ann@h", "sip:ann@h;transport=udp", false),
        ("sip:ann@h", "sip:ann@h;user=phone", false),
        ("sip:ann@h;a=1", "sip:ann@h;a=2", false),
        ("sip:ann@h", "sip:ann@h?Subject=x", false),
        ("tel:+1555", "tel:+1555;ext=1", false),
        ("tel:+1555", "tel:1555", false),
        ("urn:x:A", "urn:x:a", false),
    ] {
        assert_eq!(uri(one).equivalent(&uri(other)), equivalent, "{one} {other}");
        assert_eq!(uri(other).equivalent(&uri(one)), equivalent, "{other} {one}");
    }
}

#[test]
fn a_table_of_users_goes_by_the_address_of_record() {
    let users = HashSet::from([uri("sip:ann@h"), uri("tel:+1555")]);
    let known = ["sip:%61nn:pw@H;transport=tcp?a=b", "tel:+1-555", "sip:Ann@h", "sip:ann@h:1"];
    assert_eq!(known.map(|text| users.contains(&uri(text))), [true, true, false, false]);
}

#[test]
fn a_uri_gives_its_pieces() {
    let full = uri("sips:a;b?c:pw@[::1]:5061;lr;x=1?Subject=a%20b");
    assert_eq!(
        (full.scheme(), full.user(), full.host(), full.port()),
        (Scheme::Sips, Some("a;b?c"), Some("[::1]"), Some(5061))
    );
    assert_eq!(["LR", "x", "y"].map(|name| full.param(name)), [Some(""), Some("1"), None]);
    assert_eq!((full.header("s"), full.ip()), (Some(b"a b".to_vec()), "::1".parse().ok()));
    for text in ["", "bob", "sip:", "sip:@h", "sip:a@", "sip:a b@h", "<sip:h>", "sip:h:x", "sip:[::1", "1x:y"] {
        assert!(Uri::parse(text).is_err(), "{text}");
    }
}

#[test]
fn any_octets_survive_in_a_uri_header() {
    let body: Vec<u8> = (0..=255).collect();
    let read = uri(uri("sip:h;lr").with_header("a", "&=").with_header("body", &body).as_str());
    assert_eq!(read.headers(), [("a".to_owned(), b"&=".to_vec()), ("body".to_owned(), body)]);
    assert_eq!((read.check(), read.without_headers().as_str()), (Ok(()), "sip:h;lr"));
}

#[test]
fn a_decoded_contact_is_written_as_it_was() {
    let text = format!("\"A \\\"B\\\"\" <sip:a@h?x=1>{}", Service::Sds.contact_params());
    assert!(
        text.ends_with(r#">;+g.3gpp.mcdata.sds;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds""#)
    );
    let contact = NameAddr::parse(&text).unwrap();
    assert_eq!((contact.display_name.as_deref(), contact.to_string()), (Some("A \"B\""), text));
    assert_eq!(Service::ALL.map(|service| service.is_tagged_in(&contact.params)), [false, true, false, false]);
    assert_eq!(Service::ALL.map(|service| service.is_referenced_in(&contact.params)), [false, true, false, false]);
}

#[test]
fn several_icsis_share_one_parameter() {
    let params = Params::parse(&Service::contact_params_of(&[Service::Base, Service::Fd]));
    assert_eq!(icsi_refs(&params), [Service::Base.icsi(), Service::Fd.icsi()]);
    assert!(!Service::Sds.is_tagged_in(&Params::parse("+g.3gpp.mcdata.sds=\"FALSE\"")));
}

#[test]
fn a_warning_is_written_and_read() {
    let warning = Warning::mcdata("h", 141, "a \"b\"");
    assert_eq!(warning.to_string(), r#"399 h "141 a \"b\"""#);
    assert_eq!(Warning::parse(&warning.to_string()).unwrap().mcdata_text(), Some("a \"b\""));
    for text in ["399 h \"1411 a\"", "399 h \"14 a\"", "399 h \"141a\"", "399 h \"\""] {
        assert_eq!(Warning::parse(text).unwrap().mcdata_code(), None, "{text}");
    }
}

#[test]
fn a_mark_is_found_at_any_place_among_any_octets() {
    for (filler, length) in (0..=u8::MAX).filter(|it| !b";<".contains(it)).flat_map(|it| [(it, 7), (it, 16), (it, 21)])
    {
        let mut octets = vec![filler; length];
        assert_eq!(find_any(&octets, [b';', b'<']), None);
        for place in (0..length).rev() {
            octets[place] = b";<"[place % 2];
            assert_eq!(find_any(&octets, [b';', b'<']), Some(place), "among {filler}");
        }
    }
}

#[test]
fn a_parameter_is_found_outside_quotes_and_brackets() {
    for (value, tag) in [
        ("<sip:a@h>;x;TAG = 1", Some("1")),
        ("sip:a@h;tag=\"1\"", Some("1")),
        ("<sip:a@h>;tag", Some("")),
        ("\"b;tag=1\" <sip:a@h;tag=2>", None),
        ("<sip:a@h>;x=\";tag=1\"", None),
        ("tag=1", None),
    ] {
        assert_eq!((parameter_of(value, "tag"), HeaderValue::parse(value).params.get("tag")), (tag, tag), "{value}");
    }
}
