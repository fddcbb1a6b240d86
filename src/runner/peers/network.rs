//! What a client or a participating function expects of the network that the lab plays: registration, authorisation,
//! affiliation, aliases and the address of the storage. All of it is granted, unless a step says otherwise.

use std::collections::HashMap;

use crate::net::{Dialog, ServerTransaction};
use crate::runner::login::{self, PRESENCE_EVENT};
use crate::testbed::User;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method};
use crate::wire::xml::{InfoElement, McdataInfo, Presence, PresenceKind, RequestType};

const MOST_SUBSCRIPTIONS: usize = 1000;

#[derive(Default)]
pub struct Network {
    /// Where a client is to upload files.
    pub storage_url: Option<String>,
    /// By entity: a user, a group or an alias.
    published: HashMap<String, Vec<Presence>>,
    subscriptions: Vec<Subscription>,
    /// The dialog of the latest SUBSCRIBE, even of one that asked for a single NOTIFY.
    pub(super) latest_subscription: Option<Dialog>,
}

struct Subscription {
    entity: String,
    dialog: Dialog,
}

/// Completes the 2xx to a REGISTER, PUBLISH or SUBSCRIBE. `contact` gives the notifier's own.
pub(super) fn grant(request: &Message, response: &mut Message, contact: impl FnOnce() -> String) {
    let expires = request.header("Expires").map_or("3600".into(), |seconds| seconds.into_owned());
    match request.method() {
        Some(Method::Register) => {
            for contact in request.values("Contact").iter().filter(|_| !login::is_ending(request)) {
                match contact.contains("expires=") {
                    true => response.add_header("Contact", contact.to_string()),
                    false => response.add_header("Contact", format!("{contact};expires={expires}")),
                }
            }
            if let Some(to) = request.to() {
                response.set_header("P-Associated-URI", format_args!("<{}>", to.uri));
            }
        }
        Some(Method::Publish) => {
            response.set_header("SIP-ETag", format_args!("{:08x}", rand::random::<u32>()));
            response.set_header("Expires", &expires);
        }
        Some(Method::Subscribe) => {
            response.set_header("Contact", contact());
            response.set_header("Expires", &expires);
        }
        _ => {}
    }
}

fn info_in(request: &Message) -> Option<McdataInfo> {
    McdataInfo::parse(Body::of(request).content(&MediaType::Info)?).ok()
}

impl Network {
    /// Takes in a PUBLISH that has been accepted, and tells the subscribers.
    pub(super) fn publish(&mut self, request: &Message) {
        let Some(mut presence) = login::presence_in(&Body::of(request)) else { return };
        let granted = if presence.kind == PresenceKind::Affiliation { "affiliated" } else { "activated" };
        for tuple in &mut presence.tuples {
            tuple.entries.retain(|_| !login::is_ending(request));
            tuple.entries.iter_mut().for_each(|entry| entry.status = Some(granted.into()));
        }
        if self.published.len() >= MOST_SUBSCRIPTIONS {
            self.published.clear();
        }
        let documents = self.published.entry(presence.entity.clone()).or_default();
        if let Some(position) = documents.iter().position(|earlier| earlier.kind == presence.kind) {
            let mut others = documents.remove(position).tuples;
            others.retain(|other| presence.tuples.iter().all(|tuple| tuple.id != other.id));
            presence.tuples.extend(others.into_iter().take(MOST_SUBSCRIPTIONS));
        }
        for subscription in self.subscriptions.iter().filter(|subscription| subscription.entity == presence.entity) {
            notify(&subscription.dialog, "active;expires=4294967295", Some(&presence));
        }
        documents.push(presence);
    }

    /// Takes in a SUBSCRIBE that has been accepted. A step that answered it sends the first NOTIFY itself.
    pub(super) fn subscribe(&mut self, transaction: &ServerTransaction, notifies_at_once: bool) {
        let (request, dialog) = (transaction.request(), transaction.dialog_id());
        let known = self.subscriptions.iter().position(|known| Some(known.dialog.id()) == dialog.as_ref());
        let subscription = known.map(|position| self.subscriptions.remove(position)).unwrap_or_else(|| {
            let entity = info_in(request).and_then(|info| Some(info.get(InfoElement::RequestUri)?.to_owned()));
            Subscription { entity: entity.unwrap_or_default(), dialog: transaction.dialog() }
        });
        let is_ending = login::is_ending(request);
        if notifies_at_once {
            let state = if is_ending { "terminated;reason=timeout" } else { "active;expires=4294967295" };
            let document = self.published.get(&subscription.entity).and_then(|documents| documents.last());
            notify(&subscription.dialog, state, document);
        }
        self.latest_subscription = Some(subscription.dialog.clone());
        if !is_ending {
            self.subscriptions.drain(..self.subscriptions.len().saturating_sub(MOST_SUBSCRIPTIONS));
            self.subscriptions.push(subscription);
        }
    }

    /// Forgets a client that has logged off.
    pub fn forget_client(&mut self) {
        self.published.clear();
        self.subscriptions.clear();
        self.latest_subscription = None;
    }

    /// The body that tells a client where to upload, if that is what `request` asks (clause 10.2.1.3).
    pub(super) fn storage_discovery(&self, request: &Message, user: &User) -> Option<Body> {
        let url = self.storage_url.as_ref().filter(|_| request.method() == Some(Method::Message))?;
        let info = McdataInfo::new()
            .with(InfoElement::RequestType, RequestType::StorageDiscoveryResponse)
            .with(InfoElement::ControllerPsi, url)
            .with(InfoElement::RequestUri, &user.id);
        let is_asked = info_in(request)?.request_type() == Some(RequestType::StorageDiscoveryRequest);
        is_asked.then(|| Body::new().with(MediaType::Info, info.encode()))
    }
}

fn notify(dialog: &Dialog, state: &str, presence: Option<&Presence>) {
    let mut request =
        dialog.request(Method::Notify).with_header("Event", PRESENCE_EVENT).with_header("Subscription-State", state);
    if let Some(presence) = presence {
        Body::new().with(MediaType::Pidf, presence.encode()).put_on(&mut request);
    }
    dialog.send(request);
}
