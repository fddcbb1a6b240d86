//! Watches all that passes between the lab and the system, for the promises, and traces each message to its scenario.

mod parties;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::SystemTime;

use self::parties::Parties;
use super::peers::Peers;
use super::upper::Line;
use crate::judge::promises::{self, Breach, Claim, Direction, Facts, Log, Observation, Observed, Peer, Roster};
use crate::report::model::TraceMessage;
use crate::report::recorder::{Mark, Seen, TrafficKind};
use crate::spec::Party;
use crate::testbed::{Capability, Testbed};
use crate::wire::sip::Message;

const MOST_LATE_MESSAGES_KEPT: usize = 100;

pub struct Watch {
    since: SystemTime,
    roster: Arc<Roster>,
    parties: Parties,
    sip_read_to: Mark,
    lines_read: usize,
    /// What steps have reported, and no log has yet.
    pending: Vec<Observation>,
    /// The last is being played, or was the last to be.
    scenarios: Vec<WatchedScenario>,
}

#[derive(Default)]
struct WatchedScenario {
    id: String,
    log: Log,
    user: Option<String>,
    is_loaded: bool,
    end: Option<End>,
    late_messages: Vec<TraceMessage>,
}

/// How things stood when a scenario got its verdict.
struct End {
    time: SystemTime,
    log_length: usize,
    breaches: Vec<Breach>,
}

/// A promise that was broken after its scenario had ended.
pub struct LateBreach {
    pub scenario: String,
    pub breach: Breach,
    pub message: Option<TraceMessage>,
}

impl From<&Party> for Peer {
    fn from(party: &Party) -> Self {
        match party {
            Party::User(name) => Self::User(name.clone()),
            Party::Network => Self::Network,
        }
    }
}

impl Watch {
    pub fn new() -> Self {
        Self {
            since: SystemTime::now(),
            roster: Arc::default(),
            parties: Parties::default(),
            sip_read_to: Mark::default(),
            lines_read: 0,
            pending: Vec::new(),
            scenarios: Vec::new(),
        }
    }

    pub fn begin_scenario(&mut self, id: String) {
        self.lines_read = 0;
        self.scenarios.push(WatchedScenario { id, ..WatchedScenario::default() });
    }

    /// Takes what a step saw, or did, outside SIP.
    pub fn note(&mut self, peer: Peer, direction: Direction, what: Observed) {
        self.pending.push(Observation { time: SystemTime::now(), peer, direction, what });
    }

    /// A step of the user's own, or a command, may have made the system act.
    pub fn note_unseen_input(&mut self) {
        self.note(Peer::Unknown, Direction::In, Observed::UnseenInput);
    }

    pub fn note_load(&mut self) {
        self.scenarios.last_mut().into_iter().for_each(|scenario| scenario.is_loaded = true);
    }

    /// Where the preamble does not set these members up, or does not see it confirmed, the steps take it to be done.
    pub fn presume_set_up(&mut self, testbed: &Testbed, members: &BTreeSet<String>) {
        let (cast, preamble, roster) = (&testbed.cast, &testbed.preamble, Arc::make_mut(&mut self.roster));
        let presumes_groups = !(preamble.affiliate && preamble.confirm);
        let presumes_aliases =
            !(preamble.activate_aliases && preamble.confirm) && testbed.capabilities.has(Capability::FunctionalAliases);
        for user in cast.users().iter().filter(|user| members.contains(&user.name)) {
            if !preamble.authorise {
                roster.presume_authorised(user);
            }
            let groups = cast.groups_of(user).filter(|_| presumes_groups).map(|group| (&group.name, &group.id));
            let aliases = cast.aliases_of(user).filter(|_| presumes_aliases).map(|alias| (&alias.name, &alias.id));
            for (_, id) in groups.chain(aliases).filter(|(name, _)| members.contains(*name)) {
                roster.presume_joined(user, id);
            }
        }
    }

    /// Reads what has passed since it last looked. `lines` are those of the upper tester in this scenario.
    pub fn catch_up(&mut self, peers: &mut Peers, lines: &[Line]) {
        let mut others = std::mem::take(&mut self.pending);
        others.extend(peers.state.take_media_observations());
        others.extend(lines.iter().skip(self.lines_read).filter_map(event));
        others.sort_by_key(|observation| observation.time);
        self.lines_read = lines.len();
        if let Some(scenario) = self.scenarios.last_mut().filter(|scenario| scenario.end.is_none()) {
            scenario.user.clone_from(&peers.state.user);
        }

        let mut others = others.into_iter().peekable();
        let (unread, read_to) = peers.recorder.read_from(self.sip_read_to);
        self.sip_read_to = read_to;
        for seen in unread.iter().filter(|seen| seen.kind == TrafficKind::Sip) {
            while let Some(other) = others.next_if(|other| other.time <= seen.time) {
                self.add(other, None, &peers.testbed);
            }
            let Ok(message) = Message::parse(seen.bytes.clone()) else { continue };
            let peer = self.parties.peer_of(&message, seen, peers);
            let direction = if seen.outgoing { Direction::In } else { Direction::Out };
            let observation = Observation { time: seen.time, peer, direction, what: Observed::Sip(message) };
            self.add(observation, Some(seen), &peers.testbed);
        }
        others.for_each(|other| self.add(other, None, &peers.testbed));
    }

