//! The promises for what a server carries outside SIP: MSRP messages, tunnelled packets and files over HTTP.

use super::difference::{Difference, binary_parts};
use super::flows::Flow;
use super::log::{Entry, Log};
use super::sessions::{Leg, communication_of, is_other_call_of_group, may_be_joined};
use super::steps::Steps;
use super::{Breach, Direction, Facts, Media, Observed, Peer, Promise, audience};
use crate::wire::binary::MessageType;
use crate::wire::mime::MediaType;
use crate::wire::xml::RequestType;

/// Something that a party sent in a communication, and the dialogs in which it came out.
struct Transfer<'a, 'f> {
    entry: &'a Entry,
    media: &'a Media,
    communication: Option<(&'f Flow<'a>, Vec<Leg<'a>>)>,
    reached: Vec<(&'a Peer, &'a str)>,
}

pub(super) fn judge(log: &Log, flows: &[Flow], facts: &Facts, breaches: &mut Vec<Breach>) {
    let transfer = |(entry, media): (_, _)| {
        let (entry, media): (&Entry, &Media) = (entry, media);
        let communication = communication_of(log, flows, (&entry.peer, &media.call_id), entry.at);
        Transfer { entry, media, communication, reached: Vec::new() }
    };
    let mut transfers: Vec<Transfer> = log.media(Direction::In).map(transfer).collect();
    for (entry, media) in log.media(Direction::Out) {
        let dialog = (&entry.peer, media.call_id.as_str());
        let is_possible = |transfer: &&mut Transfer| {
            let may_be_altered = transfer.shares_a_call_with(dialog) && !transfer.reached.contains(&dialog);
            transfer.entry.at < entry.at && (transfer.is_same_as(entry, media) || may_be_altered)
        };
        let rank = |transfer: &Transfer| {
            let is_new = !transfer.reached.contains(&dialog);
            (transfer.is_same_as(entry, media), transfer.shares_a_call_with(dialog), is_new, transfer.entry.at)
        };
        match transfers.iter_mut().filter(is_possible).max_by_key(|transfer| rank(transfer)) {
            Some(transfer) => {
                let own = communication_of(log, flows, dialog, entry.at).map(|(flow, _)| flow);
                breaches.extend(transfer.judge_arrival(entry, media, own, facts));
                transfer.reached.push(dialog);
            }
            // The function may report on its own account.
            None if is_notification(entry) || log.has_unseen_inputs() => {}
            None => {
                let text = format!("{} received {} that nobody had sent", facts.name(&entry.peer), noun(media, "an"));
                breaches.push(Breach::new(Promise::Recipients, text, "nothing", media.digest.to_string()));
            }
        }
    }
    breaches.extend(transfers.iter().flat_map(|transfer| transfer.losses(log, flows, facts)));
    breaches.extend(changed_files(log, facts));
}

pub(super) fn is_file(media: &Media) -> bool {
    MediaType::of(&media.content_type) == MediaType::File
}

pub(super) fn is_notification(entry: &Entry) -> bool {
    let message_type = entry.parts.signalling.first().and_then(|part| part.message_type());
    matches!(message_type, Some(MessageType::SdsNotification | MessageType::FdNotification))
}

pub(super) fn noun(media: &Media, article: &str) -> String {
    match (article, media) {
        ("an", _) if is_file(media) => "a file".to_owned(),
        _ if is_file(media) => format!("{article} file"),
        _ if media.content_type.is_empty() => format!("{article} IP packet"),
        _ => format!("{article} MSRP message"),
    }
}

impl Transfer<'_, '_> {
    fn is_same_as(&self, entry: &Entry, media: &Media) -> bool {
        let signalling = self.entry.parts.signalling.first().zip(entry.parts.signalling.first());
        let is_in_packet =
            || media.content_type.is_empty() && memchr::memmem::find(&media.octets, &self.media.octets).is_some();
        self.media.digest == media.digest
            || signalling.is_some_and(|(sent, received)| sent.is_same_as(received))
            || (self.media.content_type.is_empty() && is_in_packet())
    }

    /// Whether the dialog is that of another party in the same communication.
    fn shares_a_call_with(&self, (peer, call_id): (&Peer, &str)) -> bool {
        let is_own = *peer == self.entry.peer && call_id == self.media.call_id;
        !is_own && self.communication.iter().flat_map(|(_, legs)| legs).any(|leg| leg.carries(peer, call_id))
    }

    fn step(&self, facts: &Facts) -> Option<&'static str> {
        Steps::of(self.communication.as_ref()?.0.input, facts).media
    }

    fn describe(&self, facts: &Facts) -> String {
        format!("{} from {}", noun(self.media, "the"), facts.name(&self.entry.peer))
    }

