//! Datagrams that wait to leave together, in few system calls.

use std::io::{self, IoSlice};
use std::net::SocketAddr;
use std::ops::Range;
use std::os::fd::{AsRawFd, BorrowedFd};

use nix::errno::Errno;
use nix::sys::socket::{
    ControlMessage, MsgFlags, MultiHeaders, SockaddrStorage, sendmmsg, sendmsg, setsockopt, sockopt,
};

/// Fewer are not worth offloading, and at low rates a capture on this machine should show each datagram.
const SHORTEST_TRAIN: usize = 4;

/// Datagrams that wait to be sent together.
pub struct Outbox {
    /// A train of equal datagrams below this size goes to the kernel as one (UDP segmentation offload).
    offloads_below: usize,
    octets: Vec<u8>,
    queued: Vec<(Range<usize>, SocketAddr)>,
}

impl Outbox {
    /// The most that the kernel takes as one train.
    pub const CAPACITY: usize = 64;
    /// The largest datagram over IPv4.
    pub const LARGEST: usize = 65_507;

    /// With `offload`, it uses segmentation offload if the kernel has it.
    pub fn new(socket: BorrowedFd<'_>, offload: bool) -> Self {
        // A kernel without the option would ignore it, and send the whole train as one datagram.
        let offload = offload && setsockopt(&socket, sockopt::UdpGsoSegment, &0).is_ok();
        let offloads_below = if offload { Self::LARGEST / SHORTEST_TRAIN } else { 0 };
        Self { offloads_below, octets: Vec::new(), queued: Vec::new() }
    }

    /// Sends all that waits once there is no room for more.
    pub fn queue(&mut self, socket: BorrowedFd<'_>, octets: &[u8], to: SocketAddr) -> io::Result<()> {
        self.queued.push((self.octets.len()..self.octets.len() + octets.len(), to));
        self.octets.extend_from_slice(octets);
        if self.queued.len() == Self::CAPACITY { self.flush(socket) } else { Ok(()) }
    }

    /// A datagram that cannot be sent does not hold up the others. The first such error is given.
    pub fn flush(&mut self, socket: BorrowedFd<'_>) -> io::Result<()> {
        let (mut singles_start, mut place, mut result) = (0, 0, Ok(()));
        while let Some((first, to)) = self.queued.get(place).cloned() {
            let alike = self.queued[place..]
                .iter()
                .take_while(|(other, other_to)| other.len() == first.len() && *other_to == to);
            let count = alike.take(Self::LARGEST / first.len().max(1)).count().max(1);
            if count >= SHORTEST_TRAIN && first.len() < self.offloads_below {
                result = result.and(self.send_singly(socket, singles_start..place));
                singles_start = if self.send_train(socket, first, count, to) { place + count } else { place };
            }
            place += count;
        }
        result = result.and(self.send_singly(socket, singles_start..place));
        self.queued.clear();
        self.octets.clear();
        result
    }

    fn send_train(&mut self, socket: BorrowedFd<'_>, first: Range<usize>, count: usize, to: SocketAddr) -> bool {
        let (train, size) = ([IoSlice::new(&self.octets[first.start..][..count * first.len()])], first.len() as u16);
        let segments = [ControlMessage::UdpGsoSegments(&size)];
        let sent = sendmsg(socket.as_raw_fd(), &train, &segments, MsgFlags::empty(), Some(&SockaddrStorage::from(to)));
        // A segment must fit the path's MTU, and not every device can do the work.
        if matches!(sent, Err(Errno::EINVAL | Errno::EMSGSIZE | Errno::EIO)) {
            self.offloads_below = first.len();
        }
        sent.is_ok()
    }

    fn send_singly(&self, socket: BorrowedFd<'_>, mut places: Range<usize>) -> io::Result<()> {
        let mut result = Ok(());
        while !places.is_empty() {
            let queued = &self.queued[places.clone()];
            let slices: Vec<_> = queued.iter().map(|(range, _)| [IoSlice::new(&self.octets[range.clone()])]).collect();
            let addresses: Vec<_> = queued.iter().map(|(_, to)| Some(SockaddrStorage::from(*to))).collect();
            let mut headers = MultiHeaders::<SockaddrStorage>::preallocate(queued.len(), None);
            places.start += match sendmmsg(socket.as_raw_fd(), &mut headers, &slices, &addresses, [], MsgFlags::empty())
            {
                Ok(sent) => sent.count().max(1),
                Err(Errno::EINTR) => 0,
                Err(error) => {
                    result = result.and(Err(error.into()));
                    1
                }
            };
        }
        result
    }
}
