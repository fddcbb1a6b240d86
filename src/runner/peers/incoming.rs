//! Requests from the system: whose each is, and the answers that the parties give.

use std::rc::Rc;

use tokio::time::Instant;

use super::envelope::Side;
use super::media::Link;
use super::outgoing::contact_uri;
use super::stage::ScenarioEvent;
use super::state::{MOST_KEPT, Prepared, Session};
use super::{Arrival, Peers};
use crate::judge::{self, Edit, MessageView};
use crate::net::{Incoming, ServerTransaction};
use crate::spec::Party;
use crate::testbed::System;
use crate::wire::binary;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{HeaderValue, Message, Method, Service, Status, Uri};
use crate::wire::xml::{InfoElement, McdataInfo};

impl Peers {
    pub(super) fn on_incoming(&mut self, incoming: Incoming, is_controlling: bool) {
        match incoming {
            Incoming::Request(transaction) => self.on_request(transaction, is_controlling),
            Incoming::Malformed { fault, .. } => self.state.note(format!("a malformed message: {fault}")),
            Incoming::Stray { message, .. } => {
                self.state.note(format!("{}, which matches no transaction", message.start_line()))
            }
        }
    }

    fn on_request(&mut self, transaction: ServerTransaction, is_controlling: bool) {
        let request = transaction.request().clone();
        let Some(method) = request.method() else { return };
        let dialog = transaction.dialog_id();
        let in_dialog =
            |session: &Session| session.dialog.as_ref().is_some_and(|own| Some(own.id()) == dialog.as_ref());
        let session = self.state.sessions.iter().position(in_dialog);
        let party = match session {
            Some(session) => Some(self.state.sessions[session].party.clone()),
            None if is_controlling || self.testbed.system.has_user() => Some(Party::Network),
            None => self.addressee(&request),
        };
        if let Some(party) = &party {
            self.state.attribute(&request, party);
        }
        let is_housekeeping =
            matches!(method, Method::Register | Method::Publish | Method::Subscribe | Method::Notify | Method::Options);
        if dialog.is_some() && session.is_none() && !is_housekeeping {
            transaction.reply(Status(481));
            return self.state.note(format!("{}, in a dialog that the lab does not have", request.start_line()));
        }
        if method != Method::Options {
            self.state.last_heard = Some(Instant::now());
        }
        if let (Method::Bye, Some(session)) = (&method, session) {
            self.state.sessions[session].ended = true;
        }

        let is_stale = self.is_about_an_earlier_scenario(&request);
        let prepared = self
            .state
            .prepared
            .iter()
            .position(|prepared| Some(&prepared.party) == party.as_ref() && prepared.method == method);
        match method {
            Method::Invite | Method::Refer
                if self.state.closing || is_stale || self.state.arrivals.len() >= MOST_KEPT =>
            {
                _ = transaction.reply(Status(480))
            }
            Method::Invite | Method::Refer if prepared.is_none() => self.watch(party.clone(), transaction.clone()),
            _ => match prepared.filter(|_| !is_stale).map(|position| self.state.prepared.remove(position)) {
                Some(prepared) => self.answer_as_prepared(&transaction, &prepared),
                None if is_housekeeping => self.answer_registration(&transaction),
                None => self.accept(&transaction, party.as_ref()),
            },
        }
        if !is_stale {
            self.keep(party, request, Some(transaction), session);
        }
    }

    pub(super) fn keep(
        &mut self,
        party: Option<Party>,
        message: Message,
        transaction: Option<ServerTransaction>,
        session: Option<usize>,
    ) {
        if self.state.arrivals.len() < MOST_KEPT {
            let view = Rc::new(MessageView::from(&message));
            self.state.arrivals.push(Arrival {
                party,
                message,
                view,
                at: Instant::now(),
                taken: false,
                transaction,
                session,
            });
        } else {
            self.state.lab_error = Some(format!("the system sent more than {MOST_KEPT} requests in one scenario"));
        }
    }

    /// The user for whom a request outside a dialog is meant.
    fn addressee(&self, request: &Message) -> Option<Party> {
        let cast = &self.testbed.cast;
        let user = if self.testbed.system == System::Controlling {
            let info = McdataInfo::parse(Body::of(request).content(&MediaType::Info)?).ok()?;
            cast.user(&Uri::parse(info.get(InfoElement::RequestUri)?).ok()?)
        } else {
            let target = Uri::parse(request.request_uri()?).ok()?;
            let by_contact = || target.user().filter(|_| target.ip().is_some()).and_then(|name| cast.user_named(name));
            // A static route may put the lab's address in place of the identity.
            let by_to = || cast.user_with_identity(&request.to()?.uri).filter(|_| target.ip().is_some());
            cast.user_with_identity(&target).or_else(by_contact).or_else(by_to)
        };
        user.map(|user| Party::User(user.name.clone()))
    }

    fn is_about_an_earlier_scenario(&self, request: &Message) -> bool {
        let body = Body::of(request);
        let mut ids = body
            .all(&MediaType::Signalling)
            .map(|part| binary::Message::parse(&part.content).ok()?.message_id())
            .peekable();
        ids.peek().is_some() && ids.all(|id| id.is_some_and(|id| self.retired_ids.contains(&id)))
    }

