//! Whether a request got the answer that it had to get.

use super::Examiner;
use super::bind::Bound;
use crate::capture::hop::{Edge, onward};
use crate::capture::rules::{Anchored, Refusal, Rule, Source};
use crate::judge::{Mismatch, Outcome, Severity};
use crate::lab::{Right, System};
use crate::suite::steps::Answer;
use crate::wire::sip::{Message, Warning};

/// Answers that SIP itself may give to any request, before or instead of the MCData procedure.
fn is_of_sip_itself(status: u16) -> bool {
    matches!(status, 401 | 407 | 408 | 413 | 420..=423 | 480 | 482 | 483 | 486 | 487 | 491 | 500 | 502..=504 | 513)
}

fn listed(alternatives: &[Answer]) -> String {
    alternatives.iter().map(Answer::to_string).collect::<Vec<_>>().join(" or ")
}

impl<'a> Examiner<'a> {
    fn reply(&self, at: usize) -> Option<(usize, u16, &'a Message)> {
        let reply = Edge::Reply.follow(self.hops, at)?;
        Some((reply, self.hops[reply].status?, self.hops[reply].subject.message()?))
    }

    /// Judges the refusal of a request that `system` received, and gives whether it had to be refused.
    pub(super) fn examine_refusal(&self, rules: &'a Anchored, at: usize, system: System) -> bool {
        // The state of a dialog is known only until something has changed it.
        let hop = &self.hops[at];
        let is_changed = !hop.is_initial()
            && self.hops[..at].iter().any(|it| it.kind == hop.kind && it.is(crate::wire::sip::Method::Invite));
        let due: Vec<_> = (rules.visible_refusals(system).filter(|_| !is_changed))
            .filter_map(|(rule, refusal)| Some((self.bind(rule, at, true)?, refusal)))
            .collect();
        let passed_on = onward(self.hops, at).next();
        for claim in due.iter().filter_map(|(_, refusal)| refusal.stops) {
            let Some(onward) = passed_on else { break };
            let message = format!("the {} in frame {} had to be refused, and was passed on", hop.kind, hop.at.frame);
            let mismatch = Mismatch {
                message,
                expected: "nothing".into(),
                received: self.hops[onward].kind.to_string(),
                span: None,
            };
            self.blame(claim, onward, &mismatch, Severity::Fail);
        }
        let Some((reply, status, answer)) = self.reply(at) else { return !due.is_empty() };
        let fits = |refusal: &Refusal| refusal.alternatives.iter().any(|alternative| alternative.fits(answer));
        if due.is_empty() {
            if status >= 300 && passed_on.is_none() && !is_changed {
                self.examine_unforced(rules, at, system, reply, answer);
            }
            return false;
        }
        let fitting: Vec<_> = due.iter().filter(|(_, refusal)| fits(refusal)).collect();
        let faultless = fitting.iter().filter(|(bound, _)| self.rows_hold(bound)).count();
        let is_excused =
            status >= 300 && faultless == 0 && (is_of_sip_itself(status) || self.is_explained(rules, at, answer));
        for (bound, refusal) in &due {
            let Some(claim) = refusal.claim.filter(|_| !is_excused) else { continue };
            // Refusals may have different reasons, of which one is enough. A redirection has only one.
            if fits(refusal) && (faultless == 0 || status == 300 || self.rows_hold(bound)) {
                match refusal.alternatives.iter().find_map(|it| it.other_wording(answer).filter(|_| it.fits(answer))) {
                    Some(note) => self.remark(claim, reply, note),
                    None => self.uphold(claim, reply, true),
                }
                self.hold_rows(bound);
            } else if fitting.is_empty() || status < 300 {
                self.blame(claim, reply, &Answer::mismatch(&listed(&refusal.alternatives), answer), Severity::Fail);
            }
        }
        true
    }

    fn rows_hold(&self, bound: &Bound<'a>) -> bool {
        self.outcomes(bound, |_| true).all(|(_, outcome)| !matches!(outcome, Outcome::Broken(_)))
    }

    /// Whether this very answer is that of the rule. One that asks for no warning code stands for no other's.
    fn gives(&self, bound: &Bound<'a>, refusal: &Refusal, answer: &Message) -> bool {
        let has_code = answer.warnings().iter().any(|warning| Warning::mcdata_code(warning).is_some());
        let names_code = bound.rule.rows.iter().any(|row| row.check.expectation().field.to_string() == "warning code");
        let is_precise = |it: &Answer| {
            names_code || it.warning.code().is_some() || (!has_code && it.statuses.start() == it.statuses.end())
        };
        refusal.alternatives.iter().any(|it| it.fits(answer) && is_precise(it)) && self.rows_hold(bound)
    }

