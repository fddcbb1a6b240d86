//! Whether a request that no rule refuses got the answer that it had to get.

use std::time::Duration;

use super::Examiner;
use super::bind::BoundRule;
use crate::capture::kind::PORT;
use crate::capture::observed::{ObservedMessage, Relation, onward};
use crate::capture::rules::{NextHopAnswer, RuleIndex};
use crate::judge::Value;
use crate::report::model::Severity;
use crate::spec::steps::Answer;
use crate::testbed::System;
use crate::wire::sip::{Message, Method};

/// No function gives up on an invitation sooner than this.
const SHORTEST_RINGING: Duration = Duration::from_secs(5);
/// An acceptance may be this long on its way from the point of capture.
const IN_FLIGHT: Duration = Duration::from_secs(2);
const BAD_INFO_PACKAGE: u16 = 469;

pub(super) fn listed(alternatives: &[Answer]) -> String {
    alternatives.iter().map(Answer::to_string).collect::<Vec<_>>().join(" or ")
}

impl<'a> Examiner<'a> {
    pub(super) fn reply(&self, at: usize) -> Option<(usize, u16, &'a Message)> {
        let reply = Relation::Reply.follow(self.messages, at)?;
        Some((reply, self.messages[reply].status?, self.messages[reply].view.message()?))
    }

    /// Whether the request was refused after its relay was accepted, with nothing in between that explains it.
    fn overrules(&self, at: usize, reply: usize, further: usize) -> bool {
        let [request, refusal, acceptance] = [at, reply, further].map(|at| &self.messages[at]);
        let has_own_cause = matches!(refusal.status, Some(408 | 487 | 488 | 491 | 500..600 | 606));
        let is_withdrawn = self.messages[at..reply]
            .iter()
            .any(|it| it.is(Method::Bye) || it.links.request == Some(at) && it.is(Method::Cancel));
        let has_media = || matches!(PORT.first(&acceptance.view), Some(Value::Number(1..)));
        let since = |observed: &ObservedMessage| refusal.at.time.saturating_sub(observed.at.time);
        let may_have_crossed = since(request) >= SHORTEST_RINGING && since(acceptance) < IN_FLIGHT;
        further < reply
            && request.is(Method::Invite)
            && acceptance.accepts()
            && acceptance.faults.is_empty()
            && has_media()
            && !has_own_cause
            && !is_withdrawn
            && !may_have_crossed
    }

    /// An answer that rests on earlier call flows. A refusal is wrong only if it claims a state that they rule out.
    pub(super) fn examine_answer_by_state(
        &self,
        rules: &RuleIndex,
        at: usize,
        assertion: usize,
        alternatives: &[Answer],
    ) {
        let Some((reply, status, answer)) = self.reply(at) else { return };
        let names_another_state = || rules.answers_by_state().any(|it| it.warning.code().is_some() && it.fits(answer));
        if alternatives.iter().any(|it| it.fits(answer)) {
            self.record_pass(assertion, reply, true);
        } else if status < 300 || names_another_state() {
            let Some(carried_state) = self.messages[reply].carried_state else { return };
            let age = self.messages[reply].at.time.saturating_sub(carried_state.since);
            let mut mismatch = Answer::mismatch(&listed(alternatives), answer);
            mismatch.message += &format!(", given a request that was accepted {:.1} s before", age.as_secs_f64());
            self.record_mismatch(assertion, reply, &mismatch, Severity::Fail);
        }
    }

    /// An answer that takes the request, or follows from the next hop's. Otherwise a refusal is the receiver's affair.
    pub(super) fn examine_answer(
        &self,
        bound: &BoundRule<'a>,
        at: usize,
        assertion: Option<usize>,
        alternatives: &[Answer],
        next_hop_answer: NextHopAnswer,
    ) {
        let Some((reply, status, answer)) = self.reply(at) else { return };
        let further = Relation::Onward.follow(self.messages, at).and_then(|onward| self.reply(onward));
        let applies = match (next_hop_answer, further) {
            (NextHopAnswer::Refusal, None) => false,
            (NextHopAnswer::Refusal, Some((further, ..))) => {
                further < reply && onward(self.messages, at).count() == 1 && status != 487
            }
            _ if self.messages[reply].accepts() => true,
            (NextHopAnswer::Nothing, _) => status == BAD_INFO_PACKAGE && self.messages[at].is(Method::Info),
            (_, further) => further.is_some_and(|(further, ..)| self.overrules(at, reply, further)),
        };
        if !applies {
            return;
        }
        let fits = alternatives.is_empty() || alternatives.iter().any(|it| it.fits(answer));
        // Only a participating function takes its own acceptance from the next hop.
        let may_repeat = match next_hop_answer {
            NextHopAnswer::Refusal => true,
            NextHopAnswer::OtherAcceptance => false,
            _ => bound.rule.system == System::Participating,
        };
        let is_the_same = may_repeat && further.is_some_and(|(_, further, _)| further == status);
        let wants_a_warning = alternatives.iter().all(|it| it.warning.code().is_some());
        match assertion {
            Some(assertion) if fits => self.record_pass(assertion, reply, true),
            Some(assertion) if !is_the_same || wants_a_warning => {
                self.record_mismatch(assertion, reply, &Answer::mismatch(&listed(alternatives), answer), Severity::Fail)
            }
            _ => {}
        }
        if next_hop_answer == NextHopAnswer::Refusal || status < 300 {
            self.check_rows(bound);
        }
    }
}
