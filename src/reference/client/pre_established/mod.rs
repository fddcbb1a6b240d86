//! The client's pre-established session (clause 18), which carries one SDS communication after another (clause 9.2.5).

mod carrying;
mod originating;
mod refer;
mod terminating;

use std::sync::{Arc, Mutex};

use serde_json::json;
use tokio::sync::mpsc;

use super::communication::{Communication, Content};
use super::media::Plane;
use super::session::INFO_PACKAGE;
use super::upper_tester::{Command, CommandError};
use super::user_commands::UserCommands;
use super::{Client, describe, invite};
use crate::net::sync::lock;
use crate::reference::headers;
use crate::reference::leg::{self, Answer, Event, Invitation, Leg};
use crate::reference::request::Request;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::{Direction, Sdp};
use crate::wire::sip::{Message, Method, Service, Status, Uri};
use crate::wire::xml::{CommunicationState, InfoElement, McdataInfo};

/// A communication to start, and the release.
const MOST_WAITING_COMMANDS: usize = 2;

/// What the user wants of the session.
enum SessionCommand {
    Start(Box<Communication>, UserCommands),
    Release,
}

/// The way to the session, of which this client holds one at most.
#[derive(Default)]
pub struct SessionHandle(Mutex<HandleState>);

#[derive(Default)]
struct HandleState {
    commands: Option<mpsc::Sender<SessionCommand>>,
    /// It is set up, and carries no communication.
    is_free: bool,
}

impl SessionHandle {
    pub fn can_carry(&self, communication: &Communication) -> bool {
        matches!(communication.content, Content::Sds(_) | Content::Session) && lock(&self.0).is_free
    }

    /// `false` if it was not free.
    fn set_busy(&self) -> bool {
        std::mem::take(&mut lock(&self.0).is_free)
    }

    fn send(&self, command: SessionCommand) -> bool {
        lock(&self.0).commands.as_ref().is_some_and(|commands| commands.try_send(command).is_ok())
    }

    fn clear(&self) {
        *lock(&self.0) = HandleState::default();
    }
}

/// The command `pre-establish`.
pub fn set_up(client: &Arc<Client>, _: &Command) -> Result<(), CommandError> {
    let mut state = lock(&client.pre_established.0);
    if state.commands.is_some() {
        return Err("there is a pre-established session already".into());
    }
    let (sender, commands) = mpsc::channel(MOST_WAITING_COMMANDS);
    state.commands = Some(sender);
    let (tasks, client) = (&client.tasks, client.clone());
    tasks.spawn(async move {
        match PreEstablished::set_up(&client, commands).await {
            Ok(session) => session.run().await,
            Err(cause) => {
                client.pre_established.clear();
                client.tell_failed(&cause);
            }
        }
    });
    Ok(())
}

/// The command `release-pre-established`.
pub fn release(client: &Arc<Client>, _: &Command) -> Result<(), CommandError> {
    if client.pre_established.send(SessionCommand::Release) {
        Ok(())
    } else {
        Err("there is no pre-established session".into())
    }
}

/// Starts a communication in the session, or on demand if the server has just taken the session for another.
pub fn start(client: &Arc<Client>, communication: Communication) {
    let clause = client.clause(refer::steps_for(&communication.call.target).clause);
    if !refer::GROUP_CHECKS.pass(client, clause, &communication) {
        return;
    }
    if !client.pre_established.set_busy() {
        return invite::start(client, communication);
    }
    if !client.pre_established.send(SessionCommand::Start(communication.into(), client.communications.open())) {
        client.tell_failed("the pre-established session has ended");
    }
}

struct PreEstablished {
    client: Arc<Client>,
    leg: Leg,
    commands: mpsc::Receiver<SessionCommand>,
    /// The Contact of the first 200. A later one may name a communication instead.
    identity: Uri,
    plane: Plane,
    own: Sdp,
    peer: Sdp,
    has_ended: bool,
}

enum SessionInput {
    Start(Box<Communication>, UserCommands),
    ReInvite(Arc<Request>, Option<CommunicationState>),
    Info(Arc<Request>),
    /// The pre-established session itself is over.
    Ended,
}

