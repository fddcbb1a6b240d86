use std::ops::Range;

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::SliceRandom};

use super::*;

pub const MSRP: &[u8] =
    b"MSRP a786 SEND\r\nTo-Path: msrp://b/1;tcp\r\n\r\n\r\n-------a7860$\r\nSIP/2.0 200 OK\r\n-------a786$\r\n";

/// Close enough to the end of the sequence space that every test wraps.
const FIRST: u32 = u32::MAX - 40;

fn syn() -> Vec<u8> {
    route().tcp(FIRST - 1, 0, SYN, b"")
}

fn part(stream: &[u8], range: Range<usize>) -> Vec<u8> {
    route().tcp(FIRST.wrapping_add(range.start as u32), 0, ACK, &stream[range])
}

fn whole(stream: &[u8]) -> Vec<u8> {
    part(stream, 0..stream.len())
}

/// Three messages, and the length of each.
fn three() -> (Vec<u8>, usize) {
    ([sip(1), sip(2), sip(3)].concat(), sip(1).len())
}

#[test]
fn one_segment_may_hold_several_messages_and_keep_alives() {
    let (events, _) = Capture::of([syn(), whole(&[b"\r\n\r\n", &sip(1)[..], b"\r\n", MSRP, &sip(2)].concat())]).read();
    assert_eq!(outline(&events), [Whole(2, sip(1)), Whole(2, MSRP.into()), Whole(2, sip(2))]);
    assert_eq!(
        messages(&events).iter().map(|message| message.kind).collect::<Vec<_>>(),
        [MessageProtocol::Sip, MessageProtocol::Msrp, MessageProtocol::Sip]
    );
}

#[test]
fn a_message_may_come_one_octet_at_a_time() {
    let long =
        format!("SIP/2.0 200 OK\r\n{}l: 20000\r\n\r\n{}", "A: b\r\n".repeat(3000), "\n".repeat(20000)).into_bytes();
    let stream = [&long, MSRP].concat();
    let packets = (0..stream.len()).map(|at| part(&stream, at..at + 1));
    assert_eq!(seen(packets), [Whole(long.len() as u64, long), Whole(stream.len() as u64, MSRP.into())]);
}

#[test]
fn shuffled_repeated_and_overlapping_segments_give_each_message_once() {
    let (stream, _) = three();
    let mut random = StdRng::seed_from_u64(7);
    for _ in 0..200 {
        let (mut packets, mut at) = (Vec::new(), 0);
        while at < stream.len() {
            let end = stream.len().min(at + random.random_range(1..40));
            packets.extend(vec![
                part(&stream, at.saturating_sub(random.random_range(0..9))..end);
                random.random_range(1..3)
            ]);
            at = end;
        }
        packets.shuffle(&mut random);
        let (events, _) = Capture::of([syn()].into_iter().chain(packets)).read();
        assert_eq!(events.len(), 3);
        assert_eq!(messages(&events).iter().flat_map(|message| message.bytes.clone()).collect::<Vec<_>>(), stream);
    }
}

#[test]
fn the_frame_that_fills_a_hole_completes_the_message() {
    let (stream, each) = three();
    assert_eq!(seen([syn(), part(&stream, 30..each), part(&stream, 0..30)]), [Whole(3, sip(1))]);
    assert_eq!(seen([part(&stream, 30..each), part(&stream, 0..30)]), [Whole(2, sip(1))]);
}

#[test]
fn a_stream_joined_late_is_read_from_its_next_message() {
    let (stream, each) = three();
    for start in [2, 50, each - 2] {
        assert_eq!(seen([part(&stream, start..2 * each)]), [Lost(1, Cause::JoinedMidMessage), Whole(1, sip(2))]);
    }
    assert_eq!(seen([part(&stream, each..2 * each)]), [Whole(1, sip(2))]);
}

