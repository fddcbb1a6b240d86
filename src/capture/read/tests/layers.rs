use super::*;
use crate::capture::read::event::OtherProtocol;

fn esp(protocol: u8, payload: &[u8], check_value: usize) -> Vec<u8> {
    [&[0, 0, 1, 0, 0, 0, 0, 1], payload, &[1, 2, 2, protocol], &vec![0xEE; check_value]].concat()
}

/// An IPv6 packet in each kind of tunnel.
pub fn tunnelled(packet: &[u8]) -> Vec<Vec<u8>> {
    let outer = Route::new("198.51.100.1:2152", "198.51.100.2:2152");
    let behind_nat = Route::new("198.51.100.1:4500", "198.51.100.2:4500");
    vec![
        outer.udp(&[&[0x30, 0xFF, 0, 0, 0, 0, 0, 1], packet].concat()),
        outer.udp(&[&[0x34, 0xFF, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0x85, 1, 0, 9, 0x40, 1, 0, 0, 0], packet].concat()),
        outer.ip(47, &[&[0x30, 0, 0x86, 0xDD, 0, 0, 0, 1, 0, 0, 0, 2], packet].concat()),
        outer.ip(47, &[&[0, 0, 0x65, 0x58][..], &[0; 12], &[0x86, 0xDD], packet].concat()),
        outer.ip(4, &outer.ip(41, packet)),
        outer.ip(50, &esp(41, packet, 16)),
        behind_nat.udp(&esp(41, packet, 12)),
    ]
}

#[test]
fn each_link_layer_is_read() {
    let headers: [(u16, Vec<u8>); 6] = [
        (1, [&[0; 12][..], &[8, 0]].concat()),
        (1, [&[0; 12][..], &[0x88, 0xA8, 0, 1, 0x81, 0, 0, 2, 8, 0]].concat()),
        (113, [&[0; 14][..], &[8, 0]].concat()),
        (276, [&[8, 0][..], &[0; 18]].concat()),
        (0, vec![2, 0, 0, 0]),
        (228, vec![]),
    ];
    for (link_type, header) in headers {
        let padded = [header, route().udp(&sip(1)), vec![0; 4]].concat();
        assert_eq!(outline(&Capture::new(link_type).packet(&padded).read().0), [Whole(1, sip(1))], "{link_type}");
    }
    assert_eq!(outline(&Capture::new(189).packet(b"usb").read().0), [Lost(1, Cause::LinkType(189))]);
}

#[test]
fn tunnels_and_extension_headers_give_the_inner_addresses() {
    let datagram = route6().datagram(&sip(1));
    let mut packets = tunnelled(&route6().udp(&sip(1)));
    packets.push(route6().ip(50, &esp(17, &datagram, 12)));
    packets.push(route6().ip(0, &[&[60, 0, 0, 0, 0, 0, 0, 0, 17, 1][..], &[0; 14], &datagram].concat()));
    for (index, packet) in packets.into_iter().enumerate() {
        let (events, _) = Capture::of([packet]).read();
        assert_eq!(outline(&events), [Whole(1, sip(1))], "{index}");
        assert_eq!(
            messages(&events)[0].flow,
            Some(Flow { source: route6().0, destination: route6().1, transport: TransportProtocol::Udp })
        );
    }
}

#[test]
fn tunnels_are_followed_only_so_deep() {
    let nested = (0..100).fold(route().udp(&sip(1)), |packet, _| route().ip(4, &packet));
    assert_eq!(seen([nested]), [Lost(1, Cause::OverLimit)]);
}

#[test]
fn fragments_are_joined_in_any_order_and_copies_are_no_loss() {
    for route in [route(), route6()] {
        let datagram = route.datagram(&sip(1));
        let pieces = route.fragments(1, 17, &datagram, 40);
        assert_eq!(seen([2, 2, 0, 0, 1, 1].map(|index| pieces[index].clone())), [Whole(5, sip(1))]);
        let overlapping = route.fragments(1, 17, &datagram, 56);
        assert_eq!(seen([&pieces[1], &overlapping[0], &overlapping[1]].map(Vec::clone)), [Whole(3, sip(1))]);
    }
}

#[test]
fn a_missing_fragment_is_reported_before_the_messages_after_it() {
    let pieces = route().fragments(1, 17, &route().datagram(&sip(1)), 56);
    let flow = Flow { source: route().0, destination: route().1, transport: TransportProtocol::Udp };
    let hosts = Scope::Hosts { source: route().0.ip(), destination: route().1.ip() };
    for (piece, scope) in [(&pieces[0], Scope::Flow(flow)), (&pieces[1], hosts)] {
        let (events, _) = Capture::of([piece.clone(), route().udp(&sip(2)), route().udp(&sip(3))]).read();
        assert!(matches!(events[0], Event::Loss(loss) if loss.cause == Cause::MissingFragment && loss.scope == scope));
        assert_eq!(messages(&events).iter().map(|message| message.after_loss).collect::<Vec<_>>(), [true, false]);
    }
}

#[test]
fn fragments_of_two_datagrams_with_one_id_are_not_mixed() {
    let [first, second] = [1, 2].map(|number| route().fragments(1, 17, &route().datagram(&sip(number)), 56));
    assert_eq!(
        seen([&first[0], &second[0], &second[1]].map(Vec::clone)),
        [Lost(1, Cause::MissingFragment), Whole(3, sip(2))]
    );
}

#[test]
fn a_snapped_packet_is_a_loss_unless_it_is_plainly_not_sip() {
    let (message, media) = (route().udp(&sip(1)), route().udp(&[0x80; 200]));
    let (events, _) =
        Capture::of([]).snapped(&message, 90).snapped(&media, 90).snapped(&message, 30).snapped(&message, 10).read();
    assert_eq!(outline(&events), [1, 3, 4].map(|frame| Lost(frame, Cause::SnapLength)));
}

#[test]
fn malformed_sip_is_yielded() {
    for text in [
        "INVITE  sip:a@b  SIP/7.0\n\n",
        "SIP/2.0 99999\r\n",
        "MESSAGE sip:a@b\r\n",
        "MESSAGE\r\ni: 1\r\nCSeq: 1 MESSAGE\r\n\r\n",
    ] {
        assert_eq!(seen([route().udp(text.as_bytes())]), [Whole(1, text.into())]);
    }
}

#[test]
fn other_traffic_is_counted() {
    let (events, statistics) = Capture::of([
        route().udp(&[0x80; 20]),
        route().udp(b"\r\n\r\n"),
        route().udp(b"M-SEARCH * HTTP/1.1\r\n\r\n"),
        route().ip(1, &[&[3; 8][..], &route().udp(&sip(1))].concat()),
        route().ip(50, &[0x5A; 80]),
        route().tcp(1, 1, ACK, &[22, 3, 1, 0, 200, 1]),
        route().tcp(900, 1, ACK, &[7; 50]),
        route6().tcp(1, 1, ACK, &[b"HTTP/1.1 200 OK\r\n\r\n".to_vec(), sip(1)].concat()),
    ])
    .read();
    assert_eq!(events, []);
    assert_eq!(statistics.encrypted, [(OtherProtocol::Tls, 2), (OtherProtocol::Esp, 1)].into());
    let other =
        [OtherProtocol::Rtp, OtherProtocol::KeepAlive, OtherProtocol::Udp, OtherProtocol::Icmp, OtherProtocol::Http];
    assert_eq!(statistics.other, other.map(|protocol| (protocol, 1)).into());
}
