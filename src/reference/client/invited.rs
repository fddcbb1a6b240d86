//! An INVITE that reaches the client: clauses 9.2.3.2.4, 9.2.4.2.4, 10.2.5.2.4 and 20.2. Its user accepts them all.

use std::sync::Arc;

use super::call::{Call, Target};
use super::clauses::{FILE_DISTRIBUTION, IP_CONNECTIVITY, SDS_SESSION, STANDALONE_SDS};
use super::media::{Media, MediaJob, Plane};
use super::notification::Origin;
use super::session::{INFO_PACKAGE, Session};
use super::{Client, security};
use crate::net::Refresher;
use crate::reference::leg::Leg;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::{Sdp, Setup};
use crate::wire::sip::Status;
use crate::wire::style::Variation;
use crate::wire::xml::RequestType;

pub fn receive(client: &Arc<Client>, request: &Arc<Request>) -> Result<(), Refusal> {
    if request.transaction.dialog_id().is_some() {
        return client.answer_other(request);
    }
    if client.tasks.is_busy() {
        return Err(Refusal::new(Status::TEMPORARILY_UNAVAILABLE));
    }
    let origin = Origin::of(request).ok_or(Refusal::BAD_REQUEST)?;
    let target = origin.group.clone().map_or_else(|| Target::User(origin.user.clone()), Target::Group);
    let conversation = MediaJob::Converse(Call::to(target.clone()));
    let (number, steps, job) = match request.request_type() {
        Some(RequestType::OneToOneSds | RequestType::GroupSds) => {
            ("9.2.3.2.4", &STANDALONE_SDS, MediaJob::Receive(origin, None))
        }
        Some(RequestType::OneToOneSdsSession | RequestType::GroupSdsSession) => {
            ("9.2.4.2.4", &SDS_SESSION, conversation)
        }
        Some(RequestType::OneToOneFd | RequestType::GroupFd) => {
            let announcement = request.signalling.clone().ok_or(Refusal::BAD_REQUEST)?;
            ("10.2.5.2.4", &FILE_DISTRIBUTION, MediaJob::Receive(origin, Some(announcement)))
        }
        Some(RequestType::OneToOneIpConnectivity) => ("20.2", &IP_CONNECTIVITY, conversation),
        _ => return client.answer_other(request),
    };
    let offer = request.body.content(&MediaType::Sdp).map(|sdp| Sdp::parse(sdp));
    let offer = offer.filter(|offer| offer.media_line().is_some()).ok_or(Refusal::new(Status::NOT_ACCEPTABLE_HERE))?;

    let (tasks, client, request) = (&client.tasks, client.clone(), request.clone());
    tasks.spawn(async move {
        if let Err(refusal) = security::authenticate(&client, &request).await {
            return client.refuse(&request, &refusal);
        }
        let Ok(plane) = Plane::bind(&client, steps.service).await else {
            return request.reply(Status::TEMPORARILY_UNAVAILABLE);
        };
        if let Some(info) = &request.info {
            client.emergency.learn(&target, info);
        }
        let (mut answer, user_commands) = (plane.answer(&offer), client.communications.open());
        if client.takes(Variation::MsrpActive) && offer.setup() == Some(Setup::ActPass) {
            answer.medium_mut().set_attribute("setup", "active");
        }
        let mut response = (request.response(Status::OK))
            .with_header("Contact", client.contact(&[steps.service]))
            .with_header("Recv-Info", INFO_PACKAGE);
        Body::new().with(MediaType::Sdp, answer.encode()).put_on(&mut response);
        if let Some(leg) = Leg::accept(&request, response, Refresher::Uas).await {
            let session = Session::new(client.clone(), leg, target, steps, client.clause(number));
            session.run(Media::new(plane, answer, offer), job, user_commands).await;
        }
    });
    Ok(())
}
