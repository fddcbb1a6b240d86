//! The groups that are in emergency. That is certain only while the call that began it goes on unchanged, since the
//! end of the emergency would show in that call.

use foldhash::HashMap;

use super::{MOST_RECORDS, Standing, State, grants_in_full, is_fresh, may_change_priority, says};
use crate::capture::hop::{Hop, digest};
use crate::capture::kind::EMERGENCY;
use crate::capture::read::Stamp;
use crate::wire::sip::Method;

/// The call and its acceptance, by server, service and group.
#[derive(Default)]
pub struct Emergencies(HashMap<u64, (u64, Stamp)>);

impl Emergencies {
    pub fn asked(&mut self, request: &Hop) {
        if self.0.is_empty() || (request.is_initial() && request.is(Method::Invite)) {
            return;
        }
        let may_end_any = may_change_priority(request);
        self.0.retain(|_, (call, accepted)| !may_end_any && *call != request.call && is_fresh(accepted.time, request));
    }

    pub fn answered(&mut self, request: &Hop, answer: &Hop) -> Option<Standing> {
        let is_for_a_group = request.kind.topic.group && !request.facts.terminating;
        (is_for_a_group && request.is(Method::Invite) && answer.accepts()).then_some(())?;
        let key = digest((request.to, &request.kind, request.facts.group()?));
        let earlier = self.0.get(&key).map(|&(_, accepted)| accepted).filter(|&accepted| accepted <= request.at);
        if says(request, &EMERGENCY, "true") && grants_in_full(answer) && self.0.len() < MOST_RECORDS {
            self.0.insert(key, (request.call, answer.at));
        }
        earlier.map(|accepted| Standing { state: State::GroupInEmergency, since: accepted.time })
    }
}
