//! A UDP socket that moves many datagrams in one system call.

use std::io::{self, IoSlice, IoSliceMut};
use std::net::{SocketAddr, UdpSocket};
use std::ops::Range;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;

use nix::errno::Errno;
use nix::sys::socket::{
    ControlMessage, MsgFlags, MultiHeaders, SockaddrStorage, recvmmsg, sendmmsg, sendmsg, setsockopt, sockopt,
};

use super::link::{Inbound, Way};

pub const BATCH: usize = 64;
/// Holds any datagram. It is no power of two, or the slots would all compete for the same cache lines.
pub const SLOT: usize = 65_536 + 576;
pub const LARGEST: usize = 65_507;
const RECEIVE_BUFFER: usize = 32 << 20;
/// Fewer are not worth offloading, and at low rates a capture on this machine should show each datagram.
const SHORTEST_TRAIN: usize = 4;

pub struct Datagrams {
    socket: UdpSocket,
    /// A train of equal datagrams below this size goes to the kernel as one (UDP segmentation offload).
    offloads_below: usize,
    octets: Vec<u8>,
    queued: Vec<(Range<usize>, SocketAddr)>,
    sending: MultiHeaders<SockaddrStorage>,
    receiving: MultiHeaders<SockaddrStorage>,
    /// The first error that sending has met.
    pub error: Option<io::Error>,
}

impl Datagrams {
    pub fn new(socket: UdpSocket, offload: bool) -> Self {
        // Only a privileged process may exceed the system's limit; the other call stops at it.
        _ = setsockopt(&socket, sockopt::RcvBufForce, &RECEIVE_BUFFER)
            .or_else(|_| setsockopt(&socket, sockopt::RcvBuf, &RECEIVE_BUFFER));
        // A kernel without the option would ignore it, and send the whole train as one datagram.
        let offload = offload && setsockopt(&socket, sockopt::UdpGsoSegment, &0).is_ok();
        Self {
            socket,
            offloads_below: if offload { LARGEST / SHORTEST_TRAIN } else { 0 },
            octets: Vec::new(),
            queued: Vec::with_capacity(BATCH),
            sending: MultiHeaders::preallocate(BATCH, None),
            receiving: MultiHeaders::preallocate(BATCH, None),
            error: None,
        }
    }

    pub fn fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }

    pub fn queue(&mut self, octets: &[u8], to: SocketAddr) {
        self.queued.push((self.octets.len()..self.octets.len() + octets.len(), to));
        self.octets.extend_from_slice(octets);
        if self.queued.len() == BATCH {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        let (mut singles_start, mut place) = (0, 0);
        while let Some((first, to)) = self.queued.get(place).cloned() {
            let alike = self.queued[place..]
                .iter()
                .take_while(|(other, other_to)| other.len() == first.len() && *other_to == to);
            let count = alike.take(LARGEST / first.len().max(1)).count().max(1);
            if count >= SHORTEST_TRAIN && first.len() < self.offloads_below {
                self.send_singly(singles_start..place);
                singles_start = if self.send_train(first, count, to) { place + count } else { place };
            }
            place += count;
        }
        self.send_singly(singles_start..place);
        self.queued.clear();
        self.octets.clear();
    }

    fn send_train(&mut self, first: Range<usize>, count: usize, to: SocketAddr) -> bool {
        let (train, size) = ([IoSlice::new(&self.octets[first.start..][..count * first.len()])], first.len() as u16);
        let segments = [ControlMessage::UdpGsoSegments(&size)];
        let sent =
            sendmsg(self.socket.as_raw_fd(), &train, &segments, MsgFlags::empty(), Some(&SockaddrStorage::from(to)));
        // A segment must fit the path's MTU, and not every device can do the work.
        if matches!(sent, Err(Errno::EINVAL | Errno::EMSGSIZE | Errno::EIO)) {
            self.offloads_below = first.len();
        }
        sent.is_ok()
    }

    fn send_singly(&mut self, mut places: Range<usize>) {
        while !places.is_empty() {
            let queued = &self.queued[places.clone()];
            let (mut slices, mut addresses) = ([[IoSlice::new(&[])]; BATCH], [None; BATCH]);
            for (place, (range, to)) in queued.iter().enumerate() {
                (slices[place], addresses[place]) =
                    ([IoSlice::new(&self.octets[range.clone()])], Some(SockaddrStorage::from(*to)));
            }
            let (fd, count) = (self.socket.as_raw_fd(), queued.len());
            places.start +=
                match sendmmsg(fd, &mut self.sending, &slices[..count], &addresses[..count], [], MsgFlags::empty()) {
                    Ok(sent) => sent.count().max(1),
                    Err(Errno::EINTR) => 0,
                    Err(error) => {
                        self.error.get_or_insert(error.into());
                        1
                    }
                };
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
            inbound
                .messages
                .extend(source.map(|source| (count * SLOT..count * SLOT + datagram.bytes, Way::Datagram(source))));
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
