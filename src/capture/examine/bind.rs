//! Laying a rule's pattern over a call flow, and holding its rows.

use std::time::{Duration, SystemTime};

use super::Examiner;
use crate::capture::kind::{BODY, Form, IN_REPLY_TO, KEY_MESSAGE, OFFERED_HASH, file_summary};
use crate::capture::losses::Silence;
use crate::capture::observed::{ObservedMessage, Relation};
use crate::capture::rules::{Need, Reading, Row, Rule, Slot, Source, Variable};
use crate::crypto::keys::Keys;
use crate::judge::{self, Context, Outcome, Resolution, Value};
use crate::report::model::Severity;
use crate::spec::{Roles, Scope};
use crate::testbed::Role;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    No,
    /// It rests on what the capture and the testbed do not tell.
    Perhaps,
    Yes,
}

/// A rule, and the message that fills each slot of its pattern.
pub struct BoundRule<'a> {
    pub rule: &'a Rule,
    pub messages: Vec<Option<usize>>,
}

impl<'a> Examiner<'a> {
    #[inline]
    pub(super) fn reading(&self, at: usize, index: usize) -> Reading {
        let discriminators = &self.rules.discriminators.0;
        *self.readings[at * discriminators.len() + index].get_or_init(|| match discriminators[index].source {
            Source::CarriedState if self.may_have_missed_a_change(&self.messages[at]) => None,
            _ => discriminators[index].read(self.messages, at, self.testbed),
        })
    }

    fn may_have_missed_a_change(&self, observed: &ObservedMessage) -> bool {
        let Some((carried_state, node)) = observed.carried_state.zip(observed.from) else { return false };
        self.losses.may_explain(Silence { node, since: carried_state.since, until: observed.at.time })
    }

    /// Whether the message is of the slot's kind, and each of its conditions fits at least so well.
    fn fits(&self, slot: &Slot, at: usize, is_strict: bool, at_least: Fit) -> bool {
        let observed = &self.messages[at];
        let is_unlike = (observed.sender, observed.receiver) != slot.roles
            || observed.kind != slot.kind
            || !slot.statuses.contains(&observed.status.unwrap_or(0))
            || (slot.is_uncaused && observed.links.cause.is_some())
            || (slot.transfer.is_some() && slot.transfer != observed.transfer.map(|(outcome, _)| outcome));
        let fit = |&(index, wanted): &(usize, u32)| match self.reading(at, index) {
            Some(reading) if reading == wanted => Fit::Yes,
            reading => match (reading, &self.rules.discriminators.0[index].source) {
                // With no testbed, any priority may be the one meant.
                (None, Source::Priority) if !is_strict && self.testbed.is_none() => Fit::Yes,
                (None, _) | (_, Source::Prepared(_)) => Fit::Perhaps,
                _ => Fit::No,
            },
        };
        !is_unlike && slot.conditions.iter().all(|condition| fit(condition) >= at_least)
    }

