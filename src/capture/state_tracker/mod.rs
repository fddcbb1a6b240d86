//! Follows the states that one call flow leaves behind for a later one.
//!
//! A scenario played offline and a capture go through the same bookkeeping, so a step that rests on such a state
//! applies where the capture shows the same one. It is settled as messages arrive, and dropped at the least doubt.

mod bindings;
mod emergencies;
mod grants;

use std::time::Duration;

use super::carried_state::CarriedState;
use super::kind::{EMERGENCY, FieldReader, IMMINENT_PERIL};
use super::observed::{ObservedMessage, TRANSACTION_TIME};
use crate::testbed::{Cast, Role};
use crate::wire::sip::Method;
use bindings::AliasBindings;
use emergencies::Emergencies;
use grants::Grants;

/// Groups or clients of which a state is held at once.
const MOST_RECORDS: usize = 1024;
const INFO_PENDING: u16 = 149;

#[derive(Default)]
pub struct StateTracker {
    bindings: AliasBindings,
    emergencies: Emergencies,
    grants: Grants,
}

impl StateTracker {
    /// Takes in a message that is about to join `messages`, and gives the state that it meets.
    pub fn follow(
        &mut self,
        messages: &[ObservedMessage],
        observed: &ObservedMessage,
        cast: Option<&Cast>,
    ) -> Option<CarriedState> {
        let met = match observed.links.request.map(|at| &messages[at]) {
            None if observed.method().is_some() && !observed.is(Method::Ack) => {
                self.bindings.asked(observed, cast);
                self.emergencies.asked(observed);
                self.grants.asked(messages, observed)
            }
            Some(request) if observed.status.is_some_and(|status| status >= 200) => {
                self.grants.answered(request, observed);
                self.emergencies.answered(request, observed).or_else(|| self.bindings.answered(request, observed, cast))
            }
            Some(request) if observed.is(Method::Ack) => {
                self.emergencies.acknowledged(request);
                if observed.sender == Role::Client {
                    self.grants.confirm(request);
                }
                None
            }
            _ => None,
        };
        met.filter(|carried_state| is_fresh(carried_state.since, observed))
    }

    /// A scenario takes the lab's ACK for granted.
    pub fn assume_ack(&mut self, invite: &ObservedMessage) {
        self.emergencies.acknowledged(invite);
    }

    /// A login, or a change of an alias or an affiliation, may undo any state.
    pub fn notice_login_traffic(&mut self, observed: &ObservedMessage) {
        if matches!(observed.method(), Some(Method::Register | Method::Publish | Method::Notify)) {
            self.bindings.forget();
            self.emergencies = Emergencies::default();
            self.grants.forget(observed);
        }
    }
}

/// Given longer, a timer or an operator may have changed the state.
fn is_fresh(since: Duration, observed: &ObservedMessage) -> bool {
    observed.at.time.checked_sub(since).is_some_and(|age| age <= TRANSACTION_TIME)
}

fn says(observed: &ObservedMessage, field: &FieldReader, value: &str) -> bool {
    field.first(&observed.view).is_some_and(|it| it.text() == value)
}

/// Whether it speaks of an emergency or an imminent peril, or may do so in a part that cannot be read.
fn may_change_priority(observed: &ObservedMessage) -> bool {
    [&EMERGENCY, &IMMINENT_PERIL].iter().any(|field| field.read(&observed.view).is_none_or(|values| values.len() > 0))
}

/// Whether it accepts a request just as that was made.
fn grants_in_full(answer: &ObservedMessage) -> bool {
    let warnings = answer.view.message().map(|message| message.warnings()).unwrap_or_default();
    answer.accepts() && !may_change_priority(answer) && warnings.iter().all(|it| it.mcdata_code() != Some(INFO_PENDING))
}
