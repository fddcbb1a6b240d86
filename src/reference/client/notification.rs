//! Disposition notifications at the client (clause 12.2.1).

use std::sync::Arc;

use serde_json::json;

use super::Client;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::wire::binary::{self, FdNotification, MessageType, SdsNotification};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Service, Status, Uri};
use crate::wire::xml::{InfoElement, McdataInfo, ResourceList};

/// Who sent a message or a file, and so who is told what became of it.
#[derive(Clone)]
pub struct Origin {
    pub user: Uri,
    pub group: Option<Uri>,
}

impl Origin {
    pub fn of(request: &Request) -> Option<Self> {
        Some(Self {
            user: request.info_uri(InfoElement::CallingUserId)?,
            group: request.info_uri(InfoElement::CallingGroupId),
        })
    }
}

/// Clause 12.2.1.1. `notification` is an SDS NOTIFICATION or an FD NOTIFICATION.
pub fn send(client: &Client, origin: &Origin, notification: &binary::Message) {
    let clause = client.clause("12.2.1.1");
    let (service, step) =
        if notification.message_type == MessageType::FdNotification { (Service::Fd, "7") } else { (Service::Sds, "6") };
    let mut message = client.new_message(clause.act("1", || service));
    let mut body = Body::new();
    clause.act("3", || body.set(MediaType::ResourceList, ResourceList::new([&origin.user]).encode()));
    if let Some(group) = &origin.group {
        clause.act("5", || {
            body.set(MediaType::Info, McdataInfo::new().with(InfoElement::CallingGroupId, group).encode())
        });
    }
    clause.act(step, || body.set(MediaType::Signalling, notification.encode()));
    // Without clause 6.4 there is no multipart, and room for one body only.
    if !clause.runs("2") {
        body.parts.retain(|part| *part.media_type() == MediaType::Signalling);
    }
    body.put_on(&mut message);
    clause.act("8", || client.send(message));
}

/// Clause 12.2.1.2. An aggregated request holds several notifications.
pub fn receive(client: &Arc<Client>, request: &Arc<Request>) -> Result<(), Refusal> {
    request.reply(Status::OK);
    show(client, &request.body);
    Ok(())
}

/// Tells the user of each notification in a body that came on either plane.
pub fn show(client: &Client, body: &Body) {
    for notification in body.all(&MediaType::Signalling).filter_map(|part| binary::Message::parse(&part.content).ok()) {
        let name = notification.get().map(SdsNotification::name).or(notification.get().map(FdNotification::name));
        client.events.tell(
            "notification",
            json!({"message-id": notification.message_id().map(|id| id.to_string()), "type": name}),
        );
    }
}
