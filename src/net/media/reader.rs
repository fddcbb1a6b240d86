//! The task that reads an MSRP connection: it checks each frame, answers it, and passes content on.

use std::collections::HashMap;
use std::sync::Arc;

use bytes::{Bytes, BytesMut};
use tokio::io::AsyncReadExt;
use tokio::net::tcp::OwnedReadHalf;
use tokio::sync::{mpsc, oneshot};
use tokio::task::AbortHandle;

use super::incoming::Piece;
use super::link::Link;
use super::{Incoming, MediaError, Policy};
use crate::wire::Fault;
use crate::wire::msrp::{ByteRange, Event, Flag, Frame, Head, Parser, Start, header};

const READ_SIZE: usize = 64 * 1024;
const QUEUED_PIECES: usize = 64;
const MOST_OPEN_MESSAGES: usize = 32;
/// How much of a frame's content the reports show. The trace has all of it.
const MOST_CONTENT_SHOWN: usize = 64 * 1024;

pub(super) struct Reader {
    link: Arc<Link>,
    replies: mpsc::Sender<Bytes>,
    arrivals: mpsc::Sender<Result<Incoming, MediaError>>,
    /// On the passive side, until the first SEND.
    binding: Option<oneshot::Sender<Result<(), MediaError>>>,
    /// Messages of which more chunks are due, by Message-ID.
    open: HashMap<String, Assembly>,
}

#[derive(Default)]
struct Assembly {
    /// Set once the consumer has been told of the message.
    consumer: Option<mpsc::Sender<Piece>>,
    received: u64,
    size: Option<u64>,
    /// The status that the rest of a failed message gets.
    refusal: Option<u16>,
}

/// The frame that is being read.
struct CurrentFrame {
    head: Head,
    has_content: bool,
    length: u64,
    shown: Vec<u8>,
    /// The message that a SEND belongs to.
    assembly: Option<Assembly>,
}

impl Reader {
    pub fn new(
        link: Arc<Link>,
        replies: mpsc::Sender<Bytes>,
        arrivals: mpsc::Sender<Result<Incoming, MediaError>>,
        binding: Option<oneshot::Sender<Result<(), MediaError>>>,
    ) -> Self {
        Self { link, replies, arrivals, binding, open: HashMap::new() }
    }

    pub async fn run(mut self, mut socket: OwnedReadHalf, writer: AbortHandle) {
        let mut current = None;
        let Err(reason) = self.read(&mut socket, &mut current).await;
        if let MediaError::Malformed(fault) = &reason {
            self.link.note(fault.clone());
        }
        self.link.end(reason.clone());
        writer.abort();
        drop(socket);
        let unfinished = current.and_then(|current| current.assembly).into_iter().chain(self.open.into_values());
        for consumer in unfinished.filter_map(|assembly| assembly.consumer) {
            // A consumer whose queue is full learns from its closing that the connection dropped.
            consumer.try_send(Err(reason.clone())).ok();
        }
    }

    async fn read(
        &mut self,
        socket: &mut OwnedReadHalf,
        current: &mut Option<CurrentFrame>,
    ) -> Result<std::convert::Infallible, MediaError> {
        let (mut parser, mut buffer) = (Parser::default(), BytesMut::new());
        loop {
            let event = parser.next(&mut buffer).map_err(|fault| {
                if !buffer.is_empty() {
                    self.link.tap.see(false, Bytes::copy_from_slice(&buffer));
                }
                MediaError::Malformed(fault)
            })?;
            match (event, current.as_mut()) {
                (Some(Event::Head { head, has_content }), _) => *current = Some(self.begin(head, has_content).await?),
                (Some(Event::Content(piece)), Some(frame)) => self.take(frame, piece).await?,
                (Some(Event::End(flag)), _) => {
                    if let Some(frame) = current.take() {
                        self.finish(frame, flag).await;
                    }
                }
                _ => {
                    let held = buffer.len();
                    if buffer.capacity() - held < READ_SIZE / 8 {
                        buffer.reserve(READ_SIZE);
                    }
                    if socket.read_buf(&mut buffer).await.unwrap_or(0) == 0 {
                        let is_tidy = held == 0 && parser.is_idle() && self.open.is_empty();
                        return Err(if is_tidy { MediaError::Closed } else { MediaError::Dropped });
                    }
                    self.link.tap.record(false, &buffer[held..]);
                }
            }
        }
    }

