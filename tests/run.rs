//! `run`, against the built-in system, against `serve`, and against peers that misbehave.

mod support;

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use nix::sys::signal::Signal;
use support::{Lab, Process, free_address, scripted_peer, snapshot, whole_machine};

const ONE_SDS: &str = "--scenario a-one-to-one-sds-is-accepted-and-reaches";

fn bare_testbed(lab: &Lab, system: &str, address: std::net::SocketAddr) {
    lab.write(
        "t.yaml",
        format!("system: {system}\naddress: {address}\ntransport: udp\nregister: false\ntimeout: 500ms\nquiet: 20ms\nlinger: 20ms\n"),
    );
}

#[test]
fn the_built_in_system_passes_in_every_role_and_every_report_is_written() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    lab.run("run --strict").exits(0);
    let report = lab.report();
    let scenarios = report["scenarios"].as_array().unwrap();
    assert_eq!(lab.count("pass"), scenarios.len());
    let pinned = scenarios.iter().map(|scenario| {
        let [id, verdict] = ["id", "verdict"].map(|key| scenario[key].as_str().unwrap());
        format!("{id}\t{verdict}\t{}", scenario["requirements"])
    });
    snapshot::compare("scenarios.tsv", pinned, snapshot::first_column);
    for name in ["junit.xml", "cucumber.json", "report.html", "summary.md", "trace.pcapng"] {
        assert!(lab.path("reports").join(name).metadata().unwrap().len() > 0, "{name}");
    }
}

#[test]
fn a_broken_step_in_another_process_is_named() {
    let lab = Lab::new();
    let _served = lab.serve("--system controlling --break 9.2.2.4.2/6.b --write-testbed t.yaml");
    let ran = lab.run("run --testbed t.yaml --clause 9.2.2.4.2").exits(1);
    ran.says("9.2.2.4.2/6.b").says("9.2.2.4.2-standalone-sds.feature:").says("403 with warning 115");
    assert_eq!(lab.failures(), ["9.2.2.4.2/6.b"]);
}

#[test]
fn a_client_that_gives_up_before_its_refresh_is_due_is_skipped_and_not_passed() {
    let lab = Lab::new();
    lab.write(
        "stall.feature",
        "@client
Feature: A stalled transfer
  Scenario: The interval outlasts the client's patience
    Given the server will stall the media
    And the user asks to send a file over the media plane to recipient
      | option | value |
      | size   | 3000  |
    And the server receives an INVITE
    When the server answers 200
      | change | field                  | value            |
      | set    | header Require         | timer            |
      | set    | header Session-Expires | 90;refresher=uac |
    Then the server receives a session refresh or BYE before 90s (step 10.2.5.2.3/on-2xx.3)
    But the scenario is skipped if that was a BYE, because the client gave up first
",
    );
    lab.run("run stall.feature --own-only").exits(3).says("the client gave up first");
    assert_eq!((lab.count("skipped"), lab.count("pass")), (1, 0));
}

#[test]
fn two_lines_test_a_server_over_each_transport_and_ip_version() {
    for (listen, transport) in [("127.0.0.1:0", ""), ("127.0.0.1:0", "transport: tcp"), ("[::1]:0", "transport: udp")] {
        if std::net::UdpSocket::bind(listen).is_err() {
            eprintln!("this machine cannot listen on {listen}");
            continue;
        }
        let lab = Lab::new();
        let served = lab.serve(&format!("--system server --listen {listen}"));
        lab.write("t.yaml", format!("system: server\naddress: \"{}\"\n{transport}", served.address));
        lab.run("run --testbed t.yaml --scenario sds-is-accepted-and-reaches").exits(0);
        assert_eq!(lab.count("pass"), 4, "{transport}");
    }
}

#[test]
fn the_settings_that_real_servers_need_reach_the_wire() {
    let lab = Lab::new();
    let cast = "cast:\n  sender: {id: 'sip:a.mcdata@x.test', identity: 'tel:+15550100', token: {env: PATH}}\n  recipient: {identity: 'sip:b@x.test'}\n";
    lab.write(
        "s.yaml",
        format!(
            "system: server\naddress: 127.0.0.1\nencoding: base64\npreamble: {{contact-tags: [+g.3gpp.mcptt]}}\n{cast}"
        ),
    );
    let _served = lab.serve("--testbed s.yaml --write-testbed t.yaml");
    lab.run(&format!("run --testbed t.yaml {ONE_SDS}")).exits(0);
    let trace = lab.read("reports/trace.pcapng");
    for text in [
        ";+g.3gpp.mcptt",
        "P-Asserted-Identity: <tel:+15550100>",
        "sip:a.mcdata@x.test",
        "Content-Transfer-Encoding: base64",
    ] {
        assert!(trace.contains(text), "{text}");
    }
    assert!(!trace.contains(&std::env::var("PATH").unwrap()), "the token is in the trace");
    assert!(trace.matches("Expires: 0").count() >= 4, "the preamble was not undone");
}

#[test]
fn a_function_that_accepts_everything_fails() {
    let lab = Lab::new();
    bare_testbed(&lab, "controlling", scripted_peer(|_| Some("202 Accepted".into())));
    let some = "--scenario without-its --scenario sds-is-accepted-and --scenario is-disabled --scenario no-other";
    lab.run(&format!("run --testbed t.yaml --clause 9.2.2.4.2 {some}")).exits(1).says("did not come");
    let failures = lab.failures();
    for step in ["2.a", "5.b.iii", "6.b", "6.i", "6.j"] {
        assert!(failures.contains(&format!("9.2.2.4.2/{step}")), "{step} is not among {failures:?}");
    }
}