#[test]
fn reading_resumes_after_a_gap_in_frame_order() {
    let (stream, each) = three();
    let packets = [syn(), part(&stream, 0..each + 50), part(&stream, each + 60..3 * each), route().udp(&sip(4))];
    let expected = [Whole(2, sip(1)), Lost(3, Cause::MissingSegment), Whole(3, sip(3)), Whole(4, sip(4))];
    let (events, _) = Capture::of(packets.clone()).read();
    assert_eq!(outline(&events), expected);
    assert_eq!(messages(&events).iter().map(|message| message.after_loss).collect::<Vec<_>>(), [false, true, false]);
    let slow =
        (0..5).fold(Capture::of(packets), |capture, _| capture.wait(limits::ROUND_TIME).packet(&route().udp(b"")));
    assert_eq!(outline(&slow.read().0), expected);
}

#[test]
fn an_acknowledgement_shows_that_the_last_segment_was_missed() {
    let (stream, each) = three();
    let acknowledge = |octets: usize| route().back().tcp(0, FIRST.wrapping_add(octets as u32), ACK, b"");
    assert_eq!(
        seen([part(&stream, 0..each), acknowledge(2 * each)]),
        [Whole(1, sip(1)), Lost(2, Cause::MissingSegment)]
    );
    assert_eq!(seen([syn(), acknowledge(each)]), [Lost(2, Cause::MissingSegment)]);
    assert_eq!(seen([syn(), acknowledge(each), part(&stream, 0..each), acknowledge(each + 1)]), [Whole(3, sip(1))]);
}

#[test]
fn a_snapped_segment_loses_only_its_own_message() {
    let (stream, each) = three();
    let capture = Capture::of([syn()]).snapped(&part(&stream, 0..each), 60).packet(&part(&stream, each..2 * each));
    assert_eq!(outline(&capture.read().0), [Lost(2, Cause::SnapLength), Whole(3, sip(2))]);
}

#[test]
fn ports_may_be_used_again() {
    let again = [route().tcp(FIRST - 9, 0, SYN, b""), route().tcp(FIRST - 8, 0, ACK, &sip(2))];
    let packets = [syn(), whole(&sip(1)[..60])].into_iter().chain(again);
    assert_eq!(seen(packets), [Lost(2, Cause::Unfinished), Whole(4, sip(2))]);
    let unannounced = route().tcp(1 << 30, 0, ACK, &sip(2));
    assert_eq!(
        seen([whole(&sip(1)), unannounced]),
        [Whole(1, sip(1)), Lost(2, Cause::MissingSegment), Whole(2, sip(2))]
    );
}

#[test]
fn a_senders_framing_faults_are_yielded() {
    let unmeasured = b"message sip:a@b SIP/3.0\r\nContent-Length: many\r\n\r\n";
    let stream = [&unmeasured[..], b"body\r\n", &sip(2)].concat();
    assert_eq!(
        seen([syn(), whole(&stream)]),
        [Whole(2, unmeasured.into()), Lost(2, Cause::StrayOctets), Whole(2, sip(2))]
    );
    let short = &sip(1)[..80];
    assert_eq!(seen([syn(), route().tcp(FIRST, 0, ACK | FIN, short)]), [Whole(2, short.into())]);
}

#[test]
fn gaps_in_another_protocol_are_no_loss() {
    let stream = b"SSH-2.0-example\r\n".repeat(9);
    assert_eq!(seen([syn(), part(&stream, 0..30), part(&stream, 60..90)]), []);
}

#[test]
fn limits_are_reported_as_losses() {
    let stream = [b"SIP/2.0 200 OK\r\nl: 999999999\r\n\r\n".to_vec(), sip(2)].concat();
    assert_eq!(seen([syn(), whole(&stream)]), [Lost(2, Cause::OverLimit), Whole(2, sip(2))]);
    let from = |port| Route(std::net::SocketAddr::new(route().0.ip(), port), route().1).tcp(1, 0, ACK, &sip(1)[..60]);
    let (_, statistics) = Capture::of((0..limits::CONNECTIONS as u16 + 2).map(from)).read();
    assert_eq!(statistics.unreadable[&Cause::OverLimit], limits::CONNECTIONS as u64 / 2 + 1);
}