    async fn begin(&mut self, head: Head, has_content: bool) -> Result<CurrentFrame, MediaError> {
        let mut faults: Vec<(u16, Fault)> = head.faults(has_content).into_iter().map(|fault| (400, fault)).collect();
        faults.extend(self.wrong_path(&head).map(|fault| (481, fault)));
        faults.iter().for_each(|(_, fault)| self.link.note(fault.clone()));
        let mut assembly = None;
        if head.start == Start::Send {
            let mut message = self.open.remove(message_id(&head)).unwrap_or_default();
            if self.open.len() >= MOST_OPEN_MESSAGES {
                let problem = format!("more than {MOST_OPEN_MESSAGES} MSRP messages are unfinished at once");
                return Err(MediaError::Malformed(Fault::advisory(0, "RFC4975/5.1", problem)));
            }
            let range = head.byte_range().ok();
            let break_in_range = range.and_then(|range| discontinuity(&message, range)).map(|fault| (400, fault));
            if let Some((status, fault)) = faults.into_iter().next().or(break_in_range) {
                self.reject(&mut message, status, fault).await;
            }
            message.size = message.size.or(range.and_then(|range| range.total));
            assembly = Some(message);
        }
        Ok(CurrentFrame { head, has_content, length: 0, shown: Vec::new(), assembly })
    }

    /// Either end of a path may be the one that matches, since an anchoring server is a hop and not the endpoint.
    fn wrong_path(&self, head: &Head) -> Option<Fault> {
        let expected = [(header::TO_PATH, &self.link.own_path), (header::FROM_PATH, &self.link.peer_path)];
        expected.into_iter().find_map(|(name, expected)| {
            let path = head.path(name)?;
            (path.next_hop() != expected.next_hop() && path.endpoint() != expected.endpoint()).then(|| {
                let problem = format!("MSRP {}: {name} is {path}, but the SDP gave {expected}", head.start);
                Fault::new(0, "RFC4975/7.3", problem)
            })
        })
    }

    async fn take(&mut self, frame: &mut CurrentFrame, piece: Bytes) -> Result<(), MediaError> {
        frame.length += piece.len() as u64;
        if self.link.tap.recorder.is_on() {
            frame.shown.extend(piece.iter().take(MOST_CONTENT_SHOWN - frame.shown.len()));
        }
        let Some(message) = frame.assembly.as_mut().filter(|message| message.refusal.is_none()) else { return Ok(()) };
        if let Some(binding) = self.binding.take() {
            let problem = "the first MSRP SEND carries content; an empty SEND must bind the connection first";
            self.link.note(Fault::new(0, "TS24.582", problem));
            binding.send(Ok(())).ok();
        }
        message.received += piece.len() as u64;
        match (self.link.settings.policy, message.size) {
            (Policy::Disconnect, _) => return Err(MediaError::FailedOnPurpose),
            (Policy::Refuse(status), _) => self.fail(message, status, MediaError::FailedOnPurpose).await,
            (Policy::Accept, Some(size)) if message.received > size => {
                let problem = format!("MSRP SEND: the content runs past the {size} octets that Byte-Range announced");
                self.reject(message, 400, Fault::new(0, "RFC4975/7.1.1", problem)).await;
            }
            (Policy::Accept, _) => self.deliver(message, &frame.head, Some(piece)).await,
        }
        Ok(())
    }

    async fn deliver(&self, message: &mut Assembly, head: &Head, piece: Option<Bytes>) {
        if message.consumer.is_none() {
            let (consumer, pieces) = mpsc::channel(QUEUED_PIECES);
            let content_type = head.header(header::CONTENT_TYPE).unwrap_or_default().to_owned();
            let incoming = Incoming { content_type, size: message.size, pieces, timeout: self.link.settings.timeout };
            self.arrivals.send(Ok(incoming)).await.ok();
            message.consumer = Some(consumer);
        }
        if let Some(consumer) = &message.consumer {
            consumer.send(Ok(piece)).await.ok();
        }
    }

