//! Standalone SDS over SIP at the controlling function (clause 9.2.2.4).

use std::sync::Arc;

use super::correlation::MessageKey;
use super::group::{self, GroupRequest};
use super::{Controlling, sole_target};
use crate::reference::faults::Clause;
use crate::reference::headers;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::GroupService;
use crate::wire::binary::Ie;
use crate::wire::mime::MediaType;
use crate::wire::sip::{Method, Service, Status, Uri};
use crate::wire::style::Variation;
use crate::wire::xml::{InfoElement, RequestType};

const TOO_LARGE: Refusal =
    Refusal::forbidden(218, "user not authorised for one-to-one SDS communications due to message size");

/// Clause 9.2.2.4.2.
pub fn standalone(controlling: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = controlling.clause("9.2.2.4.2");
    clause.step("1", || controlling.has_resources())?;
    for (step, part) in [("2.a", MediaType::Info), ("2.b", MediaType::Signalling), ("2.c", MediaType::Payload)] {
        clause.refuse_if(step, !request.has_part(&part), Refusal::MISSING_BODIES)?;
    }
    clause.refuse_if(
        "3",
        request.has_part(&MediaType::Signalling) && request.signalling.is_none(),
        Refusal::BAD_REQUEST,
    )?;
    let signalling = request.signalling.as_ref().filter(|_| clause.runs("3"));
    let wants_report = signalling.is_some_and(|signalling| signalling.value(Ie::SdsDispositionRequest).is_some());
    let key = signalling.and_then(MessageKey::of).filter(|_| wants_report || !clause.runs("4#only-if-requested"));
    clause.act("4", || key.map(|key| controlling.correlations.store(key)));
    match request.request_type() {
        Some(RequestType::OneToOneSds) => to_user(controlling, clause, request)?,
        Some(RequestType::GroupSds) => to_group(controlling, clause, request, key)?,
        _ if request.has_part(&MediaType::Info) => return Err(Refusal::FORBIDDEN),
        _ => {}
    }
    let response = clause.act("7", || request.response(Status::ACCEPTED));
    clause.act("8", || response.map(|response| request.respond(response)));
    Ok(())
}

fn to_user(controlling: &Controlling, clause: Clause<'_>, request: &Request) -> Result<(), Refusal> {
    let control = controlling.transmission_control();
    clause.refuse_if("5.a", control.sds_too_large(request.payload_size()), TOO_LARGE)?;
    clause.refuse_if("5.a", control.withholds_permission(), Refusal::FORBIDDEN)?;
    let Some(target) = sole_target(clause, "5.b.i", request, Refusal::NO_SDS_TARGET)? else { return Ok(()) };
    if clause.runs("5.b.ii") && request.info_flag(InfoElement::CallToFunctionalAliasInd) == Some(true) {
        match controlling.owner.resolve_alias(target) {
            None => clause.refuse_if("5.b.ii.A.I", true, Refusal::NO_CALLED_PARTY)?,
            Some(holder) => clause.refuse_if("5.b.ii.A.II", true, Refusal::redirect_to(&holder))?,
        }
    }
    clause.act("5.b.iii", || deliver(controlling, request, target, None));
    Ok(())
}

fn to_group(
    controlling: &Controlling,
    clause: Clause<'_>,
    request: &Request,
    key: Option<MessageKey>,
) -> Result<(), Refusal> {
    let (control, size) = (controlling.transmission_control(), request.payload_size());
    let group = GroupRequest::retrieve(controlling, clause, "6.a", request)?;
    let document = group.document;
    clause.refuse_if("6.a1", document.preconfigured_only, group::PRECONFIGURED)?;
    clause.refuse_if("6.b", document.disabled, group::DISABLED)?;
    clause.refuse_if("6.c", !group.caller_is_member(), group::NOT_A_MEMBER)?;
    clause.refuse_if("6.d", !document.allows_sds, group::SDS_NOT_ALLOWED)?;
    clause.refuse_if("6.e", !group.supports(GroupService::Sds), group::SDS_NOT_SUPPORTED)?;
    clause.refuse_if("6.f.i", group.caller_may_not_transmit(), group::MAY_NOT_TRANSMIT)?;
    clause.refuse_if("6.f.ii", control.request_too_large_for(document, size), group::REQUEST_TOO_LARGE)?;
    clause.refuse_if("6.f.iii", control.sds_too_large_for(document, size), group::SDS_TOO_LARGE)?;
    clause.refuse_if("6.f", control.withholds_permission(), Refusal::FORBIDDEN)?;
    clause.refuse_if("6.g", !group.caller_is_affiliated(), group::NOT_AFFILIATED)?;
    let mut targets = group.targets(clause, "6.h");
    targets
        .extend(request.info_uri(InfoElement::CallingUserId).filter(|_| controlling.takes(Variation::SenderIsTarget)));
    clause.refuse_if("6.i", targets.is_empty(), group::NOBODY_AFFILIATED)?;
    if let Some(key) = key {
        // The sender may be a target, and no report is awaited from it.
        let caller = request.info_uri(InfoElement::CallingUserId);
        let awaited = targets.iter().filter(|target| Some(*target) != caller.as_ref()).count();
        controlling.correlations.update(key, |correlation| correlation.recipients = awaited);
    }
    clause.act("6.j", || targets.iter().for_each(|member| deliver(controlling, request, member, Some(&document.id))));
    Ok(())
}

/// Clause 9.2.2.4.1. What the recipient answers does not reach the sender.
fn deliver(controlling: &Controlling, request: &Request, recipient: &Uri, group: Option<&Uri>) {
    let clause = controlling.clause("9.2.2.4.1");
    let mut info = request.info.clone().unwrap_or_default();
    clause.act("request-uri", || info.set(InfoElement::RequestUri, recipient));
    clause.act("calling-group-id", || match group {
        Some(group) => info.set(InfoElement::CallingGroupId, group),
        None => info.remove(InfoElement::CallingGroupId),
    });
    let body = request.onward_body(&info, &[MediaType::Signalling, MediaType::Payload, MediaType::Mikey]);
    if let Some(call_participating) = controlling.colocated.get() {
        _ = call_participating(request.passed_on(Some(info), body));
        return;
    }
    let mut message =
        controlling.onward(Method::Message, &controlling.testbed.participating_psi, Service::Sds, request);
    clause.act("accept-contact", || headers::ask_for(&mut message, Service::Sds));
    body.put_on(&mut message);
    controlling.send(message);
}
