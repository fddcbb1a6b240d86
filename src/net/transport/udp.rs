//! Datagrams, and the ICMP errors that show a port to be dead.

use std::io;
use std::net::SocketAddr;
use std::os::fd::AsFd;
use std::sync::Arc;

use bytes::Bytes;
use socket2::{SockRef, Type};
use tokio::io::Interest;
use tokio::net::UdpSocket;

use super::tap::Direction;
use super::{Flow, Outbox, TransportError, Transports, UDP_RECEIVE_BUFFER, new_socket};
use crate::net::sync::lock;
use crate::report::recorder::Protocol;

/// Datagrams read before other tasks get a turn.
const READ_BATCH: usize = 64;
/// So many at once show that the endpoint is under load.
const BURST: usize = 8;
const SEND_ATTEMPTS: usize = 4;

pub(super) fn bind(address: SocketAddr) -> io::Result<UdpSocket> {
    let socket = new_socket(address, Type::DGRAM)?;
    socket.bind(&address.into())?;
    // Both are refinements that some systems refuse.
    socket.set_recv_buffer_size(UDP_RECEIVE_BUFFER).ok();
    icmp::enable(&socket, address).ok();
    UdpSocket::from_std(socket.into())
}

impl Transports {
    pub(super) async fn read_datagrams(self: Arc<Self>, socket: Arc<UdpSocket>) {
        let mut buffer = Vec::with_capacity(usize::from(u16::MAX));
        let mut outboxes = Some([(); 2].map(|()| Outbox::new(socket.as_fd(), true)));
        while let Ok(ready) = socket.ready(Interest::READABLE | Interest::ERROR).await {
            let mut count = 0;
            while count < READ_BATCH {
                buffer.clear();
                match socket.try_recv_buf_from(&mut buffer) {
                    Ok((_, remote)) => self.impair(Bytes::copy_from_slice(&buffer), remote, Self::take_datagram),
                    Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                    // An ICMP error, which the error queue describes better.
                    Err(_) => {}
                }
                count += 1;
            }
            if ready.is_error() {
                self.read_errors(&socket);
            }
            if self.gathers && count >= BURST {
                *lock(&self.gathered) = outboxes.take();
                tokio::task::yield_now().await;
                outboxes = lock(&self.gathered).take();
                // What is not sent is as good as lost, which retransmission makes up for.
                outboxes.iter_mut().flatten().for_each(|outbox| _ = outbox.flush(socket.as_fd()));
            } else if count == READ_BATCH || ready.is_error() {
                tokio::task::yield_now().await;
            }
        }
    }

    fn read_errors(&self, socket: &UdpSocket) {
        for _ in 0..READ_BATCH {
            let Ok(report) = socket.try_io(Interest::ERROR, || icmp::next(socket)) else { break };
            if let Some((remote, error)) = report {
                let flow = Flow { protocol: Protocol::Udp, remote };
                self.fail(flow, TransportError::from_io(flow, &error), true);
            }
        }
    }

    fn take_datagram(self: &Arc<Self>, bytes: Bytes, remote: SocketAddr) {
        let flow = Flow { protocol: Protocol::Udp, remote };
        let leg = Direction { local: self.address_for(Protocol::Udp, Some(remote)), flow, outgoing: false };
        self.tap.octets(leg, &bytes);
        let is_keep_alive = bytes.iter().all(|octet| matches!(octet, b'\r' | b'\n' | b' ' | 0));
        if let Some(upper) = self.upper.upgrade().filter(|_| !is_keep_alive) {
            self.tap.message(leg, &bytes);
            upper.handle_bytes(bytes, flow);
        }
    }

    pub(super) fn send_datagram(self: &Arc<Self>, bytes: Bytes, flow: Flow) -> Result<(), TransportError> {
        if self.quirks.impairment.is_none() {
            return self.write_datagram(&bytes, flow);
        }
        self.impair(bytes, flow.remote, |this, bytes, remote| {
            let flow = Flow { protocol: Protocol::Udp, remote };
            this.write_datagram(&bytes, flow).unwrap_or_else(|error| this.fail(flow, error, true));
        });
        Ok(())
    }

    /// Passes a datagram on as often, and as late, as the impairment says.
    fn impair(self: &Arc<Self>, bytes: Bytes, remote: SocketAddr, pass: fn(&Arc<Self>, Bytes, SocketAddr)) {
        let action = self.impairments.action();
        for bytes in std::iter::repeat_n(bytes, action.copies) {
            let Some(delay) = action.delay else {
                pass(self, bytes, remote);
                continue;
            };
            let this = self.clone();
            self.runtime.spawn(async move {
                tokio::time::sleep(delay).await;
                pass(&this, bytes, remote);
            });
        }
    }

