//! Each identifier, limit and rule of a value, on both sides.

use super::*;

#[test]
fn each_optional_element_has_its_identifier() {
    for (ie, written) in [
        (Ie::InReplyTo, "21 33333333333333333333333333333333"),
        (Ie::ApplicationId, "22 07"),
        (Ie::SenderId, "51 0001 61"),
        (Ie::DeferredFdSignalling, "52 0001 61"),
        (Ie::ApplicationMetadata, "53 0001 61"),
        (Ie::Payload, "78 0002 0161"),
        (Ie::Metadata, "79 0001 61"),
        (Ie::SecuredPayload, "7A 0001 61"),
        (Ie::GroupId, "7B 0001 61"),
        (Ie::RecipientId, "7C 0001 61"),
        (Ie::ExtendedApplicationId, "7D 0002 0161"),
        (Ie::UserLocation, "7E 0001 61"),
        (Ie::OrganizationName, "7F 0001 61"),
        (Ie::ExtensionResponse, "C1"),
    ] {
        let bytes = octets(&format!("02 @ # {written}"));
        let message = Message::parse(&bytes).unwrap();
        let optional: Vec<Ie> = message.elements()[3..].iter().map(|element| element.ie).collect();
        assert_eq!((optional, message.encode()), (vec![ie], bytes));
    }
}

#[test]
fn a_wrong_value_is_refused_and_its_right_neighbour_is_not() {
    for (wrong, words, right) in [
        ("01 @ # 51 0000", "empty Sender", "01 @ # 51 0001 61"),
        ("01 @ # 51 0001 FF", "not UTF-8", "01 @ # 51 0002 C3A9"),
        ("03 01 78 0006 05 0102030405", "of 5 octets, not 6", "03 01 78 0007 05 010203040506"),
        ("03 01 78 0004 08 010203", "of 3 octets, not 2", "03 01 78 0003 08 0102"),
        ("03 01 78 0002 05 01", "of 1 octets, not 6", "01 @ # 7E 0002 05 01"),
    ] {
        let fault = Message::parse(&octets(wrong)).unwrap_err();
        assert!(fault.message.contains(words), "{wrong}: {fault}");
        assert_eq!(decode(&octets(right)).faults, [], "{right}");
    }
}

#[test]
fn a_doubtful_message_is_remarked_on_and_still_read() {
    for (written, words) in [("03 00", "holds no payload"), ("01 @ # B2", "reserved value 2")] {
        let faults = decode(&octets(written)).faults;
        assert!(faults.last().unwrap().message.contains(words), "{faults:?}");
        assert_eq!(Message::parse(&octets(written)).unwrap().encode(), octets(written));
    }
}

#[test]
fn the_flags_of_the_message_type_are_kept_apart() {
    for (first, flags) in [("41", (true, false)), ("81", (false, true)), ("C1", (true, true))] {
        let bytes = octets(&format!("{first} @ #"));
        let message = Message::parse(&bytes).unwrap();
        assert_eq!(((message.protected, message.authenticated), message.encode()), (flags, bytes));
    }
}

#[test]
fn an_off_network_notification_is_read_as_far_as_its_layout_is_known() {
    let message = Message::parse(&octets("08 02 @ # 2207")).unwrap();
    assert_eq!((message.get(), message.message_id()), (Some(SdsNotification::Delivered), Some(MESSAGE)));
    assert_eq!(message.value(Ie::Unread), Some(&octets("2207")));
}

#[test]
fn plain_and_secured_payloads_are_counted_and_only_plain_data_is_measured() {
    let mut message = Message::parse(&octets("03 03 7A 0001 61 78 0003 014869 78 0002 0121")).unwrap();
    assert_eq!((decode(&message.encode()).faults, message.payload_size()), (vec![], 3));
    message.remove(Ie::Payload);
    assert_eq!(message.encode(), octets("03 01 7A 0001 61"));
}

#[test]
fn the_largest_data_payload_fits_and_one_more_octet_does_not() {
    const LARGEST: usize = 255 * 65_534;
    let size = |size| Message::data_payload(PayloadType::Binary, &vec![0; size]).map(|it| it.payload_size()).ok();
    assert_eq!([LARGEST, LARGEST + 1].map(size), [Some(LARGEST), None]);
}

#[test]
fn a_time_must_fit_in_five_octets() {
    assert_eq!(Ie::DateAndTime.value_from("1099511627775"), Ok(octets("FFFFFFFFFF")));
    assert!(Ie::DateAndTime.value_from("1099511627776").is_err());
}

#[test]
fn text_is_shown_as_it_is_unless_it_holds_control_characters() {
    for (value, shown) in [(&b"a\r\nb"[..], "a\r\nb"), (b"a\0", "0x6100"), (b"\xFF", "0xff")] {
        assert_eq!(Ie::Metadata.show(value), shown);
    }
    let message = Message::parse(&octets("02 @ # 79 0002 6162")).unwrap();
    assert_eq!([Ie::Metadata, Ie::SenderId].map(|ie| message.text(ie)), [Some("ab"), None]);
}
