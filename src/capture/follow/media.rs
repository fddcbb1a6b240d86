//! MSRP: ties each frame to the dialog whose SDP named its session, and puts chunks together.

use bytes::Bytes;
use sha1::{Digest, Sha1};

use super::arrival::broken;
use super::store::{Key, Story};
use super::{Follower, ties};
use crate::capture::hop::{Hop, Transfer, digest};
use crate::capture::kind::{BODY, Facts, Form, Kind, PATH, Shape, Topic, file_summary};
use crate::capture::read;
use crate::judge::{self, MessageView};
use crate::wire::mime::MediaType;
use crate::wire::msrp::{Flag, Frame, Path, Start, header};
use crate::wire::sip::{Method, Service};

/// A larger MSRP message is not judged, unless it is a file: of a file only the digest is kept.
const MOST_OCTETS: usize = 1 << 20;
/// Unfinished MSRP messages, and MSRP sessions, in one story.
const MOST_AT_ONCE: usize = 256;

pub struct Assembly {
    key: u64,
    content_type: String,
    length: u64,
    content: Vec<u8>,
    file: Option<Sha1>,
    /// Once it is whole, the transaction of its last chunk, whose answer ends the transfer.
    last: Option<String>,
}

impl Assembly {
    pub fn octets(&self) -> usize {
        self.content.len()
    }

    fn subject(&mut self) -> (MessageView, Topic) {
        if let Some(file) = self.file.take() {
            let summary = file_summary(self.length, &hex::encode(file.finalize()));
            return (MessageView::entity("text/plain", summary.into()), Topic::named("fd"));
        }
        let subject = MessageView::entity(&self.content_type, std::mem::take(&mut self.content).into());
        let topic = Topic::signalled(&subject).filter(Topic::is_report).unwrap_or_else(|| Topic::named("sds"));
        (subject, topic)
    }
}

fn session_of(path: &Path) -> u64 {
    digest(&path.endpoint().session)
}

impl Follower<'_> {
    /// Notes the MSRP sessions that the latest hop of a story offers or accepts.
    pub(super) fn note_sessions(&mut self, id: u64) {
        let story = self.store.open(Some(id)).1;
        let Some(hop) = story.hops.last().filter(|hop| !hop.is(Method::Message)) else { return };
        let request = hop.ties.request.map_or(hop, |at| &story.hops[at]);
        let opener = request.ties.opener.map_or(request, |at| &story.hops[at]);
        if !opener.is(Method::Invite) || story.sessions.len() >= MOST_AT_ONCE {
            return;
        }
        let paths = PATH.field.read(&hop.subject).unwrap_or_default();
        let Some(session) = paths.first().and_then(|path| path.text().parse().ok()).as_ref().map(session_of) else {
            return;
        };
        let entry = (session, opener.call, hop.sender == opener.sender);
        if !story.sessions.contains(&entry) {
            story.sessions.push(entry);
        }
        self.store.link(Key::MsrpSession(session), id);
    }

    /// Gives the story that the frame belongs to.
    pub(super) fn take_msrp(&mut self, message: read::Message) -> Option<u64> {
        let (frame, _) = Frame::parse(&message.bytes).ok()?;
        let (to, from) = (session_of(&frame.head.path(header::TO_PATH)?), frame.head.path(header::FROM_PATH));
        let id = self.store.find(Key::MsrpSession(to))?;
        let story = self.store.open(Some(id)).1;
        // A function that only passes the SDP on makes one session part of two dialogs. The sender's counts.
        let owners = |session: u64| story.sessions.iter().filter(move |it| it.0 == session);
        let sent_in = from.and_then(|from| owners(session_of(&from)).next().map(|it| (it.1, it.2)));
        let (call, is_forward) = sent_in.or_else(|| owners(to).next().map(|it| (it.1, !it.2)))?;
        let opener = story.hops.iter().rposition(|hop| hop.call == call && hop.is_initial())?;
        let mut hop = broken(Bytes::from(message.bytes), frame.faults());
        if let Some((subject, topic)) = assemble(story, &frame, to) {
            hop.faults.extend(judge::well_formed(&subject));
            (hop.facts, hop.kind) = (Facts::ids_of(&subject), Kind { shape: Shape::Media, topic });
            hop.facts.size = BODY.first(&subject).map(|body| body.octets().len() as u64);
            hop.subject = subject;
        } else if let Some(outcome) = outcome(story, &frame).filter(|_| !is_forward) {
            let transfer = &mut story.hops[opener].transfer;
            *transfer = transfer.filter(|(earlier, _)| *earlier == Transfer::Refused).or(Some((outcome, message.at)));
        }
        if hop.kind.topic.form == Form::Unknown && hop.faults.is_empty() {
            return Some(id);
        }
        hop.join(&story.hops, opener, is_forward);
        let first = &story.hops[opener];
        (hop.from, hop.to) = if is_forward { (first.from, first.to) } else { (first.to, first.from) };
        (hop.at, hop.flow) = (message.at, message.flow);
        if hop.kind.topic.is_report() {
            hop.ties.about = ties::subject_of_report(&story.hops, &hop);
        }
        hop.ties.cause = source_of(&story.hops, &hop);
        let message_id = hop.facts.message_id;
        story.hops.push(hop);
        message_id.into_iter().for_each(|message_id| self.store.link(Key::Message(message_id), id));
        Some(id)
    }
}

