//! What should have been sent, and was not. Silence counts only where the capture would have shown the message.

use std::net::SocketAddr;
use std::time::Duration;

use super::Examiner;
use super::bind::BoundRule;
use crate::capture::kind::{ObservedKind, Shape};
use crate::capture::losses::Silence;
use crate::capture::observed::{ObservedMessage, Relation, TRANSACTION_TIME, onward, same_node};
use crate::capture::rules::{ExpectedRecipient, Need};
use crate::judge::Mismatch;
use crate::testbed::{Role, System};
use crate::wire::sip::{Method, Uri};

impl<'a> Examiner<'a> {
    fn member(&self, name: &str) -> Option<&'a Uri> {
        self.testbed?.cast.members().find(|(member, _, absent)| *member == name && !absent).map(|(_, id, _)| id)
    }

    /// How long a message may take to come.
    pub(super) fn max_wait(&self) -> Duration {
        self.testbed.map_or(TRANSACTION_TIME, |testbed| testbed.timeout)
    }

    /// Whether the request is for this member of the testbed's cast.
    pub(super) fn is_for(&self, at: usize, member: &str) -> bool {
        self.member(member).is_some_and(|id| self.messages[at].facts.target() == Some(id))
    }

    pub(super) fn reaches(&self, observed: &ObservedMessage, user: &str) -> bool {
        self.member(user).is_some_and(|id| observed.addressee(self.testbed.map(|testbed| &testbed.cast)) == Some(id))
    }

    pub(super) fn examine_silence(
        &self,
        bound: &BoundRule<'a>,
        assertion: usize,
        relation: Relation,
        kind: &ObservedKind,
        recipient: &ExpectedRecipient,
    ) {
        let Some(at) = bound.messages[0] else { return };
        if matches!(recipient, ExpectedRecipient::Member { group, .. } if !self.is_for(at, group)) {
            return;
        }
        let rule = bound.rule;
        let (role, node, peer) = self.messages[at].end(rule.is_sent);
        let Some(since) = self.due_since(bound, at) else { return };
        let until = since.saturating_add(self.max_wait());
        // The caller gave up only after the time had run out.
        let is_abandoned =
            self.messages.iter().any(|it| it.is(Method::Cancel) && it.links.request == Some(at) && it.at.time >= until);
        let has_come = (at + 1..self.messages.len()).any(|other| {
            let observed = &self.messages[other];
            let is_final = observed.status.is_none_or(|status| status >= 200 && !(status == 487 && is_abandoned));
            let is_for_them = if let ExpectedRecipient::Member { user, .. } = recipient {
                self.reaches(observed, user)
            } else {
                true
            };
            observed.kind.shape == kind.shape
                && observed.sender == role
                && (!kind.topic.is_report() || observed.kind.topic.form == kind.topic.form)
                && relation.follow(self.messages, other) == Some(at)
                && is_final
                && is_for_them
        });
        if has_come {
            self.record_pass(assertion, at, true);
            return;
        }
        // It may yet come.
        if self.log.borrow_mut().defer() {
            return;
        }
        let Some(node) = node else { return };
        // Whether the duty stands even if the request was refused in the end.
        let outlasts_refusal = match recipient {
            ExpectedRecipient::Anyone => true,
            ExpectedRecipient::Member { .. } => is_abandoned || self.is_ringing(at, until),
            _ => is_abandoned,
        };
        let silence = Silence { node, since, until };
        if !self.is_owed(bound, kind, until, outlasts_refusal)
            || !self.would_be_captured(rule.system, at, kind, recipient, silence)
        {
            return;
        }
        let for_user =
            if let ExpectedRecipient::Member { user, .. } = recipient { format!(" for {user}") } else { String::new() };
        let peer = peer.filter(|_| matches!(recipient, ExpectedRecipient::Peer));
        self.conclude_silence(assertion, at, rule.is_sent, silence, peer, format!("{kind}{for_user}"));
    }

    /// When the last of the things happened that the rule needs before the message is due.
    fn due_since(&self, bound: &BoundRule<'a>, at: usize) -> Option<Duration> {
        let pattern = &bound.rule.pattern;
        let needed = pattern.iter().zip(&bound.messages).filter(|(slot, _)| slot.need == Need::Present);
        let times = needed.filter_map(|(_, at)| Some(self.messages[(*at)?].at.time));
        let end_of_transfer = pattern[0].transfer.and(self.messages[at].transfer).map(|(_, end)| end.time);
        times.chain(end_of_transfer).max()
    }

    /// Whether the capture would have shown the awaited message, had it been sent.
    fn would_be_captured(
        &self,
        system: System,
        at: usize,
        kind: &ObservedKind,
        recipient: &ExpectedRecipient,
        silence: Silence,
    ) -> bool {
        let request = &self.messages[at];
        let cast = self.testbed.map(|testbed| &testbed.cast);
        let target = request.facts.target();
        let caller = cast.and_then(|cast| request.caller(cast)).map(|caller| &caller.id);
        let is_target_in_cast = || cast.zip(target).is_some_and(|(cast, target)| cast.user(target).is_some());
        let is_online = |user: Option<&Uri>| user.is_some_and(|user| self.parties.is_online(user, silence));
        match recipient {
            ExpectedRecipient::Peer => true,
            ExpectedRecipient::Controlling => self.parties.is_split(silence.node),
            _ if kind.shape == Shape::Request(Method::Invite) && self.parties.pre_establishes(silence.node) => false,
            // Within one server the target's own rules may stop it, and only a testbed tells them.
            ExpectedRecipient::Target if system == System::Server && !is_target_in_cast() => false,
            ExpectedRecipient::Target => self.shows_the_way_back(at) || is_online(target),
            ExpectedRecipient::Anyone => is_online(caller),
            // A member who sends to the group need not get a copy.
            ExpectedRecipient::Member { user, .. } if self.member(user) == caller => false,
            ExpectedRecipient::Member { user, .. } => is_online(self.member(user)),
        }
    }

    /// Blames a party for not sending `awaited` to a peer, or to anyone, if the capture would have shown that.
    pub(super) fn conclude_silence(
        &self,
        assertion: usize,
        at: usize,
        by_sender: bool,
        silence: Silence,
        peer: Option<SocketAddr>,
        awaited: String,
    ) {
        let first = &self.messages[at].kind;
        let doubt = if self.losses.may_explain(silence) {
            "packets were lost"
        } else if self.parties.last_heard(silence.node, peer) < silence.until {
            "the capture shows too little of what came after"
        } else {
            let message = format!("no {awaited} followed the {first}");
            let mismatch = Mismatch { message, expected: awaited, received: "nothing".into(), span: None };
            return self.record_silence(assertion, at, &mismatch, by_sender, silence);
        };
        self.leave_open(assertion, at, by_sender, format!("no {awaited} is seen after the {first}, but {doubt}"));
    }

    /// Whether the request had been passed on to someone, and still had no answer at that time.
    fn is_ringing(&self, at: usize, time: Duration) -> bool {
        onward(self.messages, at).next().is_some()
            && Relation::Reply.follow(self.messages, at).is_none_or(|reply| self.messages[reply].at.time >= time)
    }

    /// Whether a controlling function was seen sending to the very function from which a report's target had come.
    fn shows_the_way_back(&self, at: usize) -> bool {
        let report = &self.messages[at];
        let original = report.links.about.filter(|_| report.receiver == Role::Controlling);
        original.is_some_and(|original| {
            let (target, first) = (report.facts.target(), &self.messages[original]);
            first.receiver == Role::Controlling
                && target.is_some()
                && first.facts.calling_user.as_ref() == target
                && onward(self.messages, original).any(|relay| same_node(self.messages[relay].to, first.from))
        })
    }

    /// Whether nothing that the call flow shows releases the system from sending it.
    fn is_owed(&self, bound: &BoundRule<'a>, kind: &ObservedKind, until: Duration, outlasts_refusal: bool) -> bool {
        let Some(at) = bound.messages[0] else { return false };
        if matches!(kind.shape, Shape::Response | Shape::InDialog(Method::Ack)) {
            return true;
        }
        let reply = Relation::Reply.follow(self.messages, at).map(|reply| &self.messages[reply]);
        let is_taken = bound.rule.is_sent || outlasts_refusal || reply.is_none_or(ObservedMessage::accepts);
        let is_released = matches!(kind.shape, Shape::InDialog(_))
            && self
                .messages
                .iter()
                .enumerate()
                .any(|(other, observed)| other != at && observed.is(Method::Bye) && observed.at.time < until);
        let is_other_leg = |other: usize| {
            let observed = &self.messages[other];
            let is_accepted = Relation::Reply
                .follow(self.messages, other)
                .is_some_and(|reply| reply < at && self.messages[reply].accepts());
            observed.is_initial()
                && observed.is(Method::Invite)
                && observed.call != self.messages[at].call
                && is_accepted
        };
        // What comes in one dialog can be passed on only if there is another.
        if !bound.rule.is_sent
            && !self.messages[at].is_initial()
            && self.messages[at].kind == *kind
            && !(0..at).any(is_other_leg)
        {
            return false;
        }
        let discriminators = self.rules.discriminators.0.iter().enumerate().filter(|(_, it)| it.is_of_the_cast());
        let is_unusual = discriminators.into_iter().any(|(index, _)| {
            self.reading(at, index)
                .is_some_and(|it| it != 0 && !bound.rule.pattern[0].conditions.contains(&(index, it)))
        });
        is_taken
            && !is_released
            && (bound.rule.is_sent || !is_unusual)
            && self.messages[at].faults.iter().all(|fault| fault.advisory)
    }
}
