//! A UDP socket that moves many datagrams in one system call.

use std::io::{self, IoSliceMut};
use std::net::{SocketAddr, UdpSocket};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;

use nix::sys::socket::{MsgFlags, MultiHeaders, SockaddrStorage, recvmmsg, setsockopt, sockopt};

use super::link::{Inbound, ReturnPath};
use crate::net::Outbox;

pub const BATCH: usize = Outbox::CAPACITY;
/// Holds any datagram. It is no power of two, or the slots would all compete for the same cache lines.
pub const SLOT: usize = 65_536 + 576;
const RECEIVE_BUFFER: usize = 32 << 20;

pub struct Datagrams {
    socket: UdpSocket,
    outbox: Outbox,
    receiving: MultiHeaders<SockaddrStorage>,
    /// The first error that sending has met.
    pub error: Option<io::Error>,
}

impl Datagrams {
    pub fn new(socket: UdpSocket, offload: bool) -> Self {
        // Only a privileged process may exceed the system's limit; the other call stops at it.
        _ = setsockopt(&socket, sockopt::RcvBufForce, &RECEIVE_BUFFER)
            .or_else(|_| setsockopt(&socket, sockopt::RcvBuf, &RECEIVE_BUFFER));
        let outbox = Outbox::new(socket.as_fd(), offload);
        Self { socket, outbox, receiving: MultiHeaders::preallocate(BATCH, None), error: None }
    }

    pub fn fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }

    pub fn queue(&mut self, octets: &[u8], to: SocketAddr) {
        if let Err(error) = self.outbox.queue(self.socket.as_fd(), octets, to) {
            self.error.get_or_insert(error);
        }
    }

    pub fn flush(&mut self) {
        if let Err(error) = self.outbox.flush(self.socket.as_fd()) {
            self.error.get_or_insert(error);
        }
    }

    /// Says whether more may be waiting.
    pub fn receive(&mut self, inbound: &mut Inbound) -> bool {
        let mut slots = inbound.octets.chunks_mut(SLOT);
        let mut slices: [_; BATCH] = std::array::from_fn(|_| [IoSliceMut::new(slots.next().unwrap_or_default())]);
        let received =
            recvmmsg(self.socket.as_raw_fd(), &mut self.receiving, &mut slices, MsgFlags::MSG_DONTWAIT, None);
        let mut count = 0;
        for datagram in received.into_iter().flatten() {
            let source = datagram.address.and_then(|address| {
                let v4 = address.as_sockaddr_in().map(|&v4| SocketAddr::from(v4));
                v4.or_else(|| address.as_sockaddr_in6().map(|&v6| SocketAddr::from(v6)))
            });
            inbound.messages.extend(
                source.map(|source| (count * SLOT..count * SLOT + datagram.bytes, ReturnPath::Datagram(source))),
            );
            count += 1;
        }
        count == BATCH
    }

    /// How many datagrams the kernel has thrown away because this socket was full.
    pub fn dropped(&self) -> u64 {
        const INODE_COLUMN: usize = 9;
        let own = std::fs::metadata(format!("/proc/self/fd/{}", self.socket.as_raw_fd()))
            .map(|socket| socket.ino().to_string());
        let Ok(own) = own else { return 0 };
        let tables =
            ["udp", "udp6"].map(|name| std::fs::read_to_string(format!("/proc/self/net/{name}")).unwrap_or_default());
        let mut rows = tables.iter().flat_map(|table| table.lines());
        let row = rows.find(|row| row.split_whitespace().nth(INODE_COLUMN) == Some(&own));
        row.and_then(|row| row.split_whitespace().last()?.parse().ok()).unwrap_or(0)
    }
}
