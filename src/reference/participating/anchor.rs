//! What the participating function needs to end a peer's MSRP session itself.

use std::net::IpAddr;

use super::Participating;
use crate::net::media::{MsrpEndpoint, MsrpSettings};
use crate::reference::refusal::Refusal;
use crate::report::recorder::Recorder;
use crate::testbed::local_ip_towards;
use crate::wire::sdp::{Sdp, Setup};
use crate::wire::sip::Status;

pub const BAD_MEDIA: Refusal = Refusal::new(Status::NOT_ACCEPTABLE_HERE);

impl Participating {
    /// An MSRP port that `peer` can reach.
    pub(super) async fn msrp_port(&self, peer: std::net::SocketAddr) -> Result<MsrpEndpoint, Refusal> {
        let address = local_ip_towards(peer).unwrap_or(self.endpoint.local_addr().ip());
        MsrpEndpoint::bind(address).await.map_err(|_| Refusal::new(Status::SERVER_INTERNAL_ERROR))
    }

    pub(super) fn msrp_settings(&self) -> MsrpSettings {
        MsrpSettings { hook: self.faults.msrp_hook(), ..MsrpSettings::new(self.testbed.timeout, Recorder::off()) }
    }

    /// Whether `peer` describes MSRP, at a host that the testbed names unless the peer makes the connection.
    pub(super) fn can_anchor(&self, peer: &Sdp, is_offer: bool) -> bool {
        let is_named = |ip: IpAddr| ip.is_loopback() || self.testbed.hosts().contains(&ip);
        let peer_connects = peer.setup() == Some(Setup::Active) || (is_offer && peer.setup() != Some(Setup::Passive));
        peer.media_line().is_some_and(|media| media.port != 0 && media.protocol == "TCP/MSRP")
            && peer.path().is_some_and(|path| {
                peer_connects || path.next_hop().host.trim_matches(['[', ']']).parse().is_ok_and(is_named)
            })
    }
}
