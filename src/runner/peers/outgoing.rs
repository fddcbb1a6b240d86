//! Requests that a scenario sends, their answers, and the end of the sessions that they start.

use std::rc::Rc;

use tokio::time::{Instant, timeout};

use super::Peers;
use super::envelope::{Side, ask_for_session_timer};
use super::media::Link;
use super::stage::ScenarioEvent;
use super::state::{Exchange, MOST_KEPT, Session};
use crate::judge::{self, Edit, MessageView};
use crate::net::TransactionError;
use crate::spec::{Offer, Party, Roles, Scope, Template};
use crate::testbed::Encoding;
use crate::wire::binary;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Message, Method, Status};
use crate::wire::style::{self, Variation};

impl Peers {
    /// Builds a request from `template` and `edits`, and sends it. Gives its position among the scenario's exchanges.
    pub async fn send(
        &mut self,
        party: &Party,
        template: &Template,
        roles: Roles<'_>,
        edits: &[Edit],
    ) -> Result<usize, String> {
        let method = template.method.clone().ok_or("this message travels over MSRP")?;
        let mut session = self.state.latest_session(party);
        let dialog =
            session.and_then(|session| self.state.sessions[session].dialog.clone()).filter(|_| template.in_dialog);
        let mut request = match &dialog {
            Some(dialog) => {
                let mut request = dialog.request(method.clone());
                self.assert_identity(party, None, &mut request);
                if method == Method::Invite {
                    ask_for_session_timer(&mut request);
                }
                request
            }
            None if template.in_dialog => return Err(format!("{} has no session", party.name(self.testbed.system))),
            None => self.envelope(
                party,
                method.clone(),
                template.service,
                roles.from.and_then(|name| self.testbed.cast.user_named(name)),
            ),
        };
        let link = match template.offer {
            None | Some(Offer::Same) => None,
            Some(offer) => Some(Link::offer(offer, self.testbed.listen.ip(), &self.recorder).await?),
        };
        let earlier = session
            .and_then(|session| self.state.sessions[session].media.as_ref())
            .filter(|_| template.offer == Some(Offer::Same));
        if let Some(link) = link.as_ref().or(earlier) {
            Body::new().with(MediaType::Sdp, link.sdp.encode()).put_on(&mut request);
        }
        self.compose(party, template, roles, edits, &mut request)?;

        if method == Method::Invite && dialog.is_none() {
            session = Some(self.state.sessions.len());
            self.state.sessions.push(Session {
                party: party.clone(),
                dialog: None,
                own_uri: contact_uri(&request),
                media: link,
                ended: false,
            });
        } else if let (Method::Bye, Some(session)) = (&method, session) {
            self.state.sessions[session].ended = true;
        }
        let transaction = match dialog {
            Some(dialog) => dialog.send(request),
            None => self.dispatch(party, request),
        };
        let (position, watched) = (self.state.exchanges.len(), transaction.clone());
        let session = session.filter(|_| method == Method::Invite);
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
        Ok(position)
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
        if self.side(party) == Side::Participating && template.service.is_some() {
            judge::apply(&[Edit::parse("set", "info mcdata-calling-user-id", "{from}")?], request, &scope)?;
        }
        judge::apply(edits, request, &scope)?;
        if template.offer == Some(Offer::File) {
            super::file::hash_offered_file(request)?;
        }
        let mut body = Body::of(request);
        let made_ids = body
            .all(&MediaType::Signalling)
            .filter_map(|part| binary::Message::parse(&part.content).ok()?.message_id());
        self.message_ids
            .extend(made_ids.filter(|id| !id.is_nil() && !self.testbed.system.has_user() || template.uses("from")));
        if self.testbed.encoding == Encoding::Base64 && body.parts.len() > 1 {
            let is_binary = |media_type: &MediaType| matches!(media_type, MediaType::Signalling | MediaType::Payload);
            body.parts.iter_mut().filter(|part| is_binary(part.media_type())).for_each(|part| part.declare_base64());
            body.put_on(request);
        }
        Ok(())
    }

    /// The request of an exchange, as it was sent.
    pub fn sent(&self, exchange: usize) -> Rc<MessageView> {
        Rc::new(MessageView::from(&self.state.exchanges[exchange].transaction.request()))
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
            self.start_media(session, &request, &response);
        }
        if self.state.closing || !self.state.holding_ack.contains(&party) {
            self.send_ack(position);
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

    pub fn acknowledge(&mut self, party: &Party) -> Result<(), String> {
        let position = self
            .latest_invite(party)
            .filter(|_| self.state.holding_ack.remove(party))
            .ok_or("no ACK is being held back")?;
        self.send_ack(position);
        self.state.last_acted = Instant::now();
        Ok(())
    }

    pub fn cancel(&mut self, party: &Party) -> Result<(), String> {
        let position = self.latest_invite(party).ok_or("there is no INVITE to cancel")?;
        self.state.exchanges[position].transaction.cancel();
        self.state.last_acted = Instant::now();
        Ok(())
    }

    fn latest_invite(&self, party: &Party) -> Option<usize> {
        self.state.exchanges.iter().rposition(|exchange| exchange.party == *party && exchange.session.is_some())
    }

    /// Turns away what is still ringing, cancels what is unanswered, and sends BYE in every session left.
    pub(super) async fn release_sessions(&mut self) {
        for party in self.state.holding_ack.clone() {
            let _ = self.acknowledge(&party);
        }
        for transaction in self.state.arrivals.iter().filter_map(|arrival| arrival.transaction.as_ref()) {
            transaction.reply(Status(480));
        }
        let is_open = |exchange: &Exchange| exchange.session.is_some() && exchange.outcome.is_none();
        let settled = |peers: &mut Self| (!peers.state.exchanges.iter().any(is_open)).then_some(());
        let patience = self.testbed.timeout;
        let _ = self.wait_until(Instant::now() + self.testbed.quiet, settled).await;
        self.state
            .exchanges
            .iter()
            .filter(|exchange| is_open(exchange))
            .for_each(|exchange| _ = exchange.transaction.cancel());
        let _ = self.wait_until(Instant::now() + patience, settled).await;

        for position in 0..self.state.sessions.len() {
            let session = &mut self.state.sessions[position];
            if let Some(dialog) = session.dialog.as_ref().filter(|_| !std::mem::replace(&mut session.ended, true)) {
                let bye = dialog.bye(None);
                let _ = self.while_answering(timeout(patience, bye.final_response())).await;
            }
        }
    }
}

pub(super) fn contact_uri(message: &Message) -> String {
    message.addresses("Contact").first().map(|contact| contact.uri.to_string()).unwrap_or_default()
}
