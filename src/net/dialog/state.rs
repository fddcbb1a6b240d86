//! What a dialog remembers, and how the peer's messages change it.

use std::sync::{Arc, Mutex, Weak};

use super::DialogId;
use crate::crypto::digest::Credentials;
use crate::net::engine::Engine;
use crate::net::server::Received;
use crate::net::sync::lock;
use crate::net::{Flow, ServerTransaction, fields};
use crate::report::recorder::Protocol;
use crate::wire::sip::{Message, Method, Status};

pub struct DialogState {
    pub(super) engine: Arc<Engine>,
    pub(super) id: DialogId,
    pub(super) remote_tag: String,
    /// The From and To values of our requests.
    pub(super) local: String,
    pub(super) remote: String,
    pub(super) route_set: Vec<String>,
    pub(super) flow: Option<Flow>,
    pub(super) owns_call_id: bool,
    pub(super) changing: Mutex<MutableState>,
}

#[derive(Default)]
pub(super) struct MutableState {
    pub contact: String,
    pub remote_target: String,
    pub local_sequence: u32,
    pub credentials: Option<Credentials>,
    remote_sequence: Option<u32>,
    /// How many of our INVITEs await a final response.
    inviting: usize,
    /// The peer's latest INVITE.
    answering: Weak<Received>,
}

impl DialogState {
    pub(in crate::net) fn as_caller(
        engine: &Arc<Engine>,
        request: &Message,
        response: &Message,
        flow: Option<Flow>,
    ) -> Arc<Self> {
        let mut route_set = fields::list(response, "Record-Route");
        route_set.reverse();
        let changing = MutableState {
            contact: fields::text(request, "Contact").unwrap_or_else(|| default_contact(engine, flow)),
            remote_target: target_of(response).unwrap_or_else(|| fields::request_uri_text(request)),
            local_sequence: fields::sequence(request).unwrap_or_default(),
            ..MutableState::default()
        };
        Self {
            engine: engine.clone(),
            id: DialogId::of_sent(request),
            remote_tag: fields::to_tag(response).unwrap_or_default(),
            local: fields::text(request, "From").unwrap_or_default(),
            remote: fields::text(response, "To").unwrap_or_default(),
            route_set,
            flow,
            owns_call_id: true,
            changing: changing.into(),
        }
        .register()
    }

    pub(in crate::net) fn as_callee(engine: &Arc<Engine>, request: &Message, tag: &str, flow: Flow) -> Arc<Self> {
        let id = DialogId { call_id: fields::text(request, "Call-ID").unwrap_or_default(), local_tag: tag.to_owned() };
        engine.dialog(&id).unwrap_or_else(|| Self::from_received(engine, request, id, flow).register())
    }

    fn from_received(engine: &Arc<Engine>, request: &Message, id: DialogId, flow: Flow) -> Self {
        let remote = fields::text(request, "From").unwrap_or_default();
        let mut local = fields::text(request, "To").unwrap_or_default();
        if fields::to_tag(request).is_none() {
            local = format!("{local};tag={}", id.local_tag);
        }
        let changing = MutableState {
            contact: default_contact(engine, Some(flow)),
            remote_target: target_of(request)
                .or_else(|| Some(fields::uri_of(&remote)?.to_string()))
                .unwrap_or_else(|| format!("sip:{}", flow.remote)),
            remote_sequence: fields::sequence(request),
            ..MutableState::default()
        };
        Self {
            engine: engine.clone(),
            id,
            remote_tag: fields::from_tag(request).unwrap_or_default(),
            local,
            remote,
            route_set: fields::list(request, "Record-Route"),
            flow: Some(flow),
            owns_call_id: false,
            changing: changing.into(),
        }
    }

    fn register(self) -> Arc<Self> {
        let state = Arc::new(self);
        lock(&state.engine.dialogs).insert(state.id.clone(), Arc::downgrade(&state));
        state
    }

    pub fn set_contact(&self, contact: &str) {
        contact.clone_into(&mut lock(&self.changing).contact);
    }

