//! Users' own feature files: what runs, and what lint stops.

mod support;

use support::Lab;

const SEND: &str = "  When sender sends a one-to-one SDS to recipient\n";

fn feature(body: &str) -> Lab {
    let lab = Lab::new();
    lab.write("own.feature", format!("@clause-9.2.2.4.2\nFeature: Ours\n Scenario: One\n{body}"));
    lab
}

#[test]
fn a_user_can_set_remove_and_assert_any_header_element_or_part() {
    let body = |subject| {
        format!(
            "{SEND}   | change | field | value |\n   | set | header Subject | <sip:a@b> |\n   | set | xml info mcdata-Params/anyExt/vendor | 7 |\n\
             \x20  | set | part payload | 0x030178000301486f |\n   | remove | header P-Preferred-Identity | |\n\
             \x20 Then the answer is 202\n  And recipient receives a MESSAGE\n   | field | expected |\n\
             \x20  | xml info mcdata-Params/anyExt/vendor | 7 |\n   | payload data | {subject} |\n   | header X-Absent | absent |\n"
        )
    };
    feature(&body("Ho")).run("run own.feature --own-only").exits(0);
    feature(&body("Hi")).run("run own.feature --own-only").exits(1).says("own.feature:14").says("9.2.2.4.2/one");
}

#[test]
fn own_features_run_beside_the_built_in_ones() {
    let lab = feature(&format!("{SEND}  Then the answer is 202 (step 6.b)\n"));
    lab.run("run own.feature --clause 9.2.2.4.2/6.b").exits(0);
    assert_eq!(lab.count("pass"), 6);
}

#[test]
fn a_precondition_that_does_not_hold_is_inconclusive() {
    let lab = feature(&format!("{SEND}  And the answer is 403\n  Then recipient receives a MESSAGE (step 5.b.iii)\n"));
    lab.run("run own.feature --own-only").exits(3).says("the precondition on line 5 did not hold");
}

#[test]
fn requests_out_of_order_fail_only_if_they_came_over_one_transport() {
    let swapped = |first_size: usize| {
        let send = |size| {
            format!(
                "{SEND}   | change | field | value |\n   | set | payload size | {size} |\n  And the answer is 202\n"
            )
        };
        let expected =
            "  Then recipient receives a MESSAGE (step 5.b.iii)\n   | field | expected |\n   | payload size | 900 |\n";
        feature(&format!("{}{}  And the lab waits 500ms\n{expected}", send(first_size), send(900)))
    };
    swapped(901).run("run own.feature --own-only").exits(1);
    swapped(1).run("run own.feature --own-only").exits(3).says("over another transport");
}

#[test]
fn a_draft_cannot_pass() {
    let lab = feature(&format!("{SEND}  Then a person must complete: the new case\n  And the answer is 202\n"));
    lab.run("run own.feature --own-only").exits(3).says("a person must complete: the new case");
}

#[test]
fn lint_names_the_file_the_line_and_the_nearest_match() {
    let then = |text: &str| format!("{SEND}  {text}\n");
    let table = |rows: &str| then(&format!("Then the answer is 202\n{rows}"));
    for (body, expected) in [
        (
            "  Gvien the system is congested\n".to_owned() + &then("Then the answer is 500"),
            "4: \"Gvien\" is not a keyword; did you mean \"Given\"?",
        ),
        (then("Tehn the answer is 202"), "5: \"Tehn\" is not a keyword; did you mean \"Then\"?"),
        (
            then("Then the answer is 202\n Scenaro: Two"),
            "6: \"Scenaro:\" is not a keyword; did you mean \"Scenario:\"?",
        ),
        ("  the system is congested\n".to_owned() + &then("Then the answer is 500"), "4: a step starts with Given"),
        (
            then("Then outsider recieves nothing"),
            "5: undefined step \"outsider recieves nothing\"; the nearest is \"outsider receives nothing\"",
        ),
        (SEND.to_owned(), "3: this scenario asserts nothing"),
        (String::new(), "3: this scenario asserts nothing"),
        (
            then("Then the answer is 202 (step 6.bb)"),
            "5: there is no step 9.2.2.4.2/6.bb; did you mean \"9.2.2.4.2/6.b\"?",
        ),
        (then("Then recipent receives nothing"), "5: the cast has no user \"recipent\"; did you mean \"recipient\"?"),
        (
            "  When sender sends a grop SDS to team\n".to_owned(),
            "4: the lab knows no message \"grop SDS\"; did you mean \"group SDS\"?",
        ),
        ("  Then the answer is 202\n".to_owned(), "4: no earlier step gives \"request\""),
        (table("| field | expected |\n| status | 202 | 403 |"), "7: this row has 3 cells"),
        (table("| feild | expected |\n| status | 202 |"), "6: this step takes a table headed"),
        (
            table("| field | expected |\n| header To | {recipent} |"),
            "7: there is no variable {recipent}; did you mean \"recipient\"?",
        ),
        (then("Then nothing is passed on\n| field | expected |\n| status | 202 |"), "5: this step takes no table"),
        (then("Then the user is told that it was sent"), "3: the lab never plays all the parties"),
        (
            then("Then the answer is 202\n Scenario: One\n") + &then("Then the answer is 403"),
            "6: this scenario has the same id",
        ),
        (
            then("Then the answer is <stauts>\n Examples:\n | status |\n | 202 |"),
            "5: the examples have no column <stauts>",
        ),
    ] {
        let lab = feature(&body);
        lab.run("run own.feature --own-only").exits(2).says(&format!("own.feature:{expected}"));
        assert!(!lab.path("reports/report.json").exists());
    }
}

