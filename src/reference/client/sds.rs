//! Standalone SDS over SIP at the client (clause 9.2.2.2), and what becomes of any received SDS (9.2.1.2, 9.2.1.3).

use std::sync::{Arc, Mutex};

use serde_json::json;
use uuid::Uuid;

use super::call::{Call, GroupSteps, OneToOneSteps, Target};
use super::communication::{Communication, Content};
use super::notification::{self, Origin};
use super::upper_tester::{Command, CommandError};
use super::user_commands::{Handle, Outbound};
use super::{Client, describe, security};
use crate::net::RecentMap;
use crate::net::sync::lock;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::wire::binary::{self, Ie, MessageType, PayloadType, SdsDispositionRequest, SdsNotification};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Service, Status};
use crate::wire::style::{self, Variation};
use crate::wire::xml::RequestType;

const MOST_UNREAD: usize = 1000;

const ONE_TO_ONE: OneToOneSteps = OneToOneSteps {
    list: "2.a",
    request_type: ("2.b.i", RequestType::OneToOneSds),
    call_to_alias: "2.b.ii",
    from_alias: "2.b.iii",
    priority: "2.b.iv",
    redirected: ["on-300.1", "on-300.2", "on-300.3"],
};

const TO_GROUP: GroupSteps = GroupSteps {
    request_type: ("3.b.i", RequestType::GroupSds),
    group: "3.b.ii",
    client_id: "3.b.iii",
    from_alias: "3.b.iv",
    priority: "3.b.v",
};

/// The two binary messages of an SDS.
pub struct Sds {
    pub signalling: binary::Message,
    pub payload: binary::Message,
}

impl Sds {
    /// Clause 6.2.2.1.
    pub fn of(client: &Client, command: &Command) -> Result<Self, CommandError> {
        let mut signalling = binary::Message::new(MessageType::SdsSignalling);
        if client.takes(Variation::BinaryLineEnds) {
            style::end_in_line_break(&mut signalling);
        }
        if let Some(name) = command.text("disposition")? {
            signalling.put(
                SdsDispositionRequest::from_name(name)
                    .ok_or("disposition is not DELIVERY, READ, or DELIVERY AND READ")?,
            );
        }
        if let Some(answered) = command.parsed::<Uuid>("in-reply-to", "a Message ID")? {
            signalling = signalling.with_id(Ie::InReplyTo, answered);
            let conversation =
                lock(&client.received.0).messages.get(&answered).and_then(|kept| kept.about.conversation_id());
            if let Some(conversation) = conversation.filter(|_| client.clause("6.2.2.1").runs("same-conversation")) {
                signalling = signalling.with_id(Ie::ConversationId, conversation);
            }
        }
        if let Some(application) = command.number::<u8>("application-id")? {
            signalling.set(Ie::ApplicationId, vec![application]).map_err(|error| error.to_string())?;
        }
        let text = command.text("text")?.unwrap_or_default();
        let payload =
            binary::Message::data_payload(PayloadType::Text, text.as_bytes()).map_err(|error| error.to_string())?;
        Ok(Self { signalling, payload })
    }

    /// The octets of data, which the limits count.
    pub fn size(&self) -> u64 {
        self.payload.payload_size() as u64
    }

    /// The SDS as one MSRP message.
    pub fn body(&self) -> Body {
        Body::new()
            .with(MediaType::Signalling, self.signalling.encode())
            .with(MediaType::Payload, self.payload.encode())
    }
}

/// The command `send-sds`: clause 11.1, and then the plane that suits the size (clause 9.2.1.1).
pub fn send(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    let (call, sds) = (Call::of(command)?, Sds::of(client, command)?);
    let is_large = client.clause("9.2.1.1").exceeds("plane", sds.size(), Some(client.testbed.limits.signalling));
    if is_large {
        Communication { call, content: Content::Sds(sds), urgency: None }.start(client);
    } else if let Err(reason) = permit(client, &call, sds.size()) {
        client.tell_refused(reason);
    } else {
        client.tasks.spawn(over_signalling(client.clone(), call, sds));
    }
    Ok(())
}

/// Clause 11.1.
pub fn permit(client: &Client, call: &Call, size: u64) -> Result<(), &'static str> {
    call.permit(client, size)?;
    let control = client.transmission_control();
    let is_too_large = match call.target {
        Target::Group(_) => call.group(client).is_some_and(|group| control.sds_too_large_for(group, size)),
        _ => control.sds_too_large(size),
    };
    if is_too_large { Err("the message is too large") } else { Ok(()) }
}

/// Clause 9.2.2.2.1.
async fn over_signalling(client: Arc<Client>, mut call: Call, sds: Sds) {
    let clause = client.clause("9.2.2.2.1");
    if clause.runs("3.a") && call.group(&client).is_some_and(|group| !group.allows_sds) {
        return client.tell_refused("this group does not allow short data");
    }
    loop {
        let mut message = client.new_message(clause.act("1", || Service::Sds));
        let (info, mut body) = call.describe(&client, clause, &ONE_TO_ONE, &TO_GROUP);
        body.set(MediaType::Info, info.encode());
        match security::i_message(&client, clause, "2.c", &call).await {
            Ok(Some(i_message)) => _ = clause.act("2.c.viii", || body.set(MediaType::Mikey, i_message)),
            Ok(None) => {}
            Err(cause) => return client.tell_failed(&cause),
        }
        clause.act("4", || {
            body.set(MediaType::Signalling, sds.signalling.encode());
            body.set(MediaType::Payload, sds.payload.encode());
        });
        body.put_on(&mut message);
        let Some(transaction) = clause.act("5", || client.send(message)) else { return };
        match transaction.final_response().await {
            Ok(response) if response.status().is_some_and(Status::is_success) => {
                return client.events.tell("sent", json!({}));
            }
            Ok(response) => match call.redirected(clause, &response) {
                Some(redirected) => call = redirected,
                None => return client.tell_failed(&describe(&response)),
            },
            Err(error) => return client.tell_failed(&error.to_string()),
        }
    }
}

