//! Standalone SDS over SIP at the participating function (clause 9.2.2.3).

use std::sync::Arc;

use super::Participating;
use super::relay::{self, MAY_NOT_BE_CALLED, NO_CONTROLLING_FUNCTION};
use crate::reference::headers;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::User;
use crate::wire::sip::{Method, Service};
use crate::wire::xml::RequestType;

const TOO_LARGE: Refusal = Refusal::forbidden(203, "message too large to send over signalling control plane");

/// Clause 9.2.2.3.1.
pub fn originate(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = participating.clause("9.2.2.3.1");
    let (is_group, size) = (request.request_type() == Some(RequestType::GroupSds), request.payload_size());
    clause.step("resources", || participating.has_resources())?;
    let caller = participating.caller(clause, "1", request)?;
    clause.refuse_if(
        "2",
        if is_group { !participating.group_is_routed(request) } else { !caller.routed },
        NO_CONTROLLING_FUNCTION,
    )?;
    if !is_group {
        // Most profiles name no targets, and then the list need not be read.
        let targets = if caller.may_call.is_empty() { &[] } else { request.targets() };
        participating.permit_one_to_one(clause, "3", caller, targets, size)?;
    }
    clause.refuse_if("4", clause.exceeds("4", size, Some(participating.testbed.limits.signalling)), TOO_LARGE)?;
    let mut info = request.info.clone();
    if let Some(info) = &mut info {
        participating.assert_caller(clause, caller, info);
    }
    if let Some(call_controlling) = participating.colocated.get() {
        return call_controlling(request.passed_on(info, request.body.clone()));
    }
    let message = participating.message_to_controlling(request, Service::Sds, info.as_ref());
    participating.relay(clause, request, message, participating.controlling.into());
    Ok(())
}

/// Clause 9.2.2.3.2.
pub fn terminate(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = participating.clause("9.2.2.3.2");
    let callee = recipient_of(participating, request)?;
    let message = participating.message_to_client(request, Service::Sds, callee);
    participating.deliveries.keep(&callee.id, request, &message);
    participating.relay(clause, request, message, participating.towards_client(callee)?);
    Ok(())
}

/// The same for a colocated controlling function, which gives the body to send and awaits no answer.
pub fn terminate_colocated(participating: &Participating, request: &Request) -> Result<(), Refusal> {
    let callee = recipient_of(participating, request)?;
    let mut message = participating.onward(Method::Message, &callee.identity, Service::Sds, request);
    headers::ask_for(&mut message, Service::Sds);
    request.body.put_on(&mut message);
    participating.deliveries.keep(&callee.id, request, &message);
    participating.endpoint.send(message, participating.towards_client(callee)?);
    Ok(())
}

/// The checks of clause 9.2.2.3.2.
fn recipient_of<'a>(participating: &'a Participating, request: &Request) -> Result<&'a User, Refusal> {
    let clause = participating.clause("9.2.2.3.2");
    clause.step("resources", || participating.has_resources())?;
    let callee = participating.callee(clause, "1", request)?;
    clause.refuse_if("2", relay::bars_sender(callee, request), MAY_NOT_BE_CALLED)?;
    Ok(callee)
}