impl PreEstablished {
    /// Clause 18.3.2.1.
    async fn set_up(client: &Arc<Client>, mut commands: mpsc::Receiver<SessionCommand>) -> Result<Self, String> {
        let plane = Plane::bind(client, Service::Sds).await.map_err(|error| error.to_string())?;
        let own = plane.offer(Direction::SendRecv);
        let mut invite = client.request_to(Method::Invite, &client.testbed.participating_psi);
        invite.add_header("Contact", client.contact(&[Service::Sds]));
        headers::ask_for(&mut invite, Service::Sds);
        invite.add_header("P-Preferred-Service", Service::Sds.icsi());
        invite.add_header("Recv-Info", INFO_PACKAGE);
        leg::offer_timer(&mut invite, None);
        let info = McdataInfo::new().with(InfoElement::PreEstablishedSessionInd, true);
        Body::new().with(MediaType::Sdp, own.encode()).with(MediaType::Info, info.encode()).put_on(&mut invite);

        let mut invitation = Invitation::send(client, invite, client.server, client.credentials.as_ref());
        let answer = tokio::select! {
            answer = invitation.answer() => answer,
            _ = commands.recv() => return Err("it was released before it was set up".into()),
        };
        let (mut leg, response) = match answer {
            Answer::Accepted(leg, response) => (*leg, response),
            Answer::Refused(response) | Answer::Provisional(response) => return Err(describe(&response)),
            Answer::Failed(error) => return Err(error.to_string()),
        };
        let identity = contact_of(&response).ok_or("the answer gives no session identity")?;
        let peer = Sdp::of(&response).ok_or("the answer has no SDP")?;
        leg.start_timer();
        Ok(Self { client: client.clone(), leg, commands, identity, plane, own, peer, has_ended: false })
    }

    async fn run(mut self) {
        self.set_free();
        self.client.events.tell("pre-established", json!({}));
        while !self.has_ended {
            match self.next().await {
                SessionInput::Start(communication, user_commands) => {
                    self.originate(*communication, user_commands).await
                }
                SessionInput::ReInvite(request, Some(CommunicationState::EstablishRequest)) => {
                    self.receive(&request).await
                }
                SessionInput::ReInvite(request, _) => self.accept(&request).await,
                SessionInput::Info(request) => request.reply(Status::OK),
                SessionInput::Ended => {}
            }
        }
        self.client.events.tell("pre-established-released", json!({}));
    }

    /// Safe to use in `select!`.
    async fn next(&mut self) -> SessionInput {
        tokio::select! {
            event = self.leg.next() => match event {
                Event::ReInvite(request) => {
                    let state = request.info_text(InfoElement::CommunicationState).and_then(CommunicationState::from_name);
                    return SessionInput::ReInvite(request, state);
                }
                Event::Info(request) => return SessionInput::Info(request),
                Event::Bye(_) | Event::Expired => {}
            },
            command = self.commands.recv() => match command {
                Some(SessionCommand::Start(communication, user_commands)) => return SessionInput::Start(communication, user_commands),
                // Clause 18.3.3.
                Some(SessionCommand::Release) | None => _ = self.leg.bye(None),
            },
        }
        self.has_ended = true;
        self.client.pre_established.clear();
        SessionInput::Ended
    }

    /// Comes before the word to the user, who may start the next communication at once.
    fn set_free(&self) {
        if !self.has_ended {
            lock(&self.client.pre_established.0).is_free = true;
        }
    }

    /// Answers a re-INVITE with 200 and awaits the ACK. A re-INVITE without an offer gets one, which the ACK answers.
    async fn accept(&mut self, request: &Request) {
        let offer = Sdp::of(request.message());
        self.describe_media(
            offer.as_ref().map_or_else(|| self.plane.offer(Direction::SendRecv), |offer| self.plane.answer(offer)),
        );
        let mut response = request.response(Status::OK);
        Body::new().with(MediaType::Sdp, self.own.encode()).put_on(&mut response);
        self.leg.accept_reinvite(request, response);
        let ack = request.transaction.acknowledged().await.ok();
        if let Some(peer) = offer.or_else(|| Sdp::of(&ack?)) {
            self.peer = peer;
        }
    }

    /// Takes the media of `next`, under the session's own origin with the next version (RFC 3264 8).
    fn describe_media(&mut self, next: Sdp) {
        let origin = self.own.session.line('o').map(|line| line.value.clone()).unwrap_or_default();
        if let [user, id, version, address] = origin.splitn(4, ' ').collect::<Vec<_>>()[..] {
            let version = version.parse::<u64>().unwrap_or_default() + 1;
            self.own.session.set_line('o', format_args!("{user} {id} {version} {address}"));
        }
        self.own.media = next.media;
    }
}

fn contact_of(message: &Message) -> Option<Uri> {
    message.addresses("Contact").into_iter().next().map(|contact| contact.uri)
}
