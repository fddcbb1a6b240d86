//! Makes one mutant's change to what a system sends, as a relay in front of it could.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytes::Bytes;

use super::kind::Sorter;
use super::mutant::{Change, Mutant};
use super::pieces::{Action, Edited, Piece, REQUEST_URI, Sent};
use super::values;
use crate::net::sync::lock;
use crate::reference::Interference;
use crate::testbed::{Cast, Testbed};
use crate::wire::msrp::Frame;
use crate::wire::sip::{Message, Method, Uri};

/// So many times `quiet`, which is how long a scenario listens for what should not come.
const REPLAY_AFTER: u32 = 4;
/// The pieces that name the addressee of a request.
const ADDRESSING: [&str; 3] = [REQUEST_URI, "To", "mcdata-request-uri"];

/// What is sent in place of a message, each after its delay.
type Sendings = Vec<(Duration, Bytes)>;

/// Serves one run of one scenario.
pub struct Mutator {
    mutant: Mutant,
    testbed: Arc<Testbed>,
    sorter: Mutex<Sorter>,
    /// A retransmission is changed as its original was.
    earlier: Mutex<HashMap<Bytes, Sendings>>,
    was_applied: AtomicBool,
}

impl Mutator {
    pub fn new(mutant: &Mutant, testbed: &Arc<Testbed>) -> Arc<Self> {
        Arc::new(Self {
            mutant: mutant.clone(),
            testbed: testbed.clone(),
            sorter: Mutex::new(Sorter::new(mutant.system)),
            earlier: Mutex::default(),
            was_applied: AtomicBool::new(false),
        })
    }

    /// Whether anything left the system otherwise than it would have.
    pub fn was_applied(&self) -> bool {
        self.was_applied.load(Ordering::Relaxed)
    }

    pub fn interference(self: &Arc<Self>) -> Interference {
        let (for_sip, for_msrp) = (self.clone(), self.clone());
        Interference {
            sip: Some(Arc::new(move |octets| for_sip.sip(octets))),
            msrp: Some(Arc::new(move |frame| for_msrp.msrp(frame))),
            linger: self.testbed.quiet * if self.mutant.change == Change::Replay { 2 * REPLAY_AFTER } else { 0 },
        }
    }

    fn sip(&self, octets: Bytes) -> Sendings {
        let mutated = || {
            let message = Message::parse(octets.clone()).ok()?;
            let (kind, recipient) = lock(&self.sorter).sip(&message, &self.testbed.cast)?;
            if !self.mutant.applies_to(&kind, recipient) {
                return None;
            }
            let sendings = mutate_sip(&message, self.mutant.piece.as_ref(), self.mutant.change, &self.testbed)?;
            self.was_applied.store(true, Ordering::Relaxed);
            Some(sendings)
        };
        let unchanged = || vec![(Duration::ZERO, octets.clone())];
        lock(&self.earlier).entry(octets.clone()).or_insert_with(|| mutated().unwrap_or_else(unchanged)).clone()
    }

    fn msrp(&self, frame: Frame) -> Option<Frame> {
        let sorted = lock(&self.sorter).msrp(&frame);
        if !sorted.is_some_and(|(kind, recipient)| self.mutant.applies_to(&kind, recipient)) {
            return Some(frame);
        }
        let mutated = match &self.mutant.piece {
            None => None,
            Some(piece) => match edit(&Sent::Msrp(frame.clone()), piece, self.mutant.change, &self.testbed.cast) {
                Some(Edited::Msrp(edited)) => Some(edited),
                _ => return Some(frame),
            },
        };
        self.was_applied.store(true, Ordering::Relaxed);
        mutated
    }
}

/// Whether `change` can be made to the whole of this message.
pub fn fits_message(sent: &Sent, change: Change, testbed: &Testbed) -> bool {
    match sent {
        Sent::Sip(message) => mutate_sip(message, None, change, testbed).is_some(),
        Sent::Msrp(_) => change == Change::Drop,
    }
}

fn edit(sent: &Sent, piece: &Piece, change: Change, cast: &Cast) -> Option<Edited> {
    let pieces = sent.pieces();
    let actions = values::actions(&pieces, pieces.iter().position(|(own, _)| own == piece)?, change, cast);
    sent.edited(&mut |piece, _| {
        actions.iter().find(|(changed, _)| changed == piece).map_or(Action::Keep, |(_, action)| action.clone())
    })
}

/// `None` if the change cannot be made, or would leave the message as it is.
fn mutate_sip(message: &Message, piece: Option<&Piece>, change: Change, testbed: &Testbed) -> Option<Sendings> {
    let (original, at_once) = (message.to_bytes(), Duration::ZERO);
    if let Some(piece) = piece {
        let Edited::Sip(edited) = edit(&Sent::Sip(message.clone()), piece, change, &testbed.cast)? else { return None };
        return Some(vec![(at_once, edited)]);
    }
    Some(match change {
        Change::Drop => Vec::new(),
        Change::Delay => vec![(testbed.timeout + testbed.quiet * REPLAY_AFTER, original)],
        Change::Double => vec![(at_once, original), (at_once, as_new_request(message)?.to_bytes())],
        Change::Replay => {
            vec![(at_once, original), (testbed.quiet * REPLAY_AFTER, as_new_request(message)?.to_bytes())]
        }
        Change::Misaddress => vec![(at_once, for_another_user(message, &testbed.cast)?)],
        Change::Copy => {
            vec![(at_once, original), (at_once, for_another_user(&as_new_request(message)?, &testbed.cast)?)]
        }
        Change::Remove | Change::Alter | Change::Cut | Change::Swap => return None,
    })
}

/// A second copy of a response, an ACK or a CANCEL can only be a retransmission, which is no mistake.
fn as_new_request(message: &Message) -> Option<Message> {
    let method = message.method().filter(|method| !matches!(method, Method::Ack | Method::Cancel))?;
    let mut request = message.clone();
    request.set_header("Via", message.header("Via")?.replacen("z9hG4bK", "z9hG4bKcopy", 1));
    match message.to()?.tag() {
        Some(_) => request.set_header("CSeq", format_args!("{} {method}", message.cseq()?.number + 1)),
        None => request.set_header("Call-ID", format_args!("copy{}", message.call_id()?)),
    }
    Some(request)
}

/// The request with another user wherever it names one as its addressee.
fn for_another_user(request: &Message, cast: &Cast) -> Option<Bytes> {
    if !matches!(request.method()?, Method::Message | Method::Invite) || request.to()?.tag().is_some() {
        return None;
    }
    let edited = Sent::Sip(request.clone()).edited(&mut |piece, value| {
        let text = String::from_utf8_lossy(value);
        let named = text.trim_matches(['<', '>']);
        let replacement = || {
            let (uri, other) = (Uri::parse(named).ok()?, values::other_user(cast, named)?);
            match piece.name.as_str() {
                "mcdata-request-uri" => cast.user(&uri).map(|_| &other.id),
                _ => cast.user_with_identity(&uri).map(|_| &other.identity),
            }
        };
        match ADDRESSING.contains(&piece.name.as_str()).then(replacement).flatten() {
            Some(other) => Action::Replace(text.replace(named, other.as_str()).into()),
            None => Action::Keep,
        }
    });
    if let Edited::Sip(octets) = edited? { Some(octets) } else { None }
}
