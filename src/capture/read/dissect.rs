//! Follows one packet from its link layer, through any tunnels, to UDP or TCP.

use std::net::SocketAddr;

use super::event::{Cause, Flow, MessageProtocol, OtherProtocol, Scope, Stamp, TransportProtocol};
use super::fragments::{Abandoned, Fragments};
use super::headers::{self, Ip, LinkLayer, number, u16_at};
use super::output::Output;
use super::tcp::{Connections, Segment};
use super::{limits, recognise};
use crate::wire::sniff;

const GTP_U_PORT: u16 = 2152;
const ESP_IN_UDP_PORT: u16 = 4500;

/// What is known of a packet on the way in.
#[derive(Clone, Copy)]
struct PacketContext {
    at: Stamp,
    depth: u8,
    /// Why the packet is incomplete, if it is.
    cut: Option<Cause>,
}

#[derive(Default)]
pub struct Dissector {
    pub output: Output,
    fragments: Fragments,
    connections: Connections,
    has_tunnels: bool,
}

impl Dissector {
    pub fn packet(&mut self, link_type: u16, frame: &[u8], snapped: bool, at: Stamp) {
        let context = PacketContext { at, depth: 0, cut: snapped.then_some(Cause::SnapLength) };
        match LinkLayer::of(link_type) {
            Some(link) => self.network(link.payload(frame), context),
            None => self.output.unreadable(Cause::LinkType(link_type), Scope::Anywhere, at),
        }
        self.report_abandoned();
    }

    /// Gives up on whatever was already missing at `checkpoint`, and releases the events up to there.
    pub fn end_round(&mut self, checkpoint: Stamp, now: Stamp) {
        self.fragments.give_up(checkpoint.frame);
        self.report_abandoned();
        self.connections.end_round(now, &mut self.output);
        self.output.release(checkpoint.frame);
    }

    pub fn finish(&mut self) {
        self.fragments.give_up(u64::MAX);
        self.report_abandoned();
        self.connections.finish(&mut self.output);
        self.output.release(u64::MAX);
    }

    /// A first fragment tells which flow lost a datagram, and whether that could have been SIP.
    fn report_abandoned(&mut self) {
        for Abandoned { key, at, start } in std::mem::take(&mut self.fragments.abandoned) {
            let (source, destination, protocol) = (key.source, key.destination, key.protocol);
            let ip = Ip { source, destination, protocol, payload: &start, missing: 1, fragment: None };
            self.ip(ip, PacketContext { at, depth: 1, cut: Some(Cause::MissingFragment) });
        }
    }

    fn unreadable(&mut self, scope: Scope, context: PacketContext) {
        self.output.unreadable(context.cut.unwrap_or(Cause::MalformedPacket), scope, context.at);
    }

    /// The hosts of a packet whose content is unknown. Where there are tunnels, they may be only the ends of one.
    fn hosts(&self, ip: &Ip) -> Scope {
        if self.has_tunnels { Scope::Anywhere } else { Scope::Hosts { source: ip.source, destination: ip.destination } }
    }

    fn network(&mut self, packet: Option<(u16, &[u8])>, context: PacketContext) {
        if context.depth >= limits::TUNNEL_DEPTH {
            return self.output.unreadable(Cause::OverLimit, Scope::Anywhere, context.at);
        }
        self.has_tunnels |= context.depth > 0;
        let ip = match packet {
            Some((headers::IPV4, packet)) => headers::ipv4(packet),
            Some((headers::IPV6, packet)) => headers::ipv6(packet),
            Some((headers::ARP, _)) => return self.output.count(OtherProtocol::Arp, 1),
            Some(_) => return self.output.count(OtherProtocol::NotIp, 1),
            None => None,
        };
        match ip {
            Some(ip) => self.ip(ip, PacketContext { depth: context.depth + 1, ..context }),
            None => self.unreadable(Scope::Anywhere, context),
        }
    }

