//! Requests that a scenario sends, their answers, and the end of the sessions and subscriptions that they start.

use std::time::Duration;

use tokio::time::{Instant, timeout};

use super::endpoints::ask_for_session_timer;
use super::state::{Exchange, MOST_KEPT, Session, Subscription};
use super::{Peers, ScenarioEvent};
use crate::judge::{self, Edit};
use crate::net::{ClientTransaction, Dialog, TransactionError};
use crate::runner::envelope::{Side, encode_binary_parts};
use crate::runner::media::{MediaLink, hash_offered_file};
use crate::runner::{Inconclusive, login};
use crate::spec::{Offer, Party, Roles, Scope, Template};
use crate::testbed::Encoding;
use crate::wire::binary;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Message, Method, Status};
use crate::wire::style::{self, Variation};

impl Peers {
    /// Builds a request from `template` and `edits`, and sends it. Gives its position among the scenario's exchanges.
    /// `start` is the request that the template changes, where that is not an empty one.
    pub async fn send(
        &mut self,
        party: &Party,
        (template, start): (&Template, Option<Message>),
        roles: Roles<'_>,
        edits: &[Edit],
    ) -> Result<usize, Inconclusive> {
        let method = template.method.clone().ok_or(Inconclusive::Internal)?;
        let mut session = self.state.latest_session(party);
        let dialog = template.in_dialog.then(|| self.dialog_for(party, &method)).transpose()?;
        let mut request = match (&dialog, start) {
            (Some(dialog), _) => self.request_in(dialog, party, method.clone()),
            (None, Some(start)) => start,
            (None, None) => self.endpoints.request(party, method.clone(), template.service, roles.from),
        };
        let new_link = match template.offer {
            None | Some(Offer::Same) => None,
            Some(offer) => Some(MediaLink::offer(offer, self.testbed.listen.ip(), &self.recorder).await?),
        };
        let same_link = self.state.media_of(party).filter(|_| template.offer == Some(Offer::Same));
        if let Some(link) = new_link.as_ref().or(same_link.as_deref()) {
            Body::new().with(MediaType::Sdp, link.sdp.encode()).put_on(&mut request);
        }
        self.compose(party, template, roles, edits, &mut request).map_err(Inconclusive::Unbuildable)?;

        if method == Method::Invite && dialog.is_none() {
            session = Some(self.state.sessions.len());
            let (party, own_uri) = (party.clone(), contact_uri(&request));
            self.state.sessions.push(Session { party, dialog: None, own_uri, media: new_link, ended: false });
        } else if let (Method::Bye, Some(session)) = (&method, session) {
            self.state.sessions[session].ended = true;
        }
        let transaction = match dialog {
            Some(dialog) => dialog.send(request),
            None => self.dispatch(party, request),
        };
        self.expect_consequences(party, &transaction.request());
        Ok(self.follow(party, transaction, session.filter(|_| method == Method::Invite)))
    }

    /// The dialog in which `party` sends a request of this method.
    fn dialog_for(&self, party: &Party, method: &Method) -> Result<Dialog, Inconclusive> {
        let own = || self.state.subscriptions.iter().rfind(|it| it.party == *party).map(|it| it.dialog.clone());
        let accepted = || self.network.latest_subscription.clone().filter(|_| *party == Party::Network);
        let session = || self.state.sessions[self.state.latest_session(party)?].dialog.clone();
        match method {
            Method::Subscribe => own().ok_or_else(|| self.lacks(party, "subscription")),
            Method::Notify => accepted().ok_or_else(|| self.lacks(party, "subscriber")),
            _ => session().ok_or_else(|| self.lacks(party, "session")),
        }
    }

    fn request_in(&self, dialog: &Dialog, party: &Party, method: Method) -> Message {
        let mut request = dialog.request(method.clone());
        self.endpoints.envelope(party, None).assert_identity(&mut request);
        if method == Method::Invite {
            ask_for_session_timer(&mut request);
        }
        request
    }

    /// Makes the log-in traffic that `request` causes the scenario's own. A step may have changed its method.
    fn expect_consequences(&mut self, party: &Party, request: &Message) {
        match (request.method(), self.endpoints.user_of(party)) {
            (Some(Method::Subscribe | Method::Refer), _) => self.state.claim_call(request),
            (Some(Method::Register | Method::Publish), Some(user)) => {
                self.setup.ask(&user.id, login::is_ending(request))
            }
            _ => {}
        }
    }

