use std::net::SocketAddr;
use std::process::Command;
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use etherparse::{SlicedPacket, TransportSlice};
use pcap_file::pcapng::{Block, PcapNgParser};

use super::*;
use crate::report::recorder::{Record, Seen, TrafficKind};

const SERVER: &str = "127.0.0.1:33000";
const CLIENT: &str = "127.0.0.1:40001";

/// Records a message that arrives `at` some millisecond, in reads of `piece` octets.
fn carry(recorder: &Recorder, at: u64, protocol: Protocol, ends: [&str; 2], text: &str, piece: usize) {
    let [source, destination] = ends.map(|end| end.parse::<SocketAddr>().unwrap());
    let (time, outgoing) = (SystemTime::UNIX_EPOCH + Duration::from_millis(at), true);
    for bytes in text.as_bytes().chunks(piece).map(Bytes::copy_from_slice) {
        recorder.record(Record { time, protocol, source, destination, outgoing, bytes });
    }
    let kind = if text.starts_with("MSRP") { TrafficKind::Msrp } else { TrafficKind::Sip };
    let bytes = Bytes::copy_from_slice(text.as_bytes());
    recorder.see(Seen { time, kind, protocol, source, destination, outgoing, bytes, retransmission: false });
}

fn sip(first_line: &str, content_type: &str, body: &str) -> String {
    format!(
        "{first_line}\r\nVia: SIP/2.0/TCP a;branch=z9hG4bK1\r\nFrom: <sip:a@b>;tag=1\r\nTo: <sip:c@d>\r\nCall-ID: e\r\n\
        CSeq: 1 INVITE\r\nContent-Type: {content_type}\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    )
}

fn request(body: &str) -> String {
    sip("INVITE sip:c@d SIP/2.0", "text/plain", body)
}

fn trace(recorders: &[Recorder], redactor: &Redactor) -> Vec<u8> {
    let mut file = Vec::new();
    write(&mut file, recorders, redactor).unwrap();
    file
}

/// The payload of each TCP segment, with `SYN` standing for one that opens a connection.
fn segments(file: &[u8]) -> Vec<String> {
    let (mut rest, mut parser) = PcapNgParser::new(file).unwrap();
    let mut segments = Vec::new();
    while !rest.is_empty() {
        let block;
        (rest, block) = parser.next_block(rest).unwrap();
        let Block::EnhancedPacket(packet) = block else { continue };
        match SlicedPacket::from_ip(&packet.data).unwrap().transport {
            Some(TransportSlice::Tcp(tcp)) if tcp.syn() && !tcp.ack() => segments.push("SYN".into()),
            Some(TransportSlice::Tcp(tcp)) if tcp.psh() => segments.push(String::from_utf8_lossy(tcp.payload()).into()),
            _ => {}
        }
    }
    segments
}

#[test]
fn reads_are_joined_into_messages_masked_and_merged_by_time() {
    let recorders = [Recorder::new(), Recorder::new()];
    carry(&recorders[0], 2, Protocol::Tcp, [CLIENT, SERVER], &request("later hunter2"), 1);
    carry(&recorders[0], 3, Protocol::Tcp, [SERVER, CLIENT], &request("last"), 7);
    carry(&recorders[1], 1, Protocol::Tcp, [CLIENT, SERVER], &request("first"), 9999);
    let expected = ["SYN", &request("first"), "SYN", &request("later *******"), &request("last")];
    assert_eq!(segments(&trace(&recorders, &Redactor::new(["hunter2"]))), expected);
}

/// How many frames of the trace match each filter, with no option but the checking of checksums.
fn tshark<const N: usize>(recorders: &[Recorder], filters: [&str; N]) -> [usize; N] {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, trace(recorders, &Redactor::default())).unwrap();
    filters.map(|filter| {
        let checks = ["ip", "udp", "tcp"].map(|layer| format!("-o{layer}.check_checksum:TRUE"));
        let output =
            Command::new("tshark").args(checks).args(["-n", "-Y", filter, "-r"]).arg(file.path()).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).lines().count()
    })
}

const FAULTY: &str = "_ws.malformed || _ws.expert.severity >= warning";

#[test]
#[ignore = "needs tshark"]
fn tshark_finds_each_message_however_it_was_written() {
    let recorders = [Recorder::new(), Recorder::new()];
    let flows = [
        (Protocol::Udp, [CLIENT, SERVER], 9999),
        (Protocol::Udp, ["[::1]:47808", "[::1]:44818"], 9999),
        (Protocol::Tcp, [CLIENT, SERVER], 1),
        (Protocol::Tcp, ["[::1]:40001", "[::1]:57000"], 50),
        (Protocol::Tls, [CLIENT, "127.0.0.1:5061"], 9999),
    ];
    let sdp = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=message 41000 TCP/MSRP *\r\n\
        a=path:msrp://127.0.0.1:41000/s;tcp\r\n";
    let paths = "To-Path: msrp://127.0.0.1:41000/s;tcp\r\nFrom-Path: msrp://127.0.0.1:41001/t;tcp\r\n";
    for (at, recorder) in (0..).zip(&recorders) {
        for (protocol, [from, to], piece) in flows {
            carry(recorder, at, protocol, [from, to], &request("hello"), piece);
            carry(recorder, at, protocol, [to, from], &sip("SIP/2.0 200 OK", "application/sdp", sdp), piece);
        }
        carry(recorder, at, Protocol::Tcp, [CLIENT, SERVER], &request(&"x".repeat(200_000)), 1 << 20);
        for (size, piece) in [(10, 1), (60_000, 4096), (200_000, 1 << 20), (10, 9999)] {
            let (ends, body) = (["127.0.0.1:41001", "127.0.0.1:41000"], "x".repeat(size));
            let send = format!("MSRP abcd SEND\r\n{paths}Content-Type: text/plain\r\n\r\n{body}\r\n-------abcd$\r\n");
            carry(recorder, at, Protocol::Tcp, ends, &send, piece);
            carry(
                recorder,
                at,
                Protocol::Tcp,
                [ends[1], ends[0]],
                &format!("MSRP abcd 200 OK\r\n{paths}-------abcd$\r\n"),
                5,
            );
        }
    }
    assert_eq!(tshark(&recorders, ["sip", "msrp", FAULTY]), [22, 16, 0]);
}

#[test]
#[ignore = "needs tshark"]
fn tshark_finds_sip_on_every_port_that_a_system_may_pick() {
    // Several, as one keeps too little.
    let recorders: Vec<Recorder> = (0..16).map(|_| Recorder::new()).collect();
    // Linux picks from this range, and ports above it are left free to stand in.
    let ports = 32768..=60999;
    for port in ports.clone() {
        for protocol in [Protocol::Udp, Protocol::Tcp] {
            let ends = ["127.0.0.1:61000", &format!("127.0.0.1:{port}")];
            let recorder = &recorders[port % recorders.len()];
            carry(recorder, 0, protocol, ends, &request("").replace("Call-ID: e", &format!("Call-ID: {port}")), 9999);
        }
    }
    assert_eq!(tshark(&recorders, ["sip && !_ws.malformed"]), [2 * ports.count()]);
}
