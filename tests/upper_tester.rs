//! The upper tester: an adapter in a child process, an operator, and adapters that misbehave.

mod support;

use std::io::Write;
use std::process::Stdio;

use support::{Lab, free_address};

const PLAIN_SDS: &str = "run --testbed t.yaml --scenario a-one-to-one-sds-names-its-target-and-carries";

fn client_lab(upper_tester: &str) -> Lab {
    let lab = Lab::new();
    lab.write(
        "t.yaml",
        format!("system: client\naddress: {}\ntimeout: 1s\nquiet: 100ms\n{upper_tester}", free_address()),
    );
    lab
}

#[test]
#[ignore = "needs Python 3"]
fn the_example_adapter_passes_what_it_can_do_and_fails_when_it_is_spoiled() {
    let lab = client_lab("upper-tester: {command: [python3, adapter.py, provision/cast.json]}\n");
    lab.run("init --system client").exits(0);
    lab.run("provision").exits(0);
    let more = "--scenario a-group-sds-names-its-group --scenario an-sds-to-a-group-that-does-not-allow-it --scenario asks-for-the-read-report";
    lab.run(&format!("{PLAIN_SDS} {more}")).exits(0).says("only a short SDS");
    assert_eq!(lab.count("pass"), 3);

    lab.write("adapter.py", lab.read("adapter.py").replace("\"one-to-one-sds\"", "\"group-sds\""));
    lab.run(PLAIN_SDS).exits(1);
    assert_eq!(lab.failures(), ["9.2.2.2.1/2.b.i"]);
}

#[test]
fn an_adapter_that_is_missing_mute_or_babbling_is_inconclusive() {
    for (command, cause) in [
        ("[./no-such-adapter]", "could not be started"),
        ("[sh, -c, 'exit 0']", "it has ended"),
        ("[sh, -c, 'cat > /dev/null']", "did not answer start"),
        ("[sh, -c, 'cat /dev/zero']", "a line of more than"),
    ] {
        client_lab(&format!("upper-tester: {{command: {command}}}\n")).run("run --testbed t.yaml").exits(3).says(cause);
    }
}

#[test]
fn an_operator_is_prompted_and_believed() {
    for (answers, exit, said) in [
        ("\n\nmaybe\ny\n", 0, "Does the client tell its user"),
        ("\n\nn\n", 1, "9.2.2.2.1/3.a"),
        ("\n", 3, "no operator"),
    ] {
        let lab = client_lab("");
        let mut run = lab.command("run --testbed t.yaml --scenario 9.2.2.2.1/an-sds-to-a-group-that-does-not-allow-it");
        let mut run = run.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        run.stdin.take().unwrap().write_all(answers.as_bytes()).unwrap();
        let output = run.wait_with_output().unwrap();
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        support::Ran { exit: output.status.code(), text }.exits(exit).says("Make the client send an SDS").says(said);
    }
}
