//! The step packs, each under its real runner. The three run at the same time.

use std::path::Path;
use std::sync::{Mutex, MutexGuard};

use crate::project::{Project, RUNNERS, Runner};
use crate::support::{Lab, Ran, Served, free_address, whole_machine};
use crate::{text, verdicts};

/// Installs all three before any scenario runs, for a compiler would starve the timers. So would another such test.
fn prepare() -> MutexGuard<'static, ()> {
    let turn = whole_machine();
    in_parallel(RUNNERS, |runner| _ = runner.program());
    turn
}

fn in_parallel<T: Send + std::fmt::Debug>(cases: impl IntoIterator<Item = T>, test: impl Fn(T) + Sync) {
    std::thread::scope(|scope| {
        for case in cases {
            std::thread::Builder::new().name(format!("{case:?}")).spawn_scoped(scope, || test(case)).unwrap();
        }
    });
}

fn serve(lab: &Lab, arguments: &str) -> Served {
    lab.serve(&format!("{arguments} --write-testbed testbed.yaml"))
}

/// The runner failed the run, and the lab's report has this verdict.
#[track_caller]
fn does_not_pass(project: &Project, verdict: &str) -> Ran {
    let ran = project.run(&[]);
    assert!(ran.exit.is_some_and(|code| code != 0), "{}", ran.text);
    assert_eq!(project.lab.report()["verdict"], verdict, "{}", ran.text);
    ran
}

fn count(project: &Project, ran: &Ran, result: &str) -> usize {
    project.results(ran).iter().filter(|(_, shown)| *shown == result).count()
}

fn the_example_passes_fails_when_broken_and_can_be_waived(runner: Runner) {
    let project = Project::new(runner, "server");
    let lab = &project.lab;
    let sound = serve(lab, "--system server");
    let ran = project.run(&[]).exits(0);
    assert_eq!((lab.count("pass"), count(&project, &ran, "passed")), (2, 2), "{}", ran.text);
    if runner == Runner::CucumberJs {
        let refused = project.run(&["--parallel", "2"]).says("one scenario at a time");
        assert_ne!(refused.exit, Some(0));
    }
    drop(sound);

    let _broken = serve(lab, "--system server --break 9.2.2.4.2/7");
    let ran = does_not_pass(&project, "fail");
    assert!(lab.count("fail") == 2 && count(&project, &ran, "passed") == 0, "{}", ran.text);
    for id in verdicts(&lab.report()).keys() {
        lab.append("waivers.yaml", &format!("  - {{scenario: {id}, reason: Known}}\n"));
    }
    project.run(&[]).exits(0);
    assert_eq!(lab.count("waived"), 2);
}

fn a_dead_address_or_a_run_of_skips_does_not_pass(runner: Runner) {
    let project = Project::new(runner, "server");
    let testbed = format!("system: server\naddress: {}\ntransport: tcp\n", free_address());
    project.lab.write("testbed.yaml", &testbed);
    let ran = does_not_pass(&project, "inconclusive").says("inconclusive: ");
    assert_eq!(count(&project, &ran, "passed") + count(&project, &ran, "skipped"), 0, "{}", ran.text);

    project.lab.write("testbed.yaml", testbed + "capabilities: {sds: false}\n");
    let ran = does_not_pass(&project, "inconclusive").says("nothing was judged");
    assert_eq!((project.lab.count("skipped"), count(&project, &ran, "skipped")), (2, 2), "{}", ran.text);
}

const HARD_CASES: &str = r#"@server
Feature: Hard cases
  Scenario: A long silence
    When sender sends a group SDS to disabled-group
    Then nothing is passed on for 5200ms

  Scenario Outline: An own step <result>
    When sender sends a one-to-one SDS to recipient
      | change | field        | value      |
      | set    | payload data | a\|b\\c\nd |
    Then recipient receives a MESSAGE
      | field        | expected         |
      | payload data | 0x617c625c630a64 |
    And it may pass <proxies> more proxies

    Examples:
      | result | proxies |
      # A comment moves the rows.
      | passes | 1       |
      | fails  | 1000    |

  Scenario: An undefined step
    When sender sends a one-to-one SDS to recipient
    Then the answer is 202
    And nobody wrote this step

  Scenario: A failure as it ends
    When sender sends a one-to-one SDS to recipient
    Then the answer is 202
"#;