    fn accept(&self, transaction: &ServerTransaction, party: Option<&Party>) {
        let request = transaction.request();
        let is_relayed_on = request.method() == Some(Method::Message)
            && party == Some(&Party::Network)
            && Body::of(request).find(&MediaType::Signalling).is_some();
        let mut response = transaction.response(Status(if is_relayed_on { 202 } else { 200 }));
        if request.method() == Some(Method::Update) {
            grant_session_timer(request, &mut response);
        }
        transaction.respond(response);
    }

    fn answer_as_prepared(&mut self, transaction: &ServerTransaction, prepared: &Prepared) {
        let mut response = transaction.response(prepared.status);
        let request = MessageView::from(transaction.request());
        let scope =
            crate::spec::Scope { this: Some(&request), ..self.state.scope(&self.testbed, Some(&prepared.party)) };
        if let Err(cause) = judge::apply(&prepared.edits, &mut response, &scope) {
            self.state.lab_error = Some(format!("the prepared {} could not be built: {cause}", prepared.status));
        }
        transaction.respond(response);
    }

    pub fn prepare_answer(&mut self, party: &Party, method: Method, status: Status, edits: &[Edit]) {
        self.state.prepared.push(Prepared { party: party.clone(), method, status, edits: edits.to_vec() });
    }

    /// Reports the CANCEL and the ACK of an INVITE as requests of their own.
    fn watch(&mut self, party: Option<Party>, invite: ServerTransaction) {
        let Some(party) = party.filter(|_| invite.request().method() == Some(Method::Invite)) else { return };
        let (cancelled_party, cancelled) = (party.clone(), invite.clone());
        self.spawn(async move |reporter| {
            reporter.tell(ScenarioEvent::Follower(cancelled_party, cancelled.cancelled().await)).await
        });
        self.spawn(async move |reporter| {
            if let Ok(ack) = invite.acknowledged().await {
                reporter.tell(ScenarioEvent::Follower(party, ack)).await;
            }
        });
    }

    /// Answers the unanswered request that a step last took for `party`, and gives the response.
    pub async fn answer(&mut self, party: &Party, status: Status, edits: &[Edit]) -> Result<Message, String> {
        let open =
            self.state.arrivals.iter().rev().filter(|arrival| arrival.taken && arrival.party.as_ref() == Some(party));
        let mut open = open.filter_map(|arrival| {
            Some((arrival.transaction.clone().filter(|transaction| !transaction.is_answered())?, arrival.session))
        });
        let (transaction, session) =
            open.next().ok_or_else(|| format!("{} has no request left to answer", party.name(self.testbed.system)))?;
        let request = transaction.request();
        let mut response = transaction.response(status);
        let opens_dialog = request.method() == Some(Method::Invite) && (101..300).contains(&status.0);
        let mut link = None;
        if opens_dialog {
            let known = session.map(|session| &self.state.sessions[session]);
            let contact = self.contact(party, service_of(request));
            let own = known.map(|session| {
                format!("<{}>{}", session.own_uri, contact.split_once('>').map_or("", |(_, tags)| tags))
            });
            response.set_header("Contact", own.unwrap_or(contact));
            self.assert_identity(party, None, &mut response);
        }
        if opens_dialog && status.is_success() {
            grant_session_timer(request, &mut response);
            if let (None, Some(offer)) = (session, Sdp::of(request)) {
                link = Some(Link::answer(&offer, self.testbed.listen.ip(), &self.recorder).await?);
            }
            if let Some(link) = link.as_ref().or_else(|| self.state.sessions[session?].media.as_ref()) {
                let sdp = if Sdp::of(request).is_some() { link.answer_again() } else { link.sdp.clone() };
                Body::new().with(MediaType::Sdp, sdp.encode()).put_on(&mut response);
            }
        }
        judge::apply(edits, &mut response, &self.state.scope(&self.testbed, Some(party)))?;
        if opens_dialog && status.is_success() && session.is_none() {
            let credentials = self
                .user_of(party)
                .filter(|_| self.side(party) == Side::Client)
                .and_then(crate::runner::sockets::credentials);
            let dialog = Some(transaction.dialog().with_credentials(credentials));
            self.state.sessions.push(Session {
                party: party.clone(),
                dialog,
                own_uri: contact_uri(&response),
                media: link,
                ended: false,
            });
            self.start_media(self.state.sessions.len() - 1, &response, request);
        }
        transaction.respond(response.clone());
        self.state.last_acted = Instant::now();
        Ok(response)
    }
}

fn service_of(request: &Message) -> Option<Service> {
    ["P-Asserted-Service", "P-Preferred-Service"]
        .iter()
        .find_map(|name| Service::from_icsi(request.header(name)?.trim()))
}

/// The system does the refreshing, so a scenario of any length needs none from the lab.
fn grant_session_timer(request: &Message, response: &mut Message) {
    let supported = request.values("Supported").iter().any(|option| option.eq_ignore_ascii_case("timer"));
    if let Some(asked) = request.header("Session-Expires").filter(|_| supported).map(|value| HeaderValue::parse(&value))
    {
        response.set_header("Require", "timer");
        response.set_header(
            "Session-Expires",
            format_args!("{};refresher={}", asked.main, asked.params.get("refresher").unwrap_or("uac")),
        );
    }
}
