//! The client's own INVITE, up to its answer: clauses 9.2.3.2.3, 9.2.4.2.3, 10.2.5.2.3 and 20.2.1, and the IWF's.

use std::sync::Arc;

use serde_json::json;

use super::communication::{Communication, Content};
use super::emergency::Attempt;
use super::media::{Media, Plane};
use super::session::{INFO_PACKAGE, Session};
use super::user_commands::{UserCommand, UserCommands};
use super::{Client, describe, security};
use crate::reference::leg::{self, Answer, Invitation, Leg};
use crate::testbed::Role;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Message, Method, Status};
use crate::wire::xml::InfoElement;

pub fn start(client: &Arc<Client>, communication: Communication) {
    let steps = communication.steps(client);
    if steps.group_checks.as_ref().is_none_or(|checks| checks.pass(client, client.clause(steps.clause), &communication))
    {
        client.tasks.spawn(originate(client.clone(), communication, client.communications.open()));
    }
}

async fn originate(client: Arc<Client>, mut communication: Communication, mut user_commands: UserCommands) {
    let steps = communication.steps(&client);
    let clause = client.clause(steps.clause);
    let plane = match Plane::bind(&client, steps.service).await {
        Ok(plane) => plane,
        Err(error) => return client.tell_failed(&error.to_string()),
    };
    let is_group = communication.call.target.is_group();
    let [on_2xx, on_error] = if is_group { ["on-2xx.0", "on-error.0"] } else { ["on-2xx.1", "on-error.1"] };
    loop {
        let target = communication.call.target.clone();
        let attempt = match communication.urgency {
            Some(urgency) => Attempt::begin(&client, clause, &steps.emergency, &target, urgency),
            None => Some(Attempt::ordinary(&target)),
        };
        let Some(attempt) = attempt else { return };
        let mut offer = communication.offer(&plane).await;
        if let Some(step) = steps.security
            && let Err(cause) = security::protect(&mut offer, &client, clause, step, &communication.call).await
        {
            attempt.roll_back(&client);
            return client.tell_failed(&cause);
        }
        let invite = new_invite(&client, &communication, &attempt, offer.clone());
        let send = || Invitation::send(&client, invite, client.server, client.credentials.as_ref());
        let Some(invitation) = clause.act(steps.send, send) else { return };

        let failure = match outcome(&client, invitation, &mut user_commands).await {
            Outcome::Accepted(leg, response) => {
                clause.act(on_2xx, || attempt.granted(&client, &response));
                let answer = Body::of(&response).content(&MediaType::Sdp).map(|sdp| Sdp::parse(sdp));
                let media = Media::new(plane, offer, answer.unwrap_or_default());
                let mut session = Session::new(client.clone(), *leg, target, steps, clause);
                session.attempt = attempt;
                return session.run(media, communication.into_job(), user_commands).await;
            }
            Outcome::Refused(response) => match communication.call.redirected(clause, &response) {
                Some(redirected) => {
                    attempt.roll_back(&client);
                    communication.call = redirected;
                    continue;
                }
                None => describe(&response),
            },
            Outcome::Failed(cause) => cause,
            Outcome::Cancelled => {
                attempt.roll_back(&client);
                return client.events.tell("released", json!({}));
            }
        };
        clause.act(on_error, || attempt.roll_back(&client));
        clause.act(steps.tell_failure, || client.tell_failed(&failure));
        return;
    }
}

fn new_invite(client: &Client, communication: &Communication, attempt: &Attempt, offer: Sdp) -> Message {
    let (steps, is_iwf) = (communication.steps(client), client.role == Role::Iwf);
    let (clause, service, testbed) = (client.clause(steps.clause), steps.service, &client.testbed);
    // An IWF is its users' participating function too.
    let mut invite =
        client.request_to(Method::Invite, if is_iwf { &testbed.controlling_psi } else { &testbed.participating_psi });
    invite.add_header("Contact", client.contact(&[service]));
    for (step, value) in ["2", "3"].into_iter().zip(service.accept_contacts()) {
        clause.act(step, || invite.add_header("Accept-Contact", value));
    }
    clause.act("4", || invite.add_header("P-Preferred-Service", service.icsi()));
    // Steps 5 and 6.
    leg::offer_timer(&mut invite, None);
    invite.add_header("Recv-Info", INFO_PACKAGE);

    let (mut info, mut body) = communication.call.describe(client, clause, &steps.one_to_one, &steps.to_group);
    if is_iwf {
        info.set(InfoElement::CallingUserId, &client.user.id);
    }
    if let Content::File(file) = &communication.content {
        clause.act("7", || body.set(MediaType::Signalling, file.signalling.encode()));
    }
    attempt.describe(&mut info, &mut body);
    attempt.add_priority(&mut invite);
    body.set(MediaType::Info, info.encode());
    clause.act(steps.offer, || body.set(MediaType::Sdp, offer.encode()));
    body.put_on(&mut invite);
    invite
}

enum Outcome {
    Accepted(Box<Leg>, Message),
    Refused(Message),
    Failed(String),
    /// By the user.
    Cancelled,
}

async fn outcome(client: &Client, mut invitation: Invitation, user_commands: &mut UserCommands) -> Outcome {
    loop {
        tokio::select! {
            answer = invitation.next() => match answer {
                Answer::Provisional(response) if response.status() == Some(Status::TRYING) => {}
                Answer::Provisional(_) => client.events.tell("progress", json!({})),
                Answer::Accepted(leg, response) => return Outcome::Accepted(leg, response),
                Answer::Refused(response) => return Outcome::Refused(response),
                Answer::Failed(error) => return Outcome::Failed(error.to_string()),
            },
            Some(user_command) = user_commands.signalling.recv() => match user_command {
                UserCommand::Release => return Outcome::Cancelled,
                _ => client.tell_refused("the communication is not established yet"),
            },
        }
    }
}