    /// Keeps each response to a request as it comes. Gives the position of the exchange.
    fn follow(&mut self, party: &Party, transaction: ClientTransaction, session: Option<usize>) -> usize {
        let (position, watched) = (self.state.exchanges.len(), transaction.clone());
        self.state.exchanges.push(Exchange {
            party: party.clone(),
            transaction,
            provisional: Vec::new(),
            outcome: None,
            session,
        });
        self.state.last_acted = Instant::now();
        self.spawn(async move |reporter| {
            loop {
                let response = watched.next().await;
                let more =
                    response.as_ref().is_ok_and(|response| response.status().is_some_and(Status::is_provisional));
                reporter.tell(ScenarioEvent::Response(position, response)).await;
                if !more {
                    break;
                }
            }
        });
        position
    }

    fn compose(
        &mut self,
        party: &Party,
        template: &Template,
        roles: Roles<'_>,
        edits: &[Edit],
        request: &mut Message,
    ) -> Result<(), String> {
        let scope = self.state.scope(&self.testbed, Some(party));
        let own_name = if let Party::User(name) = party { Some(name.as_str()) } else { None };
        let scope = Scope {
            roles: Roles { from: roles.from.or(own_name), to: roles.to.or(scope.roles.user), ..scope.roles },
            ..scope
        };
        judge::apply(&template.edits, request, &scope)?;
        if self.testbed.style.has(Variation::BinaryLineEnds) {
            style::end_parts_in_line_breaks(request);
        }
        if self.endpoints.side(party) == Side::Participating && template.service.is_some() {
            judge::apply(&[Edit::parse("set", "info mcdata-calling-user-id", "{from}")?], request, &scope)?;
        }
        judge::apply(edits, request, &scope)?;
        if template.offer == Some(Offer::File) {
            hash_offered_file(request);
        }
        let mut body = Body::of(request);
        let made_ids = body
            .all(&MediaType::Signalling)
            .filter_map(|part| binary::Message::parse(&part.content).ok()?.message_id());
        self.state
            .message_ids
            .extend(made_ids.filter(|id| !id.is_nil() && !self.testbed.system.has_user() || template.uses("from")));
        if self.testbed.encoding == Encoding::Base64 && body.parts.len() > 1 {
            encode_binary_parts(&self.testbed, &mut body);
            body.put_on(request);
        }
        Ok(())
    }

    pub(super) fn on_response(&mut self, position: usize, response: Result<Message, TransactionError>) {
        let status = response.as_ref().ok().and_then(Message::status);
        if status.is_some_and(|status| status.0 > 100) && !self.is_from_proxy(status) {
            self.state.last_heard = Some(Instant::now());
        }
        let exchange = &mut self.state.exchanges[position];
        match response {
            Ok(response) if status.is_some_and(Status::is_provisional) => {
                if exchange.provisional.len() < MOST_KEPT {
                    exchange.provisional.push(response);
                }
            }
            outcome => {
                exchange.outcome = Some(outcome);
                if status.is_some_and(Status::is_success) {
                    self.on_accepted(position);
                    self.on_subscribed(position);
                }
            }
        }
    }

    fn on_accepted(&mut self, position: usize) {
        let Exchange { party, transaction, outcome: Some(Ok(response)), session: Some(session), .. } =
            &self.state.exchanges[position]
        else {
            return;
        };
        let (party, session, request, response) = (party.clone(), *session, transaction.request(), response.clone());
        if self.state.sessions[session].dialog.is_none() {
            self.state.sessions[session].dialog = Some(transaction.dialog(&response));
            self.state.start_media(session, (&request, &response), &self.testbed);
        }
        if self.state.closing || !self.state.holding_ack.contains(&party) {
            self.send_ack(position);
        }
    }

    fn on_subscribed(&mut self, position: usize) {
        let Exchange { party, transaction, outcome: Some(Ok(response)), .. } = &self.state.exchanges[position] else {
            return;
        };
        let (request, subscriptions) = (transaction.request(), &mut self.state.subscriptions);
        let is_same = |known: &Subscription| Some(known.dialog.id().call_id()) == request.call_id();
        match request.method() {
            Some(Method::Subscribe) if login::is_ending(&request) => subscriptions.retain(|known| !is_same(known)),
            Some(Method::Subscribe) if !subscriptions.iter().any(is_same) => {
                let event = request.header("Event").unwrap_or_default().into_owned();
                subscriptions.push(Subscription { party: party.clone(), dialog: transaction.dialog(response), event });
            }
            _ => {}
        }
    }

    pub(super) async fn end_subscriptions(&mut self) {
        let is_pending = |exchange: &Exchange| {
            exchange.outcome.is_none() && exchange.transaction.request().method() == Some(Method::Subscribe)
        };
        let settled = |peers: &mut Self| (!peers.state.exchanges.iter().any(is_pending)).then_some(());
        let _ = self.wait_until(self.state.last_acted + self.testbed.timeout, settled).await;
        for Subscription { party, dialog, event } in std::mem::take(&mut self.state.subscriptions) {
            let request = self.request_in(&dialog, &party, Method::Subscribe);
            let ending = dialog.send(request.with_header("Event", event).with_header("Expires", 0));
            let _ = self.while_answering(timeout(self.testbed.timeout, ending.final_response())).await;
        }
    }

