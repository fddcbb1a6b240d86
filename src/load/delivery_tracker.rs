//! Follows each message to its recipients, and their notifications back, in rings of a fixed size.

use std::sync::Arc;

use super::control::Control;
use super::meter::Meter;
use super::mix::Disposition;
use super::plan::{Plan, PlannedSend, WorkerShare, capacity};
use super::population::{Population, uri};
use super::stamp::Stamps;
use super::{Micros, micros, requests};
use crate::wire::binary::{
    self, FdDispositionRequest, FdNotification, Ie, MessageType, SdsDispositionRequest, SdsNotification,
};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Uri};
use crate::wire::xml::{InfoElement, McdataInfo};

const MOST_ENTRIES: usize = 1 << 20;
const MOST_RECEIPTS: usize = 1 << 24;
/// Stands for a URI that is no user's.
const NOBODY: u32 = u32::MAX;

/// Whom a received request says it is from and for. What it leaves unsaid is not held against it.
#[derive(Clone, Debug, Default)]
pub struct Addressing {
    /// By the Request-URI.
    pub addressee: Option<u32>,
    /// By `<mcdata-request-uri>`.
    named: Option<u32>,
    pub caller: Option<u32>,
    group: Option<String>,
}

impl Addressing {
    pub fn of(request: &Message, body: &Body, population: &Population) -> Self {
        let info = body.content(&MediaType::Info).and_then(|info| McdataInfo::parse(info).ok());
        let text = |element| info.as_ref()?.get(element);
        let user = |element| text(element).map(|id| population.find(id).unwrap_or(NOBODY));
        let target = request.request_uri().unwrap_or_default();
        Self {
            addressee: population.find(target).or_else(|| requests::user_of_contact(target)),
            named: user(InfoElement::RequestUri),
            caller: user(InfoElement::CallingUserId),
            group: text(InfoElement::CallingGroupId).map(str::to_owned),
        }
    }

    pub fn recipient(&self) -> Option<u32> {
        self.addressee.or(self.named)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum MessageState {
    /// The system has not yet said that it takes the message.
    #[default]
    Sent,
    Accepted,
    Refused,
    Closed,
}

#[derive(Clone, Copy, Default)]
struct TrackedMessage {
    planned: PlannedSend,
    scheduled: Micros,
    deadline: Micros,
    first_receipt: u64,
    awaited: u16,
    reports_due: u16,
    reports_lost: u16,
    state: MessageState,
}

/// A message that reached a recipient whole, for the first time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delivery {
    pub serial: u64,
    pub planned: PlannedSend,
    pub recipient: u32,
}

pub struct DeliveryTracker {
    plan: Arc<Plan>,
    control: Arc<Control>,
    pub stamps: Stamps,
    /// Empty when recipients are not followed.
    entries: Vec<TrackedMessage>,
    /// For each member of each entry's audience, whether it has had its copy.
    receipts: Vec<bool>,
    oldest_open: u64,
    next: u64,
    next_receipt: u64,
}

impl DeliveryTracker {
    pub fn new(plan: &Arc<Plan>, control: &Arc<Control>, share: &WorkerShare) -> Self {
        let (peak_rates, is_on) = (share.peak_rates(plan), usize::from(plan.mix.recipients));
        let span = plan.timeout() + micros(plan.mix.delivery_timeout + plan.testbed.timers.tdc1);
        let receipts = capacity(peak_rates.deliveries, span, MOST_RECEIPTS).max(256 * peak_rates.largest_audience);
        Self {
            plan: plan.clone(),
            control: control.clone(),
            stamps: Stamps::fresh(),
            // Filled, so that all the memory is taken now and a longer run needs no more.
            entries: vec![
                TrackedMessage { state: MessageState::Closed, ..TrackedMessage::default() };
                is_on * capacity(peak_rates.messages, span, MOST_ENTRIES)
            ],
            receipts: vec![true; is_on * receipts.next_power_of_two()],
            oldest_open: 0,
            next: 0,
            next_receipt: 0,
        }
    }

    /// Gives the message its serial number.
    pub fn open(&mut self, planned: PlannedSend, scheduled: Micros, meter: &mut Meter) -> u64 {
        let serial = self.next;
        self.next += 1;
        if self.entries.is_empty() {
            self.oldest_open = self.next;
            return serial;
        }
        let first_receipt = self.next_receipt;
        self.next_receipt += self.plan.audience(planned).len() as u64;
        while self.oldest_open < serial && !self.remembers(self.oldest_open) {
            let entry = self.entry(self.oldest_open);
            // One that is still unanswered is for its transaction to account for.
            meter.tally.generator.forgotten += u64::from(entry.state == MessageState::Accepted && !entry.is_settled());
            self.oldest_open += 1;
        }
        (first_receipt..self.next_receipt).for_each(|receipt| *self.receipt(receipt) = false);
        let awaited = self.plan.recipient_count(planned) as u16;
        *self.entry(serial) =
            TrackedMessage { planned, scheduled, first_receipt, awaited, ..TrackedMessage::default() };
        serial
    }

