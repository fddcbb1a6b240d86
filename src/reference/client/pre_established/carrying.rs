//! An established communication in the session, whichever side started it. Each has an MSRP connection of its own.

use serde_json::json;
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::{PreEstablished, SessionInput};
use crate::net::media::MediaError;
use crate::reference::client::call::Target;
use crate::reference::client::emergency::Attempt;
use crate::reference::client::media::{Media, MediaJob};
use crate::reference::client::session::{answer_info, answer_reinvite, change_priority};
use crate::reference::client::user_commands::{UserCommand, UserCommands};
use crate::reference::faults::Clause;
use crate::wire::sip::Status;
use crate::wire::xml::CommunicationState;

pub struct Carried<'a> {
    /// The other user, or the group.
    pub target: Target,
    /// The latest request of this side that the server accepted.
    pub attempt: Attempt,
    pub clause: Clause<'a>,
}

enum End {
    /// The server has ended the communication, or the whole session is over.
    Released,
    ByUser,
    Transferred,
    MediaFailed(MediaError),
}

impl PreEstablished {
    pub(super) async fn carry(&mut self, carried: Carried<'_>, job: Option<MediaJob>, user_commands: UserCommands) {
        let (Carried { target, mut attempt, clause }, UserCommands { mut signalling, media: outbox }) =
            (carried, user_commands);
        let (client, is_sending) = (self.client.clone(), job.as_ref().is_some_and(MediaJob::is_sending));
        let media = Media::new(self.plane.clone(), self.own.clone(), self.peer.clone());
        let mut transfer = JoinSet::new();
        if let Some(job) = job {
            transfer.spawn(media.clone().run(client.clone(), job, outbox));
        }
        let end = loop {
            tokio::select! {
                Some(Ok(outcome)) = transfer.join_next() => match outcome {
                    Ok(()) if is_sending => break End::Transferred,
                    Ok(()) => {}
                    Err(error) => break End::MediaFailed(error),
                },
                input = self.next() => match input {
                    SessionInput::ReInvite(request, Some(CommunicationState::TerminateRequest | CommunicationState::Terminated)) => {
                        self.accept(&request).await;
                        break End::Released;
                    }
                    SessionInput::ReInvite(request, Some(CommunicationState::EstablishRequest)) => request.reply(Status::BUSY_HERE),
                    SessionInput::ReInvite(request, _) if !client.clause("9.2.5.2.1.2").runs("1") => request.reply(Status::BUSY_HERE),
                    // Clause 9.2.5.2.1.5.
                    SessionInput::ReInvite(request, _) => answer_reinvite(&client, &mut self.leg, &target, &request),
                    SessionInput::Info(request) => answer_info(&client, clause, &target, &request),
                    SessionInput::Start(..) => client.tell_failed("the pre-established session is in use"),
                    SessionInput::Ended => break End::Released,
                },
                Some(user_command) = signalling.recv() => match user_command {
                    UserCommand::Release => break End::ByUser,
                    // Clauses 9.2.5.2.1.3 and 9.2.5.2.1.4.
                    user_command => attempt = change_priority(&client, &mut self.leg, &target, user_command).await.unwrap_or(attempt),
                },
            }
        };
        drop(signalling);
        attempt.roll_back(&client);

        if !matches!(end, End::Released) {
            self.leave(&target);
        }
        let outcome = match end {
            // The release may have overtaken the last of the media.
            End::Released => match timeout(client.testbed.timers.t1, transfer.join_next()).await {
                _ if !is_sending => None,
                Ok(Some(Ok(Ok(())))) => Some(Ok(())),
                _ => Some(Err("the communication ended before its transfer did".to_owned())),
            },
            End::ByUser => None,
            End::Transferred => Some(Ok(())),
            End::MediaFailed(error) => Some(Err(error.to_string())),
        };
        transfer.shutdown().await;
        drop(media);
        self.set_free();
        match outcome {
            Some(Ok(())) => client.events.tell("sent", json!({})),
            Some(Err(cause)) => client.tell_failed(&cause),
            None => {}
        }
        client.events.tell("released", json!({}));
    }
}
