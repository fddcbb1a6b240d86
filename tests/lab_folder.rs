//! The way from an empty folder to a gate: `init`, `provision`, `--preflight`, hooks, waivers and `compare`.

mod support;

use serde_json::Value;
use support::{Lab, finish, free_address, scripted_peer};

#[test]
fn the_walk_of_the_readme() {
    let lab = Lab::new();
    lab.run("init").exits(0).says("wrote testbed.yaml");
    lab.run("provision").exits(0).says("the cast of testbed.yaml");
    let gate = "run features --testbed demo.yaml --waivers waivers.yaml --clause 9.2.2.4.2";

    let broken = lab.serve("--system server --break 9.2.2.4.2/6.b --write-testbed demo.yaml");
    lab.run("run --testbed demo.yaml --preflight --clause 9.2.2.4.2").exits(0).says("ok    the preamble for team");
    lab.run(&format!("{gate} --out broken")).exits(1).says("9.2.2.4.2/6.b");
    lab.append("waivers.yaml", "  - {requirement: 9.2.2.4.2/6.b, reason: Fix promised for 4.2}\n");
    lab.run(gate).exits(0).says("Fix promised for 4.2");
    assert_eq!((lab.count("waived"), &lab.report()["waivers"][0]["state"]), (2, &"used".into()));

    drop(broken);
    let _fixed = lab.serve("--system server --write-testbed demo.yaml");
    lab.run(gate).exits(0).says("no longer needed");
    assert_eq!((lab.count("waived"), &lab.report()["waivers"][0]["state"]), (0, &"unneeded".into()));
    lab.run("compare broken reports").exits(0);
    lab.run("compare reports broken").exits(1).says("the-group-is-disabled");
}

#[test]
fn an_expired_waiver_waives_nothing_and_an_unknown_one_is_an_error() {
    let lab = Lab::new();
    let _broken = lab.serve("--system server --break 9.2.2.4.2/6.b --write-testbed t.yaml");
    let gate = "run --testbed t.yaml --waivers w.yaml --clause 9.2.2.4.2/6.b";
    lab.write("w.yaml", "waivers:\n  - {requirement: 9.2.2.4.2/6.b, reason: R, expires: 2020-01-01}\n")
        .run(gate)
        .exits(1)
        .says("expired");
    lab.write("w.yaml", "waivers:\n  - {requirement: 9.2.2.4.2/6.bb, reason: R}\n")
        .run(gate)
        .exits(2)
        .says("w.yaml:2")
        .says("\"9.2.2.4.2/6.b\"");
}

#[test]
fn each_role_gets_a_testbed_that_loads_and_a_sample_that_passes() {
    for system in ["server", "controlling", "participating", "client", "iwf"] {
        let lab = Lab::new();
        lab.run(&format!("init --system {system}")).exits(0);
        lab.run("run features --own-only --testbed testbed.yaml --waivers waivers.yaml --list")
            .exits(0)
            .says("1 would run");
        lab.run("run features --own-only").exits(0);
    }
}

#[test]
fn init_overwrites_nothing() {
    let lab = Lab::new();
    lab.write(".gitlab-ci.yml", "ours").run("init").exits(0).says("kept  .gitlab-ci.yml");
    lab.run("init --system controlling").exits(2).says("nothing was changed");
    assert_eq!(lab.read(".gitlab-ci.yml"), "ours");
    assert!(lab.read("testbed.yaml").contains("system: server"));
}

#[test]
fn the_published_schema_is_current() {
    let current = Lab::new().run("schema").exits(0).text;
    assert!(
        current == include_str!("../schema/testbed.schema.json"),
        "run: cargo run -- schema > schema/testbed.schema.json"
    );
}

