//! The steps that every service takes on its way through the participating function.

use std::sync::Arc;

use super::Participating;
use crate::net::{Destination, TransactionError};
use crate::reference::faults::Clause;
use crate::reference::headers;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::User;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method, Service, Status, Uri};
use crate::wire::xml::{InfoElement, McdataInfo};

pub const UNKNOWN_USER: Refusal =
    Refusal::warning(Status::NOT_FOUND, 141, "user unknown to the participating function");
pub const NO_CONTROLLING_FUNCTION: Refusal =
    Refusal::warning(Status::NOT_FOUND, 142, "unable to determine the controlling function");
pub const REQUEST_TOO_LARGE: Refusal = Refusal::forbidden(
    202,
    "user not authorised for one-to-one MCData communications due to exceeding the maximum amount of data that can be sent in a single request",
);
pub const MAY_NOT_CALL: Refusal =
    Refusal::forbidden(229, "one-to-one MCData communication not authorised to the targeted user");
pub const MAY_NOT_BE_CALLED: Refusal =
    Refusal::forbidden(230, "one-to-one MCData communication not authorised from this originating user");

impl Participating {
    /// The step that finds the MCData ID bound to the sender's identity.
    pub(super) fn caller(&self, clause: Clause<'_>, step: &str, request: &Request) -> Result<&User, Refusal> {
        let caller = self.sender_of(request).ok_or(UNKNOWN_USER)?;
        clause.refuse_if(step, !self.is_bound(caller), UNKNOWN_USER)?;
        Ok(caller)
    }

    /// The same as steps 2 and 3 of a request that changes a user's settings. Without step 2 the body is believed.
    pub(super) fn requester(&self, clause: Clause<'_>, request: &Request) -> Result<&User, Refusal> {
        let claimed = request.info_uri(InfoElement::CallingUserId).filter(|_| !clause.runs("2"));
        claimed.and_then(|id| self.user(&id)).map_or_else(|| self.caller(clause, "3", request), Ok)
    }

    /// The step that finds the binding of the user in `<mcdata-request-uri>`.
    pub(super) fn callee(&self, clause: Clause<'_>, step: &str, request: &Request) -> Result<&User, Refusal> {
        let callee =
            request.info_uri(InfoElement::RequestUri).and_then(|id| self.user(&id)).ok_or(Refusal::NOT_FOUND)?;
        clause.refuse_if(step, !self.is_bound(callee), Refusal::NOT_FOUND)?;
        Ok(callee)
    }

    /// Whether the group in `<mcdata-request-uri>` has a controlling function. Any that the cast does not know has.
    pub(super) fn group_is_routed(&self, request: &Request) -> bool {
        request.info_uri(InfoElement::RequestUri).is_some_and(|id| self.group(&id).is_none_or(|group| group.routed))
    }

    /// The step that applies clause 11.1 to a one-to-one request of `size` octets.
    pub(super) fn permit_one_to_one(
        &self,
        clause: Clause<'_>,
        step: &str,
        caller: &User,
        targets: &[Uri],
        size: u64,
    ) -> Result<(), Refusal> {
        let control = self.transmission_control();
        clause.refuse_if(step, control.may_not_transmit(caller), Refusal::MAY_NOT_TRANSMIT)?;
        clause.refuse_if(step, targets.iter().any(|target| control.may_not_call(caller, target)), MAY_NOT_CALL)?;
        clause.refuse_if(step, control.request_too_large(caller, size), REQUEST_TOO_LARGE)?;
        clause.refuse_if(step, control.withholds_permission(), Refusal::FORBIDDEN)
    }

    /// The steps `calling-user-id` and `functional-alias`: what a client says of itself is not believed.
    pub(super) fn assert_caller(&self, clause: Clause<'_>, caller: &User, info: &mut McdataInfo) {
        clause.act("calling-user-id", || info.set(InfoElement::CallingUserId, &caller.id));
        let is_active = |alias: &str| alias.parse().is_ok_and(|alias| self.has_active_alias(caller, &alias));
        if info.get(InfoElement::FunctionalAliasUri).is_some_and(|alias| !is_active(alias)) {
            clause.act("functional-alias", || info.remove(InfoElement::FunctionalAliasUri));
        }
    }

    /// A client's MESSAGE as it goes on to the controlling function, with `info` in place of its own.
    pub(super) fn message_to_controlling(
        &self,
        request: &Request,
        service: Service,
        info: Option<&McdataInfo>,
    ) -> Message {
        let mut message = self.onward(Method::Message, &self.testbed.controlling_psi, service, request);
        headers::copy("Accept-Contact", request.message(), &mut message);
        let mut body = request.body.clone();
        if let Some(info) = info {
            body.set(MediaType::Info, info.encode());
        }
        body.put_on(&mut message);
        message
    }

    /// Clause 6.3.2.1: the controlling function's MESSAGE as it goes on to a client.
    pub(super) fn message_to_client(&self, request: &Request, service: Service, callee: &User) -> Message {
        let mut message = self.onward(Method::Message, &callee.identity, service, request);
        for name in ["Accept-Contact", "Reject-Contact"] {
            headers::copy(name, request.message(), &mut message);
        }
        copy_body(request.message(), &request.body, &mut message);
        message
    }

    /// Sends `onward`, and answers `request` with what comes back. The steps are `forward` and `warning`.
    pub(super) fn relay(
        self: &Arc<Self>,
        clause: Clause<'_>,
        request: &Arc<Request>,
        onward: Message,
        to: Destination,
    ) {
        if !clause.runs("forward") {
            return request.reply(Status::OK);
        }
        let (transaction, answered, with_warning) =
            (self.endpoint.send(onward, to), request.clone(), clause.runs("warning"));
        self.go_on(request, async move {
            let mut response = passed_back(&answered, &transaction.final_response().await.map_err(unanswered)?);
            if !with_warning {
                response.remove_header("Warning");
            }
            answered.respond(response);
            Ok(())
        });
    }
}

/// Whether the callee's profile keeps out the sender of a one-to-one request.
pub fn bars_sender(callee: &User, request: &Request) -> bool {
    !callee.may_be_called_by.is_empty()
        && request.info_text(InfoElement::CallingGroupId).is_none()
        && request.info_uri(InfoElement::CallingUserId).is_none_or(|caller| !callee.may_be_called_by.contains(&caller))
}

/// The response to `request` that repeats the next hop's `answer`.
pub fn passed_back(request: &Request, answer: &Message) -> Message {
    let status = match answer.status() {
        // These speak of the next hop alone (RFC 3261 16.7 and 22).
        None | Some(Status::SERVICE_UNAVAILABLE) => Status::SERVER_INTERNAL_ERROR,
        Some(Status::UNAUTHORIZED | Status::PROXY_AUTHENTICATION_REQUIRED) => Status::FORBIDDEN,
        Some(status) => status,
    };
    let mut response = request.response(status);
    for name in ["Warning", "Retry-After"] {
        headers::copy(name, answer, &mut response);
    }
    if !answer.body().is_empty() {
        copy_body(answer, &Body::of(answer), &mut response);
    }
    response
}

/// What the sender is told when the next hop gives no answer.
pub fn unanswered(error: TransactionError) -> Refusal {
    Refusal::new(if error == TransactionError::Timeout {
        Status::SERVER_TIMEOUT
    } else {
        Status::TEMPORARILY_UNAVAILABLE
    })
}

fn copy_body(from: &Message, parts: &Body, to: &mut Message) {
    match from.content_type() {
        Some(content_type) if parts.was_multipart => to.set_body(&content_type, from.body().clone()),
        _ => parts.put_on(to),
    }
}
