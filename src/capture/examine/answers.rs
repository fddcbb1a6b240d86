//! Whether a request that no rule refuses got the answer that it had to get.

use std::time::Duration;

use super::Examiner;
use super::bind::Bound;
use crate::capture::hop::{Edge, Hop, onward};
use crate::capture::kind::PORT;
use crate::capture::rules::{Anchored, Prompt};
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
        let reply = Edge::Reply.follow(self.hops, at)?;
        Some((reply, self.hops[reply].status?, self.hops[reply].subject.message()?))
    }

    /// Whether the request was refused after its relay was accepted, with nothing in between that explains it.
    fn overrules(&self, at: usize, reply: usize, further: usize) -> bool {
        let [request, refusal, acceptance] = [at, reply, further].map(|at| &self.hops[at]);
        let has_own_cause = matches!(refusal.status, Some(408 | 487 | 488 | 491 | 500..600 | 606));
        let is_withdrawn = self.hops[at..reply]
            .iter()
            .any(|it| it.is(Method::Bye) || it.ties.request == Some(at) && it.is(Method::Cancel));
        let has_media = || matches!(PORT.first(&acceptance.subject), Some(Value::Number(1..)));
        let since = |hop: &Hop| refusal.at.time.saturating_sub(hop.at.time);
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

    /// An answer that rests on earlier stories. A refusal is wrong only if it claims a state that they rule out.
    pub(super) fn examine_standing(
        &self,
        rules: &Anchored,
        at: usize,
        claim: usize,
        alternatives: &[Answer],
    ) -> Option<()> {
        let (reply, status, answer) = self.reply(at)?;
        let claims_another = || rules.answers_by_standing().any(|it| it.warning.code().is_some() && it.fits(answer));
        if alternatives.iter().any(|it| it.fits(answer)) {
            self.uphold(claim, reply, true);
        } else if status < 300 || claims_another() {
            let mut mismatch = Answer::mismatch(&listed(alternatives), answer);
            let age = self.hops[reply].at.time.saturating_sub(self.hops[reply].standing?.since);
            mismatch.message += &format!(", given a request that was accepted {:.1} s before", age.as_secs_f64());
            self.blame(claim, reply, &mismatch, Severity::Fail);
        }
        Some(())
    }

    /// An answer that takes the request, or follows from the next hop's. Otherwise a refusal is the receiver's affair.
    pub(super) fn examine_answer(
        &self,
        bound: &Bound<'a>,
        at: usize,
        claim: Option<usize>,
        alternatives: &[Answer],
        prompt: Prompt,
    ) {
        let Some((reply, status, answer)) = self.reply(at) else { return };
        let further = Edge::Onward.follow(self.hops, at).and_then(|onward| self.reply(onward));
        let applies = match (prompt, further) {
            (Prompt::Refusal, None) => false,
            (Prompt::Refusal, Some((further, ..))) => {
                further < reply && onward(self.hops, at).count() == 1 && status != 487
            }
            _ if self.hops[reply].accepts() => true,
            (Prompt::Nothing, _) => status == BAD_INFO_PACKAGE && self.hops[at].is(Method::Info),
            (_, further) => further.is_some_and(|(further, ..)| self.overrules(at, reply, further)),
        };
        if !applies {
            return;
        }
        let fits = alternatives.is_empty() || alternatives.iter().any(|it| it.fits(answer));
        // Only a participating function takes its own acceptance from the next hop.
        let may_repeat = match prompt {
            Prompt::Refusal => true,
            Prompt::OtherAcceptance => false,
            _ => bound.rule.system == System::Participating,
        };
        let is_the_same = may_repeat && further.is_some_and(|(_, further, _)| further == status);
        let wants_a_warning = alternatives.iter().all(|it| it.warning.code().is_some());
        match claim {
            Some(claim) if fits => self.uphold(claim, reply, true),
            Some(claim) if !is_the_same || wants_a_warning => {
                self.blame(claim, reply, &Answer::mismatch(&listed(alternatives), answer), Severity::Fail)
            }
            _ => {}
        }
        if prompt == Prompt::Refusal || status < 300 {
            self.hold_rows(bound);
        }
    }
}
