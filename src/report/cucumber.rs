//! Cucumber's JSON. Its readers work a scenario's result out from the steps, so the steps must add up to the verdict.

use std::borrow::Cow;

use serde_json::{Value, json};

use super::console::diagnostic;
use super::index::{Index, group};
use super::model::{NoticeSeverity, Report, ScenarioResult, StepResult, StepStatus, Verdict};

const RUN_FILE: &str = "run";
const RUN_FEATURE: &str = "The run as a whole";

pub fn render(report: &Report) -> String {
    let index = Index::new(report);
    let files = group(&report.scenarios, |scenario| scenario.file.as_str());
    let features = files.into_iter().map(|(file, scenarios)| {
        let elements = scenarios.iter().map(|scenario| element(&index, scenario)).collect();
        feature(file, &scenarios[0].feature, elements)
    });
    Value::from_iter(run_feature(&index).into_iter().chain(features)).to_string()
}

pub(super) fn status(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "passed",
        Verdict::Fail => "failed",
        Verdict::Inconclusive => "pending",
        Verdict::Skipped | Verdict::Waived => "skipped",
    }
}

fn feature(uri: &str, name: &str, elements: Vec<Value>) -> Value {
    json!({"uri": uri, "id": uri, "keyword": "Feature", "name": name, "description": "", "line": 1, "elements": elements})
}

fn run_feature(index: &Index) -> Option<Value> {
    let elements: Vec<_> = troubles_of_the_run(index).iter().map(|trouble| element(index, trouble)).collect();
    (!elements.is_empty()).then(|| feature(RUN_FILE, RUN_FEATURE, elements))
}

/// What went wrong outside any scenario, as scenarios without steps.
pub(super) fn troubles_of_the_run(index: &Index) -> Vec<ScenarioResult> {
    let notices = index.report.all_notices().into_iter().filter_map(|notice| match notice.severity {
        NoticeSeverity::Fail => Some((Verdict::Fail, notice.text)),
        NoticeSeverity::Inconclusive => Some((Verdict::Inconclusive, notice.text)),
        NoticeSeverity::Note | NoticeSeverity::Warning => None,
    });
    let failures = index.loose_findings().filter(|finding| finding.fails());
    let failures = failures.map(|finding| (Verdict::Fail, format!("{}: {}", finding.requirement, finding.message)));
    let troubles = notices.chain(failures).enumerate().map(|(number, (verdict, name))| {
        let (id, reason) = (format!("run-{}", number + 1), Some(name.clone()));
        let (file, feature) = (RUN_FILE.to_owned(), RUN_FEATURE.to_owned());
        ScenarioResult { id, name, file, feature, verdict, reason, line: 1, ..ScenarioResult::default() }
    });
    troubles.collect()
}

/// A step as cucumber's readers must see it.
pub(super) struct ShownStep<'a> {
    pub step: Cow<'a, StepResult>,
    pub status: &'static str,
    /// It carries the explanation of a verdict other than pass.
    pub is_decisive: bool,
}

/// Where no step shows the verdict, one is added that does.
pub(super) fn shown_steps(scenario: &ScenarioResult) -> Vec<ShownStep<'_>> {
    let shown =
        |step| ShownStep { step: Cow::Borrowed(step), status: step_status(step, scenario.verdict), is_decisive: false };
    let mut steps: Vec<_> = scenario.steps.iter().map(shown).collect();
    if scenario.verdict == Verdict::Pass {
        return steps;
    }
    let wanted = status(scenario.verdict);
    match steps.iter_mut().find(|step| step.status == wanted) {
        Some(step) => step.is_decisive = true,
        None => {
            let text = format!("the verdict is {}", scenario.verdict);
            let step = StepResult { keyword: "*".into(), text, line: scenario.line, ..StepResult::default() };
            steps.push(ShownStep { step: Cow::Owned(step), status: wanted, is_decisive: true });
        }
    }
    steps
}

fn step_status(step: &StepResult, verdict: Verdict) -> &'static str {
    match step.status {
        StepStatus::Passed => "passed",
        StepStatus::Failed if verdict == Verdict::Fail => "failed",
        StepStatus::Inconclusive if verdict != Verdict::Skipped => "pending",
        _ => "skipped",
    }
}

fn element(index: &Index, scenario: &ScenarioResult) -> Value {
    let mut steps = Vec::new();
    for shown in shown_steps(scenario) {
        let mut value = step(&shown.step, shown.status);
        if shown.is_decisive {
            let reason = scenario.reason.as_ref().map(|reason| format!("{}: {reason}\n", scenario.verdict));
            let text = reason.unwrap_or_default() + &diagnostic::plain(index, index.findings_of(scenario));
            value["result"]["error_message"] = text.into();
        }
        steps.push(value);
    }
    // Only the whole scenario is timed, and readers add up the steps.
    if let Some(first) = steps.first_mut() {
        first["result"]["duration"] = ((scenario.duration_ms * 1e6) as u64).into();
    }
    let verdict_tag = format!("verdict-{}", scenario.verdict);
    let tags = scenario.tags.iter().chain([&verdict_tag]);
    let tags: Vec<_> = tags.map(|tag| json!({"name": format!("@{tag}"), "line": scenario.line})).collect();
    json!({
        "id": scenario.id, "keyword": "Scenario", "type": "scenario", "name": scenario.name, "description": "",
        "line": scenario.line, "tags": tags, "steps": steps,
    })
}

fn step(step: &StepResult, status: &str) -> Value {
    let keyword = format!("{} ", step.keyword.trim());
    let mut value = json!({"keyword": keyword, "name": step.text, "line": step.line, "result": {"status": status}});
    if !step.table.is_empty() {
        value["rows"] = step.table.iter().map(|cells| json!({"cells": cells})).collect();
    }
    if let Some(text) = &step.doc_string {
        value["doc_string"] = json!({"value": text, "line": step.line + 1});
    }
    value
}
