//! Which traffic is judged. All of it is still followed, since what is left out may explain what is not.

use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use super::observed::ObservedMessage;

/// A host, or one port of it.
#[derive(Clone, Copy, Debug)]
pub struct Address(IpAddr, Option<u16>);

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let with_port = text.parse::<SocketAddr>().map(Self::from);
        (with_port.or_else(|_| text.parse().map(|host| Self(host, None))))
            .map_err(|_| "write an IP address, with or without a port, such as 192.0.2.7 or [2001:db8::7]:5060".into())
    }
}

impl From<SocketAddr> for Address {
    fn from(address: SocketAddr) -> Self {
        Self(address.ip(), Some(address.port()))
    }
}

impl Address {
    fn is(self, node: Option<SocketAddr>) -> bool {
        node.is_some_and(|node| node.ip() == self.0 && self.1.is_none_or(|port| port == node.port()))
    }
}

/// An empty list takes everything.
#[derive(Default)]
pub struct Filter {
    pub addresses: Vec<Address>,
    pub senders: Vec<Address>,
    pub call_ids: Vec<String>,
}

impl Filter {
    pub fn is_empty(&self) -> bool {
        self.addresses.is_empty() && self.senders.is_empty() && self.call_ids.is_empty()
    }

    pub(super) fn takes_call_flow(&self, messages: &[ObservedMessage]) -> bool {
        let mut call_ids = messages.iter().filter_map(|observed| observed.view.message()?.call_id());
        self.call_ids.is_empty() || call_ids.any(|id| self.call_ids.iter().any(|wanted| wanted == id))
    }

    /// Whether what `party` does towards `other` is judged.
    pub(super) fn takes_party(&self, party: Option<SocketAddr>, other: Option<SocketAddr>) -> bool {
        (self.senders.is_empty() || self.senders.iter().any(|address| address.is(party)))
            && (self.addresses.is_empty()
                || self.addresses.iter().any(|address| address.is(party) || address.is(other)))
    }
}
