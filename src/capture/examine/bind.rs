//! Laying a rule's pattern over a story, and holding its rows.

use std::time::{Duration, SystemTime};

use super::Examiner;
use crate::capture::hop::{Edge, Hop};
use crate::capture::kind::{BODY, Form, IN_REPLY_TO, KEY_MESSAGE, OFFERED_HASH, file_summary};
use crate::capture::losses::Silence;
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

/// A rule, and the hop that fills each slot of its pattern.
pub struct Bound<'a> {
    pub rule: &'a Rule,
    pub hops: Vec<Option<usize>>,
}

impl<'a> Examiner<'a> {
    #[inline]
    pub(super) fn reading(&self, at: usize, index: usize) -> Reading {
        let traits = &self.rules.traits.0;
        *self.readings[at * traits.len() + index].get_or_init(|| match traits[index].source {
            Source::Standing if self.may_have_missed_a_change(&self.hops[at]) => None,
            _ => traits[index].read(self.hops, at, self.testbed),
        })
    }

    fn may_have_missed_a_change(&self, hop: &Hop) -> bool {
        let Some((standing, node)) = hop.standing.zip(hop.from) else { return false };
        self.losses.may_explain(Silence { node, since: standing.since, until: hop.at.time })
    }

    /// Whether the hop is of the slot's kind, and each of its conditions fits at least so well.
    fn fits(&self, slot: &Slot, at: usize, is_strict: bool, at_least: Fit) -> bool {
        let hop = &self.hops[at];
        let is_unlike = (hop.sender, hop.receiver) != slot.roles
            || hop.kind != slot.kind
            || !slot.statuses.contains(&hop.status.unwrap_or(0))
            || (slot.is_uncaused && hop.ties.cause.is_some())
            || (slot.transfer.is_some() && slot.transfer != hop.transfer.map(|(outcome, _)| outcome));
        let fit = |&(index, wanted): &(usize, u32)| match self.reading(at, index) {
            Some(reading) if reading == wanted => Fit::Yes,
            reading => match (reading, &self.rules.traits.0[index].source) {
                // With no testbed, any priority may be the one meant.
                (None, Source::Priority) if !is_strict && self.testbed.is_none() => Fit::Yes,
                (None, _) | (_, Source::Prepared(_)) => Fit::Perhaps,
                _ => Fit::No,
            },
        };
        !is_unlike && slot.conditions.iter().all(|condition| fit(condition) >= at_least)
    }

