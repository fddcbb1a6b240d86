//! One end of the GRE-in-UDP tunnel of IP connectivity (RFC 8086).

use std::net::{IpAddr, SocketAddr};

use bytes::Bytes;
use etherparse::{NetSlice, PacketBuilder, SlicedPacket, TransportSlice};
use tokio::net::UdpSocket;

use super::MediaError;
use super::link::Tap;
use crate::report::recorder::{Recorder, TrafficKind};
use crate::wire::Fault;
use crate::wire::msrp::gre;
use crate::wire::sdp::Sdp;

const LARGEST_DATAGRAM: usize = 65_535;

#[derive(Debug)]
pub struct Tunnel {
    socket: UdpSocket,
    address: SocketAddr,
    recorder: Recorder,
}

/// An IP packet that came out of the tunnel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tunnelled {
    /// Where the datagram around it came from.
    pub source: SocketAddr,
    pub packet: Bytes,
}

impl Tunnel {
    /// Binds `address`, which the SDP will name, on a port that the system picks.
    pub async fn bind(address: IpAddr, recorder: Recorder) -> Result<Self, MediaError> {
        let socket = UdpSocket::bind((address, 0)).await?;
        Ok(Self { address: socket.local_addr()?, socket, recorder })
    }

    /// This end's offer or answer.
    pub fn description(&self) -> Sdp {
        Sdp::ip_connectivity(self.address)
    }

    /// Sends an IP packet to the end that `peer` describes.
    pub async fn send(&self, peer: &Sdp, packet: &[u8]) -> Result<(), MediaError> {
        let peer = peer.socket_address().filter(|peer| peer.port() != 0 && peer.is_ipv4() == self.address.is_ipv4());
        let peer = peer.ok_or(MediaError::Description("it names no port and IP address of this side's family"))?;
        let datagram = gre::encapsulate(packet);
        self.note(true, peer, &datagram);
        self.socket.send_to(&datagram, peer).await?;
        Ok(())
    }

    #[cfg(test)]
    pub async fn receive(&self, wait: std::time::Duration) -> Result<Tunnelled, MediaError> {
        tokio::time::timeout(wait, self.next()).await.map_err(|_| MediaError::NothingArrived(wait))?
    }

    /// As [`Self::receive`], without a time limit. Cancelling it loses nothing.
    pub async fn next(&self) -> Result<Tunnelled, MediaError> {
        let mut buffer = Vec::with_capacity(LARGEST_DATAGRAM);
        let (_, source) = self.socket.recv_buf_from(&mut buffer).await?;
        let datagram = Bytes::copy_from_slice(&buffer);
        self.note(false, source, &datagram);
        let packet = gre::decapsulate(&datagram).map_err(MediaError::Malformed)?;
        match packet_problem(&packet) {
            None => Ok(Tunnelled { source, packet }),
            Some(problem) => {
                let message = format!("the tunnelled IP packet is malformed: {problem}");
                Err(MediaError::Malformed(Fault::new(datagram.len() - packet.len(), "RFC791/3.1", message)))
            }
        }
    }

    fn note(&self, outgoing: bool, peer: SocketAddr, datagram: &Bytes) {
        let tap = Tap { recorder: self.recorder.clone(), kind: TrafficKind::Gre, local: self.address, peer };
        tap.record(outgoing, datagram);
        tap.see(outgoing, datagram.clone());
    }
}

impl Tunnelled {
    /// The data of the packet, if it is UDP.
    pub fn udp_payload(&self) -> Option<&[u8]> {
        match SlicedPacket::from_ip(&self.packet).ok()?.transport? {
            TransportSlice::Udp(udp) => Some(udp.payload()),
            _ => None,
        }
    }
}

fn packet_problem(packet: &[u8]) -> Option<String> {
    match SlicedPacket::from_ip(packet).map(|sliced| sliced.net) {
        Err(error) => Some(error.to_string()),
        Ok(Some(NetSlice::Ipv4(ip))) => {
            let header = ip.header().to_header();
            (header.header_checksum != header.calc_header_checksum()).then(|| "its header checksum is wrong".to_owned())
        }
        Ok(_) => None,
    }
}

/// An IPv4 packet for the discard port, between two documentation addresses (RFC 5737) that exist only inside the
/// tunnel. It holds as much of `data` as fits a link's usual packet size.
pub fn test_packet(data: &[u8]) -> Bytes {
    const DISCARD_PORT: u16 = 9;
    const MOST_DATA: usize = 1200;
    let mut packet = Vec::new();
    PacketBuilder::ipv4([192, 0, 2, 1], [192, 0, 2, 2], 64)
        .udp(DISCARD_PORT, DISCARD_PORT)
        .write(&mut packet, &data[..data.len().min(MOST_DATA)])
        .expect("so little data fits a packet, and writing to a vector cannot fail");
    packet.into()
}
