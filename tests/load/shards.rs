//! `--shard` and `merge`.

use std::collections::HashSet;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use crate::far_end::{DeliveryAction, FarEnd, header};
use crate::support::{Lab, finish, whole_machine};
use crate::{LOAD, UNFOLLOWED, counts};

#[test]
fn shards_split_the_users_and_the_rate_and_merge_into_one_verdict() {
    let (_machine, lab) = (whole_machine(), Lab::new());
    // Only users of the second shard are refused: 6% of its requests, and 3% of all.
    let mut refusals = 0;
    let far_end = FarEnd::start(move |_, request| {
        let is_second = header(request, "From").as_str() > "<sip:user000051";
        refusals += usize::from(is_second);
        if is_second && refusals <= 3 { DeliveryAction::Answer("500 Oops") } else { DeliveryAction::Accept }
    });
    lab.write("m.yaml", format!("{UNFOLLOWED}thresholds: {{errors: 4%}}")).write("t.yaml", far_end.testbed());
    let start = humantime::format_rfc3339_millis(SystemTime::now() + Duration::from_secs(3));
    let shard = |index| lab.command(&format!("{LOAD} --shard {index}/2 --start-at {start} --out s{index}"));
    let running = [1, 2].map(shard).map(|mut command| std::thread::spawn(move || finish(&mut command)));
    running.into_iter().zip([0, 1]).for_each(|(shard, exit)| _ = shard.join().unwrap().exits(exit));
    assert_eq!(far_end.finish().iter().map(|request| header(request, "Call-ID")).collect::<HashSet<_>>().len(), 100);

    lab.run("merge s2/report.json s1").exits(0);
    let load = &lab.report()["load"];
    assert_eq!(counts(load, ["offered", "completed", "failed", "users"]), [100, 97, 3, 100]);
    assert_eq!(load["procedures"][0]["latency"]["count"], 97);

    lab.run("merge reports s1 --out other").exits(2).says("is not the report of a shard");
    lab.run("merge s1").exits(2).says("missing shard: 2/2");
    lab.run("merge s1 s2 s2").exits(2).says("shard 2/2 is repeated");
    lab.run("merge s1 s2 --out s1").exits(2).says("would replace it");
    for (pointer, value, exit, message) in [
        ("/load/fingerprint", json!("other"), 2, "ran another mix"),
        ("/load/shard/count", json!(3), 2, "is shard 2/3"),
        ("/load/began_ms", json!(0), 3, "give them all one --start-at"),
        ("/load/limits", json!(["9 requests were never sent"]), 3, "the generator was the limit: in shard 2/2"),
        ("/interrupted", json!(true), 3, "interrupted"),
    ] {
        let mut report: Value = serde_json::from_str(&lab.read("s2/report.json")).unwrap();
        *report.pointer_mut(pointer).unwrap() = value;
        lab.write("edited.json", report.to_string()).run("merge s1 edited.json").exits(exit).says(message);
    }
}
