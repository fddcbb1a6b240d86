//! The requests and answers that the focus sends.

use std::sync::Arc;

use super::communication::Communication;
use super::priority::Indicators;
use super::{Subservice, anchor};
use crate::net::Dialog;
use crate::reference::controlling::Controlling;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::reference::{headers, leg};
use crate::wire::binary::MandatoryDownload;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Message, Method, Status, Uri, Warning};
use crate::wire::xml::InfoElement;

const STORED_FOR_LATER: u16 = 232;

/// The Contact of a focus, with a fresh session identity.
pub fn new_session_contact(controlling: &Controlling, invite: &Request, subservice: Subservice) -> String {
    let identity = format!("session-{:016x}", rand::random::<u64>());
    let address = controlling.endpoint.contact_on(&identity, invite.transaction.source());
    format!("{address}{};isfocus", subservice.service().contact_params())
}

pub fn offered_file_size(invite: &Request) -> Option<u64> {
    anchor::sdp_in(&invite.body)?.file_selector()?.size
}

/// The answer to a request whose onward twin was refused, or got no answer.
pub fn pass_back(request: &Request, refusal: Option<&Message>) {
    // These would speak of the caller's own dialog, credentials or interval.
    let is_about_the_leg = |status: &Status| matches!(status.0, 0..=401 | 407 | 408 | 422 | 481);
    let status = refusal.and_then(Message::status).filter(|status| !is_about_the_leg(status));
    let mut response = request.response(status.unwrap_or(Status::TEMPORARILY_UNAVAILABLE));
    refusal.inspect(|refusal| headers::copy("Warning", refusal, &mut response));
    request.respond(response);
}

impl Communication {
    /// Clause 9.2.3.4.3 and its twins.
    pub fn invitation(&self, invitee: &Uri, offer: &Sdp) -> Message {
        let (controlling, invite, service) = (&self.controlling, &self.invite, self.subservice.service());
        let mut request = controlling.onward(Method::Invite, &controlling.testbed.participating_psi, service, invite);
        headers::ask_for(&mut request, service);
        request.add_header("Contact", &self.contact);
        invite.identities().first().inspect(|caller| request.add_header("Referred-By", format_args!("<{caller}>")));
        leg::offer_timer(&mut request, None);
        if let Some(level) = self.grant.level() {
            request.add_header("Resource-Priority", level.resource_priority(&controlling.testbed.priorities));
        }

        let mut info = invite.info.clone().unwrap_or_default();
        info.set(InfoElement::RequestUri, invitee);
        match &self.group {
            Some(group) => info.set(InfoElement::CallingGroupId, group),
            None => info.remove(InfoElement::CallingGroupId),
        }
        self.grant.indicators.put_in(&mut info);
        let mut body = invite.onward_body(&info, &[MediaType::Signalling, MediaType::Mikey, MediaType::Location]);
        // Clause 11.2.
        let is_small = offered_file_size(invite).is_some_and(|size| size <= controlling.testbed.limits.auto_receive);
        if let Some(signalling) = invite.signalling.clone().filter(|signalling| is_small && !signalling.protected) {
            body.set(MediaType::Signalling, signalling.with(MandatoryDownload::Mandatory).encode());
        }
        body.with(MediaType::Sdp, offer.encode()).put_on(&mut request);
        request
    }

    /// Clause 6.3.7.1.23. `accepted` is the onward request's 200, and the leg adds the session timer.
    pub fn acceptance(&self, request: &Request, accepted: &Message, mut body: Body) -> Message {
        let mut response = request.response(Status::OK).with_header("Contact", &self.contact);
        response.add_header("P-Asserted-Identity", format_args!("<{}>", self.controlling.psi()));
        headers::copy("Warning", accepted, &mut response);
        body.parts.extend(Body::of(accepted).find(&MediaType::Info).cloned());
        body.put_on(&mut response);
        response
    }

    /// The steps that follow an invitee's 200. Gives the caller's 200, and whether an INFO must follow it.
    pub fn answer_to_caller(&self, accepted: &Message, answer: &Sdp) -> Result<(Message, bool), Refusal> {
        let is_stored = accepted.warnings().iter().any(|warning| warning.mcdata_code() == Some(STORED_FOR_LATER));
        let (alert, peril, sending) = match self.subservice {
            Subservice::File if is_stored => ("on-stored.2A", "on-stored.2B", "on-stored.3"),
            Subservice::File => ("on-2xx.2A", "on-2xx.2B", "on-2xx.3"),
            Subservice::SdsSession => ("on-2xx.2", "on-2xx.3", "on-2xx.4"),
            Subservice::StandaloneSds | Subservice::IpConnectivity => ("", "", "on-2xx.2"),
        };
        let clause = self.controlling.clause(self.subservice.clause());
        let mut response = self.acceptance(&self.invite, accepted, Body::new().with(MediaType::Sdp, answer.encode()));
        let owes_info = (self.grant.alert_was_refused && clause.runs(alert))
            || (self.grant.peril_was_outranked && clause.runs(peril));
        if owes_info {
            self.announce_info(&mut response);
        }
        let is_sent = clause.runs(sending);
        if is_sent { Ok((response, owes_info)) } else { Err(Refusal::new(Status::TEMPORARILY_UNAVAILABLE)) }
    }

    pub fn announce_info(&self, response: &mut Message) {
        let agent = &self.controlling.testbed.domain;
        response.add_header("Warning", Warning::mcdata(agent, 149, "SIP INFO request pending"));
    }

    /// Clause 6.3.7.1.10: once the 200 to `request` is acknowledged, tells its sender how things stand.
    pub fn send_info_after_ack(&self, request: &Arc<Request>, dialog: &Dialog, state: Indicators) {
        let (request, dialog) = (request.clone(), dialog.clone());
        let waits = self.controlling.clause("6.3.7.1.10").runs("after-ack");
        self.controlling.tasks.spawn(async move {
            if !waits || request.transaction.acknowledged().await.is_ok() {
                let info = (dialog.request(Method::Info).with_header("Info-Package", "g.3gpp.mcdata-info"))
                    .with_header("Content-Disposition", "Info-Package");
                dialog.send(info.with_body(MediaType::Info.name(), state.to_info().encode()));
            }
        });
    }
}
