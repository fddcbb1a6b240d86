//! The rules that start at one kind of message, indexed by the systems at its two ends.

use super::{Refusal, Rule, RuleKind};
use crate::spec::steps::Answer;
use crate::testbed::System;

const SYSTEMS: usize = System::ALL.len();

/// Each index holds positions in `rules`, in the order in which they were derived.
#[derive(Default)]
pub struct RuleIndex {
    rules: Vec<Rule>,
    /// By sender and receiver.
    between: [[Vec<usize>; SYSTEMS]; SYSTEMS],
    visible_refusals: [Vec<usize>; SYSTEMS],
}

fn with_refusal(rule: &Rule) -> Option<(&Rule, &Refusal)> {
    if let RuleKind::Refusal(refusal) = &rule.kind { Some((rule, refusal)) } else { None }
}

impl RuleIndex {
    pub fn add(&mut self, mut rule: Rule) {
        // Most messages are plain, so a condition that is not rules the rule out soonest.
        rule.pattern.iter_mut().for_each(|slot| slot.conditions.sort_by_key(|&(_, wanted)| wanted == 0));
        let (position, system) = (self.rules.len(), rule.system as usize);
        match &rule.kind {
            RuleKind::Refusal(refusal) => self.visible_refusals[system].extend(refusal.is_visible.then_some(position)),
            _ if rule.is_sent => self.between[system].iter_mut().for_each(|rules| rules.push(position)),
            _ => self.between.iter_mut().for_each(|rules| rules[system].push(position)),
        }
        self.rules.push(rule);
    }

    /// What binds either end, refusals apart.
    pub fn between(&self, sender: System, receiver: System) -> impl Iterator<Item = &Rule> {
        self.between[sender as usize][receiver as usize].iter().map(|&position| &self.rules[position])
    }

    /// The answers that some state of earlier call flows calls for.
    pub fn answers_by_state(&self) -> impl Iterator<Item = &Answer> {
        self.rules.iter().flat_map(|rule| match &rule.kind {
            RuleKind::AnswerByState { alternatives, .. } => &alternatives[..],
            _ => &[],
        })
    }

    /// Those of any system.
    pub fn refusals(&self) -> impl Iterator<Item = (&Rule, &Refusal)> {
        self.rules.iter().filter_map(with_refusal)
    }

    pub fn visible_refusals(&self, system: System) -> impl Iterator<Item = (&Rule, &Refusal)> {
        self.visible_refusals[system as usize].iter().filter_map(|&position| with_refusal(&self.rules[position]))
    }
}
