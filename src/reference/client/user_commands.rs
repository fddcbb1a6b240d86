//! The commands that act on the latest communication, and the queues by which they reach it.

use std::sync::{Arc, Mutex};

use tokio::sync::mpsc;

use super::Client;
use super::emergency::RequestedPriority;
use super::sds::Sds;
use super::upper_tester::{Command, CommandError};
use crate::net::sync::lock;
use crate::wire::binary;

const MOST_WAITING: usize = 64;

/// Work for a communication's dialog.
pub enum UserCommand {
    Release,
    Upgrade(RequestedPriority),
    CancelEmergency { alert: bool },
}

/// Work for its media plane.
pub enum Outbound {
    Sds(Sds),
    Notification(binary::Message),
    /// The data that an IP packet is to carry.
    Packet(Vec<u8>),
}

/// The way to a communication, which has ended once its [`UserCommands::signalling`] is dropped.
#[derive(Clone)]
pub struct Handle {
    signalling: mpsc::Sender<UserCommand>,
    media: mpsc::Sender<Outbound>,
}

impl Handle {
    /// `false` if the communication has ended, takes no media from its user, or is far behind.
    pub fn transmit(&self, outbound: Outbound) -> bool {
        !self.signalling.is_closed() && self.media.try_send(outbound).is_ok()
    }
}

/// A communication's own end of its queues.
pub struct UserCommands {
    pub signalling: mpsc::Receiver<UserCommand>,
    pub media: MediaOutbox,
}

pub struct MediaOutbox {
    pub queue: mpsc::Receiver<Outbound>,
    /// For the reports on what arrives in a session.
    pub handle: Handle,
}

/// The communications that have not ended, oldest first.
#[derive(Default)]
pub struct Communications(Mutex<Vec<Handle>>);

impl Communications {
    /// Adds one, which becomes the latest.
    pub fn open(&self) -> UserCommands {
        let ((signalling, user_commands), (media, queue)) = (mpsc::channel(MOST_WAITING), mpsc::channel(MOST_WAITING));
        let (handle, mut open) = (Handle { signalling, media }, lock(&self.0));
        open.retain(|handle| !handle.signalling.is_closed());
        open.push(handle.clone());
        UserCommands { signalling: user_commands, media: MediaOutbox { queue, handle } }
    }

    fn latest(&self) -> Result<Handle, CommandError> {
        let latest = lock(&self.0).iter().rfind(|handle| !handle.signalling.is_closed()).cloned();
        Ok(latest.ok_or("there is no communication")?)
    }

    fn send(&self, user_command: UserCommand) -> Result<(), CommandError> {
        Ok(self.latest()?.signalling.try_send(user_command).map_err(|_| "the communication is busy")?)
    }

    fn transmit(&self, outbound: Outbound) -> Result<(), CommandError> {
        if self.latest()?.transmit(outbound) { Ok(()) } else { Err("the communication takes no media now".into()) }
    }
}

/// The command `release`.
pub fn release(client: &Arc<Client>, _: &Command) -> Result<(), CommandError> {
    client.communications.send(UserCommand::Release)
}

/// The command `upgrade`.
pub fn upgrade(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    let urgency = RequestedPriority::of(command)?;
    client
        .communications
        .send(UserCommand::Upgrade(RequestedPriority { emergency: !urgency.imminent_peril, ..urgency }))
}

/// The command `cancel-emergency`.
pub fn cancel_emergency(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    client.communications.send(UserCommand::CancelEmergency { alert: command.flag("alert")? })
}

/// The command `send-in-session`.
pub fn send_in_session(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    client.communications.transmit(Outbound::Sds(Sds::of(client, command)?))
}

/// The command `send-packet`.
pub fn send_packet(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    client.communications.transmit(Outbound::Packet(command.text("text")?.unwrap_or_default().into()))
}