/// Adds a chunk, and gives the message once it is whole. One with a gap or an overlap is given up.
fn assemble(story: &mut Story, frame: &Frame, session: u64) -> Option<(MessageView, Topic)> {
    let content = frame.content.as_ref().filter(|_| frame.head.start == Start::Send)?;
    let (key, start) = (digest((session, frame.head.header(header::MESSAGE_ID))), frame.head.byte_range().ok()?.start);
    if start == 1 {
        story.assemblies.retain(|it| it.key != key);
        if story.assemblies.len() >= MOST_AT_ONCE {
            story.assemblies.remove(0);
        }
        let content_type = frame.head.header(header::CONTENT_TYPE)?.to_owned();
        let is_fd = story.hops.first().is_some_and(|hop| hop.kind.topic.service == Some(Service::Fd));
        let file = (is_fd && !matches!(MediaType::of(&content_type), MediaType::Signalling)).then(Sha1::new);
        story.assemblies.push(Assembly { key, content_type, length: 0, content: Vec::new(), file, last: None });
    }
    let position = story.assemblies.iter().position(|it| it.key == key && it.last.is_none())?;
    let assembly = &mut story.assemblies[position];
    let is_too_large = assembly.file.is_none() && assembly.content.len() + content.len() > MOST_OCTETS;
    if start != assembly.length + 1 || frame.flag == Flag::Aborted || is_too_large {
        story.assemblies.remove(position);
        return None;
    }
    assembly.length += content.len() as u64;
    match &mut assembly.file {
        Some(file) => file.update(content),
        None => assembly.content.extend_from_slice(content),
    }
    (frame.flag == Flag::Last).then(|| {
        assembly.last = Some(frame.head.transaction.clone());
        assembly.subject()
    })
}

/// What an answer or a REPORT says of the transfer.
fn outcome(story: &mut Story, frame: &Frame) -> Option<Transfer> {
    let status = if let Start::Response { status, .. } = frame.head.start { status } else { frame.head.status()? };
    let ended = story.assemblies.iter().position(|it| it.last.as_ref() == Some(&frame.head.transaction));
    let ended = ended.map(|position| story.assemblies.remove(position));
    if status >= 300 { Some(Transfer::Refused) } else { ended.map(|_| Transfer::Succeeded) }
}

/// The message that a server passes on: the one with the same Message ID, or else the only one that is still owed.
fn source_of(hops: &[Hop], hop: &Hop) -> Option<usize> {
    let came = |&at: &usize| {
        let other = &hops[at];
        other.kind.shape == Shape::Media
            && other.kind.topic.form != Form::Unknown
            && other.receiver == hop.sender
            && other.call != hop.call
    };
    let is_owed = |&at: &usize| !hops[at..].iter().any(|other| other.ties.cause == Some(at) && other.call == hop.call);
    let owed: Vec<_> =
        (0..hops.len()).filter(|_| !hop.is_from_a_user()).filter(came).rev().take(64).filter(is_owed).collect();
    let is_same = |at: &&usize| {
        let other = &hops[**at];
        other.facts.message_id.is_some() && other.facts.message_id == hop.facts.message_id && other.kind == hop.kind
    };
    let has_no_id = |at: usize| hop.facts.message_id.is_none() || hops[at].facts.message_id.is_none();
    owed.iter().rfind(is_same).copied().or(match owed[..] {
        [only] if has_no_id(only) => Some(only),
        _ => None,
    })
}
