//! Hands the media of each participant to all the others.

use std::sync::Mutex;
use std::time::Duration;

use bytes::Bytes;
use tokio::sync::mpsc::error::SendTimeoutError;
use tokio::sync::mpsc::{self, Receiver, Sender};

use crate::net::sync::lock;

/// What may wait for one participant, in pieces of up to 64 KiB. It is all that one who answers late can be behind.
const QUEUED_PIECES: usize = 256;

/// A participant's position in the communication.
pub type Seat = usize;

#[derive(Clone)]
pub enum Piece {
    Begin {
        content_type: String,
        size: Option<u64>,
    },
    /// The next octets of the message, or one whole IP packet.
    Data(Bytes),
    End,
    Abort,
}

/// The pieces for one participant, each with the seat that it came from. It closes when no more will come.
pub type Queue = Receiver<(Seat, Piece)>;

type Outlet = Sender<(Seat, Piece)>;

pub struct Switchboard {
    outlets: Mutex<Vec<Option<Outlet>>>,
    /// How long one participant may hold up another.
    patience: Duration,
}

impl Switchboard {
    pub fn new(seats: usize, patience: Duration) -> (Self, Vec<Queue>) {
        let (outlets, queues) =
            (0..seats).map(|_| mpsc::channel(QUEUED_PIECES)).map(|(outlet, queue)| (Some(outlet), queue)).unzip();
        (Self { outlets: Mutex::new(outlets), patience }, queues)
    }

    /// Waits while a queue is full, which holds the source back. One that stays full is closed, if others wait for it.
    pub async fn pass_on(&self, source: Seat, piece: Piece) {
        let outlets = lock(&self.outlets).clone().into_iter().enumerate().filter(|(seat, _)| *seat != source);
        let outlets: Vec<_> =
            outlets.filter_map(|(seat, outlet)| Some((seat, outlet.filter(|outlet| !outlet.is_closed())?))).collect();
        if let [(_, only)] = outlets.as_slice() {
            _ = only.send((source, piece)).await;
            return;
        }
        let sends = outlets.iter().map(|(seat, outlet)| {
            let send = outlet.send_timeout((source, piece.clone()), self.patience);
            async move {
                if let Err(SendTimeoutError::Timeout(_)) = send.await {
                    lock(&self.outlets)[*seat] = None;
                }
            }
        });
        futures::future::join_all(sends).await;
    }

    /// What is queued can still be taken.
    pub fn close(&self) {
        lock(&self.outlets).fill(None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_participant_who_takes_nothing_is_cut_off_and_the_others_get_everything() {
        let (switchboard, mut queues) = Switchboard::new(3, Duration::from_millis(10));
        for _ in 0..QUEUED_PIECES * 2 {
            switchboard.pass_on(0, Piece::End).await;
            assert!(matches!(queues[1].try_recv(), Ok((0, Piece::End))));
        }
        assert!(queues[0].is_empty() && !queues[1].is_closed());
        assert!(queues[2].is_closed() && queues[2].len() == QUEUED_PIECES);
    }
}
