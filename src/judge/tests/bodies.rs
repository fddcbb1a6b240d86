use super::*;

const SDP: &str = "v=0\r\no=- 1 1 IN IP6 ::1\r\ns=-\r\nc=IN IP6 2001:DB8:0::1\r\nt=0 0\r\na=recvonly\r\na=tool:X\r\n\
    m=message 2855 TCP/MSRP *\r\na=sendonly\r\na=accept-types:Application/vnd.3gpp.mcdata-signalling text/plain\r\n\
    a=setup:ACTPASS\r\na=file-selector:size:3 name:\"a%22b.txt\" type:Text/Plain hash:SHA-1:a9:99\r\n";

#[test]
fn parts_are_found_in_any_order_and_under_declared_base64() {
    let body = "preamble\r\n--b\r\ncontent-type: Application/VND.3gpp.mcdata-payload\r\nContent-Transfer-Encoding: BASE64\r\n\r\n\
                AwF4AAMB\r\nSGk=\r\n--b\r\nContent-Type: text/plain; charset=utf-8\r\n\r\none\r\n--b\r\n\
                Content-Type: text/plain\r\nContent-ID: <A@h>\r\n\r\ntwo\r\n--b--";
    judge(
        &request("").with_body("multipart/mixed; boundary=\"b\"", body),
        "
        yes | payload data | Hi
        yes | part payload | 0x03 01 78 00 03 01 48 69
        yes | part types | 3 values and includes payload and includes TEXT/plain and excludes info
        yes | first part type | payload and 1 value
        no | first part type | text/plain
        yes | part text/plain | {list: two one}
        no | part text/plain | one
        yes | part text/plain header content-id | <A@h>
        no | part text/plain header Content-ID | <a@h>
        yes | part text/plain header Content-Type parameter charset | UTF-8
        yes | part info | absent
        yes | info request-type | absent
        yes | body | contains preamble
        no | body | empty",
    );
    judge(
        &request(""),
        "
        yes | body | absent and empty
        yes | part types | empty
        yes | resource list | empty
        yes | payload size | absent
        no | part info | empty",
    );
}

#[test]
fn nothing_is_absent_from_a_body_that_cannot_be_taken_apart() {
    let xml = || info("<request-type>a</request-type>");
    let mut cut_short = request("").with_body("text/plain", "a");
    cut_short.set_header("Content-Length", 2);
    for message in [
        request("").with_body("multipart/mixed;boundary=b", xml()),
        request("").with_body("", xml()),
        request("Content-Encoding: gzip")
            .with_body("multipart/mixed;boundary=b", "--b\r\nContent-Type: a/b\r\n\r\n\r\n--b--"),
        request("Content-Transfer-Encoding: base64").with_body(MediaType::Info.name(), xml()),
        cut_short,
    ] {
        judge(
            &message,
            "
            unreadable | info request-type | absent
            unreadable | part info | absent
            unreadable | part types | excludes info
            yes | body | present",
        );
    }
    judge(&request("Content-Encoding: identity").with_body("a/b", "x"), "yes | part info | absent");
}

#[test]
fn no_spelling_of_mcdata_info_matters() {
    let plain = info(
        "<request-type>group-sds</request-type><mcdata-request-uri><mcdataURI>sip:bob@example.com</mcdataURI></mcdata-request-uri>\
         <alert-ind><mcdataBoolean>false</mcdataBoolean></alert-ind><mcdata-client-id><mcdataString>urn:uuid:abababab-abab-abab-abab-abababababab\
         </mcdataString></mcdata-client-id><anyExt><emergency-ind>true</emergency-ind><user-requested-priority>5</user-requested-priority></anyExt>",
    );
    let fancy = "\u{feff}<?xml version='1.0'?><m:mcdatainfo xmlns:m='urn:3gpp:ns:mcdataInfo:1.0' xmlns:x='urn:x'>\n<m:mcdata-Params>
        <m:request-type>gro<!-- c -->up<![CDATA[-]]>&#115;ds</m:request-type>
        <m:mcdata-request-uri type='Normal'>\n <m:mcdataURI> sip:bob@EXAMPLE.COM\n</m:mcdataURI> </m:mcdata-request-uri>
        <m:alert-ind><m:mcdataBoolean>0</m:mcdataBoolean></m:alert-ind>
        <m:mcdata-client-id><m:mcdataString>urn:uuid:ABABABAB-abab-abab-abab-abababababab</m:mcdataString></m:mcdata-client-id>
        <x:originated-by>sip:x@h</x:originated-by><!-- <m:originated-by/> -->
        <m:anyExt><m:user-requested-priority>+05</m:user-requested-priority><m:emergency-ind> 1 </m:emergency-ind></m:anyExt>
        </m:mcdata-Params></m:mcdatainfo>";
    for document in [&plain, fancy.as_bytes()] {
        judge(
            &carrying(&[(MediaType::Info, document)]),
            "
            yes | info request-type | group-sds and well formed
            no | info request-type | Group-SDS
            yes | info mcdata-request-uri | {bob} and a SIP URI
            no | info mcdata-request-uri | sip:BOB@example.com
            yes | info alert-ind | false
            no | info alert-ind | absent or true
            yes | info mcdata-client-id | a UUID and urn:uuid:abababab-abab-abab-abab-abababababab
            yes | info anyExt/emergency-ind | true
            no | info emergency-ind | 0
            yes | info user-requested-priority | {five}
            yes | info originated-by | absent
            yes | info anyExt/request-type | absent",
        );
    }
}

