use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use super::*;

/// Writes numbers, each given with its width in octets, in one byte order.
#[derive(Clone, Copy)]
struct ByteOrder {
    big_endian: bool,
}

impl ByteOrder {
    fn numbers(self, numbers: &[(u64, usize)]) -> Vec<u8> {
        let octets = |&(number, width): &(u64, usize)| {
            if self.big_endian {
                number.to_be_bytes()[8 - width..].to_vec()
            } else {
                number.to_le_bytes()[..width].to_vec()
            }
        };
        numbers.iter().flat_map(octets).collect()
    }

    fn block(self, kind: u64, mut body: Vec<u8>) -> Vec<u8> {
        body.resize(body.len().next_multiple_of(4), 0);
        let length = self.numbers(&[(body.len() as u64 + 12, 4)]);
        [self.numbers(&[(kind, 4)]), length.clone(), body, length].concat()
    }

    fn section(self) -> Vec<u8> {
        self.block(0x0A0D_0D0A, self.numbers(&[(0x1A2B_3C4D, 4), (1, 2), (0, 2), (u64::MAX, 8)]))
    }

    fn interface(self, link_type: u64, resolution: u64) -> Vec<u8> {
        self.block(1, self.numbers(&[(link_type, 2), (0, 6), (9, 2), (1, 2), (resolution, 1)]))
    }

    fn packet(self, interface: u64, ticks: u64, data: &[u8], dropped: u64) -> Vec<u8> {
        let length = (data.len() as u64, 4);
        let mut body = [&self.numbers(&[(interface, 4), (ticks >> 32, 4), (ticks, 4), length, length]), data].concat();
        body.resize(body.len().next_multiple_of(4), 0);
        self.block(6, [body, self.numbers(&[(4, 2), (8, 2), (dropped, 8)])].concat())
    }
}

fn two_sections() -> Vec<u8> {
    let (little, big) = (ByteOrder { big_endian: false }, ByteOrder { big_endian: true });
    let simple = route().udp(&sip(4));
    [
        little.section(),
        little.interface(101, 9),
        little.interface(0, 0x8A),
        little.packet(0, 5_000_000_007, &route().udp(&sip(1)), 0),
        little.packet(1, 6 * 1024 + 512, &[vec![2, 0, 0, 0], route().udp(&sip(2))].concat(), 0),
        little.block(0x0BAD, vec![0; 4]),
        big.section(),
        big.interface(101, 3),
        big.packet(0, 7001, &route().udp(&sip(3)), 2),
        big.block(3, [big.numbers(&[(simple.len() as u64, 4)]), simple].concat()),
        big.block(5, big.numbers(&[(0, 4), (0, 8), (5, 2), (8, 2), (5, 8)])),
    ]
    .concat()
}

