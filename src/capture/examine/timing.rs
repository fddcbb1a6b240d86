//! What must happen in a dialog by a certain time, or not before it.

use std::time::Duration;

use super::Examiner;
use crate::capture::kind::{COMMUNICATION_STATE, SESSION_INTERVAL};
use crate::capture::losses::Silence;
use crate::capture::observed::{ObservedMessage, Relation};
use crate::capture::rules::Rule;
use crate::judge::Mismatch;
use crate::wire::sip::Method;

/// No function gives up on an announced request sooner than SIP would first send that again.
const SHORTEST_WAIT: Duration = Duration::from_millis(500);

impl Examiner<'_> {
    fn ack_of(&self, invite: usize) -> Option<usize> {
        self.messages.iter().position(|observed| observed.is(Method::Ack) && observed.links.request == Some(invite))
    }

    pub(super) fn examine_wait_for_ack(&self, at: usize, assertion: usize, method: &Method) {
        let invite = &self.messages[at];
        let is_it = |observed: &ObservedMessage| {
            observed.method() == Some(method) && observed.links.cause == Some(at) && observed.call == invite.call
        };
        let Some(request) = self.messages.iter().position(is_it) else { return };
        let (Some(ack), Some(node)) = (self.ack_of(at), invite.to) else { return };
        let wait = Silence { node, since: invite.at.time, until: self.messages[request].at.time };
        if ack < request {
            self.record_pass(assertion, request, true);
        } else if !self.losses.may_explain(wait) {
            let message =
                format!("the {} came before the ACK in frame {}", method.as_str(), self.messages[ack].at.frame);
            self.record_forbidden(assertion, request, message);
        }
    }

    pub(super) fn examine_wait_for_request(&self, at: usize, assertion: usize, method: &Method) {
        let Some(invite) = Relation::Onward.follow(self.messages, at) else { return };
        let (Some(answer), Some(ack)) = (Relation::Reply.follow(self.messages, invite), self.ack_of(invite)) else {
            return;
        };
        let is_outcome = |observed: &ObservedMessage| observed.is_reinvite() && observed.links.cause == Some(at);
        let Some(outcome) = self.messages.iter().position(is_outcome) else { return };
        let (told, since) = (&self.messages[outcome], self.messages[answer].at.time);
        let in_dialog = || self.messages[..outcome].iter().filter(|observed| observed.links.opener == Some(invite));
        if in_dialog().any(|observed| observed.method() == Some(method)) {
            self.record_pass(assertion, outcome, true);
            return;
        }
        // A function may give up on the session or on the wait, and then has to tell its client.
        let has_given_up = in_dialog().any(|observed| observed.is(Method::Bye))
            || COMMUNICATION_STATE.first(&told.view).is_some_and(|state| state.text() != "establish-success")
            || told.at.time.saturating_sub(since) >= SHORTEST_WAIT;
        let Some(node) = told.from else { return };
        let wait = Silence { node, since, until: told.at.time };
        if answer < outcome && !has_given_up && !self.losses.may_explain(wait) {
            let frame = self.messages[ack].at.frame;
            let message =
                format!("the re-INVITE did not wait for an {} in the dialog of frame {frame}", method.as_str());
            self.record_forbidden(assertion, outcome, message);
        }
    }

    /// The 2xx to an INVITE, and the session interval that it grants, in seconds.
    fn granted_interval(&self, invite: usize) -> Option<(&ObservedMessage, u32)> {
        let answer = &self.messages[Relation::Reply.follow(self.messages, invite)?];
        // The ACK takes the dialog's own route, so it shows that the capture covers that route.
        if !answer.accepts() || self.ack_of(invite).is_none() {
            return None;
        }
        let seconds = SESSION_INTERVAL.first(&answer.view)?.text().parse().ok()?;
        (seconds > 0).then_some((answer, seconds))
    }

    /// Only the first interval is judged.
    pub(super) fn examine_session_timer(&self, rule: &Rule, at: usize, assertion: usize, is_deadline: bool) {
        let Some((answer, seconds)) = self.granted_interval(at) else { return };
        let grace = if is_deadline { Duration::ZERO } else { self.max_wait() };
        let since = answer.at.time;
        let until = since.saturating_add(Duration::from_secs(seconds.into())).saturating_add(grace);
        let (role, Some(node), peer) = self.messages[at].end(rule.is_sent) else { return };
        let next = self.messages.iter().enumerate().find(|(_, observed)| {
            let counts = observed.is_reinvite() || observed.is(Method::Update) || observed.is(Method::Bye);
            counts && observed.links.opener == Some(at) && observed.at.time < until
        });
        let silence = Silence { node, since, until };
        let message = format!("the session was neither refreshed nor ended in its interval of {seconds} s");
        match next {
            // A session that simply ends early says nothing of the timer.
            Some((next, observed)) if observed.sender == role && !observed.is(Method::Bye) => {
                self.record_pass(assertion, next, true)
            }
            Some(_) => {}
            None if self.parties.last_heard(silence.node, peer) < until => _ = self.log.borrow_mut().defer(),
            None if self.losses.may_explain(silence) => self.leave_open(
                assertion,
                at,
                rule.is_sent,
                format!("packets were lost, so it is not known whether {message}"),
            ),
            None => {
                let mismatch =
                    Mismatch { message, expected: "a refresh or a BYE".into(), received: "nothing".into(), span: None };
                self.record_silence(assertion, at, &mismatch, rule.is_sent, silence);
            }
        }
    }
}
