use super::*;
use crate::wire::mime::MediaType;

fn info(params: &str) -> String {
    format!("<mcdatainfo xmlns='urn:3gpp:ns:mcdataInfo:1.0'><mcdata-Params>{params}</mcdata-Params></mcdatainfo>")
}

fn faults_in(media_type: &MediaType, bytes: &[u8]) -> Vec<String> {
    faults(media_type, &Element::parse(bytes).unwrap()).into_iter().map(|fault| fault.message).collect()
}

#[test]
fn every_element_set_in_any_order_is_valid_and_reads_back() {
    let value = |element: &InfoElement| if element.value_type() == ValueType::Uri { "sip:a&b@c" } else { "1" };
    let info = InfoElement::ALL.iter().rev().fold(McdataInfo::new(), |info, each| info.with(*each, value(each)));
    for bytes in [info.encode(), info.document.encode_prefixed()] {
        assert_eq!(faults_in(&MediaType::Info, &bytes), [""; 0]);
        let read = McdataInfo::parse(&bytes).unwrap();
        assert!(InfoElement::ALL.iter().all(|each| read.get(*each) == Some(value(each))));
    }
}

#[test]
fn elements_are_placed_and_wrapped_as_the_schema_says() {
    let built = McdataInfo::new()
        .with(InfoElement::EmergencyInd, true)
        .with(InfoElement::AlertInd, false)
        .with(InfoElement::RequestType, RequestType::GroupSds);
    let params = "<request-type>group-sds</request-type>\
        <alert-ind type='Normal'><mcdataBoolean>false</mcdataBoolean></alert-ind>\
        <anyExt><emergency-ind>true</emergency-ind></anyExt>";
    assert!(built.encode().ends_with(info(params).replace('\'', "\"").as_bytes()));
}

#[test]
fn an_extension_is_kept_and_never_taken_for_an_element() {
    let foreign = "<x:request-type xmlns:x='urn:x' x:a='1' xml:lang='en'>group-fd</x:request-type>";
    let mut read = McdataInfo::parse(info(foreign).as_bytes()).unwrap();
    assert_eq!(read.request_type(), None);
    read.set(InfoElement::RequestType, RequestType::GroupSds);
    assert_eq!(faults_in(&MediaType::Info, &read.encode()), [""; 0]);
    let again = Element::parse(&read.encode()).unwrap();
    let [own, kept] = &again.children[0].children[..] else { panic!("{again:?}") };
    assert_eq!(
        (own.value(), kept.value(), &*kept.namespace, kept.attributes.len()),
        ("group-sds", "group-fd", "urn:x", 2)
    );
}

#[test]
fn each_departure_from_a_schema_is_one_fault() {
    let uri = "<mcdata-request-uri><mcdataURI>sip:a@b</mcdataURI></mcdata-request-uri>";
    let list =
        |inner| format!("<resource-lists xmlns='urn:ietf:params:xml:ns:resource-lists'>{inner}</resource-lists>");
    let store = "<msgstore-ctrl-command-list xmlns='urn:3gpp:ns:msgstoreControlRequest:1.0'><disable/><enable/></msgstore-ctrl-command-list>";
    for (media_type, text, expected) in [
        (
            MediaType::Info,
            info(&format!("{uri}<request-type>x</request-type>")),
            "must come before <mcdata-request-uri>",
        ),
        (MediaType::Info, info(&uri.repeat(2)), "is repeated"),
        (MediaType::Info, info(&format!("<anyExt>{uri}</anyExt>")), "not under <anyExt>"),
        (MediaType::Info, info("<alert-ind>true</alert-ind>"), "inside <mcdataBoolean>"),
        (MediaType::Info, info(&uri.replace("mcdataURI", "mcdataString")), "not <mcdataURI>"),
        (MediaType::Info, info("<anyExt><emergency-ind>yes</emergency-ind></anyExt>"), "not a boolean"),
        (MediaType::Info, info("<request-type xmlns=''>x</request-type>"), "<request-type> has no XML namespace"),
        (MediaType::Info, info(uri).replace("mcdataInfo", "mcpttInfo"), "namespace urn:3gpp:ns:mcpttInfo:1.0, not"),
        (MediaType::ResourceList, list("<list><entry/></list>"), "no uri attribute"),
        (MediaType::ResourceList, list("<entry uri='sip:a@b'/>"), "outside any <list>"),
        (MediaType::ResourceList, format!("<outer>{}</outer>", list("")), "root element is <outer>"),
        (MediaType::Msgstore, store.to_owned(), "before <disable>"),
        (MediaType::Pidf, "<presence xmlns='urn:ietf:params:xml:ns:pidf'/>".to_owned(), "no entity attribute"),
    ] {
        let faults = faults_in(&media_type, text.as_bytes());
        assert!(faults.len() == 1 && faults[0].contains(expected), "{text}: {faults:?}");
    }
}

