//! The housekeeping that a client or a participating function expects of the network that the lab plays:
//! registration, authorisation, affiliation and aliases. All of it is granted.

use std::collections::HashMap;

use super::Peers;
use crate::net::{Dialog, Flow, ServerTransaction};
use crate::spec::Party;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method, Status};
use crate::wire::xml::{InfoElement, McdataInfo, Presence, PresenceKind};

const MOST_SUBSCRIPTIONS: usize = 1000;

#[derive(Default)]
pub(super) struct Network {
    /// Where the client under test registered from.
    pub client_flow: Option<Flow>,
    /// By entity: a user, a group or an alias.
    published: HashMap<String, Vec<Presence>>,
    subscriptions: Vec<Subscription>,
}

struct Subscription {
    entity: String,
    dialog: Dialog,
}

impl Peers {
    pub(super) fn answer_registration(&mut self, transaction: &ServerTransaction) {
        let request = transaction.request();
        let mut response = transaction.response(Status(200));
        let expires = request.header("Expires").map_or("3600".into(), |seconds| seconds.into_owned());
        let ending = expires.trim() == "0";
        match request.method() {
            Some(Method::Register) => {
                self.network.client_flow = Some(transaction.way_back());
                for contact in request.values("Contact").iter().filter(|_| !ending) {
                    response.add_header(
                        "Contact",
                        if contact.contains("expires=") {
                            contact.to_string()
                        } else {
                            format!("{contact};expires={expires}")
                        },
                    );
                }
                request
                    .to()
                    .iter()
                    .for_each(|to| response.set_header("P-Associated-URI", format_args!("<{}>", to.uri)));
                transaction.respond(response);
            }
            Some(Method::Publish) => {
                self.network.client_flow.get_or_insert(transaction.way_back());
                transaction.respond(
                    response
                        .with_header("SIP-ETag", format_args!("{:08x}", rand::random::<u32>()))
                        .with_header("Expires", &expires),
                );
                self.network.publish(request, ending);
            }
            Some(Method::Subscribe) => {
                let contact = self.endpoint(&Party::Network).contact("presence");
                transaction.respond(response.with_header("Contact", contact).with_header("Expires", &expires));
                self.network.subscribe(transaction, ending);
            }
            Some(Method::Notify) => {
                transaction.respond(response);
                self.online.on_notify(request);
            }
            _ => _ = transaction.respond(response),
        }
    }
}

impl Network {
    fn publish(&mut self, request: &Message, ending: bool) {
        let body = Body::of(request);
        let Some(mut presence) = body.content(&MediaType::Pidf).and_then(|pidf| Presence::parse(pidf).ok()) else {
            return;
        };
        let granted = if presence.kind == PresenceKind::Affiliation { "affiliated" } else { "activated" };
        for tuple in &mut presence.tuples {
            tuple.entries.retain(|_| !ending);
            tuple.entries.iter_mut().for_each(|entry| entry.status = Some(granted.into()));
        }
        if self.published.len() >= MOST_SUBSCRIPTIONS {
            self.published.clear();
        }
        let documents = self.published.entry(presence.entity.clone()).or_default();
        if let Some(earlier) = documents
            .iter()
            .position(|earlier| earlier.kind == presence.kind)
            .map(|position| documents.remove(position))
        {
            let replaced: Vec<String> = presence.tuples.iter().map(|tuple| tuple.id.clone()).collect();
            presence.tuples.extend(
                earlier.tuples.into_iter().filter(|tuple| !replaced.contains(&tuple.id)).take(MOST_SUBSCRIPTIONS),
            );
        }
        for subscription in self.subscriptions.iter().filter(|subscription| subscription.entity == presence.entity) {
            notify(&subscription.dialog, "active;expires=4294967295", Some(&presence));
        }
        documents.push(presence);
    }

    fn subscribe(&mut self, transaction: &ServerTransaction, ending: bool) {
        let known = self
            .subscriptions
            .iter()
            .position(|subscription| Some(subscription.dialog.id()) == transaction.dialog_id().as_ref());
        let subscription = known.map(|position| self.subscriptions.remove(position)).unwrap_or_else(|| {
            let info =
                Body::of(transaction.request()).content(&MediaType::Info).and_then(|info| McdataInfo::parse(info).ok());
            let entity = info.and_then(|info| Some(info.get(InfoElement::RequestUri)?.to_owned()));
            Subscription { entity: entity.unwrap_or_default(), dialog: transaction.dialog() }
        });
        let state = if ending { "terminated;reason=timeout" } else { "active;expires=4294967295" };
        notify(
            &subscription.dialog,
            state,
            self.published.get(&subscription.entity).and_then(|documents| documents.last()),
        );
        if !ending {
            self.subscriptions.drain(..self.subscriptions.len().saturating_sub(MOST_SUBSCRIPTIONS));
            self.subscriptions.push(subscription);
        }
    }

    /// Forgets a client that has logged off.
    pub fn forget_client(&mut self) {
        self.published.clear();
        self.subscriptions.clear();
    }
}

fn notify(dialog: &Dialog, state: &str, presence: Option<&Presence>) {
    let mut request =
        dialog.request(Method::Notify).with_header("Event", "presence").with_header("Subscription-State", state);
    if let Some(presence) = presence {
        Body::new().with(MediaType::Pidf, presence.encode()).put_on(&mut request);
    }
    dialog.send(request);
}
