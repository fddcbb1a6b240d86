//! An INVITE dialog in either role, with its session timer (RFC 4028).

use std::sync::Arc;
use std::time::Instant;

use bytes::Bytes;

use super::function::Function;
use super::request::Request;
use super::tasks::Tasks;
use crate::net::{
    ClientTransaction, Credentials, Destination, Dialog, Endpoint, Inbox, Refresher, SessionEvent, SessionTimer,
    TransactionError,
};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::{Sdp, Setup};
use crate::wire::sip::{Message, Method, Status};

/// What is asked for, in seconds. A peer may bring it down to one.
const SESSION_INTERVAL: u32 = 1800;
const MOST_INTERVAL_RETRIES: usize = 2;

fn new_timer() -> SessionTimer {
    SessionTimer::new(SESSION_INTERVAL, 1)
}

/// Adds `Supported: timer` and Session-Expires to an initial INVITE.
pub fn offer_timer(invite: &mut Message, refresher: Option<Refresher>) {
    new_timer().offer(invite, refresher);
}

fn sdp_octets(message: &Message) -> Option<Bytes> {
    Body::of(message).content(&MediaType::Sdp).cloned()
}

fn is_success(response: &Message) -> bool {
    response.status().is_some_and(Status::is_success)
}

pub enum Event {
    /// The peer's BYE, which has had its 200.
    Bye(Arc<Request>),
    /// A re-INVITE that is more than a refresh. Answer it with [`Leg::accept_reinvite`], or refuse it.
    ReInvite(Arc<Request>),
    /// The owner answers it.
    Info(Arc<Request>),
    /// The session timer ran out, and BYE has been sent.
    Expired,
}

/// An established dialog. Dropping it sends BYE, unless it has ended.
pub struct Leg {
    dialog: Dialog,
    inbox: Inbox,
    timer: SessionTimer,
    is_timed: bool,
    has_ended: bool,
    peer_allows_update: bool,
    refresh: Option<ClientTransaction>,
    /// A 2xx whose ACK is held back.
    unacknowledged: Option<Message>,
    local_sdp: Option<Bytes>,
    remote_sdp: Option<Bytes>,
    /// The peer's first SDP left it to this side to connect.
    peer_is_passive: bool,
}

impl Leg {
    /// `ours` and `theirs` are the INVITE and its 2xx, whichever each side sent.
    fn new(dialog: Dialog, inbox: Inbox, timer: SessionTimer, ours: &Message, theirs: &Message) -> Self {
        Self {
            dialog,
            inbox,
            timer,
            is_timed: false,
            has_ended: false,
            peer_allows_update: theirs.values("Allow").iter().any(|method| method == "UPDATE"),
            refresh: None,
            unacknowledged: None,
            local_sdp: sdp_octets(ours),
            remote_sdp: sdp_octets(theirs),
            peer_is_passive: Sdp::of(theirs).is_some_and(|sdp| sdp.setup() == Some(Setup::Passive)),
        }
    }

    /// Sends `response`, a 2xx with a Contact, and awaits its ACK. The session timer's headers are added here, with
    /// `refresher` if the INVITE leaves that open. `None` if the INVITE was cancelled, or the ACK never came.
    pub async fn accept(invite: &Request, mut response: Message, refresher: Refresher) -> Option<Self> {
        let (dialog, mut timer) = (invite.transaction.dialog(), new_timer());
        let inbox = dialog.claim();
        timer.answer(invite.message(), &mut response, refresher, Instant::now());
        if !invite.transaction.respond(response.clone()) {
            return None;
        }
        let leg = Self::new(dialog, inbox, timer, &response, invite.message());
        invite.transaction.acknowledged().await.ok().map(|_| leg)
    }

    /// From now on [`Self::next`] refreshes the session, or ends it when the peer fails to.
    pub fn start_timer(&mut self) {
        self.is_timed = true;
    }

    /// For requests other than re-INVITE and BYE.
    pub fn dialog(&self) -> &Dialog {
        &self.dialog
    }

    /// Keeps the session going until something happens that its owner must know. Safe to use in `select!`.
    /// After the end it waits for ever.
    pub async fn next(&mut self) -> Event {
        while !self.has_ended {
            let refresh = self.refresh.clone();
            tokio::select! {
                Some(transaction) = self.inbox.request() => {
                    if let Some(event) = self.receive(Arc::new(Request::new(transaction))) {
                        return event;
                    }
                }
                Some(outcome) = async { Some(refresh?.final_response().await) } => self.finish_refresh(outcome),
                due = self.timer.due(), if self.is_timed => match due {
                    SessionEvent::Refresh => self.send_refresh(),
                    SessionEvent::Expire => {
                        self.bye(None);
                        return Event::Expired;
                    }
                },
                else => break,
            }
        }
        std::future::pending().await
    }

