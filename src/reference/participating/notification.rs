//! Disposition notifications at the participating function (clause 12.2.2).

use std::sync::{Arc, Mutex};

use uuid::Uuid;

use super::Participating;
use crate::net::RecentMap;
use crate::net::sync::lock;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::wire::binary::{FdNotification, Ie, MessageType, SdsNotification};
use crate::wire::sip::{Message, Service, Status, Uri};

const MOST_KEPT: usize = 4096;
const LARGEST_KEPT: usize = 16 * 1024;

/// A recipient, a Conversation ID and a Message ID.
type Key = (Uri, Uuid, Uuid);

struct Delivery {
    message: Message,
    tdp1_is_running: bool,
}

/// Each SDS that its recipient may yet report as undelivered.
pub struct Deliveries(Mutex<RecentMap<Key, Delivery>>);

impl Default for Deliveries {
    fn default() -> Self {
        Self(Mutex::new(RecentMap::new(MOST_KEPT)))
    }
}

impl Deliveries {
    /// `message` is `request` as it goes to `recipient`.
    pub fn keep(&self, recipient: &Uri, request: &Request, message: &Message) {
        let wants_report =
            request.signalling.as_ref().is_some_and(|sds| sds.value(Ie::SdsDispositionRequest).is_some());
        if wants_report
            && message.body_offset() + message.body().len() <= LARGEST_KEPT
            && let Some(key) = key_of(recipient, request)
        {
            lock(&self.0).insert(key, Delivery { message: message.clone(), tdp1_is_running: false });
        }
    }
}

fn key_of(recipient: &Uri, request: &Request) -> Option<Key> {
    let signalling = request.signalling.as_ref()?;
    Some((recipient.clone(), signalling.conversation_id()?, signalling.message_id()?))
}

fn service_of(request: &Request) -> Service {
    let is_fd =
        request.signalling.as_ref().is_some_and(|signalling| signalling.message_type == MessageType::FdNotification);
    if is_fd { Service::Fd } else { Service::Sds }
}

/// Clause 12.2.2.1.
pub fn originate(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = participating.clause("12.2.2.1");
    clause.step("resources", || participating.has_resources())?;
    let caller = participating.caller(clause, "1", request)?;
    let disposition = request.signalling.as_ref().and_then(|signalling| signalling.get::<SdsNotification>());
    match (disposition, key_of(&caller.id, request)) {
        (Some(SdsNotification::Undelivered), Some(key)) if clause.runs("undelivered") => {
            clause.act("tdp1", || deliver_again_later(participating, key));
            request.reply(Status::OK);
            return Ok(());
        }
        (Some(_), Some(key)) => drop(clause.act("stop-tdp1", || lock(&participating.deliveries.0).remove(&key))),
        _ => {}
    }
    let is_complete =
        request.signalling.as_ref().and_then(|signalling| signalling.get()) == Some(FdNotification::Completed);
    // Without a target, a completed download is news for this function alone.
    if is_complete && request.targets().is_empty() {
        request.reply(Status::OK);
        return Ok(());
    }
    let mut info = request.info.clone().unwrap_or_default();
    participating.assert_caller(clause, caller, &mut info);
    let message = participating.message_to_controlling(request, service_of(request), Some(&info));
    participating.relay(clause, request, message, participating.controlling.into());
    Ok(())
}

/// Clause 12.2.2.2.
pub fn terminate(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = participating.clause("12.2.2.2");
    clause.step("resources", || participating.has_resources())?;
    let callee = participating.callee(clause, "1", request)?;
    let message = participating.message_to_client(request, service_of(request), callee);
    participating.relay(clause, request, message, participating.towards_client(callee)?);
    Ok(())
}

fn deliver_again_later(participating: &Arc<Participating>, key: Key) {
    match lock(&participating.deliveries.0).get_mut(&key) {
        Some(delivery) if !delivery.tdp1_is_running => delivery.tdp1_is_running = true,
        _ => return,
    }
    let timed = participating.clone();
    participating.tasks.spawn(async move {
        tokio::time::sleep(timed.testbed.timers.tdp1).await;
        let message = lock(&timed.deliveries.0).get_mut(&key).map(|delivery| {
            delivery.tdp1_is_running = false;
            delivery.message.clone()
        });
        if let (Some(message), Some(Ok(client))) = (message, timed.user(&key.0).map(|user| timed.towards_client(user)))
        {
            timed.endpoint.send(message, client);
        }
    });
}
