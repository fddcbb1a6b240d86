//! The REFER that starts a communication in a pre-established session (clauses 9.2.5.2.2.1 and 9.2.5.3.2.1), or leaves
//! one (9.2.5.4).

use std::sync::Arc;

use super::invite::Referral;
use super::{Entry, SessionRequest};
use crate::net::sync::lock;
use crate::reference::faults::Clause;
use crate::reference::participating::Participating;
use crate::reference::participating::relay::NO_CONTROLLING_FUNCTION;
use crate::reference::participating::session::is_for_group;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::{Right, User};
use crate::wire::sip::{Message, Status, Uri};
use crate::wire::xml::InfoElement::{AlertInd, EmergencyInd, ImminentPerilInd};
use crate::wire::xml::RequestType;

const NO_EMERGENCY: Refusal = Refusal::forbidden(233, "user not authorised to initiate emergency communication");
const INVALID_INDICATORS: Refusal = Refusal::forbidden(150, "invalid combinations of data received in MIME body");
const BUSY: Refusal = Refusal::new(Status::BUSY_HERE);

pub fn clause_for(participating: &Participating, is_group: bool) -> Clause<'_> {
    participating.clause(if is_group { "9.2.5.3.2.1" } else { "9.2.5.2.2.1" })
}

pub fn receive(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let referred = request.message().addresses("Refer-To").into_iter().next().map(|address| address.uri);
    if referred.as_ref().is_some_and(|uri| uri.param("method") == Some("BYE")) {
        let caller = participating.caller(participating.clause("9.2.5.4"), "binding", request)?;
        let session_request = SessionRequest::Leave(request.clone());
        return with_session(participating, request, caller, |entry| {
            entry.requests.try_send(session_request).map_err(|_| BUSY)
        });
    }
    let referral = referred.and_then(|cid| Referral::read(request, cid.as_str()));
    let is_group = referral.as_ref().map_or(is_for_group(request.request_type()), Referral::is_for_group);
    let clause = clause_for(participating, is_group);
    clause.step("1", || participating.has_resources())?;
    let caller = participating.caller(clause, "3", request)?;
    let control = participating.transmission_control();
    clause.refuse_if("4.i", control.withholds_permission(), Refusal::MAY_NOT_TRANSMIT)?;
    let mut referral = referral.ok_or(Refusal::NO_CALLED_PARTY)?;
    if is_group {
        check_group_priority(clause, caller, &referral)?;
    } else {
        let is_muted = match referral.info.request_type() {
            Some(RequestType::OneToOneSdsSession) => control.may_not_hold_session(caller),
            _ => control.may_not_transmit(caller),
        };
        let is_barred = referral.targets.iter().any(|target| control.may_not_call(caller, target));
        clause.refuse_if("4.i", is_muted || is_barred, Refusal::MAY_NOT_TRANSMIT)?;
        let is_emergency = referral.info.flag(EmergencyInd) == Some(true) || !clause.runs("4.ii#emergency-only");
        clause.refuse_if("4.ii", is_emergency && !caller.may(Right::Emergency), NO_EMERGENCY)?;
    }
    let is_unrouted = |target: &Uri| participating.group(target).is_some_and(|group| !group.routed);
    clause.refuse_if("7.i", !caller.routed || referral.targets.iter().any(is_unrouted), NO_CONTROLLING_FUNCTION)?;
    participating.assert_caller(participating.clause("9.2.5.1.1"), caller, &mut referral.info);
    with_session(participating, request, caller, |entry| {
        let place = entry.requests.try_reserve().ok().filter(|_| !entry.is_busy).ok_or(BUSY)?;
        request.respond(acceptance(request));
        place.send(SessionRequest::Call(Box::new(referral)));
        entry.is_busy = true;
        Ok(())
    })
}

/// Steps 6A and 6B.
fn check_group_priority(clause: Clause<'_>, caller: &User, referral: &Referral) -> Result<(), Refusal> {
    let [emergency, peril, alert] = [EmergencyInd, ImminentPerilInd, AlertInd].map(|name| referral.info.flag(name));
    let is_invalid = match peril {
        Some(_) => emergency.is_some() || alert.is_some(),
        None => emergency == Some(true) && alert.is_none(),
    };
    clause.refuse_if("6A", is_invalid, INVALID_INDICATORS)?;
    for (step, asked, right) in
        [("6B.a", emergency, Right::Emergency), ("6B.b", alert, Right::Alert), ("6B.c", peril, Right::ImminentPeril)]
    {
        clause.refuse_if(step, asked == Some(true) && !caller.may(right), Refusal::FORBIDDEN)?;
    }
    Ok(())
}

/// Acts on the caller's session that the Request-URI names.
fn with_session(
    participating: &Participating,
    request: &Request,
    caller: &User,
    act: impl FnOnce(&mut Entry) -> Result<(), Refusal>,
) -> Result<(), Refusal> {
    let identity: Option<Uri> = request.message().request_uri().and_then(|uri| uri.parse().ok());
    let mut sessions = lock(&participating.pre_established.0);
    let entry = identity.and_then(|identity| sessions.get_mut(identity.user()?));
    act(entry.filter(|entry| entry.owner == caller.id).ok_or(Refusal::NOT_FOUND)?)
}

/// The outcome is told in the session's own dialog, so there is never a subscription (RFC 4488).
pub fn acceptance(refer: &Request) -> Message {
    let mut response = refer.response(Status::OK).with_header("Refer-Sub", "false");
    if let Some(identity) = refer.message().request_uri() {
        response.add_header("Contact", format_args!("<{identity}>"));
    }
    response
}
