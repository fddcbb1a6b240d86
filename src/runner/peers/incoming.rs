//! Requests from the system: whose each is, and the answers that the parties give.

use tokio::time::Instant;

use super::outgoing::contact_uri;
use super::state::{MOST_KEPT, Prepared, Session};
use super::{Peers, ScenarioEvent, network};
use crate::judge::{self, Edit, MessageView};
use crate::net::{Incoming, ServerTransaction};
use crate::runner::Inconclusive;
use crate::runner::envelope::Side;
use crate::runner::media::MediaLink;
use crate::spec::{Party, Scope};
use crate::testbed::System;
use crate::wire::binary;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{HeaderValue, Message, Method, Service, Status, Uri};
use crate::wire::xml::{InfoElement, McdataInfo};

impl Peers {
    pub(super) fn on_incoming(&mut self, incoming: Incoming, is_controlling: bool) {
        match incoming {
            Incoming::Request(transaction) if self.answer_discovery(&transaction) => {}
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
        let session = dialog.as_ref().and_then(|dialog| self.state.session_of(dialog));
        let party = match session {
            Some(session) => Some(self.state.sessions[session].party.clone()),
            None if is_controlling || self.testbed.system.has_user() => Some(Party::Network),
            None if method == Method::Notify => self.state.owner_of_call(&request).or_else(|| self.addressee(&request)),
            None => self.addressee(&request),
        };
        if let Some(party) = &party {
            self.state.attribute(&request, party);
        }
        let needs_no_session =
            matches!(method, Method::Register | Method::Publish | Method::Subscribe | Method::Notify | Method::Options);
        if dialog.is_some() && session.is_none() && !needs_no_session {
            transaction.reply(Status(481));
            return self.state.note(format!("{}, in a dialog that the lab does not have", request.start_line()));
        }
        if method != Method::Options {
            self.state.last_heard = Some(Instant::now());
        }
        if let (Method::Bye, Some(session)) = (&method, session) {
            self.state.sessions[session].ended = true;
        }

        let is_for_steps =
            !self.is_about_an_earlier_scenario(&request) && (session.is_some() || !self.is_setup(&request));
        let is_open_to_steps = is_for_steps && !self.state.closing && self.state.arrivals.len() < MOST_KEPT;
        let prepared = party.as_ref().filter(|_| is_for_steps).and_then(|it| self.state.take_prepared(it, &method));
        let refreshed = session.filter(|&at| self.state.accepting_refreshes.contains(&self.state.sessions[at].party));
        match (&method, prepared) {
            (Method::Invite | Method::Refer, _) if !is_open_to_steps => _ = transaction.reply(Status(480)),
            (Method::Invite, None) if refreshed.is_some() => {
                refreshed.inspect(|&session| self.accept_refresh(&transaction, session));
            }
            (Method::Invite, Some(Prepared { answer: None, .. })) => {
                transaction.withhold_trying();
                self.watch(party.clone(), transaction.clone());
            }
            (Method::Invite | Method::Refer, None) => self.watch(party.clone(), transaction.clone()),
            (_, Some(Prepared { answer: None, .. })) if is_open_to_steps => {}
            (_, Some(Prepared { party, answer: Some((status, edits)), .. })) => {
                self.answer_as_prepared(&transaction, &party, status, &edits)
            }
            _ => self.accept(&transaction, party.as_ref()),
        }
        if is_for_steps {
            if method == Method::Subscribe {
                self.state.claim_call(&request);
            }
            self.state.keep(party, request, Some(transaction), session);
        }
    }

    /// The user for whom a request outside a dialog is meant.
    pub fn addressee(&self, request: &Message) -> Option<Party> {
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
        if matches!(request.method(), Some(Method::Notify | Method::Subscribe)) {
            return request.call_id().is_some_and(|call| self.retired_calls.contains(call));
        }
        let body = Body::of(request);
        let parts = body.all(&MediaType::Signalling);
        let mut ids = parts.map(|part| binary::Message::parse(&part.content).ok()?.message_id()).peekable();
        ids.peek().is_some() && ids.all(|id| id.is_some_and(|id| self.retired_ids.contains(&id)))
    }

    fn is_setup(&mut self, request: &Message) -> bool {
        let client_user = self.endpoints.client_user.as_ref().map(|user| &user.id);
        match request.method() {
            _ if request.call_id().is_some_and(|call| self.state.step_calls.contains(call)) => false,
            Some(Method::Notify) => self.setup.claims_notify(request),
            Some(Method::Register | Method::Publish | Method::Subscribe) => {
                self.setup.claims_request(request, client_user)
            }
            _ => false,
        }
    }

    /// Tells a client where to upload, if that is what it asks. Gives whether it was.
    fn answer_discovery(&mut self, transaction: &ServerTransaction) -> bool {
        let user = self.endpoints.client_user.as_ref().filter(|_| self.testbed.system == System::Client);
        let Some(body) = user.and_then(|user| self.network.storage_discovery(transaction.request(), user)) else {
            return false;
        };
        transaction.reply(Status::OK);
        let mut message = self.endpoints.request(&Party::Network, Method::Message, Some(Service::Fd), None);
        body.put_on(&mut message);
        self.dispatch(&Party::Network, message);
        true
    }

    /// The answer that a party gives at once, unless a step says otherwise.
    fn accept(&mut self, transaction: &ServerTransaction, party: Option<&Party>) {
        let request = transaction.request();
        let is_relayed_on = request.method() == Some(Method::Message)
            && party == Some(&Party::Network)
            && Body::of(request).find(&MediaType::Signalling).is_some();
        let response = self.usual_response(transaction, Status(if is_relayed_on { 202 } else { 200 }));
        self.respond(transaction, response, true);
    }

    fn accept_refresh(&mut self, transaction: &ServerTransaction, session: usize) {
        let (invite, Session { party, media, .. }) = (transaction.request(), &self.state.sessions[session]);
        let mut response = self.usual_response(transaction, Status::OK);
        response.set_header("Contact", self.contact_in_answer(party, invite, Some(session)));
        if let Some(link) = media {
            let sdp = if Sdp::of(invite).is_some() { link.answer_again() } else { link.sdp.clone() };
            Body::new().with(MediaType::Sdp, sdp.encode()).put_on(&mut response);
        }
        self.respond(transaction, response, true);
    }

    fn answer_as_prepared(&mut self, transaction: &ServerTransaction, party: &Party, status: Status, edits: &[Edit]) {
        let mut response = self.usual_response(transaction, status);
        let request = MessageView::from(transaction.request());
        let scope = Scope { this: Some(&request), ..self.state.scope(&self.testbed, Some(party)) };
        if let Err(cause) = judge::apply(edits, &mut response, &scope) {
            let cause = format!("the prepared {status} could not be built: {cause}");
            self.state.lab_error = Some(Inconclusive::Unbuildable(cause));
        }
        self.respond(transaction, response, true);
    }

    /// A response with the headers that its status needs, apart from those of an INVITE's dialog.
    fn usual_response(&self, transaction: &ServerTransaction, status: Status) -> Message {
        let (request, mut response) = (transaction.request(), transaction.response(status));
        if status.is_success() {
            network::grant(request, &mut response, || self.endpoints.of(&Party::Network).contact("presence"));
            if matches!(request.method(), Some(Method::Invite | Method::Update)) {
                grant_session_timer(request, &mut response);
            }
        }
        response
    }

    /// Sends a response, and does what the network does once it has accepted such a request.
    fn respond(&mut self, transaction: &ServerTransaction, response: Message, is_automatic: bool) {
        let is_accepted = response.status().is_some_and(Status::is_success);
        transaction.respond(response);
        match transaction.request().method() {
            Some(Method::Register) if is_accepted => self.endpoints.client_flow = Some(transaction.way_back()),
            Some(Method::Publish) if is_accepted => {
                self.endpoints.client_flow.get_or_insert(transaction.way_back());
                self.network.publish(transaction.request());
            }
            Some(Method::Subscribe) if is_accepted => self.network.subscribe(transaction, is_automatic),
            _ => {}
        }
    }

    /// Reports the CANCEL and the ACK of an INVITE as requests of their own.
    fn watch(&mut self, party: Option<Party>, invite: ServerTransaction) {
        let Some(party) = party.filter(|_| invite.request().method() == Some(Method::Invite)) else { return };
        let (cancelled_party, cancelled) = (party.clone(), invite.clone());
        self.spawn(async move |reporter| {
            reporter.tell(ScenarioEvent::AfterInvite(cancelled_party, cancelled.cancelled().await)).await
        });
        self.spawn(async move |reporter| {
            if let Ok(ack) = invite.acknowledged().await {
                reporter.tell(ScenarioEvent::AfterInvite(party, ack)).await;
            }
        });
    }

    /// Answers the unanswered request that a step last took for `party`, and gives the response.
    pub async fn answer(&mut self, party: &Party, status: Status, edits: &[Edit]) -> Result<Message, Inconclusive> {
        let unanswered = self.state.latest_unanswered(party);
        let (transaction, session) = unanswered.ok_or_else(|| self.lacks(party, "request left to answer"))?;
        let request = transaction.request();
        let is_invite = request.method() == Some(Method::Invite);
        let mut response = self.usual_response(&transaction, status);
        if is_invite && (101..300).contains(&status.0) {
            response.set_header("Contact", self.contact_in_answer(party, request, session));
            self.endpoints.envelope(party, None).assert_identity(&mut response);
        }
        let accepts_invite = is_invite && status.is_success();
        let mut new_link = None;
        if accepts_invite {
            let offer = Sdp::of(request);
            if let (None, Some(offer)) = (session, &offer) {
                new_link = Some(MediaLink::answer(offer, self.testbed.listen.ip(), &self.recorder).await?);
            }
            if let Some(link) = new_link.as_ref().or_else(|| self.state.sessions[session?].media.as_ref()) {
                let sdp = if offer.is_some() { link.answer_again() } else { link.sdp.clone() };
                Body::new().with(MediaType::Sdp, sdp.encode()).put_on(&mut response);
            }
        }
        let scope = self.state.scope(&self.testbed, Some(party));
        judge::apply(edits, &mut response, &scope).map_err(Inconclusive::Unbuildable)?;
        if accepts_invite && session.is_none() {
            let credentials = self.endpoints.credentials(party).filter(|_| self.endpoints.side(party) == Side::Client);
            let dialog = Some(transaction.dialog().with_credentials(credentials));
            let own_uri = contact_uri(&response);
            self.state.sessions.push(Session { party: party.clone(), dialog, own_uri, media: new_link, ended: false });
            self.state.start_media(self.state.sessions.len() - 1, (&response, request), &self.testbed);
        }
        self.respond(&transaction, response.clone(), false);
        self.state.last_acted = Instant::now();
        Ok(response)
    }

    /// Within a session, a party keeps the URI that it gave first.
    fn contact_in_answer(&self, party: &Party, invite: &Message, session: Option<usize>) -> String {
        let contact = self.endpoints.contact(party, service_of(invite));
        let tags = contact.split_once('>').map_or("", |(_, tags)| tags);
        session.map_or_else(|| contact.clone(), |session| format!("<{}>{tags}", self.state.sessions[session].own_uri))
    }

    /// Turns away what is still ringing, and whatever else a step held back and never answered.
    pub fn refuse_unanswered(&self) {
        for transaction in self.state.arrivals.iter().filter_map(|arrival| arrival.transaction.as_ref()) {
            if !transaction.is_answered() {
                transaction.reply(Status(480));
            }
        }
    }
}

fn service_of(request: &Message) -> Option<Service> {
    ["P-Asserted-Service", "P-Preferred-Service"]
        .iter()
        .find_map(|name| Service::from_icsi(request.header(name)?.trim()))
}

/// The system does the refreshing, so a scenario of any length needs none from the lab.
fn grant_session_timer(request: &Message, response: &mut Message) {
    let is_supported = request.values("Supported").iter().any(|option| option.eq_ignore_ascii_case("timer"));
    if let Some(asked) = request.header("Session-Expires").filter(|_| is_supported) {
        let asked = HeaderValue::parse(&asked);
        let refresher = asked.params.get("refresher").unwrap_or("uac");
        response.set_header("Require", "timer");
        response.set_header("Session-Expires", format_args!("{};refresher={refresher}", asked.main));
    }
}
