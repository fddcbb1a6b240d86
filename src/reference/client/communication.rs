//! A communication over the media plane as the user asks for it: whether it may start, and how it is described.

use std::sync::Arc;

use super::call::{Call, Target};
use super::clauses::{self, InviteSteps};
use super::emergency::RequestedPriority;
use super::file::File;
use super::media::{MediaJob, Plane};
use super::sds::Sds;
use super::upper_tester::{Command, CommandError};
use super::{Client, invite, pre_established};
use crate::reference::faults::Clause;
use crate::testbed::{Group, Role};
use crate::wire::sdp::{Direction, Sdp};

pub enum Content {
    Sds(Sds),
    Session,
    File(File),
    IpPackets,
}

pub struct Communication {
    pub call: Call,
    pub content: Content,
    /// `None` for a service that knows no emergency.
    pub urgency: Option<RequestedPriority>,
}

/// The command `start-session`.
pub fn start_session(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    let (call, urgency) = (Call::of(command)?, Some(RequestedPriority::of(command)?));
    Communication { call, content: Content::Session, urgency }.start(client);
    Ok(())
}

/// The command `send-file`.
pub fn send_file(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    let (call, urgency) = (Call::of(command)?, Some(RequestedPriority::of(command)?));
    Communication { call, content: Content::File(File::of(command)?), urgency }.start(client);
    Ok(())
}

/// The command `start-ip-connectivity`.
pub fn start_ip_connectivity(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    let call = Call::of(command)?;
    if matches!(call.target, Target::Group(_)) {
        return Err("IP connectivity is one-to-one".into());
    }
    Communication { call, content: Content::IpPackets, urgency: None }.start(client);
    Ok(())
}

impl Communication {
    /// Starts it, or tells the user why not.
    pub fn start(self, client: &Arc<Client>) {
        match self.permit(client) {
            Ok(()) if client.pre_established.can_carry(&self) => pre_established::start(client, self),
            Ok(()) => invite::start(client, self),
            Err(reason) => client.tell_refused(reason),
        }
    }

    /// The clause that starts it with an INVITE.
    pub fn steps(&self, client: &Client) -> &'static InviteSteps {
        match self.content {
            Content::Sds(_) if client.role == Role::Iwf => &clauses::INTERWORKING_SDS,
            Content::Sds(_) => &clauses::STANDALONE_SDS,
            Content::Session => &clauses::SDS_SESSION,
            Content::File(_) => &clauses::FILE_DISTRIBUTION,
            Content::IpPackets => &clauses::IP_CONNECTIVITY,
        }
    }

    /// Clause 11.1.
    fn permit(&self, client: &Client) -> Result<(), &'static str> {
        let (call, control) = (&self.call, client.transmission_control());
        let forbid_if = |condition, reason| if condition { Err(reason) } else { Ok(()) };
        match (&self.content, &call.target) {
            (Content::Sds(sds), _) => super::sds::permit(client, call, sds.size()),
            (Content::File(file), target) => {
                call.permit(client, file.size)?;
                let is_too_large = match target {
                    Target::Group(_) => {
                        call.group(client).is_some_and(|group| control.file_too_large_for(group, file.size))
                    }
                    _ => control.file_too_large(file.size),
                };
                forbid_if(is_too_large, "the file is too large")
            }
            (_, Target::Group(_)) => {
                call.permit(client, 0)?;
                let is_barred = call.group(client).is_some_and(|group| control.may_not_start_session_in(group));
                forbid_if(is_barred, "this group does not allow SDS sessions")
            }
            (_, Target::User(user)) if control.may_not_call(&client.user, user) => Err("you may not call this user"),
            (Content::Session, target) => {
                // Step 9 leaves the rights of both users to the participating function.
                let checks_anyway = !client.clause("11.1").runs("9#no-further-checks");
                let invited = client.user(target.uri()).filter(|_| checks_anyway);
                forbid_if(invited.is_some_and(|user| control.may_not_hold_session(user)), "this user may not transmit")
            }
            (Content::IpPackets, _) => {
                forbid_if(control.may_not_start_ip_connectivity(&client.user), "you may not transmit data")
            }
        }
    }

    /// Whether the group's document allows this service.
    pub fn is_allowed_in(&self, group: &Group) -> bool {
        if matches!(self.content, Content::File(_)) { group.allows_fd } else { group.allows_sds }
    }

    /// The SDP offer (clauses 9.2.3.2.1, 9.2.4.2.1, 10.2.5.2.1 and 20.2.0a).
    pub async fn offer(&self, plane: &Plane) -> Sdp {
        match &self.content {
            Content::Sds(_) => plane.offer(Direction::SendOnly),
            Content::File(file) => plane.offer(Direction::SendOnly).with_file(&file.selector().await),
            Content::Session | Content::IpPackets => plane.offer(Direction::SendRecv),
        }
    }

    /// What the media plane is to do once the communication is accepted.
    pub fn into_job(self) -> MediaJob {
        match self.content {
            Content::Sds(sds) => MediaJob::SendSds(sds),
            Content::File(file) => MediaJob::SendFile(file),
            Content::Session | Content::IpPackets => MediaJob::Converse(self.call),
        }
    }
}

/// A clause's step numbers for what a group's document can forbid.
pub struct GroupChecks {
    pub service_allowed: &'static str,
    /// Tell the user of a preconfigured group, and go no further.
    pub preconfigured: [&'static str; 2],
}

impl GroupChecks {
    /// Tells the user if the communication may not go on.
    pub fn pass(&self, client: &Client, clause: Clause<'_>, communication: &Communication) -> bool {
        let Some(group) = communication.call.group(client) else { return true };
        if clause.runs(self.service_allowed) && !communication.is_allowed_in(group) {
            client.tell_refused("this group does not allow the service");
            return false;
        }
        let [tell, stop] = self.preconfigured;
        if group.preconfigured_only {
            clause.act(tell, || client.tell_refused("this group is for preconfigured use only"));
        }
        !(group.preconfigured_only && clause.runs(stop))
    }
}
