//! Where an endpoint leaves what its peers send.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use bytes::Bytes;
use tokio::sync::mpsc::{self, error::TrySendError};

use super::engine::Engine;
use super::sync::lock;
use super::{DialogId, ServerTransaction};
use crate::wire::Fault;
use crate::wire::sip::{Message, Status};

pub(super) const CAPACITY: usize = 16_384;
/// What is no request is left out once this much is waiting, so that noise cannot crowd out requests.
const NOISE_CAPACITY: usize = 256;
/// Noise of more octets than this enters only an empty inbox.
const LARGE_NOISE: usize = 64 << 10;

#[derive(Debug)]
pub enum Incoming {
    Request(ServerTransaction),
    /// What cannot be used. It has been answered with 400 where that was possible.
    Malformed {
        bytes: Bytes,
        fault: Fault,
    },
    /// A response or an ACK that matches no transaction, or the 2xx of a second fork.
    Stray {
        message: Message,
    },
}

/// Bounded: while it is full, a request over UDP is left to be retransmitted, and any other is refused with 503.
#[derive(Debug)]
pub struct Inbox {
    receiver: mpsc::Receiver<Incoming>,
    claim: Option<(Weak<Engine>, DialogId)>,
}

impl Inbox {
    pub(super) fn new() -> (mpsc::Sender<Incoming>, Self) {
        let (sender, receiver) = mpsc::channel(CAPACITY);
        (sender, Self { receiver, claim: None })
    }

    /// `None` once the endpoint is closed. Safe to use in `select!`.
    pub async fn recv(&mut self) -> Option<Incoming> {
        self.receiver.recv().await
    }

    pub fn try_recv(&mut self) -> Option<Incoming> {
        self.receiver.try_recv().ok()
    }

    /// The next request, passing over anything else.
    pub async fn request(&mut self) -> Option<ServerTransaction> {
        loop {
            if let Incoming::Request(transaction) = self.recv().await? {
                return Some(transaction);
            }
        }
    }
}

impl Drop for Inbox {
    /// Ends a claim. Requests not yet taken go to the main inbox, as later ones will.
    fn drop(&mut self) {
        let Some((engine, id)) = self.claim.take() else { return };
        let Some(engine) = engine.upgrade() else { return };
        {
            let claims = &mut lock(&engine.inboxes).claims;
            self.receiver.close();
            if claims.get(&id).is_some_and(mpsc::Sender::is_closed) {
                claims.remove(&id);
            }
        }
        while let Some(Incoming::Request(transaction)) = self.try_recv() {
            engine.deliver(transaction, Some(&id));
        }
    }
}

pub(super) struct Inboxes {
    /// `None` once the endpoint is closed.
    pub main: Option<mpsc::Sender<Incoming>>,
    pub claims: HashMap<DialogId, mpsc::Sender<Incoming>>,
}

impl Engine {
    pub(super) fn claim(self: &Arc<Self>, id: DialogId) -> Inbox {
        let (sender, mut inbox) = Inbox::new();
        let mut inboxes = lock(&self.inboxes);
        if inboxes.main.is_some() {
            inboxes.claims.insert(id.clone(), sender);
        }
        inbox.claim = Some((Arc::downgrade(self), id));
        inbox
    }

    pub(super) fn deliver(&self, transaction: ServerTransaction, dialog: Option<&DialogId>) {
        let refused = {
            let inboxes = lock(&self.inboxes);
            let Some(sender) = dialog.and_then(|id| inboxes.claims.get(id)).or(inboxes.main.as_ref()) else { return };
            sender.try_send(Incoming::Request(transaction))
        };
        match refused {
            Err(TrySendError::Full(Incoming::Request(transaction))) if !self.is_reliable(transaction.source()) => {
                transaction.forget();
            }
            Err(
                TrySendError::Full(Incoming::Request(transaction))
                | TrySendError::Closed(Incoming::Request(transaction)),
            ) => {
                transaction.reply(Status::SERVICE_UNAVAILABLE);
            }
            _ => {}
        }
    }

    pub(super) fn report(&self, noise: Incoming) {
        let size = match &noise {
            Incoming::Malformed { bytes, .. } => bytes.len(),
            Incoming::Stray { message, .. } => message.body().len(),
            Incoming::Request(_) => 0,
        };
        let capacity = if size > LARGE_NOISE { 1 } else { NOISE_CAPACITY };
        if let Some(sender) = lock(&self.inboxes).main.as_ref().filter(|sender| CAPACITY - sender.capacity() < capacity)
        {
            sender.try_send(noise).ok();
        }
    }
}
