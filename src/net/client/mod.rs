//! Sending requests: the handle that a caller waits on, and the table behind it.

mod outgoing;
mod table;

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use super::dialog::DialogState;
use super::engine::Engine;
use super::sync::Watched;
use super::{Dialog, Flow, TransportError};
use crate::crypto::digest::Credentials;
use crate::wire::sip::Message;
pub(super) use outgoing::complete_identity;
pub(super) use table::Clients;

/// Provisional responses kept for a caller that is not taking them. The oldest go first.
const MAX_PROVISIONAL: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TransactionError {
    #[error("no answer came in time")]
    Timeout,
    #[error(transparent)]
    Transport(#[from] TransportError),
    /// A CANCEL was not sent because its request had ended, or a request that is no INVITE has no ACK.
    #[error("the transaction had already ended")]
    Ended,
}

/// What a caller can see of its request, across the attempts that authentication takes.
struct RequestProgress {
    request: Message,
    key: u64,
    flow: Option<Flow>,
    provisional: VecDeque<Message>,
    outcome: Option<Result<Message, TransactionError>>,
}

#[derive(Clone)]
struct Exchange(Arc<Watched<RequestProgress>>);

impl Exchange {
    fn new(request: Message) -> Self {
        Self(Arc::new(Watched::new(RequestProgress {
            request,
            key: 0,
            flow: None,
            provisional: VecDeque::new(),
            outcome: None,
        })))
    }

    fn push_provisional(&self, response: Message) {
        self.0.update(|progress| {
            if progress.provisional.len() == MAX_PROVISIONAL {
                progress.provisional.pop_front();
            }
            progress.provisional.push_back(response);
        });
    }

    fn finish(&self, outcome: Result<Message, TransactionError>) {
        self.0.update(|progress| {
            progress.outcome.get_or_insert(outcome);
        });
    }
}

/// A request on its way. It runs to its end, retransmissions and authentication included, even if this is dropped.
#[derive(Clone)]
pub struct ClientTransaction {
    engine: Arc<Engine>,
    exchange: Exchange,
    credentials: Option<Credentials>,
}

impl ClientTransaction {
    /// The request as last sent: after the outbound hook, and with the CSeq that authentication has left it.
    pub fn request(&self) -> Message {
        self.exchange.0.lock().request.clone()
    }

    /// Where it was last sent; `None` if it had nowhere to go.
    pub fn flow(&self) -> Option<Flow> {
        self.exchange.0.lock().flow
    }

    /// Each provisional response in turn, then the final one, again on every later call. Safe to use in `select!`.
    pub async fn next(&self) -> Result<Message, TransactionError> {
        self.exchange
            .0
            .wait(|progress| progress.provisional.pop_front().map(Ok).or_else(|| progress.outcome.clone()))
            .await
    }

    /// A 401 or 407 comes out here only if the credentials could not satisfy it. Safe to use in `select!`.
    pub async fn final_response(&self) -> Result<Message, TransactionError> {
        self.exchange.0.wait(|progress| progress.outcome.clone()).await
    }

    /// Sends the request once more, as if its response had been lost.
    pub fn repeat(&self) -> Result<(), TransportError> {
        let flow = self.flow().ok_or(TransportError::Closed)?;
        self.engine.transmit(self.engine.pack(&self.request(), flow))
    }

    /// Sends CANCEL as soon as a provisional response has come, and gives the CANCEL's own transaction.
    pub fn cancel(&self) -> Self {
        Self { engine: self.engine.clone(), exchange: self.engine.cancel(&self.exchange), credentials: None }
    }

    /// The dialog that `response` sets up. Its requests use this request's credentials.
    pub fn dialog(&self, response: &Message) -> Dialog {
        let state = DialogState::as_caller(&self.engine, &self.request(), response, self.flow());
        Dialog::new(state).with_credentials(self.credentials.clone())
    }
}

impl fmt::Debug for ClientTransaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClientTransaction").field("flow", &self.flow()).finish_non_exhaustive()
    }
}
