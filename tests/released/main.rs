//! Files that an earlier release wrote, or that its users did, still open. `v1/` holds those of format version 1.

#[path = "../support/mod.rs"]
mod support;

use serde_json::Value;
use support::Lab;

fn lab_with_version_1() -> Lab {
    let lab = Lab::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/v1")).unwrap() {
        let path = entry.unwrap().path();
        lab.write(path.file_name().unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
    }
    lab
}

#[test]
fn a_testbed_a_feature_and_a_waiver_give_the_verdict_of_their_stored_report() {
    let lab = lab_with_version_1();
    lab.run("run sample.feature --own-only --testbed init-testbed.yaml --list").exits(0);
    let _served = lab.serve("--testbed served-testbed.yaml --break 9.2.2.4.2/6.b --write-testbed t.yaml");
    lab.run("run sample.feature --own-only --testbed t.yaml").exits(0);

    let refusal = "--scenario a-group-sds-is-refused-when-the-group-is-disabled";
    lab.run(&format!("run --testbed t.yaml --waivers waivers.yaml {refusal}")).exits(0);
    assert_eq!(lab.count("waived"), 1);
    lab.run("compare run-report.json reports/").exits(0);
    lab.run(&format!("run --testbed t.yaml {refusal}")).exits(1);
    lab.run("compare run-report.json reports/").exits(1);
}

#[test]
fn a_traffic_mix_runs_and_the_reports_of_shards_merge() {
    let lab = lab_with_version_1();
    lab.run("load mix.yaml --rate 10 --duration 500ms").exits(0);
    lab.run("merge load-shard-1.json load-shard-2.json").exits(0);
    assert_eq!(lab.report()["load"]["completed"], 20);
}

#[test]
fn each_member_of_the_cast_that_was_loaded_is_exported_as_it_was() {
    let lab = lab_with_version_1();
    lab.run("provision --out now").exits(0);
    let [then, now]: [Value; 2] = ["cast.json", "now/cast.json"].map(|it| serde_json::from_str(&lab.read(it)).unwrap());
    for kind in ["users", "groups", "aliases"] {
        for member in then[kind].as_array().unwrap() {
            let same = now[kind].as_array().unwrap().iter().find(|other| other["name"] == member["name"]).unwrap();
            for (key, value) in member.as_object().unwrap() {
                assert_eq!(same[key], *value, "{key} of {}", member["name"]);
            }
        }
    }
}
