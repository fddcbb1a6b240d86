//! Tests that hold the formats to the model, and to each other.

mod browser;
mod samples;

use std::fs;
use std::path::Path;

use serde_json::Value;

use super::folder::Folder;
use super::model::Verdict::{self, Fail, Inconclusive, Pass, Skipped, Waived};
use super::model::{FaultResult, Notice, Report};
use super::*;
use samples::{FAILING, HOSTILE, failing, findings_only, hostile, scenario, settled};

fn console_text(report: &Report) -> String {
    let mut page = Page::plain();
    console::write(&mut page, report);
    page.into_text()
}

fn written(report: &Report) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    Folder::prepare(folder.path(), &[]).unwrap().write_all(report, &[], &Redactor::default()).unwrap();
    folder
}

/// The verdict that a CI server would take from the JUnit file.
fn junit_verdict(report: &Report) -> Verdict {
    let xml = junit::render(report);
    let document = roxmltree::Document::parse(&xml).unwrap();
    let count = |name| document.descendants().filter(|node| node.has_tag_name(name)).count();
    for (attribute, name) in
        [("tests", "testcase"), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")]
    {
        assert_eq!(document.root_element().attribute(attribute), Some(&*count(name).to_string()));
    }
    match (count("failure"), count("error")) {
        (0, 0) => Pass,
        (0, _) => Inconclusive,
        _ => Fail,
    }
}

fn cucumber_verdict(report: &Report) -> Verdict {
    let features: Value = serde_json::from_str(&cucumber::render(report)).unwrap();
    let list = |value: &Value| value.as_array().unwrap().clone();
    let elements = list(&features).into_iter().flat_map(|feature| list(&feature["elements"]));
    let steps: Vec<_> = elements.flat_map(|element| list(&element["steps"])).collect();
    let has = |status| steps.iter().any(|step| step["result"]["status"] == status);
    [("failed", Fail), ("pending", Inconclusive)]
        .into_iter()
        .find(|(status, _)| has(*status))
        .map_or(Pass, |(_, verdict)| verdict)
}

/// The verdict that a reader of Cucumber Messages would take from the steps, and whether the run is called a success.
fn messages_verdict(report: &Report) -> (Verdict, bool) {
    let mut stream = Vec::new();
    messages::write(&mut stream, report).unwrap();
    let lines = str::from_utf8(&stream).unwrap().lines();
    let messages: Vec<Value> = lines.map(|line| serde_json::from_str(line).unwrap()).collect();
    let has = |status| messages.iter().any(|it| it["testStepFinished"]["testStepResult"]["status"] == status);
    let worst = [("FAILED", Fail), ("PENDING", Inconclusive)].into_iter().find(|(status, _)| has(*status));
    (worst.map_or(Pass, |(_, verdict)| verdict), messages.last().unwrap()["testRunFinished"]["success"] == true)
}

#[test]
fn every_format_gives_the_verdict_of_the_report() {
    let troubles: [fn(&mut Report); 5] = [
        |_| {},
        |report| report.interrupted = true,
        |report| report.notices.push(Notice::inconclusive("unreachable")),
        |report| report.notices.push(Notice::fail("a hook failed")),
        |report| report.findings.extend(findings_only().findings),
    ];
    let runs: [&[Verdict]; 7] = [&[], &[Pass], &[Skipped], &[Waived], &[Pass, Inconclusive], &[Pass, Skipped], &[Fail]];
    for (verdicts, trouble) in runs.into_iter().flat_map(|run| troubles.map(|trouble| (run, trouble))) {
        let mut report = settled(verdicts.iter().map(|&verdict| scenario(verdict.name(), verdict)).collect(), vec![]);
        trouble(&mut report);
        report.settle();
        let word = report.verdict.name().to_uppercase();
        assert_eq!(
            (junit_verdict(&report), cucumber_verdict(&report)),
            (report.verdict, report.verdict),
            "{verdicts:?}"
        );
        assert_eq!(messages_verdict(&report), (report.verdict, report.verdict == Pass), "{verdicts:?}");
        assert!(console_text(&report).lines().last().unwrap().starts_with(&word));
        assert!(markdown::render(&report).lines().next().unwrap().ends_with(&word));
        assert!(html::render(&report).unwrap().contains(&format!("<h1>{}</h1>", report.verdict)));
    }
}

#[test]
fn a_failure_reads_like_a_compiler_diagnostic() {
    let expected = r#"
fail[9.2.2.4.2/6.b]: the warning code is wrong
       --> features/controlling/9.2.2.4.2.feature:12
      12 | Then the answer is 403 with warning 115 (step 6.b)
 scenario: A group SDS is refused when the group is disabled (9.2.2.4.2/refused-6.b@controlling)
 expected: 403 with warning 115
 received: 403 with warning 116
  message: controlling → sender over UDP
         | SIP/2.0 403 Forbidden
         | …
         | CSeq: 1 MESSAGE
         | Warning: 399 cf.example.org "116 user is not part of the MCData group"
         |                              ^^^
         | Content-Length: 0

"#;
    let text = console_text(&failing(0));
    assert!(text.contains(expected), "{text}");
}

#[test]
fn no_span_or_index_can_break_a_diagnostic() {
    let mut report = hostile();
    let length = report.scenarios[0].trace[1].bytes.0.len();
    for start in 0..length + 2 {
        report.findings[0].span = Some(model::Span { start, end: [0, start + 7, usize::MAX][start % 3] });
        assert_eq!(console_text(&report).contains('^'), start < length);
    }
    report.findings[0].trace_index = Some(99);
    assert!(!console_text(&report).contains("message:"));
}

#[test]
fn passes_take_a_line_a_clause_and_skips_a_line_a_reason() {
    let mut report = failing(100);
    report.scenarios.extend((0..50).map(|number| scenario(&format!("{number}/x"), Skipped)));
    let text = console_text(&report);
    assert!(text.contains("Skipped\n   50  the group is absent\n") && text.lines().count() < 50, "{text}");
}

#[test]
fn findings_without_scenarios_and_missed_faults_become_junit_cases() {
    let xml = junit::render(&findings_only());
    assert!(xml.contains(r#"tests="2" failures="1""#) && xml.contains("3 times, in frames 4, 9, …"), "{xml}");
    let mut report = settled(vec![scenario("a", Pass)], vec![]);
    report.faults.push(FaultResult::default());
    assert_eq!(junit_verdict(&report), Fail);
}

#[test]
fn hostile_text_stays_text() {
    let report = hostile();
    let (xml, page, summary) = (junit::render(&report), html::render(&report).unwrap(), markdown::render(&report));
    for text in [&console_text(&report), &xml, &page, &summary] {
        assert!(text.contains("document.title") && !text.contains(['\0', '\u{1b}']));
    }
    assert_eq!(junit_verdict(&report), Fail);
    assert_eq!((page.matches("<script").count(), page.matches("</script").count()), (2, 2));
    let outside_code: String = summary.split("``").step_by(2).collect();
    assert!(!outside_code.contains('<'), "{summary}");
}

#[test]
fn every_kind_of_block_is_drawn_and_escaped() {
    use section::{Block, Chart, Section, Series};
    let text = || HOSTILE.to_owned();
    let series = vec![Series { name: text(), points: vec![(0.0, 0.0), (5.0, f64::NAN), (10.0, 50.0)] }];
    let blocks = vec![
        Block::Text(text()),
        Block::Facts(vec![(text(), text())]),
        Block::Table { head: vec![text()], rows: vec![vec![text()]] },
        Block::Code { title: text(), text: text() },
        Block::Diff { title: text(), old: text() + " shall", new: text() + " may" },
        Block::Chart(Chart { title: text(), x_label: text(), y_label: text(), series }),
    ];
    let page = html::with_sections(&failing(0), vec![Section { title: text(), blocks }]).unwrap();
    assert!(page.matches("<script").count() == 2 && !page.contains(['\0', '\u{1b}']));
    assert!(["<del>shall</del>", "<ins>may</ins>", r#"points="64,210 620,12 "#].iter().all(|part| page.contains(part)));
}

#[test]
#[ignore = "needs xmllint"]
fn xmllint_accepts_junit_with_hostile_text() {
    let folder = written(&hostile());
    let lint =
        std::process::Command::new("xmllint").arg("--noout").arg(folder.path().join("junit.xml")).output().unwrap();
    assert!(lint.status.success(), "{}", String::from_utf8_lossy(&lint.stderr));
}

#[test]
fn the_summary_fits_a_comment_however_much_failed() {
    let wide = "𝄞".repeat(5000);
    let finding =
        |number| model::Finding { requirement: format!("{number}{wide}"), message: wide.clone(), ..Default::default() };
    let summary = markdown::render(&settled(vec![], (0..100).map(finding).collect()));
    assert!(summary.len() < 65_536 && summary.contains("80 more"));
}

#[test]
fn report_json_reads_back_whole() {
    let report = hostile();
    assert_eq!(read(written(&report).path()).unwrap(), report);
}

#[test]
fn a_secret_is_masked_everywhere_and_lengths_hold() {
    let mut report = hostile();
    let length = report.scenarios[0].trace[1].bytes.0.len();
    Redactor::new(["owned", "fail"]).mask_report(&mut report).unwrap();
    let bytes = &report.scenarios[0].trace[1].bytes.0;
    assert!(bytes.len() == length && String::from_utf8_lossy(bytes).contains("'*****'"));
    assert_eq!((report.verdict, &report.system), (Fail, &HOSTILE.replace("owned", "*****")));
    let folder = written(&report);
    for file in fs::read_dir(folder.path()).unwrap() {
        assert!(!String::from_utf8_lossy(&fs::read(file.unwrap().path()).unwrap()).contains("owned"));
    }
}

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn old_results_go_before_a_run_but_inputs_and_other_files_stay() {
    let folder = written(&failing(0));
    let (path, trace) = (folder.path(), folder.path().join("trace.pcapng"));
    assert_eq!(
        names(path),
        ["cucumber.json", "junit.xml", "messages.ndjson", "report.html", "report.json", "summary.md", "trace.pcapng"]
    );
    fs::write(path.join("notes.txt"), "mine").unwrap();
    Folder::prepare(path, std::slice::from_ref(&trace)).unwrap();
    assert_eq!(names(path), ["notes.txt", "trace.pcapng"]);
    Folder::prepare(path, &[]).unwrap();
    assert_eq!(names(path), ["notes.txt"]);
    fs::write(&trace, "a capture from the field").unwrap();
    Folder::prepare(path, &[]).unwrap();
    assert!(trace.exists());
    let error = Folder::prepare(&path.join("notes.txt/out"), &[]).err().unwrap();
    assert!(error.to_string().contains("notes.txt/out: reports cannot be written here"));
}

#[test]
fn a_damaged_report_json_is_refused_or_rendered_without_a_panic() {
    use rand::{RngExt, SeedableRng};
    let original = serde_json::to_vec(&failing(0)).unwrap();
    let mut random = rand::rngs::StdRng::seed_from_u64(1);
    let readable = (0..500).filter_map(|_| {
        let mut bytes = original.clone();
        bytes[random.random_range(0..original.len())] = random.random_range(b' '..=b'~');
        json::parse("report.json", std::str::from_utf8(&bytes).unwrap()).ok()
    });
    let rendered = readable.map(|report| console_text(&report)).filter(|text| text.contains(FAILING)).count();
    assert!((1..500).contains(&rendered));
}