    fn send_ack(&mut self, position: usize) {
        let Exchange { transaction, outcome: Some(Ok(response)), session: Some(session), .. } =
            &self.state.exchanges[position]
        else {
            return;
        };
        let Session { dialog: Some(dialog), media, .. } = &self.state.sessions[*session] else { return };
        let mut ack = dialog.request(Method::Ack);
        // An INVITE with no offer gets one in its 2xx, and answers it here.
        if let (None, Some(_), Some(link)) = (Sdp::of(&transaction.request()), Sdp::of(response), media) {
            Body::new().with(MediaType::Sdp, link.answer_again().encode()).put_on(&mut ack);
        }
        if let Err(error) = dialog.ack(response, ack) {
            self.state.note(format!("the ACK could not be sent: {error}"));
        }
    }

    pub fn hold_ack(&mut self, party: &Party) {
        self.state.holding_ack.insert(party.clone());
    }

    pub fn acknowledge(&mut self, party: &Party) -> Result<(), Inconclusive> {
        let position = self
            .latest_invite(party)
            .filter(|_| self.state.holding_ack.remove(party))
            .ok_or_else(|| self.lacks(party, "ACK held back"))?;
        self.send_ack(position);
        self.state.last_acted = Instant::now();
        Ok(())
    }

    pub fn cancel(&mut self, party: &Party) -> Result<(), Inconclusive> {
        let position = self.latest_invite(party).ok_or_else(|| self.lacks(party, "INVITE to cancel"))?;
        self.state.exchanges[position].transaction.cancel();
        self.state.last_acted = Instant::now();
        Ok(())
    }

    fn latest_invite(&self, party: &Party) -> Option<usize> {
        self.state.exchanges.iter().rposition(|exchange| exchange.party == *party && exchange.session.is_some())
    }

    pub fn send_held_acks(&mut self) {
        for party in self.state.holding_ack.clone() {
            let _ = self.acknowledge(&party);
        }
    }

    /// Cancels each call of the lab's that still rings, and waits for the answers.
    pub async fn cancel_calls(&mut self) {
        // The system may cancel only a request that has had a provisional response.
        let ringing = self.state.arrivals.iter().filter(|arrival| arrival.message.method() == Some(Method::Invite));
        let ringing = ringing.filter_map(|arrival| arrival.transaction.as_ref()).filter(|it| !it.is_answered());
        ringing.for_each(|invite| _ = invite.reply(Status::TRYING));
        let starts_a_call =
            |exchange: &Exchange| exchange.transaction.request().to().is_some_and(|to| to.tag().is_none());
        self.cancel_invites(starts_a_call).await;
    }

    /// Gives the lab's re-INVITEs time for their answers, and cancels those that have none by then.
    pub async fn settle_invites(&mut self) {
        let is_reinvite =
            |exchange: &Exchange| exchange.transaction.request().to().is_some_and(|to| to.tag().is_some());
        self.await_invites(is_reinvite, self.testbed.quiet).await;
        self.cancel_invites(is_reinvite).await;
    }

    async fn cancel_invites(&mut self, is_chosen: fn(&Exchange) -> bool) {
        let open = self.state.exchanges.iter().filter(|exchange| exchange.is_open_invite() && is_chosen(exchange));
        open.for_each(|exchange| _ = exchange.transaction.cancel());
        self.await_invites(is_chosen, self.testbed.timeout).await;
    }

    async fn await_invites(&mut self, is_chosen: fn(&Exchange) -> bool, patience: Duration) {
        let is_open = |exchange: &Exchange| exchange.is_open_invite() && is_chosen(exchange);
        let settled = |peers: &mut Self| (!peers.state.exchanges.iter().any(is_open)).then_some(());
        let _ = self.wait_until(Instant::now() + patience, settled).await;
    }

    /// Sends BYE in the first session that is left, and waits for the answer. Gives whether there was one.
    pub async fn end_next_session(&mut self) -> bool {
        let mut sessions = self.state.sessions.iter_mut();
        let Some(session) = sessions.find(|session| session.dialog.is_some() && !session.ended) else { return false };
        session.ended = true;
        if let Some(bye) = session.dialog.as_ref().map(|dialog| dialog.bye(None)) {
            let _ = self.while_answering(timeout(self.testbed.timeout, bye.final_response())).await;
        }
        true
    }
}

pub(super) fn contact_uri(message: &Message) -> String {
    message.addresses("Contact").first().map(|contact| contact.uri.to_string()).unwrap_or_default()
}
