//! Binding a functional alias to groups at the participating function (clause 22.4.2.2).

use std::sync::Arc;

use super::{Participating, relay};
use crate::reference::binding::BindingChange;
use crate::reference::headers;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::Right;
use crate::wire::mime::MediaType;
use crate::wire::sip::{Method, Service, Status};

const MAY_NOT_BIND: Refusal = Refusal::forbidden(
    176,
    "user not authorized to request for binding/unbinding of a functional alias with the MCData group(s) for the MCData user",
);

/// Clause 22.4.2.2.2.
pub fn originate(participating: &Arc<Participating>, request: &Arc<Request>) -> Result<(), Refusal> {
    let clause = participating.clause("22.4.2.2.2");
    clause.step("1", || participating.has_resources())?;
    let caller = participating.requester(clause, request)?;
    clause.refuse_if("4.a", !caller.may(Right::BindAlias), MAY_NOT_BIND)?;
    BindingChange::asked_in(request, clause, ["4.b", "4.c"])?;

    // Steps 5, 6, 11 and 14.
    let mut message =
        participating.onward(Method::Message, &participating.testbed.controlling_psi, Service::Base, request);
    // Steps 7 to 10.
    let mut info = request.info.clone().unwrap_or_default();
    participating.assert_caller(clause, caller, &mut info);
    request.onward_body(&info, &[MediaType::ResourceList]).put_on(&mut message);
    for (step, value) in ["12", "13"].into_iter().zip(Service::Base.accept_contacts()) {
        clause.act(step, || message.add_header("Accept-Contact", value));
    }
    let Some(transaction) = clause.act("15", || participating.endpoint.send(message, participating.controlling)) else {
        request.reply(Status::OK);
        return Ok(());
    };

    let (answered, always_ok) = (request.clone(), clause.runs("on-2xx.2#always-200"));
    participating.go_on(request, async move {
        let answer = transaction.final_response().await.map_err(relay::unanswered)?;
        let mut response = match answer.status() {
            Some(status) if status.is_success() && always_ok => answered.response(Status::OK),
            _ => relay::passed_back(&answered, &answer),
        };
        headers::copy("P-Asserted-Identity", &answer, &mut response);
        answered.respond(response);
        Ok(())
    });
    Ok(())
}
