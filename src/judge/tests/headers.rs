use super::*;

#[test]
fn the_start_line() {
    judge(
        &request(""),
        "
        yes | method | MESSAGE
        no | method | message
        yes | request-uri | sip:%62ob@EXAMPLE.com;x=1
        yes | Request-URI | {bob}
        no | Request-URI | sip:Bob@example.com
        no | Request-URI | sip:bob@example.com;transport=tcp
        yes | status | absent
        yes | reason phrase | absent
        yes | message | contains Max-Forwards",
    );
    judge(
        &parse("SIP/2.0 403 Not You\r\n\r\n"),
        "
        yes | status | 403
        no | status | 404
        yes | status | 4XX
        no | status | 2xx
        yes | status | not 5xx
        yes | reason phrase | \"Not You\"
        no | reason phrase | \"not you\"
        yes | method | absent
        yes | Request-URI | absent",
    );
    judge(&parse("SIP/2.0 2000 OK\r\n\r\n"), "unreadable | status | absent");
    judge(&parse("BYE <sip:h> SIP/2.0\r\n\r\n"), "unreadable | Request-URI | not sip:other");
}

#[test]
fn warnings() {
    judge(
        &request("Warning: 301 h \"116 other\", 399 h \"141 a, b\"\nwarning: 399 h \"no code\""),
        "
        yes | warning code | 141
        no | warning code | includes 116
        yes | warning text | includes a, b and includes no code and includes 116 other and 3 values
        no | warning text | includes A, b
        yes | header Warning | includes 399  H \"141 a, b\"
        no | header Warning | includes 399 h \"141 A, b\"",
    );
    judge(&request(""), "yes | warning code | absent");
    judge(&request("Warning: 399 h 141"), "unreadable | warning code | absent");
}

#[test]
fn no_spelling_of_accept_contact_matters() {
    for lines in [
        "Accept-Contact: *;+g.3gpp.mcdata.sds;require;explicit\nAccept-Contact: *;+g.3gpp.icsi-ref=\"urn%3Ax.sds\";require;explicit",
        "a: * ; EXPLICIT ; +G.3gpp.icsi-ref = \"urn%3ay,urn%3ax.sds\" ;require,\n\t*;require;+g.3gpp.mcdata.sds=\"TRUE\";explicit",
    ] {
        judge(
            &request(lines),
            r#"
            yes | header Accept-Contact | includes *;+g.3gpp.mcdata.sds;require;explicit
            yes | header a | includes *;+g.3gpp.icsi-ref="urn:x.sds";require;explicit
            yes | header Accept-Contact | ;require and 2 values
            no | header Accept-Contact | ;+g.3gpp.mcdata.sds
            no | header Accept-Contact | includes ;+g.3gpp.mcdata
            no | header Accept-Contact | includes ;+g.3gpp.icsi-ref="urn:x"
            no | header Accept-Contact | includes ;+g.3gpp.icsi-ref="urn:x.sds,urn:z"
            no | header Accept-Contact | includes ;+g.3gpp.icsi-ref=""
            no | header Accept-Contact | includes ;+g.3gpp.mcdata.sds;+g.3gpp.icsi-ref="urn:x.sds"
            no | header Accept-Contact | includes x;require
            no | header Accept-Contact | includes ;
            yes | header Accept-Contact parameter +g.3gpp.icsi-ref | includes urn%3Ax.sds
            no | header Accept-Contact parameter +g.3gpp.icsi-ref | includes urn:x
            yes | header Accept-Contact value | *"#,
        );
    }
}

#[test]
fn a_feature_tag_that_is_false_or_misspelled_is_not_there() {
    judge(
        &request(
            "m: <sip:h;isfocus>;+a=\"FALSE\";g.b;+c=\"<Id>\";+g.3gpp.icsi-ref=urn%3Ax\nm: <sip:h>;isfocus=\"true\";q=1",
        ),
        r#"
        no | header Contact | includes ;+a
        yes | header Contact | includes ;+a="false"
        no | header Contact | includes ;+g.b
        yes | header Contact | includes ;+c="<Id>"
        no | header Contact | includes ;+c="<id>"
        no | header Contact | includes ;isfocus;+a="false"
        yes | header Contact | includes ;isfocus;q=1
        no | header Contact | includes ;+g.3gpp.icsi-ref="urn:x"
        no | header Contact | includes ;q"#,
    );
}