    /// `None` unless the rule is certain to apply.
    pub(super) fn bind(&self, rule: &'a Rule, anchor: usize, is_strict: bool) -> Option<BoundRule<'a>> {
        let is_certain = |slot, at| self.fits(slot, at, is_strict, Fit::Yes);
        if !is_certain(&rule.pattern[0], anchor) {
            return None;
        }
        let mut messages = Vec::with_capacity(rule.pattern.len());
        messages.push(Some(anchor));
        for slot in &rule.pattern[1..] {
            let found = slot.path.and_then(|(from, relation)| relation.follow(self.messages, messages[from]?));
            let is_about = matches!(slot.path, Some((_, Relation::About)));
            messages.push(match (slot.need, found) {
                (Need::Optional, _) => found.filter(|&at| is_about || self.fits(slot, at, is_strict, Fit::Perhaps)),
                (_, None) if self.messages[anchor].is_own_report && slot.path == Some((0, Relation::Cause)) => {
                    return None;
                }
                (Need::AlikeIfPresent, None) => None,
                (_, Some(at)) if is_certain(slot, at) => found,
                _ => return None,
            });
        }
        Some(BoundRule { rule, messages })
    }

    /// What each row that applies comes to.
    pub(super) fn outcomes<'b>(
        &'b self,
        bound: &'b BoundRule<'a>,
        is_new: impl Fn(&Row) -> bool + 'b,
    ) -> impl Iterator<Item = (&'a Row, Outcome)> + 'b {
        let at = bound.messages.get(bound.rule.checked).copied().flatten();
        let rows = bound.rule.rows.iter().filter(move |row| is_new(row));
        rows.filter_map(move |row| Some((row, self.outcome(bound, row, at?)?)))
    }

    fn outcome(&self, bound: &BoundRule, row: &Row, at: usize) -> Option<Outcome> {
        let observed = &self.messages[at];
        let is_alike = |&(slot, (index, wanted)): &(usize, (usize, u32))| {
            bound.messages[slot].is_some_and(|at| self.reading(at, index) == Some(wanted))
        };
        let has_value = |(slot, field): &(usize, judge::Field)| {
            bound.messages[*slot]
                .is_some_and(|at| field.read(&self.messages[at].view).is_ok_and(|values| !values.is_empty()))
        };
        let source = observed.links.cause.or(observed.links.about).map(|at| &self.messages[at]);
        if (row.is_changed_by_proxies && observed.proxied)
            || (row.is_inherited
                && source.is_none()
                && row.is_of_the_body
                && row.check.expectation().predicate.variables().is_empty())
            || !row.conditions.iter().all(is_alike)
            || !row.repeats.iter().all(has_value)
        {
            return None;
        }
        let context = CaptureVariables { examiner: self, bound, observed };
        let outcome = row.check.check(&observed.view, &context);
        let Outcome::Broken(mismatch) = &outcome else { return Some(outcome) };
        let is_hidden = mismatch.received.starts_with("something unreadable")
            && ["encrypted", "protected"].iter().any(|word| mismatch.received.contains(word));
        if is_hidden || mismatch.message.contains("the expected value cannot be worked out") {
            return Some(Outcome::Undecided(mismatch.message.clone()));
        }
        let is_passed_on = source.is_some_and(|source| match row.check.expectation().field.read(&source.view) {
            Err(_) => true,
            Ok(values) => {
                let was_broken = || matches!(row.check.check(&source.view, &context), Outcome::Broken(_));
                row.is_inherited && (row.is_of_the_body || !values.is_empty()) && was_broken()
            }
        });
        (!is_passed_on).then_some(outcome)
    }

    /// Holds the rows that no other rule has held against the same message.
    pub(super) fn check_rows(&self, bound: &BoundRule<'a>) {
        let Some(&Some(at)) = bound.messages.get(bound.rule.checked) else { return };
        for (row, outcome) in self.outcomes(bound, |row| !self.has_applied(at, row.assertion)) {
            match outcome {
                Outcome::Held { note: None } => self.record_pass(row.assertion, at, true),
                Outcome::Held { note: Some(note) } => self.record_note(row.assertion, at, note),
                Outcome::Undecided(_) => self.record_pass(row.assertion, at, false),
                Outcome::Broken(_) if row.reads_the_clock && self.messages[at].at.time == Duration::ZERO => {
                    self.record_pass(row.assertion, at, false)
                }
                // The clock that is wrong may be that of the capture.
                Outcome::Broken(mismatch) if row.reads_the_clock => {
                    self.record_mismatch(row.assertion, at, &mismatch, Severity::Warning)
                }
                Outcome::Broken(mismatch) => self.record_mismatch(row.assertion, at, &mismatch, Severity::Fail),
            }
        }
    }
}

/// What a capture can tell of a scenario's variables.
struct CaptureVariables<'b, 'a> {
    examiner: &'b Examiner<'a>,
    bound: &'b BoundRule<'b>,
    observed: &'b ObservedMessage,
}

impl CaptureVariables<'_, '_> {
    fn in_testbed(&self, name: &str) -> Option<Resolution> {
        let (testbed, memory) = (self.examiner.testbed?, &Default::default());
        let resolution = Scope { testbed, memory, roles: Roles::default(), session: None, this: None }.resolve(name);
        matches!(resolution, Resolution::Values(_)).then_some(resolution)
    }

