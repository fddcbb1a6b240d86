//! The messages of a scenario, with the party at each end.

use super::ScenarioState;
use crate::report::model::{MessageKind, TraceMessage};
use crate::report::recorder::{Seen, TrafficKind};
use crate::runner::upper::Line;
use crate::spec::Party;
use crate::testbed::System;
use crate::wire::sip::Message;

impl ScenarioState {
    pub fn trace(&self, system: System, seen: &[Seen], upper_tester: Vec<Line>) -> Vec<TraceMessage> {
        let under_test = format!("{system} under test");
        let ends = |own: &str, is_outgoing| match is_outgoing {
            true => (own.to_owned(), under_test.clone()),
            false => (under_test.clone(), own.to_owned()),
        };
        let mut trace = Vec::new();
        for seen in seen {
            let party = if system.has_user() { Some(Party::Network) } else { self.party_of(seen) };
            let (from, to) = ends(party.as_ref().map_or("lab", |party| party.name(system)), seen.outgoing);
            trace.push(TraceMessage::seen(seen, &from, &to));
        }
        for line in upper_tester {
            let (from, to) = ends("user", line.is_from_lab);
            trace.push(TraceMessage::new(line.time, MessageKind::UpperTester, &from, &to, line.text.into()));
        }
        trace.sort_by_key(|message| message.time_us);
        trace
    }

    fn party_of(&self, seen: &Seen) -> Option<Party> {
        if seen.kind == TrafficKind::Sip {
            return self.owner_of_call(&Message::parse(seen.bytes.clone()).ok()?);
        }
        let (own_end, far_end) =
            if seen.outgoing { (seen.source, seen.destination) } else { (seen.destination, seen.source) };
        let mut sessions = self.sessions.iter();
        let session = sessions.find(|it| it.media.as_ref().is_some_and(|link| link.joins(own_end, far_end)))?;
        Some(session.party.clone())
    }
}
