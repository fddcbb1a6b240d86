//! Cucumber Messages, one JSON object to a line. The report holds each scenario as it was played, so the source and
//! the document are written from that, without outlines or backgrounds. Locations are those of the real file.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::time::{Duration, UNIX_EPOCH};

use serde_json::{Value, json};

use super::console::diagnostic;
use super::cucumber::{ShownStep, shown_steps, troubles_of_the_run};
use super::index::{Index, group};
use super::model::{Finding, Report, ScenarioResult, StepResult, StepStatus, Verdict};

const PROTOCOL_VERSION: &str = "27.0.0";
const RUN: &str = "run";
/// The report does not say which phrase a step used, so all steps share one definition.
const DEFINITION: &str = "definition";

/// A scenario, and the number from which the ids of its messages are made.
struct Case<'a> {
    number: usize,
    scenario: &'a ScenarioResult,
    steps: Vec<ShownStep<'a>>,
    /// With their `@`.
    tags: Vec<String>,
}

struct Stream<'a>(&'a mut dyn Write);

pub fn write(file: &mut dyn Write, report: &Report) -> io::Result<()> {
    let index = Index::new(report);
    let troubles = troubles_of_the_run(&index);
    let cases: Vec<Case> = troubles.iter().chain(&report.scenarios).enumerate().map(Case::new).collect();
    let started = humantime::parse_rfc3339(&report.started).ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    let started = started.unwrap_or_default();

    let mut stream = Stream(file);
    stream.send("meta", meta(report))?;
    for (uri, cases) in group(&cases, |case| case.scenario.file.as_str()) {
        stream.send(
            "source",
            json!({"uri": uri, "data": source(&cases), "mediaType": "text/x.cucumber.gherkin+plain"}),
        )?;
        stream.send("gherkinDocument", document(uri, &cases))?;
        cases.iter().try_for_each(|case| stream.send("pickle", case.pickle()))?;
    }
    let pattern = json!({"source": "^.*$", "type": "REGULAR_EXPRESSION"});
    stream.send("stepDefinition", json!({"id": DEFINITION, "pattern": pattern, "sourceReference": {}}))?;
    stream.send("testRunStarted", json!({"id": RUN, "timestamp": time(started)}))?;
    cases.iter().try_for_each(|case| stream.send("testCase", case.test_case()))?;
    // Only the length of each scenario is known, so they are laid end to end.
    let mut clock = started;
    for case in &cases {
        clock = case.send_results(&mut stream, &index, clock)?;
    }
    let success = matches!(report.verdict, Verdict::Pass | Verdict::Waived);
    let ended = time(started.saturating_add(duration(report.duration_ms)));
    stream.send("testRunFinished", json!({"testRunStartedId": RUN, "success": success, "timestamp": ended}))
}

impl Stream<'_> {
    fn send(&mut self, kind: &str, message: Value) -> io::Result<()> {
        writeln!(self.0, "{{\"{kind}\":{}}}", serde_json::to_string(&message)?)
    }
}

fn meta(report: &Report) -> Value {
    json!({
        "protocolVersion": PROTOCOL_VERSION,
        "implementation": {"name": "mcdata-lab", "version": report.tool_version},
        "runtime": {"name": "Rust"}, "os": {"name": std::env::consts::OS}, "cpu": {"name": std::env::consts::ARCH},
    })
}

fn duration(milliseconds: f64) -> Duration {
    Duration::try_from_secs_f64(milliseconds / 1000.0).unwrap_or_default()
}

/// A length of time, or a moment as the time since 1970.
fn time(length: Duration) -> Value {
    json!({"seconds": length.as_secs(), "nanos": length.subsec_nanos()})
}

fn location(line: usize) -> Value {
    json!({"line": line.max(1)})
}

/// An object with members that are moved into it. `json!` would copy them, at each level.
fn with<const N: usize>(mut object: Value, members: [(&str, Value); N]) -> Value {
    for (name, member) in members {
        object[name] = member;
    }
    object
}

