//! From the REFER to the re-INVITE that gives its outcome: clauses 9.2.5.2.1.1 and 9.2.5.3.1.1.

use std::sync::Arc;
use std::time::Duration;

use serde_json::json;
use tokio::time::{Instant, sleep_until};

use super::carrying::Carried;
use super::refer::{EMERGENCY, steps_for};
use super::{PreEstablished, SessionInput};
use crate::net::ClientTransaction;
use crate::reference::client::call::Target;
use crate::reference::client::communication::Communication;
use crate::reference::client::emergency::Attempt;
use crate::reference::client::session::answer_info;
use crate::reference::client::user_commands::{UserCommand, UserCommands};
use crate::reference::client::{describe, security};
use crate::reference::faults::Clause;
use crate::reference::request::Request;
use crate::wire::sip::{Message, Status};
use crate::wire::xml::CommunicationState;

/// As long as a proxy lets an INVITE ring (RFC 3261 timer C).
const LONGEST_WAIT: Duration = Duration::from_secs(180);

enum Outcome {
    /// The `establish-success` re-INVITE, not yet answered.
    Established(Arc<Request>),
    Refused(Message),
    Failed(String),
    Released,
}

impl PreEstablished {
    pub(super) async fn originate(&mut self, mut communication: Communication, mut user_commands: UserCommands) {
        let (client, steps) = (self.client.clone(), steps_for(&communication.call.target));
        let clause = client.clause(steps.clause);
        let (target, attempt) = loop {
            let (target, urgency) = (communication.call.target.clone(), communication.urgency.unwrap_or_default());
            let Some(attempt) = Attempt::begin(&client, clause, &EMERGENCY, &target, urgency) else {
                return self.set_free();
            };
            let mut offer = communication.offer(&self.plane).await;
            if let Err(cause) = security::protect(&mut offer, &client, clause, "3", &communication.call).await {
                attempt.roll_back(&client);
                self.set_free();
                return client.tell_failed(&cause);
            }
            let Some(refer) = self.refer(&communication, &attempt, &offer) else { return self.set_free() };

            let (step, failure) = match self.outcome(refer, clause, &target, &mut user_commands).await {
                Outcome::Established(request) => {
                    self.take_grant(&request, clause, &target, &attempt).await;
                    break (target, attempt);
                }
                Outcome::Refused(response) => match communication.call.redirected(clause, &response) {
                    Some(redirected) => {
                        attempt.roll_back(&client);
                        communication.call = redirected;
                        continue;
                    }
                    None if !clause.runs("on-error.2") => {
                        client.events.tell("established", json!({}));
                        break (target, attempt);
                    }
                    None => ("on-error.1", Some(describe(&response))),
                },
                Outcome::Failed(cause) => ("on-reinvite.2.i#restore", Some(cause)),
                Outcome::Released => ("on-release", None),
            };
            clause.act(step, || attempt.roll_back(&client));
            drop(user_commands);
            self.set_free();
            return match failure {
                Some(cause) => client.tell_failed(&cause),
                None => client.events.tell("released", json!({})),
            };
        };
        let job = communication.into_job();
        // The media of a session tells its user so itself, once it can take a message.
        if job.is_sending() {
            client.events.tell("established", json!({}));
        }
        let job = (clause.runs("on-2xx.1") && clause.runs(steps.start_media)).then_some(job);
        self.carry(Carried { target, attempt, clause }, job, user_commands).await;
    }

    /// The re-INVITE may overtake the answer to the REFER.
    async fn outcome(
        &mut self,
        refer: ClientTransaction,
        clause: Clause<'_>,
        target: &Target,
        user_commands: &mut UserCommands,
    ) -> Outcome {
        let (client, deadline, mut is_accepted) = (self.client.clone(), Instant::now() + LONGEST_WAIT, false);
        loop {
            tokio::select! {
                response = refer.final_response(), if !is_accepted => match response {
                    Ok(response) if response.status().is_some_and(Status::is_success) => is_accepted = true,
                    Ok(response) if !clause.runs("on-error.2#stop-waiting") => {
                        client.tell_failed(&describe(&response));
                        is_accepted = true;
                    }
                    Ok(response) => return Outcome::Refused(response),
                    Err(error) => return Outcome::Failed(error.to_string()),
                },
                input = self.next() => match input {
                    SessionInput::ReInvite(request, Some(CommunicationState::EstablishSuccess)) => return Outcome::Established(request),
                    SessionInput::ReInvite(request, Some(CommunicationState::EstablishRequest)) => request.reply(Status::BUSY_HERE),
                    SessionInput::ReInvite(request, state) => {
                        self.accept(&request).await;
                        match state {
                            Some(CommunicationState::EstablishFail) => return Outcome::Failed("the communication could not be established".into()),
                            Some(CommunicationState::TerminateRequest) => return Outcome::Released,
                            // `terminated` is about the communication before this one.
                            _ => {}
                        }
                    }
                    SessionInput::Info(request) => answer_info(&client, clause, target, &request),
                    SessionInput::Start(..) => client.tell_failed("the pre-established session is in use"),
                    SessionInput::Ended => return Outcome::Released,
                },
                Some(user_command) = user_commands.signalling.recv() => match user_command {
                    UserCommand::Release => {
                        self.leave(target);
                        return Outcome::Released;
                    }
                    _ => client.tell_refused("the communication is not established yet"),
                },
                () = sleep_until(deadline) => {
                    self.leave(target);
                    return Outcome::Failed("the server did not say how the request ended".into());
                }
            }
        }
    }

    async fn take_grant(&mut self, request: &Request, clause: Clause<'_>, target: &Target, attempt: &Attempt) {
        if let Some(info) = request.info.as_ref().filter(|_| clause.runs("on-reinvite.0.a")) {
            attempt.confirmed(&self.client, clause, info);
            if target.is_group() {
                self.client.emergency.learn(target, info);
            }
        }
        if clause.runs("on-reinvite.0.e") {
            self.accept(request).await;
        }
    }
}
