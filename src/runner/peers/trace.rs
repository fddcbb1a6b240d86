//! The messages of a scenario, with the party at each end.

use super::Peers;
use crate::report::model::{MessageKind, TraceMessage};
use crate::report::recorder::{Kind, Seen};
use crate::spec::Party;
use crate::wire::sip::Message;

impl Peers {
    /// What has crossed the lab's sockets since the scenario began.
    pub fn seen(&self) -> Vec<Seen> {
        self.recorder.since(self.state.mark)
    }

    pub fn trace(&self, seen: &[Seen]) -> Vec<TraceMessage> {
        let system = format!("{} under test", self.testbed.system);
        let mut trace = Vec::new();
        for seen in seen {
            let party = self.party_of(seen).map_or("lab", |party| party.name(self.testbed.system));
            trace.push(if seen.outgoing {
                TraceMessage::seen(seen, party, &system)
            } else {
                TraceMessage::seen(seen, &system, party)
            });
        }
        for (time, from_lab, line) in &self.state.upper_tester_lines {
            let (from, to) = if *from_lab { ("user", system.as_str()) } else { (system.as_str(), "user") };
            trace.push(TraceMessage::new(*time, MessageKind::UpperTester, from, to, line.clone().into()));
        }
        trace.sort_by_key(|message| message.time_us);
        trace
    }

    fn party_of(&self, seen: &Seen) -> Option<&Party> {
        if self.testbed.system.has_user() {
            return Some(&Party::Network);
        }
        if seen.kind == Kind::Sip {
            return self.state.calls.get(Message::parse(seen.bytes.clone()).ok()?.call_id()?);
        }
        let (own_end, far_end) =
            if seen.outgoing { (seen.source, seen.destination) } else { (seen.destination, seen.source) };
        let mut sessions = self.state.sessions.iter();
        sessions
            .find(|session| session.media.as_ref().is_some_and(|link| link.joins(own_end, far_end)))
            .map(|session| &session.party)
    }
}
