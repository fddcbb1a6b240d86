mod edges;

use std::time::{Duration, UNIX_EPOCH};

use bytes::Bytes;
use uuid::Uuid;

use super::*;
use crate::wire::sdp::FileSelector;

const CONVERSATION: Uuid = Uuid::from_bytes([0x11; 16]);
const MESSAGE: Uuid = Uuid::from_bytes([0x22; 16]);

/// Hexadecimal in which `@` is the time and `#` the two IDs.
fn octets(text: &str) -> Bytes {
    let ids = format!("{}{}", CONVERSATION.simple(), MESSAGE.simple());
    hex::decode(text.replace('@', "0065937D25").replace('#', &ids).replace(' ', "")).unwrap().into()
}

fn built(message_type: MessageType, ies: &[(Ie, &str)]) -> Message {
    let mut message = Message::new(message_type);
    let (conversation, id) = (CONVERSATION.to_string(), MESSAGE.to_string());
    let fixed = [(Ie::DateAndTime, "2024-01-02T03:04:05Z"), (Ie::ConversationId, &conversation), (Ie::MessageId, &id)];
    let fixed: Vec<_> = fixed.into_iter().filter(|(ie, _)| message.allows(*ie)).collect();
    for (ie, text) in fixed.iter().chain(ies) {
        message.set(*ie, ie.value_from(text).unwrap()).unwrap();
        assert_eq!(ie.show(message.value(*ie).unwrap()), *text);
    }
    message
}

#[test]
fn each_layout_gives_its_known_octets_and_reads_them_back() {
    use MessageType as Type;
    let url = (Ie::Payload, "FILEURL http://h/f");
    for (message, expected) in [
        (
            built(Type::SdsSignalling, &[(Ie::SdsDispositionRequest, "DELIVERY"), (Ie::ApplicationId, "7")]),
            "01 @ # 2207 81",
        ),
        (Message::data_payload(PayloadType::Text, b"Hi").unwrap(), "03 01 780003 01 4869"),
        (
            built(Type::SdsNotification, &[(Ie::SenderId, "sip:b@x")]).with(SdsNotification::Delivered),
            "05 02 @ # 510007 7369703A624078",
        ),
        (
            built(Type::FdSignalling, &[url])
                .with(MandatoryDownload::Mandatory)
                .with(FdDispositionRequest::CompletedUpdate),
            "02 @ # 91 A1 78000B 04 687474703A2F2F682F66",
        ),
        (built(Type::FdNotification, &[]).with(FdNotification::Completed), "06 03 @ #"),
        (built(Type::FdNetworkNotification, &[]).with(NetworkNotification::Expired), "09 01 @ #"),
        (
            built(Type::FdHttpTermination, &[url]).with(ReleaseResponse::Success).with(Termination::Response),
            "0D # 02 D1 78000B 04 687474703A2F2F682F66",
        ),
        (built(Type::CommunicationRelease, &[]).with(DataQuery::RemainingAmount), "0A 01 B1"),
        (built(Type::SdsOffNetworkMessage, &[(Ie::SenderId, "a")]), "07 @ 00 # 0001 61"),
    ] {
        assert_eq!(message.encode(), octets(expected), "{}", message.message_type);
        let read = decode(&octets(expected));
        assert_eq!((read.faults, read.complete), (vec![], true));
        assert_eq!(read.message.unwrap().encode(), octets(expected));
    }
}

#[test]
fn a_notification_takes_its_ids_from_the_original() {
    let original = Message::parse(&octets("01 @ # 2207 83")).unwrap();
    assert_eq!(original.get(), Some(SdsDispositionRequest::DeliveryAndRead));
    assert_eq!(original.time(), Some(UNIX_EPOCH + Duration::from_secs(1_704_164_645)));
    let notification = Message::about(MessageType::SdsNotification, &original).with(SdsNotification::Read);
    assert_eq!((notification.conversation_id(), notification.message_id()), (Some(CONVERSATION), Some(MESSAGE)));
    assert!(notification.encode().starts_with(&[5, 3]) && notification.encode().ends_with(&[0x22, 7]));
}