    /// Says whether the system took the message. Only then can it be lost.
    pub fn answered(&mut self, serial: u64, is_accepted: bool, now: Micros) {
        let deadline = now + micros(self.plan.mix.delivery_timeout);
        if self.remembers(serial) && self.entry(serial).state == MessageState::Sent {
            let entry = self.entry(serial);
            entry.state = if is_accepted { MessageState::Accepted } else { MessageState::Refused };
            entry.deadline = entry.deadline.max(deadline);
        }
    }

    /// The signalling part of a message, with the time at which it is sent.
    pub fn signalling(&self, serial: u64, planned: PlannedSend, scheduled: Micros) -> binary::Message {
        let (conversation, message) = self.stamps.ids(serial);
        let mut signalling = requests::signalling(self.plan.traffic(planned)).with_ids(conversation, message);
        _ = signalling.set(Ie::DateAndTime, self.date(scheduled).to_vec());
        signalling
    }

    pub fn date(&self, time: Micros) -> [u8; 5] {
        let [_, _, _, date @ ..] = (self.control.wall_time(time) / 1_000_000).to_be_bytes();
        date
    }

    /// Takes in what a recipient got. `content` is `None` if it could not be read.
    pub fn arrived(
        &mut self,
        addressing: &Addressing,
        signalling: &binary::Message,
        content: Option<&[u8]>,
        now: Micros,
        meter: &mut Meter,
    ) -> Option<Delivery> {
        let Some(serial) = self.serial_of(signalling) else {
            meter.tally.deliveries.unexpected += u64::from(!self.entries.is_empty());
            return None;
        };
        let (plan, entry) = (self.plan.clone(), *self.entry(serial));
        let (planned, audience) = (entry.planned, plan.audience(entry.planned));
        let recipient = addressing.recipient().unwrap_or(planned.recipient);
        if recipient == planned.sender && audience.contains(&recipient) {
            return None;
        }
        if !audience.contains(&recipient) {
            meter.tally.deliveries.corrupted += 1;
            meter.note("a message reached a user for whom it was not meant");
            return None;
        }
        if std::mem::replace(self.receipt(entry.first_receipt + u64::from(recipient - audience.start)), true) {
            meter.tally.deliveries.duplicated += 1;
            return None;
        }
        if entry.state == MessageState::Closed {
            meter.tally.deliveries.late += u64::from(entry.deadline > 0);
            return None;
        }
        self.entry(serial).awaited -= 1;
        if let Some(damage) = self.damage(serial, &entry, addressing, signalling, content) {
            meter.tally.deliveries.corrupted += 1;
            meter.note(&format!("a message was delivered with {damage}"));
            return None;
        }
        meter.delivered(recipient, entry.scheduled, now);
        if plan.traffic(planned).disposition.is_some() {
            let gathering = if plan.traffic(planned).is_group() { micros(plan.testbed.timers.tdc1) } else { 0 };
            let entry = self.entry(serial);
            entry.reports_due += 1;
            entry.deadline = entry.deadline.max(now + gathering + micros(plan.mix.delivery_timeout));
        }
        Some(Delivery { serial, planned, recipient })
    }

    fn damage(
        &self,
        serial: u64,
        entry: &TrackedMessage,
        addressing: &Addressing,
        signalling: &binary::Message,
        content: Option<&[u8]>,
    ) -> Option<&'static str> {
        let (planned, traffic) = (entry.planned, self.plan.traffic(entry.planned));
        let has_same_request = match traffic.procedure.is_file() {
            true => signalling.get::<FdDispositionRequest>().is_some() == traffic.disposition.is_some(),
            false => signalling.get::<SdsDispositionRequest>() == traffic.disposition.map(Disposition::request),
        };
        let own_group = self.plan.population.group_of(planned.sender);
        let is_own_group = |group: &String| {
            traffic.is_group() && (group == own_group || Uri::parse(group).is_ok_and(|group| group == uri(own_group)))
        };
        let checks = [
            (content == Some(self.plan.content(serial, planned)), "other content than was sent"),
            (self.has_ids_of(serial, signalling), "another Conversation ID or Message ID"),
            (
                signalling.value(Ie::DateAndTime).is_some_and(|date| **date == self.date(entry.scheduled)),
                "another date",
            ),
            (has_same_request, "another disposition request"),
            (addressing.caller.is_none_or(|caller| caller == planned.sender), "another sender"),
            (addressing.named.is_none() || addressing.named == addressing.recipient(), "another user's MCData ID"),
            (addressing.group.as_ref().is_none_or(is_own_group), "another group"),
        ];
        checks.into_iter().find(|(holds, _)| !holds).map(|(_, damage)| damage)
    }