#[test]
fn an_info_element_out_of_place_or_shape() {
    let document = info(
        "<mcdata-request-uri type='Encrypted'/><mcdata-calling-user-id><mcdataURI>alice</mcdataURI></mcdata-calling-user-id>\
         <emergency-ind>true</emergency-ind><anyExt><request-type>a</request-type><imminentperil-ind>yes</imminentperil-ind>\
         <mc-org>+1</mc-org><mc-org>b</mc-org></anyExt>",
    );
    judge(
        &carrying(&[(MediaType::Info, &document)]),
        "
        note | info emergency-ind | true
        no | info anyExt/emergency-ind | true
        unreadable | info request-type | a
        yes | info anyExt/request-type | a
        unreadable | info imminentperil-ind | not true
        unreadable | info mcdata-calling-user-id | present
        unreadable | info mcdata-request-uri | absent
        no | info mc-org | +1
        yes | info mc-org | includes +1",
    );
    judge(
        &carrying(&[(MediaType::Info, b"<mcdatainfo>")]),
        "
        unreadable | info alert-ind | absent
        unreadable | xml info a | absent
        yes | part info | present",
    );
}

#[test]
fn list_entries_and_what_they_carry() {
    let list = |entries: &str| {
        let document = format!(
            "<r:resource-lists xmlns:r='urn:ietf:params:xml:ns:resource-lists'><r:list>{entries}</r:list></r:resource-lists>"
        );
        carrying(&[(MediaType::ResourceList, document.as_bytes())])
    };
    let with_body = |body: &[u8]| {
        Uri::parse("sip:bob@example.com?Priority=urgent")
            .unwrap()
            .with_header("body", body)
            .to_string()
            .replace('&', "&amp;")
    };
    let entries = format!("<r:entry uri='{}'/><r:list><r:entry uri=' tel:+1-2'/></r:list>", with_body(SDP.as_bytes()));
    judge(
        &list(&entries),
        "
        yes | resource list | {list: tel:+12 sip:bob@example.com}
        no | resource list | {bob}
        yes | entry sdp direction | sendonly
        no | entry sdp direction | recvonly
        yes | entry part types | sdp
        yes | entry body | contains m=message
        yes | entry header priority | urgent
        yes | entry header Content-Length | absent
        yes | entry header body | absent
        yes | entry info request-type | absent
        yes | sdp direction | absent
        yes | part resource-list header Content-Disposition | recipient-list",
    );
    judge(&list(""), "yes | resource list | absent and empty");
    judge(&list("<r:entry uri='sip:a@h?Expires=5'/>"), "yes | entry header Expires | well formed");
    judge(&list("<r:entry uri='sip:a@h?Expires=x'/>"), "no | entry header Expires | well formed");
    judge(&list("<r:entry/>"), "unreadable | resource list | absent");
    judge(&list("<r:entry uri='bob'/>"), "unreadable | resource list | 1 value");
    judge(
        &list(&format!("<r:entry uri='{}'/>", with_body(b"<mcdatainfo>"))),
        "unreadable | entry info alert-ind | absent",
    );
}

#[test]
fn any_xml_by_its_path() {
    let pidf = "<presence xmlns='urn:ietf:params:xml:ns:pidf' xmlns:a='urn:a' entity='sip:bob@EXAMPLE.com'><tuple><status>\
                <a:affiliation group='sip:g1@h'/><a:affiliation a:group='sip:g2@h'/><a:affiliation/></status></tuple><note> Hi </note></presence>";
    judge(
        &carrying(&[(MediaType::Pidf, pidf.as_bytes())]),
        "
        yes | xml pidf tuple/status/affiliation/@group | {list: sip:g2@H sip:g1@h}
        yes | xml pidf presence/tuple/status/affiliation | 3 values and empty
        yes | xml pidf @entity | {bob}
        no | xml pidf @entity | sip:Bob@example.com
        yes | xml application/pidf+xml /note | Hi
        no | xml pidf note | hi
        yes | xml pidf status | absent
        yes | xml msgstore enable | absent",
    );
}