    /// `None` unless the rule is certain to apply.
    pub(super) fn bind(&self, rule: &'a Rule, anchor: usize, is_strict: bool) -> Option<Bound<'a>> {
        let is_certain = |slot, at| self.fits(slot, at, is_strict, Fit::Yes);
        is_certain(&rule.pattern[0], anchor).then_some(())?;
        let mut hops = Vec::with_capacity(rule.pattern.len());
        hops.push(Some(anchor));
        for slot in &rule.pattern[1..] {
            let found = slot.path.and_then(|(from, edge)| edge.follow(self.hops, hops[from]?));
            let is_about = matches!(slot.path, Some((_, Edge::About)));
            hops.push(match (slot.need, found) {
                (Need::Optional, _) => found.filter(|&at| is_about || self.fits(slot, at, is_strict, Fit::Perhaps)),
                (_, None) if self.hops[anchor].is_own_report && slot.path == Some((0, Edge::Cause)) => return None,
                (Need::AlikeIfPresent, None) => None,
                (_, Some(at)) if is_certain(slot, at) => found,
                _ => return None,
            });
        }
        Some(Bound { rule, hops })
    }

    /// What each row that applies comes to.
    pub(super) fn outcomes<'b>(
        &'b self,
        bound: &'b Bound<'a>,
        is_new: impl Fn(&Row) -> bool + 'b,
    ) -> impl Iterator<Item = (&'a Row, Outcome)> + 'b {
        let at = bound.hops.get(bound.rule.subject).copied().flatten();
        let rows = bound.rule.rows.iter().filter(move |row| is_new(row));
        rows.filter_map(move |row| Some((row, self.outcome(bound, row, at?)?)))
    }

    fn outcome(&self, bound: &Bound, row: &Row, at: usize) -> Option<Outcome> {
        let hop = &self.hops[at];
        let is_alike = |&(slot, (index, wanted)): &(usize, (usize, u32))| {
            bound.hops[slot].is_some_and(|at| self.reading(at, index) == Some(wanted))
        };
        let has_value = |(slot, field): &(usize, judge::Field)| {
            bound.hops[*slot]
                .is_some_and(|at| field.read(&self.hops[at].subject).is_ok_and(|values| !values.is_empty()))
        };
        let source = hop.ties.cause.or(hop.ties.about).map(|at| &self.hops[at]);
        if (row.is_changed_by_proxies && hop.proxied)
            || (row.is_inherited
                && source.is_none()
                && row.is_of_the_body
                && row.check.expectation().predicate.variables().is_empty())
            || !row.conditions.iter().all(is_alike)
            || !row.repeats.iter().all(has_value)
        {
            return None;
        }
        let context = Known { examiner: self, bound, hop };
        let outcome = row.check.check(&hop.subject, &context);
        let Outcome::Broken(mismatch) = &outcome else { return Some(outcome) };
        let is_hidden = mismatch.received.starts_with("something unreadable")
            && ["encrypted", "protected"].iter().any(|word| mismatch.received.contains(word));
        if is_hidden || mismatch.message.contains("the expected value cannot be worked out") {
            return Some(Outcome::Undecided(mismatch.message.clone()));
        }
        let is_passed_on = source.is_some_and(|source| match row.check.expectation().field.read(&source.subject) {
            Err(_) => true,
            Ok(values) => {
                let was_broken = || matches!(row.check.check(&source.subject, &context), Outcome::Broken(_));
                row.is_inherited && (row.is_of_the_body || !values.is_empty()) && was_broken()
            }
        });
        (!is_passed_on).then_some(outcome)
    }

    /// Holds the rows that no other rule has held against the same hop.
    pub(super) fn hold_rows(&self, bound: &Bound<'a>) {
        let Some(&Some(at)) = bound.hops.get(bound.rule.subject) else { return };
        for (row, outcome) in self.outcomes(bound, |row| !self.has_applied(at, row.claim)) {
            match outcome {
                Outcome::Held { note: None } => self.uphold(row.claim, at, true),
                Outcome::Held { note: Some(note) } => self.remark(row.claim, at, note),
                Outcome::Undecided(_) => self.uphold(row.claim, at, false),
                Outcome::Broken(_) if row.reads_the_clock && self.hops[at].at.time == Duration::ZERO => {
                    self.uphold(row.claim, at, false)
                }
                // The clock that is wrong may be that of the capture.
                Outcome::Broken(mismatch) if row.reads_the_clock => {
                    self.blame(row.claim, at, &mismatch, Severity::Warning)
                }
                Outcome::Broken(mismatch) => self.blame(row.claim, at, &mismatch, Severity::Fail),
            }
        }
    }
}

/// What a capture can tell of a scenario's variables.
struct Known<'b, 'a> {
    examiner: &'b Examiner<'a>,
    bound: &'b Bound<'b>,
    hop: &'b Hop,
}

impl Known<'_, '_> {
    fn in_testbed(&self, name: &str) -> Option<Resolution> {
        let (testbed, memory) = (self.examiner.testbed?, &Default::default());
        let resolution = Scope { testbed, memory, roles: Roles::default(), session: None, this: None }.resolve(name);
        matches!(resolution, Resolution::Values(_)).then_some(resolution)
    }