    async fn reject(&mut self, message: &mut Assembly, status: u16, fault: Fault) {
        if message.refusal.is_none() {
            self.link.note(fault.clone());
            self.fail(message, status, MediaError::Malformed(fault)).await;
        }
    }

    /// Tells whoever waits for the message that it will not come.
    async fn fail(&mut self, message: &mut Assembly, status: u16, error: MediaError) {
        message.refusal = Some(status);
        if let Some(consumer) = message.consumer.take() {
            consumer.send(Err(error)).await.ok();
        } else if let Some(binding) = self.binding.take() {
            binding.send(Err(error)).ok();
        } else {
            self.arrivals.send(Err(error)).await.ok();
        }
    }

    async fn finish(&mut self, frame: CurrentFrame, flag: Flag) {
        if self.link.tap.recorder.is_on() {
            let content = frame.has_content.then(|| Bytes::copy_from_slice(&frame.shown));
            self.link.tap.see(false, Frame { head: frame.head.clone(), content, flag }.encode());
        }
        let head = &frame.head;
        match (&head.start, head.status()) {
            (Start::Send, _) => self.finish_send(frame, flag).await,
            (Start::Response { status, .. }, _) => self.link.state().responded(&head.transaction, *status),
            (Start::Report, Some(status)) => {
                // Success may be reported range by range; the last one settles it.
                let is_partial = head.byte_range().is_ok_and(|range| range.end != range.total);
                if status != 200 || !is_partial {
                    self.link.state().reported(message_id(head), status);
                }
            }
            (Start::Report, None) => {}
            (Start::OtherRequest(_), _) => self.respond(head, 501).await,
        }
    }

    async fn finish_send(&mut self, frame: CurrentFrame, flag: Flag) {
        let CurrentFrame { head, has_content, length, assembly, .. } = frame;
        let mut message = assembly.unwrap_or_default();
        if let Ok(range) = head.byte_range()
            && let Err(fault) = (ByteRange { total: message.size, ..range }).check(length, flag)
        {
            self.reject(&mut message, 400, fault).await;
        }
        // Replies are queued first, because the consumer may close the session as soon as it has the whole message.
        self.respond(&head, message.refusal.unwrap_or(200)).await;
        let was_binding = self.binding.take().map(|binding| binding.send(Ok(()))).is_some();
        match flag {
            Flag::More => drop(self.open.insert(message_id(&head).to_owned(), message)),
            _ if message.refusal.is_some() => {}
            Flag::Aborted => self.fail(&mut message, 200, MediaError::Aborted).await,
            Flag::Last => {
                if says(&head, header::SUCCESS_REPORT, "yes")
                    && let Some(sender) = head.path(header::FROM_PATH)
                {
                    self.reply(Frame::report(&sender, &self.link.own_path, message_id(&head), message.received, 200))
                        .await;
                }
                if message.consumer.is_some() || (has_content && !was_binding) {
                    self.deliver(&mut message, &head, None).await;
                }
            }
        }
    }

    async fn respond(&self, request: &Head, status: u16) {
        let is_unwanted = says(request, header::FAILURE_REPORT, "no")
            || (status == 200 && says(request, header::FAILURE_REPORT, "partial"));
        if !is_unwanted && request.header(header::FROM_PATH).is_some() {
            self.reply(Frame::response(request, status, &self.link.own_path)).await;
        }
    }

    async fn reply(&self, frame: Frame) {
        if let Some(octets) = self.link.prepare(frame) {
            self.replies.send(octets).await.ok();
        }
    }
}

fn message_id(head: &Head) -> &str {
    head.header(header::MESSAGE_ID).unwrap_or_default()
}

fn says(head: &Head, name: &str, value: &str) -> bool {
    head.header(name).is_some_and(|own| own.eq_ignore_ascii_case(value))
}

/// Content is streamed, so each chunk must start where the last one stopped.
fn discontinuity(message: &Assembly, range: ByteRange) -> Option<Fault> {
    let problem = match (message.size, range.total) {
        _ if range.start != message.received + 1 => format!("should start at {}", message.received + 1),
        (Some(size), Some(total)) if size != total => format!("changes the total from {size}"),
        _ => return None,
    };
    Some(Fault::new(0, "RFC4975/7.1.1", format!("MSRP SEND: Byte-Range {range} {problem}")))
}