#[test]
fn provision_exports_the_testbeds_names_and_limits_and_no_secret() {
    let lab = Lab::new();
    lab.run("provision").exits(0);
    let cast = "cast:\n  sender: {id: 'sip:a&b@x.test', token: very-secret}\n  second-team: {absent: true}\n";
    lab.write(
        "testbed.yaml",
        format!("system: server\naddress: 127.0.0.1\nlimits: {{group-sds: 77, sds: 4321}}\n{cast}"),
    )
    .run("provision")
    .exits(0);
    let texts = |file: &str, name: &str| -> Vec<String> {
        let text = lab.read(&format!("provision/{file}"));
        let document = roxmltree::Document::parse(&text).unwrap();
        let named = document.descendants().filter(|node| node.tag_name().name() == name);
        named
            .map(|node| node.attribute("uri").or(node.attribute("id")).or(node.text()).unwrap_or_default().to_owned())
            .collect()
    };
    assert_eq!(texts("groups/small-sds-group.xml", "mcdata-on-network-max-data-size-for-SDS"), ["77"]);
    assert_eq!(texts("service-configuration.xml", "max-data-size-sds-bytes"), ["4321"]);
    assert_eq!(texts("groups/listen-only-group.xml", "mcdata-mcdata-id")[0], "sip:a&b@x.test");
    assert!(!texts("groups/listen-only-group.xml", "one").contains(&"sip:a&b@x.test".into()));
    assert_eq!(
        ["disabled-group", "team"].map(|group| texts(&format!("groups/{group}.xml"), "on-network-disabled").len()),
        [1, 0]
    );
    assert_eq!(
        ["muted-user", "sender"].map(|user| texts(&format!("users/{user}.xml"), "allow-transmit-data")),
        [["false"], ["true"]]
    );
    assert!(
        !lab.path("provision/groups/second-team.xml").exists()
            && !lab.path("provision/groups/unknown-group.xml").exists()
    );

    let json: Value = serde_json::from_str(&lab.read("provision/cast.json")).unwrap();
    assert_eq!(json["users"].as_array().unwrap().len() + 1, lab.read("provision/users.csv").lines().count());
    assert!(
        !lab.read("provision/cast.json").contains("very-secret")
            && lab.read("provision/test-keys.json").contains("sip:a&b@x.test")
    );
}

#[test]
fn a_system_with_the_first_cast_hears_nothing_of_a_newer_member() {
    let lab = Lab::new();
    let served = lab.serve("--system server --write-testbed newest.yaml");
    lab.write("first.yaml", format!("system: server\naddress: {}\nquiet: 20ms\n", served.address));
    let some = "--scenario group-sds-is-accepted-and-reaches-each --scenario affiliation-go-by-mcdata-id";
    lab.run(&format!("run --testbed first.yaml {some}"))
        .exits(0)
        .says("1  it needs a newer cast")
        .says("cast-version: 2");
    assert_eq!((lab.count("pass"), lab.count("skipped")), (1, 1));
    assert!(!["two-uri", "third-recipient"].iter().any(|name| lab.read("reports/trace.pcapng").contains(name)));

    lab.run(&format!("run --testbed newest.yaml {some}")).exits(0);
    assert_eq!(lab.count("pass"), 2);
    lab.run("provision --testbed first.yaml").exits(0).says("cast-version: 2");
    assert!(!lab.read("provision/users/unstated-transmit-user.xml").contains("allow-transmit-data"));
    assert!(!lab.read("provision/groups/no-services-group.xml").contains("supported-services"));
    lab.run("init").exits(0);
    assert!(lab.read("testbed.yaml").contains("\ncast-version: 2\n"));
}

#[test]
fn preflight_says_what_to_change() {
    let lab = Lab::new();
    let testbed = |address| format!("system: server\naddress: {address}\ntransport: udp\ntimeout: 300ms\n");
    lab.write("t.yaml", testbed(free_address()))
        .run("run --testbed t.yaml --preflight")
        .exits(3)
        .says("check address, transport and proxy");
    let no_publish =
        scripted_peer(|request| Some(if request.starts_with("PUBLISH") { "489 Bad Event" } else { "200 OK" }.into()));
    let ran = lab.write("t.yaml", testbed(no_publish)).run("run --testbed t.yaml --preflight").exits(3);
    ran.says("PUBLISH was answered 489").says("preamble.authorise: false");
}

