//! The neutral far end, which answers every request with 202, and the floor: a sender that does no SIP work at all.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::io::{IoSlice, IoSliceMut};
use std::net::{SocketAddr, UdpSocket};
use std::os::fd::{AsFd, AsRawFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use mcdata_lab::internals::Outbox;
use nix::sys::socket::{MsgFlags, MultiHeaders, SockaddrIn, recvmmsg, sendmmsg, setsockopt, sockopt};

const BATCH: usize = Outbox::CAPACITY;
const SLOT: usize = 4096 + 64;
const RECEIVE_BUFFER: usize = 32 << 20;

#[derive(Default)]
pub struct Seen {
    pub requests: u64,
    /// Call-IDs. There are fewer than requests if any was retransmitted.
    pub distinct: u64,
    /// From the first request to the last.
    pub span: Duration,
    pub sample: Vec<u8>,
}

struct Socket {
    socket: UdpSocket,
    slots: Vec<u8>,
    receiving: MultiHeaders<SockaddrIn>,
    sending: MultiHeaders<SockaddrIn>,
}

impl Socket {
    fn new(socket: UdpSocket) -> Self {
        _ = setsockopt(&socket, sockopt::RcvBufForce, &RECEIVE_BUFFER)
            .or_else(|_| setsockopt(&socket, sockopt::RcvBuf, &RECEIVE_BUFFER));
        socket.set_read_timeout(Some(Duration::from_millis(100))).unwrap();
        let headers = || MultiHeaders::preallocate(BATCH, None);
        Self { socket, slots: vec![0; BATCH * SLOT], receiving: headers(), sending: headers() }
    }

    /// The length and source of what is now in each slot.
    fn receive(&mut self) -> Vec<(usize, Option<SockaddrIn>)> {
        let mut slices: Vec<_> = self.slots.chunks_mut(SLOT).map(|slot| [IoSliceMut::new(slot)]).collect();
        let received =
            recvmmsg(self.socket.as_raw_fd(), &mut self.receiving, &mut slices, MsgFlags::MSG_WAITFORONE, None);
        received.into_iter().flatten().map(|datagram| (datagram.bytes, datagram.address)).collect()
    }

    fn send(&mut self, datagrams: &[[IoSlice<'_>; 1]], to: &[Option<SockaddrIn>]) -> usize {
        sendmmsg(self.socket.as_raw_fd(), &mut self.sending, datagrams, to, [], MsgFlags::empty())
            .map_or(0, Iterator::count)
    }
}

pub struct Reflector {
    pub address: SocketAddr,
    stop: Arc<AtomicBool>,
    thread: JoinHandle<Seen>,
}

impl Reflector {
    /// Room for the `expected` Call-IDs is made first, so that the far end does not pause to grow.
    pub fn start(core: usize, expected: u64) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        let (address, stop) = (socket.local_addr().unwrap(), Arc::new(AtomicBool::new(false)));
        let stopped = stop.clone();
        let thread = thread::spawn(move || {
            crate::pin(core);
            let (mut socket, mut seen, mut first) = (Socket::new(socket), Seen::default(), None);
            let (hasher, mut call_ids) = (RandomState::new(), Vec::with_capacity(expected as usize));
            // Answers leave with segmentation offload, or the far end would be the limit before the generator is.
            let (mut outbox, mut answer) = (Outbox::new(socket.socket.as_fd(), true), Vec::new());
            while !stopped.load(Ordering::Relaxed) {
                let received = socket.receive();
                for (slot, (length, source)) in socket.slots.chunks(SLOT).zip(&received) {
                    call_ids.push(hasher.hash_one(accept(&slot[..*length], &mut answer)));
                    outbox.queue(socket.socket.as_fd(), &answer, source.unwrap().into()).unwrap();
                }
                outbox.flush(socket.socket.as_fd()).unwrap();
                let Some((length, _)) = received.first() else { continue };
                if seen.sample.is_empty() {
                    seen.sample = socket.slots[..*length].to_vec();
                }
                seen.span = first.get_or_insert_with(Instant::now).elapsed();
            }
            Seen { requests: call_ids.len() as u64, distinct: HashSet::<u64>::from_iter(call_ids).len() as u64, ..seen }
        });
        Self { address, stop, thread }
    }

    pub fn finish(self) -> Seen {
        self.stop.store(true, Ordering::Relaxed);
        self.thread.join().unwrap()
    }
}

/// Writes the 202, and gives the Call-ID line.
fn accept<'a>(request: &'a [u8], answer: &mut Vec<u8>) -> &'a [u8] {
    answer.clear();
    answer.extend_from_slice(b"SIP/2.0 202 Accepted\r\n");
    let (mut start, mut call_id) = (0, &request[..0]);
    for end in memchr::memchr_iter(b'\n', request) {
        let line = request[start..end].trim_ascii_end();
        start = end + 1;
        match line {
            [] => break,
            [b'T', b'o', b':', ..] => answer.extend_from_slice(line),
            [b'V', b'i', b'a', b':', ..] | [b'F', b'r', b'o', b'm', b':', ..] | [b'C', b'S', ..] => {
                answer.extend_from_slice(line)
            }
            [b'C', b'a', b'l', b'l', ..] => {
                call_id = line;
                answer.extend_from_slice(line);
            }
            _ => continue,
        }
        answer.extend_from_slice(if line.starts_with(b"To:") { b";tag=far\r\n" } else { b"\r\n" });
    }
    answer.extend_from_slice(b"Content-Length: 0\r\n\r\n");
    call_id
}

/// Sends the same octets as fast as they are answered, with `sendmmsg` and `recvmmsg`. Gives the number of answers.
pub fn floor(to: SocketAddr, request: &[u8], time: Duration) -> u64 {
    let mut socket = Socket::new(UdpSocket::bind("127.0.0.1:0").unwrap());
    socket.socket.connect(to).unwrap();
    let (start, mut sent, mut answered) = (Instant::now(), 0, 0);
    while start.elapsed() < time {
        while sent - answered < 4 * BATCH && start.elapsed() < time {
            sent += socket.send(&[[IoSlice::new(request)]; BATCH], &[None; BATCH]);
        }
        answered += socket.receive().len();
    }
    answered as u64
}
