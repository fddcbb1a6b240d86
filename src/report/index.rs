//! The views of a report that several formats share.

use std::collections::{BTreeMap, HashMap};

use super::model::{
    Finding, MutantOutcome, MutantResult, Report, ScenarioResult, Severity, TraceMessage, Verdict, WaiverResult,
    WaiverState,
};

/// Verdicts in the order in which a reader should meet them.
pub const WORST_FIRST: [Verdict; 5] =
    [Verdict::Fail, Verdict::Inconclusive, Verdict::Waived, Verdict::Pass, Verdict::Skipped];

pub struct Index<'a> {
    pub report: &'a Report,
    scenarios: HashMap<&'a str, &'a ScenarioResult>,
    findings: HashMap<&'a str, Vec<&'a Finding>>,
}

/// A rule that was applied, or found broken, outside any scenario.
pub struct Rule<'a> {
    pub requirement: &'a str,
    pub findings: Vec<&'a Finding>,
}

impl Rule<'_> {
    pub fn verdict(&self) -> Verdict {
        if self.findings.iter().any(|finding| finding.fails()) {
            Verdict::Fail
        } else if self.findings.iter().any(|finding| finding.severity == Severity::Fail) {
            Verdict::Waived
        } else {
            Verdict::Pass
        }
    }
}

impl<'a> Index<'a> {
    pub fn new(report: &'a Report) -> Self {
        let scenarios = report.scenarios.iter().map(|scenario| (scenario.id.as_str(), scenario)).collect();
        let mut findings = HashMap::<_, Vec<_>>::new();
        for finding in &report.findings {
            if let Some(id) = &finding.scenario {
                findings.entry(id.as_str()).or_default().push(finding);
            }
        }
        Self { report, scenarios, findings }
    }

    pub fn findings_of(&self, scenario: &ScenarioResult) -> &[&'a Finding] {
        self.findings.get(scenario.id.as_str()).map_or(&[], Vec::as_slice)
    }

    pub fn scenario_of(&self, finding: &Finding) -> Option<&'a ScenarioResult> {
        self.scenarios.get(finding.scenario.as_deref()?).copied()
    }

    pub fn message_of(&self, finding: &Finding) -> Option<&'a TraceMessage> {
        let trace = self.scenario_of(finding).map_or(&self.report.trace, |scenario| &scenario.trace);
        trace.get(finding.trace_index?)
    }

    /// The text of the feature line that the finding points at.
    pub fn line_text(&self, finding: &Finding) -> Option<String> {
        finding.line_text.clone().or_else(|| {
            let step = self.scenario_of(finding)?.steps.iter().find(|step| Some(step.line) == finding.line)?;
            Some(format!("{} {}", step.keyword.trim(), step.text))
        })
    }

    /// The rules outside any scenario, in clause order. One with nothing but notes was not judged, and is left out.
    pub fn rules(&self) -> Vec<Rule<'a>> {
        let mut rules = BTreeMap::<_, Vec<_>>::new();
        let key = |requirement: &'a str| (clause_order(requirement), requirement);
        for judged in self.report.judged.iter().filter(|judged| judged.count > 0) {
            rules.entry(key(&judged.requirement)).or_default();
        }
        let mut loose: Vec<_> = self.loose_findings().collect();
        loose.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
        for finding in loose {
            if finding.severity > Severity::Note || rules.contains_key(&key(&finding.requirement)) {
                rules.entry(key(&finding.requirement)).or_default().push(finding);
            }
        }
        rules.into_iter().map(|((_, requirement), findings)| Rule { requirement, findings }).collect()
    }

    pub fn loose_findings(&self) -> impl Iterator<Item = &'a Finding> {
        self.report.findings.iter().filter(|finding| self.scenario_of(finding).is_none())
    }

    /// The scenarios of each clause, in clause order.
    pub fn clauses(&self) -> Vec<(&'a str, Vec<&'a ScenarioResult>)> {
        let mut clauses = group(&self.report.scenarios, |scenario| scenario.clause.as_str());
        clauses.sort_by_cached_key(|(clause, _)| clause_order(clause));
        clauses
    }
}

/// A clause may have several feature files. The one with the most scenarios names it.
pub fn title_of<'a>(scenarios: &[&'a ScenarioResult]) -> &'a str {
    let features = group(scenarios, |scenario| scenario.feature.as_str());
    features.into_iter().rev().max_by_key(|(_, own)| own.len()).map_or("", |(title, _)| title)
}

