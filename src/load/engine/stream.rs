//! A TCP or TLS connection that never blocks.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::os::fd::AsFd;
use std::time::Duration;

use nix::poll::{PollFd, PollFlags};
use rustls::ClientConnection;

use super::link::{Inbound, ReturnPath};
use crate::net::tls::TlsClient;
use crate::wire::sip::{Frame, frame};

/// A peer that has stopped reading gets no more than this queued for it.
const MOST_UNSENT: usize = 32 << 20;

pub struct Stream {
    socket: TcpStream,
    tls: Option<Box<ClientConnection>>,
    unsent: VecDeque<u8>,
    unread: Vec<u8>,
}

/// How to reach the system.
#[derive(Clone)]
pub struct Dialler {
    pub address: SocketAddr,
    pub tls: Option<TlsClient>,
    pub timeout: Duration,
}

impl Dialler {
    /// Blocks until the connection stands, and its handshake is done.
    pub fn connect(&self) -> io::Result<Stream> {
        let socket = TcpStream::connect_timeout(&self.address, self.timeout)?;
        let mut stream = Stream::new(socket)?;
        let Some(client) = &self.tls else { return Ok(stream) };
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
            let host = self.address.ip().to_string();
            let handshake = client.connect(tokio::net::TcpStream::from_std(stream.socket)?, &host);
            let (socket, tls) =
                tokio::time::timeout(self.timeout, handshake).await?.map_err(io::Error::other)?.into_inner();
            stream = Stream { tls: Some(tls.into()), ..Stream::new(socket.into_std()?)? };
            Ok(stream)
        })
    }
}

impl Stream {
    pub fn new(socket: TcpStream) -> io::Result<Self> {
        socket.set_nonblocking(true)?;
        socket.set_nodelay(true)?;
        Ok(Self { socket, tls: None, unsent: VecDeque::new(), unread: Vec::new() })
    }

    pub fn interest(&self) -> PollFd<'_> {
        let has_output = !self.unsent.is_empty() || self.tls.as_ref().is_some_and(|tls| tls.wants_write());
        PollFd::new(
            self.socket.as_fd(),
            if has_output { PollFlags::POLLIN | PollFlags::POLLOUT } else { PollFlags::POLLIN },
        )
    }

    /// `false` if there is no room.
    pub fn queue(&mut self, octets: &[u8]) -> bool {
        let has_room = self.unsent.len() + octets.len() <= MOST_UNSENT;
        if has_room {
            self.unsent.extend(octets);
        }
        has_room
    }

    /// Writes what the socket takes.
    pub fn flush(&mut self) -> io::Result<()> {
        loop {
            let unsent = self.unsent.as_slices().0;
            let written = match &mut self.tls {
                Some(tls) if tls.wants_write() => tls.write_tls(&mut self.socket).map(|_| 0),
                _ if unsent.is_empty() => return Ok(()),
                Some(tls) => tls.writer().write(unsent),
                None => self.socket.write(unsent),
            };
            match written {
                Ok(count) => drop(self.unsent.drain(..count)),
                Err(error) if must_wait(&error) => return Ok(()),
                Err(error) => return Err(error),
            }
        }
    }

    /// Adds the whole messages that have come. Says whether more may be waiting.
    pub fn receive(&mut self, return_path: ReturnPath, inbound: &mut Inbound) -> io::Result<bool> {
        match self.read(&mut inbound.read_buffer) {
            Ok(0) => return Err(io::Error::new(ErrorKind::UnexpectedEof, "the peer closed it")),
            Ok(count) => self.unread.extend_from_slice(&inbound.read_buffer[..count]),
            Err(error) if must_wait(&error) => return Ok(false),
            Err(error) => return Err(error),
        }
        let mut start = 0;
        loop {
            start += match frame(&self.unread[start..]) {
                Frame::Incomplete => break,
                Frame::Broken(fault) => return Err(io::Error::other(fault.message)),
                Frame::KeepAlive(length) => {
                    if length == 4 {
                        self.queue(b"\r\n");
                    }
                    length
                }
                Frame::Message(length) => {
                    inbound.push(&self.unread[start..][..length], return_path);
                    length
                }
            };
        }
        self.unread.drain(..start);
        Ok(true)
    }

    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(tls) = &mut self.tls else { return self.socket.read(buffer) };
        loop {
            match tls.reader().read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                read => return read,
            }
            if tls.read_tls(&mut self.socket)? == 0 {
                return Ok(0);
            }
            tls.process_new_packets().map_err(io::Error::other)?;
        }
    }
}

fn must_wait(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