fn hard_cases(runner: Runner) {
    let project = Project::new(runner, "server");
    let lab = &project.lab;
    let _sound = serve(lab, "--system server");
    lab.write("features/hard.feature", HARD_CASES);
    lab.write("hook.sh", "case $MCDATA_LAB_SCENARIO in *as-it-ends*) exit 1; esac\n");
    lab.append("testbed.yaml", "hooks: {after-scenario: [sh, hook.sh]}\n");
    let ran = does_not_pass(&project, "fail");
    let mut of_lab = verdicts(&lab.report());
    of_lab.retain(|id, _| id.starts_with("hard/"));
    let expected = [
        ("a-failure-as-it-ends", "inconclusive"),
        ("a-long-silence", "pass"),
        ("an-own-step-fails", "fail"),
        ("an-own-step-passes", "pass"),
        ("an-undefined-step", "inconclusive"),
    ];
    let expected = expected.map(|(name, verdict)| (format!("hard/{name}@server"), verdict.to_owned()));
    assert_eq!(of_lab, expected.into(), "{}", ran.text);
    assert_runner_agrees(&project, &ran);
    let report = lab.report();
    let silence = report["scenarios"].as_array().unwrap().iter().find(|it| it["name"] == "A long silence").unwrap();
    assert!(silence["duration_ms"].as_f64().unwrap() >= 5200.0);
}

#[test]
#[ignore = "needs npm, pip and cargo, and their registries"]
fn each_pack_passes_only_a_sound_system() {
    let _turn = prepare();
    let tests: [fn(Runner); 3] = [
        the_example_passes_fails_when_broken_and_can_be_waived,
        a_dead_address_or_a_run_of_skips_does_not_pass,
        hard_cases,
    ];
    in_parallel(RUNNERS.into_iter().flat_map(|runner| tests.map(|test| (runner, test))), |(runner, test)| test(runner));
}

/// The runner's own results are those of the lab's report. It also shows twins for other systems, as skipped.
#[track_caller]
fn assert_runner_agrees(project: &Project, ran: &Ran) {
    let mut expected = Vec::new();
    for scenario in project.lab.report()["scenarios"].as_array().unwrap() {
        let result = match text(&scenario["verdict"]).as_str() {
            "pass" => "passed",
            "skipped" => "skipped",
            _ => "failed",
        };
        expected.push((project.key_of(scenario), result));
    }
    let mut shown = project.results(ran);
    for scenario in expected {
        let position = shown.iter().position(|result| *result == scenario);
        shown.remove(position.unwrap_or_else(|| panic!("no {scenario:?} in:\n{}", ran.text)));
    }
    shown.retain(|(key, result)| *result != "skipped" && key != "The whole run passes");
    assert_eq!(shown, []);
}

fn copy_features_of_9_2_2(lab: &Lab) {
    for role in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("features")).unwrap() {
        for file in std::fs::read_dir(role.unwrap().path()).into_iter().flatten().map(Result::unwrap) {
            let name = file.file_name().into_string().unwrap();
            if name.starts_with("9.2.2.") {
                lab.write(&format!("features/{name}"), std::fs::read(file.path()).unwrap());
            }
        }
    }
}

#[test]
#[ignore = "needs npm, pip and cargo, and their registries"]
fn the_features_of_9_2_2_get_the_verdicts_of_run_from_each_runner() {
    let _turn = prepare();
    let systems = [("server", ""), ("controlling", "--break 9.2.2.4.2/6.b"), ("participating", ""), ("client", "")];
    in_parallel(systems, |(system, fault)| {
        let reports = Mutex::new(Vec::new());
        in_parallel([None].into_iter().chain(RUNNERS.map(Some)), |runner| {
            let project = Project::new(runner.unwrap_or(Runner::Behave), system);
            let lab = &project.lab;
            let _served = serve(lab, &format!("--system {system} {fault}"));
            copy_features_of_9_2_2(lab);
            if runner.is_none() {
                std::fs::remove_file(lab.path("features/own-steps.feature")).unwrap();
                lab.run("run features --own-only --testbed testbed.yaml");
            } else {
                let ran = project.run(&[]);
                assert_eq!(ran.exit == Some(0), fault.is_empty(), "{}", ran.text);
                assert_runner_agrees(&project, &ran);
            }
            let mut verdicts = verdicts(&lab.report());
            verdicts.retain(|id, _| id.starts_with("9.2.2."));
            assert!(lab.count("pass") > 10 && lab.count("skipped") > 0 && verdicts.len() > 50);
            reports.lock().unwrap().push((runner, verdicts));
        });
        let reports = reports.into_inner().unwrap();
        let (_, of_run) = reports.iter().find(|(runner, _)| runner.is_none()).unwrap();
        reports.iter().for_each(|(runner, verdicts)| assert_eq!(verdicts, of_run, "{runner:?}"));
    });
}
