//! MSRP: links each frame to the dialog whose SDP named its session, and puts chunks together.

use bytes::Bytes;
use sha1::{Digest, Sha1};

use super::arrival::broken;
use super::store::{CallFlow, Key, SessionEnd};
use super::{CallFlowTracker, causes};
use crate::capture::kind::{BODY, Facts, Form, ObservedKind, PATH, Shape, Topic, file_summary};
use crate::capture::observed::{ObservedMessage, Transfer, digest};
use crate::capture::read;
use crate::judge::{self, MessageView};
use crate::wire::mime::MediaType;
use crate::wire::msrp::{Flag, Frame, Path, Start, header};
use crate::wire::sip::{Method, Service};

/// A larger MSRP message is not judged, unless it is a file: of a file only the digest is kept.
const MOST_OCTETS: usize = 1 << 20;
/// Unfinished MSRP messages, and MSRP sessions, in one call flow.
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

    fn take_content(&mut self) -> (MessageView, Topic) {
        if let Some(file) = self.file.take() {
            let summary = file_summary(self.length, &hex::encode(file.finalize()));
            return (MessageView::entity("text/plain", summary.into()), Topic::named("fd"));
        }
        let view = MessageView::entity(&self.content_type, std::mem::take(&mut self.content).into());
        let topic = Topic::signalled(&view).filter(Topic::is_report).unwrap_or_else(|| Topic::named("sds"));
        (view, topic)
    }
}

fn session_of(path: &Path) -> u64 {
    digest(&path.endpoint().session)
}

impl CallFlowTracker<'_> {
    /// Notes the MSRP sessions that the latest message of a call flow offers or accepts.
    pub(super) fn note_sessions(&mut self, id: u64) {
        let call_flow = self.store.open(Some(id)).1;
        let Some(observed) = call_flow.messages.last().filter(|observed| !observed.is(Method::Message)) else { return };
        let request = observed.links.request.map_or(observed, |at| &call_flow.messages[at]);
        let opener = request.links.opener.map_or(request, |at| &call_flow.messages[at]);
        if !opener.is(Method::Invite) || call_flow.sessions.len() >= MOST_AT_ONCE {
            return;
        }
        let paths = PATH.field.read(&observed.view).unwrap_or_default();
        let Some(session) = paths.first().and_then(|path| path.text().parse().ok()).as_ref().map(session_of) else {
            return;
        };
        let entry = SessionEnd { id: session, call: opener.call, is_callers: observed.sender == opener.sender };
        if !call_flow.sessions.contains(&entry) {
            call_flow.sessions.push(entry);
        }
        self.store.add_key(Key::MsrpSession(session), id);
    }

    /// Gives the call flow that the frame belongs to.
    pub(super) fn take_msrp(&mut self, message: read::Message) -> Option<u64> {
        let (frame, _) = Frame::parse(&message.bytes).ok()?;
        let (to, from) = (session_of(&frame.head.path(header::TO_PATH)?), frame.head.path(header::FROM_PATH));
        let id = self.store.find(Key::MsrpSession(to))?;
        let call_flow = self.store.open(Some(id)).1;
        // A function that only passes the SDP on makes one session part of two dialogs. The sender's counts.
        let end_of = |session: u64| call_flow.sessions.iter().find(|end| end.id == session);
        let (call, is_forward) = match from.and_then(|from| end_of(session_of(&from))) {
            Some(sender) => (sender.call, sender.is_callers),
            None => end_of(to).map(|receiver| (receiver.call, !receiver.is_callers))?,
        };
        let opener = call_flow.messages.iter().rposition(|observed| observed.call == call && observed.is_initial())?;
        let mut observed = broken(Bytes::from(message.bytes), frame.faults());
        if let Some((view, topic)) = assemble(call_flow, &frame, to) {
            observed.faults.extend(judge::well_formed(&view));
            (observed.facts, observed.kind) = (Facts::ids_of(&view), ObservedKind { shape: Shape::Media, topic });
            observed.facts.size = BODY.first(&view).map(|body| body.octets().len() as u64);
            observed.view = view;
        } else if let Some(outcome) = outcome(call_flow, &frame).filter(|_| !is_forward) {
            let transfer = &mut call_flow.messages[opener].transfer;
            *transfer = transfer.filter(|(earlier, _)| *earlier == Transfer::Refused).or(Some((outcome, message.at)));
        }
        if observed.kind.topic.form == Form::Unknown && observed.faults.is_empty() {
            return Some(id);
        }
        observed.join(&call_flow.messages, opener, is_forward);
        let first = &call_flow.messages[opener];
        (observed.from, observed.to) = if is_forward { (first.from, first.to) } else { (first.to, first.from) };
        (observed.at, observed.flow) = (message.at, message.flow);
        if observed.kind.topic.is_report() {
            observed.links.about = causes::original_of_report(&call_flow.messages, &observed);
        }
        observed.links.cause = source_of(&call_flow.messages, &observed);
        let message_id = observed.facts.message_id;
        call_flow.messages.push(observed);
        message_id.into_iter().for_each(|message_id| self.store.add_key(Key::Message(message_id), id));
        Some(id)
    }
}

