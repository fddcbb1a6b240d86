//! Builds small captures for tests. Checksums are left at zero.

use std::io::Cursor;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use super::headers::number;
use super::{Event, Reader, Statistics};

pub const RAW_IP: u16 = 101;
pub const FIN: u8 = 0x01;
pub const SYN: u8 = 0x02;
pub const ACK: u8 = 0x10;

/// Two ends that packets are sent between.
#[derive(Clone, Copy)]
pub struct Route(pub SocketAddr, pub SocketAddr);

impl Route {
    pub fn new(source: &str, destination: &str) -> Self {
        Self(source.parse().unwrap(), destination.parse().unwrap())
    }

    pub fn back(self) -> Self {
        Self(self.1, self.0)
    }

    pub fn ip(self, protocol: u8, payload: &[u8]) -> Vec<u8> {
        let length = payload.len() as u16;
        match (self.0.ip(), self.1.ip()) {
            (IpAddr::V4(from), IpAddr::V4(to)) => [
                &[0x45, 0][..],
                &(length + 20).to_be_bytes(),
                &[0, 0, 0, 0, 64, protocol, 0, 0],
                &from.octets(),
                &to.octets(),
                payload,
            ]
            .concat(),
            (IpAddr::V6(from), IpAddr::V6(to)) => {
                [&[0x60, 0, 0, 0][..], &length.to_be_bytes(), &[protocol, 64], &from.octets(), &to.octets(), payload]
                    .concat()
            }
            _ => panic!("a route keeps to one IP version"),
        }
    }

    fn ports(self) -> Vec<u8> {
        [self.0.port().to_be_bytes(), self.1.port().to_be_bytes()].concat()
    }

    /// A UDP header and `data`, with no IP header.
    pub fn datagram(self, data: &[u8]) -> Vec<u8> {
        [&self.ports()[..], &(data.len() as u16 + 8).to_be_bytes(), &[0, 0], data].concat()
    }

    pub fn udp(self, data: &[u8]) -> Vec<u8> {
        self.ip(number::UDP, &self.datagram(data))
    }

    pub fn tcp(self, sequence: u32, acknowledged: u32, flags: u8, data: &[u8]) -> Vec<u8> {
        let rest = [0x50, flags, 0xFF, 0xFF, 0, 0, 0, 0];
        self.ip(
            number::TCP,
            &[&self.ports()[..], &sequence.to_be_bytes(), &acknowledged.to_be_bytes(), &rest, data].concat(),
        )
    }

    /// `payload` as IP fragments of `size` octets, a multiple of eight.
    pub fn fragments(self, id: u16, protocol: u8, payload: &[u8], size: usize) -> Vec<Vec<u8>> {
        let fragment = |(index, piece): (usize, &[u8])| {
            let (offset, more) = ((index * size) as u16, u16::from((index + 1) * size < payload.len()));
            if self.0.is_ipv6() {
                let header = [[protocol, 0], (offset | more).to_be_bytes(), [0, 0], id.to_be_bytes()].concat();
                return self.ip(number::FRAGMENT, &[&header, piece].concat());
            }
            let mut packet = self.ip(protocol, piece);
            packet.splice(4..8, [id.to_be_bytes(), ((offset / 8) | (more << 13)).to_be_bytes()].concat());
            packet
        };
        payload.chunks(size).enumerate().map(fragment).collect()
    }
}

/// A little-endian pcap file whose packets are a millisecond apart.
pub struct Capture {
    pub bytes: Vec<u8>,
    time: Duration,
}

impl Capture {
    pub fn new(link_type: u16) -> Self {
        let header = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 0x4_0000, u32::from(link_type)];
        Self { bytes: header.map(u32::to_le_bytes).concat(), time: Duration::from_secs(1_000_000) }
    }

    /// A capture of these IP packets.
    pub fn of(packets: impl IntoIterator<Item = Vec<u8>>) -> Self {
        packets.into_iter().fold(Self::new(RAW_IP), |capture, packet| capture.packet(&packet))
    }

    pub fn packet(self, packet: &[u8]) -> Self {
        self.snapped(packet, packet.len())
    }

    pub fn snapped(mut self, packet: &[u8], captured: usize) -> Self {
        let header = [self.time.as_secs() as u32, self.time.subsec_micros(), captured as u32, packet.len() as u32];
        self.bytes.extend(header.map(u32::to_le_bytes).as_flattened());
        self.bytes.extend(&packet[..captured]);
        self.wait(Duration::from_millis(1))
    }

    pub fn wait(self, time: Duration) -> Self {
        Self { time: self.time + time, ..self }
    }

    pub fn read(self) -> (Vec<Event>, Statistics) {
        read(self.bytes)
    }
}

pub fn read(file: Vec<u8>) -> (Vec<Event>, Statistics) {
    let mut reader = Reader::new("test", Cursor::new(file)).unwrap();
    (reader.by_ref().collect(), reader.statistics().clone())
}
