//! A project that `init --runner` made outside the checkout, and the real runner that runs it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use serde_json::Value;

use crate::support::{BINARY, Lab, Ran, finish};
use crate::text;

const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Runner {
    CucumberJs,
    Behave,
    CucumberRs,
}

pub const RUNNERS: [Runner; 3] = [Runner::CucumberJs, Runner::Behave, Runner::CucumberRs];

impl Runner {
    fn name(self) -> &'static str {
        ["cucumber-js", "behave", "cucumber-rs"][self as usize]
    }

    /// Installs or compiles it once, under the target folder, and gives the program that runs a project.
    pub fn program(self) -> &'static Path {
        static PROGRAMS: [OnceLock<PathBuf>; 3] = [const { OnceLock::new() }; 3];
        PROGRAMS[self as usize].get_or_init(|| {
            let (lab, cache) = (Lab::new(), self.cache());
            lab.run(&format!("init --runner {}", self.name())).exits(0);
            std::fs::create_dir_all(&cache).unwrap();
            match self {
                Self::CucumberJs => install_cucumber_js(&lab, &cache),
                Self::Behave => install_behave(&lab, &cache),
                Self::CucumberRs => compile(&lab),
            }
        })
    }

    fn cache(self) -> PathBuf {
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(self.name())
    }
}

fn install_cucumber_js(lab: &Lab, cache: &Path) -> PathBuf {
    std::fs::copy(lab.path("package.json"), cache.join("package.json")).unwrap();
    finish(Command::new("npm").args(["install", "--no-audit", "--no-fund"]).current_dir(cache)).exits(0);
    cache.join("node_modules/.bin/cucumber-js")
}

fn install_behave(lab: &Lab, cache: &Path) -> PathBuf {
    if !cache.join("bin/pip").exists() {
        finish(lab.program("python3").args(["-m", "venv"]).arg(cache)).exits(0);
    }
    finish(lab.program(cache.join("bin/pip")).args(["install", "-r", "requirements.txt"])).exits(0);
    cache.join("bin/behave")
}

/// With the checkout's lock file, profiles and target folder, so that the dependencies are not built again.
fn compile(lab: &Lab) -> PathBuf {
    let of_checkout = |name: &str| std::fs::read_to_string(Path::new(CHECKOUT).join(name)).unwrap();
    let manifest = of_checkout("Cargo.toml");
    let profiles = &manifest[manifest.find("\n[profile.").unwrap()..];
    lab.write("Cargo.toml", lab.read("Cargo.toml").replace("../mcdata-lab", CHECKOUT) + profiles);
    lab.write("Cargo.lock", of_checkout("Cargo.lock"));
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let mut cargo = lab.program(env!("CARGO"));
    cargo.args(["test", "--no-run", "--message-format", "json-render-diagnostics", "--target-dir"]).arg(target);
    let built = finish(&mut cargo).exits(0).text;
    let mut messages = built.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    text(&messages.find(|message| message["target"]["name"] == "acceptance").unwrap()["executable"]).into()
}

pub struct Project {
    pub lab: Lab,
    runner: Runner,
}

impl Project {
    pub fn new(runner: Runner, system: &str) -> Self {
        let lab = Lab::new();
        lab.run(&format!("init --runner {} --system {system}", runner.name())).exits(0);
        if runner == Runner::CucumberJs {
            std::os::unix::fs::symlink(runner.cache().join("node_modules"), lab.path("node_modules")).unwrap();
        }
        Self { lab, runner }
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        let results: &[&str] = match self.runner {
            Runner::CucumberJs => &["--format", "json:results.json"],
            Runner::Behave => &["--format", "json", "--outfile", "results.json", "--format", "plain"],
            Runner::CucumberRs => &["--color", "never"],
        };
        finish(self.lab.program(self.runner.program()).args(results).args(arguments).env("MCDATA_LAB", BINARY))
    }

    /// What tells a scenario of our report from the others in the runner's results.
    pub fn key_of(&self, scenario: &Value) -> String {
        match self.runner {
            Runner::CucumberRs => without_examples(&text(&scenario["name"])),
            _ => format!("{}:{}", text(&scenario["file"]), scenario["line"]),
        }
    }

    /// The runner's own result for each scenario, by its key: `passed`, `failed` or `skipped`.
    pub fn results(&self, ran: &Ran) -> Vec<(String, &'static str)> {
        if self.runner == Runner::CucumberRs {
            let shown = ran.text.replace("Scenario's", "Its");
            return shown.split("  Scenario").skip(1).map(result_on_console).collect();
        }
        let features: Vec<Value> = serde_json::from_str(&self.lab.read("results.json")).unwrap();
        let mut results = Vec::new();
        for feature in &features {
            let elements = feature["elements"].as_array().unwrap();
            for (at, scenario) in elements.iter().enumerate().filter(|(_, element)| element["type"] == "scenario") {
                // behave writes the status on the next element, if that is the background of a rule.
                let status = elements[at..].iter().map(|element| &element["status"]).find(|status| !status.is_null());
                let steps = scenario["steps"].as_array().unwrap().iter().map(|step| &step["result"]["status"]);
                results.push(match self.runner {
                    Runner::Behave => (text(&scenario["location"]), worst([status.unwrap()])),
                    _ => (format!("{}:{}", text(&feature["uri"]), scenario["line"]), worst(steps)),
                });
            }
        }
        results
    }
}

fn without_examples(name: &str) -> String {
    name.split(" (").next().unwrap().to_owned()
}

fn worst<'a>(statuses: impl IntoIterator<Item = &'a Value>) -> &'static str {
    let unpassed: Vec<_> = statuses.into_iter().filter(|status| *status != "passed").collect();
    match unpassed.iter().all(|status| *status == "skipped") {
        true if unpassed.is_empty() => "passed",
        true => "skipped",
        false => "failed",
    }
}

/// `shown` starts after the word `Scenario`.
fn result_on_console(shown: &str) -> (String, &'static str) {
    let shown = shown.split("[Summary]").next().unwrap();
    let name = shown.lines().next().unwrap().split_once(": ").unwrap().1;
    let has_mark = |mark: char| shown.lines().any(|line| line.trim_start().starts_with(mark));
    let result = match (has_mark('✘'), has_mark('?')) {
        (true, _) => "failed",
        (false, true) => "skipped",
        (false, false) => "passed",
    };
    (without_examples(name), result)
}
