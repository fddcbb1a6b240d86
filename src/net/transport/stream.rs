//! Reading and writing messages on one connection.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use bytes::{Buf, Bytes, BytesMut};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::Notify;
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::connection::{Queue, within};
use super::tap::Direction;
use super::{Flow, TcpWrites, TransportError, Transports};
use crate::net::sync::Reservation;
use crate::wire::Fault;
use crate::wire::sip::{Frame, frame};

const PING: &[u8] = b"\r\n\r\n";
const PONG: &[u8] = b"\r\n";
const READ_SIZE: usize = 16 << 10;
/// How long a peer may take over one message, sending it or reading it.
const MESSAGE_TIMEOUT: Duration = Duration::from_secs(32);
/// Reads this close together make one record, so that a peer that dribbles octets does not fill the recorder.
const RECORD_GAP: Duration = Duration::from_millis(20);
/// A message or two. Each octet costs a system call, and the later ones would show nothing new.
const OCTETS_WRITTEN_SINGLY: usize = 2048;
const BATCH_WAIT: Duration = Duration::from_millis(2);
const BATCH_SIZE: usize = 64 << 10;
const FAREWELL_TIMEOUT: Duration = Duration::from_secs(1);

pub(super) struct Stream<'a> {
    transports: &'a Transports,
    local: SocketAddr,
    flow: Flow,
    accepted: bool,
    /// The reader asks the writer for a pong.
    pinged: Notify,
    /// The reader has lost its place, so the writer is to send what is left and end.
    broken: Notify,
}

/// Octets read and not yet passed up.
#[derive(Default)]
struct Unread {
    octets: BytesMut,
    recorded: usize,
    /// When the message that they begin must be complete.
    deadline: Option<Instant>,
    reservation: Option<Reservation>,
}

impl<'a> Stream<'a> {
    pub fn new(
        transports: &'a Transports,
        socket: &TcpStream,
        flow: Flow,
        accepted: bool,
    ) -> Result<Self, TransportError> {
        let local = socket.set_nodelay(true).and_then(|()| socket.local_addr());
        let local = local.map_err(|error| TransportError::from_io(flow, &error))?;
        Ok(Self { transports, local, flow, accepted, pinged: Notify::new(), broken: Notify::new() })
    }

    pub async fn run(self, io: impl AsyncRead + AsyncWrite, queue: &mut Queue) -> Result<(), TransportError> {
        let (mut reader, mut writer) = tokio::io::split(io);
        let mut unread = Unread::default();
        let result = tokio::select! {
            biased;
            result = self.read(&mut reader, &mut unread) => result,
            result = self.write(&mut writer, queue) => match result {
                // The peer's reason for closing, such as a TLS alert, tells more than the failed write.
                Err(error) => timeout(RECORD_GAP, reader.read_u8()).await.ok().and_then(Result::err)
                    .map(|cause| self.failure(&cause))
                    .filter(|cause| matches!(cause, TransportError::Certificate(..)))
                    .map_or(Err(error), Err),
                done => done,
            },
        };
        self.record(&mut unread);
        timeout(FAREWELL_TIMEOUT, writer.shutdown()).await.ok();
        result
    }

    fn leg(&self, outgoing: bool) -> Direction {
        Direction { local: self.local, flow: self.flow, outgoing }
    }

    fn failure(&self, error: &io::Error) -> TransportError {
        TransportError::from_io(self.flow, error)
    }

    async fn read(&self, reader: &mut (impl AsyncRead + Unpin), unread: &mut Unread) -> Result<(), TransportError> {
        let fault = loop {
            unread.octets.reserve(READ_SIZE);
            let has_unrecorded = unread.recorded < unread.octets.len();
            let wake = if has_unrecorded { Some(Instant::now() + RECORD_GAP) } else { unread.deadline };
            let read = reader.read_buf(&mut unread.octets);
            let result = match wake {
                Some(wake) => timeout_at(wake, read).await.ok(),
                None => Some(read.await),
            };
            let ending = match result {
                None => {
                    self.record(unread);
                    None
                }
                Some(Ok(1..)) => None,
                Some(Ok(0)) => Some(Ok(())),
                Some(Err(error)) if error.kind() == io::ErrorKind::UnexpectedEof => Some(Ok(())),
                Some(Err(error)) => Some(Err(self.failure(&error))),
            };
            if let Some(ending) = ending {
                if !unread.octets.trim_ascii().is_empty() {
                    self.give_up(unread, cut_short(unread, "the connection ended in the middle of a message"));
                }
                return ending;
            }
            if let Err(fault) = self.pass_up(unread) {
                break fault;
            }
        };
        self.give_up(unread, fault);
        self.broken.notify_one();
        std::future::pending().await
    }

