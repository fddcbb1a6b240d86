//! A message on its way out, in chunks.

use bytes::{Bytes, BytesMut};
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::link::{Feedback, InFlight};
use super::{MediaError, MsrpSession};
use crate::wire::msrp::{ByteRange, Flag, Frame, Start, header};

/// The largest chunk that may state where it ends (RFC 4975 section 7.1.1), and one that every peer can hold.
const SMALL_CHUNK: usize = 2048;
const LARGE_CHUNK: usize = 64 * 1024;
/// From here on a message goes in large chunks, for speed.
const LARGE_MESSAGE: u64 = 1 << 20;
/// How many chunks may await their responses.
const WINDOW: usize = 16;

/// Writing waits while the peer lags, so little is ever held. Dropped unfinished, the message is given up.
#[derive(Debug)]
pub struct Outgoing {
    session: MsrpSession,
    message_id: String,
    /// `None` in the empty SEND that binds a connection.
    content_type: Option<String>,
    size: Option<u64>,
    sent: u64,
    unsent: BytesMut,
    unanswered: usize,
    reported: bool,
    finished: bool,
    feedback: mpsc::UnboundedReceiver<Feedback>,
}

impl Outgoing {
    pub(super) fn new(session: MsrpSession, content_type: Option<String>, size: Option<u64>) -> Self {
        let message_id = format!("{:016x}", rand::random::<u64>());
        let (sender, feedback) = mpsc::unbounded_channel();
        let mut state = session.link().state();
        if state.ended.is_none() {
            state
                .in_flight
                .insert(message_id.clone(), InFlight { feedback: sender, unanswered: Vec::new(), reported: false });
        }
        drop(state);
        Self {
            session,
            message_id,
            content_type,
            size,
            sent: 0,
            unsent: BytesMut::new(),
            unanswered: 0,
            reported: false,
            finished: false,
            feedback,
        }
    }

    pub async fn write(&mut self, content: &[u8]) -> Result<(), MediaError> {
        for piece in content.chunks(LARGE_CHUNK) {
            self.unsent.extend_from_slice(piece);
            let chunk = if self.size.unwrap_or(self.sent) < LARGE_MESSAGE { SMALL_CHUNK } else { LARGE_CHUNK };
            // Something is always held back, to carry the flag of the last chunk.
            while self.unsent.len() > chunk {
                let content = self.unsent.split_to(chunk).freeze();
                self.send_chunk(content, Flag::More).await?;
            }
        }
        Ok(())
    }

    /// Ends the message, and waits until the peer has accepted all of it.
    pub async fn finish(mut self) -> Result<(), MediaError> {
        let rest = self.unsent.split().freeze();
        if self.size.is_some_and(|size| size != self.sent + rest.len() as u64) {
            return Err(MediaError::Aborted);
        }
        self.size = Some(self.sent + rest.len() as u64);
        self.send_chunk(rest, Flag::Last).await?;
        self.finished = true;
        while self.unanswered > 0 || (self.wants_report() && !self.reported) {
            self.await_feedback().await?;
        }
        Ok(())
    }

    fn wants_report(&self) -> bool {
        self.session.link().settings.success_report && self.content_type.is_some()
    }

    fn chunk(&self, content: Bytes, flag: Flag) -> Frame {
        let link = self.session.link();
        let end = (content.len() <= SMALL_CHUNK).then_some(self.sent + content.len() as u64);
        let range = ByteRange { start: self.sent + 1, end, total: self.size };
        let mut frame = Frame::request(Start::Send, &link.peer_path, &link.own_path, &self.message_id, range);
        if self.wants_report() {
            frame.head.set_header(header::SUCCESS_REPORT, "yes");
        }
        if let Some(content_type) = &self.content_type {
            frame.head.set_header(header::CONTENT_TYPE, content_type);
            frame.content = Some(content);
        }
        Frame { flag, ..frame }
    }

    async fn send_chunk(&mut self, content: Bytes, flag: Flag) -> Result<(), MediaError> {
        while self.unanswered >= WINDOW || !self.feedback.is_empty() {
            self.await_feedback().await?;
        }
        let length = content.len() as u64;
        let frame = self.chunk(content, flag);
        self.sent += length;
        let link = self.session.link();
        let transaction = frame.head.transaction.clone();
        let Some(octets) = link.prepare(frame) else { return Ok(()) };
        let awaited = link.state().in_flight.get_mut(&self.message_id).map(|own| own.unanswered.push(transaction));
        awaited.ok_or_else(|| link.reason_for_end())?;
        self.unanswered += 1;
        // The writer gives up on a peer that does not read, so this wait is bounded.
        self.session.sends().send(octets).await.map_err(|_| link.reason_for_end())
    }

    async fn await_feedback(&mut self) -> Result<(), MediaError> {
        let link = self.session.link();
        let wait = link.settings.timeout;
        match timeout(wait, self.feedback.recv()).await {
            Ok(Some(Feedback::Response(200))) => self.unanswered -= 1,
            Ok(Some(Feedback::Report(200))) => self.reported = true,
            Ok(Some(Feedback::Response(status) | Feedback::Report(status))) => return Err(MediaError::Refused(status)),
            Ok(None) => return Err(link.reason_for_end()),
            Err(_) if self.unanswered > 0 => return Err(MediaError::NoResponse(wait)),
            Err(_) => return Err(MediaError::NoReport(wait)),
        }
        Ok(())
    }
}

impl Drop for Outgoing {
    fn drop(&mut self) {
        let link = self.session.link();
        link.state().in_flight.remove(&self.message_id);
        if self.sent > 0
            && !self.finished
            && let Some(octets) = link.prepare(self.chunk(Bytes::new(), Flag::Aborted))
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            let sends = self.session.sends().clone();
            runtime.spawn(async move { sends.send(octets).await });
        }
    }
}
