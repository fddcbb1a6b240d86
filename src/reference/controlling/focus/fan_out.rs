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
pub type ParticipantIndex = usize;

#[derive(Clone)]
pub enum MediaPiece {
    Begin {
        content_type: String,
        size: Option<u64>,
    },
    /// The next octets of the message, or one whole IP packet.
    Data(Bytes),
    End,
    Abort,
}

/// The pieces for one participant, each with the participant that it came from. It closes when no more will come.
pub type MediaQueue = Receiver<(ParticipantIndex, MediaPiece)>;

type QueueSender = Sender<(ParticipantIndex, MediaPiece)>;

pub struct MediaFanOut {
    senders: Mutex<Vec<Option<QueueSender>>>,
    /// How long one participant may hold up another.
    max_wait: Duration,
}

impl MediaFanOut {
    pub fn new(participants: usize, max_wait: Duration) -> (Self, Vec<MediaQueue>) {
        let (senders, queues) = (0..participants)
            .map(|_| mpsc::channel(QUEUED_PIECES))
            .map(|(sender, queue)| (Some(sender), queue))
            .unzip();
        (Self { senders: Mutex::new(senders), max_wait }, queues)
    }

    /// Waits while a queue is full, which holds the source back. One that stays full is closed, if others wait for it.
    pub async fn pass_on(&self, source: ParticipantIndex, piece: MediaPiece) {
        let senders = lock(&self.senders).clone().into_iter().enumerate().filter(|(index, _)| *index != source);
        let senders: Vec<_> =
            senders.filter_map(|(index, sender)| Some((index, sender.filter(|sender| !sender.is_closed())?))).collect();
        if let [(_, only)] = senders.as_slice() {
            _ = only.send((source, piece)).await;
            return;
        }
        let sends = senders.iter().map(|(index, sender)| {
            let send = sender.send_timeout((source, piece.clone()), self.max_wait);
            async move {
                if let Err(SendTimeoutError::Timeout(_)) = send.await {
                    lock(&self.senders)[*index] = None;
                }
            }
        });
        futures::future::join_all(sends).await;
    }

    /// What is queued can still be taken.
    pub fn close(&self) {
        lock(&self.senders).fill(None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_participant_who_takes_nothing_is_cut_off_and_the_others_get_everything() {
        let (fan_out, mut queues) = MediaFanOut::new(3, Duration::from_millis(10));
        for _ in 0..QUEUED_PIECES * 2 {
            fan_out.pass_on(0, MediaPiece::End).await;
            assert!(matches!(queues[1].try_recv(), Ok((0, MediaPiece::End))));
        }
        assert!(queues[0].is_empty() && !queues[1].is_closed());
        assert!(queues[2].is_closed() && queues[2].len() == QUEUED_PIECES);
    }
}
