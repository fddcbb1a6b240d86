//! A pre-established session's life: its communications, and the re-INVITEs that tell the client their state
//! (clauses 9.2.5.1.2, 9.2.5.1.3 and 9.2.5.4).

use std::sync::Arc;

use tokio::sync::{mpsc, watch};

use super::invite::Referral;
use super::media::{ClientMedia, Phase};
use super::{SessionGuard, SessionRequest, refer};
use crate::net::Refresher;
use crate::net::media::{MsrpEndpoint, MsrpSession};
use crate::reference::faults::Clause;
use crate::reference::headers;
use crate::reference::leg::{Answer, Event, Invitation, Leg};
use crate::reference::participating::anchor::BAD_MEDIA;
use crate::reference::participating::relay::passed_back;
use crate::reference::participating::session::{contact_params, sdp_in};
use crate::reference::participating::{Participating, bridge, reinvite};
use crate::reference::refusal::Refusal;
use crate::reference::request::{Request, info_in};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Message, Method, Status};
use crate::wire::xml::{CommunicationState, InfoElement, McdataInfo};

const INFO_PENDING: u16 = 149;

pub struct Session<'a> {
    pub participating: &'a Participating,
    pub guard: SessionGuard,
    pub client: Leg,
    pub requests: mpsc::Receiver<SessionRequest>,
    pub media: &'a ClientMedia,
}

/// How a communication ended.
enum End {
    /// The client has been told nothing of it, or has refused it.
    Unnoticed,
    Failed(McdataInfo),
    ClientLeft,
    Released,
    /// The pre-established session itself is over (clause 18.3.3).
    SessionOver,
}

/// What the client must still be told of a communication that the controlling function has accepted.
struct Success<'a> {
    clause: Clause<'a>,
    invite: Message,
    awaits_info: bool,
}

impl<'a> Session<'a> {
    pub async fn run(mut self) {
        self.client.start_timer();
        loop {
            let end = tokio::select! {
                event = self.client.next() => if self.outside_communication(event) { continue } else { break },
                Some(session_request) = self.requests.recv() => match session_request {
                    SessionRequest::Call(referral) => self.call(&referral).await,
                    SessionRequest::Offer(invite) => self.offer(&invite).await.unwrap_or_else(|refusal| {
                        self.participating.refuse(&invite, &refusal);
                        End::Unnoticed
                    }),
                    SessionRequest::Leave(refer) => {
                        refer.reply(Status::CALL_DOES_NOT_EXIST);
                        continue;
                    }
                },
            };
            let (state, info) = match end {
                End::SessionOver => break,
                End::Unnoticed => (None, McdataInfo::new()),
                End::Failed(info) => (Some(CommunicationState::EstablishFail), info),
                End::ClientLeft => (Some(CommunicationState::Terminated), McdataInfo::new()),
                End::Released => (Some(CommunicationState::TerminateRequest), McdataInfo::new()),
            };
            self.guard.set_idle();
            if let Some(state) = state {
                _ = self.client.reinvite(self.state_reinvite(state, info)).await;
            }
        }
        drop(self.guard);
        while let Ok(session_request) = self.requests.try_recv() {
            if let SessionRequest::Offer(request) | SessionRequest::Leave(request) = session_request {
                request.reply(Status::TEMPORARILY_UNAVAILABLE);
            }
        }
    }

    /// Says whether the session goes on. A modification (clause 18.3.4) may not move the client's end of the media.
    fn outside_communication(&mut self, event: Event) -> bool {
        match event {
            Event::Bye(_) | Event::Expired => return false,
            Event::Info(info) => info.reply(Status::OK),
            Event::ReInvite(request)
                if sdp_in(&request.body).is_some_and(|new| new.path() != self.media.peer.path()) =>
            {
                self.participating.refuse(&request, &BAD_MEDIA)
            }
            Event::ReInvite(request) => {
                let mut response = request.response(Status::OK);
                self.client.current_media().put_on(&mut response);
                self.client.accept_reinvite(&request, response);
            }
        }
        true
    }

