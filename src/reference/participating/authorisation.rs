//! Service authorisation (clause 7.3), which binds an MCData ID to a public user identity.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::{Participating, serving};
use crate::net::sync::lock;
use crate::reference::presence;
use crate::reference::refusal::Refusal;
use crate::reference::request::{Request, info_in};
use crate::testbed::User;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Status, Uri};
use crate::wire::xml::{InfoElement, McdataInfo};

pub const MOST_CLIENTS: usize = 8;
pub const LONGEST_CLIENT_ID: usize = 256;
const FAILED: Refusal = Refusal::forbidden(101, "service authorisation failed");
const TOO_MANY: Refusal = Refusal::warning(Status::BUSY_HERE, 228, "maximum number of service authorizations reached");

pub struct Binding {
    client: String,
    entity_tag: String,
}

/// The authorised clients of each MCData ID.
#[derive(Default)]
pub struct Bindings(Mutex<HashMap<Uri, Vec<Binding>>>);

impl Participating {
    /// Where the preamble does not authorise, the binding is taken as provisioned.
    pub(super) fn is_bound(&self, user: &User) -> bool {
        (user.authorises && !self.testbed.preamble.authorise) || lock(&self.bindings.0).contains_key(&user.id)
    }

    /// The user whose public identity sent `request`, authorised or not.
    pub(super) fn sender_of(&self, request: &Request) -> Option<&User> {
        request.identities().iter().find_map(|identity| self.user_with_identity(identity))
    }
}

/// Clauses 7.3.3 and 7.3.5.
pub fn publish(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let user = participating.sender_of(request).ok_or(FAILED)?;
    let entity_tag = presence::new_entity_tag();
    let mut response = presence::acceptance(request, &entity_tag);
    let known_client = match request.message().header("SIP-If-Match") {
        Some(tag) => {
            let bindings = lock(&participating.bindings.0);
            let binding = bindings.get(&user.id).into_iter().flatten().find(|binding| binding.entity_tag == tag);
            Some(binding.ok_or(Refusal::new(Status::CONDITIONAL_REQUEST_FAILED))?.client.clone())
        }
        None => None,
    };
    let client = known_client.as_deref().or(request.info_text(InfoElement::ClientId));
    if request.expires() == Some(0) {
        let is_meant = |bound: &str| client.is_none_or(|client| client == bound);
        participating.clause("7.3.5").act("remove-binding", || log_off(participating, user, is_meant));
    } else {
        // Settings may be published again without a token (clause 7.3.4).
        let token = request.info_text(InfoElement::AccessToken);
        let is_valid = token.map_or_else(|| participating.is_bound(user), |token| token == user.token.reveal());
        participating.clause("7.3.3").refuse_if("token", !is_valid, FAILED)?;
        if bind(participating, user, client.ok_or(FAILED)?, entity_tag)? > 1 {
            response.set_body(
                MediaType::Info.name(),
                McdataInfo::new().with(InfoElement::MultipleDevicesInd, true).encode(),
            );
        }
    }
    request.respond(response);
    Ok(())
}

/// Clause 7.3.2, which has no way to refuse. A SIP core sends the client's REGISTER as the body of its own.
pub fn by_register(participating: &Participating, user: &User, request: &Request) {
    let enclosed =
        request.body.content(&MediaType::of("message/sip")).and_then(|octets| Message::parse(octets.clone()).ok());
    let enclosed = enclosed.and_then(|register| info_in(&Body::of(&register)));
    if let Some(info) = enclosed.as_ref().or(request.info.as_ref())
        && info.get(InfoElement::AccessToken) == Some(user.token.reveal())
        && let Some(client) = info.get(InfoElement::ClientId)
    {
        _ = bind(participating, user, client, presence::new_entity_tag());
    }
}

/// Gives the number of the user's clients.
fn bind(participating: &Participating, user: &User, client: &str, entity_tag: String) -> Result<usize, Refusal> {
    if client.len() > LONGEST_CLIENT_ID {
        return Err(FAILED);
    }
    let mut bindings = lock(&participating.bindings.0);
    let clients = bindings.entry(user.id.clone()).or_insert_with(|| Vec::with_capacity(1));
    clients.retain(|binding| binding.client != client);
    if clients.len() == MOST_CLIENTS {
        return Err(TOO_MANY);
    }
    clients.push(Binding { client: client.to_owned(), entity_tag });
    Ok(clients.len())
}

/// Removes the bindings of the chosen clients, and with them their affiliations and aliases.
pub fn log_off(participating: &Arc<Participating>, user: &User, is_chosen: impl Fn(&str) -> bool) {
    {
        let mut bindings = lock(&participating.bindings.0);
        let Some(clients) = bindings.get_mut(&user.id) else { return };
        clients.retain(|binding| !is_chosen(&binding.client));
        if clients.is_empty() {
            bindings.remove(&user.id);
        }
    }
    serving::withdraw(participating, &user.id, is_chosen);
}
