//! Opens `report.html` in headless Chromium, with a script added that acts as a reader would.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use super::samples::{FAILING, failing, findings_only, hostile};
use crate::report::html;
use crate::report::model::Report;

const HELPERS: &str = "
    const one = (selector) => document.querySelector(selector);
    const count = (selector) => document.querySelectorAll(selector).length;
    const search = (value) => Object.assign(one('#search'), { value }).dispatchEvent(new Event('input'));
    const seen = {};";

/// Runs `actions` in the page and gives the object `seen` that they filled.
fn drive(report: &Report, fragment: &str, actions: &str) -> Value {
    let script = format!(
        "{{ {HELPERS} try {{ {actions} }} catch (error) {{ seen.error = String(error); }}
        document.body.textContent = `seen:${{encodeURIComponent(JSON.stringify(seen))}}:`; }}"
    );
    let page = html::render(report).unwrap();
    let page = page.replacen("script-src", &format!("script-src {}", html::policy_hash(&script)), 1);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("report.html");
    fs::write(&file, page.replace("</body>", &format!("<script>{script}</script></body>"))).unwrap();

    let mut chromium = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]);
    chromium.args(["--disable-background-networking", "--disable-component-update", "--dump-dom"]);
    // Chromium refuses to start as root with its sandbox on.
    if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n") {
        chromium.arg("--no-sandbox");
    }
    chromium.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    let output = chromium.arg(format!("file://{}#{fragment}", file.display())).output().unwrap();
    let dom = String::from_utf8_lossy(&output.stdout);
    let seen = dom.rsplit_once("seen:").and_then(|(_, rest)| rest.split(':').next());
    let seen = seen.unwrap_or_else(|| panic!("no page: {}", String::from_utf8_lossy(&output.stderr)));
    serde_json::from_str(&percent_encoding::percent_decode_str(seen).decode_utf8().unwrap()).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn a_reader_filters_a_failing_report_and_opens_a_message() {
    let actions = "
        seen.start = [count('details'), count('.ladder'), count('#fallback')];
        search('call-17@lab');
        seen.found = [count('details'), one('.name').textContent];
        search('');
        one('#matrix button.pass').click();
        seen.cell = count('details');
        one('#count button').click();
        one('.chip.fail').click();
        seen.failures = count('details');
        one('.rung.fail').click();
        seen.marked = [one('dialog[open] mark').textContent, one('dialog del').textContent];
        one('dialog').dispatchEvent(new KeyboardEvent('keydown', { key: 'ArrowLeft' }));
        seen.previous = one('dialog h2').textContent;
        [...document.querySelectorAll('.field')].findLast((field) => field.textContent.includes('hello')).click();
        seen.payload = [...document.querySelectorAll('.chosen')].at(-1).textContent.endsWith('68 65 6c 6c 6f ');
        seen.styled = getComputedStyle(one('.arrow')).position;";
    let expected = json!({
        "start": [200, 1, 0], "found": [1, "Case 2 is delivered"], "cell": 8, "failures": 1, "marked": ["116", "116"],
        "previous": "MESSAGE sip:cf@example.org", "payload": true, "styled": "relative",
    });
    assert_eq!(drive(&failing(1000), "", actions), expected);
}

#[test]
#[ignore = "needs Chromium"]
fn hostile_text_is_shown_and_not_run() {
    let actions = "
        const shown = (selector) => one(selector).textContent.includes('<script>document.title');
        seen.shown = ['.system', '.name', '.steps', 'dialog[open] .raw', 'dialog .diff'].every(shown);
        seen.title = document.title;";
    let seen = drive(&hostile(), &format!("open={FAILING}&message=2"), actions);
    assert_eq!(seen, json!({"shown": true, "title": "FAIL · mcdata-lab run"}));
}

#[test]
#[ignore = "needs Chromium"]
fn printing_expands_every_finding_with_its_message() {
    let mut report = findings_only();
    report.findings = vec![report.findings[0].clone(); 5];
    let actions = "
        seen.before = count('details[open]');
        dispatchEvent(new Event('beforeprint'));
        seen.after = [count('details[open]'), count('.print-only mark')];";
    assert_eq!(drive(&report, "", actions), json!({"before": 3, "after": [5, 5]}));
}