    fn state_reinvite(&self, state: CommunicationState, info: McdataInfo) -> Message {
        let mut request = self.client.dialog().request(Method::Invite);
        let info = info.with(InfoElement::CommunicationState, state);
        Body::new()
            .with(MediaType::Sdp, self.media.own.encode())
            .with(MediaType::Info, info.encode())
            .put_on(&mut request);
        request
    }

    /// Clauses 9.2.5.2.2.1 and 9.2.5.3.2.1, from step 11 on.
    async fn call(&mut self, referral: &Referral) -> End {
        let (participating, is_group) = (self.participating, referral.is_for_group());
        let clause = refer::clause_for(participating, is_group);
        let failed = || End::Failed(McdataInfo::new());
        let Ok(port) = participating.msrp_port(participating.controlling).await else { return failed() };
        let offer = referral.offer(&port, &self.media.peer);
        let invite = referral.invite(participating, &offer);
        let mut invitation = Invitation::send(participating, invite.clone(), participating.controlling.into(), None);
        let (controlling, response) = loop {
            tokio::select! {
                event = self.client.next() => if !self.outside_communication(event) { return End::SessionOver },
                Some(SessionRequest::Leave(refer)) = self.requests.recv() => {
                    refer.respond(refer::acceptance(&refer));
                    return End::ClientLeft;
                }
                answer = invitation.answer() => match answer {
                    Answer::Accepted(leg, response) => break (*leg, response),
                    // The REFER has had its 200, so this is the only way for the target of a 300 to reach the client.
                    Answer::Refused(response) => return End::Failed(info_in(&Body::of(&response)).unwrap_or_default()),
                    Answer::Provisional(_) | Answer::Failed(_) => return failed(),
                },
            }
        };
        let answer = sdp_in(&Body::of(&response)).filter(|answer| participating.can_anchor(answer, false));
        let Some(answer) = answer else { return failed() };
        let is_pending = response.warnings().iter().any(|warning| warning.mcdata_code() == Some(INFO_PENDING));
        let awaits_info = !is_group && is_pending && clause.runs("on-2xx.3");
        let connection = async { clause.act("on-2xx.1", || connect(participating, port, offer, answer))?.await };
        self.communicate(controlling, connection, Some(Success { clause, invite, awaits_info })).await
    }

    /// The terminating side: the client is asked in its session, and the media is answered here.
    async fn offer(&mut self, invite: &Arc<Request>) -> Result<End, Refusal> {
        let participating = self.participating;
        let offer = sdp_in(&invite.body).filter(|offer| participating.can_anchor(offer, true)).ok_or(BAD_MEDIA)?;
        let source = invite.transaction.source();
        let port = participating.msrp_port(source.remote).await?;
        let mut request =
            self.state_reinvite(CommunicationState::EstablishRequest, invite.info.clone().unwrap_or_default());
        participating.assert_identity(&mut request, invite);
        headers::copy("Resource-Priority", invite.message(), &mut request);
        if let Some(message) = offer.mikey() {
            let (mut body, mut keyed) = (Body::of(&request), self.media.own.clone());
            keyed.set_mikey(&message);
            body.set(MediaType::Sdp, keyed.encode());
            body.put_on(&mut request);
        }
        let Ok(answer) = self.client.reinvite(request).await else {
            invite.reply(Status::TEMPORARILY_UNAVAILABLE);
            return Ok(End::SessionOver);
        };
        let mut response = passed_back(invite, &answer);
        if !answer.status().is_some_and(Status::is_success) {
            invite.respond(response);
            return Ok(End::Unnoticed);
        }
        let own = port.answer(&offer);
        headers::copy("P-Asserted-Identity", &answer, &mut response);
        response.add_header("Contact", participating.session_identity(source.into()) + &contact_params(&answer));
        Body::new().with(MediaType::Sdp, own.encode()).put_on(&mut response);
        let Some(controlling) = Leg::accept(invite, response, Refresher::Uas).await else { return Ok(End::Released) };
        Ok(self.communicate(controlling, connect(participating, port, own, offer), None).await)
    }