    /// `theirs` is the communication in which it came out.
    fn judge_arrival(&self, entry: &Entry, media: &Media, theirs: Option<&Flow>, facts: &Facts) -> Vec<Breach> {
        let (dialog, name) = ((&entry.peer, media.call_id.as_str()), facts.name(&entry.peer));
        let arrival = format!("{} reached {name}", self.describe(facts));
        let is_in_the_group = self.communication.as_ref().zip(theirs).is_none_or(|((ours, _), theirs)| {
            (ours.input.at == theirs.input.at && ours.input.parts.is_for_group())
                || is_other_call_of_group(ours.input, theirs.input, facts)
        });
        let breaches = if !self.shares_a_call_with(dialog) && !is_in_the_group {
            let text = format!("{arrival}, who is not the other party of that communication");
            vec![Breach::new(Promise::Recipients, text, format!("nothing for {name}"), "a copy")]
        } else if self.reached.contains(&dialog) {
            // A network may double a packet.
            let text = format!("{arrival} a second time");
            let breach = Breach::new(Promise::Once, text, "one copy", "another copy");
            return if media.content_type.is_empty() { Vec::new() } else { vec![breach] };
        } else {
            self.differences(entry, media).into_iter().map(|difference| difference.into_breach(&arrival)).collect()
        };
        breaches.into_iter().map(|breach| breach.of_step(self.step(facts))).collect()
    }

    fn differences(&self, entry: &Entry, media: &Media) -> Vec<Difference> {
        let is_whole = |media: &Media| media.octets.len() as u64 == media.digest.size;
        if self.entry.parts.signalling.is_empty() {
            let difference = Difference::new("file", "the content", Some(&self.media.digest), Some(&media.digest));
            return if self.is_same_as(entry, media) { Vec::new() } else { vec![difference] };
        }
        let is_comparable = is_whole(self.media) && is_whole(media) && !is_notification(self.entry);
        if is_comparable { binary_parts(&self.entry.parts, &entry.parts, None) } else { Vec::new() }
    }

    fn losses(&self, log: &Log, flows: &[Flow], facts: &Facts) -> Vec<Breach> {
        let Some((flow, legs)) = &self.communication else { return Vec::new() };
        if !self.must_be_passed_on(flow, legs, facts) || may_be_joined(flow, flows, facts) {
            return Vec::new();
        }
        let due = facts.due_after(self.entry.at);
        // A function need not keep anything for a party that connects later.
        let was_connected = |leg: &Leg| {
            log.entries.iter().any(|entry| {
                matches!(&entry.what, Observed::MediaOpened(call_id) if leg.carries(&entry.peer, call_id))
                    && entry.at < self.entry.at
            })
        };
        let lacks_it = |leg: &&Leg| {
            let dialog = (leg.peer, leg.call_id);
            self.shares_a_call_with(dialog)
                && !self.reached.contains(&dialog)
                && leg.since < self.entry.at
                && leg.end.is_none_or(|end| end.at > self.entry.at)
                && !leg.has_left_before(due)
                && was_connected(leg)
                && !log.is_media_spoilt(leg.call_id)
        };
        let loss = |leg: &Leg| {
            let name = facts.name(leg.peer);
            let text = format!("{} was accepted, and never reached {name}", self.describe(facts));
            Breach::missing(Promise::Recipients, text, format!("a copy for {name}"), due).of_step(self.step(facts))
        };
        legs.iter().filter(lacks_it).map(loss).collect()
    }

    fn must_be_passed_on(&self, flow: &Flow, legs: &[Leg], facts: &Facts) -> bool {
        let is_sds = self
            .entry
            .parts
            .signalling
            .first()
            .is_some_and(|part| part.is_whole && part.message_type() == Some(MessageType::SdsSignalling));
        let is_session = matches!(
            flow.input.parts.request_type(),
            Some(RequestType::OneToOneSdsSession | RequestType::GroupSdsSession)
        );
        let is_muted = audience::target_group(flow.input, facts).is_some_and(|group| {
            let user = facts.testbed.cast.user_named(facts.name(&self.entry.peer));
            user.is_none_or(|user| group.muted.contains(&user.id))
        });
        let has_left = legs.iter().any(|leg| {
            leg.carries(&self.entry.peer, &self.media.call_id) && leg.end.is_some_and(|end| end.at < self.entry.at)
        });
        self.media.is_accepted
            && (is_sds || is_file(self.media))
            && (is_session || self.entry.peer == flow.input.peer)
            && !is_muted
            && !has_left
    }
}

/// A file that is fetched is the one that was stored at that URL.
fn changed_files(log: &Log, facts: &Facts) -> Vec<Breach> {
    let files = |direction| {
        log.entries.iter().filter_map(move |entry| match &entry.what {
            Observed::File { url, digest } if entry.direction == direction => Some((entry, url, digest)),
            _ => None,
        })
    };
    let changed = files(Direction::Out).filter_map(|(download, url, fetched)| {
        let (upload, _, stored) =
            files(Direction::In).rfind(|(upload, at, _)| *at == url && upload.at < download.at)?;
        let arrival = format!("the file from {} reached {}", facts.name(&upload.peer), facts.name(&download.peer));
        (stored != fetched)
            .then(|| Difference::new("file", "the content", Some(stored), Some(fetched)).into_breach(&arrival))
    });
    changed.collect()
}