    fn write_datagram(&self, bytes: &Bytes, flow: Flow) -> Result<(), TransportError> {
        let socket = lock(&self.open).as_ref().ok_or(TransportError::Closed)?.udp.clone();
        let failed = |error| TransportError::from_io(flow, &error);
        let mut leg = Direction { local: self.address_for(Protocol::Udp, Some(flow.remote)), flow, outgoing: true };
        let mut own_socket = None;
        if self.quirks.new_source_port && !bytes.starts_with(b"SIP/") {
            let fresh = std::net::UdpSocket::bind((leg.local.ip(), 0)).map_err(failed)?;
            leg.local = fresh.local_addr().map_err(failed)?;
            own_socket = Some(fresh);
        }
        let socket = own_socket.as_ref().map_or_else(|| SockRef::from(&*socket), SockRef::from);
        if bytes.len() > largest_datagram(flow.remote) {
            return Err(TransportError::Failed(flow, format!("{} octets do not fit in a datagram", bytes.len())));
        }
        // Recorded first, or the answer could come to stand before it.
        self.tap.octets(leg, bytes);
        self.tap.message(leg, bytes);
        if let Some([responses, requests]) = lock(&self.gathered).as_mut().filter(|_| own_socket.is_none()) {
            // Kept apart, since only a run of datagrams of one size can be offloaded.
            let outbox = if bytes.starts_with(b"SIP/") { responses } else { requests };
            _ = outbox.queue(socket.as_fd(), bytes, flow.remote);
            return Ok(());
        }
        send_to(&socket, bytes, flow.remote).map_err(failed)
    }
}

/// What is left of an IP packet's 16-bit length after the headers that it counts.
fn largest_datagram(remote: SocketAddr) -> usize {
    usize::from(u16::MAX) - 8 - if remote.is_ipv4() { 20 } else { 0 }
}

/// A call may fail with the ICMP error of an earlier datagram to someone else, so a failure is tried again.
fn send_to(socket: &SockRef<'_>, bytes: &[u8], remote: SocketAddr) -> io::Result<()> {
    let mut attempts = SEND_ATTEMPTS;
    loop {
        attempts -= 1;
        let Err(error) = socket.send_to(bytes, &remote.into()) else { return Ok(()) };
        let is_congestion =
            error.kind() == io::ErrorKind::WouldBlock || error.raw_os_error() == Some(nix::libc::ENOBUFS);
        // Either is as good as a loss, which retransmission makes up for.
        if is_congestion || (attempts == 0 && error.kind() == io::ErrorKind::ConnectionRefused) {
            return Ok(());
        }
        if attempts == 0 {
            return Err(error);
        }
    }
}

#[cfg(target_os = "linux")]
mod icmp {
    use std::os::fd::AsRawFd;

    use nix::errno::Errno;
    use nix::sys::socket::{ControlMessageOwned, MsgFlags, SockaddrStorage, recvmsg, setsockopt, sockopt};

    use super::*;

    pub fn enable(socket: &socket2::Socket, address: SocketAddr) -> nix::Result<()> {
        match address {
            SocketAddr::V4(_) => setsockopt(socket, sockopt::Ipv4RecvErr, &true),
            SocketAddr::V6(_) => setsockopt(socket, sockopt::Ipv6RecvErr, &true),
        }
    }

    /// Takes one report from the error queue, and gives the destination if it says that this is unreachable.
    pub fn next(socket: &UdpSocket) -> io::Result<Option<(SocketAddr, io::Error)>> {
        let mut control = nix::cmsg_space!(nix::libc::sock_extended_err, nix::libc::sockaddr_in6);
        let report =
            recvmsg::<SockaddrStorage>(socket.as_raw_fd(), &mut [], Some(&mut control), MsgFlags::MSG_ERRQUEUE)?;
        let errno = report.cmsgs()?.find_map(|message| match message {
            ControlMessageOwned::Ipv4RecvErr(error, _) | ControlMessageOwned::Ipv6RecvErr(error, _) => {
                Some(Errno::from_raw(error.ee_errno.cast_signed()))
            }
            _ => None,
        });
        let remote = report.address.and_then(|address| {
            let v4 = address.as_sockaddr_in().map(|&v4| SocketAddr::from(v4));
            v4.or_else(|| address.as_sockaddr_in6().map(|&v6| SocketAddr::from(v6)))
        });
        let fatal =
            errno.filter(|errno| matches!(errno, Errno::ECONNREFUSED | Errno::EHOSTUNREACH | Errno::ENETUNREACH));
        Ok(remote.zip(fatal.map(io::Error::from)))
    }
}

/// Elsewhere an unconnected socket hears nothing of ICMP, and a dead port shows as a timeout.
#[cfg(not(target_os = "linux"))]
mod icmp {
    use super::*;

    pub fn enable(_: &socket2::Socket, _: SocketAddr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn next(_: &UdpSocket) -> io::Result<Option<(SocketAddr, io::Error)>> {
        Err(io::ErrorKind::WouldBlock.into())
    }
}
