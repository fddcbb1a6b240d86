//! An established communication at the client, whichever side started it: its dialog, beside its media.

use std::sync::Arc;

use serde_json::json;
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::call::Target;
use super::clauses::{InviteSteps, SDS_SESSION};
use super::emergency::Attempt;
use super::media::{Media, MediaJob};
use super::user_commands::{UserCommand, UserCommands};
use super::{Client, describe};
use crate::net::media::MediaError;
use crate::reference::faults::Clause;
use crate::reference::leg::{Event, Leg};
use crate::reference::request::Request;
use crate::wire::mime::MediaType;
use crate::wire::sip::{HeaderValue, Method, Status};
use crate::wire::xml::{InfoElement, McdataInfo};

pub const INFO_PACKAGE: &str = "g.3gpp.mcdata-info";
const BAD_INFO_PACKAGE: Status = Status(469);
const TRANSMISSION_SUCCEEDED: &str = r#"SIP;cause=200;text="transmission succeeded""#;

pub struct Session<'a> {
    client: Arc<Client>,
    leg: Leg,
    /// The other user, or the group.
    target: Target,
    steps: &'static InviteSteps,
    clause: Clause<'a>,
    /// The latest request of this side that the server accepted.
    pub attempt: Attempt,
}

enum End {
    /// BYE has been sent or received.
    Released,
    ByUser,
    Transferred,
    MediaFailed(MediaError),
}

impl<'a> Session<'a> {
    pub fn new(client: Arc<Client>, leg: Leg, target: Target, steps: &'static InviteSteps, clause: Clause<'a>) -> Self {
        Self { client, leg, attempt: Attempt::ordinary(&target), target, steps, clause }
    }

    pub async fn run(
        mut self,
        media: Arc<Media>,
        job: MediaJob,
        UserCommands { mut signalling, media: outbox }: UserCommands,
    ) {
        let (client, clause, is_sending) = (self.client.clone(), self.clause, job.is_sending());
        clause.act(self.steps.start_timer, || self.leg.start_timer());
        // A task of its own, so that media flows while a re-INVITE waits.
        let mut transfer = JoinSet::new();
        clause.act(self.steps.start_media, || transfer.spawn(media.clone().run(client.clone(), job, outbox)));
        let end = loop {
            tokio::select! {
                Some(Ok(outcome)) = transfer.join_next() => match outcome {
                    Ok(()) if is_sending => break End::Transferred,
                    Ok(()) => {}
                    Err(error) => break End::MediaFailed(error),
                },
                event = self.leg.next() => match event {
                    Event::Bye(_) | Event::Expired => break End::Released,
                    Event::ReInvite(request) => answer_reinvite(&client, &mut self.leg, &self.target, &request),
                    Event::Info(request) => answer_info(&client, clause, &self.target, &request),
                },
                Some(user_command) = signalling.recv() => match user_command {
                    UserCommand::Release => break End::ByUser,
                    user_command => {
                        let accepted = change_priority(&client, &mut self.leg, &self.target, user_command).await;
                        self.attempt = accepted.unwrap_or(self.attempt);
                    }
                },
            }
        };
        drop(signalling);
        self.attempt.roll_back(&client);

        let bye = match end {
            End::Released => {
                // The BYE may have overtaken the last of the media.
                let outcome = timeout(client.testbed.timers.t1, transfer.join_next()).await;
                match outcome {
                    _ if !is_sending => {}
                    Ok(Some(Ok(Ok(())))) => client.events.tell("sent", json!({})),
                    _ => client.tell_failed("the communication ended before its transfer did"),
                }
                None
            }
            End::ByUser => self.leg.bye(None),
            End::Transferred => {
                client.events.tell("sent", json!({}));
                clause.act("on-media-success.3", || self.leg.bye(Some(TRANSMISSION_SUCCEEDED))).flatten()
            }
            End::MediaFailed(error) => {
                client.tell_failed(&error.to_string());
                clause.act("on-media-failure.3", || self.leg.bye(Some(self.steps.media_failure))).flatten()
            }
        };
        self.leg.abandon();
        if let Some(bye) = bye {
            _ = bye.final_response().await;
        }
        client.events.tell("released", json!({}));
        // Returning drops the media, which is all that the step takes.
        if !clause.runs("on-bye-2xx") {
            std::future::pending::<()>().await;
        }
    }
}

/// Clauses 6.2.8.1.13 and 6.2.8.3.7.
pub fn answer_info(client: &Client, clause: Clause<'_>, target: &Target, request: &Request) {
    let package = request.message().header("Info-Package").map(|value| HeaderValue::parse(&value).main.to_string());
    if !package.is_some_and(|package| package.eq_ignore_ascii_case(INFO_PACKAGE)) {
        return request.respond(request.response(BAD_INFO_PACKAGE).with_header("Recv-Info", INFO_PACKAGE));
    }
    if let Some(info) = &request.info {
        let step = if target.is_group() { "on-info-group" } else { "on-info-one-to-one" };
        clause.act(step, || client.emergency.learn(target, info));
    }
    request.reply(Status::OK);
}

/// Clause 6.2.8.4.2, and its like for a group. The media stays as it is.
pub fn answer_reinvite(client: &Client, leg: &mut Leg, target: &Target, request: &Request) {
    let clause = client.clause("6.2.8.4");
    if let Some(info) = &request.info {
        clause.act("2#state", || client.emergency.learn(target, info));
        match info.flag(InfoElement::EmergencyInd) {
            Some(true) => client.events.tell("upgraded", json!({})),
            Some(false) => client.events.tell("emergency-cancelled", json!({})),
            None => {}
        }
    }
    let mut response = request.response(Status::OK);
    leg.current_media().put_on(&mut response);
    clause.act("2", || leg.accept_reinvite(request, response));
}

/// Clauses 6.2.8.4.3 and 6.2.8.4.4, and their like for a group. Gives the attempt if the server accepted it.
pub async fn change_priority(
    client: &Client,
    leg: &mut Leg,
    target: &Target,
    user_command: UserCommand,
) -> Option<Attempt> {
    let clause = client.clause("6.2.8.4");
    let (attempt, step, event) = match user_command {
        UserCommand::Upgrade(urgency) => {
            (Attempt::begin(client, clause, &SDS_SESSION.emergency, target, urgency)?, "4", "upgraded")
        }
        UserCommand::CancelEmergency { alert } => {
            let attempt = Attempt::cancel(client, target, alert).map_err(|reason| client.tell_refused(reason));
            (attempt.ok()?, "3", "emergency-cancelled")
        }
        UserCommand::Release => return None,
    };
    let (mut request, mut info, mut body) =
        (leg.dialog().request(Method::Invite), McdataInfo::new(), leg.current_media());
    attempt.describe(&mut info, &mut body);
    attempt.add_priority(&mut request);
    body.with(MediaType::Info, info.encode()).put_on(&mut request);
    if !clause.runs(step) {
        return None;
    }
    let failure = match leg.reinvite(request).await {
        Ok(response) if response.status().is_some_and(Status::is_success) => {
            attempt.granted(client, &response);
            client.events.tell(event, json!({}));
            return Some(attempt);
        }
        Ok(response) => describe(&response),
        Err(error) => error.to_string(),
    };
    attempt.roll_back(client);
    client.tell_failed(&failure);
    None
}