/// What is still to be reported about a received SDS.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ReportsDue {
    Nothing,
    Read,
    /// TDU1 is running.
    DeliveredAndRead,
}

#[derive(Clone)]
struct UnreadSds {
    origin: Origin,
    /// The SDS session that it came in.
    session: Option<Handle>,
    /// Its IDs.
    about: binary::Message,
    owed: ReportsDue,
}

struct Messages {
    messages: RecentMap<Uuid, UnreadSds>,
    latest: Option<Uuid>,
}

pub struct Received(Mutex<Messages>);

impl Default for Received {
    fn default() -> Self {
        Self(Mutex::new(Messages { messages: RecentMap::new(MOST_UNREAD), latest: None }))
    }
}

/// Clause 9.2.2.2.2.
pub fn receive(client: &Arc<Client>, request: &Arc<Request>) -> Result<(), Refusal> {
    let payload = request.body.content(&MediaType::Payload).and_then(|octets| binary::Message::parse(octets).ok());
    let (Some(origin), Some(signalling), Some(payload)) = (Origin::of(request), request.signalling.clone(), payload)
    else {
        return Err(Refusal::BAD_REQUEST);
    };
    if client.tasks.is_busy() {
        return Err(Refusal::new(Status::TEMPORARILY_UNAVAILABLE));
    }
    let (tasks, client, request) = (&client.tasks, client.clone(), request.clone());
    tasks.spawn(async move {
        if let Err(refusal) = security::authenticate(&client, &request).await {
            return client.refuse(&request, &refusal);
        }
        client.clause("9.2.2.2.2").act("respond", || request.reply(Status::OK));
        take(&client, origin, &Sds { signalling, payload }, None);
    });
    Ok(())
}

/// Shows an SDS that came on either plane, and reports its delivery if that was asked for.
pub fn take(client: &Arc<Client>, origin: Origin, sds: &Sds, session: Option<Handle>) {
    let Some(id) = sds.signalling.message_id() else { return };
    let clause = client.clause("9.2.1.3");
    let unasked = Some(SdsDispositionRequest::Delivery).filter(|_| !clause.runs("only-if-requested"));
    let asked = sds.signalling.get::<SdsDispositionRequest>().or(unasked);
    let owed = match asked {
        None | Some(SdsDispositionRequest::Delivery) => ReportsDue::Nothing,
        Some(SdsDispositionRequest::Read) => ReportsDue::Read,
        Some(SdsDispositionRequest::DeliveryAndRead) => ReportsDue::DeliveredAndRead,
    };
    // Decoding a copy lets go of the request that the IDs lie in.
    let about = binary::Message::about(MessageType::SdsNotification, &sds.signalling);
    let about = binary::Message::parse(&about.encode()).unwrap_or(about);
    let kept = UnreadSds { origin: origin.clone(), session, about, owed };
    {
        let mut received = lock(&client.received.0);
        received.messages.insert(id, kept.clone());
        received.latest = Some(id);
    }
    let text: Vec<u8> = sds.payload.payloads().flat_map(|payload| payload.data).collect();
    let text = String::from_utf8_lossy(&text);
    client.events.tell(
        "sds-received",
        json!({"from": origin.user, "group": origin.group, "message-id": id.to_string(), "text": text}),
    );

    if asked == Some(SdsDispositionRequest::Delivery) {
        clause.act("delivered", || report(client, &kept, SdsNotification::Delivered));
    } else if owed == ReportsDue::DeliveredAndRead {
        clause.act("tdu1", || client.tasks.spawn(run_tdu1(client.clone(), id)));
    }
}

async fn run_tdu1(client: Arc<Client>, id: Uuid) {
    tokio::time::sleep(client.testbed.timers.tdu1).await;
    if let Some(kept) =
        lock(&client.received.0).messages.get_mut(&id).filter(|kept| kept.owed == ReportsDue::DeliveredAndRead)
    {
        kept.owed = ReportsDue::Read;
        report(&client, kept, SdsNotification::Delivered);
    }
}

/// The command `read`. Without a Message ID it reads the latest SDS.
pub fn read(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    let mut received = lock(&client.received.0);
    let id = command.parsed("message-id", "a Message ID")?.or(received.latest);
    let kept = id.and_then(|id| received.messages.get_mut(&id)).ok_or("no such SDS has arrived")?;
    let disposition = match std::mem::replace(&mut kept.owed, ReportsDue::Nothing) {
        ReportsDue::Nothing => return Ok(()),
        ReportsDue::Read => SdsNotification::Read,
        ReportsDue::DeliveredAndRead => SdsNotification::DeliveredAndRead,
    };
    client.clause("9.2.1.3").act("read", || report(client, kept, disposition));
    Ok(())
}

/// Clause 6.2.3.1. The report travels in the SDS's session while that lasts, and otherwise in a MESSAGE.
fn report(client: &Client, sds: &UnreadSds, disposition: SdsNotification) {
    let report = binary::Message::about(MessageType::SdsNotification, &sds.about).with(disposition);
    if !sds.session.as_ref().is_some_and(|session| session.transmit(Outbound::Notification(report.clone()))) {
        notification::send(client, &sds.origin, &report);
    }
}
