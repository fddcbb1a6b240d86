//! Whether a request that had to be refused was, and whether one that was refused gave a reason that can hold.

use super::Examiner;
use super::answers::listed;
use super::bind::BoundRule;
use crate::capture::kind::{DISPOSITION_REQUEST, Form};
use crate::capture::observed::{ObservedMessage, Relation, TRANSACTION_TIME, onward};
use crate::capture::rules::{ExpectedRecipient, Refusal, Rule, RuleIndex, RuleKind, Source};
use crate::judge::{Excuse, Mismatch, Outcome};
use crate::report::model::Severity;
use crate::spec::steps::Answer;
use crate::testbed::{Right, System};
use crate::wire::sip::{Message, Method, Warning};

const UNAVAILABLE: u16 = 480;

/// A refusal that is certain to apply.
type Due<'a> = (BoundRule<'a>, &'a Refusal);

impl<'a> Examiner<'a> {
    /// Judges the refusal of a request that `system` received, and gives whether it had to be refused.
    pub(super) fn examine_refusal(&self, rules: &'a RuleIndex, at: usize, system: System) -> bool {
        // The state of a dialog is known only until something has changed it.
        let observed = &self.messages[at];
        let is_changed = observed.is_reinvite() && self.messages[..at].iter().any(|it| it.kind == observed.kind);
        let due: Vec<_> = (rules.visible_refusals(system).filter(|_| !is_changed))
            .filter_map(|(rule, refusal)| Some((self.bind(rule, at, true)?, refusal)))
            .collect();
        let passed_on = onward(self.messages, at).next();
        for assertion in due.iter().filter_map(|(_, refusal)| refusal.stops) {
            let Some(onward) = passed_on else { break };
            let message =
                format!("the {} in frame {} had to be refused, and was passed on", observed.kind, observed.at.frame);
            let mismatch = Mismatch {
                message,
                expected: "nothing".into(),
                received: self.messages[onward].kind.to_string(),
                span: None,
            };
            self.record_mismatch(assertion, onward, &mismatch, Severity::Fail);
        }
        let Some((reply, status, answer)) = self.reply(at) else { return !due.is_empty() };
        let fits = |refusal: &Refusal| refusal.alternatives.iter().any(|alternative| alternative.fits(answer));
        if due.is_empty() {
            if status >= 300 && passed_on.is_none() && !is_changed {
                self.examine_unforced(rules, at, system, reply, answer);
            }
            return false;
        }
        let fitting: Vec<_> = due.iter().filter(|(_, it)| fits(it) && !self.is_looser(it, &due)).collect();
        let faultless = fitting.iter().filter(|(bound, _)| self.rows_hold(bound)).count();
        let has_other_reason =
            || self.is_explained(rules, at, answer, &due) && !self.is_implied(rules, at, answer, &due);
        let is_of_sip =
            Excuse::in_capture(status).is_some() && !(status == UNAVAILABLE && self.is_asked_directly(at, system));
        let is_excused = status >= 300 && faultless == 0 && (is_of_sip || has_other_reason());
        for (bound, refusal) in &due {
            let Some(assertion) = refusal.assertion.filter(|_| !is_excused) else { continue };
            // Refusals may have different reasons, of which one is enough. A redirection has only one.
            if fits(refusal) && (faultless == 0 || status == 300 || self.rows_hold(bound)) {
                match refusal.alternatives.iter().find_map(|it| it.other_wording(answer).filter(|_| it.fits(answer))) {
                    Some(note) => self.record_note(assertion, reply, note),
                    None => self.record_pass(assertion, reply, true),
                }
                self.check_rows(bound);
                if let Some((assertion, statuses)) = &refusal.or_delivers
                    && statuses.contains(&status)
                    && !is_of_sip
                {
                    self.examine_silence(
                        bound,
                        *assertion,
                        Relation::Cause,
                        &observed.kind,
                        &ExpectedRecipient::Anyone,
                    );
                }
            } else if fitting.is_empty() || status < 300 {
                self.record_mismatch(
                    assertion,
                    reply,
                    &Answer::mismatch(&listed(&refusal.alternatives), answer),
                    Severity::Fail,
                );
            }
        }
        true
    }

    /// Whether the request reached one function under test, with no proxy or further function that may have answered.
    fn is_asked_directly(&self, at: usize, system: System) -> bool {
        let has_no_core = self.testbed.is_some_and(|testbed| testbed.proxy.is_none() && !testbed.sip_core);
        has_no_core && system != System::Server && self.parties.under_test(self.messages[at].to) == Some(system)
    }

