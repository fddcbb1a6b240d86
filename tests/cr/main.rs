//! `mcdata-lab cr`, driven as an author would.

mod bad_input;
mod docx;
mod shared;
mod text;
mod word;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A folder to work in, where the reports land too.
struct Desk(TempDir);

struct Outcome {
    exit: i32,
    stdout: String,
    stderr: String,
    report: Value,
}

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn run(&self, arguments: &[&str]) -> Outcome {
        let output =
            Command::new(env!("CARGO_BIN_EXE_mcdata-lab")).args(arguments).current_dir(self.0.path()).output().unwrap();
        let report = std::fs::read(self.path("reports/report.json")).map(|json| serde_json::from_slice(&json).unwrap());
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { exit: output.status.code().unwrap(), stdout, stderr, report: report.unwrap_or_default() }
    }
}

impl Outcome {
    /// Each finding as `severity place: message`.
    fn findings(&self) -> Vec<String> {
        let line = |finding: &Value| {
            format!("{} {}: {}", word(&finding["severity"]), word(&finding["place"]), word(&finding["message"]))
        };
        list(&self.report["findings"]).iter().map(line).collect()
    }

    #[track_caller]
    fn assert_finds(&self, expected: &[&str]) {
        let findings = self.findings();
        for part in expected {
            assert!(findings.iter().any(|finding| finding.contains(part)), "{part} is not among {findings:#?}");
        }
    }

    fn request(&self) -> &Value {
        &self.report["change_request"]
    }

    fn clauses(&self) -> Vec<&str> {
        list(&self.request()["clauses"]).iter().map(|clause| word(&clause["clause"])).collect()
    }

    fn cover(&self, label: &str) -> &str {
        list(&self.request()["cover"])
            .iter()
            .find(|field| field["label"] == label)
            .map_or("", |field| word(&field["value"]))
    }

    fn changed(&self) -> Vec<&Value> {
        let paragraphs = list(&self.request()["clauses"]).iter().flat_map(|clause| list(&clause["paragraphs"]));
        paragraphs.filter(|paragraph| paragraph["change"] != "unchanged").collect()
    }

    /// Each change as `reworded old-id>new-id`.
    fn changes(&self) -> Vec<String> {
        let line =
            |row: &Value| format!("{} {}>{}", word(&row["change"]), word(&row["old"]["id"]), word(&row["new"]["id"]));
        self.changed().into_iter().map(line).collect()
    }
}

fn word(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn project_file(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path).display().to_string()
}