#[test]
fn content_is_still_read_under_a_wrong_root_and_namespace() {
    let list = b"<x><resource-lists><list><list><entry uri=' sip:a@b?body=1 '/></list></list></resource-lists></x>";
    assert_eq!(ResourceList::parse(list).unwrap().targets().collect::<Vec<_>>(), ["sip:a@b"]);
}

#[test]
fn text_is_escaped_and_forbidden_characters_are_never_written() {
    let text = "<&>\"'\r\n\t]]>é";
    let element = Element::new("", "1 a><b").with_text(format!("{text}\0")).with_attribute("k", text);
    let read = Element::parse(&element.encode()).unwrap();
    assert_eq!((read.attribute("k"), &read.text), (Some(text), &format!("{text}\u{FFFD}")));
}

#[test]
fn declared_encodings_are_read_and_dangerous_documents_refused() {
    let utf16: Vec<u8> = "\u{feff}<a>é</a>".encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [&utf16[..], b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xE9</a>", "\u{feff}<a>é</a>".as_bytes()]
    {
        assert_eq!(Element::parse(bytes).unwrap().text, "é");
    }
    let deep = format!("{}{}", "<a>".repeat(10_000), "</a>".repeat(10_000));
    for bytes in [deep.as_bytes(), b"<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>", b"<a><b>", b"<a>\xE9</a>"] {
        assert!(Element::parse(bytes).is_err());
    }
    assert_eq!(Element::parse("<a>\né<b></c></a>".as_bytes()).unwrap_err().offset, 9);
}

#[test]
fn the_other_documents_read_back_without_faults() {
    for kind in [PresenceKind::Affiliation, PresenceKind::FunctionalAlias] {
        let of_client = Presence::of_client(kind, "sip:u@x", "urn:uuid:1", ["sip:g@x", "sip:h@x"]);
        for presence in [of_client, Presence::for_owner(kind, "sip:g@x", "sip:u@x", ["urn:uuid:1"])] {
            assert_eq!(faults_in(&MediaType::Pidf, &presence.encode()), [""; 0]);
            assert_eq!(Presence::parse(&presence.encode()).unwrap(), presence);
        }
    }
    let enable = MsgstoreTargets { groups: vec!["sip:g@x".into()], users: vec!["sip:u@x".into()] };
    let request = MsgstoreRequest { enable, ..MsgstoreRequest::default() };
    assert_eq!(MsgstoreRequest::parse(&request.encode()).unwrap(), request);
    let settings = Element::parse(&poc_settings("urn:uuid:1", 1)).unwrap();
    assert_eq!(settings.descendant("entity").unwrap().attribute("id"), Some("urn:uuid:1"));

    let report = Element::parse(&location_report(-45.0, -90.0)).unwrap();
    let octets = |name| report.descendant(name).unwrap().children[0].value().parse::<u32>().unwrap();
    assert_eq!((octets("latitude"), octets("longitude")), (0xC0_0000, 0xC0_0000));
}

#[test]
#[ignore = "needs xmllint and ../shared"]
fn shared_schema_accepts_our_resource_list() {
    let schema = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/spec/schemas/resourcelists.xsd");
    let is_valid = |document: &[u8]| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, document).unwrap();
        let mut xmllint = std::process::Command::new("xmllint");
        xmllint
            .args(["--nonet", "--noout", "--schema"])
            .arg(&schema)
            .arg(file.path())
            .output()
            .unwrap()
            .status
            .success()
    };
    let list = ResourceList::new(["sip:a@example.org", "sip:b@example.org?Content-Type=application%2Fsdp&body=v%3D0"]);
    assert!(is_valid(&list.encode()));
    assert!(!is_valid(String::from_utf8_lossy(&list.encode()).replace("uri=", "url=").as_bytes()));
}