    /// Whether this is the first report on a MESSAGE that asked for one, and that its receiver has only just taken.
    fn must_be_recognised(&self, at: usize) -> bool {
        let (report, earlier) = (&self.messages[at], &self.messages[..at]);
        let is_original = |(original, observed): (usize, &ObservedMessage)| {
            observed.is(Method::Message)
                && (observed.kind.topic.service, &observed.kind.topic.form)
                    == (report.kind.topic.service, &Form::Standalone)
                && (observed.facts.message_id, observed.facts.conversation_id)
                    == (report.facts.message_id, report.facts.conversation_id)
                && (observed.receiver, observed.to) == (report.receiver, report.to)
                && report.at.time.saturating_sub(observed.at.time) <= TRANSACTION_TIME
                && DISPOSITION_REQUEST.first(&observed.view).is_some()
                && self.reply(original).is_some_and(|(reply, status, _)| reply < at && status < 300)
        };
        report.faults.is_empty()
            && !earlier.iter().any(|observed| observed.kind.topic.is_report())
            && earlier.iter().enumerate().any(is_original)
    }

    /// Whether another refusal that is due cites the same steps and more, and so says the same more exactly.
    fn is_looser(&self, refusal: &Refusal, due: &[Due]) -> bool {
        let cites =
            |refusal: &Refusal| refusal.assertion.map_or(&[][..], |assertion| &self.rules.assertions[assertion].cites);
        let own = cites(refusal);
        due.iter().map(|(_, other)| cites(other)).any(|others| {
            others.len() > own.len()
                && own.iter().all(|it| others.iter().any(|other| other.requirement == it.requirement))
        })
    }

