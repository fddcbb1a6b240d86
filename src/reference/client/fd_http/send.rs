//! Sending a file (clauses 6.2.2.2 and 10.2.4.2.1), and taking it back (13.2.2.3.2.1.1).

use std::sync::Arc;

use bytes::Bytes;
use serde_json::json;
use uuid::Uuid;

use crate::net::sync::lock;
use crate::reference::client::call::{Call, GroupSteps, OneToOneSteps, Target};
use crate::reference::client::upper_tester::{Command, CommandError};
use crate::reference::client::{Client, describe};
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::services::storage::LARGEST_FILE;
use crate::wire::binary::{
    self, FdDispositionRequest, Ie, MandatoryDownload, MessageType, Metadata, PayloadType, ReleaseResponse, Termination,
};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::FileSelector;
use crate::wire::sip::{Service, Status};
use crate::wire::xml::{InfoElement, McdataInfo, RequestType, ResourceList};

const ONE_TO_ONE: OneToOneSteps = OneToOneSteps {
    list: "2.a",
    request_type: ("2.b.i", RequestType::OneToOneFd),
    call_to_alias: "2.b.ii",
    from_alias: "2.b.iii",
    priority: "2.b.iv",
    redirected: ["on-300.1", "on-300.2", "on-300.3"],
};

const TO_GROUP: GroupSteps = GroupSteps {
    request_type: ("3.b.i", RequestType::GroupFd),
    group: "3.b.ii",
    client_id: "3.b.iii",
    from_alias: "3.b.iv",
    priority: "3.b.v",
};

/// The latest file that was offered.
#[derive(Clone)]
pub struct Sent {
    target: Target,
    signalling: binary::Message,
    url: String,
}

/// The command `send-file-http`.
pub fn send(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    let size = command.number::<u64>("size")?.filter(|size| *size <= LARGEST_FILE);
    let size = size.ok_or_else(|| format!("give a size of at most {LARGEST_FILE} octets"))?;
    let (call, signalling) = (Call::of(command)?, signalling_of(client, command, size)?);
    let discovers = command.flag("discover")? || !client.files.is_configured;
    client.files.storage()?;
    if permit(client, &call, size) {
        let sender = client.clone();
        client.tasks.spawn(async move {
            if let Err(reason) = distribute(&sender, call, signalling, size, discovers).await {
                sender.tell_failed(&reason);
            }
        });
    }
    Ok(())
}

/// The checks of clause 10.2.4.2.1 and clause 11.1. The user is told of a refusal.
fn permit(client: &Client, call: &Call, size: u64) -> bool {
    let (clause, control, group) = (client.clause("10.2.4.2.1"), client.transmission_control(), call.group(client));
    if group.is_some_and(|group| group.preconfigured_only) {
        clause.act("pre.1", || client.tell_refused("files cannot be sent to a preconfigured group"));
        if clause.runs("pre.2") {
            return false;
        }
    }
    let is_too_large = match call.target {
        Target::Group(_) => group.is_some_and(|group| control.file_too_large_for(group, size)),
        _ => control.file_too_large(size),
    };
    let permitted = clause
        .refuse_if("3.a", group.is_some_and(|group| !group.allows_fd), "this group does not allow files")
        .and(call.permit(client, size))
        .and(if is_too_large { Err("the file is too large") } else { Ok(()) });
    permitted.inspect_err(|reason| client.tell_refused(reason)).is_ok()
}

/// The FD SIGNALLING PAYLOAD of clause 6.2.2.2, as yet without its URL.
fn signalling_of(client: &Client, command: &Command, size: u64) -> Result<binary::Message, CommandError> {
    let mut signalling = binary::Message::new(MessageType::FdSignalling);
    if let Some(answered) = command.parsed::<Uuid>("in-reply-to", "a Message ID")? {
        signalling = signalling.with_id(Ie::InReplyTo, answered);
        let conversation = lock(&client.files.offers).conversation_of(answered);
        if let Some(conversation) = conversation.filter(|_| client.clause("6.2.2.2").runs("signalling.3")) {
            signalling = signalling.with_id(Ie::ConversationId, conversation);
        }
    }
    if let Some(application) = command.number::<u8>("application-id")? {
        signalling.set(Ie::ApplicationId, vec![application]).map_err(|error| error.to_string())?;
    }
    if command.flag("report")? {
        signalling.put(FdDispositionRequest::CompletedUpdate);
    }
    if command.flag("mandatory")? {
        signalling.put(MandatoryDownload::Mandatory);
    }
    let selector =
        FileSelector { name: command.text("name")?.map(str::to_owned), size: Some(size), ..FileSelector::default() };
    signalling
        .set(Ie::Metadata, Metadata { selector, ..Metadata::default() }.to_string())
        .map_err(|error| error.to_string())?;
    Ok(signalling)
}

