//! Answering requests: the handle that a caller holds, and the table behind it.

mod table;

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::dialog::DialogState;
use super::engine::Engine;
use super::sync::{Reservation, Watched};
use super::{Dialog, DialogId, Flow, TransactionError, fields, routing};
use crate::wire::sip::{Message, Method, Status};
pub(super) use table::Servers;

/// A request that has arrived. Retransmissions of it are absorbed. Left unanswered, it simply expires.
#[derive(Clone)]
pub struct ServerTransaction {
    engine: Arc<Engine>,
    shared: Arc<Received>,
}

pub(super) struct Received {
    request: Message,
    source: Flow,
    /// It came from a joined endpoint, by no socket.
    joined: bool,
    key: u64,
    method: Method,
    tag: String,
    progress: Watched<AnswerState>,
    dialog: OnceLock<Arc<DialogState>>,
    _reservation: Option<Reservation>,
}

#[derive(Default)]
struct AnswerState {
    answered: bool,
    /// The Contact of the last response that sets up a dialog.
    contact: Option<String>,
    cancel: Option<Message>,
    ack: Option<Result<Message, TransactionError>>,
}

impl Received {
    pub fn is_answered(&self) -> bool {
        self.progress.lock().answered
    }

    fn finish(&self, ack: Result<Message, TransactionError>) {
        self.progress.update(|progress| {
            progress.ack.get_or_insert(ack);
        });
    }
}

impl ServerTransaction {
    /// The request exactly as it came.
    pub fn request(&self) -> &Message {
        &self.shared.request
    }

    pub fn source(&self) -> Flow {
        self.shared.source
    }

    /// The To tag of its responses.
    pub fn local_tag(&self) -> &str {
        &self.shared.tag
    }

    /// Whether a final response has been sent, the 487 after a CANCEL included.
    pub fn is_answered(&self) -> bool {
        self.shared.is_answered()
    }

    /// A response to add to and pass to [`Self::respond`].
    pub fn response(&self, status: Status) -> Message {
        Message::response_to(self.request(), status)
    }

    /// Sends a bare response.
    pub fn reply(&self, status: Status) -> bool {
        self.respond(self.response(status))
    }

    /// Sends a response, with the To tag added if it is missing.
    /// Gives `false` and sends nothing if a final response has gone before.
    pub fn respond(&self, mut response: Message) -> bool {
        let code = fields::code(&response);
        let sets_target = (101..300).contains(&code) && fields::refreshes_target(&self.shared.method);
        {
            let mut progress = self.shared.progress.lock();
            if progress.answered {
                return false;
            }
            progress.answered = code >= 200;
            if let Some(contact) = sets_target.then(|| fields::text(&response, "Contact")).flatten() {
                self.shared.dialog.get().inspect(|dialog| dialog.set_contact(&contact));
                progress.contact = Some(contact);
            }
        }
        if code > 100 {
            fields::add_tag(&mut response, "To", self.local_tag());
        }
        // RFC 6665 4.4.1: a NOTIFY may be what sets up the dialog.
        if sets_target && self.shared.method == Method::Notify && response.header("Record-Route").is_none() {
            fields::set_list(&mut response, "Record-Route", &fields::lines(self.request(), "Record-Route"));
        }
        if !self.shared.joined {
            fields::stamp_via(&mut response, self.source().remote);
        }
        self.engine.send_response(&self.shared, response, code, self.way_back());
        true
    }

    /// Whether this is an INVITE whose final response has had no ACK yet.
    pub fn awaits_ack(&self) -> bool {
        let progress = self.shared.progress.lock();
        self.shared.method == Method::Invite && progress.answered && progress.ack.is_none()
    }

    /// Where a response, or a new request, reaches this one's sender, who need not listen on the UDP port that it sends from.
    pub fn way_back(&self) -> Flow {
        let source = self.source();
        if self.shared.joined || (source.protocol.is_reliable() && self.engine.transports.is_connected(source)) {
            source
        } else {
            routing::listening_flow(self.request(), source)
        }
    }

    /// The CANCEL, once one has ended this request. It has had its 200, and the request its 487.
    /// Waits for ever if none comes, so it belongs in a `select!`.
    pub async fn cancelled(&self) -> Message {
        self.shared.progress.wait(|progress| progress.cancel.clone()).await
    }

    /// The ACK for the final response to this INVITE, 2xx or not. Safe to use in `select!`.
    pub async fn acknowledged(&self) -> Result<Message, TransactionError> {
        self.shared.progress.wait(|progress| progress.ack.clone()).await
    }

    /// The dialog that a 2xx to this request sets up. Take it, and claim it, before sending that.
    pub fn dialog(&self) -> Dialog {
        let state = self.shared.dialog.get_or_init(|| {
            let state = DialogState::as_callee(&self.engine, self.request(), self.local_tag(), self.source());
            if self.shared.method == Method::Invite {
                state.note_answering(&self.shared);
            }
            state
        });
        self.shared.progress.lock().contact.as_ref().inspect(|contact| state.set_contact(contact));
        Dialog::new(state.clone())
    }

    /// The dialog that this request is part of, if it has a To tag.
    pub fn dialog_id(&self) -> Option<DialogId> {
        DialogId::of_request(self.request())
    }

    pub(super) fn received(&self) -> &Arc<Received> {
        &self.shared
    }
}

impl fmt::Debug for ServerTransaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ServerTransaction({:?} from {})", fields::method_name(self.request()), self.source())
    }
}