    fn receive(&mut self, request: Arc<Request>) -> Option<Event> {
        let changes_nothing = request.body.parts.iter().all(|part| Some(&part.content) == self.remote_sdp.as_ref());
        match request.method {
            Method::Bye => {
                self.has_ended = true;
                request.reply(Status::OK);
                return Some(Event::Bye(request));
            }
            Method::Info => return Some(Event::Info(request)),
            Method::Invite if !changes_nothing => return Some(Event::ReInvite(request)),
            Method::Invite | Method::Update if changes_nothing => {
                let mut response = request.response(Status::OK);
                if request.method == Method::Invite || !request.body.parts.is_empty() {
                    self.current_media().put_on(&mut response);
                }
                self.accept_reinvite(&request, response);
            }
            Method::Update => request.reply(Status::NOT_ACCEPTABLE_HERE),
            Method::Options => request.reply(Status::OK),
            _ => request.reply(Status::NOT_IMPLEMENTED),
        }
        None
    }

    /// A body with the SDP that this side last sent.
    pub fn current_media(&self) -> Body {
        self.local_sdp.iter().fold(Body::new(), |body, sdp| body.with(MediaType::Sdp, sdp.clone()))
    }

    /// Sends a 2xx, with the session timer's headers, and with the dialog's Contact if it has none.
    pub fn accept_reinvite(&mut self, request: &Request, mut response: Message) {
        if response.header("Contact").is_none() {
            super::headers::copy("Contact", &self.dialog.request(Method::Invite), &mut response);
        }
        self.timer.answer(request.message(), &mut response, Refresher::Uac, Instant::now());
        self.note_media(&response, request.message());
        if let Some(sdp) = sdp_octets(&response).filter(|_| sdp_octets(request.message()).is_some()) {
            let mut body = Body::of(&response);
            body.set(MediaType::Sdp, Sdp::parse(&sdp).into_answer(self.peer_is_passive).encode());
            body.put_on(&mut response);
        }
        request.respond(response);
    }

    /// Sends a re-INVITE made by `dialog().request(Method::Invite)`, and acknowledges a 2xx.
    pub async fn reinvite(&mut self, request: Message) -> Result<Message, TransactionError> {
        self.reinvite_holding_ack(request).await.inspect(|_| self.acknowledge())
    }

    /// Sends the ACK that was held back, if there is one.
    pub fn acknowledge(&mut self) {
        if let Some(response) = self.unacknowledged.take() {
            _ = self.dialog.ack(&response, self.dialog.request(Method::Ack));
        }
    }

    /// As [`Self::reinvite`], but a 2xx waits for [`Self::acknowledge`].
    pub async fn reinvite_holding_ack(&mut self, mut request: Message) -> Result<Message, TransactionError> {
        if let Some(refresh) = self.refresh.clone() {
            self.finish_refresh(refresh.final_response().await);
        }
        self.timer.offer(&mut request, None);
        let response = self.dialog.reinvite(request.clone()).await?;
        self.take_answer(&request, &response);
        Ok(response)
    }

    /// `reason` is a Reason value. Does nothing once the dialog has ended.
    pub fn bye(&mut self, reason: Option<&str>) -> Option<ClientTransaction> {
        self.acknowledge();
        (!std::mem::replace(&mut self.has_ended, true)).then(|| self.dialog.bye(reason))
    }

    /// Forgets the dialog without a BYE, as a fault that skips one must.
    pub fn abandon(&mut self) {
        self.has_ended = true;
    }

    fn send_refresh(&mut self) {
        let mut request = self.dialog.request(if self.peer_allows_update { Method::Update } else { Method::Invite });
        if !self.peer_allows_update {
            self.current_media().put_on(&mut request);
        }
        self.timer.offer(&mut request, None);
        self.refresh = Some(self.dialog.send(request));
    }

    /// A refresh that fails leaves the timer to run out.
    fn finish_refresh(&mut self, outcome: Result<Message, TransactionError>) {
        if let (Some(refresh), Ok(response)) = (self.refresh.take(), outcome)
            && self.take_answer(&refresh.request(), &response)
        {
            self.send_refresh();
        }
        self.acknowledge();
    }

