//! The counts of one thread, one shard or a whole run.

use std::cmp::Reverse;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Latencies;

const MOST_EXAMPLES: usize = 8;
const MOST_RECIPIENTS: usize = 10;
/// A peer chooses the warning codes, so beyond this many outcomes only the status is kept.
const MOST_WARNED_OUTCOMES: usize = 64;

/// Adds the named counts of one value to those of another.
macro_rules! add_counts {
    ($total:expr, $other:expr; $($field:ident),*) => {
        $($total.$field = $total.$field.saturating_add($other.$field);)*
    };
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tally {
    /// SIP messages sent and received, those of the preamble included.
    pub messages: u64,
    pub retransmissions: u64,
    /// Messages that could not be read, and responses to no request of this run.
    pub strays: u64,
    /// Final responses whose To has no tag.
    pub untagged: u64,
    /// In the order of the mix.
    pub procedures: Vec<ProcedureTally>,
    /// One for each recipient of each message.
    pub deliveries: Deliveries,
    /// Disposition notifications, on their way back to the sender.
    pub notifications: Deliveries,
    /// How the recipients' notification requests were answered.
    pub notification_results: Outcomes,
    /// Those who lost most, and then those who waited longest.
    pub worst_recipients: Vec<Recipient>,
    pub generator: Generator,
    /// The first few things that went wrong and that no count explains.
    pub examples: Vec<String>,
    pub timeline: Vec<Interval>,
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        add_counts!(self, other; messages, retransmissions, strays, untagged);
        add_each(&mut self.procedures, &other.procedures, ProcedureTally::add);
        self.deliveries.add(&other.deliveries);
        self.notifications.add(&other.notifications);
        self.notification_results.add(&other.notification_results);
        other.worst_recipients.iter().for_each(|recipient| self.rank(recipient.clone()));
        add_counts!(self.generator, other.generator; unsent, late, dropped, forgotten);
        self.generator.longest_delay_ms = self.generator.longest_delay_ms.max(other.generator.longest_delay_ms);
        other.examples.iter().for_each(|example| self.note(example));
        add_each(&mut self.timeline, &other.timeline, Interval::add);
    }

    /// Every procedure together.
    pub fn overall(&self) -> ProcedureTally {
        let mut all = ProcedureTally::default();
        self.procedures.iter().for_each(|procedure| all.add(procedure));
        all
    }

    /// What the stages called for, whether or not it could be sent.
    pub fn offered(&self) -> u64 {
        self.procedures.iter().map(|procedure| procedure.started).fold(self.generator.unsent, u64::saturating_add)
    }

    /// Whether any procedure got further than silence or a failed connection.
    pub fn has_reached_system(&self) -> bool {
        let mut results = self.procedures.iter().flat_map(|procedure| &procedure.results.0);
        results.any(|result| !matches!(result.outcome.trouble, Some(Trouble::NoAnswer | Trouble::NoConnection)))
    }

    pub fn note(&mut self, example: &str) {
        if self.examples.len() < MOST_EXAMPLES && !self.examples.iter().any(|known| known == example) {
            self.examples.push(example.to_owned());
        }
    }

    /// Keeps `recipient` if it is among the worst served.
    pub fn rank(&mut self, recipient: Recipient) {
        self.worst_recipients.push(recipient);
        self.worst_recipients.sort_by_key(|recipient| Reverse((recipient.lost, recipient.max_ms.to_bits())));
        self.worst_recipients.truncate(MOST_RECIPIENTS);
    }
}

