//! What earlier stories have left behind for a later one.
//!
//! A scenario on paper and a capture go through the same bookkeeping, so a step that rests on such a state applies
//! where the capture shows the same one. It is settled as messages arrive, and dropped at the least doubt.

mod bindings;
mod emergencies;
mod grants;

use std::time::Duration;

use super::hop::{Hop, TRANSACTION_TIME};
use super::kind::{EMERGENCY, IMMINENT_PERIL, Reach};
use crate::testbed::{Cast, Role};
use crate::wire::sip::Method;
use bindings::Bindings;
use emergencies::Emergencies;
use grants::Grants;

/// Groups or clients of which a state is held at once.
const MOST_RECORDS: usize = 1024;
const INFO_PENDING: u16 = 149;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// For the answer to a binding: another alias of the user is bound to the first group of its list.
    FirstGroupTaken = 1,
    LaterGroupTaken,
    /// Each of its groups has just lost another alias.
    GroupsFreed,
    /// For the acceptance of a group INVITE.
    GroupInEmergency,
    /// For a client's request: its last one for this group was granted imminent peril.
    PerilGranted,
    /// It had asked for imminent peril, and was told that the group is in emergency.
    EmergencyAnnounced,
}

#[derive(Clone, Copy)]
pub struct Standing {
    pub state: State,
    pub since: Duration,
}

#[derive(Default)]
pub struct Standings {
    bindings: Bindings,
    emergencies: Emergencies,
    grants: Grants,
}

impl Standings {
    /// Takes in a hop that is about to join `hops`, and gives the state that it meets.
    pub fn follow(&mut self, hops: &[Hop], hop: &Hop, cast: Option<&Cast>) -> Option<Standing> {
        let met = match hop.ties.request.map(|at| &hops[at]) {
            None if hop.method().is_some() && !hop.is(Method::Ack) => {
                self.bindings.asked(hop, cast);
                self.emergencies.asked(hop);
                self.grants.asked(hops, hop)
            }
            Some(request) if hop.status.is_some_and(|status| status >= 200) => {
                self.grants.answered(request, hop);
                self.emergencies.answered(request, hop).or_else(|| self.bindings.answered(request, hop, cast))
            }
            Some(request) if hop.is(Method::Ack) => {
                self.emergencies.acknowledged(request);
                if hop.sender == Role::Client {
                    self.grants.confirm(request);
                }
                None
            }
            _ => None,
        };
        met.filter(|standing| is_fresh(standing.since, hop))
    }

    /// A scenario takes the lab's ACK for granted.
    pub fn assume_ack(&mut self, invite: &Hop) {
        self.emergencies.acknowledged(invite);
    }

    /// A login, or a change of an alias or an affiliation, may undo any state.
    pub fn notice_housekeeping(&mut self, hop: &Hop) {
        if matches!(hop.method(), Some(Method::Register | Method::Publish | Method::Notify)) {
            self.bindings.forget();
            self.emergencies = Emergencies::default();
            self.grants.forget(hop);
        }
    }
}

/// Given longer, a timer or an operator may have changed the state.
fn is_fresh(since: Duration, hop: &Hop) -> bool {
    hop.at.time.checked_sub(since).is_some_and(|age| age <= TRANSACTION_TIME)
}

fn says(hop: &Hop, field: &Reach, value: &str) -> bool {
    field.first(&hop.subject).is_some_and(|it| it.text() == value)
}

/// Whether it speaks of an emergency or an imminent peril, or may do so in a part that cannot be read.
fn may_change_priority(hop: &Hop) -> bool {
    [&EMERGENCY, &IMMINENT_PERIL].iter().any(|field| field.read(&hop.subject).is_none_or(|values| values.len() > 0))
}

/// Whether it accepts a request just as that was made.
fn grants_in_full(answer: &Hop) -> bool {
    let warnings = answer.subject.message().map(|message| message.warnings()).unwrap_or_default();
    answer.accepts() && !may_change_priority(answer) && warnings.iter().all(|it| it.mcdata_code() != Some(INFO_PENDING))
}
