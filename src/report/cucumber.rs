//! Cucumber's JSON. Its readers work a scenario's result out from the steps, so the steps must add up to the verdict.

use serde_json::{Value, json};

use super::console::diagnostic;
use super::index::{Index, group};
use super::model::{NoticeSeverity, Report, ScenarioResult, StepResult, StepStatus, Verdict};

pub fn render(report: &Report) -> String {
    let index = Index::new(report);
    let files = group(&report.scenarios, |scenario| scenario.file.as_str());
    let features = files.into_iter().map(|(file, scenarios)| {
        let elements = scenarios.iter().map(|scenario| element(&index, scenario)).collect();
        feature(file, &scenarios[0].feature, elements)
    });
    Value::from_iter(run_feature(&index).into_iter().chain(features)).to_string()
}

fn status(verdict: Verdict) -> &'static str {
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

/// What went wrong outside any scenario, as scenarios of one step.
fn run_feature(index: &Index) -> Option<Value> {
    let notices = index.report.all_notices().into_iter().filter_map(|notice| match notice.severity {
        NoticeSeverity::Fail => Some((Verdict::Fail, notice.text)),
        NoticeSeverity::Inconclusive => Some((Verdict::Inconclusive, notice.text)),
        NoticeSeverity::Note | NoticeSeverity::Warning => None,
    });
    let failures = index.loose_findings().filter(|finding| finding.fails());
    let failures = failures.map(|finding| (Verdict::Fail, format!("{}: {}", finding.requirement, finding.message)));
    let elements = notices.chain(failures).enumerate().map(|(number, (verdict, name))| {
        let (id, reason) = (format!("run-{}", number + 1), Some(name.clone()));
        element(index, &ScenarioResult { id, name, verdict, reason, line: 1, ..ScenarioResult::default() })
    });
    let elements: Vec<_> = elements.collect();
    (!elements.is_empty()).then(|| feature("run", "The run as a whole", elements))
}

fn element(index: &Index, scenario: &ScenarioResult) -> Value {
    let mut steps: Vec<_> = scenario.steps.iter().map(|each| step(each, scenario.verdict)).collect();
    let wanted = status(scenario.verdict);
    if scenario.verdict != Verdict::Pass {
        let decisive = steps.iter().position(|step| step["result"]["status"] == wanted).unwrap_or_else(|| {
            let name = format!("the verdict is {}", scenario.verdict);
            steps.push(json!({"keyword": "* ", "name": name, "line": scenario.line, "result": {"status": wanted}}));
            steps.len() - 1
        });
        let reason = scenario.reason.as_ref().map(|reason| format!("{}: {reason}\n", scenario.verdict));
        let text = reason.unwrap_or_default() + &diagnostic::plain(index, index.findings_of(scenario));
        steps[decisive]["result"]["error_message"] = text.into();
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

fn step(step: &StepResult, verdict: Verdict) -> Value {
    let status = match step.status {
        StepStatus::Passed => "passed",
        StepStatus::Failed if verdict == Verdict::Fail => "failed",
        StepStatus::Inconclusive if verdict != Verdict::Skipped => "pending",
        _ => "skipped",
    };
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
