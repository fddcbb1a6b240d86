//! What each client was told about the imminent peril that it last asked for.

use std::net::SocketAddr;
use std::time::Duration;

use foldhash::HashMap;

use super::{MOST_RECORDS, grants_in_full, is_fresh, may_change_priority, says};
use crate::capture::carried_state::{CarriedState, StateKind};
use crate::capture::kind::{COMMUNICATION_STATE, EMERGENCY, IMMINENT_PERIL};
use crate::capture::observed::{ObservedMessage, digest};
use crate::net::RecentMap;
use crate::testbed::Role;
use crate::wire::sip::Method;

#[derive(Default)]
pub struct Grants {
    by_client: HashMap<u64, PerilRequest>,
    /// Only a client whose logins are in sight would be seen to start afresh.
    logs_in: RecentMap<SocketAddr, ()>,
}

struct PerilRequest {
    /// The kind of request, and its group.
    purpose: u64,
    call: u64,
    since: Duration,
    /// `None` until the client has been told.
    state: Option<StateKind>,
    /// The transaction that told it, until the client accepts or acknowledges that.
    unconfirmed: Option<u64>,
}

fn client_of(request: &ObservedMessage) -> u64 {
    digest((request.from, &request.facts.identity))
}

impl Grants {
    pub fn forget(&mut self, login_traffic: &ObservedMessage) {
        self.by_client.clear();
        if let Some(client) = login_traffic.from.filter(|_| login_traffic.is(Method::Register)) {
            self.logs_in.insert(client, ());
        }
    }

    pub fn asked(&mut self, messages: &[ObservedMessage], request: &ObservedMessage) -> Option<CarriedState> {
        if request.sender == Role::Client && request.is_initial() && !request.is(Method::Message) {
            return self.begin(request);
        }
        if self.by_client.is_empty() {
            return None;
        }
        let is_pertinent = may_change_priority(request);
        let state = match request.method()? {
            _ if request.receiver != Role::Client => None,
            Method::Info if says(request, &EMERGENCY, "true") => Some(StateKind::EmergencyAnnounced),
            Method::Invite if !is_pertinent && says(request, &COMMUNICATION_STATE, "establish-success") => {
                Some(StateKind::PerilGranted)
            }
            _ => None,
        };
        // It is about the request that began its dialog, or about the latest REFER for that dialog.
        let asked_in = request.links.opener.filter(|_| state.is_some()).map(|opener| {
            messages
                .iter()
                .rfind(|it| it.is(Method::Refer) && it.links.opener == Some(opener))
                .unwrap_or(&messages[opener])
        });
        match asked_in.and_then(|it| self.by_client.get_mut(&client_of(it)).filter(|record| record.call == it.call)) {
            Some(record) if is_pertinent || record.state.is_none() => {
                (record.state, record.unconfirmed) = (state, Some(request.transaction))
            }
            Some(_) => {}
            None => self.by_client.retain(|_, record| !is_pertinent && is_fresh(record.since, request)),
        }
        None
    }

    fn begin(&mut self, request: &ObservedMessage) -> Option<CarriedState> {
        let (client, purpose) = (client_of(request), digest((&request.kind, request.facts.group())));
        let earlier = self.by_client.remove(&client).filter(|record| record.purpose == purpose);
        let asks = request.kind.topic.group
            && says(request, &IMMINENT_PERIL, "true")
            && !says(request, &EMERGENCY, "true")
            && request.from.is_none_or(|from| self.logs_in.get(&from).is_some());
        if asks && self.by_client.len() < MOST_RECORDS {
            let record =
                PerilRequest { purpose, call: request.call, since: request.at.time, state: None, unconfirmed: None };
            self.by_client.insert(client, record);
        }
        let record = earlier.filter(|record| record.unconfirmed.is_none() && !may_change_priority(request))?;
        Some(CarriedState { state: record.state?, since: record.since })
    }

    pub fn answered(&mut self, request: &ObservedMessage, answer: &ObservedMessage) {
        if self.by_client.is_empty() || !answer.accepts() {
            return;
        }
        if answer.sender == Role::Client {
            return self.confirm(request);
        }
        let is_own = |record: &&mut PerilRequest| record.call == request.call && record.state.is_none();
        if let Some(record) = self.by_client.get_mut(&client_of(request)).filter(is_own)
            && request.is_initial()
            && request.is(Method::Invite)
            && grants_in_full(answer)
        {
            (record.state, record.unconfirmed) = (Some(StateKind::PerilGranted), Some(request.transaction));
        }
    }

    /// The client has shown that it knows how this request ended.
    pub fn confirm(&mut self, request: &ObservedMessage) {
        for record in self.by_client.values_mut() {
            record.unconfirmed.take_if(|transaction| *transaction == request.transaction);
        }
    }
}
