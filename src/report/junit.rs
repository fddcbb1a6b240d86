//! JUnit XML. Whatever keeps a run from passing is a `<failure>` or an `<error>` here too.

use super::console::diagnostic;
use super::index::{Index, Rule, group, role_under_test, shorten};
use super::model::{
    FaultResult, Finding, MutantOutcome, MutantResult, Notice, NoticeSeverity, Report, ScenarioResult, Verdict,
};
use crate::input::printable;

/// Keeps a case's text well inside what XML parsers accept.
const MOST_FINDINGS: usize = 50;

#[derive(Default)]
struct Case {
    suite: String,
    name: String,
    file: Option<(String, usize)>,
    seconds: f64,
    verdict: Verdict,
    message: String,
    detail: String,
}

pub fn render(report: &Report) -> String {
    let index = Index::new(report);
    let notices = report.all_notices();
    let cases: Vec<Case> = (notices.iter().filter_map(notice_case))
        .chain(index.clauses().into_iter().flat_map(|(_, all)| all).map(|scenario| scenario_case(&index, scenario)))
        .chain(index.rules().iter().map(|rule| rule_case(&index, rule)))
        .chain(report.faults.iter().map(fault_case))
        .chain(report.mutants.iter().map(mutant_case))
        .collect();

    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    let counts = count_attributes(&cases.iter().collect::<Vec<_>>(), report.duration_ms / 1000.0);
    xml += &format!("<testsuites name=\"mcdata-lab {}\" {counts}>\n", report.command.name());
    for (number, (suite, cases)) in group(&cases, |case| case.suite.as_str()).into_iter().enumerate() {
        let counts = count_attributes(&cases, cases.iter().map(|case| case.seconds).sum());
        xml += &format!("  <testsuite name=\"{}\" {counts}>\n", attribute(suite));
        cases.into_iter().for_each(|case| write_case(&mut xml, case));
        if number == 0 && !notices.is_empty() {
            let lines = notices.iter().map(|notice| format!("{}: {}\n", notice.severity.name(), notice.text));
            xml += &format!("    <system-out>{}</system-out>\n", text(&lines.collect::<String>()));
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

fn notice_case(notice: &Notice) -> Option<Case> {
    let verdict = match notice.severity {
        NoticeSeverity::Fail => Verdict::Fail,
        NoticeSeverity::Inconclusive => Verdict::Inconclusive,
        NoticeSeverity::Note | NoticeSeverity::Warning => return None,
    };
    let (name, message) = (shorten(&notice.text, 100), notice.text.clone());
    Some(Case { suite: "the run as a whole".into(), name, verdict, message, ..Case::default() })
}

fn scenario_case(index: &Index, scenario: &ScenarioResult) -> Case {
    let findings = index.findings_of(scenario);
    Case {
        suite: format!("{} {}", role_under_test(scenario), scenario.clause),
        name: format!("{} [{}]", scenario.name, scenario.id),
        file: Some((scenario.file.clone(), scenario.line)),
        seconds: scenario.duration_ms / 1000.0,
        verdict: scenario.verdict,
        message: first_failure(findings).or_else(|| scenario.reason.clone()).unwrap_or_default(),
        detail: detail(index, findings),
    }
}

fn rule_case(index: &Index, rule: &Rule) -> Case {
    let waiver = || rule.findings.iter().find_map(|finding| finding.waived_by.clone());
    Case {
        suite: index.report.command.name().into(),
        name: rule.requirement.into(),
        verdict: rule.verdict(),
        message: first_failure(&rule.findings).or_else(waiver).unwrap_or_default(),
        detail: detail(index, &rule.findings),
        ..Case::default()
    }
}

fn fault_case(fault: &FaultResult) -> Case {
    Case {
        suite: "seeded faults".into(),
        name: format!("{}: {}", fault.requirement, fault.mistake),
        verdict: if fault.caught { Verdict::Pass } else { Verdict::Fail },
        message: format!("no scenario reported {}", fault.requirement),
        ..Case::default()
    }
}

fn mutant_case(mutant: &MutantResult) -> Case {
    let (verdict, message) = match (mutant.outcome, &mutant.rule) {
        (MutantOutcome::Killed, _) => (Verdict::Pass, String::new()),
        (MutantOutcome::NotApplied, _) => (Verdict::Skipped, "its message did not come again".to_owned()),
        (_, Some(rule)) => (Verdict::Skipped, format!("it survives under the rule {rule}")),
        (outcome, None) => {
            (Verdict::Fail, format!("no scenario failed, and no rule explains that ({})", outcome.name()))
        }
    };
    Case { suite: format!("mutants {}", mutant.system), name: mutant.name.clone(), verdict, message, ..Case::default() }
}

fn first_failure(findings: &[&Finding]) -> Option<String> {
    let failure = findings.iter().find(|finding| finding.fails())?;
    Some(format!("{}: {}", failure.requirement, failure.message))
}

fn detail(index: &Index, findings: &[&Finding]) -> String {
    let (shown, rest) = findings.split_at(findings.len().min(MOST_FINDINGS));
    let rest = if rest.is_empty() { String::new() } else { format!("\n… and {} more in report.json\n", rest.len()) };
    diagnostic::plain(index, shown) + &rest
}

fn count_attributes(cases: &[&Case], seconds: f64) -> String {
    let count = |verdict| cases.iter().filter(|case| case.verdict == verdict).count();
    let (tests, failures, errors) = (cases.len(), count(Verdict::Fail), count(Verdict::Inconclusive));
    let skipped = count(Verdict::Skipped) + count(Verdict::Waived);
    format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}" time="{seconds:.3}""#)
}

fn write_case(xml: &mut String, case: &Case) {
    let (suite, name, seconds) = (attribute(&case.suite), attribute(&case.name), case.seconds);
    let file = case.file.as_ref().map(|(file, line)| format!(r#" file="{}" line="{line}""#, attribute(file)));
    let file = file.unwrap_or_default();
    let (message, detail) = (attribute(&case.message), text(&case.detail));
    // Some CI servers show only an element's text, and others only its message.
    let body = if detail.is_empty() { &message } else { &detail };
    let output = if detail.is_empty() { String::new() } else { format!("<system-out>{detail}</system-out>") };
    let content = match case.verdict {
        Verdict::Pass => output,
        Verdict::Fail => format!(r#"<failure type="fail" message="{message}">{body}</failure>"#),
        Verdict::Inconclusive => format!(r#"<error type="inconclusive" message="{message}">{body}</error>"#),
        Verdict::Skipped => format!(r#"<skipped message="{message}"/>{output}"#),
        Verdict::Waived => format!(r#"<skipped message="waived: {message}"/>{output}"#),
    };
    *xml +=
        &format!(r#"    <testcase classname="{suite}" name="{name}"{file} time="{seconds:.3}">{content}</testcase>"#);
    xml.push('\n');
}

fn attribute(value: &str) -> String {
    text(&shorten(value, 1000).replace('\n', " "))
}

/// XML 1.0 has no way to write most control characters, so they are spelt out.
fn text(value: &str) -> String {
    let legal = value.split('\n').map(printable).collect::<Vec<_>>().join("\n");
    quick_xml::escape::escape(legal.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")).into_owned()
}
