//! What both server functions need for affiliations and functional aliases: the PUBLISH rules, and subscriptions.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::faults::Clause;
use super::function::Function;
use super::refusal::Refusal;
use super::request::Request;
use crate::net::sync::lock;
use crate::net::{Dialog, DialogId};
use crate::wire::mime::MediaType;
use crate::wire::sip::{Message, Method, Status};
use crate::wire::xml::Presence;

/// The only lifetime that a publication may have.
pub const FOREVER: u64 = u32::MAX as u64;
/// RFC 3856 6.4.
const DEFAULT_SUBSCRIPTION: u64 = 3600;
/// A further subscriber to one topic takes the place of the oldest.
const MOST_SUBSCRIBERS: usize = 8;

/// Whether a PUBLISH withdraws what was published.
pub fn is_withdrawal(clause: Clause<'_>, request: &Request) -> Result<bool, Refusal> {
    let too_brief = request.expires().is_none_or(|seconds| (1..FOREVER).contains(&seconds));
    clause.refuse_if(
        "expires",
        too_brief,
        Refusal::new(Status::INTERVAL_TOO_BRIEF).with_header("Min-Expires", FOREVER),
    )?;
    Ok(request.expires() == Some(0))
}

pub fn published(request: &Request) -> Option<Presence> {
    Presence::parse(request.body.content(&MediaType::Pidf)?).ok()
}

pub fn new_entity_tag() -> String {
    format!("{:016x}", rand::random::<u64>())
}

/// The 200 to a PUBLISH (RFC 3903 6).
pub fn acceptance(request: &Request, entity_tag: &str) -> Message {
    let expires = request.expires().unwrap_or(FOREVER).min(FOREVER);
    request.response(Status::OK).with_header("SIP-ETag", entity_tag).with_header("Expires", expires)
}

struct Subscription {
    dialog: Dialog,
    until: Instant,
}

impl Subscription {
    fn notify(&self, document: &Presence, is_last: bool) {
        let left = self.until.saturating_duration_since(Instant::now()).as_secs();
        let state = if is_last { "terminated;reason=timeout".to_owned() } else { format!("active;expires={left}") };
        let notify = self
            .dialog
            .request(Method::Notify)
            .with_header("Event", "presence")
            .with_header("Subscription-State", state);
        self.dialog.send(notify.with_body(MediaType::Pidf.name(), document.encode()));
    }
}

struct Subscriptions<T> {
    by_topic: HashMap<T, Vec<Subscription>>,
    topics: HashMap<DialogId, T>,
}

/// The subscriptions to the presence event (RFC 6665). The caller keeps the set of topics bounded.
pub struct Notifier<T>(Mutex<Subscriptions<T>>);

impl<T> Default for Notifier<T> {
    fn default() -> Self {
        Self(Mutex::new(Subscriptions { by_topic: HashMap::new(), topics: HashMap::new() }))
    }
}

impl<T: Clone + Eq + Hash> Notifier<T> {
    /// Starts, refreshes or ends a subscription, and sends the documents that `state` gives.
    pub fn subscribe(
        &self,
        function: &Function,
        request: &Request,
        topic: impl FnOnce() -> Result<T, Refusal>,
        state: impl FnOnce(&T) -> Vec<Presence>,
    ) -> Result<(), Refusal> {
        let subscriptions = &mut *lock(&self.0);
        let (topic, dialog) = match request.transaction.dialog_id() {
            Some(id) => subscriptions.take(&id).ok_or(Refusal::new(Status::CALL_DOES_NOT_EXIST))?,
            None => (topic()?, request.transaction.dialog()),
        };
        let seconds = request.expires().unwrap_or(DEFAULT_SUBSCRIPTION).min(FOREVER);
        let contact = function.endpoint.contact_on("", request.transaction.source());
        request.respond(request.response(Status::OK).with_header("Contact", contact).with_header("Expires", seconds));

        let subscription =
            Subscription { dialog: dialog.clone(), until: Instant::now() + Duration::from_secs(seconds) };
        let documents = state(&topic);
        for (index, document) in documents.iter().enumerate() {
            subscription.notify(document, seconds == 0 && index + 1 == documents.len());
        }
        if seconds > 0 {
            subscriptions.topics.insert(dialog.id().clone(), topic.clone());
            let subscribers = subscriptions.by_topic.entry(topic).or_default();
            subscribers.push(subscription);
            if subscribers.len() > MOST_SUBSCRIBERS {
                subscriptions.topics.remove(subscribers.remove(0).dialog.id());
            }
        }
        Ok(())
    }

    pub fn notify(&self, topic: &T, state: impl FnOnce() -> Presence) {
        let subscriptions = lock(&self.0);
        let Some(subscribers) = subscriptions.by_topic.get(topic).filter(|subscribers| !subscribers.is_empty()) else {
            return;
        };
        let document = state();
        for subscription in subscribers.iter().filter(|subscription| subscription.until > Instant::now()) {
            subscription.notify(&document, false);
        }
    }
}

impl<T: Eq + Hash> Subscriptions<T> {
    fn take(&mut self, id: &DialogId) -> Option<(T, Dialog)> {
        let topic = self.topics.remove(id)?;
        let subscribers = self.by_topic.get_mut(&topic)?;
        let index = subscribers.iter().position(|subscription| subscription.dialog.id() == id)?;
        Some((topic, subscribers.remove(index).dialog))
    }
}