fn source(cases: &[&Case]) -> String {
    let mut text = format!("Feature: {}\n", cases[0].scenario.feature);
    for case in cases {
        let _ = writeln!(text, "\n  {}\n  Scenario: {}", case.tags.join(" "), case.scenario.name);
        for ShownStep { step, .. } in &case.steps {
            let _ = writeln!(text, "    {} {}", step.keyword, step.text);
            if let Some(content) = &step.doc_string {
                let _ = writeln!(text, "```\n{}\n```", content.replace("```", "\\`\\`\\`"));
            }
            for row in &step.table {
                let escaped =
                    row.iter().map(|cell| cell.replace('\\', "\\\\").replace('|', "\\|").replace('\n', "\\n"));
                let _ = writeln!(text, "      | {} |", escaped.collect::<Vec<_>>().join(" | "));
            }
        }
    }
    text
}

fn document(uri: &str, cases: &[&Case]) -> Value {
    let children = cases.iter().map(|case| with(json!({}), [("scenario", case.scenario_node())])).collect();
    let feature = json!({
        "location": location(1), "tags": [], "language": "en", "keyword": "Feature",
        "name": cases[0].scenario.feature, "description": "",
    });
    with(json!({"uri": uri, "comments": []}), [("feature", with(feature, [("children", children)]))])
}

fn step_node(id: &str, step: &StepResult) -> Value {
    let at = || location(step.line);
    let mut node = json!({"id": id, "location": at(), "keyword": format!("{} ", step.keyword), "text": step.text});
    if !step.table.is_empty() {
        let row = |(number, cells): (usize, &Vec<String>)| {
            let cells = cells.iter().map(|cell| with(json!({"value": cell}), [("location", at())])).collect();
            with(json!({"id": format!("{id}-{number}")}), [("location", at()), ("cells", cells)])
        };
        node["dataTable"] =
            with(json!({"location": at()}), [("rows", step.table.iter().enumerate().map(row).collect())]);
    }
    if let Some(content) = &step.doc_string {
        node["docString"] = json!({"location": at(), "content": content, "delimiter": "```"});
    }
    node
}

fn pickle_argument(step: &StepResult) -> Option<Value> {
    if step.table.is_empty() {
        return step.doc_string.as_ref().map(|content| json!({"docString": {"content": content}}));
    }
    let row = |cells: &Vec<String>| with(json!({}), [("cells", cells.iter().map(|it| json!({"value": it})).collect())]);
    let table = with(json!({}), [("rows", step.table.iter().map(row).collect())]);
    Some(with(json!({}), [("dataTable", table)]))
}

