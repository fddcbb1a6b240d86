//! Receiving a file (clauses 10.2.4.2.2, 10.2.1.2 and 10.2.3).

use std::sync::Arc;

use serde_json::json;
use sha1::{Digest, Sha1};
use uuid::Uuid;

use crate::net::RecentMap;
use crate::net::sync::lock;
use crate::reference::client::Client;
use crate::reference::client::notification::{self, Origin};
use crate::reference::client::upper_tester::{Command, CommandError};
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::wire::binary::{self, FdNotification, Ie, MessageType, PayloadType};
use crate::wire::sip::Status;

const MOST_OFFERS: usize = 1000;

#[derive(Clone)]
struct Offer {
    origin: Origin,
    signalling: binary::Message,
    url: String,
    /// The user may yet accept, reject or defer it.
    is_open: bool,
}

pub struct Offers {
    offers: RecentMap<Uuid, Offer>,
    latest: Option<Uuid>,
}

impl Default for Offers {
    fn default() -> Self {
        Self { offers: RecentMap::new(MOST_OFFERS), latest: None }
    }
}

impl Offers {
    pub fn conversation_of(&self, message: Uuid) -> Option<Uuid> {
        self.offers.get(&message)?.signalling.conversation_id()
    }
}

/// Clause 10.2.4.2.2.
pub fn receive(client: &Arc<Client>, request: &Arc<Request>) -> Result<(), Refusal> {
    let (origin, signalling) = Origin::of(request).zip(request.signalling.clone()).ok_or(Refusal::BAD_REQUEST)?;
    request.reply(Status::OK);
    let payloads: Vec<_> = signalling.payloads().collect();
    let ([payload], Some(id)) = (&payloads[..], signalling.message_id()) else { return Ok(()) };
    if payload.content_type != Some(PayloadType::FileUrl) {
        return Ok(());
    }
    let is_mandatory = signalling.value(Ie::MandatoryDownload).is_some();
    let url = String::from_utf8_lossy(&payload.data).into_owned();
    let offer = Offer { origin, signalling, url, is_open: !is_mandatory };
    {
        let mut offers = lock(&client.files.offers);
        offers.offers.insert(id, offer.clone());
        offers.latest = Some(id);
    }
    if is_mandatory {
        download(client, offer);
    } else {
        let Origin { user, group } = &offer.origin;
        client.events.tell("download-offered", json!({"from": user, "group": group, "message-id": id.to_string()}));
    }
    Ok(())
}

/// The offer that a command names, or else the latest.
fn chosen(client: &Client, command: &Command, stays_open: bool) -> Result<Offer, CommandError> {
    let mut offers = lock(&client.files.offers);
    let id = command.parsed("message-id", "a Message ID")?.or(offers.latest);
    let offer =
        id.and_then(|id| offers.offers.get_mut(&id)).filter(|offer| offer.is_open).ok_or("no such file is on offer")?;
    offer.is_open = stays_open;
    Ok(offer.clone())
}

pub fn accept(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    chosen(client, command, false).map(|offer| download(client, offer))
}

pub fn reject(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    chosen(client, command, false).map(|offer| report(client, &offer, FdNotification::Rejected))
}

pub fn defer(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    chosen(client, command, true).map(|offer| report(client, &offer, FdNotification::Deferred))
}

fn download(client: &Arc<Client>, offer: Offer) {
    report(client, &offer, FdNotification::Accepted);
    let receiver = client.clone();
    client.tasks.spawn(async move {
        if let Err(reason) = fetch(&receiver, &offer).await {
            receiver.tell_failed(&reason);
        }
    });
}

async fn fetch(client: &Client, offer: &Offer) -> Result<(), String> {
    let content = client.files.storage()?.download(client.user.token.reveal(), &offer.url).await;
    let content = content.map_err(|error| error.to_string())?;
    client.events.tell("downloaded", json!({"size": content.len(), "sha1": hex::encode(Sha1::digest(&content))}));
    if offer.signalling.value(Ie::FdDispositionRequest).is_some() {
        report(client, offer, FdNotification::Completed);
    }
    Ok(())
}

/// Clause 6.2.3.2.
fn report(client: &Client, offer: &Offer, disposition: FdNotification) {
    let notification = binary::Message::about(MessageType::FdNotification, &offer.signalling).with(disposition);
    notification::send(client, &offer.origin, &notification);
}

/// An FD NETWORK NOTIFICATION: the file has expired or was deleted.
pub fn receive_withdrawal(client: &Arc<Client>, request: &Arc<Request>) -> Result<(), Refusal> {
    let id = request.signalling.as_ref().and_then(binary::Message::message_id).ok_or(Refusal::BAD_REQUEST)?;
    request.reply(Status::OK);
    if let Some(offer) = lock(&client.files.offers).offers.get_mut(&id) {
        offer.is_open = false;
    }
    client.events.tell("download-unavailable", json!({"message-id": id.to_string()}));
    Ok(())
}
