//! Logging in and off: registration and service authorisation (clause 7.2), affiliation (8.2) and aliases (22.2.1).

use std::sync::Mutex;

use super::{Client, describe};
use crate::crypto::aka::Subscriber;
use crate::net::Credentials;
use crate::net::sync::lock;
use crate::reference::headers;
use crate::reference::presence::FOREVER;
use crate::testbed::{Capability, Secret, User};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method, Service, Status, Uri};
use crate::wire::xml::{self, InfoElement, McdataInfo, Presence, PresenceKind};

/// What TS 24.229 has a client ask for.
const REGISTRATION_SECONDS: u64 = 600_000;

#[derive(Default)]
pub struct Login {
    service_route: Mutex<Vec<String>>,
    /// The requests that undo the login, in the order of what they undo.
    undoing: Mutex<Vec<Message>>,
}

impl Login {
    pub fn service_route(&self) -> Vec<String> {
        lock(&self.service_route).clone()
    }
}

pub fn credentials(user: &User) -> Option<Credentials> {
    let key = |secret: &Secret| hex::decode(secret.reveal()).ok()?.try_into().ok();
    match &user.aka {
        Some(aka) => Some(Credentials::aka(&user.username, Subscriber { k: key(&aka.k)?, opc: key(&aka.opc)? })),
        None => user.password.as_ref().map(|password| Credentials::password(&user.username, password.reveal())),
    }
}

pub async fn log_in(client: &Client) -> Result<(), String> {
    let (user, cast, preamble) = (&client.user, &client.testbed.cast, &client.testbed.preamble);
    if preamble.register {
        register(client).await?;
    }
    if !user.authorises {
        return Ok(());
    }
    if preamble.authorise {
        let info = McdataInfo::new()
            .with(InfoElement::AccessToken, user.token.reveal())
            .with(InfoElement::ClientId, &user.client_id);
        let body = Body::new()
            .with(MediaType::Info, info.encode())
            .with(MediaType::PocSettings, xml::poc_settings(&user.client_id, 1));
        publish(client, "service authorisation", "poc-settings", body, Body::new()).await?;
    }
    if preamble.affiliate {
        let groups = cast.groups_of(user).map(|group| &group.id).collect();
        publish_presence(client, "affiliation", PresenceKind::Affiliation, groups).await?;
    }
    if preamble.activate_aliases && client.testbed.capabilities.has(Capability::FunctionalAliases) {
        let aliases = cast.aliases_of(user).map(|alias| &alias.id).collect();
        publish_presence(client, "alias activation", PresenceKind::FunctionalAlias, aliases).await?;
    }
    Ok(())
}

/// A server that has gone quiet is not waited for again.
pub async fn log_off(client: &Client) {
    let undoing = std::mem::take(&mut *lock(&client.login.undoing));
    let undo = async {
        for request in undoing.into_iter().rev() {
            _ = client.send(request).final_response().await;
        }
    };
    _ = tokio::time::timeout(client.testbed.timeout / 2, undo).await;
}

async fn register(client: &Client) -> Result<(), String> {
    let tags: String = client.testbed.preamble.contact_tags.iter().map(|tag| format!(";{tag}")).collect();
    let mut request = headers::new_request(Method::Register, &client.user.identity, &client.user.identity);
    request.set_request_uri(format_args!("sip:{}", client.testbed.domain));
    request.add_header("Contact", client.contact(&Service::ALL) + &tags);
    let response =
        exchange(client, "registration", request.clone().with_header("Expires", REGISTRATION_SECONDS)).await?;
    *lock(&client.login.service_route) = response.values("Service-Route").into_iter().map(String::from).collect();
    lock(&client.login.undoing).push(request.with_header("Expires", 0));
    Ok(())
}

async fn publish_presence(
    client: &Client,
    purpose: &str,
    kind: PresenceKind,
    targets: Vec<&Uri>,
) -> Result<(), String> {
    if targets.is_empty() {
        return Ok(());
    }
    let body = |targets: &[&Uri]| {
        Body::new()
            .with(MediaType::Info, McdataInfo::new().with(InfoElement::RequestUri, &client.user.id).encode())
            .with(MediaType::Pidf, Presence::of_client(kind, &client.user.id, &client.user.client_id, targets).encode())
    };
    publish(client, purpose, "presence", body(&targets), body(&[])).await
}

/// `withdrawal` is the body of the PUBLISH that will undo this one.
async fn publish(client: &Client, purpose: &str, event: &str, body: Body, withdrawal: Body) -> Result<(), String> {
    let request = |expires: u64, body: Body| {
        let mut request = (client.request_to(Method::Publish, &client.testbed.participating_psi))
            .with_header("P-Preferred-Service", Service::Base.icsi())
            .with_header("Event", event)
            .with_header("Expires", expires);
        body.put_on(&mut request);
        request
    };
    let response = exchange(client, purpose, request(FOREVER, body)).await?;
    let mut undo = request(0, withdrawal);
    if let Some(entity_tag) = response.header("SIP-ETag") {
        undo.add_header("SIP-If-Match", entity_tag);
    }
    lock(&client.login.undoing).push(undo);
    Ok(())
}

async fn exchange(client: &Client, purpose: &str, request: Message) -> Result<Message, String> {
    match tokio::time::timeout(client.testbed.timeout, client.send(request).final_response()).await {
        Ok(Ok(response)) if response.status().is_some_and(Status::is_success) => Ok(response),
        Ok(Ok(response)) => Err(format!("{purpose} was refused: {}", describe(&response))),
        Ok(Err(error)) => Err(format!("{purpose} failed: {error}")),
        Err(_) => Err(format!("{purpose} got no answer")),
    }
}
