//! Values that are nearly the expected one.

use super::*;

#[test]
fn octets_differ_from_the_text_that_shows_them() {
    judge(&request("").with_body("a/b", "0x00"), "no | body | 0x00\nyes | body | \"0x00\"");
}

#[test]
fn a_piece_of_a_typed_value_need_not_be_of_that_type() {
    judge(&request(""), "yes | Request-URI | contains bob\nno | Request-URI | contains alice");
}

#[test]
fn only_the_client_id_among_texts_is_compared_as_a_uri() {
    let document = info("<request-type>sip:a@H</request-type>");
    judge(&carrying(&[(MediaType::Info, &document)]), "no | info request-type | sip:a@h");
}

#[test]
fn the_parameters_of_a_uri_variable_stay_inside_it() {
    judge(
        &request("X-Peer: <sip:+1@example.com;user=phone>\nX-Near: <sip:+1@example.com>;user=phone"),
        "yes | header X-Peer | {phone}\nno | header X-Near | {phone}",
    );
}

#[test]
fn a_uri_of_another_scheme_is_bracketed_only_in_an_address_header() {
    struct Only(&'static str);

    impl Context for Only {
        fn resolve(&self, _: &str) -> Resolution {
            Resolution::one(Uri::parse(self.0).unwrap())
        }

        fn now(&self) -> SystemTime {
            UNIX_EPOCH
        }
    }

    let view = MessageView::new(&request("P-Asserted-Service: urn:a:b\nRefer-To: <tel:+1;ext=2>"));
    for (field, uri) in [("header P-Asserted-Service", "urn:a:b"), ("header Refer-To", "tel:+1;ext=2")] {
        let outcome = check(&Expectation::parse(field, "{it}").unwrap(), &view, &Only(uri));
        assert_eq!(outcome, Outcome::Held { note: None }, "{field}");
    }
}

#[test]
fn a_quoted_variable_is_one_text() {
    judge(&request("List: a, b"), "yes | header List | {list: a b}\nno | header List | \"{list: a b}\"");
}

#[test]
fn values_are_paired_in_any_order_up_to_the_limit() {
    for (count, result) in [(512, "yes"), (513, "no")] {
        let mut names: Vec<String> = (0..count).map(|index| format!("a/{index}")).collect();
        let sdp = format!("v=0\r\nm=message 9 TCP/MSRP {}\r\n", names.join(" "));
        names.swap(0, 1);
        let row = format!("{result} | sdp formats | {{list: {}}}", names.join(" "));
        judge(&carrying(&[(MediaType::Sdp, sdp.as_bytes())]), &row);
    }
}

#[test]
fn a_medium_gives_its_port_once() {
    let sdp = b"v=0\r\nm=message 9 TCP/MSRP *\r\na=sendonly\r\na=setup:active\r\n";
    judge(&carrying(&[(MediaType::Sdp, sdp)]), "yes | sdp port | 9 and 1 value");
}

#[test]
fn a_fault_at_the_start_of_plain_content_does_not_hide_it() {
    let message = request("").with_body("application/vnd.3gpp.mcdata-info", "x");
    judge(&message, "yes | part application/vnd.3gpp.mcdata-info | x\nno | body | well formed");
}
