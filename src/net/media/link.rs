//! What the tasks of one MSRP connection share, and the task that writes to it.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use bytes::Bytes;
use tokio::io::AsyncWriteExt;
use tokio::net::tcp::OwnedWriteHalf;
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::{MediaError, MsrpSettings};
use crate::report::recorder::{Protocol, Record, Recorder, Seen, TrafficKind};
use crate::wire::Fault;
use crate::wire::msrp::{Frame, Path};

const MOST_FAULTS: usize = 64;

/// What the peer says about a message that is being sent.
#[derive(Clone, Copy, Debug)]
pub(super) enum Feedback {
    Response(u16),
    Report(u16),
}

/// A message that is being sent.
pub(super) struct InFlight {
    pub feedback: mpsc::UnboundedSender<Feedback>,
    /// The transactions that await a response.
    pub unanswered: Vec<String>,
    pub reported: bool,
}

#[derive(Default)]
pub(super) struct State {
    /// By Message-ID.
    pub in_flight: HashMap<String, InFlight>,
    pub faults: Vec<Fault>,
    /// Why the connection ended.
    pub ended: Option<MediaError>,
}

/// Each transaction and each message gets feedback once, so a peer cannot fill the channel.
impl State {
    pub fn responded(&mut self, transaction: &str, status: u16) {
        for message in self.in_flight.values_mut() {
            if let Some(at) = message.unanswered.iter().position(|own| own == transaction) {
                message.unanswered.swap_remove(at);
                message.feedback.send(Feedback::Response(status)).ok();
            }
        }
    }

    pub fn reported(&mut self, message_id: &str, status: u16) {
        if let Some(message) = self.in_flight.get_mut(message_id).filter(|message| !message.reported) {
            message.reported = true;
            message.feedback.send(Feedback::Report(status)).ok();
        }
    }
}

pub(super) struct Link {
    pub own_path: Path,
    pub peer_path: Path,
    pub settings: MsrpSettings,
    pub tap: Tap,
    pub state: Mutex<State>,
}

impl Link {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note(&self, fault: Fault) {
        let faults = &mut self.state().faults;
        if faults.len() < MOST_FAULTS && !faults.contains(&fault) {
            faults.push(fault);
        }
    }

    /// Keeps the first reason, and wakes all who wait for feedback.
    pub fn end(&self, reason: MediaError) {
        let mut state = self.state();
        state.ended.get_or_insert(reason);
        state.in_flight.clear();
    }

    pub fn reason_for_end(&self) -> MediaError {
        self.state().ended.clone().unwrap_or(MediaError::Closed)
    }

    /// The octets to send for a frame, unless the hook drops it.
    pub fn prepare(&self, frame: Frame) -> Option<Bytes> {
        match &self.settings.hook {
            Some(hook) => hook(frame).map(|frame| frame.encode()),
            None => Some(frame.encode()),
        }
    }

    /// Writes until both queues are closed and empty. Replies have their own queue, so that two sides that both
    /// send cannot block each other's reading.
    pub async fn write(
        self: Arc<Self>,
        mut socket: OwnedWriteHalf,
        mut replies: mpsc::Receiver<Bytes>,
        mut sends: mpsc::Receiver<Bytes>,
    ) {
        loop {
            let frame = tokio::select! {
                biased;
                Some(frame) = replies.recv() => frame,
                Some(frame) = sends.recv() => frame,
                else => return,
            };
            self.tap.record(true, &frame);
            self.tap.see(true, frame.clone());
            match timeout(self.settings.timeout, socket.write_all(&frame)).await {
                Ok(Ok(())) => {}
                Ok(Err(_)) => return self.end(MediaError::Dropped),
                Err(_) => return self.end(MediaError::Stalled(self.settings.timeout)),
            }
        }
    }
}

/// Hands the recorder what passes between two addresses.
pub(super) struct Tap {
    pub recorder: Recorder,
    pub kind: TrafficKind,
    pub local: SocketAddr,
    pub peer: SocketAddr,
}

impl Tap {
    fn route(&self, outgoing: bool) -> (Protocol, SocketAddr, SocketAddr) {
        let protocol = if self.kind == TrafficKind::Gre { Protocol::Udp } else { Protocol::Tcp };
        if outgoing { (protocol, self.local, self.peer) } else { (protocol, self.peer, self.local) }
    }

    pub fn record(&self, outgoing: bool, octets: &[u8]) {
        if self.recorder.is_on() {
            let (protocol, source, destination) = self.route(outgoing);
            let (time, bytes) = (SystemTime::now(), Bytes::copy_from_slice(octets));
            self.recorder.record(Record { time, protocol, source, destination, outgoing, bytes });
        }
    }

    pub fn see(&self, outgoing: bool, bytes: Bytes) {
        let (protocol, source, destination) = self.route(outgoing);
        let (time, kind) = (SystemTime::now(), self.kind);
        self.recorder.see(Seen { time, kind, protocol, source, destination, outgoing, bytes, retransmission: false });
    }
}
