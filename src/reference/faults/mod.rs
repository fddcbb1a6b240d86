//! Seeded faults: each makes one function break one requirement, by a skipped step or by an edit of what it sends.

mod clause;
mod file;
mod seeded;
mod variables;

use std::sync::{Arc, Mutex};

pub use clause::Clause;
pub use seeded::SeededFault;
use seeded::{Effect, EventChange, SipChange, SipKind};
use serde_json::{Map, Value};
use variables::Variables;

use crate::judge::{self, MessageView, Operand, Outcome, Resolution};
use crate::net::media::FrameHook;
use crate::net::sync::lock;
use crate::net::{OutboundHook, RecentMap, TransactionFaults};
use crate::testbed::{Role, Testbed};
use crate::wire::msrp::{Frame, Start};
use crate::wire::sip::{Message, Method};

const DIALOGS_REMEMBERED: usize = 1000;

/// The faults of one function.
pub struct Faults {
    skipped: Vec<String>,
    effects: Vec<(String, Effect)>,
    variables: Variables,
    /// Takes the place of any fault on MSRP.
    pub msrp_interference: Option<FrameHook>,
    /// By Call-ID and our tag: the CSeq of the INVITE that we answered first, or `None` if we sent the first.
    first_invites: Mutex<RecentMap<(String, String), Option<u32>>>,
}

impl Faults {
    /// Both functions of a server leave out a skipped step, since some checks are made by both. Only `by` edits.
    pub fn new(testbed: &Arc<Testbed>, role: Role, seeded: &[SeededFault]) -> Self {
        let of_system = seeded.iter().filter(|fault| testbed.system.contains(fault.by));
        let own = seeded.iter().filter(|fault| fault.by == role);
        Self {
            skipped: of_system.flat_map(|fault| fault.skip.iter().cloned()).collect(),
            effects: own.filter_map(|fault| Some((fault.requirement.clone(), fault.effect.clone()?))).collect(),
            variables: Variables(testbed.clone()),
            msrp_interference: None,
            first_invites: Mutex::new(RecentMap::new(DIALOGS_REMEMBERED)),
        }
    }

    pub fn clause(&self, number: &'static str) -> Clause<'_> {
        Clause { number, skipped: &self.skipped }
    }

    pub fn of_transactions(&self) -> TransactionFaults {
        let clause = self.clause("RFC3261");
        TransactionFaults {
            never_retransmits: !clause.runs("17#retransmit"),
            retransmits_after_the_answer: !clause.runs("17#stop"),
            forgets_answered_requests: !clause.runs("17#remember"),
        }
    }

    pub fn sip_hook(self: &Arc<Self>) -> Option<OutboundHook> {
        let faults = self.clone();
        let is_needed = self.effects.iter().any(|(_, effect)| matches!(effect, Effect::Sip(_)));
        is_needed.then(|| Arc::new(move |message| faults.spoil_message(message)) as OutboundHook)
    }

    /// For [`crate::net::media::MsrpSettings::hook`]. Only a SEND with content is touched.
    pub fn msrp_hook(&self) -> Option<FrameHook> {
        if self.msrp_interference.is_some() {
            return self.msrp_interference.clone();
        }
        let drops = self.effects.iter().find_map(|(_, effect)| match effect {
            Effect::MsrpSend { drops } => Some(*drops),
            _ => None,
        })?;
        Some(Arc::new(move |mut frame: Frame| {
            let content =
                frame.content.as_mut().filter(|content| frame.head.start == Start::Send && !content.is_empty());
            match content {
                Some(_) if drops => return None,
                Some(content) => *content = corrupted(content).into(),
                None => {}
            }
            Some(frame)
        }))
    }

    fn spoil_message(&self, mut message: Message) -> Option<Message> {
        let Some(kind) = self.kind_of(&message) else { return Some(message) };
        for (requirement, effect) in &self.effects {
            let Effect::Sip(SipChange { on, when, edits, drops }) = effect else { continue };
            if !on.includes(&kind) {
                continue;
            }
            let view = MessageView::new(&message);
            if !when
                .iter()
                .all(|condition| matches!(judge::check(condition, &view, &self.variables), Outcome::Held { .. }))
            {
                continue;
            }
            if *drops {
                return None;
            }
            if let Err(cause) = judge::apply(edits, &mut message, &self.variables) {
                tracing::warn!("the fault for {requirement} could not change a message: {cause}");
            }
        }
        Some(message)
    }

    /// A response does not show whether it answers a re-INVITE, so the first INVITE of each dialog is remembered.
    fn kind_of(&self, message: &Message) -> Option<SipKind> {
        let cseq = message.cseq()?;
        let mut kind = SipKind {
            is_reinvite: false,
            statuses: message.status().map(|status| status.0..=status.0),
            method: cseq.method,
        };
        let to = message.to()?;
        if kind.method == Method::Invite {
            let (ours, first) =
                if message.is_request() { (message.from()?, None) } else { (to.clone(), Some(cseq.number)) };
            let key = (message.call_id()?.to_owned(), ours.tag().unwrap_or_default().to_owned());
            let mut known = lock(&self.first_invites);
            let earlier = known.get(&key).copied();
            if earlier.is_none() {
                known.insert(key, first);
            }
            kind.is_reinvite =
                to.tag().is_some() && (message.is_request() || earlier.is_some_and(|earlier| earlier != first));
        }
        Some(kind)
    }

    /// An upper-tester event as it is to be told, if at all.
    pub fn spoil_event(&self, mut event: Map<String, Value>) -> Option<Map<String, Value>> {
        let text = |operand: &Operand| match operand.resolve(&self.variables) {
            Resolution::Values(values) => values.iter().map(|value| value.text()).collect(),
            _ => String::new(),
        };
        let shown = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        for (_, effect) in &self.effects {
            let Effect::Event(EventChange { when, set, remove, drops }) = effect else { continue };
            if when.iter().all(|(field, value)| event.get(field).map(shown) == Some(text(value))) {
                if *drops {
                    return None;
                }
                event.retain(|field, _| !remove.contains(field));
                event.extend(set.iter().map(|(field, value)| (field.clone(), text(value).into())));
            }
        }
        Some(event)
    }
}

/// Changes one octet of the data. In a multipart that is the last one before the closing delimiter.
fn corrupted(content: &[u8]) -> Vec<u8> {
    let is_multipart = content.trim_ascii_end().ends_with(b"--");
    let end = memchr::memmem::rfind(content, b"\r\n--").filter(|_| is_multipart).unwrap_or(content.len());
    let mut octets = content.to_vec();
    if let Some(last) = octets[..end].last_mut() {
        *last ^= 1;
    }
    octets
}
