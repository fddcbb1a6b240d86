//! What both ends of a simulated session do: keep the dialog going, and read the media.

use std::net::IpAddr;
use std::time::Instant;

use super::{Failure, Worker};
use crate::load::delivery_tracker::{Addressing, payload_of, signalling_of};
use crate::load::requests;
use crate::net::media::{MediaError, MsrpEndpoint, MsrpSession, MsrpSettings};
use crate::net::{Inbox, Refresher, ServerTransaction, SessionTimer};
use crate::report::recorder::Recorder;
use crate::wire::binary::{self, MessageType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Method, Service, Status};

/// Longer than a simulated session can last.
pub const SESSION_SECONDS: u32 = 1800;

pub fn session_timer() -> SessionTimer {
    SessionTimer::new(SESSION_SECONDS, 1)
}

pub fn sdp_in(body: &Body) -> Option<Sdp> {
    body.content(&MediaType::Sdp).map(|sdp| Sdp::parse(sdp))
}

/// One user's end of a session.
pub struct End {
    pub contact: String,
    pub media: MsrpEndpoint,
}

impl End {
    /// Answers an INVITE or UPDATE with `sdp`. `false` if it was cancelled first.
    pub fn accept(&self, request: &ServerTransaction, sdp: &Sdp) -> bool {
        let mut response = request.response(Status::OK).with_header("Contact", &self.contact);
        session_timer().answer(request.request(), &mut response, Refresher::Uas, Instant::now());
        if request.request().method() == Some(Method::Invite) || !request.request().body().is_empty() {
            Body::new().with(MediaType::Sdp, sdp.encode()).put_on(&mut response);
        }
        request.respond(response)
    }
}

impl Worker {
    pub(super) async fn new_end(&self, user: u32, service: Service) -> Result<End, MediaError> {
        let contact = format!("{}{}", self.preamble.borrow().contact(user), service.contact_params());
        Ok(End { contact, media: MsrpEndpoint::bind(self.endpoint.local_addr().ip()).await? })
    }

    /// Answers the peer's requests in a dialog, up to its BYE.
    pub(super) async fn keep_dialog(&self, end: &End, sdp: &Sdp, mut inbox: Inbox) {
        while let Some(request) = inbox.request().await {
            self.count_messages(2);
            let method = request.request().method();
            match method {
                Some(Method::Invite | Method::Update) => end.accept(&request, sdp),
                _ => request.reply(Status::OK),
            };
            if method == Some(Method::Bye) {
                return;
            }
        }
    }

    /// The lab sends media to no host that the testbed does not name.
    pub(super) async fn connect(&self, end: &End, own: &Sdp, peer: &Sdp) -> Result<MsrpSession, Failure> {
        let host = peer.path().ok_or(MediaError::Description("it has no valid a=path"))?.next_hop().host.clone();
        let is_named = |address: IpAddr| address.is_loopback() || self.plan.testbed.hosts().contains(&address);
        if !host.trim_matches(['[', ']']).parse().is_ok_and(is_named) {
            let host = crate::input::printable(&host);
            let cause = format!("the system's media is at {host}; list that address under peers in the testbed");
            self.control.abort(cause.clone());
            return Err(Failure::Own(cause));
        }
        let settings = MsrpSettings::new(self.plan.mix.delivery_timeout, Recorder::off());
        Ok(end.media.establish(own, peer, settings).await?)
    }

    /// Takes in each message of a connection until that ends. `file` is what the INVITE announced.
    pub(super) async fn read_media(
        &self,
        connection: &MsrpSession,
        addressing: &Addressing,
        file: Option<&binary::Message>,
    ) {
        while let Some(message) = connection.next().await {
            let read = async {
                let message = message?;
                Ok::<_, MediaError>((message.content_type.clone(), message.content().await?))
            };
            match (read.await, file) {
                (Err(error), _) => self.meter.borrow_mut().note(&error.to_string()),
                (Ok((kind, content)), Some(announcement)) if MediaType::of(&kind) == MediaType::File => {
                    self.take(addressing, announcement, Some(&content), None).await;
                }
                (Ok((kind, content)), _) => {
                    self.take_body(addressing, &Body::parse(&kind, content), Some(connection)).await
                }
            }
        }
    }

    /// Takes in the SDS or the notifications of a body, which may have come over `connection`.
    pub(super) async fn take_body(&self, addressing: &Addressing, body: &Body, connection: Option<&MsrpSession>) {
        for signalling in signalling_of(body) {
            match signalling.message_type {
                MessageType::SdsSignalling => {
                    self.take(addressing, &signalling, payload_of(body).as_deref(), connection).await
                }
                MessageType::SdsNotification | MessageType::FdNotification => {
                    self.take_notification(addressing, &signalling, connection.is_some())
                }
                _ => {}
            }
        }
    }

    fn take_notification(&self, addressing: &Addressing, notification: &binary::Message, is_in_session: bool) {
        // In a session it may go to everyone, and is meant for the caller, whose end has no addressing.
        if !is_in_session || addressing.recipient().is_none() {
            let (now, meter) = (self.control.now(), &mut *self.meter.borrow_mut());
            self.tracker.borrow_mut().notified(addressing.recipient(), notification, now, meter);
        }
    }

    /// Enters a delivery in the tracker, and reports it if the sender asked for that.
    pub(super) async fn take(
        &self,
        addressing: &Addressing,
        signalling: &binary::Message,
        content: Option<&[u8]>,
        connection: Option<&MsrpSession>,
    ) {
        let now = self.control.now();
        let delivery =
            self.tracker.borrow_mut().arrived(addressing, signalling, content, now, &mut self.meter.borrow_mut());
        let Some(delivery) = delivery else { return };
        let traffic = self.plan.traffic(delivery.planned);
        let Some(asked) = traffic.disposition else { return };
        let mut report = match traffic.procedure.is_file() {
            true => {
                binary::Message::about(MessageType::FdNotification, signalling).with(binary::FdNotification::Completed)
            }
            false => binary::Message::about(MessageType::SdsNotification, signalling).with(requests::answer_to(asked)),
        };
        match connection.filter(|_| traffic.procedure.is_session()) {
            Some(connection) => {
                self.sign(&mut report, delivery.recipient);
                let sent = connection.send(MediaType::Signalling.name(), &report.encode()).await;
                sent.unwrap_or_else(|error| self.meter.borrow_mut().note(&error.to_string()));
            }
            None => self.notify(requests::reversed_send(delivery.planned, delivery.recipient), &report).await,
        }
    }

    /// In a session no SIP header says who sent a message.
    pub(super) fn sign(&self, message: &mut binary::Message, user: u32) {
        _ = message.set(binary::Ie::SenderId, self.plan.population.member(user).id.as_bytes().to_vec());
    }
}
