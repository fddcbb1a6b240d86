//! Disposition notifications at the controlling function (clause 12.2.3).

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use bytes::Bytes;

use super::correlation::MessageKey;
use super::{Controlling, fd_http, group, sole_target};
use crate::net::RecentMap;
use crate::net::sync::lock;
use crate::reference::faults::Clause;
use crate::reference::headers;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::Capability;
use crate::wire::binary::MessageType;
use crate::wire::mime::{Body, MediaType, Part};
use crate::wire::sip::{Message, Method, Service, Status, Uri};
use crate::wire::xml::InfoElement;

const UNCORRELATED: Refusal = Refusal::forbidden(216, "unable to correlate the disposition notification");
const MOST_AGGREGATES: usize = 5000;
/// More than this does not fit into one request.
const LARGEST_AGGREGATE: usize = 8192;

/// The request that will carry a group's notifications about one message.
struct Aggregate {
    message: Message,
    body: Body,
    reported: HashSet<Uri>,
}

pub struct Aggregates(Mutex<RecentMap<MessageKey, Aggregate>>);

impl Default for Aggregates {
    fn default() -> Self {
        Self(Mutex::new(RecentMap::new(MOST_AGGREGATES)))
    }
}

pub fn relay(controlling: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = controlling.clause("12.2.3");
    clause.step("1", || controlling.has_resources())?;
    clause.refuse_if(
        "2",
        !request.accepts_icsi(Service::Sds) && !request.accepts_icsi(Service::Fd),
        Refusal::FORBIDDEN,
    )?;
    let target = sole_target(clause, "3", request, Refusal::NO_CALLED_PARTY)?;
    let key = request.signalling.as_ref().and_then(MessageKey::of);
    let correlation = key.filter(|_| clause.runs("4")).and_then(|key| controlling.correlations.find(key));
    clause.refuse_if("5", correlation.is_none(), UNCORRELATED)?;
    let group = request.info_uri(InfoElement::CallingGroupId);
    if let Some(group) = group.as_ref().filter(|_| clause.runs("15.a")) {
        controlling.group(group).filter(|group| group.exists).ok_or(group::NO_DOCUMENT)?;
        let is_member =
            request.info_uri(InfoElement::CallingUserId).is_some_and(|user| controlling.owner.admits(group, &user));
        clause.refuse_if("15.b", !is_member, group::NOT_A_MEMBER)?;
    }
    fd_http::note_disposition(controlling, request);

    if let Some(target) = target.filter(|_| clause.runs("7")) {
        let (message, mut body) = address(controlling, clause, request, target);
        let aggregates = controlling.testbed.capabilities.has(Capability::Aggregation) && clause.runs("15.c");
        let pending =
            correlation.filter(|correlation| aggregates && (!correlation.aggregated || !clause.runs("15.c#once")));
        match (&group, key, pending) {
            (Some(group), Some(key), Some(correlation)) => {
                let fresh = Aggregate { message, body, reported: HashSet::new() };
                let reporter = request.info_uri(InfoElement::CallingUserId);
                let reporter = reporter.filter(|user| user != target && controlling.owner.holds(group, user, None));
                gather(controlling, request, key, fresh, reporter, correlation.recipients);
            }
            _ => {
                clause.act(if group.is_some() { "15.d" } else { "16" }, || body.parts.extend(notifications(request)));
                send(controlling, message, &body);
            }
        }
    }
    let response = clause.act("18", || request.response(Status::ACCEPTED));
    clause.act("19", || response.map(|response| request.respond(response)));
    Ok(())
}

/// Steps 7 to 14.
fn address(controlling: &Controlling, clause: Clause<'_>, request: &Request, target: &Uri) -> (Message, Body) {
    let is_fd =
        request.signalling.as_ref().is_some_and(|signalling| signalling.message_type == MessageType::FdNotification);
    let (service, accept_steps, assert_step) =
        if is_fd { (Service::Fd, ["9.a", "9.b"], "12") } else { (Service::Sds, ["8.a", "8.b"], "11") };
    let to = if clause.runs("10") { &controlling.testbed.participating_psi } else { target };
    let mut message = headers::new_request(Method::Message, controlling.psi(), to);
    for (step, value) in accept_steps.into_iter().zip(service.accept_contacts()) {
        clause.act(step, || message.add_header("Accept-Contact", value));
    }
    clause.act(assert_step, || headers::assert_service(&mut message, service));
    clause.act("13", || controlling.assert_identity(&mut message, request));
    let mut info = request.info.clone().unwrap_or_default();
    clause.act("14", || info.set(InfoElement::RequestUri, target));
    (message, request.onward_body(&info, &[]))
}

/// Copies, so that an aggregate does not keep whole requests in memory.
fn notifications(request: &Request) -> impl Iterator<Item = Part> {
    request
        .body
        .all(&MediaType::Signalling)
        .map(|part| Part::new(MediaType::Signalling, Bytes::copy_from_slice(&part.content)))
}

/// Step 15 c). `reporter` is the sender of this notification, if it is one of the `awaited` recipients.
fn gather(
    controlling: &Arc<Controlling>,
    request: &Request,
    key: MessageKey,
    fresh: Aggregate,
    reporter: Option<Uri>,
    awaited: usize,
) {
    let clause = controlling.clause("12.2.3");
    let mut aggregates = lock(&controlling.aggregates.0);
    let running = aggregates.remove(&key);
    let is_first = running.is_none();
    if is_first && clause.runs("15.c.i") {
        let timed = controlling.clone();
        controlling.tasks.spawn(async move {
            tokio::time::sleep(timed.testbed.timers.tdc1).await;
            let expired = timed.clause("12.2.3").act("15.c.iii", || lock(&timed.aggregates.0).remove(&key));
            if let Some(aggregate) = expired.flatten() {
                finish(&timed, key, aggregate);
            }
        });
    }
    let mut aggregate = running.unwrap_or(fresh);
    if is_first || clause.runs("15.c.ii#every") {
        clause.act("15.c.ii", || aggregate.body.parts.extend(notifications(request)));
    }
    aggregate.reported.extend(reporter);
    let size: usize =
        aggregate.body.parts.iter().map(|part| part.content.len() + MediaType::Signalling.name().len()).sum();
    if clause.runs("15.c.iv") && aggregate.reported.len() >= awaited {
        finish(controlling, key, aggregate);
    } else if size > LARGEST_AGGREGATE {
        send(controlling, aggregate.message.clone(), &aggregate.body);
        aggregate.body.remove(&MediaType::Signalling);
        if aggregate.body.parts.iter().all(|info| info.content.len() <= LARGEST_AGGREGATE) {
            aggregates.insert(key, aggregate);
        }
    } else {
        aggregates.insert(key, aggregate);
    }
}

fn finish(controlling: &Controlling, key: MessageKey, aggregate: Aggregate) {
    controlling.correlations.update(key, |correlation| correlation.aggregated = true);
    let was_emptied =
        aggregate.body.find(&MediaType::Signalling).is_none() && controlling.clause("12.2.3").runs("15.c.ii");
    if !was_emptied {
        send(controlling, aggregate.message, &aggregate.body);
    }
}

fn send(controlling: &Controlling, mut message: Message, body: &Body) {
    body.put_on(&mut message);
    controlling.clause("12.2.3").act("17", || controlling.send(message));
}
