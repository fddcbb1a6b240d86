//! Tells the log-in traffic that the lab's own set-up caused from that which a scenario's steps caused.
//!
//! Set-up traffic is answered and never shown to a step, however late it comes. So it is known by what it belongs to,
//! and not by when it arrives.

use std::collections::{HashMap, HashSet};

use crate::runner::login::{self, AUTHORISATION_EVENT, PRESENCE_EVENT};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{HeaderValue, Message, Method, Uri};
use crate::wire::xml::{InfoElement, McdataInfo, PresenceKind};

#[derive(Default)]
pub struct SetupTraffic {
    /// The user of each subscription that the preamble has now, by Call-ID.
    subscriptions: HashMap<String, Uri>,
    /// What their latest NOTIFYs list for each user: groups, then aliases.
    statuses: HashMap<Uri, [HashMap<Uri, bool>; 2]>,
    /// A group or an alias that the preamble is leaving, which an empty document confirms.
    leaving: Option<(Uri, PresenceKind, Uri)>,
    /// What a participating function has yet to send to an owner because of the preamble.
    due_at_owner: HashSet<OwnerRequest>,
    /// The users for whom a step of this scenario has logged in (`false`) or off (`true`).
    asked: HashSet<(Uri, bool)>,
}

#[derive(PartialEq, Eq, Hash)]
struct OwnerRequest {
    user: Uri,
    target: Uri,
    is_publish: bool,
    is_withdrawal: bool,
}

impl SetupTraffic {
    pub(super) fn begin_scenario(&mut self) {
        self.asked.clear();
    }

    /// The preamble has sent `request`.
    pub fn note_own(&mut self, request: &Message) {
        if let (Some(Method::Subscribe), Some(call)) = (request.method(), request.call_id())
            && let Some(user) = info_uri(request, InfoElement::RequestUri)
        {
            self.subscriptions.insert(call.to_owned(), user);
        }
    }

    /// The preamble joins or leaves `target`, and a participating function will tell its owner.
    pub fn expect_at_owner(&mut self, user: &Uri, target: &Uri, is_leaving: bool) {
        for (is_publish, is_withdrawal) in [(true, is_leaving), (false, false)] {
            let (user, target) = (user.clone(), target.clone());
            if is_publish || !is_leaving {
                self.due_at_owner.insert(OwnerRequest { user, target, is_publish, is_withdrawal });
            }
        }
    }

    pub fn expect_leaving(&mut self, user: &Uri, kind: PresenceKind, target: &Uri) {
        self.leaving = Some((user.clone(), kind, target.clone()));
    }

    pub fn forget_user(&mut self, user: &Uri) {
        self.subscriptions.retain(|_, subscriber| subscriber != user);
        self.statuses.remove(user);
    }

    /// Whether the user has been granted `target`; `None` if the system does not list it.
    pub fn status(&self, user: &Uri, kind: PresenceKind, target: &Uri) -> Option<bool> {
        self.statuses.get(user)?[kind as usize].get(target).copied()
    }

    /// A step logs `user` in or off, so what the system now sends to that end is the scenario's.
    pub fn ask(&mut self, user: &Uri, is_ending: bool) {
        self.asked.insert((user.clone(), is_ending));
    }

    /// Takes in a NOTIFY outside the scenario's own dialogs, and gives whether it is set-up traffic.
    pub(super) fn claims_notify(&mut self, notify: &Message) -> bool {
        let subscriber = notify.call_id().and_then(|call| self.subscriptions.get(call));
        if let (Some(user), Some(presence)) = (subscriber, login::presence_in(&Body::of(notify)))
            && Uri::parse(&presence.entity).is_ok_and(|entity| entity == *user)
        {
            let (statuses, listed) = (self.statuses.entry(user.clone()).or_default(), login::listed_in(&presence));
            // A document with no entry does not say which kind it is.
            if !listed.is_empty() {
                statuses[presence.kind as usize] = listed;
            } else if let Some((_, kind, target)) = self.leaving.take_if(|(leaver, ..)| leaver == user) {
                statuses[kind as usize].remove(&target);
            }
        }
        let event = notify.header("Event").map(|event| HeaderValue::parse(&event).main).unwrap_or_default();
        subscriber.is_some() || [PRESENCE_EVENT, AUTHORISATION_EVENT, "reg"].contains(&event.as_str())
    }

    /// The same for a REGISTER, PUBLISH or SUBSCRIBE. `client_user` is the user of the client under test, if any.
    pub(super) fn claims_request(&mut self, request: &Message, client_user: Option<&Uri>) -> bool {
        let is_ending = login::is_ending(request);
        if let Some(user) = client_user {
            return !self.asked.contains(&(user.clone(), is_ending));
        }
        let Some(user) = info_uri(request, InfoElement::CallingUserId) else { return self.asked.is_empty() };
        let is_asked = self.asked.iter().any(|(asked, _)| *asked == user);
        let is_publish = request.method() == Some(Method::Publish);
        let is_due = info_uri(request, InfoElement::RequestUri).is_some_and(|target| {
            self.due_at_owner.remove(&OwnerRequest { user, target, is_publish, is_withdrawal: is_publish && is_ending })
        });
        is_due || !is_asked
    }
}

fn info_uri(request: &Message, element: InfoElement) -> Option<Uri> {
    let info = McdataInfo::parse(Body::of(request).content(&MediaType::Info)?).ok()?;
    Uri::parse(info.get(element)?).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runner::envelope::Side;
    use crate::runner::login::Login;
    use crate::testbed::{System, Testbed};

    #[test]
    fn what_the_preamble_caused_stays_set_up_traffic_after_a_step_has_asked_for_the_same() {
        let testbed = Testbed::built_in(System::Participating);
        let (user, team) = (testbed.cast.user_named("sender").unwrap(), &testbed.cast.group_named("team").unwrap().id);
        let login = Login::new(&testbed, Side::Participating, user);
        let publish = login.publish_to_owner(PresenceKind::Affiliation, team, true);
        let mut setup = SetupTraffic::default();
        setup.expect_at_owner(&user.id, team, false);
        setup.ask(&user.id, false);
        assert!(setup.claims_request(&publish, None));
        assert!(!setup.claims_request(&publish, None));
        setup.begin_scenario();
        assert!(setup.claims_request(&publish, None));
    }

    #[test]
    fn a_late_log_in_of_a_client_does_not_pass_for_its_log_off() {
        let testbed = Testbed::built_in(System::Client);
        let user = testbed.cast.user_named("sender").unwrap();
        let (login, mut setup) = (Login::new(&testbed, Side::Client, user), SetupTraffic::default());
        setup.ask(&user.id, true);
        assert!(setup.claims_request(&login.authorise(3600, None), Some(&user.id)));
        assert!(!setup.claims_request(&login.authorise(0, None), Some(&user.id)));
    }
}