    /// Whether the answer's reason comes with one that is due. It then held in the scenario too, and did not count.
    fn is_implied(&self, rules: &'a RuleIndex, at: usize, answer: &Message, due: &[Due<'a>]) -> bool {
        let reasons =
            |rule: &'a Rule| rule.pattern[0].conditions.iter().map(|&(index, _)| &self.rules.discriminators.0[index]);
        let is_due = |name| due.iter().any(|(bound, _)| reasons(bound.rule).any(|it| it.name == name));
        rules.refusals().any(|(rule, refusal)| {
            reasons(rule).any(|it| it.implied_by.is_some_and(is_due))
                && self.gives(&self.loosely(rule, at), refusal, answer)
        })
    }

    fn rows_hold(&self, bound: &BoundRule<'a>) -> bool {
        self.outcomes(bound, |_| true).all(|(_, outcome)| !matches!(outcome, Outcome::Broken(_)))
    }

    /// Whether this very answer is that of the rule. One that asks for no warning code stands for no other's.
    fn gives(&self, bound: &BoundRule<'a>, refusal: &Refusal, answer: &Message) -> bool {
        let has_code = answer.warnings().iter().any(|warning| Warning::mcdata_code(warning).is_some());
        let names_code = bound.rule.rows.iter().any(|row| row.check.expectation().field.to_string() == "warning code");
        let is_precise = |it: &Answer| {
            names_code || it.warning.code().is_some() || (!has_code && it.statuses.start() == it.statuses.end())
        };
        refusal.alternatives.iter().any(|it| it.fits(answer) && is_precise(it)) && self.rows_hold(bound)
    }

    /// The rule, with only the request and its answer filled in.
    fn loosely(&self, rule: &'a Rule, at: usize) -> BoundRule<'a> {
        let mut messages = vec![None; rule.pattern.len()];
        (messages[0], messages[rule.checked]) = (Some(at), Relation::Reply.follow(self.messages, at));
        BoundRule { rule, messages }
    }

    /// Whether a reason that the capture cannot rule out leads to this answer, at any function on the way.
    fn is_explained(&self, rules: &'a RuleIndex, at: usize, answer: &Message, due: &[Due]) -> bool {
        rules.refusals().any(|(rule, refusal)| {
            let may_hold = |&(index, wanted): &(usize, u32)| {
                let is_prepared = matches!(self.rules.discriminators.0[index].source, Source::Prepared(_));
                is_prepared || self.reading(at, index).is_none_or(|reading| reading == wanted)
            };
            // The same step of another arrangement is no further reason.
            let is_twin = refusal.assertion.is_some() && due.iter().any(|(_, it)| it.assertion == refusal.assertion);
            let is_certain = is_twin || (refusal.is_visible && self.bind(rule, at, true).is_some());
            !is_certain
                && rule.pattern[0].conditions.iter().all(may_hold)
                && self.gives(&self.loosely(rule, at), refusal, answer)
        })
    }

    /// A refusal that nothing in the capture called for is wrong only if it gives a reason that is ruled out.
    fn examine_unforced(&self, rules: &'a RuleIndex, at: usize, system: System, reply: usize, answer: &Message) {
        let discriminators = &self.rules.discriminators.0;
        let own = rules.visible_refusals(system);
        if self.messages[reply].status == Some(300) {
            let redirections = own.filter(|(_, refusal)| refusal.alternatives.iter().any(|it| it.fits(answer)));
            return redirections.for_each(|(rule, _)| self.check_rows(&self.loosely(rule, at)));
        }
        if self.messages[at].kind.topic.is_report() && self.must_be_recognised(at) {
            let strays = |rule: &Rule| {
                rule.pattern[0].conditions.iter().any(|it| matches!(discriminators[it.0].source, Source::Strays))
            };
            let given = rules
                .visible_refusals(system)
                .filter(|(rule, refusal)| strays(rule) && self.gives(&self.loosely(rule, at), refusal, answer));
            for assertion in given.filter_map(|(_, refusal)| refusal.assertion) {
                self.record_wrong_reason(assertion, reply, answer, "the capture");
                self.examine_forgotten_message(rules, at, system, assertion);
            }
        }
        let is_restricted = (0..discriminators.len()).any(|index| {
            matches!(discriminators[index].source, Source::Denied(_)) && self.reading(at, index) != Some(0)
        });
        // A session may also be refused for the user who is invited to it (clause 11.1, step 9).
        let target = self.testbed.zip(self.messages[at].facts.target()).and_then(|(testbed, id)| testbed.cast.user(id));
        let is_restricted = is_restricted || target.is_some_and(|user| !user.may(Right::Transmit));
        let has_code = answer.warnings().iter().any(|warning| warning.mcdata_code().is_some());
        if !has_code || !self.messages[at].faults.is_empty() || self.is_explained(rules, at, answer, &[]) {
            return;
        }
        for (rule, refusal) in own {
            let is_ruled_out = match is_restricted {
                true => self.leaves_the_right_unused(rule, at),
                false => rule.pattern[0].conditions.iter().any(|&(index, wanted)| {
                    discriminators[index].is_provisioned() && wanted != 0 && self.reading(at, index) == Some(0)
                }),
            };
            let Some(assertion) =
                refusal.assertion.filter(|_| is_ruled_out && self.gives(&self.loosely(rule, at), refusal, answer))
            else {
                continue;
            };
            self.record_wrong_reason(assertion, reply, answer, "the testbed");
        }
    }

    /// The receiver's own refusal, of a request whose parties the testbed shows to be just like the scenario's.
    pub(super) fn examine_reasons(&self, bound: &BoundRule<'a>, at: usize) {
        let is_alike = |index: usize| {
            let wanted = bound.rule.pattern[0].conditions.iter().find(|it| it.0 == index).map_or(0, |it| it.1);
            !self.rules.discriminators.0[index].is_provisioned() || self.reading(at, index) == Some(wanted)
        };
        let is_own =
            |reply| onward(self.messages, at).filter_map(|it| self.reply(it)).all(|(further, ..)| further > reply);
        if self.reply(at).is_some_and(|(reply, status, _)| status >= 400 && is_own(reply))
            && self.parties.under_test(self.messages[at].to).is_some()
            && self.messages[at].faults.is_empty()
            && (0..self.rules.discriminators.0.len()).all(is_alike)
        {
            self.check_rows(bound);
        }
    }

    /// Whether the rule refuses a priority to one who lacks a right, and the request asks for nothing of the sort.
    fn leaves_the_right_unused(&self, rule: &Rule, at: usize) -> bool {
        let set = rule.pattern[0].conditions.iter().filter(|&&(_, wanted)| wanted != 0);
        let sources = || set.clone().map(|&(index, _)| (index, &self.rules.discriminators.0[index].source));
        self.messages[at].is_initial()
            && sources().any(|(_, source)| matches!(source, Source::Denied(_)))
            && sources().any(|(_, source)| matches!(source, Source::Priority))
            && sources()
                .all(|(index, source)| matches!(source, Source::Denied(_)) || self.reading(at, index) == Some(0))
    }

    /// A message that is wrongly called unknown was either not looked up or never kept. Nothing outside tells which,
    /// so the steps that had to keep it are named beside `lookup`.
    fn examine_forgotten_message(&self, rules: &'a RuleIndex, at: usize, system: System, lookup: usize) {
        let clauses = |assertion: usize| {
            self.rules.assertions[assertion].cites.iter().filter_map(|it| it.requirement.split('/').next())
        };
        let Some(original) = self.messages[at].links.about else { return };
        let Some(of_original) = self.rules.starting_at(&self.messages[original].kind) else { return };
        let takes_original =
            |clause| of_original.refusals().flat_map(|(_, it)| it.assertion).flat_map(clauses).any(|it| it == clause);
        let Some((reply, _, answer)) = self.reply(at) else { return };
        for rule in rules.between(system, system).filter(|rule| !rule.is_sent) {
            if let RuleKind::Answer { assertion: Some(assertion), alternatives, .. } = &rule.kind
                && clauses(*assertion).all(|clause| takes_original(clause) && clauses(lookup).all(|it| it != clause))
                && self.bind(rule, at, false).is_some()
            {
                let mut mismatch = Answer::mismatch(&listed(alternatives), answer);
                mismatch.message += ", so the ids of the message were either not kept or not looked up";
                self.record_mismatch(*assertion, reply, &mismatch, Severity::Fail);
            }
        }
    }

    /// Records a refusal whose reason the evidence rules out.
    fn record_wrong_reason(&self, assertion: usize, reply: usize, answer: &Message, evidence: &str) {
        let mut mismatch = Answer::mismatch("no such refusal", answer);
        mismatch.message = format!("the answer is {}, and by {evidence} that reason does not hold", mismatch.received);
        self.record_mismatch(assertion, reply, &mismatch, Severity::Fail);
    }
}
