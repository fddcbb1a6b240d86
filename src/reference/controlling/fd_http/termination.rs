//! FD HTTP TERMINATION at the controlling function (clause 10.2.4.4.2, steps 11, 17 and 18).

use std::sync::Arc;

use super::{FileRequest, availability};
use crate::net::sync::lock;
use crate::reference::controlling::Controlling;
use crate::reference::controlling::correlation::MessageKey;
use crate::reference::faults::Clause;
use crate::reference::headers;
use crate::reference::refusal::Refusal;
use crate::wire::binary::{
    self, ExtensionResponse, MessageType, NetworkNotification, PayloadType, ReleaseResponse, Termination,
};
use crate::wire::mime::MediaType;
use crate::wire::sip::{Method, Service, Status};
use crate::wire::xml::InfoElement;

const NO_IDS: Refusal = Refusal::forbidden(223, "No Conversation ID or Message ID present");
const NO_TRANSMISSION: Refusal = Refusal::warning(Status::NOT_FOUND, 224, "No transmission available");

/// Step 11, and the refusal of clause 13.2.5: the cast gives nobody the right to end another's transmission.
pub(super) fn check(controlling: &Controlling, clause: Clause<'_>, file: &FileRequest<'_>) -> Result<(), Refusal> {
    let ids = [file.signalling.conversation_id(), file.signalling.message_id()];
    clause.refuse_if("11.a", ids.iter().any(|id| id.is_none_or(|id| id.is_nil())), NO_IDS)?;
    let caller = file.request.info_uri(InfoElement::CallingUserId);
    let mut running = lock(&controlling.distributions.running);
    let transmission = MessageKey::of(&file.signalling).and_then(|key| running.get_mut(key));
    clause.refuse_if("11.b", transmission.is_none(), NO_TRANSMISSION)?;
    let is_anothers = transmission.is_some_and(|found| found.originator != caller);
    let claims_the_right = file.signalling.get() == Some(Termination::AuthorisedUserRequest);
    clause.refuse_if("18#authorised", is_anothers || claims_the_right, Refusal::FORBIDDEN)
}

/// Steps 17 and 18.
pub(super) fn carry_out(controlling: &Arc<Controlling>, clause: Clause<'_>, file: &FileRequest<'_>) {
    let response = binary::Message::about(MessageType::FdHttpTermination, &file.signalling);
    let asked = file.signalling.get().filter(|_| clause.runs("18")).unwrap_or(Termination::Request);
    match asked {
        Termination::Request | Termination::AuthorisedUserRequest => {
            let is_of_file = |key: &MessageKey| {
                lock(&controlling.distributions.running)
                    .get_mut(*key)
                    .is_some_and(|found| found.url == file.url || !clause.runs("17.a#url"))
            };
            let key = MessageKey::of(&file.signalling).filter(is_of_file);
            clause
                .act("17.a", || key.map(|key| availability::withdraw(controlling, key, NetworkNotification::Deleted)));
            let outcome = if key.is_some() { ReleaseResponse::Success } else { ReleaseResponse::Failed };
            clause.act("17.c", || respond(controlling, file, response.with(Termination::Response).with(outcome)));
        }
        // Clause 13.2.6. This function never announces a release, so there is none to put off.
        Termination::ExtensionRequest => {
            respond(controlling, file, response.with(Termination::ExtensionResponse).with(ExtensionResponse::Rejected))
        }
        _ => {}
    }
}

/// Step 17 b), and clause 6.3.6.1.
fn respond(controlling: &Controlling, file: &FileRequest<'_>, mut response: binary::Message) {
    let request = file.request;
    let Some(caller) = request.info_uri(InfoElement::CallingUserId) else { return };
    if response.add_payload(PayloadType::FileUrl, file.url.as_bytes()).is_err() {
        return;
    }
    let mut message = controlling.onward(Method::Message, &controlling.testbed.participating_psi, Service::Fd, request);
    headers::ask_for(&mut message, Service::Fd);
    let info = request.info.clone().unwrap_or_default().with(InfoElement::RequestUri, caller);
    request.onward_body(&info, &[]).with(MediaType::Signalling, response.encode()).put_on(&mut message);
    controlling.send(message);
}
