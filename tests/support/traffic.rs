//! Conforming SDS traffic between two clients and a server, as a pcap file. Nothing here is sent.
#![allow(dead_code, reason = "the tests and the benchmark each use a part of it")]

use std::io::Write;
use std::net::SocketAddrV4;
use std::time::Duration;

pub const ALICE: &str = "192.0.2.1:5060";
pub const BOB: &str = "192.0.2.2:5060";
pub const SERVER: &str = "192.0.2.9:5060";
const START: u64 = 1_700_000_000;
const ICSI: &str = "urn:urn-7:3gpp-service.ims.icsi.mcdata.sds";

/// Raw IP, with checksums left at zero.
pub struct Pcap<W> {
    pub file: W,
    time: Duration,
}

impl<W: Write> Pcap<W> {
    pub fn new(mut file: W) -> Self {
        file.write_all(&[0xA1B2_C3D4u32, 0x0004_0002, 0, 0, 0x4_0000, 101].map(u32::to_le_bytes).concat()).unwrap();
        Self { file, time: Duration::from_secs(START) }
    }

    pub fn wait(&mut self, time: Duration) -> &mut Self {
        self.time += time;
        self
    }

    /// Seconds since 1970.
    pub fn now(&self) -> u64 {
        self.time.as_secs()
    }

    pub fn send(&mut self, from: &str, to: &str, message: &[u8]) -> &mut Self {
        self.snapped(from, to, message, usize::MAX)
    }

    /// A datagram of which the file holds no more than `captured` octets.
    pub fn snapped(&mut self, from: &str, to: &str, message: &[u8], captured: usize) -> &mut Self {
        let [from, to] = [from, to].map(|address| address.parse::<SocketAddrV4>().unwrap());
        let length = message.len() as u16 + 8;
        let ip = [&[0x45, 0][..], &(length + 20).to_be_bytes(), &[0, 0, 0, 0, 64, 17, 0, 0]].concat();
        let udp = [from.port(), to.port(), length, 0].map(u16::to_be_bytes).concat();
        let packet = [&ip[..], &from.ip().octets(), &to.ip().octets(), &udp, message].concat();
        let captured = captured.min(packet.len());
        let record = [self.now() as u32, self.time.subsec_micros(), captured as u32, packet.len() as u32];
        self.file.write_all(&[record.map(u32::to_le_bytes).as_flattened(), &packet[..captured]].concat()).unwrap();
        self.wait(Duration::from_millis(1))
    }

    pub fn exchange(&mut self, from: &str, to: &str, request: &Request, status: &str) -> &mut Self {
        self.send(from, to, &request.encode()).send(to, from, &request.answer(status))
    }

    /// Four messages: an SDS from Alice and its relay to Bob, each with its answer.
    pub fn delivery(&mut self, number: u64) -> &mut Self {
        let sds = Request::sds(number, self.now());
        self.exchange(ALICE, SERVER, &sds, "202 Accepted").exchange(SERVER, BOB, &sds.relayed(), "200 OK")
    }
}

#[derive(Clone)]
pub struct Request {
    pub uri: String,
    /// Via, From, To, Call-ID and CSeq, which an answer repeats.
    pub transaction: Vec<String>,
    pub headers: Vec<String>,
    pub parts: Vec<(&'static str, Vec<u8>)>,
    number: u64,
}

fn id(kind: u8, number: u64) -> Vec<u8> {
    [&[kind, 1, 2, 3, 4, 5, 0x46, 7, 0x88, 9][..], &number.to_be_bytes()[2..]].concat()
}

pub fn info(elements: &str) -> (&'static str, Vec<u8>) {
    let document = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?><mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>{elements}</mcdata-Params></mcdatainfo>"#
    );
    ("vnd.3gpp.mcdata-info+xml", document.into())
}

pub fn named(element: &str, user: &str) -> String {
    format!(r#"<{element} type="Normal"><mcdataURI>sip:{user}@example.org</mcdataURI></{element}>"#)
}

pub fn list(user: &str) -> (&'static str, Vec<u8>) {
    let document = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?><resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="sip:{user}@example.org"/></list></resource-lists>"#
    );
    ("resource-lists+xml", document.into())
}