    /// Says whether the peer wants the request again, with a longer interval.
    fn take_answer(&mut self, request: &Message, response: &Message) -> bool {
        if is_success(response) && request.method() == Some(Method::Invite) {
            self.unacknowledged = Some(response.clone());
            self.note_media(request, response);
        }
        self.timer.handle_response(response, Instant::now())
    }

    fn note_media(&mut self, ours: &Message, theirs: &Message) {
        self.local_sdp = sdp_octets(ours).or(self.local_sdp.take());
        self.remote_sdp = sdp_octets(theirs).or(self.remote_sdp.take());
    }
}

impl Drop for Leg {
    fn drop(&mut self) {
        self.bye(None);
    }
}

pub enum Answer {
    Provisional(Message),
    /// The 2xx, which has been acknowledged unless it came from [`Invitation::next_holding_ack`].
    Accepted(Box<Leg>, Message),
    Refused(Message),
    Failed(TransactionError),
}

/// An initial INVITE on its way. Dropping it before the final answer sends CANCEL, and BYE if a 2xx crosses that.
pub struct Invitation {
    endpoint: Endpoint,
    tasks: Tasks,
    invite: Message,
    destination: Destination,
    credentials: Option<Credentials>,
    transaction: ClientTransaction,
    timer: SessionTimer,
    retries: usize,
    /// `None` once the final answer has been given.
    inbox: Option<Inbox>,
}

impl Invitation {
    pub fn send(
        function: &Function,
        mut invite: Message,
        destination: Destination,
        credentials: Option<&Credentials>,
    ) -> Self {
        let inbox = Some(function.endpoint.claim_for(&mut invite));
        let transaction = function.endpoint.send_as(invite.clone(), destination, credentials);
        let (endpoint, tasks, credentials) = (function.endpoint.clone(), function.tasks.clone(), credentials.cloned());
        Self { endpoint, tasks, invite, destination, credentials, transaction, timer: new_timer(), retries: 0, inbox }
    }

    /// Each provisional response, then the final answer, and then nothing for ever. Safe to use in `select!`.
    pub async fn next(&mut self) -> Answer {
        let mut answer = self.next_holding_ack().await;
        if let Answer::Accepted(leg, _) = &mut answer {
            leg.acknowledge();
        }
        answer
    }

    /// As [`Self::next`], but a 2xx waits for [`Leg::acknowledge`].
    pub async fn next_holding_ack(&mut self) -> Answer {
        while self.inbox.is_some() {
            let response = match self.transaction.next().await {
                Ok(response) if response.status().is_some_and(Status::is_provisional) => {
                    return Answer::Provisional(response);
                }
                Ok(response) => response,
                Err(error) => {
                    self.inbox = None;
                    return Answer::Failed(error);
                }
            };
            if self.timer.handle_response(&response, Instant::now()) && self.retries < MOST_INTERVAL_RETRIES {
                self.ask_for_longer_interval();
                continue;
            }
            let Some(inbox) = self.inbox.take().filter(|_| is_success(&response)) else {
                return Answer::Refused(response);
            };
            let dialog = self.transaction.dialog(&response);
            let mut leg = Leg::new(dialog, inbox, self.timer.clone(), &self.invite, &response);
            leg.unacknowledged = Some(response.clone());
            return Answer::Accepted(Box::new(leg), response);
        }
        std::future::pending().await
    }

    /// The final answer, passing over provisional ones.
    pub async fn answer(&mut self) -> Answer {
        loop {
            match self.next().await {
                Answer::Provisional(_) => {}
                answer => return answer,
            }
        }
    }

    /// RFC 4028 7.3.
    fn ask_for_longer_interval(&mut self) {
        let sequence = self.transaction.request().cseq().map_or(1, |cseq| cseq.number);
        self.retries += 1;
        self.timer.offer(&mut self.invite, None);
        self.invite.set_header("CSeq", format_args!("{} INVITE", sequence.saturating_add(1)));
        self.transaction = self.endpoint.send_as(self.invite.clone(), self.destination, self.credentials.as_ref());
    }
}

impl Drop for Invitation {
    fn drop(&mut self) {
        if self.inbox.is_none() {
            return;
        }
        let transaction = self.transaction.clone();
        transaction.cancel();
        self.tasks.spawn(async move {
            if let Some(response) = transaction.final_response().await.ok().filter(is_success) {
                let dialog = transaction.dialog(&response);
                _ = dialog.ack(&response, dialog.request(Method::Ack));
                dialog.bye(None);
            }
        });
    }
}