#[test]
fn signalling_elements() {
    let sds = binary("01 T C M 21 C 22 07 83 7d 0002 02 41 51 0007 7369703a624058");
    judge(
        &carrying(&[(MediaType::Signalling, &sds)]),
        &format!(
            "
        yes | signalling message type | SDS SIGNALLING PAYLOAD and 1 and 0x01
        no | signalling message type | SDS NOTIFICATION
        yes | signalling Date and time | recent and 2024-01-02T03:04:05Z and {NOW} and at least 2024-01-01T00:00:00Z
        no | signalling Date and time | 2024-01-02T03:04:06Z or at most 5
        yes | signalling Conversation ID | {CONVERSATION} and a UUID and 0x11111111111111111111111111111111
        no | signalling Message ID | {CONVERSATION}
        yes | signalling message id | ABABABAB-abab-abab-abab-abababababab
        yes | signalling InReplyTo message ID | {CONVERSATION}
        yes | signalling Application ID | 7 and 0x07
        no | signalling Application ID | 8 or 0x0701
        yes | signalling disposition request | DELIVERY AND READ and 3 and at least 3
        no | signalling disposition request | DELIVERY or READ or 1
        yes | signalling FD disposition request type | absent
        yes | signalling Extended application ID | A
        yes | signalling Extended application ID type | URI
        yes | signalling Sender MCData user ID | sip:b@x
        yes | signalling notification type | absent"
        ),
    );
    let metadata = hex::encode("file-selector:name:\"a\" size:3");
    let fd = binary(&format!("02 T C M 91 a1 78 0003 04 682f 79 {:04x} {metadata}", metadata.len() / 2));
    judge(
        &carrying(&[(MediaType::Signalling, &fd)]),
        "
        yes | signalling disposition request | FILE DOWNLOAD COMPLETED UPDATE
        no | signalling disposition request | DELIVERY
        yes | signalling Mandatory download | MANDATORY DOWNLOAD
        yes | signalling Payload | h/
        yes | signalling Payload type | FILEURL
        yes | signalling Metadata | contains size:3
        yes | signalling file size | 3
        yes | signalling file name | a
        yes | signalling file hash | absent
        yes | payload data | absent",
    );
}

#[test]
fn every_signalling_part_counts() {
    let [delivered, read] = ["05 02 T C M", "05 03 T C M"].map(binary);
    judge(
        &carrying(&[(MediaType::Signalling, &delivered), (MediaType::Signalling, &read)]),
        "
        no | signalling notification type | DELIVERED
        yes | signalling notification type | {list: READ DELIVERED}
        no | signalling notification type | includes FILE DOWNLOAD REQUEST REJECTED
        yes | signalling message type | SDS NOTIFICATION and 2 values",
    );
}

#[test]
fn what_a_broken_binary_message_may_hide_is_not_absent() {
    let signalling = |text: &str| carrying(&[(MediaType::Signalling, &binary(text))]);
    for text in ["01 T C", "04 T C M", "3c613e"] {
        judge(
            &signalling(text),
            "
            unreadable | signalling message type | present
            unreadable | signalling Application ID | absent",
        );
    }
    judge(
        &signalling("01 T C M 22 07 30 81"),
        "
        yes | signalling Application ID | 7
        unreadable | signalling disposition request | absent",
    );
    judge(&signalling("41 T C M"), "unreadable | signalling Message ID | absent");
    judge(
        &signalling("01 T C M 87 51 0001 62"),
        "
        yes | signalling disposition request | 7
        unreadable | signalling Sender MCData user ID | present",
    );
    judge(&signalling("01 T C 00000000000000000000000000000000"), "no | signalling Message ID | a UUID");
    judge(&carrying(&[(MediaType::Payload, &binary("03 02 78 0002 01 41 30"))]), "unreadable | payload size | 1");
}

#[test]
fn payloads() {
    judge(
        &carrying(&[(MediaType::Payload, &binary("03 02 78 0003 01 4869 78 0002 02 21"))]),
        "
        yes | payload message type | DATA PAYLOAD
        yes | payload data | {list: Hi !} and includes 0x21
        no | payload data | {list: ! Hi}
        no | payload data | includes hi
        yes | payload type | includes TEXT and includes BINARY
        no | payload type | TEXT
        yes | payload size | 3
        yes | payload Number of payloads | 2",
    );
    judge(
        &carrying(&[(MediaType::Payload, &binary("03 02 78 0002 01 41 78 0002 01 41"))]),
        "
        yes | payload data | A
        no | payload data | {list: A}",
    );
}

