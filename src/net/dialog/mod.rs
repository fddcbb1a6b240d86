//! Dialogs (RFC 3261 12), in either role.

mod state;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::sync::lock;
use super::{ClientTransaction, Destination, Inbox, TransactionError, TransportError, fields};
use crate::crypto::digest::Credentials;
use crate::wire::sip::{Message, Method};
pub(super) use state::{DialogState, Pending};

const GLARE_RETRIES: usize = 3;

/// A Call-ID and our own tag. The peer's tag is left out, so that a dialog can be named before the peer has answered.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DialogId {
    call_id: String,
    local_tag: String,
}

impl DialogId {
    /// The dialog of a received request; `None` if it has no To tag.
    pub fn of_request(request: &Message) -> Option<Self> {
        Some(Self { local_tag: fields::to_tag(request)?, call_id: fields::text(request, "Call-ID")? })
    }

    /// The dialog of a request that we send, or of a response to one.
    pub fn of_sent(message: &Message) -> Self {
        let call_id = fields::text(message, "Call-ID").unwrap_or_default();
        Self { call_id, local_tag: fields::from_tag(message).unwrap_or_default() }
    }

    pub fn call_id(&self) -> &str {
        &self.call_id
    }

    pub fn local_tag(&self) -> &str {
        &self.local_tag
    }
}

impl From<&Dialog> for DialogId {
    fn from(dialog: &Dialog) -> Self {
        dialog.id().clone()
    }
}

impl From<&DialogId> for DialogId {
    fn from(id: &DialogId) -> Self {
        id.clone()
    }
}

/// Cheap to clone. While one exists, the endpoint follows the peer's changes of target, and itself refuses a request
/// that is out of order (500) or an INVITE that crosses another (491 or 500).
#[derive(Clone)]
pub struct Dialog(Arc<DialogState>);

impl Dialog {
    pub(super) fn new(state: Arc<DialogState>) -> Self {
        Self(state)
    }

    pub fn id(&self) -> &DialogId {
        &self.0.id
    }

    pub fn remote_tag(&self) -> &str {
        &self.0.remote_tag
    }

    /// The URI of the peer's latest Contact.
    pub fn remote_target(&self) -> String {
        lock(&self.0.changing).remote_target.clone()
    }

    /// Sets the credentials with which requests in this dialog answer challenges.
    pub fn with_credentials(self, credentials: Option<Credentials>) -> Self {
        lock(&self.0.changing).credentials = credentials;
        self
    }

    /// The same as [`super::Endpoint::claim`].
    pub fn claim(&self) -> Inbox {
        self.0.engine.claim(self.into())
    }

    /// The Target-Dialog value that names this dialog to the peer. Its tags are as the peer sees them (RFC 4538).
    pub fn target_dialog(&self) -> String {
        format!("{};local-tag={};remote-tag={}", self.id().call_id, self.remote_tag(), self.id().local_tag)
    }

    /// A request with the dialog's Request-URI, Route, From, To and Call-ID, and our Contact if its method needs one.
    pub fn request(&self, method: Method) -> Message {
        let (state, changing) = (&self.0, lock(&self.0.changing));
        let needs_contact = fields::refreshes_target(&method);
        let mut request = Message::request(method, &changing.remote_target);
        fields::set_list(&mut request, "Route", &state.route_set);
        request.add_header("From", state.local.clone());
        request.add_header("To", state.remote.clone());
        request.add_header("Call-ID", state.id.call_id.clone());
        if needs_contact {
            request.add_header("Contact", changing.contact.clone());
        }
        request
    }

    /// Sends a request, with the dialog's next CSeq unless it has one.
    pub fn send(&self, mut request: Message) -> ClientTransaction {
        if request.header("CSeq").is_none() {
            fields::set_sequence(&mut request, self.0.next_sequence());
        }
        let credentials = {
            let mut changing = lock(&self.0.changing);
            changing.local_sequence = changing.local_sequence.max(fields::sequence(&request).unwrap_or_default());
            changing.credentials.clone()
        };
        let pending = Pending::new(&self.0, &request);
        self.0.engine.send(request, self.destination(), credentials, Some(pending))
    }

    /// Sends `ack`, from `request(Method::Ack)`, for the 2xx `response`, and again whenever that is repeated.
    pub fn ack(&self, response: &Message, mut ack: Message) -> Result<(), TransportError> {
        if ack.header("CSeq").is_none() {
            fields::set_sequence(&mut ack, fields::sequence(response).unwrap_or_default());
        }
        self.0.engine.acknowledge(response, ack, self.destination())
    }

    /// Sends BYE, with a Reason value (RFC 3326) such as `SIP;cause=200;text="transmission succeeded"`.
    pub fn bye(&self, reason: Option<&str>) -> ClientTransaction {
        let mut bye = self.request(Method::Bye);
        reason.into_iter().for_each(|reason| bye.add_header("Reason", reason.to_owned()));
        self.send(bye)
    }

    /// Sends a re-INVITE, and again a few times while it meets 491. A 2xx is the caller's to acknowledge.
    /// The peer's own re-INVITE must be answered meanwhile.
    pub async fn reinvite(&self, request: Message) -> Result<Message, TransactionError> {
        for _ in 0..GLARE_RETRIES {
            match self.send(request.clone()).final_response().await? {
                response if fields::code(&response) == 491 => tokio::time::sleep(self.glare_delay()).await,
                response => return Ok(response),
            }
        }
        self.send(request).final_response().await
    }

    /// How long to wait after a 491 (RFC 3261 14.1): 2.1 to 4 s for the owner of the Call-ID, and up to 2 s for the
    /// other side, in proportion to T1.
    pub fn glare_delay(&self) -> Duration {
        let hundredths = rand::random_range(if self.0.owns_call_id { 210..=400 } else { 0..=200 });
        self.0.engine.config.timers.t1 * hundredths / 50
    }

    fn destination(&self) -> Destination {
        self.0.flow.map_or(Destination::Routed, Destination::RoutedOr)
    }
}

impl fmt::Debug for Dialog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Dialog").field(self.id()).finish()
    }
}