#[test]
fn each_fault_is_named_and_only_confirmed_rules_can_fail() {
    for (bytes, expected, offset, advisory) in [
        (Bytes::new(), "is empty", 0, false),
        (octets("04"), "0x04 is reserved", 0, false),
        ("\n<mcdatapayload/>".into(), "XML stands in place", 0, false),
        ("AwF4AAMBSGk=".into(), "DATA PAYLOAD is in base64", 0, false),
        (octets("01 @ 1111"), "Conversation ID needs 16 octets and 2 remain", 6, false),
        (octets("03 01 7800"), "cut short", 2, false),
        (octets("03 01 780009 01"), "Payload needs 9 octets", 2, false),
        (octets("01 @ # 84"), "reserved value 4", 38, false),
        (octets("03 01 780001 0B"), "reserved content type 11", 2, false),
        (octets("02 @ # 78000104 78000104"), "repeats Payload", 42, false),
        (octets("01 @ # 81 81"), "repeats SDS disposition", 39, true),
        (octets("01 @ # 81 2207"), "out of order", 39, true),
        (octets("01 @ # A1"), "not one of its IEs", 38, true),
        (octets("01 @ # 3301"), "unknown IEI 0x33", 38, true),
        (octets("03 02 78000101"), "as 2 and holds 1", 1, true),
        (octets("0A 09"), "reserved value 9", 1, true),
    ] {
        let read = decode(&bytes);
        let [fault] = &read.faults[..] else { panic!("{expected}: {:?}", read.faults) };
        assert!(fault.message.contains(expected), "{fault}");
        assert_eq!((fault.offset, fault.advisory), (offset, advisory), "{fault}");
        assert!(read.message.is_none_or(|message| message.encode() == bytes), "{expected}");
    }
}

#[test]
fn a_protected_message_is_recognised_and_kept_whole() {
    let bytes = octets("43 @ 00000001 00 01 #");
    let Decoded { message: Some(message), faults, complete } = decode(&bytes) else { panic!("unread") };
    assert!(message.protected && faults.is_empty() && !complete);
    assert_eq!((message.message_type, message.encode()), (MessageType::DataPayload, bytes));
}

#[test]
fn long_data_is_spread_over_payloads_and_a_long_value_is_refused() {
    let mut message = Message::data_payload(PayloadType::Binary, &[7; 65_535]).unwrap();
    let read = decode(&message.encode());
    assert_eq!(read.faults, []);
    assert_eq!(read.message.unwrap().payloads().map(|payload| payload.data.len()).collect::<Vec<_>>(), [65_534, 1]);
    assert!(message.add_payload(PayloadType::Binary, &[7; 65_535]).is_err());
    assert!(Ie::SdsDispositionRequest.value_from("16").is_err());
}

#[test]
fn metadata_is_read_with_any_separator() {
    let metadata = Metadata {
        selector: FileSelector { name: Some("file-date: 1%.txt".into()), size: Some(3), ..FileSelector::default() },
        date: None,
        availability: Some(UNIX_EPOCH + Duration::from_secs(1_704_164_645)),
        description: Some("a map".into()),
    };
    for separator in ["\r\n", " ", ""] {
        assert_eq!(Metadata::parse(&metadata.to_string().replace("\r\n", separator)), metadata);
    }
}

#[test]
fn a_termination_whose_id_starts_like_a_tag_is_not_taken_for_xml() {
    let id = Uuid::from_bytes([b'<'; 16]);
    let termination = Message::new(MessageType::FdHttpTermination).with_ids(id, MESSAGE).encode();
    assert_eq!(Message::parse(&termination).unwrap().conversation_id(), Some(id));
}