impl Request {
    fn new(number: u64, [from, to, address]: [&str; 3], kind: &str, parts: Vec<(&'static str, Vec<u8>)>) -> Self {
        let transaction = vec![
            format!("Via: SIP/2.0/UDP {address};branch=z9hG4bK{from}{number}"),
            format!("From: <sip:{from}@example.org>;tag={number}"),
            format!("To: <sip:{to}@example.org>"),
            format!("Call-ID: {from}-{number}"),
            "CSeq: 1 MESSAGE".to_owned(),
        ];
        let headers = vec![
            "Max-Forwards: 70".to_owned(),
            "Accept-Contact: *;+g.3gpp.mcdata.sds;require;explicit".to_owned(),
            format!("Accept-Contact: *;+g.3gpp.icsi-ref=\"{}\";require;explicit", ICSI.replace(':', "%3A")),
            format!("P-{kind}-Service: {ICSI}"),
        ];
        Self { uri: format!("sip:{to}@example.org"), transaction, headers, parts, number }
    }

    /// From Alice for Bob. Its parts are the info, the list, the signalling and the payload.
    pub fn sds(number: u64, time: u64) -> Self {
        let signalling = [&[0x01][..], &time.to_be_bytes()[3..], &id(1, number), &id(2, number)].concat();
        let text = format!("Report to gate {number}");
        let payload = [&[0x03, 1, 0x78][..], &(text.len() as u16 + 1).to_be_bytes(), &[0x01], text.as_bytes()].concat();
        let parts = vec![
            info("<request-type>one-to-one-sds</request-type>"),
            list("bob"),
            ("vnd.3gpp.mcdata-signalling", signalling),
            ("vnd.3gpp.mcdata-payload", payload),
        ];
        Self::new(number, ["alice", "mcdata", ALICE], "Preferred", parts)
    }

    /// The same as the server passes it on. Its parts are the info, the signalling and the payload.
    pub fn relayed(&self) -> Self {
        let names = named("mcdata-request-uri", "bob") + &named("mcdata-calling-user-id", "alice");
        let mut parts = vec![info(&format!("<request-type>one-to-one-sds</request-type>{names}"))];
        parts.extend_from_slice(&self.parts[2..]);
        Self::new(self.number, ["mcdata", "bob", SERVER], "Asserted", parts)
    }

    /// Bob's DELIVERED for the SDS of this number, in the conversation of that number.
    pub fn notification(number: u64, conversation: u64, time: u64) -> Self {
        let signalling = [&[0x05, 0x02][..], &time.to_be_bytes()[3..], &id(1, conversation), &id(2, number)].concat();
        Self::new(
            number,
            ["bob", "mcdata", BOB],
            "Preferred",
            vec![list("alice"), ("vnd.3gpp.mcdata-signalling", signalling)],
        )
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut body = Vec::new();
        for (subtype, content) in &self.parts {
            let disposition =
                if subtype.starts_with("resource") { "Content-Disposition: recipient-list\r\n" } else { "" };
            body.extend(format!("--boundary\r\nContent-Type: application/{subtype}\r\n{disposition}\r\n").bytes());
            body.extend([&content[..], b"\r\n"].concat());
        }
        body.extend(b"--boundary--\r\n");
        let headers = [self.transaction.join("\r\n"), self.headers.join("\r\n")].join("\r\n");
        let content = format!("Content-Type: multipart/mixed;boundary=boundary\r\nContent-Length: {}", body.len());
        [format!("MESSAGE {} SIP/2.0\r\n{headers}\r\n{content}\r\n\r\n", self.uri).into_bytes(), body].concat()
    }

    /// `status` may go on with further header lines.
    pub fn answer(&self, status: &str) -> Vec<u8> {
        self.answer_with(status, None)
    }

    pub fn answer_with(&self, status: &str, part: Option<(&str, Vec<u8>)>) -> Vec<u8> {
        let headers = self.transaction.join("\r\n").replace(">\r\nCall-ID", ">;tag=answer\r\nCall-ID");
        let (content_type, body) =
            part.map(|(name, body)| (format!("Content-Type: application/{name}\r\n"), body)).unwrap_or_default();
        [
            format!("SIP/2.0 {status}\r\n{headers}\r\n{content_type}Content-Length: {}\r\n\r\n", body.len())
                .into_bytes(),
            body,
        ]
        .concat()
    }
}