#[test]
fn addresses_compare_by_their_uris() {
    let lines = "P-Asserted-Identity: \"Bob, B\" <sip:bob@EXAMPLE.com>, tel:+1-555\nP-Preferred-Identity: sip:+1@example.com;user=phone\n\
                 Refer-To: <cid:1@h>\nX-Peer: Bob <sip:bob@example.com>\nContact: *";
    judge(
        &request(lines),
        r#"
        yes | header P-Asserted-Identity | includes {bob} and includes <tel:+1555>
        no | header P-Asserted-Identity | {bob}
        no | header P-Asserted-Identity | includes sip:bob@example.org
        yes | header P-Asserted-Identity uri | includes sip:bob@example.com
        yes | header P-Preferred-Identity | {phone} and sip:+1@example.com;user=phone and a SIP URI
        no | header P-Preferred-Identity uri | sip:+1@example.com
        yes | header f | "Someone" <sip:alice@example.com>;TAG=A
        no | header From | sip:alice@example.com;tag=b
        yes | header From parameter tag | a
        yes | header To parameter tag | absent
        yes | header Refer-To | cid:1@h
        yes | header X-Peer | {bob}
        yes | header Contact | *
        unreadable | header Contact uri | absent"#,
    );
    judge(&request("Contact: <sip:h"), "unreadable | header Contact | excludes ;isfocus");
}

#[test]
fn each_header_compares_by_its_own_grammar() {
    let lines = "Reason: sip ;cause=0480;text=\"It failed\"\nx: 0090;refresher=UAC\nk: Timer, 100rel\nAllow: BYE\n\
                 s: Hello,  there; you\nP-Asserted-Service: URN:urn-7:A.b\nTarget-Dialog: Ab;local-tag=01\n\
                 WWW-Authenticate: Digest realm=\"R\", algorithm=md5\nAccept: text / Plain\nX-Twice: a;p=1;p=2";
    judge(
        &request(lines),
        r#"
        yes | header Reason | SIP;cause=480;text="It failed"
        no | header Reason | SIP;cause=480;text="it failed"
        no | header Reason | SIP;cause=48
        no | header Reason | Q.850;cause=480
        yes | header Reason parameter cause | 480 and at least 400
        yes | header Session-Expires | 90;refresher=uac and at least 90
        no | header Session-Expires | 91
        no | header Session-Expires | ;refresher=uas
        yes | header Session-Expires value | 90
        yes | header Supported | includes timer
        no | header Supported | includes time
        no | header Allow | bye
        yes | header Call-ID | Ab
        no | header Call-ID | ab
        yes | header CSeq | 01 MESSAGE
        no | header CSeq | 1 message
        no | header CSeq | 2 MESSAGE
        yes | header Via | sip / 2.0 / udp H
        yes | header Subject | Hello, there; you
        no | header Subject | Hello, there
        yes | header P-Asserted-Service | urn:urn-7:a.b
        no | header P-Asserted-Service | <urn:urn-7:A.b>
        yes | header Target-Dialog | Ab;local-tag=01
        no | header Target-Dialog | Ab;local-tag=1
        yes | header WWW-Authenticate | digest algorithm=MD5 and ;realm="R"
        no | header WWW-Authenticate parameter realm | r
        yes | header Accept | text/plain
        no | header X-Twice | a;p=1"#,
    );
}

#[test]
fn an_empty_header_is_present() {
    judge(
        &request("Supported:\nAllow:\nAllow: BYE"),
        "
        yes | header Supported | present and empty and excludes timer
        no | header Supported | absent or not empty
        yes | header Allow | BYE and not empty
        no | header Require | empty or not empty",
    );
}
