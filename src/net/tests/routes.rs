//! The choice of a next hop. Nothing is sent here.

use super::*;
use crate::net::routing::route;

fn address(text: &str) -> SocketAddr {
    text.parse().unwrap()
}

fn in_dialog(target: &str) -> Message {
    Message::request(Method::Bye, target).with_header("To", "<sip:bob@example.invalid>;tag=b")
}

fn behind_proxy() -> EndpointConfig {
    EndpointConfig { next_hop: Some(address("192.0.2.1:5070")), reach: vec![[192, 0, 2, 2].into()], ..config() }
}

#[test]
fn a_target_out_of_reach_goes_by_the_flow_or_the_next_hop() {
    let flow = Flow { protocol: Protocol::Tcp, remote: address("192.0.2.3:40000") };
    let hop = |target, destination| route(&behind_proxy(), &mut in_dialog(target), destination).unwrap().flow();
    assert_eq!(hop("sip:192.0.2.2;transport=TCP", Destination::Routed).to_string(), "192.0.2.2:5060 over TCP");
    assert_eq!(hop("sips:192.0.2.2", Destination::RoutedOr(flow)).to_string(), "192.0.2.2:5061 over TLS");
    for target in [
        "sip:198.51.100.1",
        "sip:host.invalid",
        "tel:+15550100",
        "sip:127.0.0.1",
        "sip:[2001:db8::1]",
        "sip:192.0.2.2:0",
    ] {
        assert_eq!(hop(target, Destination::RoutedOr(flow)), flow);
        assert_eq!(hop(target, Destination::Routed).remote, address("192.0.2.1:5070"));
    }
}

#[test]
fn with_no_way_round_a_target_out_of_reach_is_an_error() {
    for destination in [Destination::Routed, address("198.51.100.1:5060").into()] {
        let choose =
            |reach| route(&EndpointConfig { reach, ..config() }, &mut in_dialog("sip:198.51.100.1"), destination);
        assert!(matches!(choose(config().reach), Err(TransportError::OutOfReach(_))));
        assert_eq!(choose(vec![address("198.51.100.1:0").ip()]).unwrap().address, address("198.51.100.1:5060"));
    }
}

#[test]
fn a_pinned_next_hop_takes_everything() {
    let pinned = EndpointConfig { pin_next_hop: true, ..behind_proxy() };
    assert_eq!(
        Some(route(&pinned, &mut in_dialog("sip:192.0.2.2"), Destination::Routed).unwrap().address),
        pinned.next_hop
    );
}

#[test]
fn an_outbound_proxy_becomes_the_route_of_a_new_request() {
    let outbound_proxy = Some("sip:192.0.2.2:5080;lr".parse().unwrap());
    let mut message = request(Method::Message);
    let hop = route(&EndpointConfig { outbound_proxy, ..behind_proxy() }, &mut message, Destination::Routed).unwrap();
    assert_eq!(
        (hop.address, message.values("Route")),
        (address("192.0.2.2:5080"), vec!["<sip:192.0.2.2:5080;lr>".into()])
    );
}

#[test]
fn a_strict_router_takes_the_place_of_the_request_uri() {
    let mut bye = in_dialog("sip:bob@host.invalid").with_header("Route", "<sip:192.0.2.2>, <sip:second.invalid;lr>");
    assert_eq!(route(&behind_proxy(), &mut bye, Destination::Routed).unwrap().address, address("192.0.2.2:5060"));
    assert_eq!(bye.request_uri(), Some("sip:192.0.2.2"));
    assert_eq!(bye.values("Route"), ["<sip:second.invalid;lr>", "<sip:bob@host.invalid>"]);
}