    fn value(&self, name: &str) -> Option<Resolution> {
        let observed = |slot: usize| Some(&self.examiner.messages[self.bound.messages[slot]?]);
        let cast = self.examiner.testbed.map(|testbed| &testbed.cast);
        match &self.bound.rule.variables.iter().find(|(known, _)| known == name)?.1 {
            Variable::Field(slot, field, may_be_empty) => {
                let values = field.read(&observed(*slot)?.view).ok()?;
                (*may_be_empty || !values.is_empty()).then_some(Resolution::Values(values))
            }
            Variable::Target(slot) => observed(*slot)?.facts.target().cloned().map(Resolution::one),
            Variable::Addressee(slot) => observed(*slot)?.addressee(cast).cloned().map(Resolution::one),
            Variable::Caller(slot, ending) => match observed(*slot)? {
                observed if ending.is_empty() && observed.sender != Role::Client => {
                    observed.facts.calling_user.clone().map(Resolution::one)
                }
                observed => self.in_testbed(&format!("{}{ending}", observed.caller(cast?)?.name)),
            },
            Variable::Testbed => self.in_testbed(name),
            Variable::Member(target) => {
                self.examiner.is_for(self.bound.messages[0]?, target).then(|| self.in_testbed(name))?
            }
            Variable::ConversationRepliedTo => {
                let Value::Uuid(message) = IN_REPLY_TO.first(&self.observed.view)? else { return None };
                let conversation = self.examiner.parties.conversation_of(message).filter(|id| !id.is_nil())?;
                Some(Resolution::one(Value::Uuid(conversation)))
            }
            Variable::EarlierMessageId => self.reused_message_id().map(Resolution::one),
            Variable::EarlierKeyId => {
                Some(Resolution::one(self.observed.earlier_security_context.as_ref()?.id.clone()))
            }
            Variable::EarlierKey => {
                Some(Resolution::one(self.observed.earlier_security_context.as_ref()?.encrypted_key.clone()))
            }
            Variable::OfferedFile(slot) => {
                self.offered_file(observed(*slot)?).map(|it| Resolution::one(Value::Octets(it.into())))
            }
        }
    }

    /// A second try may keep its Message ID, but it stays in its conversation and follows no acceptance.
    fn reused_message_id(&self) -> Option<Value> {
        let (messages, own) = (self.examiner.messages, self.observed);
        let (id, conversation) = own.facts.message_id.zip(own.facts.conversation_id)?;
        let is_another = |at: usize| {
            let observed = &messages[at];
            (observed.kind.topic.form == Form::Standalone && observed.facts.message_id == Some(id))
                && (observed.sender, observed.from, &observed.facts.identity)
                    == (own.sender, own.from, &own.facts.identity)
                && observed.facts.conversation_id.is_some_and(|other| other != conversation)
                && Relation::Reply.follow(messages, at).is_some_and(|reply| messages[reply].accepts())
        };
        (0..self.bound.messages[self.bound.rule.checked]?).any(is_another).then_some(Value::Uuid(id))
    }

    /// `None` if what is sent may rightly differ from what the hash is of: encrypted, wrapped, or offered later.
    fn offered_file(&self, offer: &ObservedMessage) -> Option<String> {
        let hashes: Vec<_> = OFFERED_HASH.read(&offer.view)?.map(|it| it.text().to_ascii_lowercase()).collect();
        let ([hash], size) = (&hashes[..], offer.facts.size?) else { return None };
        let sha1 = hash.strip_prefix("sha-1:")?.replace(':', "");
        let is_plain = KEY_MESSAGE.read(&offer.view)?.len() == 0;
        let is_whole = BODY.first(&self.observed.view)?.text().starts_with(&file_summary(size, ""));
        let is_current = Relation::LastChange.follow(self.examiner.messages, self.bound.messages[0]?).is_none();
        (is_plain && is_whole && is_current).then(|| file_summary(size, &sha1))
    }
}

impl Context for CaptureVariables<'_, '_> {
    fn resolve(&self, name: &str) -> Resolution {
        self.value(name).unwrap_or(Resolution::Unknown)
    }

    fn keys(&self) -> Keys {
        self.examiner.testbed.map_or_else(Keys::none, |testbed| testbed.keys.clone())
    }

    fn now(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH.checked_add(self.observed.at.time).unwrap_or(SystemTime::UNIX_EPOCH)
    }
}
