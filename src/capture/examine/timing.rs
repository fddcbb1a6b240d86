//! What must happen in a dialog by a certain time, or not before it.

use std::time::Duration;

use super::Examiner;
use crate::capture::hop::{Edge, Hop};
use crate::capture::kind::{COMMUNICATION_STATE, SESSION_INTERVAL};
use crate::capture::losses::Silence;
use crate::capture::rules::Rule;
use crate::judge::Mismatch;
use crate::wire::sip::Method;

/// No function gives up on an announced request sooner than SIP would first send that again.
const SHORTEST_WAIT: Duration = Duration::from_millis(500);

impl Examiner<'_> {
    fn ack_of(&self, invite: usize) -> Option<usize> {
        self.hops.iter().position(|hop| hop.is(Method::Ack) && hop.ties.request == Some(invite))
    }

    pub(super) fn examine_wait_for_ack(&self, at: usize, claim: usize, method: &Method) -> Option<()> {
        let invite = &self.hops[at];
        let is_it = |hop: &Hop| hop.method() == Some(method) && hop.ties.cause == Some(at) && hop.call == invite.call;
        let (request, ack) = (self.hops.iter().position(is_it)?, self.ack_of(at)?);
        let wait = Silence { node: invite.to?, since: invite.at.time, until: self.hops[request].at.time };
        if ack < request {
            self.uphold(claim, request, true);
        } else if !self.losses.may_explain(wait) {
            let message = format!("the {} came before the ACK in frame {}", method.as_str(), self.hops[ack].at.frame);
            self.forbid(claim, request, message);
        }
        Some(())
    }

    pub(super) fn examine_wait_for_news(&self, at: usize, claim: usize, method: &Method) -> Option<()> {
        let invite = Edge::Onward.follow(self.hops, at)?;
        let (answer, ack) = (Edge::Reply.follow(self.hops, invite)?, self.ack_of(invite)?);
        let outcome = self.hops.iter().position(|hop| hop.is_reinvite() && hop.ties.cause == Some(at))?;
        let (told, since) = (&self.hops[outcome], self.hops[answer].at.time);
        let in_dialog = || self.hops[..outcome].iter().filter(|hop| hop.ties.opener == Some(invite));
        if in_dialog().any(|hop| hop.method() == Some(method)) {
            self.uphold(claim, outcome, true);
            return Some(());
        }
        // A function may give up on the session or on the wait, and then has to tell its client.
        let has_given_up = in_dialog().any(|hop| hop.is(Method::Bye))
            || COMMUNICATION_STATE.first(&told.subject).is_some_and(|state| state.text() != "establish-success")
            || told.at.time.saturating_sub(since) >= SHORTEST_WAIT;
        let wait = Silence { node: told.from?, since, until: told.at.time };
        if answer < outcome && !has_given_up && !self.losses.may_explain(wait) {
            let frame = self.hops[ack].at.frame;
            let message =
                format!("the re-INVITE did not wait for an {} in the dialog of frame {frame}", method.as_str());
            self.forbid(claim, outcome, message);
        }
        Some(())
    }

    /// Only the first interval is judged.
    pub(super) fn examine_session_timer(&self, rule: &Rule, at: usize, claim: usize, is_deadline: bool) -> Option<()> {
        let (invite, answer) = (&self.hops[at], &self.hops[Edge::Reply.follow(self.hops, at)?]);
        // The ACK takes the dialog's own route, so it shows that the capture covers that route.
        self.ack_of(at).filter(|_| answer.accepts())?;
        let seconds: u32 = SESSION_INTERVAL.first(&answer.subject)?.text().parse().ok().filter(|&it| it > 0)?;
        let grace = if is_deadline { Duration::ZERO } else { self.patience() };
        let since = answer.at.time;
        let until = since.saturating_add(Duration::from_secs(seconds.into())).saturating_add(grace);
        let (role, node, peer) = invite.end(rule.is_sent);
        let next = self.hops.iter().enumerate().find(|(_, hop)| {
            let counts = hop.is_reinvite() || hop.is(Method::Update) || hop.is(Method::Bye);
            counts && hop.ties.opener == Some(at) && hop.at.time < until
        });
        let silence = Silence { node: node?, since, until };
        let message = format!("the session was neither refreshed nor ended in its interval of {seconds} s");
        match next {
            // A session that simply ends early says nothing of the timer.
            Some((next, hop)) if hop.sender == role && !hop.is(Method::Bye) => self.uphold(claim, next, true),
            Some(_) => {}
            None if self.parties.last_heard(silence.node, peer) < until => _ = self.ledger.borrow_mut().defer(),
            None if self.losses.may_explain(silence) => self.leave_open(
                claim,
                at,
                rule.is_sent,
                format!("packets were lost, so it is not known whether {message}"),
            ),
            None => {
                let mismatch =
                    Mismatch { message, expected: "a refresh or a BYE".into(), received: "nothing".into(), span: None };
                self.blame_silence(claim, at, &mismatch, rule.is_sent, silence);
            }
        }
        Some(())
    }
}
