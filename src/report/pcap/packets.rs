//! IP packets around payloads, with a handshake and running sequence numbers for each connection.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, Ipv6Addr, SocketAddr};

use etherparse::{IpHeaders, PacketBuilder, PacketBuilderStep, TcpOptionElement};

use super::payloads::Payload;

/// What fits in an IPv4 packet. Wireshark does not reassemble MSRP, so segments are as large as they can be.
const LARGEST_SEGMENT: usize = 65_535 - 20 - 20;
const HOP_LIMIT: u8 = 64;
/// The widest window, since no bare acknowledgements are written.
const WINDOW_SCALE: u8 = 14;

#[derive(Default)]
pub struct Network {
    /// Each direction of each connection, by source and destination.
    senders: HashMap<(SocketAddr, SocketAddr), Sender>,
    connections: u32,
}

#[derive(Clone, Copy)]
struct Sender {
    recorder: usize,
    next: u32,
}

#[derive(Clone, Copy)]
enum Segment<'a> {
    Syn,
    SynAck,
    Data(&'a [u8]),
}

impl Network {
    pub fn carry(&mut self, payload: &Payload) -> io::Result<Vec<Vec<u8>>> {
        let (source, destination) = (payload.source, payload.destination);
        if !payload.protocol.is_reliable() {
            let mut packet = Vec::new();
            let builder = ip(source, destination).udp(source.port(), destination.port());
            builder.write(&mut packet, &payload.bytes).map_err(io::Error::other)?;
            return Ok(vec![packet]);
        }
        let mut packets = Vec::new();
        if self.senders.get(&(source, destination)).is_none_or(|sender| sender.recorder != payload.recorder) {
            // A fresh initial number tells an analyser that the ports are being used again.
            self.connections += 1;
            let sender = Sender { recorder: payload.recorder, next: self.connections.wrapping_mul(0x9e37_79b9) };
            self.senders.extend([((source, destination), sender), ((destination, source), sender)]);
            packets.push(self.send(source, destination, Segment::Syn)?);
            packets.push(self.send(destination, source, Segment::SynAck)?);
            packets.push(self.send(source, destination, Segment::Data(&[]))?);
        }
        for data in payload.bytes.chunks(LARGEST_SEGMENT) {
            packets.push(self.send(source, destination, Segment::Data(data))?);
        }
        Ok(packets)
    }

    fn send(&mut self, source: SocketAddr, destination: SocketAddr, segment: Segment) -> io::Result<Vec<u8>> {
        let (sequence, acknowledged) =
            (self.senders[&(source, destination)].next, self.senders[&(destination, source)].next);
        let tcp = ip(source, destination).tcp(source.port(), destination.port(), sequence, u16::MAX);
        let scale = [TcpOptionElement::WindowScale(WINDOW_SCALE)];
        let (tcp, data, length) = match segment {
            Segment::Syn => (tcp.syn().options(&scale).map_err(io::Error::other)?, &[][..], 1),
            Segment::SynAck => (tcp.syn().ack(acknowledged).options(&scale).map_err(io::Error::other)?, &[][..], 1),
            Segment::Data([]) => (tcp.ack(acknowledged), &[][..], 0),
            Segment::Data(data) => (tcp.psh().ack(acknowledged), data, data.len() as u32),
        };
        self.senders.entry((source, destination)).and_modify(|sender| sender.next = sequence.wrapping_add(length));
        let mut packet = Vec::new();
        tcp.write(&mut packet, data).map_err(io::Error::other)?;
        Ok(packet)
    }
}

fn ip(source: SocketAddr, destination: SocketAddr) -> PacketBuilderStep<IpHeaders> {
    match (source.ip().to_canonical(), destination.ip().to_canonical()) {
        (IpAddr::V4(source), IpAddr::V4(destination)) => {
            PacketBuilder::ipv4(source.octets(), destination.octets(), HOP_LIMIT)
        }
        (source, destination) => PacketBuilder::ipv6(as_v6(source).octets(), as_v6(destination).octets(), HOP_LIMIT),
    }
}

fn as_v6(address: IpAddr) -> Ipv6Addr {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped(),
        IpAddr::V6(address) => address,
    }
}