    fn ip(&mut self, ip: Ip, context: PacketContext) {
        let Some(ip) = headers::skip_extensions(ip) else { return self.unreadable(self.hosts(&ip), context) };
        let Some(fragment) = ip.fragment else { return self.transport(ip, context) };
        if ip.missing > 0 || context.depth >= limits::TUNNEL_DEPTH {
            return if fragment.offset == 0 {
                self.transport(ip, context)
            } else {
                self.unreadable(self.hosts(&ip), context)
            };
        }
        if let Some(payload) = self.fragments.add(&ip, fragment, context.at) {
            self.ip(
                Ip { payload: &payload, fragment: None, ..ip },
                PacketContext { depth: context.depth + 1, ..context },
            );
        }
    }

    fn transport(&mut self, ip: Ip, context: PacketContext) {
        match ip.protocol {
            number::UDP => self.udp(ip, context),
            number::TCP => self.tcp(ip, context),
            number::IPV4 | number::IPV6 => self.network(headers::by_version(ip.payload), context),
            number::GRE => self.network(headers::gre(ip.payload), context),
            number::ESP => self.esp(ip, context),
            number::ICMP | number::ICMPV6 => self.output.count(OtherProtocol::Icmp, 1),
            number::SCTP => self.output.count(OtherProtocol::Sctp, 1),
            _ => self.output.count(OtherProtocol::OtherIp, 1),
        }
    }

    fn esp(&mut self, ip: Ip, context: PacketContext) {
        if ip.missing > 0 || context.depth >= limits::TUNNEL_DEPTH {
            return self.unreadable(self.hosts(&ip), context);
        }
        match headers::esp_null(ip.payload) {
            Some((protocol, payload)) => {
                self.transport(Ip { protocol, payload, ..ip }, PacketContext { depth: context.depth + 1, ..context })
            }
            None => self.output.count(OtherProtocol::Esp, 1),
        }
    }

    fn udp(&mut self, ip: Ip, context: PacketContext) {
        let (Some(flow), Some(length), Some(data)) =
            (flow(&ip, TransportProtocol::Udp), u16_at(ip.payload, 4), ip.payload.get(8..))
        else {
            return self.unreadable(self.hosts(&ip), context);
        };
        let length = if length == 0 { Some(data.len() + ip.missing) } else { usize::from(length).checked_sub(8) };
        let Some(length) = length else { return self.unreadable(Scope::Flow(flow), context) };
        let is_whole = length <= data.len();
        let data = &data[..length.min(data.len())];
        let uses = |port| flow.source.port() == port || flow.destination.port() == port;
        let text = sniff::after_line_ends(data);
        match data {
            // Version 1, and a G-PDU.
            [0x30..=0x3F, 0xFF, ..] if uses(GTP_U_PORT) => self.network(headers::gtp_user_data(data), context),
            _ if sniff::looks_like_sip(text) && is_whole => {
                self.output.message(MessageProtocol::Sip, text, flow, context.at)
            }
            _ if !is_whole && recognise::may_open_sip(text) => self.unreadable(Scope::Flow(flow), context),
            // Key exchange shares the port, and has zero in place of a security parameter index.
            _ if uses(ESP_IN_UDP_PORT) && headers::u32_at(data, 0).is_some_and(|index| index != 0) => {
                self.esp(Ip { payload: data, ..ip }, context);
            }
            _ => self.output.count(recognise::datagram(flow, data), 1),
        }
    }

    fn tcp(&mut self, ip: Ip, context: PacketContext) {
        let Some(flow) = flow(&ip, TransportProtocol::Tcp) else { return self.unreadable(self.hosts(&ip), context) };
        let length_is_known = ip.fragment.is_none() && context.cut != Some(Cause::MissingFragment);
        match Segment::parse(ip.payload, ip.missing).filter(|_| length_is_known) {
            Some(segment) => self.connections.add(flow, &segment, context.at, &mut self.output),
            None => self.unreadable(Scope::Flow(flow), context),
        }
    }
}

fn flow(ip: &Ip, transport: TransportProtocol) -> Option<Flow> {
    let source = SocketAddr::new(ip.source, u16_at(ip.payload, 0)?);
    Some(Flow { source, destination: SocketAddr::new(ip.destination, u16_at(ip.payload, 2)?), transport })
}