fn gzip(file: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(file).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn pcap_is_read_in_either_byte_order_and_resolution() {
    let packet = route().udp(&sip(1));
    for big_endian in [false, true] {
        for (magic, nanoseconds) in [(0xA1B2_C3D4, 9000), (0xA1B2_3C4D, 9)] {
            let length = (packet.len() as u64, 4);
            let header = [(magic, 4), (2, 2), (4, 2), (0, 8), (65535, 4), (101, 4), (3, 4), (9, 4), length, length];
            let (events, _) = builder::read([ByteOrder { big_endian }.numbers(&header), packet.clone()].concat());
            assert_eq!(messages(&events)[0].at, Stamp { frame: 1, time: Duration::new(3, nanoseconds) });
        }
    }
}

#[test]
fn pcapng_follows_sections_interfaces_and_drop_counts() {
    for file in [two_sections(), gzip(&two_sections())] {
        let (events, statistics) = builder::read(file);
        let (two, three) = (Lost(4, Cause::Dropped(2)), Lost(5, Cause::Dropped(3)));
        assert_eq!(
            outline(&events),
            [Whole(1, sip(1)), Whole(2, sip(2)), two, Whole(4, sip(3)), Whole(5, sip(4)), three]
        );
        let times: Vec<u128> = messages(&events).iter().map(|message| message.at.time.as_nanos()).collect();
        assert_eq!(times, [5_000_000_007, 6_500_000_000, 7_001_000_000, 7_001_000_000]);
        assert_eq!((statistics.packets, statistics.dropped, statistics.warning), (4, 5, None));
    }
}

#[test]
fn a_capture_that_is_cut_off_is_read_up_to_the_cut() {
    let file = Capture::of([route().udp(&sip(1)), route().udp(&sip(2))]).bytes;
    let packed = gzip(&file);
    for cut in
        [&file[..file.len() - 1], &file[..file.len() - route().udp(&sip(2)).len() - 3], &packed[..packed.len() - 11]]
    {
        let (events, statistics) = builder::read(cut.to_vec());
        assert_eq!(outline(&events), [Whole(1, sip(1)), Lost(2, Cause::FileCut)]);
        assert_eq!(statistics.warning.unwrap(), "the capture is cut off after frame 1, and was read up to there");
    }
}

#[test]
fn raw_sip_is_numbered_by_message() {
    let (events, _) = builder::read([b"\xEF\xBB\xBF".to_vec(), sip(1), sip(2)].concat());
    assert_eq!(outline(&events), [Whole(1, sip(1)), Whole(2, sip(2))]);
    assert_eq!(messages(&events)[0].notes, [pasted::Note::ByteOrderMark]);
}

#[test]
fn other_files_are_refused_with_the_cause() {
    let error = |file: &'static [u8]| Reader::new("f", file).err().unwrap().to_string();
    assert_eq!(error(b""), "f: is empty");
    assert_eq!(error(b"\xD4\xC3\xB2\xA1\x02"), "f: the capture's file header is cut off");
    assert!(error(b"system: server\n").starts_with("f: is not pcap"));
}

#[test]
fn events_come_before_the_input_ends_and_in_order() {
    let mut capture = Capture::of(route().fragments(1, 17, &route().datagram(&sip(0)), 64).into_iter().take(1));
    for number in 0..100 {
        capture = capture.packet(&route().udp(&sip(number))).wait(Duration::from_secs(1));
    }
    let mut reader = Reader::new("f", Cursor::new(capture.bytes)).unwrap();
    assert_eq!(
        outline(&reader.by_ref().take(2).collect::<Vec<_>>()),
        [Lost(1, Cause::MissingFragment), Whole(2, sip(0))]
    );
    assert!(reader.statistics().packets < 30);
}

#[test]
fn mutated_captures_are_read_without_a_panic() {
    let stream = [sip(1), tcp::MSRP.to_vec(), sip(2)].concat();
    let mut packets = vec![route().tcp(0, 0, SYN, b"")];
    packets.extend(stream.chunks(50).enumerate().map(|(index, data)| route().tcp(1 + 50 * index as u32, 9, ACK, data)));
    packets.push(route().back().tcp(9, 100, ACK | FIN, &sip(3)));
    packets.extend(layers::tunnelled(&route6().udp(&sip(4))));
    packets.extend([route(), route6()].iter().flat_map(|route| route.fragments(1, 17, &route.datagram(&sip(5)), 32)));
    let mut random = StdRng::seed_from_u64(7);
    for round in 0..3000 {
        let mut capture = Capture::new(builder::RAW_IP);
        for _ in 0..30 {
            let mut packet = packets[random.random_range(0..packets.len())].clone();
            if random.random_bool(0.4) {
                let at = random.random_range(0..packet.len().min(70));
                packet[at] = random.random();
            }
            let captured = if random.random_bool(0.1) { random.random_range(0..packet.len()) } else { packet.len() };
            capture = capture.snapped(&packet, captured).wait(Duration::from_secs(random.random_range(0..3)));
        }
        let mut file = if round % 2 == 0 { two_sections() } else { capture.bytes };
        let at = random.random_range(0..file.len());
        file[at] = random.random();
        if let Ok(mut reader) = Reader::new("f", Cursor::new(file)) {
            let events: Vec<Event> = reader.by_ref().collect();
            assert_eq!(
                messages(&events).len() as u64,
                reader.statistics().sip_messages + reader.statistics().msrp_messages
            );
        }
    }
}
