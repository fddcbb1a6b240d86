//! Choosing the next hop of a request (RFC 3261 8.1.2 and 12.2.1.1) and of a response (18.2.2).
//!
//! Host names in URIs are never looked up: they are reached through the fallback flow or the next hop.

use std::net::{IpAddr, SocketAddr};

use super::{EndpointConfig, Flow, TransportError, fields};
use crate::input::printable;
use crate::report::recorder::Protocol;
use crate::testbed::Transport;
use crate::wire::sip::{Message, Scheme, Uri};

const SIP_PORT: u16 = 5060;
const SIPS_PORT: u16 = 5061;

/// Where a request goes. A `SocketAddr` or a [`Flow`] converts into one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Destination {
    /// By its Route, else to the endpoint's next hop, else by its Request-URI.
    Routed,
    /// By its Route, else by its Request-URI; on this flow if that is out of reach. Suits a registered contact.
    RoutedOr(Flow),
    /// To this address, over the endpoint's transport.
    Address(SocketAddr),
    /// Back along a flow on which something came.
    Flow(Flow),
}

impl From<SocketAddr> for Destination {
    fn from(address: SocketAddr) -> Self {
        Self::Address(address)
    }
}

impl From<Flow> for Destination {
    fn from(flow: Flow) -> Self {
        Self::Flow(flow)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NextHop {
    pub address: SocketAddr,
    pub transport: Transport,
}

impl NextHop {
    pub fn flow(self) -> Flow {
        Flow { protocol: self.transport.protocol(), remote: self.address }
    }
}

impl From<Flow> for NextHop {
    fn from(flow: Flow) -> Self {
        Self { address: flow.remote, transport: flow.protocol.into() }
    }
}

/// Picks the hop, and makes the changes to Route and Request-URI that go with it.
pub(super) fn route(
    config: &EndpointConfig,
    request: &mut Message,
    destination: Destination,
) -> Result<NextHop, TransportError> {
    let explicit = |address: SocketAddr, transport| match permits(config, address.ip()) {
        true => Ok(NextHop { address, transport }),
        false => Err(TransportError::OutOfReach(address.to_string())),
    };
    match destination {
        Destination::Routed => follow_route(config, request, None),
        Destination::RoutedOr(flow) => follow_route(config, request, Some(flow)),
        Destination::Address(address) => explicit(address, config.transport),
        Destination::Flow(flow) => Ok(flow.into()),
    }
}

fn follow_route(
    config: &EndpointConfig,
    request: &mut Message,
    fallback: Option<Flow>,
) -> Result<NextHop, TransportError> {
    let next_hop = config.next_hop.map(|address| NextHop { address, transport: config.transport });
    if !request.has_header("Route") && fallback.is_none() && fields::to_tag(request).is_none() {
        match (&config.outbound_proxy, next_hop) {
            (Some(proxy), _) => request.prepend_header("Route", format!("<{proxy}>")),
            (None, Some(hop)) => return Ok(hop),
            (None, None) => {}
        }
    }
    let target = first_target(request);
    let indirect = fallback.map(NextHop::from).or(next_hop);
    let direct = target.as_ref().and_then(|uri| hop_of(config, uri)).filter(|hop| {
        let ip = hop.address.ip();
        // The loopback address of another machine is not ours.
        let is_foreign_loopback = ip.is_loopback() && indirect.is_some_and(|hop| !hop.address.ip().is_loopback());
        permits(config, ip) && ip.is_ipv4() == config.listen.is_ipv4() && !is_foreign_loopback
    });
    next_hop.filter(|_| config.pin_next_hop).or(direct).or(indirect).ok_or_else(|| {
        TransportError::OutOfReach(target.map_or("the target".into(), |uri| printable(&uri.to_string())))
    })
}

/// The URI of the next hop. A strict router must find itself in the Request-URI.
fn first_target(request: &mut Message) -> Option<Uri> {
    let mut routes = fields::list(request, "Route");
    let Some(first) = routes.first() else { return Uri::parse(request.request_uri()?).ok() };
    let uri = fields::uri_of(first)?;
    if uri.param("lr").is_none() {
        routes.remove(0);
        routes.push(format!("<{}>", fields::request_uri_text(request)));
        fields::set_list(request, "Route", &routes);
        request.set_request_uri(uri.without_headers());
    }
    Some(uri)
}

fn hop_of(config: &EndpointConfig, uri: &Uri) -> Option<NextHop> {
    let ip = uri.ip()?;
    let asked = uri.param("transport").map(str::to_ascii_lowercase);
    let transport = match (config.transport, asked.as_deref()) {
        (Transport::Auto, _) if uri.scheme() == Scheme::Sips => Transport::Tls,
        (Transport::Auto, Some("tls")) => Transport::Tls,
        (Transport::Auto, Some("tcp")) => Transport::Tcp,
        (transport, _) => transport,
    };
    let port = uri.port().unwrap_or(default_port(transport.protocol()));
    (port != 0).then_some(NextHop { address: SocketAddr::new(ip, port), transport })
}

fn permits(config: &EndpointConfig, ip: IpAddr) -> bool {
    ip.is_loopback() || config.reach.contains(&ip) || config.next_hop.is_some_and(|hop| hop.ip() == ip)
}

fn default_port(protocol: Protocol) -> u16 {
    if protocol == Protocol::Tls { SIPS_PORT } else { SIP_PORT }
}

/// Where the sender of `request` listens for responses, when its connection, if any, is gone.
/// The host is always the one that sent it, so a Via cannot aim responses at another.
pub(super) fn listening_flow(request: &Message, source: Flow) -> Flow {
    let mut flow = source;
    if (source.protocol.is_reliable() || fields::via_parameter(request, "rport", |_| ()).is_none())
        && let Some(via) = request.top_via()
        && via.port != Some(0)
    {
        flow.remote.set_port(via.port.unwrap_or(default_port(source.protocol)));
    }
    flow
}