    fn value(&self, name: &str) -> Option<Resolution> {
        let hop = |slot: usize| Some(&self.examiner.hops[self.bound.hops[slot]?]);
        let cast = self.examiner.testbed.map(|testbed| &testbed.cast);
        match &self.bound.rule.variables.iter().find(|(known, _)| known == name)?.1 {
            Variable::Field(slot, field, may_be_empty) => {
                let values = field.read(&hop(*slot)?.subject).ok()?;
                (*may_be_empty || !values.is_empty()).then_some(Resolution::Values(values))
            }
            Variable::Target(slot) => hop(*slot)?.facts.target().cloned().map(Resolution::one),
            Variable::Addressee(slot) => hop(*slot)?.addressee(cast).cloned().map(Resolution::one),
            Variable::Caller(slot, ending) => match hop(*slot)? {
                hop if ending.is_empty() && hop.sender != Role::Client => {
                    hop.facts.calling_user.clone().map(Resolution::one)
                }
                hop => self.in_testbed(&format!("{}{ending}", hop.caller(cast?)?.name)),
            },
            Variable::Testbed => self.in_testbed(name),
            Variable::Member(target) => {
                self.examiner.is_for(self.bound.hops[0]?, target).then(|| self.in_testbed(name))?
            }
            Variable::ConversationRepliedTo => {
                let Value::Uuid(message) = IN_REPLY_TO.first(&self.hop.subject)? else { return None };
                let conversation = self.examiner.parties.conversation_of(message).filter(|id| !id.is_nil())?;
                Some(Resolution::one(Value::Uuid(conversation)))
            }
            Variable::EarlierMessageId => self.reused_message_id().map(Resolution::one),
            Variable::EarlierKeyId => Some(Resolution::one(self.hop.earlier_keying.as_ref()?.id.clone())),
            Variable::EarlierKey => Some(Resolution::one(self.hop.earlier_keying.as_ref()?.encrypted_key.clone())),
            Variable::OfferedFile(slot) => {
                self.offered_file(hop(*slot)?).map(|it| Resolution::one(Value::Octets(it.into())))
            }
        }
    }

    /// A second try may keep its Message ID, but it stays in its conversation and follows no acceptance.
    fn reused_message_id(&self) -> Option<Value> {
        let (hops, own) = (self.examiner.hops, self.hop);
        let (id, conversation) = own.facts.message_id.zip(own.facts.conversation_id)?;
        let is_another = |at: usize| {
            let hop = &hops[at];
            (hop.kind.topic.form == Form::Standalone && hop.facts.message_id == Some(id))
                && (hop.sender, hop.from, &hop.facts.identity) == (own.sender, own.from, &own.facts.identity)
                && hop.facts.conversation_id.is_some_and(|other| other != conversation)
                && Edge::Reply.follow(hops, at).is_some_and(|reply| hops[reply].accepts())
        };
        (0..self.bound.hops[self.bound.rule.subject]?).any(is_another).then_some(Value::Uuid(id))
    }

    /// `None` if what is sent may rightly differ from what the hash is of: encrypted, wrapped, or offered later.
    fn offered_file(&self, offer: &Hop) -> Option<String> {
        let hashes: Vec<_> = OFFERED_HASH.read(&offer.subject)?.map(|it| it.text().to_ascii_lowercase()).collect();
        let ([hash], size) = (&hashes[..], offer.facts.size?) else { return None };
        let sha1 = hash.strip_prefix("sha-1:")?.replace(':', "");
        let is_plain = KEY_MESSAGE.read(&offer.subject)?.len() == 0;
        let is_whole = BODY.first(&self.hop.subject)?.text().starts_with(&file_summary(size, ""));
        let is_current = Edge::LastChange.follow(self.examiner.hops, self.bound.hops[0]?).is_none();
        (is_plain && is_whole && is_current).then(|| file_summary(size, &sha1))
    }
}

impl Context for Known<'_, '_> {
    fn resolve(&self, name: &str) -> Resolution {
        self.value(name).unwrap_or(Resolution::Unknown)
    }

    fn keys(&self) -> Keys {
        self.examiner.testbed.map_or_else(Keys::none, |testbed| testbed.keys.clone())
    }

    fn now(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH.checked_add(self.hop.at.time).unwrap_or(SystemTime::UNIX_EPOCH)
    }
}
