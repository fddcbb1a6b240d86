//! What got worse and what got better between two reports.

use std::collections::{BTreeMap, BTreeSet};

use super::console::{Page, Tone};
use super::index::{Index, clause_order, past_tense, plural};
use super::model::{Finding, Report, Severity, Verdict};

pub struct Comparison {
    changes: Vec<Change>,
    /// The new run cannot show that nothing got worse.
    incomplete: bool,
}

struct Change {
    kind: ChangeKind,
    subject: String,
    detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ChangeKind {
    Regression,
    Fix,
    Other,
}

/// How a scenario, a rule or a seeded fault came out.
struct Outcome<'a> {
    verdict: Verdict,
    broken: BTreeSet<&'a str>,
}

impl Comparison {
    pub fn new(old: &Report, new: &Report) -> Self {
        let (before, after) = (outcomes(old), outcomes(new));
        let mut subjects: Vec<_> = before.keys().chain(after.keys()).collect::<BTreeSet<_>>().into_iter().collect();
        subjects.sort_by_cached_key(|subject| clause_order(subject));
        let changes = subjects.into_iter().filter_map(|subject| {
            let (kind, detail) = change(before.get(subject), after.get(subject))?;
            Some(Change { kind, subject: subject.clone(), detail })
        });
        let incomplete = new.interrupted || !after.values().any(|outcome| outcome.verdict.is_judged());
        let mut comparison = Self { changes: changes.collect(), incomplete };
        if old.verdict == Verdict::Pass && new.verdict != Verdict::Pass && comparison.count(ChangeKind::Regression) == 0
        {
            let detail = format!("passed, now {}", past_tense(new.verdict));
            comparison.changes.push(Change {
                kind: ChangeKind::Regression,
                subject: "the run as a whole".into(),
                detail,
            });
        }
        comparison
    }

    pub fn verdict(&self) -> Verdict {
        match self.count(ChangeKind::Regression) {
            0 if self.incomplete => Verdict::Inconclusive,
            0 => Verdict::Pass,
            _ => Verdict::Fail,
        }
    }

    pub fn write(&self, page: &mut Page) {
        let headings = [
            (ChangeKind::Regression, "Regressions", Tone::Bad),
            (ChangeKind::Fix, "Fixes", Tone::Good),
            (ChangeKind::Other, "Other changes", Tone::Strong),
        ];
        for (kind, heading, tone) in headings.into_iter().filter(|(kind, ..)| self.count(*kind) > 0) {
            page.gap();
            page.line(tone, heading);
            for change in self.changes.iter().filter(|change| change.kind == kind) {
                page.line(Tone::Plain, format!("  {}: {}", change.subject, change.detail));
            }
        }
        page.gap();
        if self.incomplete {
            page.add(Tone::Doubt, "inconclusive: ").line(Tone::Plain, "the new run was interrupted or judged nothing");
        }
        let (regressions, fixed) =
            (plural(self.count(ChangeKind::Regression), "regression"), self.count(ChangeKind::Fix));
        page.add(Tone::of(self.verdict()), self.verdict().name().to_uppercase());
        page.line(Tone::Plain, format!("  {regressions}, {fixed} fixed"));
    }

    fn count(&self, kind: ChangeKind) -> usize {
        self.changes.iter().filter(|change| change.kind == kind).count()
    }
}

fn outcomes<'a>(report: &'a Report) -> BTreeMap<String, Outcome<'a>> {
    let index = Index::new(report);
    let outcome = |verdict, findings: &[&'a Finding]| {
        let failures = findings.iter().filter(|finding| finding.severity == Severity::Fail);
        Outcome { verdict, broken: failures.map(|finding| finding.requirement.as_str()).collect() }
    };
    let scenarios = report.scenarios.iter().map(|it| (it.id.clone(), outcome(it.verdict, index.findings_of(it))));
    let rules = index.rules().into_iter().map(|it| (it.requirement.to_owned(), outcome(it.verdict(), &it.findings)));
    let faults = report.faults.iter().map(|fault| {
        let verdict = if fault.caught { Verdict::Pass } else { Verdict::Fail };
        (format!("{} seeded fault ({})", fault.requirement, fault.mistake), outcome(verdict, &[]))
    });
    scenarios.chain(rules).chain(faults).collect()
}

fn change(old: Option<&Outcome>, new: Option<&Outcome>) -> Option<(ChangeKind, String)> {
    use Verdict::{Fail, Pass, Waived};
    let only_in = |one: Option<&Outcome>, other: Option<&Outcome>| {
        let broken = one.into_iter().flat_map(|one| &one.broken);
        let only = broken.filter(|id| other.is_none_or(|other| !other.broken.contains(*id)));
        only.copied().collect::<Vec<_>>().join(", ")
    };
    let (added, gone) = (only_in(new, old), only_in(old, new));
    let (before, after) = (old.map(|old| old.verdict), new.map(|new| new.verdict));
    let kind = match (before, after) {
        (Some(Fail | Waived), Some(Fail | Waived)) if !added.is_empty() => ChangeKind::Regression,
        _ if before == after && gone.is_empty() => return None,
        (Some(Fail | Waived), Some(Pass)) => ChangeKind::Fix,
        (Some(Fail | Waived), _) => ChangeKind::Other,
        (Some(Pass), _) | (_, Some(Fail)) => ChangeKind::Regression,
        _ => ChangeKind::Other,
    };
    let word = |verdict: Option<Verdict>| verdict.map_or("missing", past_tense);
    let mut detail = if before == after {
        format!("still {}", word(after))
    } else {
        format!("{}, now {}", word(before), word(after))
    };
    if !added.is_empty() {
        detail += &format!("; newly breaks {added}");
    }
    if !gone.is_empty() && after.is_some_and(Verdict::is_judged) {
        detail += &format!("; no longer reports {gone}");
    }
    Some((kind, detail))
}
