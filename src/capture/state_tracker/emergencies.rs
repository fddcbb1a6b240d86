//! The groups that are in emergency. That is certain only while the call that began it goes on unchanged, since the
//! end of the emergency would show in that call.

use foldhash::HashMap;

use super::{MOST_RECORDS, grants_in_full, is_fresh, may_change_priority, says};
use crate::capture::carried_state::{CarriedState, StateKind};
use crate::capture::kind::EMERGENCY;
use crate::capture::observed::{ObservedMessage, digest};
use crate::capture::read::Stamp;
use crate::wire::sip::Method;

/// By server, service and group.
#[derive(Default)]
pub struct Emergencies(HashMap<u64, EmergencyCall>);

struct EmergencyCall {
    call: u64,
    accepted: Stamp,
    /// The ACK takes the dialog's own route, so it shows that the capture covers that route.
    is_acknowledged: bool,
}

impl Emergencies {
    pub fn asked(&mut self, request: &ObservedMessage) {
        if self.0.is_empty() || (request.is_initial() && request.is(Method::Invite)) {
            return;
        }
        let may_end_any = may_change_priority(request);
        self.0.retain(|_, it| !may_end_any && it.call != request.call && is_fresh(it.accepted.time, request));
    }

    pub fn acknowledged(&mut self, invite: &ObservedMessage) {
        self.0.values_mut().for_each(|record| record.is_acknowledged |= record.call == invite.call);
    }

    pub fn answered(&mut self, request: &ObservedMessage, answer: &ObservedMessage) -> Option<CarriedState> {
        let is_for_a_group = request.kind.topic.group && !request.facts.terminating;
        if !is_for_a_group || !request.is(Method::Invite) || !answer.accepts() {
            return None;
        }
        let key = digest((request.to, &request.kind, request.facts.group()?));
        let earlier =
            self.0.get(&key).filter(|it| it.is_acknowledged && it.accepted <= request.at).map(|it| it.accepted);
        if says(request, &EMERGENCY, "true") && grants_in_full(answer) && self.0.len() < MOST_RECORDS {
            self.0.insert(key, EmergencyCall { call: request.call, accepted: answer.at, is_acknowledged: false });
        }
        earlier.map(|accepted| CarriedState { state: StateKind::GroupInEmergency, since: accepted.time })
    }
}
