//! File distribution over HTTP at the participating function (clause 10.2.4.3).

use std::sync::Arc;

use super::Participating;
use super::relay::{self, MAY_NOT_BE_CALLED, NO_CONTROLLING_FUNCTION};
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::wire::binary::{self, Ie, MessageType, Metadata};
use crate::wire::sip::Service;
use crate::wire::xml::RequestType;

/// The FD SIGNALLING PAYLOAD, which a termination, a network notification and a discovery do not have.
fn offer_in(request: &Request) -> Option<&binary::Message> {
    request.signalling.as_ref().filter(|signalling| signalling.message_type == MessageType::FdSignalling)
}

/// Clause 10.2.4.3.1.
pub fn originate(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = participating.clause("10.2.4.3.1");
    let is_group = request.request_type() == Some(RequestType::GroupFd);
    clause.step("resources", || participating.has_resources())?;
    let caller = participating.caller(clause, "1", request)?;
    let is_routed = if is_group { participating.group_is_routed(request) } else { caller.routed };
    clause.refuse_if("2", !is_routed, NO_CONTROLLING_FUNCTION)?;
    if let Some(offer) = offer_in(request).filter(|_| !is_group) {
        let size = offer.text(Ie::Metadata).and_then(|metadata| Metadata::parse(metadata).selector.size);
        let targets = if caller.may_call.is_empty() { &[] } else { request.targets() };
        participating.permit_one_to_one(clause, "3", caller, targets, size.unwrap_or_default())?;
    }
    let mut info = request.info.clone();
    if let Some(info) = &mut info {
        participating.assert_caller(clause, caller, info);
    }
    let message = participating.message_to_controlling(request, Service::Fd, info.as_ref());
    participating.relay(clause, request, message, participating.controlling.into());
    Ok(())
}

/// Clause 10.2.4.3.2.
pub fn terminate(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = participating.clause("10.2.4.3.2");
    clause.step("resources", || participating.has_resources())?;
    let callee = participating.callee(clause, "1", request)?;
    clause.refuse_if("2", offer_in(request).is_some() && relay::bars_sender(callee, request), MAY_NOT_BE_CALLED)?;
    let message = participating.message_to_client(request, Service::Fd, callee);
    participating.relay(clause, request, message, participating.towards_client(callee)?);
    Ok(())
}