    /// The rule, with only the request and its answer filled in.
    fn loosely(&self, rule: &'a Rule, at: usize) -> Bound<'a> {
        let mut hops = vec![None; rule.pattern.len()];
        (hops[0], hops[rule.subject]) = (Some(at), Edge::Reply.follow(self.hops, at));
        Bound { rule, hops }
    }

    /// Whether a reason that the capture cannot rule out leads to this answer, at any function on the way.
    fn is_explained(&self, rules: &'a Anchored, at: usize, answer: &Message) -> bool {
        rules.refusals().any(|(rule, refusal)| {
            let may_hold = |&(index, wanted): &(usize, u32)| {
                let is_prepared = matches!(self.rules.traits.0[index].source, Source::Prepared(_));
                is_prepared || self.reading(at, index).is_none_or(|reading| reading == wanted)
            };
            let is_certain = refusal.is_visible && self.bind(rule, at, true).is_some();
            !is_certain
                && rule.pattern[0].conditions.iter().all(may_hold)
                && self.gives(&self.loosely(rule, at), refusal, answer)
        })
    }

    /// A refusal that nothing in the capture called for is wrong only if it gives a reason that the testbed rules out.
    fn examine_unforced(&self, rules: &'a Anchored, at: usize, system: System, reply: usize, answer: &Message) {
        let traits = &self.rules.traits.0;
        let own = rules.visible_refusals(system);
        if self.hops[reply].status == Some(300) {
            let redirections = own.filter(|(_, refusal)| refusal.alternatives.iter().any(|it| it.fits(answer)));
            return redirections.for_each(|(rule, _)| self.hold_rows(&self.loosely(rule, at)));
        }
        let is_restricted = (0..traits.len())
            .any(|index| matches!(traits[index].source, Source::Denied(_)) && self.reading(at, index) != Some(0));
        // A session may also be refused for the user who is invited to it (clause 11.1, step 9).
        let target = self.testbed.zip(self.hops[at].facts.target()).and_then(|(testbed, id)| testbed.cast.user(id));
        let is_restricted = is_restricted || target.is_some_and(|user| !user.may(Right::Transmit));
        let has_code = answer.warnings().iter().any(|warning| warning.mcdata_code().is_some());
        if !has_code || is_restricted || !self.hops[at].faults.is_empty() || self.is_explained(rules, at, answer) {
            return;
        }
        for (rule, refusal) in own {
            let is_ruled_out = rule.pattern[0].conditions.iter().any(|&(index, wanted)| {
                traits[index].is_provisioned() && wanted != 0 && self.reading(at, index) == Some(0)
            });
            let Some(claim) =
                refusal.claim.filter(|_| is_ruled_out && self.gives(&self.loosely(rule, at), refusal, answer))
            else {
                continue;
            };
            let mut mismatch = Answer::mismatch("no such refusal", answer);
            mismatch.message =
                format!("the answer is {}, and by the testbed that reason does not hold", mismatch.received);
            self.blame(claim, reply, &mismatch, Severity::Fail);
        }
    }

    /// An answer that takes the request, or passes back another's refusal. Whether to take it is the receiver's affair.
    pub(super) fn examine_answer(
        &self,
        bound: &Bound<'a>,
        at: usize,
        claim: Option<usize>,
        alternatives: &[Answer],
        is_passed_back: bool,
    ) {
        let Some((reply, status, answer)) = self.reply(at) else { return };
        let further = Edge::Onward.follow(self.hops, at).and_then(|onward| self.reply(onward));
        let applies = match further {
            _ if !is_passed_back => self.hops[reply].accepts(),
            Some((further, ..)) => further < reply && onward(self.hops, at).count() == 1 && status != 487,
            None => false,
        };
        if !applies {
            return;
        }
        let fits = alternatives.is_empty() || alternatives.iter().any(|it| it.fits(answer));
        // Only a participating function takes its own acceptance from the next hop.
        let may_repeat = is_passed_back || bound.rule.system == System::Participating;
        let is_the_same = may_repeat && further.is_some_and(|(_, further, _)| further == status);
        let wants_a_warning = alternatives.iter().all(|it| it.warning.code().is_some());
        match claim {
            Some(claim) if fits => self.uphold(claim, reply, true),
            Some(claim) if !is_the_same || wants_a_warning => {
                self.blame(claim, reply, &Answer::mismatch(&listed(alternatives), answer), Severity::Fail)
            }
            _ => {}
        }
        self.hold_rows(bound);
    }
}