    fn pass_up(&self, unread: &mut Unread) -> Result<(), Fault> {
        loop {
            let (length, is_message) = match frame(&unread.octets) {
                Frame::Incomplete => break,
                Frame::Broken(fault) => return Err(fault),
                Frame::KeepAlive(length) => (length, false),
                Frame::Message(length) => (length, true),
            };
            // A record for each frame: packet analysers miss a message that follows a keep-alive in one segment.
            self.record_to(length, unread);
            // Copied, so that a message held for long does not pin the whole buffer.
            let bytes = Bytes::copy_from_slice(&unread.octets[..length]);
            unread.octets.advance(length);
            (unread.recorded, unread.deadline) = (unread.recorded - length, None);
            if let Some(upper) = self.transports.upper.upgrade().filter(|_| is_message) {
                self.transports.tap.message(self.leg(false), &bytes);
                upper.handle_bytes(bytes, self.flow);
            } else if self.accepted && bytes == PING {
                self.pinged.notify_one();
            }
        }
        unread.reservation = None;
        if unread.octets.is_empty() {
            if unread.octets.capacity() > 4 * READ_SIZE || unread.octets.try_reclaim(4 * READ_SIZE) {
                unread.octets = BytesMut::new();
            }
            return Ok(());
        }
        if *unread.deadline.get_or_insert_with(|| Instant::now() + MESSAGE_TIMEOUT) <= Instant::now() {
            return Err(cut_short(unread, "the rest of the message never came"));
        }
        unread.reservation = self.transports.partial_messages.reserve(unread.octets.capacity());
        unread
            .reservation
            .as_ref()
            .map(drop)
            .ok_or_else(|| cut_short(unread, "too many large messages are arriving at once"))
    }

    fn record(&self, unread: &mut Unread) {
        self.record_to(unread.octets.len(), unread);
    }

    fn record_to(&self, end: usize, unread: &mut Unread) {
        if self.transports.tap.is_recording() && unread.recorded < end {
            self.transports.tap.octets(self.leg(false), &Bytes::copy_from_slice(&unread.octets[unread.recorded..end]));
        }
        unread.recorded = unread.recorded.max(end);
    }

    fn give_up(&self, unread: &mut Unread, fault: Fault) {
        self.record(unread);
        let bytes = std::mem::take(unread).octets.freeze();
        if let Some(upper) = self.transports.upper.upgrade() {
            self.transports.tap.message(self.leg(false), &bytes);
            upper.handle_unframed(bytes, self.flow, fault);
        }
    }

    async fn write(&self, writer: &mut (impl AsyncWrite + Unpin), queue: &mut Queue) -> Result<(), TransportError> {
        let keep_alive = self.transports.keep_alive.filter(|_| !self.accepted);
        let mut singly =
            if self.transports.quirks.tcp_writes == TcpWrites::OctetByOctet { OCTETS_WRITTEN_SINGLY } else { 0 };
        loop {
            let bytes = tokio::select! {
                biased;
                next = queue.recv() => match next {
                    Some((first, _)) => self.gather(first, queue).await,
                    None => return Ok(()),
                },
                () = self.broken.notified() => return Ok(()),
                () = self.pinged.notified() => self.keep_alive(PONG),
                () = async { sleep(keep_alive.unwrap_or_default()).await }, if keep_alive.is_some() => self.keep_alive(PING),
            };
            let (slow, rest) = bytes.split_at(singly.min(bytes.len()));
            singly -= slow.len();
            let write = async { write_all(writer, slow, rest).await.map_err(|error| self.failure(&error)) };
            within(MESSAGE_TIMEOUT, self.flow, "writing", write).await?;
        }
    }

    fn keep_alive(&self, octets: &'static [u8]) -> Bytes {
        let bytes = Bytes::from_static(octets);
        self.transports.tap.octets(self.leg(true), &bytes);
        bytes
    }

    /// The octets of the next write: `first` and whatever else is waiting.
    async fn gather(&self, first: Bytes, queue: &mut Queue) -> Bytes {
        let is_batched = self.transports.quirks.tcp_writes == TcpWrites::Batched;
        if is_batched {
            sleep(BATCH_WAIT).await;
        }
        let (mut pieces, mut size, mut next) = (Vec::new(), 0, Some(first));
        while let Some(message) = next {
            self.transports.tap.octets(self.leg(true), &message);
            self.transports.tap.message(self.leg(true), &message);
            size += message.len();
            pieces.push(message);
            pieces.extend(is_batched.then(|| self.keep_alive(PING)));
            next = (size < BATCH_SIZE).then(|| queue.try_recv().ok()).flatten().map(|(bytes, _)| bytes);
        }
        if let [only] = &pieces[..] { only.clone() } else { pieces.concat().into() }
    }
}

async fn write_all(writer: &mut (impl AsyncWrite + Unpin), one_by_one: &[u8], rest: &[u8]) -> io::Result<()> {
    for octet in one_by_one {
        writer.write_u8(*octet).await?;
        writer.flush().await?;
    }
    writer.write_all(rest).await?;
    writer.flush().await
}

fn cut_short(unread: &Unread, cause: &str) -> Fault {
    Fault::new(unread.octets.len(), "RFC3261/18.3", cause)
}
