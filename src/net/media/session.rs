//! An established MSRP session.

use std::fmt;
use std::sync::Arc;

use bytes::Bytes;
use tokio::net::TcpStream;
use tokio::sync::{Mutex, mpsc, oneshot};
use tokio::task::AbortHandle;
use tokio::time::timeout;

use super::link::{Link, Tap};
use super::reader::Reader;
use super::{Incoming, MediaError, MsrpSettings, Outgoing};
use crate::report::recorder::TrafficKind;
use crate::wire::Fault;
use crate::wire::mime::Body;
use crate::wire::msrp::Path;

const QUEUED_SENDS: usize = 4;
const QUEUED_REPLIES: usize = 1024;
const QUEUED_MESSAGES: usize = 64;

/// Carries any number of messages in both directions. Clones share it; when the last one and the last
/// [`Outgoing`] are dropped, what is queued is written and the connection is closed.
#[derive(Clone)]
pub struct MsrpSession(Arc<Connection>);

struct Connection {
    link: Arc<Link>,
    sends: mpsc::Sender<Bytes>,
    messages: Mutex<mpsc::Receiver<Result<Incoming, MediaError>>>,
    reader: AbortHandle,
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.link.end(MediaError::Closed);
        self.reader.abort();
    }
}

impl MsrpSession {
    pub(super) async fn active(
        stream: TcpStream,
        own_path: Path,
        peer_path: Path,
        settings: MsrpSettings,
    ) -> Result<Self, MediaError> {
        let session = Self::start(stream, own_path, peer_path, settings, None)?;
        session.send_empty().await?;
        Ok(session)
    }

    pub(super) async fn passive(
        stream: TcpStream,
        own_path: Path,
        peer_path: Path,
        settings: MsrpSettings,
    ) -> Result<Self, MediaError> {
        let wait = settings.timeout;
        let (binding, bound) = oneshot::channel();
        let session = Self::start(stream, own_path, peer_path, settings, Some(binding))?;
        let outcome = timeout(wait, bound).await.map_err(|_| MediaError::NoBinding(wait))?;
        outcome.map_err(|_| session.link().reason_for_end())??;
        Ok(session)
    }

    fn start(
        stream: TcpStream,
        own_path: Path,
        peer_path: Path,
        settings: MsrpSettings,
        binding: Option<oneshot::Sender<Result<(), MediaError>>>,
    ) -> Result<Self, MediaError> {
        stream.set_nodelay(true)?;
        let (local, peer) = (stream.local_addr()?, stream.peer_addr().map_err(|_| MediaError::Closed)?);
        let tap = Tap { recorder: settings.recorder.clone(), kind: TrafficKind::Msrp, local, peer };
        let link = Arc::new(Link { own_path, peer_path, settings, tap, state: Default::default() });
        let (sends, queued_sends) = mpsc::channel(QUEUED_SENDS);
        let (replies, queued_replies) = mpsc::channel(QUEUED_REPLIES);
        let (arrivals, messages) = mpsc::channel(QUEUED_MESSAGES);
        let (read_half, write_half) = stream.into_split();
        let writer = tokio::spawn(link.clone().write(write_half, queued_replies, queued_sends)).abort_handle();
        let reader = Reader::new(link.clone(), replies, arrivals, binding);
        let reader = tokio::spawn(reader.run(read_half, writer)).abort_handle();
        Ok(Self(Arc::new(Connection { link, sends, messages: Mutex::new(messages), reader })))
    }

    pub(super) fn link(&self) -> &Link {
        &self.0.link
    }

    pub(super) fn sends(&self) -> &mpsc::Sender<Bytes> {
        &self.0.sends
    }

    /// Sends a SEND with no content, which binds a connection or finds whether the session lives.
    pub async fn send_empty(&self) -> Result<(), MediaError> {
        Outgoing::new(self.clone(), None, Some(0)).finish().await
    }

    /// Sends a whole message, and waits until the peer has accepted all of it.
    pub async fn send(&self, content_type: &str, content: &[u8]) -> Result<(), MediaError> {
        let mut message = self.begin(content_type, Some(content.len() as u64));
        message.write(content).await?;
        message.finish().await
    }

    /// Sends the parts of a body as one message.
    pub async fn send_body(&self, body: &Body) -> Result<(), MediaError> {
        let (content_type, content) = body.encode();
        self.send(&content_type, &content).await
    }

    /// Starts a message that is written piece by piece. Give its size if that is known.
    pub fn begin(&self, content_type: &str, size: Option<u64>) -> Outgoing {
        Outgoing::new(self.clone(), Some(content_type.to_owned()), size)
    }

    /// The next message, as soon as it starts to arrive, within the timeout.
    pub async fn receive(&self) -> Result<Incoming, MediaError> {
        let wait = self.link().settings.timeout;
        let arrival = timeout(wait, self.next()).await.map_err(|_| MediaError::NothingArrived(wait))?;
        arrival.unwrap_or_else(|| Err(self.link().reason_for_end()))
    }

    /// As [`Self::receive`], but waits for as long as the connection lasts, and then gives `None`.
    /// Cancelling it loses nothing.
    pub async fn next(&self) -> Option<Result<Incoming, MediaError>> {
        self.0.messages.lock().await.recv().await
    }

    /// All that the peer has done wrong so far, including what did not stop a transfer.
    pub fn faults(&self) -> Vec<Fault> {
        self.link().state().faults.clone()
    }
}

impl fmt::Debug for MsrpSession {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "MsrpSession({} with {})", self.link().own_path, self.link().peer_path)
    }
}