/// Groups items by a key, in the order of first appearance.
pub fn group<T, K: Clone + Eq + std::hash::Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let mut places = HashMap::new();
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for item in items {
        let place = *places.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}

/// Sorts 9.2 before 9.10, and both before anything that is not a number.
pub fn clause_order(id: &str) -> Vec<(u32, String)> {
    let part = |part: &str| {
        let (number, rest) = part.split_at(part.bytes().take_while(u8::is_ascii_digit).count());
        (number.parse().unwrap_or(u32::MAX), rest.to_owned())
    };
    id.split(['.', '/']).map(part).collect()
}

/// The role that the system under test had in a scenario.
pub fn role_under_test(scenario: &ScenarioResult) -> &str {
    if scenario.system.is_empty() { &scenario.role } else { &scenario.system }
}

pub fn worst(scenarios: &[&ScenarioResult]) -> Verdict {
    let present = |verdict: &Verdict| scenarios.iter().any(|scenario| scenario.verdict == *verdict);
    WORST_FIRST.into_iter().find(present).unwrap_or_default()
}

/// Such as `1 failed, 12 passed`.
pub fn tally(scenarios: &[&ScenarioResult]) -> String {
    let counts = WORST_FIRST.into_iter().filter_map(|verdict| {
        let count = scenarios.iter().filter(|scenario| scenario.verdict == verdict).count();
        (count > 0).then(|| format!("{count} {}", past_tense(verdict)))
    });
    counts.collect::<Vec<_>>().join(", ")
}

pub fn past_tense(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "passed",
        Verdict::Fail => "failed",
        other => other.name(),
    }
}

/// The totals of a report, in a line.
pub fn totals(report: &Report) -> String {
    let summary = report.summary;
    let mut parts = Vec::new();
    if !report.scenarios.is_empty() {
        let scenarios: Vec<_> = report.scenarios.iter().collect();
        parts.push(format!("{}: {}", plural(scenarios.len(), "scenario"), tally(&scenarios)));
    }
    if !report.faults.is_empty() {
        let caught = report.faults.iter().filter(|fault| fault.caught).count();
        parts.push(format!("{caught} of {} caught", plural(report.faults.len(), "seeded fault")));
    }
    if !report.mutants.is_empty() {
        let with = |is_counted: fn(&MutantResult) -> bool| report.mutants.iter().filter(|it| is_counted(it)).count();
        let (killed, applied) =
            (with(|it| it.outcome == MutantOutcome::Killed), with(|it| it.outcome != MutantOutcome::NotApplied));
        let unexplained = plural(with(MutantResult::is_unexplained), "unexplained survivor");
        parts.push(format!("{killed} of {} killed, {unexplained}", plural(applied, "mutant")));
    }
    let counts = [
        (report.judged.iter().filter(|judged| judged.count > 0).count(), "rule", " applied"),
        (summary.failures, "failure", ""),
        (summary.waived_failures, "waived failure", ""),
        (summary.warnings, "warning", ""),
        (summary.notes, "note", ""),
        (report.messages as usize, "SIP message", ""),
    ];
    let counts = counts.into_iter().filter(|(count, ..)| *count > 0);
    parts.extend(counts.map(|(count, noun, verb)| plural(count, noun) + verb));
    parts.push(format!("{:.1} s", report.duration_ms / 1000.0));
    parts.join("; ")
}

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `text`, cut to at most `limit` characters and an ellipsis.
pub fn shorten(text: &str, limit: usize) -> String {
    text.char_indices().nth(limit).map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

/// `waived`, or the severity.
pub fn weight(finding: &Finding) -> &'static str {
    if finding.waived_by.is_some() { "waived" } else { finding.severity.name() }
}

impl WaiverResult {
    /// What it names.
    pub(super) fn subject(&self) -> String {
        [&self.requirement, &self.scenario].into_iter().flatten().cloned().collect::<Vec<_>>().join(" in ")
    }

    pub(super) fn outcome(&self) -> String {
        match self.state {
            WaiverState::Used => "is in use".to_owned(),
            WaiverState::Unneeded => "is no longer needed".to_owned(),
            WaiverState::Expired => format!("expired on {}", self.expires.as_deref().unwrap_or_default()),
            WaiverState::NotJudged => "was not put to the test".to_owned(),
        }
    }
}
