//! What the system has accepted for one user. It is read from the requests, so a scenario's own count too.

use std::collections::BTreeSet;
use std::time::Duration;

use tokio::time::Instant;

use crate::net::Dialog;
use crate::runner::envelope::Side;
use crate::runner::login::{self, AUTHORISATION_EVENT, Login, PRESENCE_EVENT, REGISTRATION_SECONDS};
use crate::wire::mime::Body;
use crate::wire::sip::{HeaderValue, Message, Method, Uri};
use crate::wire::xml::PresenceKind;

#[derive(Default)]
pub(super) struct LoginState {
    /// The latest REGISTER, whose Call-ID and CSeq the next one follows.
    latest_register: Option<Message>,
    /// When the registration is half over.
    pub refresh: Option<Instant>,
    /// The entity tag of the service authorisation.
    pub authorisation: Option<String>,
    /// Groups, then aliases.
    published: [Published; 2],
}

#[derive(Default)]
pub(super) struct Published {
    pub targets: BTreeSet<Uri>,
    tag: Option<String>,
    /// The lab's own subscription, whose NOTIFYs confirm the targets.
    pub subscription: Option<Dialog>,
}

impl LoginState {
    pub fn published(&mut self, kind: PresenceKind) -> &mut Published {
        &mut self.published[kind as usize]
    }

    pub fn register(&self, login: &Login, contact: &str, seconds: u32) -> Message {
        let mut request = login.register(contact, seconds);
        if let Some(earlier) = &self.latest_register {
            request.set_header("Call-ID", earlier.call_id().unwrap_or_default());
            let next = earlier.cseq().map_or(1, |cseq| cseq.number.saturating_add(1));
            request.set_header("CSeq", format_args!("{next} REGISTER"));
        }
        request
    }

    /// A client's PUBLISH of exactly these groups or aliases.
    pub fn publish(&self, login: &Login, kind: PresenceKind, targets: &BTreeSet<Uri>) -> Message {
        let targets: Vec<&str> = targets.iter().map(Uri::as_str).collect();
        login.publish_all(kind, &targets, self.published[kind as usize].tag.as_deref())
    }

    /// Takes in a request that the system has accepted with `response`.
    pub fn learn(&mut self, side: Side, request: &Message, response: &Message) {
        let is_ending = login::is_ending(request);
        let event = request.header("Event").map(|event| HeaderValue::parse(&event).main).unwrap_or_default();
        let tag = response.header("SIP-ETag").map(|tag| tag.into_owned());
        match request.method() {
            Some(Method::Register) => {
                let granted = login::lifetime(response).unwrap_or(u64::MAX).min(REGISTRATION_SECONDS.into());
                self.refresh = (!is_ending).then(|| Instant::now() + Duration::from_secs(granted / 2));
                self.latest_register = Some(request.clone());
            }
            Some(Method::Publish) if event == AUTHORISATION_EVENT => {
                self.authorisation = (!is_ending).then(|| tag.unwrap_or_default());
            }
            Some(Method::Publish) if event == PRESENCE_EVENT && side == Side::Client => {
                self.learn_client_publication(request, tag.filter(|_| !is_ending), is_ending);
            }
            Some(Method::Publish) if event == PRESENCE_EVENT => self.learn_owner_publication(request, is_ending),
            _ => {}
        }
    }

    fn learn_client_publication(&mut self, request: &Message, tag: Option<String>, is_ending: bool) {
        let presence = login::presence_in(&Body::of(request));
        let earlier_tag = request.header("SIP-If-Match");
        let is_named =
            |published: &Published| published.tag.is_some() && published.tag.as_deref() == earlier_tag.as_deref();
        let kind = self.published.iter().position(is_named).or(presence.as_ref().map(|it| it.kind as usize));
        let Some(published) = kind.map(|kind| &mut self.published[kind]) else { return };
        published.tag = tag;
        match presence {
            _ if is_ending => published.targets.clear(),
            Some(presence) => published.targets = login::listed_in(&presence).into_keys().collect(),
            None => {}
        }
    }

    fn learn_owner_publication(&mut self, request: &Message, is_ending: bool) {
        let Some(presence) = login::presence_in(&Body::of(request)) else { return };
        let Ok(target) = Uri::parse(&presence.entity) else { return };
        let targets = &mut self.published(presence.kind).targets;
        if is_ending || presence.tuples.iter().all(|tuple| tuple.entries.is_empty()) {
            targets.remove(&target);
        } else {
            targets.insert(target);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testbed::{System, Testbed};
    use crate::wire::sip::Status;

    #[test]
    fn each_publication_names_the_one_before_until_it_is_ended() {
        let testbed = Testbed::built_in(System::Server);
        let login = Login::new(&testbed, Side::Client, testbed.cast.user_named("sender").unwrap());
        let team = BTreeSet::from([testbed.cast.group_named("team").unwrap().id.clone()]);
        let mut state = LoginState::default();
        for (targets, earlier_tag) in [(&team, None), (&BTreeSet::new(), Some("tag")), (&team, None)] {
            let request = state.publish(&login, PresenceKind::Affiliation, targets);
            assert_eq!(request.header("SIP-If-Match").as_deref(), earlier_tag);
            let accepted = Message::response_to(&request, Status::OK).with_header("SIP-ETag", "tag");
            state.learn(Side::Client, &request, &accepted);
            assert_eq!(state.published(PresenceKind::Affiliation).targets, *targets);
            assert!(state.published(PresenceKind::FunctionalAlias).targets.is_empty());
        }
    }
}
