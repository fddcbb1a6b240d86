//! The public API, under an executor that is not tokio.

use futures::executor::block_on;
use mcdata_lab::{Lab, Options, Step, Verdict};

use crate::support;

const SEND: &str = "sender sends a one-to-one SDS to recipient";

fn open(folder: &support::Lab) -> Lab {
    Lab::open(Options::default().reports(folder.path("reports"))).unwrap()
}

#[test]
fn the_keyword_tells_a_failure_from_a_precondition_that_did_not_hold() {
    let folder = support::Lab::new();
    block_on(async {
        let lab = open(&folder);
        for (keyword, verdict) in [("When", Verdict::Inconclusive), ("Then", Verdict::Fail)] {
            let (mut scenario, _) = lab.begin(keyword, &[]).await.unwrap();
            scenario.play(Step::new("When", SEND)).await.unwrap().assert_ok();
            let outcome = scenario.play(Step::new(keyword, "the answer is 404")).await.unwrap();
            assert_eq!(outcome.verdict(), verdict, "{outcome}");
            assert!(outcome.to_string().contains("202"), "{outcome}");
            assert_eq!(scenario.end(Verdict::Pass, "").await.unwrap().verdict(), verdict);
        }
        assert_eq!(lab.close().await.unwrap().verdict(), Verdict::Fail);
    });
}

#[test]
fn what_is_dropped_is_reported_and_does_not_pass() {
    let folder = support::Lab::new();
    block_on(async {
        let lab = open(&folder);
        let mut kept = Vec::new();
        for name in ["dropped", "left open"] {
            kept.clear();
            let (mut scenario, _) = lab.begin(name, &[]).await.unwrap();
            scenario.play(Step::new("When", SEND)).await.unwrap().assert_ok();
            scenario.play(Step::new("Then", "the answer is 202")).await.unwrap().assert_ok();
            kept.push(scenario);
        }
        drop(lab);
        assert!(kept[0].field("answer", "status").await.unwrap_err().to_string().contains("stopped"));
    });
    let report = folder.report();
    assert_eq!((&report["verdict"], &report["interrupted"]), (&"inconclusive".into(), &true.into()));
    assert_eq!(folder.count("inconclusive"), 2);
}

#[test]
fn two_scenarios_or_two_labs_at_once_are_refused() {
    let folder = support::Lab::new();
    block_on(async {
        let lab = open(&folder);
        let _first = lab.begin("first", &[]).await.unwrap();
        assert!(lab.begin("second", &[]).await.unwrap_err().to_string().contains("one scenario at a time"));
        folder.run("drive").exits(2).says("another lab is using this folder");
    });
}
