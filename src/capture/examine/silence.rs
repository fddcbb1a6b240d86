//! What should have been sent, and was not. Silence counts only where the capture would have shown the message.

use std::net::SocketAddr;
use std::time::Duration;

use super::Examiner;
use super::bind::Bound;
use crate::capture::hop::{Edge, Hop, TRANSACTION_TIME, onward, same_node};
use crate::capture::kind::{Kind, Shape};
use crate::capture::losses::Silence;
use crate::capture::rules::{Need, Whom};
use crate::judge::Mismatch;
use crate::testbed::{Role, System};
use crate::wire::sip::{Method, Uri};

impl<'a> Examiner<'a> {
    fn member(&self, name: &str) -> Option<&'a Uri> {
        self.testbed?.cast.members().find(|(member, _, absent)| *member == name && !absent).map(|(_, id, _)| id)
    }

    /// How long a message may take to come.
    pub(super) fn patience(&self) -> Duration {
        self.testbed.map_or(TRANSACTION_TIME, |testbed| testbed.timeout)
    }

    /// Whether the request is for this member of the testbed's cast.
    pub(super) fn is_for(&self, at: usize, member: &str) -> bool {
        self.member(member).is_some_and(|id| self.hops[at].facts.target() == Some(id))
    }

    pub(super) fn reaches(&self, hop: &Hop, user: &str) -> bool {
        self.member(user).is_some_and(|id| hop.addressee(self.testbed.map(|testbed| &testbed.cast)) == Some(id))
    }

    pub(super) fn examine_silence(
        &self,
        bound: &Bound<'a>,
        claim: usize,
        edge: Edge,
        kind: &Kind,
        whom: &Whom,
    ) -> Option<()> {
        let (at, rule) = (bound.hops[0]?, bound.rule);
        let first = &self.hops[at];
        let (role, node, peer) = first.end(rule.is_sent);
        let needed = rule.pattern.iter().zip(&bound.hops).filter(|(slot, _)| slot.need == Need::Present);
        let times = needed.filter_map(|(_, at)| Some(self.hops[(*at)?].at.time));
        let since = times.chain(rule.pattern[0].transfer.and(first.transfer).map(|(_, at)| at.time)).max()?;
        let until = since.saturating_add(self.patience());
        // The caller gave up only after the time had run out.
        let is_abandoned =
            self.hops.iter().any(|it| it.is(Method::Cancel) && it.ties.request == Some(at) && it.at.time >= until);
        let has_come = (at + 1..self.hops.len()).any(|other| {
            let hop = &self.hops[other];
            let is_final = hop.status.is_none_or(|status| status >= 200 && !(status == 487 && is_abandoned));
            let is_for_them = if let Whom::Member { user, .. } = whom { self.reaches(hop, user) } else { true };
            hop.kind.shape == kind.shape
                && hop.sender == role
                && (!kind.topic.is_report() || hop.kind.topic.form == kind.topic.form)
                && edge.follow(self.hops, other) == Some(at)
                && is_final
                && is_for_them
        });
        if let Whom::Member { group, .. } = whom {
            self.is_for(at, group).then_some(())?;
        }
        if has_come {
            self.uphold(claim, at, true);
            return Some(());
        }
        // It may yet come.
        if self.ledger.borrow_mut().defer() {
            return None;
        }
        let node = node?;
        // Whether the duty stands even if the request was refused in the end.
        let stands = match whom {
            Whom::Anyone => true,
            Whom::Member { .. } => is_abandoned || self.is_ringing(at, until),
            _ => is_abandoned,
        };
        self.is_owed(bound, kind, until, stands).then_some(())?;
        let silence = Silence { node, since, until };
        let is_in_view = match whom {
            Whom::Peer => true,
            Whom::Controlling => self.parties.is_split(node),
            _ if kind.shape == Shape::Request(Method::Invite) && self.parties.pre_establishes(node) => false,
            // Within one server the target's own rules may stop it, and only a testbed tells them.
            Whom::Target
                if rule.system == System::Server && self.testbed?.cast.user(first.facts.target()?).is_none() =>
            {
                false
            }
            Whom::Target if self.shows_the_way_back(at) => true,
            Whom::Target => self.parties.is_online(first.facts.target()?, silence),
            Whom::Anyone => self.parties.is_online(&first.caller(&self.testbed?.cast)?.id, silence),
            Whom::Member { user, .. } => self.parties.is_online(self.member(user)?, silence),
        };
        is_in_view.then_some(())?;
        let for_whom = if let Whom::Member { user, .. } = whom { format!(" for {user}") } else { String::new() };
        let peer = peer.filter(|_| matches!(whom, Whom::Peer));
        self.conclude_silence(claim, at, rule.is_sent, silence, peer, format!("{kind}{for_whom}"));
        Some(())
    }

    /// Blames a party for not sending `awaited` to a peer, or to anyone, if the capture would have shown that.
    pub(super) fn conclude_silence(
        &self,
        claim: usize,
        at: usize,
        by_sender: bool,
        silence: Silence,
        peer: Option<SocketAddr>,
        awaited: String,
    ) {
        let first = &self.hops[at].kind;
        let doubt = if self.losses.may_explain(silence) {
            "packets were lost"
        } else if self.parties.last_heard(silence.node, peer) < silence.until {
            "the capture shows too little of what came after"
        } else {
            let message = format!("no {awaited} followed the {first}");
            let mismatch = Mismatch { message, expected: awaited, received: "nothing".into(), span: None };
            return self.blame_silence(claim, at, &mismatch, by_sender, silence);
        };
        self.leave_open(claim, at, by_sender, format!("no {awaited} is seen after the {first}, but {doubt}"));
    }

    /// Whether the request had been passed on to someone, and still had no answer at that time.
    fn is_ringing(&self, at: usize, time: Duration) -> bool {
        onward(self.hops, at).next().is_some()
            && Edge::Reply.follow(self.hops, at).is_none_or(|reply| self.hops[reply].at.time >= time)
    }

    /// Whether a controlling function was seen sending to the very function from which a report's target had come.
    fn shows_the_way_back(&self, at: usize) -> bool {
        let report = &self.hops[at];
        let original = report.ties.about.filter(|_| report.receiver == Role::Controlling);
        original.is_some_and(|original| {
            let (target, first) = (report.facts.target(), &self.hops[original]);
            first.receiver == Role::Controlling
                && target.is_some()
                && first.facts.calling_user.as_ref() == target
                && onward(self.hops, original).any(|relay| same_node(self.hops[relay].to, first.from))
        })
    }

    /// Whether nothing that the story shows releases the system from sending it.
    fn is_owed(&self, bound: &Bound<'a>, kind: &Kind, until: Duration, outlasts_refusal: bool) -> bool {
        let Some(at) = bound.hops[0] else { return false };
        if matches!(kind.shape, Shape::Response | Shape::InDialog(Method::Ack)) {
            return true;
        }
        let reply = Edge::Reply.follow(self.hops, at).map(|reply| &self.hops[reply]);
        let is_taken = bound.rule.is_sent || outlasts_refusal || reply.is_none_or(Hop::accepts);
        let is_released = matches!(kind.shape, Shape::InDialog(_))
            && self
                .hops
                .iter()
                .enumerate()
                .any(|(other, hop)| other != at && hop.is(Method::Bye) && hop.at.time < until);
        let is_other_leg = |other: usize| {
            let hop = &self.hops[other];
            let is_accepted =
                Edge::Reply.follow(self.hops, other).is_some_and(|reply| reply < at && self.hops[reply].accepts());
            hop.is_initial() && hop.is(Method::Invite) && hop.call != self.hops[at].call && is_accepted
        };
        // What comes in one dialog can be passed on only if there is another.
        if !bound.rule.is_sent
            && !self.hops[at].is_initial()
            && self.hops[at].kind == *kind
            && !(0..at).any(is_other_leg)
        {
            return false;
        }
        let traits = self.rules.traits.0.iter().enumerate().filter(|(_, it)| it.is_of_the_cast());
        let is_unusual = traits.into_iter().any(|(index, _)| {
            self.reading(at, index)
                .is_some_and(|it| it != 0 && !bound.rule.pattern[0].conditions.contains(&(index, it)))
        });
        is_taken
            && !is_released
            && (bound.rule.is_sent || !is_unusual)
            && self.hops[at].faults.iter().all(|fault| fault.advisory)
    }
}