impl<'a> Case<'a> {
    fn new((number, scenario): (usize, &'a ScenarioResult)) -> Self {
        // One scenario may run in several arrangements, and a reader must be able to tell them apart.
        let arrangement = Some(format!("@system-{}", scenario.system)).filter(|_| !scenario.system.is_empty());
        let own = scenario.tags.iter().map(|tag| format!("@{tag}"));
        let tags = own.chain(arrangement).chain([format!("@verdict-{}", scenario.verdict)]).collect();
        Self { number, scenario, steps: shown_steps(scenario), tags }
    }

    fn id(&self, kind: &str) -> String {
        format!("{kind}-{}", self.number)
    }

    fn id_of(&self, kind: &str, position: usize) -> String {
        format!("{kind}-{}-{position}", self.number)
    }

    fn scenario_node(&self) -> Value {
        let at = location(self.scenario.line);
        let tag = |(position, name)| json!({"id": self.id_of("tag", position), "location": at, "name": name});
        let step = |(position, shown): (usize, &ShownStep)| step_node(&self.id_of("step", position), &shown.step);
        let node = json!({
            "id": self.id("scenario"), "location": at, "keyword": "Scenario", "name": self.scenario.name,
            "description": "", "examples": [],
        });
        let tags = self.tags.iter().enumerate().map(tag).collect();
        with(node, [("tags", tags), ("steps", self.steps.iter().enumerate().map(step).collect())])
    }

    fn pickle(&self) -> Value {
        let tag = |(position, name)| json!({"name": name, "astNodeId": self.id_of("tag", position)});
        let step = |(position, shown): (usize, &ShownStep)| {
            let (id, node) = (self.id_of("pickle-step", position), self.id_of("step", position));
            let step = json!({"id": id, "astNodeIds": [node], "text": shown.step.text});
            match pickle_argument(&shown.step) {
                Some(argument) => with(step, [("argument", argument)]),
                None => step,
            }
        };
        let pickle = json!({
            "id": self.id("pickle"), "uri": self.scenario.file, "name": self.scenario.name, "language": "en",
            "astNodeIds": [self.id("scenario")],
        });
        let tags = self.tags.iter().enumerate().map(tag).collect();
        with(pickle, [("tags", tags), ("steps", self.steps.iter().enumerate().map(step).collect())])
    }

    fn test_case(&self) -> Value {
        let step = |position| {
            json!({
                "id": self.id_of("test-step", position), "pickleStepId": self.id_of("pickle-step", position),
                "stepDefinitionIds": [DEFINITION], "stepMatchArgumentsLists": [{"stepMatchArguments": []}],
            })
        };
        let case = json!({"id": self.id("case"), "pickleId": self.id("pickle"), "testRunStartedId": RUN});
        with(case, [("testSteps", (0..self.steps.len()).map(step).collect())])
    }

    /// Gives the time at which it ends.
    fn send_results(&self, stream: &mut Stream, index: &Index, start: Duration) -> io::Result<Duration> {
        let (attempt, length) = (self.id("attempt"), duration(self.scenario.duration_ms));
        let (findings, end) = (index.findings_of(self.scenario), start.saturating_add(length));
        let steps_of_findings: Vec<usize> = findings.iter().map(|finding| self.step_of(finding)).collect();
        let started = json!({"id": attempt, "testCaseId": self.id("case"), "attempt": 0, "timestamp": time(start)});
        stream.send("testCaseStarted", started)?;
        for (position, shown) in self.steps.iter().enumerate() {
            let step = self.id_of("test-step", position);
            let event = |moment| json!({"testCaseStartedId": attempt, "testStepId": step, "timestamp": time(moment)});
            // The first step takes all the time, since readers add up the steps.
            let (began, taken) = if position == 0 { (start, length) } else { (end, Duration::ZERO) };
            stream.send("testStepStarted", event(began))?;
            for (finding, _) in findings.iter().zip(&steps_of_findings).filter(|(_, step)| **step == position) {
                let attachment = json!({
                    "testCaseStartedId": attempt, "testStepId": step, "body": diagnostic::plain(index, &[finding]),
                    "contentEncoding": "IDENTITY", "mediaType": "text/x.cucumber.log+plain",
                });
                stream.send("attachment", attachment)?;
            }
            let mut result = json!({"status": shown.status.to_uppercase(), "duration": time(taken)});
            if shown.is_decisive {
                result["message"] = self.explanation(findings).into();
            }
            stream.send("testStepFinished", with(event(end), [("testStepResult", result)]))?;
        }
        let finished = json!({"testCaseStartedId": attempt, "willBeRetried": false, "timestamp": time(end)});
        stream.send("testCaseFinished", finished).map(|()| end)
    }

    /// The step on or above the finding's line, or else the last. Of several on one line, the one that failed.
    fn step_of(&self, finding: &Finding) -> usize {
        let steps = &self.scenario.steps;
        let above = finding.line.and_then(|line| steps.iter().rposition(|step| step.line <= line));
        let Some(above) = above else { return self.steps.len().saturating_sub(1) };
        let has_failed = |step: &StepResult| step.line == steps[above].line && step.status == StepStatus::Failed;
        steps.iter().position(has_failed).unwrap_or(above)
    }

    fn explanation(&self, findings: &[&Finding]) -> String {
        let reason = self.scenario.reason.iter().map(|reason| format!("{}: {reason}", self.scenario.verdict));
        let failures = findings.iter().filter(|finding| finding.fails());
        let failures = failures.map(|finding| format!("{}: {}", finding.requirement, finding.message));
        reason.chain(failures).collect::<Vec<_>>().join("\n")
    }
}