    /// Runs signalling and media together. What the media has taken in is delivered before anyone hears of the end.
    async fn communicate(
        &mut self,
        mut controlling: Leg,
        connection: impl Future<Output = Option<MsrpSession>>,
        success: Option<Success<'a>>,
    ) -> End {
        let (media, phase) =
            (self.media, watch::Sender::new(if success.is_some() { Phase::Announcing } else { Phase::Open }));
        let signalling = async {
            let end = self.signal(&mut controlling, success, &phase).await;
            phase.send_replace(Phase::Closing);
            end
        };
        let (end, ()) = tokio::join!(signalling, media.carry(connection, phase.subscribe()));
        if let (Some(bye), End::ClientLeft) = (controlling.bye(None), &end) {
            _ = bye.final_response().await;
        }
        end
    }

    async fn signal(
        &mut self,
        controlling: &mut Leg,
        mut success: Option<Success<'a>>,
        phase: &watch::Sender<Phase>,
    ) -> End {
        let participating = self.participating;
        controlling.start_timer();
        if let Some(success) = success.take_if(|success| !success.awaits_info) {
            if !self.announce(&success, McdataInfo::new(), phase).await {
                return End::Unnoticed;
            }
            if !success.clause.runs("on-2xx.2.d") {
                self.announce(&success, McdataInfo::new(), phase).await;
            }
        }
        loop {
            let (request, outcome) = tokio::select! {
                Some(SessionRequest::Leave(refer)) = self.requests.recv() => {
                    refer.respond(refer::acceptance(&refer));
                    return End::ClientLeft;
                }
                event = self.client.next() => match event {
                    Event::Bye(_) | Event::Expired => return End::SessionOver,
                    Event::Info(info) => {
                        bridge::pass_info(participating, info, controlling);
                        continue;
                    }
                    Event::ReInvite(request) => {
                        let outcome = reinvite::originate(participating, &request, &mut self.client, controlling).await;
                        (request, outcome)
                    }
                },
                event = controlling.next() => match (event, success.take()) {
                    (Event::Bye(_) | Event::Expired, Some(_)) => return End::Failed(McdataInfo::new()),
                    (Event::Bye(_) | Event::Expired, None) => return End::Released,
                    (Event::Info(info), Some(success)) => {
                        info.reply(Status::OK);
                        let mut told = McdataInfo::new();
                        if let Some(alert) = info.info_flag(InfoElement::AlertInd) {
                            told.set(InfoElement::AlertInd, alert);
                        }
                        if self.announce(&success, told, phase).await { continue } else { return End::Unnoticed }
                    }
                    (Event::Info(info), None) => {
                        bridge::pass_info(participating, info, &self.client);
                        continue;
                    }
                    (Event::ReInvite(request), pending) => {
                        success = pending;
                        let media = self.client.current_media();
                        let outcome = reinvite::terminate(participating, &request, media, controlling, &mut self.client).await;
                        (request, outcome)
                    }
                },
            };
            if let Err(refusal) = outcome {
                participating.refuse(&request, &refusal);
            }
        }
    }

    /// Tells the client that its communication is set up, and says whether it agreed.
    async fn announce(&mut self, success: &Success<'a>, info: McdataInfo, phase: &watch::Sender<Phase>) -> bool {
        let mut request = self.state_reinvite(CommunicationState::EstablishSuccess, info);
        headers::copy("Resource-Priority", &success.invite, &mut request);
        let answer = self.client.reinvite(request).await;
        let is_agreed = answer.is_ok_and(|answer| answer.status().is_some_and(Status::is_success));
        if is_agreed {
            phase.send_replace(Phase::Open);
        }
        is_agreed
    }
}

async fn connect(participating: &Participating, port: MsrpEndpoint, own: Sdp, peer: Sdp) -> Option<MsrpSession> {
    port.establish(&own, &peer, participating.msrp_settings()).await.ok()
}
