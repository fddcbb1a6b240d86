//! References to steps: to one that does not exist, to the step itself, or to the wrong one.

use std::collections::{HashMap, HashSet};

use super::{At, Fault, Lint, Rule, items_of};
use crate::cr::diff::Comparison;
use crate::cr::known::Known;
use crate::cr::passage::{Passage, is_within};
use crate::cr::pattern;
use crate::cr::steps::{Item, readings};
use crate::report::model::Severity;

struct Reference<'a> {
    /// Such as `step 7) b)`.
    written: String,
    /// Such as `7.b`.
    path: String,
    clause: Option<&'a str>,
    /// `above` or `below`, if either is said.
    direction: Option<&'a str>,
    /// It is cited as the step that determines something.
    determines: bool,
}

fn references(text: &str) -> Vec<Reference<'_>> {
    const STEP: &str = r"(?:[0-9]{1,2}[A-Za-z]?\b\)?|[A-Za-z]{1,4}[0-9]?\))(?: ?[A-Za-z]{1,4}[0-9]?\))*";
    let mut references = Vec::new();
    for found in pattern!(&format!(r"\b[Ss]tep(?:s ({STEP}(?:(?:,| and| or| to| through) {STEP})*)| ({STEP}))"))
        .captures_iter(text)
    {
        let whole = found.get_match();
        let before = &text[text.floor_char_boundary(whole.start().saturating_sub(60))..whole.start()];
        let after = &text[whole.end()..text.floor_char_boundary(whole.end() + 120)];
        // In "step 2 to step 5 of clause 4", the clause holds for both.
        let after = &after[pattern!(r"^(?:(?:,| and| or| to)(?: steps?)? \w{1,3}\b\)?)*")
            .find(after)
            .map_or(0, |chain| chain.end())..];
        let clause = (pattern!(r"^,? (?:of|in|from) (?:sub)?clause (\w+(?:\.\w+)*)").captures(after))
            .or_else(|| pattern!(r"clause (\w+(?:\.\w+)*),? $").captures(before))
            .and_then(|found| found.get(1));
        let is_foreign = pattern!(r"^,? (?:of|in|from) (?:(?:sub)?clause \S+ (?:of|in) )?(?:3GPP|T[SR]|IETF|RFC|[Ff]igure|[Tt]able|[Aa]nnex|that|the [\w -]{1,50} procedure)\b").is_match(after)
            || pattern!(r"(?:\],?|\],? (?:sub)?clause \S+|[Ff]igure \S+) $").is_match(before);
        let labels = found.get(1).or(found.get(2)).map_or("", |labels| labels.as_str());
        for step in pattern!(STEP).find_iter(labels).filter(|_| !is_foreign) {
            let parts: Vec<&str> = step.as_str().split([')', ' ']).filter(|part| !part.is_empty()).collect();
            if parts.iter().all(|part| !readings(part, true).is_empty()) {
                references.push(Reference {
                    written: format!("step {}", step.as_str()),
                    path: parts.join("."),
                    clause: clause.map(|clause| clause.as_str()),
                    direction: ["above", "below"].into_iter().find(|word| after.trim_start().starts_with(word)),
                    determines: pattern!(r"determined (?:above )?(?:in|by) $").is_match(before),
                });
            }
        }
    }
    references
}

/// The steps of a passage by their paths.
struct Steps<'a> {
    passage: &'a Passage,
    by_path: HashMap<(Option<usize>, &'a str), usize>,
    flow_numbers: HashSet<u32>,
}

impl<'a> Steps<'a> {
    fn of(passage: &'a Passage) -> Self {
        let steps = passage.items.iter().enumerate().rev().filter(|(_, item)| item.label().is_some());
        let is_main = |item: &Item| item.list.is_some_and(|list| passage.lists[list].name.is_empty());
        let mut by_path = HashMap::new();
        for (index, item) in steps {
            by_path.insert((item.list, item.path.as_str()), index);
            // Under `None` stands the main list's step, or failing that any list's.
            if by_path.get(&(None, item.path.as_str())).is_none_or(|&other| !is_main(&passage.items[other])) {
                by_path.insert((None, item.path.as_str()), index);
            }
        }
        let flow = passage.items.iter().filter_map(Item::label).filter(|label| !label.bracketed);
        Self { passage, by_path, flow_numbers: flow.flat_map(|label| label.ordinal..=label.last).collect() }
    }

    fn get(&self, list: Option<usize>, path: &str) -> Option<usize> {
        self.by_path.get(&(list, path)).copied()
    }

    /// The steps that `path` can mean when item `from` says it, nearest first.
    fn resolve(&self, from: usize, path: &str) -> Vec<usize> {
        // A note stands outside the steps, and speaks of those around it.
        let nearest = (from.saturating_sub(20)..=from)
            .rev()
            .find(|&index| self.passage.items[index].list.is_some())
            .unwrap_or(from);
        let list = self.passage.items[nearest].list;
        let nested =
            self.passage.lineage(nearest).filter_map(|scope| self.get(list, &format!("{}.{path}", scope.path)));
        nested.chain(self.get(list, path)).chain(self.get(None, path)).collect()
    }

    /// A flow's `step 14a` may be drawn in its figure and told under `14.` or `13-15.`
    fn has_in_flow(&self, path: &str) -> bool {
        readings(path, true).iter().any(|wanted| self.flow_numbers.contains(&wanted.ordinal))
    }

    fn determines(&self, step: usize) -> bool {
        let mut unquoted = self.passage.subtree(step).iter().flat_map(|item| item.text.split('"').step_by(2));
        unquoted.any(|text| text.contains("determin"))
    }