/// Clause 10.2.2, and then clause 10.2.4.2.1.
async fn distribute(
    client: &Client,
    mut call: Call,
    mut signalling: binary::Message,
    size: u64,
    discovers: bool,
) -> Result<(), String> {
    let storage = if discovers { super::discover(client).await? } else { client.files.storage()?.clone() };
    let (clause, generating) = (client.clause("10.2.4.2.1"), client.clause("6.2.2.2"));
    let size = if client.clause("10.2.2").runs("whole-file") { size } else { size / 2 };
    let content: Bytes = (0..size).map(|position| (position % 251) as u8).collect();
    let group = if let Target::Group(group) = &call.target { Some(group) } else { None };
    let url = storage.upload(&client.user, group, content).await.map_err(|error| error.to_string())?;
    // The superseded draft of the clause sends the URL in a DATA PAYLOAD.
    let draft_payload = match generating.runs("url-in-signalling") {
        true => signalling.add_payload(PayloadType::FileUrl, url.as_bytes()).map(|()| None),
        false => binary::Message::data_payload(PayloadType::FileUrl, url.as_bytes()).map(Some),
    };
    let draft_payload = draft_payload.map_err(|error| error.to_string())?;
    loop {
        let mut message = client.new_message(clause.act("1", || Service::Fd));
        let (info, mut body) = call.describe(client, clause, &ONE_TO_ONE, &TO_GROUP);
        body.set(MediaType::Info, info.encode());
        clause.act("4", || body.set(MediaType::Signalling, signalling.encode()));
        draft_payload.iter().for_each(|payload| body.set(MediaType::Payload, payload.encode()));
        body.put_on(&mut message);
        *lock(&client.files.sent) =
            Some(Sent { target: call.target.clone(), signalling: signalling.clone(), url: url.clone() });
        let Some(transaction) = clause.act("5", || client.send(message)) else { return Ok(()) };
        let response = transaction.final_response().await.map_err(|error| error.to_string())?;
        if response.status().is_some_and(Status::is_success) {
            client.events.tell("sent", json!({}));
            return Ok(());
        }
        call = call.redirected(clause, &response).ok_or_else(|| describe(&response))?;
    }
}

/// The command `withdraw-file`: clause 13.2.2.3.2.1.1.
pub fn terminate(client: &Arc<Client>, _: &Command) -> Result<(), CommandError> {
    let clause = client.clause("13.2.2.3.2.1.1");
    let sent = lock(&client.files.sent).clone().ok_or("no file has been sent over HTTP")?;
    let mut message = client.new_message(clause.act("1", || Service::Fd));
    let (mut info, mut body) = (McdataInfo::new(), Body::new());
    match &sent.target {
        Target::User(user) | Target::Alias(user) | Target::Redirected { user, .. } => {
            clause.act("2.a", || body.set(MediaType::ResourceList, ResourceList::new([user]).encode()));
            clause.act("2.b", || info.set(InfoElement::RequestType, RequestType::OneToOneFd));
        }
        Target::Group(group) => {
            clause.act("3.a.i", || info.set(InfoElement::RequestType, RequestType::GroupFd));
            clause.act("3.a.ii", || info.set(InfoElement::RequestUri, group));
            clause.act("3.a.iii", || info.set(InfoElement::ClientId, &client.user.client_id));
        }
    }
    // Clause 6.2.2.4.
    let mut termination =
        binary::Message::about(MessageType::FdHttpTermination, &sent.signalling).with(Termination::Request);
    termination.add_payload(PayloadType::FileUrl, sent.url.as_bytes()).map_err(|error| error.to_string())?;
    body.with(MediaType::Info, info.encode()).with(MediaType::Signalling, termination.encode()).put_on(&mut message);
    let Some(transaction) = clause.act("5", || client.send(message)) else { return Ok(()) };
    let sender = client.clone();
    client.tasks.spawn(async move {
        match transaction.final_response().await {
            Ok(response) if response.status().is_some_and(Status::is_success) => {}
            Ok(response) => sender.tell_failed(&describe(&response)),
            Err(error) => sender.tell_failed(&error.to_string()),
        }
    });
    Ok(())
}

/// The server's word on a termination.
pub fn receive_termination(client: &Arc<Client>, request: &Arc<Request>) -> Result<(), Refusal> {
    let signalling = request.signalling.as_ref().ok_or(Refusal::BAD_REQUEST)?;
    request.reply(Status::OK);
    match (signalling.get(), signalling.get()) {
        (Some(Termination::Response), Some(ReleaseResponse::Failed)) => {
            client.tell_failed("the file was not withdrawn")
        }
        (Some(Termination::Response | Termination::TransmissionStopped), _) => {
            client.events.tell("released", json!({}))
        }
        _ => {}
    }
    Ok(())
}
