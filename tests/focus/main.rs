//! The built-in controlling function, where it does more than the suite may ask of another.

#[path = "../support/mod.rs"]
mod support;

#[test]
fn the_focus_loses_no_data_and_survives_broken_peers() {
    let lab = support::Lab::new();
    lab.write("policy.feature", include_str!("policy.feature"));
    lab.run("run policy.feature --own-only").exits(0);
    assert_eq!(lab.count("pass"), 10);
}
