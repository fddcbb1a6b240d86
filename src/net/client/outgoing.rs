//! Making a request ready to send: its missing headers, its hop, its protocol, and the requests derived from it.

use std::sync::Arc;

use super::table::{Attempt, RequestState, Retry};
use super::{ClientTransaction, Exchange};
use crate::crypto::digest::Credentials;
use crate::net::authenticator::{self, Authenticator};
use crate::net::dialog::Pending;
use crate::net::engine::{Engine, Packet};
use crate::net::routing::{self, NextHop};
use crate::net::{Destination, Flow, TransportError, fields};
use crate::report::recorder::Protocol;
use crate::testbed::Transport;
use crate::wire::sip::{Message, Method};

/// The size above which a request needs congestion control (RFC 3261 18.1.1).
const LARGEST_FOR_UDP: usize = 1300;

/// Gives a request its Call-ID and From tag, unless it has them.
pub fn complete_identity(request: &mut Message) {
    if !request.has_header("Call-ID") {
        request.add_header("Call-ID", fields::random_text::<32>());
    }
    fields::add_tag(request, "From", &fields::new_tag());
}

/// Fills in what is missing, but for Via and Content-Length.
pub fn complete_request(request: &mut Message) {
    complete_identity(request);
    if !request.has_header("CSeq") {
        fields::set_sequence(request, 1);
    }
    if !request.has_header("Max-Forwards") {
        request.prepend_header("Max-Forwards", "70");
    }
}

impl Engine {
    pub(in crate::net) fn send(
        self: &Arc<Self>,
        mut request: Message,
        destination: Destination,
        credentials: Option<Credentials>,
        dialog: Option<Pending>,
    ) -> ClientTransaction {
        complete_request(&mut request);
        let exchange = match self.route(&mut request, destination) {
            Ok(hop) => {
                let retry = credentials.clone().map(|credentials| {
                    Box::new(Retry { request: request.clone(), hop, authenticator: Authenticator::new(credentials) })
                });
                let (attempt, packet) = self.prepare(request, hop);
                let exchange = Exchange::new(attempt.request.clone());
                self.launch(attempt, packet, RequestState { exchange: exchange.clone(), retry, dialog, cancel: None });
                exchange
            }
            Err(error) => {
                let exchange = Exchange::new(request);
                exchange.finish(Err(error.into()));
                exchange
            }
        };
        ClientTransaction { engine: self.clone(), exchange, credentials }
    }

    fn route(&self, request: &mut Message, destination: Destination) -> Result<NextHop, TransportError> {
        let hop = routing::route(&self.config, request, destination)?;
        Ok(match destination {
            // A peer that came over TLS seldom listens for it, and its certificate would not name its address.
            Destination::RoutedOr(flow)
                if flow.protocol == Protocol::Tls
                    && flow.remote.ip() == hop.address.ip()
                    && self.transports.is_connected(flow) =>
            {
                flow.into()
            }
            _ => hop,
        })
    }

    /// Sends the ACK for the 2xx `response`, and keeps it for each repeat of that response.
    pub(in crate::net) fn acknowledge(
        &self,
        response: &Message,
        mut ack: Message,
        destination: Destination,
    ) -> Result<(), TransportError> {
        let key = fields::client_key(response);
        if let Some(invite) = self.sent_request(key) {
            // RFC 3261 13.2.2.4: an ACK cannot be challenged, so it repeats the INVITE's credentials.
            for (_, name) in authenticator::HEADERS {
                if !ack.has_header(name) {
                    fields::set_list(&mut ack, name, &fields::lines(&invite, name));
                }
            }
        }
        complete_request(&mut ack);
        let flow = self.route(&mut ack, destination)?.flow();
        self.add_via(&mut ack, flow);
        let packet = self.hook_and_pack(ack, flow);
        self.keep_ack(key, response, packet.for_repeating());
        self.transmit(packet)
    }

    /// Says whether the request had none.
    fn add_via(&self, request: &mut Message, flow: Flow) -> bool {
        let is_missing = !request.has_header("Via");
        if is_missing {
            let address = self.transports.address_for(flow.protocol, Some(flow.remote));
            let rport = if self.config.quirks.new_source_port { "" } else { ";rport" };
            let alias = if flow.protocol == Protocol::Tls { ";alias" } else { "" };
            let (protocol, branch) = (flow.protocol, fields::new_branch());
            request.prepend_header("Via", format_args!("SIP/2.0/{protocol} {address};branch={branch}{rport}{alias}"));
        }
        is_missing
    }

    pub(super) fn prepare(&self, mut request: Message, hop: NextHop) -> (Attempt, Packet) {
        let own_via = self.add_via(&mut request, hop.flow());
        let (mut attempt, mut packet) = self.prepare_as_is(request, hop.flow());
        if hop.transport == Transport::Auto
            && matches!(&packet, Packet::Octets(bytes, _) if bytes.len() > LARGEST_FOR_UDP)
            && !self.refuses_tcp(hop.address)
        {
            let over_udp = attempt.request.clone();
            if own_via && let Some(via) = attempt.request.pop_value("Via") {
                attempt.request.prepend_header("Via", via.replacen("SIP/2.0/UDP", "SIP/2.0/TCP", 1));
            }
            attempt.flow.protocol = Protocol::Tcp;
            attempt.over_udp = Some(over_udp);
            packet = self.pack(&attempt.request, attempt.flow);
        }
        (attempt, packet)
    }

    pub(super) fn prepare_as_is(&self, request: Message, flow: Flow) -> (Attempt, Packet) {
        let (request, is_sent) = self.apply_hook(request);
        let packet = if is_sent { self.pack(&request, flow) } else { Packet::Dropped };
        (Attempt { key: fields::client_key(&request), request, flow, over_udp: None }, packet)
    }

    /// Sends the request again as a new transaction, with answers to the challenges that `retry` has accepted.
    pub(super) fn resend(&self, mut retry: Box<Retry>, sent: &Message, mut job: RequestState) {
        let next = || fields::sequence(&retry.request).unwrap_or_default().saturating_add(1);
        let number = job.dialog.as_ref().map_or_else(next, |dialog| dialog.next_sequence());
        fields::set_sequence(&mut retry.request, number);
        fields::renew_branch(&mut retry.request);
        retry.authenticator.authorize(&mut retry.request, sent);
        let (attempt, packet) = self.prepare(retry.request.clone(), retry.hop);
        job.retry = Some(retry);
        self.launch(attempt, packet, job);
    }
}

/// The CANCEL of `request`, or its ACK for a response that is no 2xx (RFC 3261 9.1 and 17.1.1.3).
pub(super) fn derive(request: &Message, method: Method, to_from: &Message) -> Message {
    let mut derived = Message::request(method, &fields::request_uri_text(request));
    fields::list(request, "Via").into_iter().take(1).for_each(|via| derived.add_header("Via", via));
    derived.add_header("Max-Forwards", "70");
    for (name, source) in [("Route", request), ("From", request), ("To", to_from), ("Call-ID", request)] {
        fields::set_list(&mut derived, name, &fields::lines(source, name));
    }
    fields::set_sequence(&mut derived, fields::sequence(request).unwrap_or_default());
    derived
}
