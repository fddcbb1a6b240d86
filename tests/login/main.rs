//! REGISTER, PUBLISH, SUBSCRIBE and NOTIFY in scenarios, and the state that they change.

#[path = "../support/mod.rs"]
mod support;

use support::Lab;

#[test]
fn steps_send_await_and_answer_log_in_traffic_and_leave_no_state_behind() {
    for system in ["server", "controlling", "participating", "client"] {
        let lab = Lab::new();
        let _served = lab
            .write("state.feature", include_str!("state.feature"))
            .serve(&format!("--system {system} --write-testbed t.yaml"));
        // A second run finds the system as the first one did.
        for _ in 0..2 {
            lab.run("run state.feature --own-only --testbed t.yaml").exits(0);
        }
    }
}

#[test]
fn a_notify_of_the_preamble_satisfies_no_step_in_any_order() {
    let first_then_second = include_str!("stale-notify.feature");
    let second_then_first = first_then_second.replace("First", "Other").replace("Second", "First");
    for feature in [first_then_second, &second_then_first] {
        let lab = Lab::new();
        let _served = lab.write("stale.feature", feature).serve("--write-testbed t.yaml");
        lab.write("t.yaml", lab.read("t.yaml").replace("timeout: 3s", "timeout: 1s"));
        lab.run("run stale.feature --own-only --testbed t.yaml").exits(1).says("the NOTIFY for sender did not come");
        assert_eq!(lab.count("fail"), 2);
    }
}

#[test]
fn a_state_that_the_preamble_does_not_set_up_is_not_changed() {
    let lab = Lab::new();
    lab.write("state.feature", include_str!("state.feature"));
    lab.write("t.yaml", "system: server\naddress: 127.0.0.1:9\npreamble: {affiliate: false}\n");
    let listed = lab.run("run state.feature --own-only --testbed t.yaml --list --scenario a-step-de-affiliates");
    listed.exits(3).says("cannot restore with preamble.affiliate: false");
}
