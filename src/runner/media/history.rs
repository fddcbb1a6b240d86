//! What has crossed one party's media plane, kept until the promises take it.

use std::time::SystemTime;

use super::{Content, MOST_CONTENTS_KEPT};
use crate::judge::promises::{Digest, Direction, Media, Observation, Observed, Peer};

pub(super) enum MediaEvent {
    Opened,
    /// The party will refuse, drop or stall what comes.
    Spoilt,
    Sent {
        content: Content,
        is_accepted: bool,
    },
    Arrived(Content),
}

#[derive(Default)]
pub(super) struct History {
    events: Vec<(SystemTime, MediaEvent)>,
    count: usize,
}

impl History {
    /// Past its limit it is marked as spoilt, so that what it leaves out is not taken for lost.
    pub fn add(&mut self, time: SystemTime, event: MediaEvent) {
        self.count += 1;
        if self.count <= MOST_CONTENTS_KEPT || matches!(event, MediaEvent::Sent { .. }) {
            self.events.push((time, event));
        } else if !matches!(self.events.last(), Some((_, MediaEvent::Spoilt))) {
            self.events.push((time, MediaEvent::Spoilt));
        }
    }

    pub fn take(&mut self, peer: &Peer, call_id: &str) -> Vec<Observation> {
        let media = |Content { content_type, size, sha1, bytes }, is_accepted| {
            let (call_id, digest) = (call_id.to_owned(), Digest { size, sha1 });
            Observed::Media(Media { call_id, content_type, digest, octets: bytes, is_accepted })
        };
        let observation = |(time, event)| {
            let (direction, what) = match event {
                MediaEvent::Opened => (Direction::In, Observed::MediaOpened(call_id.to_owned())),
                MediaEvent::Spoilt => (Direction::In, Observed::MediaSpoilt(call_id.to_owned())),
                MediaEvent::Sent { content, is_accepted } => (Direction::In, media(content, is_accepted)),
                MediaEvent::Arrived(content) => (Direction::Out, media(content, true)),
            };
            Observation { time, peer: peer.clone(), direction, what }
        };
        self.events.drain(..).map(observation).collect()
    }
}
