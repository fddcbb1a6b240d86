//! A re-INVITE that upgrades a one-to-one communication to an emergency, or cancels that.

use std::sync::Arc;

use super::anchor;
use super::communication::Communication;
use super::priority::{Indicators, PriorityLevel, is_authorised};
use crate::net::sync::lock;
use crate::reference::leg::Leg;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::Right;
use crate::wire::mime::MediaType;
use crate::wire::sdp::Sdp;
use crate::wire::sip::{Message, Method, Status, Uri};
use crate::wire::xml::InfoElement;

const UNUSABLE_MEDIA: Refusal = Refusal::new(Status::NOT_ACCEPTABLE_HERE);

/// A re-INVITE that has passed its checks, and now needs the other user's answer.
#[derive(Clone)]
pub struct PriorityChange {
    pub request: Arc<Request>,
    user: Uri,
    /// The state that the other user is told of.
    onward: Indicators,
    /// What an INFO must tell the user, whose request about the alert was refused.
    correction: Option<Indicators>,
}

impl PriorityChange {
    fn is_upgrade(&self) -> bool {
        self.onward.emergency == Some(true)
    }
}

impl Communication {
    /// Gives `None` for a re-INVITE that changes nothing. `media` is the SDP with which `user` joined.
    pub fn check_reinvite(
        &self,
        request: &Arc<Request>,
        user: &Uri,
        media: &Sdp,
    ) -> Result<Option<PriorityChange>, Refusal> {
        let asked = Indicators::of(request);
        let keeps_media = anchor::sdp_in(&request.body).is_none_or(|offer| {
            anchor::is_usable(&self.controlling, self.subservice, &offer) && anchor::is_same_end(&offer, media)
        });
        let is_one_to_one = self.group.is_none() && self.subservice.has_priorities();
        match asked.emergency {
            Some(true) if is_one_to_one => self.upgrade(request, user, keeps_media).map(Some),
            _ if !keeps_media => Err(UNUSABLE_MEDIA),
            Some(false) if is_one_to_one => self.cancellation(request, user).map(Some),
            None if asked.peril.is_none() => Ok(None),
            _ => asked.validate(&self.controlling).and(Err(Refusal::FORBIDDEN)),
        }
    }

    /// Clause 6.3.7.1.19, steps 1 to 5.
    fn upgrade(&self, request: &Arc<Request>, user: &Uri, keeps_media: bool) -> Result<PriorityChange, Refusal> {
        let (controlling, asked) = (&self.controlling, Indicators::of(request));
        let clause = controlling.clause("6.3.7.1.19");
        clause.refuse_if("1", !keeps_media, UNUSABLE_MEDIA)?;
        clause.step("2", || asked.validate(controlling))?;
        let may_upgrade = is_authorised(controlling, user, Right::Emergency);
        clause.refuse_if("3", !may_upgrade, Indicators::emergency_refusal())?;
        let mut states = lock(&self.private_states);
        let may_claim =
            if states.in_emergency.contains(user) { clause.runs("4.b") } else { may_upgrade && clause.runs("4.a") };
        let is_claimed = PriorityLevel::Emergency.is_claimed_by(request, &controlling.testbed.priorities);
        clause.refuse_if("4", is_claimed && !may_claim, Refusal::FORBIDDEN)?;
        let wants_alert = asked.alert == Some(true);
        let alerts = wants_alert && is_authorised(controlling, user, Right::Alert);
        states.in_emergency.insert(user.clone());
        states.alerting.extend(alerts.then(|| user.clone()));
        let onward = Indicators { emergency: Some(true), peril: None, alert: Some(alerts) };
        let correction = (wants_alert && !alerts).then_some(onward);
        Ok(PriorityChange { request: request.clone(), user: user.clone(), onward, correction })
    }

    /// Clause 6.3.7.1.20, steps 1 to 5.
    fn cancellation(&self, request: &Arc<Request>, user: &Uri) -> Result<PriorityChange, Refusal> {
        let (controlling, asked) = (&self.controlling, Indicators::of(request));
        let clause = controlling.clause("6.3.7.1.20");
        clause.step("1", || asked.validate(controlling))?;
        let wants_alert_ended = asked.alert == Some(false);
        let alert_stays = wants_alert_ended && !is_authorised(controlling, user, Right::CancelAlert);
        let standing = Indicators { emergency: Some(true), peril: None, alert: alert_stays.then_some(true) };
        let may_cancel = is_authorised(controlling, user, Right::CancelEmergency);
        clause.refuse_if("2", !may_cancel, Refusal::FORBIDDEN.with_info(&standing.to_info()))?;
        let is_claimed = PriorityLevel::Emergency.is_claimed_by(request, &controlling.testbed.priorities);
        clause.refuse_if("4", is_claimed, Refusal::FORBIDDEN)?;
        let mut states = lock(&self.private_states);
        states.in_emergency.clear();
        let originator = request.info_uri(InfoElement::OriginatedBy).unwrap_or_else(|| user.clone());
        let ends_alert = wants_alert_ended && !alert_stays && states.alerting.remove(&originator);
        let onward = Indicators { emergency: Some(false), peril: None, alert: ends_alert.then_some(false) };
        let correction = alert_stays.then_some(Indicators { emergency: None, ..standing });
        Ok(PriorityChange { request: request.clone(), user: user.clone(), onward, correction })
    }

    /// Clauses 6.3.7.1.21 and 6.3.7.1.22: the re-INVITE for `peer`, who is at the far end of `leg`.
    pub fn onward_reinvite(&self, change: &PriorityChange, peer: &Uri, leg: &Leg) -> Message {
        let priorities = &self.controlling.testbed.priorities;
        let mut request = leg.dialog().request(Method::Invite);
        self.controlling.assert_identity(&mut request, &change.request);
        let priority = if change.is_upgrade() { &priorities.emergency } else { &priorities.normal };
        request.add_header("Resource-Priority", priority);
        let mut info = change.request.info.clone().unwrap_or_default();
        info.set(InfoElement::RequestUri, peer);
        info.set(InfoElement::CallingUserId, &change.user);
        change.onward.put_in(&mut info);
        let copied: &[MediaType] = if change.onward.alert == Some(true) { &[MediaType::Location] } else { &[] };
        let mut body = leg.current_media();
        body.parts.extend(change.request.onward_body(&info, copied).parts);
        body.put_on(&mut request);
        request
    }

    /// The steps of both clauses that follow the other user's 200.
    pub fn confirm(&self, change: &PriorityChange, accepted: &Message, leg: &mut Leg) {
        let clause = self.controlling.clause(if change.is_upgrade() { "6.3.7.1.19" } else { "6.3.7.1.20" });
        if !clause.runs("on-2xx.3") {
            return change.request.reply(Status::TEMPORARILY_UNAVAILABLE);
        }
        let mut response = self.acceptance(&change.request, accepted, leg.current_media());
        let correction = change.correction.filter(|_| clause.runs("on-2xx.2"));
        if correction.is_some() {
            self.announce_info(&mut response);
        }
        leg.accept_reinvite(&change.request, response);
        if let Some(state) = correction.filter(|_| clause.runs("on-ack")) {
            self.send_info_after_ack(&change.request, leg.dialog(), state);
        }
    }
}