#[test]
fn a_dead_port_and_a_mute_system_are_unreachable_after_one_scenario() {
    for address in [free_address(), scripted_peer(|_| None)] {
        let lab = Lab::new();
        bare_testbed(&lab, "controlling", address);
        lab.run("run --testbed t.yaml").exits(3).says("is unreachable");
        let report = lab.report();
        let tried = report["scenarios"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|scenario| scenario["duration_ms"].as_f64() > Some(0.0));
        assert_eq!((tried.count(), lab.count("pass"), lab.count("fail")), (1, 0, 0));
    }
}

#[test]
fn silence_from_a_dead_system_does_not_pass_for_nothing_being_sent() {
    let lab = Lab::new();
    bare_testbed(&lab, "controlling", scripted_peer(|_| None));
    lab.write(
        "own.feature",
        "Feature: F\n Scenario: S\n  When sender sends a group SDS to disabled-group\n  Then nothing is passed on\n",
    );
    lab.run("run own.feature --own-only --testbed t.yaml").exits(3);
}

#[test]
fn a_refused_preamble_is_inconclusive_and_says_what_to_change() {
    let lab = Lab::new();
    lab.write(
        "t.yaml",
        format!("system: server\naddress: {}\ntransport: udp\n", scripted_peer(|_| Some("403 Forbidden".into()))),
    );
    lab.run("run --testbed t.yaml --clause 9.2.2.4.2")
        .exits(3)
        .says("REGISTER was answered 403")
        .says("register: false");
    assert_eq!(lab.count("pass") + lab.count("fail"), 0);
}

#[test]
fn a_malformed_answer_is_a_finding_and_the_run_goes_on() {
    let lab = Lab::new();
    bare_testbed(
        &lab,
        "controlling",
        scripted_peer(|_| Some("403 Forbidden\r\nWarning: 399 host \"115 group is disabled\"\r\nno colon here".into())),
    );
    lab.run("run --testbed t.yaml --scenario group-sds-is-refused-when").exits(1);
    assert!(lab.failures().iter().any(|source| source.starts_with("RFC3261/")), "{:?}", lab.failures());
    assert!(lab.count("fail") > 5 && lab.count("inconclusive") == 0);
}

#[test]
fn an_unexpected_500_is_inconclusive() {
    let lab = Lab::new();
    bare_testbed(&lab, "controlling", scripted_peer(|_| Some("500 Server Internal Error".into())));
    lab.run(&format!("run --testbed t.yaml {ONE_SDS}")).exits(3).says("short of resources");
}

#[test]
fn a_selection_that_matches_nothing_is_no_pass() {
    let lab = Lab::new();
    lab.run("run --clause 99").exits(3).says("nothing was judged");
    lab.run("run --tags @no-such-tag").exits(3);
    lab.run("run --clause 9.2.2.4.2/6.b --clause 9.9").exits(3).says("--clause 9.9 selects no scenario");
    lab.run("run --tags (").exits(2).says("--tags");
}

#[test]
fn an_absent_member_skips_the_scenarios_that_need_it() {
    let lab = Lab::new();
    lab.write("t.yaml", "system: server\naddress: 127.0.0.1\ncast: {disabled-group: {absent: true}}\n");
    let ran = lab
        .run("run --testbed t.yaml --list")
        .exits(0)
        .says("the-group-is-disabled@server: the testbed marks disabled-group absent");
    ran.says("it needs the lab between the two functions")
        .says("does not declare the capability functional-aliases")
        .says("no congest hook");
}

#[test]
fn ctrl_c_leaves_valid_reports_and_no_pass() {
    let lab = Lab::new();
    lab.write("own.feature", "Feature: F\n Scenario: S\n  When sender sends a one-to-one SDS to recipient\n  And the lab waits 100s\n  Then the answer is 202\n");
    let mut run = Process(
        lab.command("-v run own.feature --own-only").stderr(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap(),
    );
    let mut log = BufReader::new(run.0.stderr.take().unwrap()).lines().map_while(Result::ok);
    assert!(log.any(|line| line.contains("MESSAGE")));
    run.signal(Signal::SIGINT);
    log.for_each(drop);
    assert_eq!(run.0.wait().unwrap().code(), Some(3));
    assert_eq!((&lab.report()["interrupted"], lab.count("pass")), (&true.into(), 0));
    assert!(lab.read("reports/junit.xml").contains("<error"));
}

#[test]
fn a_system_killed_in_mid_run_leaves_the_rest_inconclusive() {
    let lab = Lab::new();
    let mut served = lab.serve("--system server --write-testbed t.yaml");
    let mut run = Process(
        lab.command("-v run --testbed t.yaml --clause 9.2.2")
            .stderr(Stdio::piped())
            .stdout(Stdio::null())
            .spawn()
            .unwrap(),
    );
    let mut log = BufReader::new(run.0.stderr.take().unwrap()).lines().map_while(Result::ok);
    assert!(log.by_ref().filter(|line| line.contains("MESSAGE")).nth(12).is_some());
    served.process.0.kill().unwrap();
    log.for_each(drop);
    assert_eq!(run.0.wait().unwrap().code(), Some(3));
    assert!(lab.count("pass") > 0 && lab.count("inconclusive") > 0 && lab.count("fail") == 0);
}