    /// A step beside `target` that determines something, when `target` itself does not.
    fn better_source(&self, target: usize, from: usize) -> Option<&'a Item> {
        let item = &self.passage.items[target];
        let next = (item.end..from).find(|&index| self.passage.items[index].previous == Some(target));
        let beside = [next, item.previous]
            .into_iter()
            .flatten()
            .find(|&step| self.passage.items[step].end <= from && self.determines(step));
        beside.filter(|_| !self.determines(target)).map(|step| &self.passage.items[step])
    }
}

pub(super) fn check(lint: &mut Lint<'_>) {
    let all: Vec<Steps<'_>> = lint.passages.iter().map(Steps::of).collect();
    let by_clause: HashMap<&str, &Steps<'_>> =
        all.iter().filter_map(|steps| Some((steps.passage.clause.as_deref()?, steps))).collect();
    for (index, steps) in all.iter().enumerate() {
        for (at, item) in items_of(index, steps.passage) {
            for reference in references(&item.text) {
                match reference.clause.filter(|&clause| steps.passage.clause.as_deref() != Some(clause)) {
                    Some(clause) => in_other_clause(lint, at, &reference, clause, by_clause.get(clause).copied()),
                    None => in_own_clause(lint, at, &reference, steps),
                }
            }
        }
    }
}

fn in_own_clause(lint: &mut Lint<'_>, at: At, reference: &Reference<'_>, steps: &Steps<'_>) {
    let Reference { written, path, .. } = reference;
    let targets = steps.resolve(at.item, path);
    let others: Vec<usize> = targets.iter().copied().filter(|&target| target != at.item).collect();
    let is_bracketed = |step: usize| steps.passage.items[step].label().is_some_and(|label| label.bracketed);
    match others.first() {
        None if targets.is_empty() && !steps.passage.lists.is_empty() && !steps.has_in_flow(path) => {
            lint.fail(at, Rule::StepReference, written, format!("{written} is cited, but there is no such step"));
        }
        None if !targets.is_empty() && is_bracketed(at.item) => {
            lint.fail(at, Rule::StepReference, written, format!("{written} cites itself"))
        }
        None => {}
        Some(&target) => {
            let wrong_way = |direction: &&str| others.iter().all(|&other| (other < at.item) != (*direction == "above"));
            if let Some(direction) = reference.direction.filter(wrong_way) {
                lint.warn(
                    at,
                    Rule::StepReference,
                    written,
                    format!("{written} is cited as \"{direction}\", but is not {direction} this text"),
                );
            } else if let Some(better) = reference.determines.then(|| steps.better_source(target, at.item)).flatten() {
                let message = format!(
                    "{written} is cited for what it determines, but determines nothing; step {} does",
                    better.marker
                );
                lint.warn(at, Rule::StepReference, written, message);
            }
        }
    }
}

fn in_other_clause(lint: &mut Lint<'_>, at: At, reference: &Reference<'_>, clause: &str, steps: Option<&Steps<'_>>) {
    let Reference { written, path, .. } = reference;
    if let Some(steps) = steps.filter(|steps| !steps.passage.lists.is_empty()) {
        if steps.get(None, path).is_none() && !steps.has_in_flow(path) {
            lint.fail(
                at,
                Rule::StepReference,
                written,
                format!("{written} of clause {clause} is cited, but there is no such step"),
            );
        }
    } else if let Some(ids) =
        lint.specification.catalogue_clause(clause).and_then(|clause| Known::get().catalogue.get(&clause))
    {
        let in_any_list = |id: &String| {
            is_within(id, path)
                || id.starts_with(char::is_alphabetic)
                    && id.split_once('.').is_some_and(|(_, rest)| is_within(rest, path))
        };
        if !ids.iter().any(in_any_list) {
            let message =
                format!("{written} of clause {clause} is cited, but the requirement catalogue has no such step");
            lint.warn(at, Rule::StepReference, written, message);
        }
    }
}

/// References that kept their number while the step that they meant was renumbered or removed.
pub(super) fn left_behind(comparison: &Comparison<'_>) -> Vec<Fault> {
    let (Some(old), Some(new), Some(passage)) = (comparison.old, comparison.new, comparison.passages.new) else {
        return Vec::new();
    };
    let (old_steps, new_steps) = (Steps::of(old), Steps::of(new));
    let kept: HashMap<usize, usize> = comparison.rows.iter().filter_map(|row| row.old.zip(row.new)).collect();
    let survivors: HashSet<usize> = kept.values().copied().collect();
    let mut faults = Vec::new();
    for (from, item) in comparison.rows.iter().filter_map(|row| row.old.zip(row.new)) {
        let before = references(&old.items[from].text);
        let after = references(&new.items[item].text);
        for (_, reference) in
            before.iter().zip(&after).filter(|(old, new)| old.path == new.path && new.clause.is_none())
        {
            let meant = old_steps.resolve(from, &reference.path).first().copied();
            let Some((meant, &named)) = meant.zip(new_steps.resolve(item, &reference.path).first()) else { continue };
            let what_happened = match kept.get(&meant) {
                Some(&now) if now != named => format!("is now step {}", new.items[now].path),
                None if survivors.contains(&named) => "is removed".to_owned(),
                _ => continue,
            };
            let message =
                format!("{} is still cited, but the step that had this number {what_happened}", reference.written);
            faults.push(Fault {
                at: At { passage, item },
                rule: Rule::StepReference,
                severity: Severity::Fail,
                subject: reference.written.clone(),
                message,
            });
        }
    }
    faults
}
