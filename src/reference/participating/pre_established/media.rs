//! Short data crossing between a pre-established session and the controlling function.

use bytes::Bytes;
use futures::FutureExt;
use tokio::sync::watch;
use tokio::time::timeout;

use crate::net::media::{Incoming, MediaError, MsrpEndpoint, MsrpSession, MsrpSettings};
use crate::wire::sdp::Sdp;

/// How far a communication has come.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// The client has yet to confirm it, so its media waits.
    Announcing,
    Open,
    /// What has arrived is still delivered.
    Closing,
}

/// The client's side, which lasts as long as the pre-established session.
pub struct ClientMedia {
    pub own: Sdp,
    pub peer: Sdp,
    port: MsrpEndpoint,
    settings: MsrpSettings,
    latest: watch::Sender<Option<MsrpSession>>,
}

impl ClientMedia {
    pub fn new(port: MsrpEndpoint, offer: Sdp, settings: MsrpSettings) -> Self {
        Self { own: port.answer(&offer), peer: offer, port, settings, latest: watch::Sender::new(None) }
    }

    /// Each connection takes the place of the one before. Ends only if no more can be accepted.
    pub async fn accept_connections(&self) {
        loop {
            match self.port.establish(&self.own, &self.peer, self.settings.clone()).await {
                Ok(connection) => drop(self.latest.send_replace(Some(connection))),
                Err(MediaError::Description(_) | MediaError::Socket(_)) => return,
                Err(_) => {}
            }
        }
    }

    /// Passes messages both ways, once `phase` allows it and until it closes.
    pub async fn carry(&self, controlling: impl Future<Output = Option<MsrpSession>>, phase: watch::Receiver<Phase>) {
        let controlling = controlling.shared();
        let opened = || reach(phase.clone(), Phase::Open);
        let closing = || reach(phase.clone(), Phase::Closing);
        let up = async {
            opened().await;
            while let Some(message) = unless(self.next(), closing()).await {
                if let (Some((content_type, content)), Some(far)) = (whole(message).await, controlling.clone().await) {
                    _ = far.send(&content_type, &content).await;
                }
            }
        };
        let down = async {
            let Some(far) = unless(controlling.clone(), closing()).await.flatten() else { return };
            opened().await;
            while let Some(message) = unless(far.next(), closing()).await.flatten() {
                if let Some((content_type, content)) = whole(message).await {
                    self.send(&content_type, &content).await;
                }
            }
        };
        tokio::join!(up, down);
    }

    /// The client's next message, on this connection or a later one.
    async fn next(&self) -> Result<Incoming, MediaError> {
        let mut latest = self.latest.subscribe();
        loop {
            let connection = latest.borrow_and_update().clone();
            tokio::select! {
                biased;
                Some(message) = async { connection?.next().await } => return message,
                _ = latest.changed() => {}
            }
        }
    }

    /// If the connection is gone, the client has one timeout to make another.
    async fn send(&self, content_type: &str, content: &[u8]) {
        let mut latest = self.latest.subscribe();
        let attempt = |connection: Option<MsrpSession>| async move {
            connection.ok_or(MediaError::Closed)?.send(content_type, content).await
        };
        let connection = latest.borrow_and_update().clone();
        let is_gone = attempt(connection).await.is_err_and(|error| !matches!(error, MediaError::Refused(_)));
        if is_gone && timeout(self.settings.timeout, latest.changed()).await.is_ok() {
            let connection = latest.borrow().clone();
            _ = attempt(connection).await;
        }
    }
}

async fn reach(mut phase: watch::Receiver<Phase>, wanted: Phase) {
    _ = phase.wait_for(|phase| *phase >= wanted).await;
}

async fn whole(message: Result<Incoming, MediaError>) -> Option<(String, Bytes)> {
    let message = message.ok()?;
    Some((message.content_type.clone(), message.content().await.ok()?))
}

/// What `work` gives, if it is ready no later than `stop`.
async fn unless<T>(work: impl Future<Output = T>, stop: impl Future<Output = ()>) -> Option<T> {
    tokio::select! {
        biased;
        outcome = work => Some(outcome),
        () = stop => None,
    }
}