/// Adds a chunk, and gives the message once it is whole. One with a gap or an overlap is given up.
fn assemble(call_flow: &mut CallFlow, frame: &Frame, session: u64) -> Option<(MessageView, Topic)> {
    let content = frame.content.as_ref().filter(|_| frame.head.start == Start::Send)?;
    let (key, start) = (digest((session, frame.head.header(header::MESSAGE_ID))), frame.head.byte_range().ok()?.start);
    if start == 1 {
        call_flow.assemblies.retain(|it| it.key != key);
        if call_flow.assemblies.len() >= MOST_AT_ONCE {
            call_flow.assemblies.remove(0);
        }
        let content_type = frame.head.header(header::CONTENT_TYPE)?.to_owned();
        let is_fd = call_flow.messages.first().is_some_and(|observed| observed.kind.topic.service == Some(Service::Fd));
        let file = (is_fd && !matches!(MediaType::of(&content_type), MediaType::Signalling)).then(Sha1::new);
        call_flow.assemblies.push(Assembly { key, content_type, length: 0, content: Vec::new(), file, last: None });
    }
    let position = call_flow.assemblies.iter().position(|it| it.key == key && it.last.is_none())?;
    let assembly = &mut call_flow.assemblies[position];
    let is_too_large = assembly.file.is_none() && assembly.content.len() + content.len() > MOST_OCTETS;
    if start != assembly.length + 1 || frame.flag == Flag::Aborted || is_too_large {
        call_flow.assemblies.remove(position);
        return None;
    }
    assembly.length += content.len() as u64;
    match &mut assembly.file {
        Some(file) => file.update(content),
        None => assembly.content.extend_from_slice(content),
    }
    (frame.flag == Flag::Last).then(|| {
        assembly.last = Some(frame.head.transaction.clone());
        assembly.take_content()
    })
}

/// What an answer or a REPORT says of the transfer.
fn outcome(call_flow: &mut CallFlow, frame: &Frame) -> Option<Transfer> {
    let status = if let Start::Response { status, .. } = frame.head.start { status } else { frame.head.status()? };
    let ended = call_flow.assemblies.iter().position(|it| it.last.as_ref() == Some(&frame.head.transaction));
    let ended = ended.map(|position| call_flow.assemblies.remove(position));
    if status >= 300 { Some(Transfer::Refused) } else { ended.map(|_| Transfer::Succeeded) }
}

/// The message that a server passes on: the one with the same Message ID, or else the only one that is still owed.
fn source_of(messages: &[ObservedMessage], observed: &ObservedMessage) -> Option<usize> {
    let came = |&at: &usize| {
        let other = &messages[at];
        other.kind.shape == Shape::Media
            && other.kind.topic.form != Form::Unknown
            && other.receiver == observed.sender
            && other.call != observed.call
    };
    let is_owed =
        |&at: &usize| !messages[at..].iter().any(|other| other.links.cause == Some(at) && other.call == observed.call);
    let owed: Vec<_> = (0..messages.len())
        .filter(|_| !observed.is_from_a_user())
        .filter(came)
        .rev()
        .take(64)
        .filter(is_owed)
        .collect();
    let is_same = |at: &&usize| {
        let other = &messages[**at];
        other.facts.message_id.is_some()
            && other.facts.message_id == observed.facts.message_id
            && other.kind == observed.kind
    };
    let has_no_id = |at: usize| observed.facts.message_id.is_none() || messages[at].facts.message_id.is_none();
    owed.iter().rfind(is_same).copied().or(match owed[..] {
        [only] if has_no_id(only) => Some(only),
        _ => None,
    })
}
