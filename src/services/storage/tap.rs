//! Tells the recorder what passes an HTTP connection, which carries one request and its response.

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::LazyLock;
use std::task::{Context, Poll, ready};
use std::time::SystemTime;

use bytes::Bytes;
use regex::bytes::Regex;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

use crate::report::recorder::{Protocol, Record, Recorder, Seen, TrafficKind};

/// Of a longer message, the trace has only the start.
const LONGEST_KEPT: usize = 32 << 10;

static CREDENTIALS: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?i-u)\nauthorization:[ \t]*(?:bearer )?([^\r\n]*)").expect("the pattern is valid"));

pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

#[derive(Clone, Copy)]
pub struct Ends {
    local: SocketAddr,
    remote: SocketAddr,
    protocol: Protocol,
}

impl Ends {
    pub fn of(socket: &TcpStream, is_secure: bool) -> io::Result<Self> {
        socket.set_nodelay(true)?;
        let protocol = if is_secure { Protocol::Tls } else { Protocol::Tcp };
        Ok(Self { local: socket.local_addr()?, remote: socket.peer_addr()?, protocol })
    }
}

/// What has gone one way since anything went the other.
struct Run {
    time: SystemTime,
    outgoing: bool,
    octets: Vec<u8>,
}

pub struct Tap {
    stream: Box<dyn Stream>,
    ends: Ends,
    recorder: Recorder,
    run: Option<Run>,
}

impl Tap {
    pub fn new(stream: Box<dyn Stream>, ends: Ends, recorder: Recorder) -> Self {
        Self { stream, ends, recorder, run: None }
    }

    fn note(&mut self, outgoing: bool, octets: &[u8]) {
        if octets.is_empty() || !self.recorder.is_on() {
            return;
        }
        if self.run.as_ref().is_some_and(|run| run.outgoing != outgoing) {
            self.report();
        }
        let run = self.run.get_or_insert_with(|| Run { time: SystemTime::now(), outgoing, octets: Vec::new() });
        run.octets.extend_from_slice(&octets[..octets.len().min(LONGEST_KEPT - run.octets.len())]);
    }

    fn report(&mut self) {
        let Some(Run { time, outgoing, mut octets }) = self.run.take() else { return };
        // A peer's token is no secret that the testbed knows, so the reports could not mask it later.
        if let Some(token) = CREDENTIALS.captures(&octets).and_then(|found| found.get(1)).map(|token| token.range()) {
            octets[token].fill(b'*');
        }
        let (Ends { local, remote, protocol }, bytes) = (self.ends, Bytes::from(octets));
        let (source, destination) = if outgoing { (local, remote) } else { (remote, local) };
        self.recorder.record(Record { time, protocol, source, destination, outgoing, bytes: bytes.clone() });
        self.recorder.see(Seen {
            time,
            kind: TrafficKind::Http,
            protocol,
            source,
            destination,
            outgoing,
            bytes,
            retransmission: false,
        });
    }
}

impl Drop for Tap {
    fn drop(&mut self) {
        self.report();
    }
}

impl AsyncRead for Tap {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let earlier = buffer.filled().len();
        ready!(Pin::new(&mut self.stream).poll_read(context, buffer))?;
        self.note(false, &buffer.filled()[earlier..]);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Tap {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context<'_>, octets: &[u8]) -> Poll<io::Result<usize>> {
        let written = ready!(Pin::new(&mut self.stream).poll_write(context, octets))?;
        self.note(true, &octets[..written]);
        Poll::Ready(Ok(written))
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
