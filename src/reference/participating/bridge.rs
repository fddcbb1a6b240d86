//! Two dialogs back to back, one with a client and one with the controlling function. Each has its own session timer.

use std::sync::Arc;

use super::relay::{passed_back, unanswered};
use super::session::contact_params;
use super::stored::StoredFile;
use super::{Participating, reinvite};
use crate::net::{Destination, Refresher};
use crate::reference::headers;
use crate::reference::leg::{Answer, Event, Invitation, Leg};
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Method, Status};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Client,
    Controlling,
}

/// Sends `invite` for `request`, which came from `origin`, and joins the two dialogs until one ends.
pub async fn connect(
    participating: Arc<Participating>,
    request: Arc<Request>,
    origin: Side,
    invite: Message,
    destination: Destination,
) -> Result<(), Refusal> {
    let identity = participating.session_identity(request.transaction.source().into());
    let mapped = |answer: &Message| {
        let mut response = passed_back(&request, answer);
        headers::copy("P-Asserted-Identity", answer, &mut response);
        if answer.status() != Some(Status::TRYING) {
            response.add_header("Contact", identity.clone() + &contact_params(answer));
        }
        response
    };
    let mut invitation = Invitation::send(&participating, invite, destination, None);
    let (mut invited, answer) = loop {
        let answer = tokio::select! {
            answer = invitation.next_holding_ack() => answer,
            _ = request.transaction.cancelled() => return Ok(()),
        };
        match answer {
            // A bare 100 speaks of one hop alone.
            Answer::Provisional(answer) if answer.status() == Some(Status::TRYING) && answer.warnings().is_empty() => {}
            Answer::Provisional(answer) => request.respond(mapped(&answer)),
            Answer::Accepted(leg, answer) => break (*leg, answer),
            Answer::Refused(answer) => {
                if origin == Side::Controlling
                    && let Some(file) = StoredFile::instead_of(&answer, &participating, &request)
                {
                    return file.deliver().await;
                }
                let mut response = passed_back(&request, &answer);
                if answer.status().is_some_and(|status| (300..400).contains(&status.0)) {
                    headers::copy("Contact", &answer, &mut response);
                }
                request.respond(response);
                return Ok(());
            }
            Answer::Failed(error) => return Err(unanswered(error)),
        }
    };
    let refresher = if origin == Side::Client { Refresher::Uac } else { Refresher::Uas };
    let Some(inviting) = Leg::accept(&request, mapped(&answer), refresher).await else { return Ok(()) };
    invited.acknowledge();
    match origin {
        Side::Client => join(&participating, inviting, invited).await,
        Side::Controlling => join(&participating, invited, inviting).await,
    }
    Ok(())
}

async fn join(participating: &Participating, mut client: Leg, mut controlling: Leg) {
    client.start_timer();
    controlling.start_timer();
    loop {
        let (event, side, from, to) = tokio::select! {
            event = client.next() => (event, Side::Client, &mut client, &mut controlling),
            event = controlling.next() => (event, Side::Controlling, &mut controlling, &mut client),
        };
        match event {
            Event::Bye(bye) => return pass_bye(participating, &bye, to),
            Event::Expired => return,
            Event::Info(info) => pass_info(participating, info, to),
            Event::ReInvite(request) => {
                let outcome = match side {
                    Side::Client => reinvite::originate(participating, &request, from, to).await,
                    Side::Controlling => {
                        let mut media = Body::new();
                        media.parts.extend(request.body.find(&MediaType::Sdp).cloned());
                        reinvite::terminate(participating, &request, media, from, to).await
                    }
                };
                if let Err(refusal) = outcome {
                    participating.refuse(&request, &refusal);
                }
            }
        }
    }
}

/// Clause 13.2.2.2.
fn pass_bye(participating: &Participating, bye: &Request, to: &mut Leg) {
    let mut onward = to.dialog().request(Method::Bye);
    participating.assert_identity(&mut onward, bye);
    headers::copy("Reason", bye.message(), &mut onward);
    bye.body.put_on(&mut onward);
    to.dialog().send(onward);
    to.abandon();
}

pub fn pass_info(participating: &Participating, info: Arc<Request>, to: &Leg) {
    let mut onward = to.dialog().request(Method::Info);
    participating.assert_identity(&mut onward, &info);
    headers::copy("Info-Package", info.message(), &mut onward);
    info.body.put_on(&mut onward);
    if let Some(disposition) = info.message().header("Content-Disposition") {
        onward.set_header("Content-Disposition", disposition);
    }
    let (transaction, answered) = (to.dialog().send(onward), info.clone());
    participating.go_on(&info, async move {
        answered.respond(passed_back(&answered, &transaction.final_response().await.map_err(unanswered)?));
        Ok(())
    });
}