    pub(in crate::net) fn note_answering(&self, invite: &Arc<Received>) {
        lock(&self.changing).answering = Arc::downgrade(invite);
    }

    pub fn next_sequence(&self) -> u32 {
        let mut changing = lock(&self.changing);
        changing.local_sequence = changing.local_sequence.saturating_add(1);
        changing.local_sequence
    }

    /// Takes in a new request, or gives the response that refuses it (RFC 3261 12.2.2 and 14.2).
    fn refusal_for(&self, transaction: &ServerTransaction) -> Option<Message> {
        let request = transaction.request();
        let is_invite = fields::is(request, &Method::Invite);
        let earlier = lock(&self.changing).answering.upgrade();
        let is_answering = earlier.is_some_and(|invite| !invite.is_answered());
        let mut changing = lock(&self.changing);
        if fields::sequence(request) < changing.remote_sequence {
            return Some(transaction.response(Status::SERVER_INTERNAL_ERROR));
        }
        changing.remote_sequence = fields::sequence(request);
        if is_invite && changing.inviting > 0 {
            return Some(transaction.response(Status::REQUEST_PENDING));
        }
        if is_invite && is_answering {
            let mut refusal = transaction.response(Status::SERVER_INTERNAL_ERROR);
            refusal.add_header("Retry-After", rand::random_range(0..=10).to_string());
            return Some(refusal);
        }
        if is_invite {
            changing.answering = Arc::downgrade(transaction.received());
        }
        if let Some(target) = refreshes_target(request).then(|| target_of(request)).flatten() {
            changing.remote_target = target;
        }
        None
    }
}

impl Drop for DialogState {
    fn drop(&mut self) {
        let mut dialogs = lock(&self.engine.dialogs);
        // A confirmed dialog may have taken the place of this early one.
        if dialogs.get(&self.id).is_some_and(|state| state.strong_count() == 0) {
            dialogs.remove(&self.id);
        }
    }
}

/// A request of ours in a dialog, until its final response.
pub struct Pending {
    dialog: Arc<DialogState>,
    is_invite: bool,
    refreshes_target: bool,
}

impl Pending {
    pub(super) fn new(dialog: &Arc<DialogState>, request: &Message) -> Self {
        let is_invite = fields::is(request, &Method::Invite);
        lock(&dialog.changing).inviting += usize::from(is_invite);
        Self { dialog: dialog.clone(), is_invite, refreshes_target: refreshes_target(request) }
    }

    pub fn next_sequence(&self) -> u32 {
        self.dialog.next_sequence()
    }

    pub fn finish(self, response: Option<&Message>) {
        let accepted = response.filter(|response| self.refreshes_target && fields::code(response) < 300);
        if let Some(target) = accepted.and_then(target_of) {
            lock(&self.dialog.changing).remote_target = target;
        }
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        lock(&self.dialog.changing).inviting -= usize::from(self.is_invite);
    }
}

impl Engine {
    fn dialog(&self, id: &DialogId) -> Option<Arc<DialogState>> {
        lock(&self.dialogs).get(id)?.upgrade()
    }

    pub(in crate::net) fn refusal_for(&self, id: &DialogId, transaction: &ServerTransaction) -> Option<Message> {
        let from_tag = fields::from_tag(transaction.request()).unwrap_or_default();
        self.dialog(id).filter(|dialog| dialog.remote_tag == from_tag)?.refusal_for(transaction)
    }
}

fn refreshes_target(request: &Message) -> bool {
    request.method().as_ref().is_some_and(fields::refreshes_target)
}

fn target_of(message: &Message) -> Option<String> {
    Some(fields::uri_of(fields::list(message, "Contact").first()?)?.to_string())
}

fn default_contact(engine: &Engine, flow: Option<Flow>) -> String {
    let protocol = flow.map_or(Protocol::Udp, |flow| flow.protocol);
    fields::contact("", engine.transports.address_for(protocol, flow.map(|flow| flow.remote)), protocol)
}