    fn add(&mut self, observation: Observation, seen: Option<&Seen>, testbed: &Testbed) {
        if Roster::is_changed_by(&observation) {
            return Arc::make_mut(&mut self.roster).observe(&observation, testbed);
        }
        let Some(position) = self.owner_of(&observation, testbed) else { return };
        let scenario = &mut self.scenarios[position];
        if let Some(seen) = seen.filter(|seen| scenario.end.is_some() && !seen.outgoing && !seen.retransmission)
            && scenario.late_messages.len() < MOST_LATE_MESSAGES_KEPT
        {
            let system = format!("{} under test", testbed.system);
            let party = match &observation.peer {
                Peer::User(name) => name,
                Peer::Network => Party::Network.name(testbed.system),
                Peer::Unknown => "lab",
            };
            scenario.late_messages.push(TraceMessage::seen(seen, &system, party));
        }
        scenario.log.push(observation, &self.roster);
    }

    /// The position of the scenario that explains an observation best. Of equals, it is the latest.
    fn owner_of(&self, observation: &Observation, testbed: &Testbed) -> Option<usize> {
        let current = self.scenarios.len().checked_sub(1)?;
        let is_stimulus = matches!(&observation.what, Observed::Sip(message) if message.is_request())
            && observation.direction == Direction::In;
        if is_stimulus {
            return Some(current);
        }
        let facts = self.facts(&self.scenarios[current], testbed);
        let claims = promises::claims(self.scenarios.iter().rev().map(|scenario| &scenario.log), observation, &facts);
        let mut best = (Claim::None, current);
        for (claim, position) in claims.zip((0..=current).rev()) {
            let patience = testbed.timeout.max(testbed.linger);
            let is_recent =
                self.scenarios[position].end.as_ref().is_none_or(|end| end.time + patience > observation.time);
            if claim == Claim::Certain {
                return Some(position);
            } else if claim > best.0 && is_recent {
                best = (claim, position);
            }
        }
        Some(best.1)
    }

    fn facts<'a>(&self, scenario: &'a WatchedScenario, testbed: &'a Testbed) -> Facts<'a> {
        Facts { testbed, user: scenario.user.as_deref(), is_loaded: scenario.is_loaded, since: self.since }
    }

    /// That of the scenario that is being played.
    pub fn log(&self) -> Option<&Log> {
        self.scenarios.last().map(|scenario| &scenario.log)
    }

    /// What the scenario that is being played has broken, and what it still owes.
    pub fn breaches(&self, testbed: &Testbed) -> Vec<Breach> {
        let judged =
            self.scenarios.last().map(|scenario| promises::judge(&scenario.log, &self.facts(scenario, testbed)));
        judged.unwrap_or_default()
    }

    /// The same, for the scenario's verdict. Whatever comes after this is late.
    pub fn end_scenario(&mut self, testbed: &Testbed) -> Vec<Breach> {
        let breaches = self.breaches(testbed);
        if let Some(scenario) = self.scenarios.last_mut() {
            let (time, log_length) = (SystemTime::now(), scenario.log.length());
            scenario.end = Some(End { time, log_length, breaches: breaches.clone() });
        }
        breaches
    }

    /// When the last scenario ended in which anything passed.
    pub fn last_activity(&self) -> Option<SystemTime> {
        let active = self.scenarios.iter().rev().find(|scenario| !scenario.log.is_empty())?;
        Some(active.end.as_ref()?.time)
    }

    /// What has been broken since each scenario's end, or since this was last asked.
    pub fn take_late_breaches(&mut self, testbed: &Testbed) -> Vec<LateBreach> {
        let mut late = Vec::new();
        for position in 0..self.scenarios.len() {
            let scenario = &self.scenarios[position];
            let Some(end) = scenario.end.as_ref().filter(|end| end.log_length != scenario.log.length()) else {
                continue;
            };
            let breaches = promises::judge(&scenario.log, &self.facts(scenario, testbed));
            for breach in breaches.iter().filter(|breach| breach.missing.is_none() && !end.breaches.contains(breach)) {
                let message = scenario.late_messages.iter().find(|it| Some(&it.bytes.0) == breach.message.as_ref());
                late.push(LateBreach {
                    scenario: scenario.id.clone(),
                    breach: breach.clone(),
                    message: message.cloned(),
                });
            }
            self.scenarios[position].end = Some(End { time: end.time, log_length: scenario.log.length(), breaches });
        }
        late
    }
}

fn event(line: &Line) -> Option<Observation> {
    let fields: serde_json::Map<_, _> = serde_json::from_str(&line.text).ok()?;
    let what = (!line.is_from_lab && fields.contains_key("event")).then_some(Observed::Event(fields))?;
    Some(Observation { time: line.time, peer: Peer::Unknown, direction: Direction::Out, what })
}