fn add_each<T: Clone>(totals: &mut Vec<T>, others: &[T], add: fn(&mut T, &T)) {
    totals.iter_mut().zip(others).for_each(|(total, other)| add(total, other));
    totals.extend(others.iter().skip(totals.len()).cloned());
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ProcedureTally {
    pub name: String,
    pub started: u64,
    pub completed: u64,
    pub failed: u64,
    pub results: Outcomes,
    /// From the scheduled time to the final answer, or to giving up. Refusals are left out.
    pub latency: Latencies,
}

impl ProcedureTally {
    fn add(&mut self, other: &Self) {
        add_counts!(self, other; started, completed, failed);
        self.results.add(&other.results);
        self.latency.add(&other.latency);
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Deliveries {
    pub delivered: u64,
    pub lost: u64,
    pub corrupted: u64,
    /// Further copies, each in a transaction of its own.
    pub duplicated: u64,
    /// Those of the lost that came after all.
    pub late: u64,
    /// About no message that this thread remembers.
    pub unexpected: u64,
    /// From the scheduled time of the message.
    pub latency: Latencies,
}

impl Deliveries {
    pub fn expected(&self) -> u64 {
        self.delivered.saturating_add(self.lost).saturating_add(self.corrupted)
    }

    fn add(&mut self, other: &Self) {
        add_counts!(self, other; delivered, lost, corrupted, duplicated, late, unexpected);
        self.latency.add(&other.latency);
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Recipient {
    pub id: String,
    pub delivered: u64,
    pub lost: u64,
    pub mean_ms: f64,
    pub max_ms: f64,
}

/// How well the generator kept up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Generator {
    /// Left out, for being far behind time or short of sockets.
    pub unsent: u64,
    /// Sent, but well after their time.
    pub late: u64,
    /// Datagrams that its own sockets had no room for.
    pub dropped: u64,
    /// Given up early, to make room for newer ones.
    pub forgotten: u64,
    /// The most that it may have added to any latency.
    pub longest_delay_ms: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Interval {
    pub offered: u64,
    pub completed: u64,
    pub failed: u64,
    pub delivered: u64,
    /// Of the requests that were scheduled in this interval.
    pub latency: Latencies,
    pub delivery_latency: Latencies,
}

impl Default for Interval {
    fn default() -> Self {
        let coarse = Latencies::coarse;
        Self { offered: 0, completed: 0, failed: 0, delivered: 0, latency: coarse(), delivery_latency: coarse() }
    }
}

impl Interval {
    fn add(&mut self, other: &Self) {
        add_counts!(self, other; offered, completed, failed, delivered);
        self.latency.add(&other.latency);
        self.delivery_latency.add(&other.delivery_latency);
    }
}

/// How a request, or a whole procedure, ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Outcome {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<u16>,
    /// The MCData warning code.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trouble: Option<Trouble>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Trouble {
    NoAnswer,
    NoConnection,
    /// The response has the request's branch, but another Call-ID, CSeq or From tag.
    WrongAnswer,
    Media,
    Storage,
}

impl Outcome {
    pub fn is_success(self) -> bool {
        self.trouble.is_none() && matches!(self.status, Some(200 | 202))
    }
}

impl From<Trouble> for Outcome {
    fn from(trouble: Trouble) -> Self {
        Self { trouble: Some(trouble), ..Self::default() }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let trouble = self.trouble.map(|trouble| match trouble {
            Trouble::NoAnswer => "no answer",
            Trouble::NoConnection => "no connection",
            Trouble::WrongAnswer => "wrong answer",
            Trouble::Media => "media failed",
            Trouble::Storage => "storage failed",
        });
        let words = [
            trouble.map(str::to_owned),
            self.status.map(|status| status.to_string()),
            self.warning.map(|code| format!("warning {code}")),
        ];
        f.write_str(&words.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outcomes(Vec<Counted>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Counted {
    #[serde(flatten)]
    outcome: Outcome,
    count: u64,
}

impl Outcomes {
    pub fn count(&mut self, outcome: Outcome, count: u64) {
        let is_full = self.0.len() >= MOST_WARNED_OUTCOMES;
        match self.0.iter_mut().find(|known| known.outcome == outcome) {
            Some(known) => known.count = known.count.saturating_add(count),
            None if is_full && outcome.warning.is_some() => self.count(Outcome { warning: None, ..outcome }, count),
            None => self.0.push(Counted { outcome, count }),
        }
    }

    /// The most frequent first.
    pub fn sorted(&self) -> Vec<(Outcome, u64)> {
        let mut all: Vec<_> = self.0.iter().map(|counted| (counted.outcome, counted.count)).collect();
        all.sort_by_key(|(_, count)| Reverse(*count));
        all
    }

    fn add(&mut self, other: &Self) {
        other.0.iter().for_each(|counted| self.count(counted.outcome, counted.count));
    }
}
