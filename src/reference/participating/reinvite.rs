//! A re-INVITE on its way through the participating function (clauses 6.3.7.1.17 and 6.3.7.1.18).

use super::Participating;
use super::relay::{passed_back, unanswered};
use crate::reference::headers;
use crate::reference::leg::Leg;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method, Status};

/// Clause 6.3.7.1.18.
pub async fn originate(
    participating: &Participating,
    request: &Request,
    client: &mut Leg,
    controlling: &mut Leg,
) -> Result<(), Refusal> {
    let clause = participating.clause("6.3.7.1.18");
    clause.step("1", || participating.has_resources())?;
    let caller = participating.caller(clause, "3", request)?;
    let mut info = request.info.clone().unwrap_or_default();
    participating.assert_caller(clause, caller, &mut info);
    let mut body = controlling.current_media().with(MediaType::Info, info.encode());
    copy_parts(request, &[MediaType::ResourceList, MediaType::Location], &mut body);
    let onward = clause.act("9", || onward(participating, request, controlling, &body));
    pass_on(request, onward, client, controlling).await
}

/// Clause 6.3.7.1.17. `body` holds the SDP for the client: the request's own, unless the media is anchored here.
pub async fn terminate(
    participating: &Participating,
    request: &Request,
    mut body: Body,
    controlling: &mut Leg,
    client: &mut Leg,
) -> Result<(), Refusal> {
    copy_parts(request, &[MediaType::ResourceList, MediaType::Info, MediaType::Location], &mut body);
    let onward = participating.clause("6.3.7.1.17").act("6", || onward(participating, request, client, &body));
    pass_on(request, onward, controlling, client).await
}

fn copy_parts(request: &Request, copied: &[MediaType], body: &mut Body) {
    request
        .body
        .parts
        .iter()
        .filter(|part| copied.contains(part.media_type()))
        .for_each(|part| body.push(part.clone()));
}

fn onward(participating: &Participating, request: &Request, to: &Leg, body: &Body) -> Message {
    let mut onward = to.dialog().request(Method::Invite);
    participating.assert_identity(&mut onward, request);
    headers::copy("Resource-Priority", request.message(), &mut onward);
    body.put_on(&mut onward);
    onward
}

/// Answers `request` as the far side answers `onward`, and passes the ACK on when it comes.
async fn pass_on(request: &Request, onward: Option<Message>, from: &mut Leg, to: &mut Leg) -> Result<(), Refusal> {
    let answer = match onward {
        Some(onward) => to.reinvite_holding_ack(onward).await.map_err(unanswered)?,
        None => request.response(Status::OK),
    };
    let mut response = passed_back(request, &answer);
    if !answer.status().is_some_and(Status::is_success) {
        request.respond(response);
        return Ok(());
    }
    headers::copy("P-Asserted-Identity", &answer, &mut response);
    let mut body = from.current_media();
    body.parts.extend(Body::of(&answer).all(&MediaType::Info).cloned());
    body.put_on(&mut response);
    from.accept_reinvite(request, response);
    _ = request.transaction.acknowledged().await;
    to.acknowledge();
    Ok(())
}