#[test]
fn hooks_get_their_values_in_the_environment_and_never_through_a_shell() {
    let lab = Lab::new();
    let _served = lab.serve("--system controlling --write-testbed t.yaml");
    lab.write(
        "hook.sh",
        "printf '%s\\n' \"$MCDATA_LAB_HOOK $1 $MCDATA_LAB_SCENARIO $MCDATA_LAB_VERDICT\" >> hooks.log",
    );
    let hooks = ["before-run", "after-run", "before-scenario", "after-scenario", "congest", "relieve"];
    let testbed = lab.read("t.yaml")
        + "hooks:\n"
        + &hooks.map(|hook| format!("  {hook}: [sh, hook.sh, '$(touch ran)']\n")).concat();
    let run = "run --testbed t.yaml --scenario congested-function-may-turn-an-sds-away";
    lab.write("t.yaml", &testbed).run(run).exits(0);
    let log = lab.read("hooks.log");
    let order: Vec<_> = log.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(order, ["before-run", "before-scenario", "congest", "relieve", "after-scenario", "after-run"]);
    assert!(
        log.contains("$(touch ran) 9.2.2.4.2/a-congested-function-may-turn-an-sds-away@controlling pass")
            && !lab.path("ran").exists()
    );

    lab.write("hook.sh", "echo no such server >&2; exit 7")
        .run(run)
        .exits(3)
        .says("the before-run hook")
        .says("no such server");
}

#[test]
fn help_has_examples_and_each_shell_has_completions() {
    let lab = Lab::new();
    for command in [
        "",
        "run",
        "serve",
        "selftest",
        "coverage",
        "check",
        "decode",
        "load",
        "cr",
        "merge",
        "compare",
        "init",
        "provision",
        "steps",
    ] {
        lab.run(&format!("{command} --help")).exits(0).says("Examples:");
    }
    for shell in ["bash", "zsh", "fish"] {
        lab.run(&format!("completions {shell}")).exits(0).says("preflight");
    }
}

#[test]
#[ignore = "needs git, and builds the project twice"]
fn a_binary_installed_from_git_or_from_the_package_passes_outside_the_checkout() {
    let (lab, source) = (Lab::new(), env!("CARGO_MANIFEST_DIR"));
    let build = format!("{}/install", env!("CARGO_TARGET_TMPDIR"));
    // The checkout's own build folder has the dependencies already. Only the binary goes elsewhere.
    let dependencies = format!("build.build-dir='{}/..'", env!("CARGO_TARGET_TMPDIR"));
    let options = ["--locked", "--target-dir", &build, "--config", &dependencies];
    let cargo = |arguments: &[&str]| _ = finish(lab.program(env!("CARGO")).args(arguments).args(options)).exits(0);
    // Unoptimised, to save time, but with the features embedded as in a release build.
    let install =
        |from: &[&str]| cargo(&[&["install", "--debug", "--features", "rust-embed/debug-embed"], from].concat());
    install(&["--root", "from-git", "--git", &format!("file://{source}"), "mcdata-lab"]);
    cargo(&["package", "--no-verify", "--allow-dirty", "--manifest-path", &format!("{source}/Cargo.toml")]);
    let package = format!("mcdata-lab-{}", env!("CARGO_PKG_VERSION"));
    finish(lab.program("tar").args(["xzf", &format!("{build}/package/{package}.crate")])).exits(0);
    install(&["--root", "from-package", "--path", &package]);
    std::fs::remove_dir_all(lab.path(&package)).unwrap();
    for root in ["from-git", "from-package"] {
        let elsewhere = Lab::new();
        finish(elsewhere.program(lab.path(&format!("{root}/bin/mcdata-lab"))).args(["run", "--clause", "9.2.2.4"]))
            .exits(0);
        assert!(elsewhere.count("pass") > 50);
    }
}
