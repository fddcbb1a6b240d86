//! Failures that a team has accepted, each with its reason and perhaps a last day.

use std::collections::HashMap;
use std::path::Path;
use std::time::SystemTime;

use serde::{Deserialize, Deserializer};
use serde_saphyr::Spanned;

use super::index::plural;
use super::model::{Finding, Notice, Report, ScenarioResult, Severity, StepStatus, Verdict, WaiverResult, WaiverState};
use crate::input::{InputError, read_text, suggestion, yaml};

/// What a waiver may name. It is the whole suite, not just what this run selects.
pub struct KnownIds<'a> {
    pub requirements: Vec<&'a str>,
    pub scenarios: Vec<&'a str>,
    /// Accepts a source outside the catalogue, such as `RFC3261/20.42`.
    pub is_other_source: &'a dyn Fn(&str) -> bool,
}

#[derive(Clone, Debug, Default)]
pub struct Waivers(Vec<WaiverResult>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WaiverFile {
    waivers: Option<Vec<Spanned<WaiverEntry>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WaiverEntry {
    #[serde(default, deserialize_with = "never_absent")]
    requirement: Option<Spanned<String>>,
    #[serde(default, deserialize_with = "never_absent")]
    scenario: Option<Spanned<String>>,
    reason: Option<String>,
    #[serde(default, deserialize_with = "never_absent")]
    expires: Option<Spanned<String>>,
}

/// A key that is left blank reads as empty text. Taken as absent, it would make its waiver cover more.
fn never_absent<'de, D: Deserializer<'de>>(value: D) -> Result<Option<Spanned<String>>, D::Error> {
    let Spanned::<Option<String>> { value, referenced, defined } = Spanned::deserialize(value)?;
    Ok(Some(Spanned::new(value.unwrap_or_default(), referenced, defined)))
}

impl Waivers {
    pub fn load(path: &Path, known: &KnownIds) -> Result<Self, InputError> {
        Self::parse(&path.display().to_string(), &read_text(path)?, known)
    }

    fn parse(file: &str, text: &str, known: &KnownIds) -> Result<Self, InputError> {
        let first =
            text.lines().map(str::trim).enumerate().find(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let entries = match first {
            None => Vec::new(),
            Some((index, line)) if line.starts_with("- ") => {
                return Err(InputError::at(
                    file,
                    index + 1,
                    "the list of waivers needs the line \"waivers:\" above it",
                ));
            }
            Some((index, line)) if line.starts_with("```") => {
                return Err(InputError::at(file, index + 1, "this is a Markdown code fence, not YAML; remove both"));
            }
            Some(_) => yaml::parse::<WaiverFile>(file, text)?.waivers.unwrap_or_default(),
        };
        let errors: Vec<_> = entries.iter().flat_map(|entry| faults(file, entry, known)).collect();
        if !errors.is_empty() {
            return Err(InputError::all(&errors));
        }
        let waivers = entries.into_iter().map(|entry| WaiverResult {
            file: file.to_owned(),
            line: line(&entry),
            requirement: entry.value.requirement.map(|id| id.value),
            scenario: entry.value.scenario.map(|id| id.value),
            reason: entry.value.reason.unwrap_or_default().trim().to_owned(),
            expires: entry.value.expires.map(|date| date.value),
            state: WaiverState::NotJudged,
        });
        Ok(Self(waivers.collect()))
    }

    /// Waives what is covered on the UTC day of `now`, records what became of each waiver, and settles the report.
    pub fn apply(&self, report: &mut Report, now: SystemTime) {
        // Under --strict, warnings must have become failures first.
        report.settle();
        let today = &humantime::format_rfc3339_seconds(now).to_string()[..10];
        for waiver in &self.0 {
            let expired = waiver.expires.as_deref().is_some_and(|last_day| last_day < today);
            let state = if expired { WaiverState::Expired } else { cover(waiver, report) };
            let waiver = WaiverResult { state, ..waiver.clone() };
            if matches!(state, WaiverState::Expired | WaiverState::Unneeded) {
                let (file, line, subject, outcome) = (&waiver.file, waiver.line, waiver.subject(), waiver.outcome());
                let advice = if expired { "it waives nothing now" } else { "remove it" };
                report
                    .notices
                    .push(Notice::warning(format!("{file}:{line}: the waiver for {subject} {outcome}; {advice}")));
            }
            report.waivers.push(waiver);
        }
        waive_scenarios(report);
        report.settle();
    }
}

fn line<T>(spanned: &Spanned<T>) -> usize {
    spanned.referenced.line() as usize
}

fn faults(file: &str, entry: &Spanned<WaiverEntry>, known: &KnownIds) -> Vec<InputError> {
    let WaiverEntry { requirement, scenario, reason, expires } = &entry.value;
    for (key, given) in [("requirement", requirement), ("scenario", scenario), ("expires", expires)] {
        if let Some(blank) = given.as_ref().filter(|given| given.value.is_empty()) {
            let cause = format!("\"{key}\" has no value; give one, or remove the key");
            return vec![InputError::at(file, line(blank), cause)];
        }
    }
    let mut faults = Vec::new();
    if requirement.is_none() && scenario.is_none() {
        faults.push((line(entry), "a waiver must name a requirement or a scenario".to_owned()));
    }
    if reason.as_deref().is_none_or(|reason| reason.trim().is_empty()) {
        faults.push((line(entry), "a waiver must give a reason".to_owned()));
    }
    if let Some(id) = requirement
        && !known.requirements.contains(&id.value.as_str())
        && !(known.is_other_source)(&id.value)
    {
        let near = suggestion(&id.value, &known.requirements);
        faults.push((line(id), format!("unknown requirement \"{}\"{near}", id.value)));
    }
    if let Some(id) = scenario
        && !known.scenarios.iter().any(|known| names_scenario(&id.value, known))
    {
        faults
            .push((line(id), format!("unknown scenario \"{}\"{}", id.value, suggestion(&id.value, &known.scenarios))));
    }
    if let Some(date) = expires
        && (date.value.len() != 10 || humantime::parse_rfc3339(&format!("{}T00:00:00Z", date.value)).is_err())
    {
        faults.push((line(date), format!("\"{}\" is not a date; write year-month-day, as in 2027-03-31", date.value)));
    }
    faults.into_iter().map(|(line, cause)| InputError::at(file, line, cause)).collect()
}

/// An id without its `@system` names the scenario in every arrangement.
fn names_scenario(named: &str, id: &str) -> bool {
    id.strip_prefix(named).is_some_and(|rest| rest.is_empty() || rest.starts_with('@'))
}

fn covers(waiver: &WaiverResult, finding: &Finding) -> bool {
    let in_scenario = |named| finding.scenario.as_deref().is_some_and(|id| names_scenario(named, id));
    // A warning keeps alive only a waiver that names its requirement.
    let weighty =
        finding.severity == Severity::Fail || finding.severity == Severity::Warning && waiver.requirement.is_some();
    weighty
        && waiver.requirement.as_ref().is_none_or(|requirement| *requirement == finding.requirement)
        && waiver.scenario.as_deref().is_none_or(in_scenario)
}

fn cover(waiver: &WaiverResult, report: &mut Report) -> WaiverState {
    let mut used = false;
    for finding in report.findings.iter_mut().filter(|finding| covers(waiver, finding)) {
        finding.waived_by.get_or_insert_with(|| waiver.reason.clone());
        used = true;
    }
    if used {
        WaiverState::Used
    } else if was_judged(waiver, report) {
        WaiverState::Unneeded
    } else {
        WaiverState::NotJudged
    }
}

/// Whether everything that could have needed the waiver ran to its end.
fn was_judged(waiver: &WaiverResult, report: &Report) -> bool {
    let concerned = |scenario: &&ScenarioResult| match (&waiver.scenario, &waiver.requirement) {
        (Some(named), _) => names_scenario(named, &scenario.id),
        (None, requirement) => requirement.as_ref().is_some_and(|id| scenario.requirements.contains(id)),
    };
    let ran = report.scenarios.iter().filter(|scenario| scenario.verdict != Verdict::Skipped);
    let scenarios: Vec<_> = ran.filter(concerned).collect();
    let applied = waiver.scenario.is_none()
        && report.judged.iter().any(|rule| rule.count > 0 && Some(&rule.requirement) == waiver.requirement.as_ref());
    let passed = |scenario: &&ScenarioResult| scenario.verdict == Verdict::Pass;
    !report.interrupted && (applied || !scenarios.is_empty()) && scenarios.iter().all(passed)
}

/// A scenario is waived when it has failures and every one of them is.
fn waive_scenarios(report: &mut Report) {
    let mut failures = HashMap::<_, Vec<_>>::new();
    for finding in report.findings.iter().filter(|finding| finding.severity == Severity::Fail) {
        failures.entry(finding.scenario.as_deref()).or_default().push(finding.waived_by.as_deref());
    }
    for scenario in report.scenarios.iter_mut().filter(|scenario| scenario.verdict == Verdict::Fail) {
        let reasons = failures.remove(&Some(scenario.id.as_str()));
        let Some(mut reasons) = reasons.and_then(|reasons| reasons.into_iter().collect::<Option<Vec<_>>>()) else {
            continue;
        };
        if scenario.unfinished {
            scenario.verdict = Verdict::Inconclusive;
            continue;
        }
        reasons.sort_unstable();
        reasons.dedup();
        let unseen = match scenario.steps.iter().filter(|step| step.status == StepStatus::NotRun).count() {
            0 => String::new(),
            steps => format!(" ({} not run)", plural(steps, "later step")),
        };
        scenario.verdict = Verdict::Waived;
        scenario.reason = Some(reasons.join("; ") + &unseen);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::model::Command;
    use Verdict::{Fail, Inconclusive, Pass, Skipped, Waived};
    use WaiverState::{Expired, NotJudged, Unneeded, Used};

    const ID: &str = "9.2/refused@server";
    const STEP_ONE: &str = "requirement: 9.2/1";

    fn parse(text: &str) -> Result<Waivers, String> {
        let is_other_source = &|id: &str| id.starts_with("RFC");
        let known = KnownIds { requirements: vec!["9.2/1", "9.2/2.b"], scenarios: vec![ID], is_other_source };
        Waivers::parse("w.yaml", text, &known).map_err(|error| error.to_string())
    }

    fn report(verdict: Verdict, broken: &[&str]) -> Report {
        let mut report = Report::new(Command::Run, "a server");
        let requirements = vec!["9.2/1".into(), "9.2/2.b".into()];
        report.scenarios.push(ScenarioResult { id: ID.into(), verdict, requirements, ..Default::default() });
        let finding = |id: &&str| Finding { scenario: Some(ID.into()), ..Finding::new(*id, Severity::Fail, "wrong") };
        report.findings = broken.iter().map(finding).collect();
        report
    }

    fn applied(fields: &str, mut report: Report) -> Report {
        let waivers = parse(&format!("waivers:\n  - {{reason: known, {fields}}}\n")).unwrap();
        waivers.apply(&mut report, humantime::parse_rfc3339("2027-03-31T23:59:59Z").unwrap());
        report
    }

    #[test]
    fn a_scenario_is_waived_only_if_all_its_failures_are_covered() {
        let cases: [(&str, Verdict, &[&str], _); 12] = [
            (STEP_ONE, Fail, &["9.2/1"], (Waived, Used, Pass)),
            (STEP_ONE, Fail, &["9.2/1", "9.2/2.b"], (Fail, Used, Fail)),
            (STEP_ONE, Fail, &[], (Fail, NotJudged, Fail)),
            (STEP_ONE, Pass, &[], (Pass, Unneeded, Pass)),
            (STEP_ONE, Skipped, &[], (Skipped, NotJudged, Inconclusive)),
            (STEP_ONE, Inconclusive, &["9.2/1"], (Inconclusive, Used, Inconclusive)),
            ("scenario: 9.2/refused", Fail, &["9.2/1", "9.2/2.b"], (Waived, Used, Pass)),
            ("scenario: 9.2/refused@server", Inconclusive, &[], (Inconclusive, NotJudged, Inconclusive)),
            ("scenario: 9.2/refused, requirement: 9.2/1", Fail, &["9.2/2.b"], (Fail, NotJudged, Fail)),
            ("requirement: RFC3261/20.42", Fail, &["RFC3261/20.42"], (Waived, Used, Pass)),
            ("requirement: 9.2/1, expires: 2027-03-31", Fail, &["9.2/1"], (Waived, Used, Pass)),
            ("requirement: 9.2/1, expires: 2027-03-30", Fail, &["9.2/1"], (Fail, Expired, Fail)),
        ];
        for (fields, verdict, broken, expected) in cases {
            let report = applied(fields, report(verdict, broken));
            let outcome = (report.scenarios[0].verdict, report.waivers[0].state, report.verdict);
            assert_eq!(outcome, expected, "{fields} on {verdict} with {broken:?}");
            assert_eq!(report.findings.len(), broken.len());
        }
    }

    #[test]
    fn a_stale_waiver_is_flagged_with_its_line() {
        let notices = applied(STEP_ONE, report(Pass, &[])).notices;
        assert_eq!(notices, [Notice::warning("w.yaml:2: the waiver for 9.2/1 is no longer needed; remove it")]);
    }

    #[test]
    fn a_warning_made_a_failure_by_strict_can_be_waived() {
        let mut strict = Report { strict: true, ..report(Pass, &["9.2/1"]) };
        strict.findings[0].severity = Severity::Warning;
        assert_eq!(applied(STEP_ONE, strict).scenarios[0].verdict, Waived);
    }

    #[test]
    fn every_fault_of_a_file_is_reported_with_its_line() {
        let text =
            "waivers:\n  - reason: x\n    requirement: 9.2/2b\n    expires: 2027-02-30\n  - scenario: 9.2/refuse\n";
        assert_eq!(
            parse(text).unwrap_err().lines().collect::<Vec<_>>(),
            [
                "w.yaml:3: unknown requirement \"9.2/2b\"; did you mean \"9.2/2.b\"?",
                "w.yaml:4: \"2027-02-30\" is not a date; write year-month-day, as in 2027-03-31",
                "w.yaml:5: a waiver must give a reason",
                "w.yaml:5: unknown scenario \"9.2/refuse\"; did you mean \"9.2/refused@server\"?",
            ]
        );
        assert!(parse("waivers:\n  - reason: everything\n").unwrap_err().contains("must name"));
        assert!(parse("waivers:\n  - expiry: 2027-01-01\n").unwrap_err().contains("did you mean \"expires\""));
    }

    #[test]
    fn a_blank_key_does_not_widen_its_waiver() {
        for (other, key) in [(STEP_ONE, "expires"), (STEP_ONE, "scenario"), ("scenario: 9.2/refused", "requirement")] {
            let error = parse(&format!("waivers:\n  - {other}\n    {key}:\n    reason: x\n")).unwrap_err();
            assert_eq!(error, format!("w.yaml:3: \"{key}\" has no value; give one, or remove the key"));
        }
    }

    #[test]
    fn a_code_fence_is_named() {
        assert!(
            parse("```yaml\nwaivers: []\n```\n").unwrap_err().starts_with("w.yaml:1: this is a Markdown code fence")
        );
    }

    #[test]
    fn a_file_with_no_waivers_is_accepted() {
        for text in ["", "# none yet\n", "waivers:\n#  - requirement: x\n", "waivers: []\n"] {
            assert!(parse(text).unwrap().0.is_empty());
        }
    }
}
