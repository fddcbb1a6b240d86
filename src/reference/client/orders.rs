//! The commands that act on the latest communication, and the queues by which they reach it.

use std::sync::{Arc, Mutex};

use tokio::sync::mpsc;

use super::Client;
use super::emergency::Urgency;
use super::sds::Sds;
use super::upper_tester::{Command, CommandError};
use crate::net::sync::lock;
use crate::wire::binary;

const MOST_WAITING: usize = 64;

/// Work for a communication's dialog.
pub enum Order {
    Release,
    Upgrade(Urgency),
    CancelEmergency { alert: bool },
}

/// Work for its media plane.
pub enum Outbound {
    Sds(Sds),
    Notification(binary::Message),
    /// The data that an IP packet is to carry.
    Packet(Vec<u8>),
}

/// The way to a communication, which has ended once its [`Orders::signalling`] is dropped.
#[derive(Clone)]
pub struct Handle {
    signalling: mpsc::Sender<Order>,
    media: mpsc::Sender<Outbound>,
}

impl Handle {
    /// `false` if the communication has ended, takes no media from its user, or is far behind.
    pub fn transmit(&self, outbound: Outbound) -> bool {
        !self.signalling.is_closed() && self.media.try_send(outbound).is_ok()
    }
}

/// A communication's own end of its queues.
pub struct Orders {
    pub signalling: mpsc::Receiver<Order>,
    pub media: Outbox,
}

pub struct Outbox {
    pub queue: mpsc::Receiver<Outbound>,
    /// For the reports on what arrives in a session.
    pub handle: Handle,
}

/// The communications that have not ended, oldest first.
#[derive(Default)]
pub struct Communications(Mutex<Vec<Handle>>);

impl Communications {
    /// Adds one, which becomes the latest.
    pub fn open(&self) -> Orders {
        let ((signalling, orders), (media, queue)) = (mpsc::channel(MOST_WAITING), mpsc::channel(MOST_WAITING));
        let (handle, mut open) = (Handle { signalling, media }, lock(&self.0));
        open.retain(|handle| !handle.signalling.is_closed());
        open.push(handle.clone());
        Orders { signalling: orders, media: Outbox { queue, handle } }
    }

    fn latest(&self) -> Result<Handle, CommandError> {
        let latest = lock(&self.0).iter().rfind(|handle| !handle.signalling.is_closed()).cloned();
        Ok(latest.ok_or("there is no communication")?)
    }

    fn order(&self, order: Order) -> Result<(), CommandError> {
        Ok(self.latest()?.signalling.try_send(order).map_err(|_| "the communication is busy")?)
    }

    fn transmit(&self, outbound: Outbound) -> Result<(), CommandError> {
        if self.latest()?.transmit(outbound) { Ok(()) } else { Err("the communication takes no media now".into()) }
    }
}

/// The command `release`.
pub fn release(client: &Arc<Client>, _: &Command) -> Result<(), CommandError> {
    client.communications.order(Order::Release)
}

/// The command `upgrade`.
pub fn upgrade(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    let urgency = Urgency::of(command)?;
    client.communications.order(Order::Upgrade(Urgency { emergency: !urgency.imminent_peril, ..urgency }))
}

/// The command `cancel-emergency`.
pub fn cancel_emergency(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    client.communications.order(Order::CancelEmergency { alert: command.flag("alert")? })
}

/// The command `send-in-session`.
pub fn send_in_session(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    client.communications.transmit(Outbound::Sds(Sds::of(client, command)?))
}

/// The command `send-packet`.
pub fn send_packet(client: &Arc<Client>, command: &Command) -> Result<(), CommandError> {
    client.communications.transmit(Outbound::Packet(command.text("text")?.unwrap_or_default().into()))
}
