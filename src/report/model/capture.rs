//! What an input of `check` held.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct CaptureInput {
    pub name: String,
    pub packets: u64,
    /// Retransmissions included.
    pub sip_messages: u64,
    pub msrp_messages: u64,
    /// The MCData messages that the filter took, each once.
    pub judged_messages: u64,
    /// Retransmissions of MCData messages, and the copies that a proxy sent on.
    pub repeats: u64,
    /// Checks of a value that neither the capture nor a testbed gave, so that only its presence counted.
    pub checked_in_part: u64,
    /// Packets that the capturing program says it dropped.
    pub dropped: u64,
    pub unreadable: Vec<Tally>,
    pub encrypted: Vec<Tally>,
    /// Packets of other protocols.
    pub other: Vec<Tally>,
    /// Requests that begin a procedure, by kind.
    pub procedures: Vec<Tally>,
    /// Messages by sender.
    pub parties: Vec<Tally>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tally {
    pub name: String,
    pub count: u64,
}

impl Tally {
    pub fn list(tallies: &[Self]) -> String {
        tallies.iter().map(|tally| format!("{} ({})", tally.name, tally.count)).collect::<Vec<_>>().join(", ")
    }
}

impl CaptureInput {
    /// Such as `41 SIP messages in 90 packets, with DNS (2)`.
    pub fn contents(&self) -> String {
        let count = |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let mut text = count(self.sip_messages, "SIP message");
        if self.msrp_messages > 0 {
            text += &format!(" and {}", count(self.msrp_messages, "MSRP frame"));
        }
        if self.packets > 0 {
            text += &format!(" in {}", count(self.packets, "packet"));
        }
        let rest = [&self.encrypted[..], &self.other[..]].concat();
        if rest.is_empty() { text } else { format!("{text}, with {}", Tally::list(&rest)) }
    }
}

/// A seeded fault, and whether `check` found it in the trace of a run against it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Recheck {
    pub requirement: String,
    pub mistake: String,
    /// From the trace and nothing else.
    pub alone: bool,
    pub with_testbed: bool,
    /// The trace's name in the folder `traces`.
    pub trace: String,
    /// What `check` needs of the run's testbed to judge that trace again.
    pub system: String,
    pub address: String,
    /// The other requirements that `check` names against the system, with the testbed.
    pub also_named: Vec<String>,
    /// Why it is not found, if `fixtures/unfound.yaml` says.
    pub reason: Option<String>,
}