#[test]
fn an_empty_folder_or_feature_is_an_error() {
    let lab = Lab::new();
    lab.write("own/notes.txt", "").write("empty.feature", "Feature: Nothing\n");
    lab.run("run own").exits(2).says("own: holds no .feature file");
    lab.run("run empty.feature").exits(2).says("empty.feature:1: this feature has no scenario");
}

#[test]
fn steps_lists_the_vocabulary() {
    Lab::new().run("steps").exits(0).says("<party> sends a <message>").says("header NAME").says("disabled-group");
}

#[test]
fn the_example_in_the_docs_passes() {
    let example = include_str!("../docs/scenarios.md").split("```").nth(1).unwrap().trim_start_matches("gherkin");
    Lab::new().write("ours.feature", example).run("run ours.feature --own-only").exits(0);
}

#[test]
fn the_example_testbeds_load() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/testbeds")).unwrap() {
        let lab = Lab::new();
        let mut command = lab.command("run --list --testbed");
        command
            .arg(entry.unwrap().path())
            .envs(["SIP_PASSWORD", "SENDER_TOKEN", "RECIPIENT_TOKEN"].map(|name| (name, "a-secret")));
        support::finish(&mut command).exits(0);
    }
}

#[test]
fn an_outline_that_expands_enormously_is_refused() {
    let rows: String = (0..3000).map(|row| format!("| {row} |\n")).collect();
    let lab = feature(&format!("{}Then the answer is 202\nExamples:\n| n |\n{rows}", SEND.repeat(3000)));
    lab.run("run own.feature --own-only --list").exits(2).says("over the limit of 100000 steps and rows");
}

#[test]
fn a_doc_string_is_a_body_or_a_part() {
    let body = |expected: &str| {
        let doc_string = |team: &str| format!("  ```application/json\n  {{\"to\": {{\"id\": \"{team}\"}}}}\n  ```\n");
        format!("{SEND}{}  Then the request has:\n{}", doc_string("{team}"), doc_string(expected))
    };
    feature(&body("{team}")).run("run own.feature --own-only").exits(0);
    feature(&body("{sender}")).run("run own.feature --own-only").exits(1).says("part application/json");
}

/// The block of the page on scenarios that starts with this comment.
fn example(name: &str) -> &'static str {
    let blocks = include_str!("../docs/scenarios.md").split("```").filter_map(|block| block.split_once('\n'));
    blocks.map(|(_, text)| text).find(|text| text.starts_with(&format!("# {name}\n"))).unwrap()
}

#[test]
fn additions_beside_or_above_a_feature_are_found_and_other_yaml_is_not() {
    let (lab, additions) = (Lab::new(), example("features/ours.mcdata.yaml"));
    lab.write("features/ours.mcdata.yaml", additions).write("features/other.yaml", "steps: [");
    lab.write("features/sds/colour.feature", example("features/sds/colour.feature"));
    lab.run("run features --own-only").exits(0);
    lab.run("run features/sds/colour.feature --own-only").exits(0);
    lab.run("steps red --with features").exits(0).says("red SDS").says("Your steps").says("Your tables");
    lab.write("features/ours.mcdata.yaml", additions.replace("colour: red", "colour: blue"));
    lab.run("run features --own-only").exits(1).says("colour.feature:");
}

#[test]
fn a_command_of_the_testbed_gets_values_and_its_exit_and_output_count() {
    let lab = Lab::new();
    let _server = lab.serve("--system server --listen 127.0.0.1:0 --write-testbed served.yaml");
    let run = |feature: &str, command: &str| {
        lab.write("t.yaml", format!("{}\ncommands:\n  {command}\n", lab.read("served.yaml")));
        lab.write("stored.feature", feature).run("run stored.feature --own-only --testbed t.yaml")
    };
    let feature = example("stored.feature");
    let script = |text: &str| format!("last-stored: [sh, -c, '{text}']");
    run(feature, &script("echo Report to the north gate")).exits(0);
    run(feature, &script("echo $MCDATA_LAB_USER")).exits(1).says("sip:sender@");
    run(feature, &script("echo no such row >&2; exit 4")).exits(1).says("exit status: 4: no such row");
    let as_precondition =
        feature.replace("Then the lab", "And the lab").replace("And the received", "Then the received");
    run(&as_precondition, &script("exit 4")).exits(3).says("the precondition on line 7 did not hold");
    run(feature, "last-stored: [head, -c, '2000000', /dev/zero]").exits(3).says("wrote more than");
    run(feature, "last-stored: [./missing]").exits(3).says("could not be run");
    run(feature, "other: [./missing]").exits(3);
    assert_eq!(lab.count("skipped"), 1);
}