    /// Takes in a notification that came back. Only the last word on a file counts.
    pub fn notified(&mut self, addressee: Option<u32>, notification: &binary::Message, now: Micros, meter: &mut Meter) {
        let is_file = notification.message_type == MessageType::FdNotification;
        if self.entries.is_empty() || (is_file && notification.get() != Some(FdNotification::Completed)) {
            return;
        }
        let counts = &mut meter.tally.notifications;
        let Some(serial) = self.serial_of(notification) else { return counts.unexpected += 1 };
        let planned = self.entry(serial).planned;
        let Some(asked) = self.plan.traffic(planned).disposition else { return counts.unexpected += 1 };
        let is_intact = self.has_ids_of(serial, notification)
            && addressee.is_none_or(|user| user == planned.sender)
            && (is_file || notification.get::<SdsNotification>() == Some(requests::answer_to(asked)));
        let entry = self.entry(serial);
        if entry.reports_lost > 0 {
            entry.reports_lost -= 1;
            counts.late += 1;
        } else if entry.reports_due == 0 {
            counts.duplicated += 1;
        } else if is_intact {
            entry.reports_due -= 1;
            counts.delivered += 1;
            counts.latency.record(now.saturating_sub(entry.scheduled));
        } else {
            entry.reports_due -= 1;
            counts.corrupted += 1;
            meter.note("a notification came back changed, or to another user");
        }
    }

    /// The planned send behind a message, if it is one of this worker's.
    pub fn planned_send_of(&mut self, signalling: &binary::Message) -> Option<PlannedSend> {
        self.serial_of(signalling).map(|serial| self.entry(serial).planned)
    }

    /// Whether nothing more is awaited of this message.
    pub fn is_done(&mut self, serial: u64, now: Micros) -> bool {
        !self.remembers(serial) || self.entry(serial).is_over(now)
    }

    /// Closes the oldest entries as far as they are over, and counts what they still lack as lost.
    pub fn expire(&mut self, now: Micros, meter: &mut Meter) {
        while self.oldest_open < self.next && self.entry(self.oldest_open).is_over(now) {
            let entry = *self.entry(self.oldest_open);
            let mut closed = TrackedMessage { state: MessageState::Closed, reports_due: 0, deadline: 0, ..entry };
            if entry.state == MessageState::Accepted && !entry.is_settled() {
                for (receipt, user) in (entry.first_receipt..).zip(self.plan.audience(entry.planned)) {
                    if user != entry.planned.sender && !*self.receipt(receipt) {
                        meter.lost(user);
                    }
                }
                meter.tally.notifications.lost += u64::from(entry.reports_due);
                // A deadline that stays marks the entry as one that lost something.
                closed = TrackedMessage { deadline: entry.deadline, reports_lost: entry.reports_due, ..closed };
            } else if entry.reports_due > 0 {
                closed.reports_lost = entry.reports_due;
            }
            *self.entry(self.oldest_open) = closed;
            self.oldest_open += 1;
        }
    }

    pub fn is_idle(&self) -> bool {
        self.oldest_open == self.next
    }

    fn serial_of(&self, message: &binary::Message) -> Option<u64> {
        self.stamps.serial(message.conversation_id()?, message.message_id()?).filter(|&serial| self.remembers(serial))
    }

    fn has_ids_of(&self, serial: u64, message: &binary::Message) -> bool {
        message.conversation_id().zip(message.message_id()) == Some(self.stamps.ids(serial))
    }

    /// Whether neither ring has come round to this serial number's place.
    fn remembers(&self, serial: u64) -> bool {
        serial < self.next
            && self.next - serial <= self.entries.len() as u64
            && self.next_receipt - self.entries[serial as usize & (self.entries.len() - 1)].first_receipt
                <= self.receipts.len() as u64
    }

    fn entry(&mut self, serial: u64) -> &mut TrackedMessage {
        let mask = self.entries.len() - 1;
        &mut self.entries[serial as usize & mask]
    }

    fn receipt(&mut self, number: u64) -> &mut bool {
        let mask = self.receipts.len() - 1;
        &mut self.receipts[number as usize & mask]
    }
}

impl TrackedMessage {
    fn is_settled(&self) -> bool {
        self.awaited == 0 && self.reports_due == 0
    }

    fn is_over(&self, now: Micros) -> bool {
        match self.state {
            MessageState::Sent => false,
            MessageState::Accepted => self.is_settled() || now >= self.deadline,
            MessageState::Refused | MessageState::Closed => true,
        }
    }
}

/// The data of a body's DATA PAYLOAD, if it has exactly one that can be read.
pub fn payload_of(body: &Body) -> Option<bytes::Bytes> {
    let payload = binary::Message::parse(body.content(&MediaType::Payload)?).ok()?;
    let mut pieces: Vec<_> = payload.payloads().map(|payload| payload.data).collect();
    if pieces.len() == 1 { pieces.pop() } else { Some(pieces.concat().into()) }
}

/// Every signalling part that can be read. An aggregated notification has several.
pub fn signalling_of(body: &Body) -> impl Iterator<Item = binary::Message> {
    body.all(&MediaType::Signalling).filter_map(|part| binary::Message::parse(&part.content).ok())
}