#[test]
fn session_descriptions() {
    let sdp = |text: &str| carrying(&[(MediaType::Sdp, text.as_bytes())]);
    judge(
        &sdp(SDP),
        r#"
        yes | sdp media | message
        yes | sdp port | 2855
        yes | sdp protocol | tcp/msrp
        no | sdp protocol | TCP/TLS/MSRP
        yes | sdp formats | *
        yes | sdp address | 2001:db8::1
        no | sdp address | 2001:db8::2
        yes | sdp direction | sendonly
        no | sdp direction | includes recvonly
        yes | sdp attribute accept-types | {list: text/plain signalling}
        no | sdp attribute accept-types | includes payload
        yes | sdp attribute setup | actpass
        yes | sdp attribute tool | X
        no | sdp attribute tool | x
        yes | sdp attribute sendonly | empty
        yes | sdp attribute path | absent
        yes | sdp file name | a"b.txt
        yes | sdp file size | 3
        yes | sdp file type | text/plain
        yes | sdp file hash | sha-1:A9:99
        no | sdp file hash | sha-1:A9:98"#,
    );
    judge(&sdp(&SDP.replace("a=sendonly\r\n", "")), "yes | sdp direction | recvonly");
    judge(
        &sdp("v=0\nm=message 1 TCP/MSRP *\na=accept-types:signalling\nm=audio 0 RTP/AVP 0 8\na=inactive\n"),
        "
        yes | sdp direction | {list: sendrecv inactive}
        no | sdp media | message
        no | sdp attribute accept-types | signalling
        yes | sdp formats | 3 values
        yes | sdp address | absent",
    );
    for broken in ["hello", "a=x", "v=0\r\nsendonly\r\nm=message 1 TCP/MSRP *"] {
        judge(&sdp(broken), "unreadable | sdp attribute sendonly | absent");
    }
    judge(
        &sdp("v=0\r\nc=IN\r\nm=message x\r\na=file-selector:size:big"),
        "
        unreadable | sdp port | absent
        unreadable | sdp address | absent
        unreadable | sdp file name | absent",
    );
}

#[test]
fn a_bare_entity_has_parts_and_no_start_line() {
    let view = MessageView::entity(MediaType::Payload.name(), binary("03 01 78 0003 01 4869").into());
    assert!(
        matches!(outcome(&view, "payload data", "Ho"), Outcome::Broken(Mismatch { span: Some(span), .. }) if span == (2..8))
    );
    assert_eq!(well_formed(&view), []);
    judge(
        view,
        "
        yes | payload data | Hi
        yes | header Content-Type | application/vnd.3gpp.mcdata-payload
        yes | header Content-Length | absent
        yes | method | absent
        yes | Request-URI | absent",
    );
}

#[test]
fn refer_to_leads_to_the_part_that_its_cid_names() {
    let body = "--b\r\nContent-Type: text/plain\r\nContent-ID: <text@h>\r\n\r\none\r\n\
                --b\r\nContent-Type: application/resource-lists+xml\r\nContent-ID: <list@h>\r\n\r\n<l/>\r\n--b--";
    for (headers, expected) in [
        ("Refer-To: <cid:list%40h>", "resource-list"),
        ("Refer-To: <cid:text@h>", "text/plain"),
        ("Refer-To: <cid:whole@h>\nContent-ID: cid:whole@h", "resource-list"),
        ("Refer-To: <cid:other@h>\nContent-ID: <whole@h>", "absent"),
        ("Refer-To: <sip:list@h>", "absent"),
    ] {
        let refer = request(headers).with_body("multipart/mixed;boundary=b", body);
        judge(&refer, &format!("yes | referred part type | {expected}"));
    }
}

#[test]
fn anywhere_reads_the_message_and_its_entries() {
    let list = "<resource-lists xmlns='urn:ietf:params:xml:ns:resource-lists'><list>\
                <entry uri='sip:bob@example.com?Subject=inner&amp;Priority=urgent'/></list></resource-lists>";
    judge(
        &request("Subject: outer\nOrganization: own").with_body("application/resource-lists+xml", list),
        "
        yes | anywhere header Priority | urgent
        yes | anywhere header Organization | own
        yes | anywhere header Subject | {list: inner outer}
        no | anywhere header Subject | outer
        yes | anywhere header Expires | absent",
    );
}
