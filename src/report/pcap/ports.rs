//! Wireshark goes by port before it looks at content, and gives some ports that a system hands out to other protocols.

use std::collections::{BTreeSet, HashMap};
use std::net::SocketAddr;

/// The ports from 32768 up that `tshark -G decodes` (4.0) lists for UDP or TCP.
const CLAIMED: [u16; 35] = [
    34962, 34980, 37008, 41170, 44321, 44322, 44818, 45564, 47000, 47808, 48049, 48898, 49999, 54328, 56000, 56001,
    56500, 56501, 57000, 57001, 57032, 57033, 57500, 57501, 57532, 57533, 59000, 59001, 59032, 59033, 59500, 59501,
    59532, 59533, 60001,
];

/// A free port for each claimed one that the trace uses.
pub struct SubstitutePorts(HashMap<u16, u16>);

impl SubstitutePorts {
    pub fn new(addresses: impl Iterator<Item = SocketAddr>) -> Self {
        let used: BTreeSet<u16> = addresses.map(|address| address.port()).collect();
        let free = (1024..=u16::MAX).rev().filter(|port| !used.contains(port) && !CLAIMED.contains(port));
        Self(used.iter().copied().filter(|port| CLAIMED.contains(port)).zip(free).collect())
    }

    /// Changes a claimed port, and gives the packet comment that says so.
    pub fn apply(&self, address: &mut SocketAddr) -> Option<String> {
        let real = address.port();
        address.set_port(*self.0.get(&real)?);
        Some(format!("port {} stands for {real}, which Wireshark gives to another protocol", address.port()))
    }
}
