//! A real failing run's reports, when the peer and the scenario's author write markup and control codes.

mod support;

use support::{Lab, Ran, finish, scripted_peer};

const HOSTILE: &str = "<script>document.title='owned'</script> ]]> \u{1b}[2J\0";

fn hostile_run() -> (Lab, Ran) {
    let lab = Lab::new();
    let address = scripted_peer(|_| Some(format!("403 Forbidden\r\nSubject: {HOSTILE}")));
    lab.write("t.yaml", format!("system: controlling\naddress: {address}\ntransport: udp\nregister: false\n"));
    let scenario = |name: &str, subject: &str| {
        format!(
            " Scenario: {name}\n When sender sends a one-to-one SDS to recipient\n | change | field | value |\n | set | payload data | 0x{} |\n\
             \x20Then the answer is 403\n | field | expected |\n | header Subject | {subject} |\n",
            hex::encode(HOSTILE)
        )
    };
    lab.write(
        "own.feature",
        format!("Feature: F\n{}{}", scenario(&format!("First {HOSTILE}"), "calm"), scenario("Second", "quiet")),
    );
    let ran = lab.run("run own.feature --own-only --testbed t.yaml").exits(1);
    (lab, ran)
}

#[test]
fn the_terminal_and_the_files_get_no_markup_or_control_code() {
    let (lab, ran) = hostile_run();
    assert!(ran.text.contains("<script>") && !ran.text.contains(['\u{1b}', '\0']), "{:?}", ran.text);
    for name in ["report.html", "junit.xml"] {
        let text = lab.read(&format!("reports/{name}"));
        assert!(!text.contains("<script>document") && !text.contains(['\u{1b}', '\0']), "{name}");
    }
    roxmltree::Document::parse(&lab.read("reports/junit.xml")).unwrap();
    let summary = lab.read("reports/summary.md");
    let outside_code_spans: String = summary.split('`').step_by(2).collect();
    assert!(
        summary.contains("<script>") && !outside_code_spans.contains("<script>") && !summary.contains(['\u{1b}', '\0'])
    );
}

#[test]
#[ignore = "needs xmllint"]
fn xmllint_accepts_the_junit_file() {
    finish(hostile_run().0.program("xmllint").args(["--noout", "reports/junit.xml"])).exits(0);
}

#[test]
#[ignore = "needs npm and Chromium"]
fn cucumbers_html_formatter_shows_the_scenarios_and_the_failure() {
    let package = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("html-formatter");
    std::fs::create_dir_all(&package).unwrap();
    std::fs::write(package.join("package.json"), include_str!("outside/html-formatter/package.json")).unwrap();
    std::fs::write(package.join("render.js"), include_str!("outside/html-formatter/render.js")).unwrap();
    let (lab, _) = hostile_run();
    finish(lab.program("npm").args(["install", "--no-audit", "--no-fund", "--ignore-scripts"]).current_dir(&package))
        .exits(0);
    finish(lab.program("node").arg(package.join("render.js")).args(["reports/messages.ndjson", "page.html"])).exits(0);

    let mut chromium = lab.program(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]);
    chromium.args(["--disable-background-networking", "--disable-component-update", "--user-data-dir=profile"]);
    // Chromium refuses to start as root with its sandbox on.
    if finish(lab.program("id").arg("-u")).text == "0\n" {
        chromium.arg("--no-sandbox");
    }
    chromium.args(["--virtual-time-budget=5000", "--dump-dom"]);
    let page = finish(chromium.arg(format!("file://{}", lab.path("page.html").display()))).exits(0).text;
    // The page's scripts hold the messages too, and they follow what was drawn.
    let drawn = page.split_once("id=\"content\"").unwrap().1.split("<script").next().unwrap();
    for text in ["Second", "sender sends a one-to-one SDS to recipient", "data-status=\"FAILED\"", "own/second: "] {
        assert!(drawn.contains(text), "no {text} in {drawn}");
    }
}
