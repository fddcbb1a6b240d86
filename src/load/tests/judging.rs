//! The tracker's counts, and who is blamed.

use std::sync::Arc;

use super::{STEADY, plan};
use crate::load::control::Control;
use crate::load::delivery_tracker::{Addressing, DeliveryTracker};
use crate::load::meter::Meter;
use crate::load::plan::{Plan, PlannedSend};
use crate::load::verdict::{conclude, limits};
use crate::report::model::load::{Load, Outcome, Shard, Thresholds, Trouble};
use crate::report::model::{Report, Verdict};
use crate::wire::binary::{Message, MessageType, SdsNotification};

const PLANNED: PlannedSend = PlannedSend { sender: 0, recipient: 1, size: 40, kind: 0 };
const MUCH_LATER: u64 = 60_000_000;

/// For one group of four, and another beside it.
fn tracking() -> (Arc<Plan>, DeliveryTracker, Meter) {
    let text = format!(
        "population: {{users: 8, group-size: 4}}\ntraffic: [{{procedure: sds, to: group, disposition: delivery}}]\n{STEADY}"
    );
    let plan = Arc::new(plan(&text).unwrap());
    let share = &plan.shares(Shard::WHOLE, 1).unwrap()[0];
    (
        plan.clone(),
        DeliveryTracker::new(&plan, &Arc::new(Control::new(1)), share),
        Meter::new(&plan, 0, share.users.clone()),
    )
}

fn to(user: u32) -> Addressing {
    let mut addressing = Addressing::default();
    addressing.addressee = Some(user);
    addressing
}

#[test]
fn each_member_of_a_group_is_accounted_for_by_itself() {
    let (plan, mut tracker, mut meter) = tracking();
    let serial = tracker.open(PLANNED, 0, &mut meter);
    let (sds, content) = (tracker.signalling(serial, PLANNED, 0), Some(plan.content(serial, PLANNED)));
    tracker.answered(serial, true, 0);
    // The sender's own copy counts for nothing, user 5 is in the other group, and user 3 gets none.
    let taken = [0, 1, 1, 2, 5].map(|user| tracker.arrived(&to(user), &sds, content, 1000, &mut meter).is_some());
    assert_eq!(taken, [false, true, false, true, false]);
    let report = Message::about(MessageType::SdsNotification, &sds).with(SdsNotification::Delivered);
    tracker.notified(Some(0), &report, 2000, &mut meter);
    tracker.expire(3000, &mut meter);
    assert!(!tracker.is_idle());
    tracker.expire(MUCH_LATER, &mut meter);
    tracker.arrived(&to(3), &sds, content, MUCH_LATER, &mut meter);

    let tally = meter.finish(&plan);
    let (all, reports) = (&tally.deliveries, &tally.notifications);
    assert_eq!([all.delivered, all.duplicated, all.corrupted, all.lost, all.late], [2, 1, 1, 1, 1]);
    assert_eq!([reports.delivered, reports.lost], [1, 1]);
    assert_eq!((&*tally.worst_recipients[0].id, tally.worst_recipients[0].lost), (&*plan.population.member(3).id, 1));
}

#[test]
fn a_changed_id_or_sender_is_corruption_and_a_refused_message_is_not_lost() {
    let (plan, mut tracker, mut meter) = tracking();
    let serial = tracker.open(PLANNED, 0, &mut meter);
    let (sds, content) = (tracker.signalling(serial, PLANNED, 0), Some(plan.content(serial, PLANNED)));
    let renamed = sds.clone().with_ids(sds.conversation_id().unwrap(), uuid::Uuid::nil());
    let mut from_another = to(2);
    from_another.caller = Some(3);
    tracker.arrived(&to(1), &renamed, content, 0, &mut meter);
    tracker.arrived(&from_another, &sds, content, 0, &mut meter);
    tracker.answered(serial, false, 0);
    tracker.expire(0, &mut meter);
    let all = &meter.tally.deliveries;
    assert!(tracker.is_idle() && [all.delivered, all.corrupted, all.lost] == [0, 2, 0]);
}

#[test]
fn what_a_full_tracker_forgets_is_held_against_the_generator() {
    let (_, mut tracker, mut meter) = tracking();
    for _ in 0..5000 {
        let serial = tracker.open(PLANNED, 0, &mut meter);
        tracker.answered(serial, true, 0);
    }
    tracker.expire(MUCH_LATER, &mut meter);
    let (forgotten, lost) = (meter.tally.generator.forgotten, meter.tally.deliveries.lost);
    assert!(forgotten > 0 && forgotten + lost / 3 == 5000 && !limits(&meter.tally).is_empty());
}

#[test]
fn the_system_is_blamed_only_for_what_the_generator_cannot_have_caused() {
    let accepted = Outcome { status: Some(202), ..Outcome::default() };
    let refused = Outcome { status: Some(503), ..Outcome::default() };
    let verdict = |outcome, latency_ms: u64, delay_ms: u64, unsent| {
        let (_, _, mut meter) = tracking();
        meter.started(PLANNED, 0, delay_ms * 1000);
        meter.ended(PLANNED, outcome, 0, latency_ms * 1000);
        meter.unsent(unsent, 0);
        let thresholds = Thresholds { p99_ms: Some(50.0), ..Thresholds::default() };
        let load = Load { thresholds, limits: limits(&meter.tally), tally: meter.tally, ..Load::default() };
        let mut report = conclude(Report::default(), load);
        report.settle();
        report.verdict
    };
    assert_eq!(verdict(accepted, 45, 30, 0), Verdict::Pass);
    assert_eq!(verdict(accepted, 90, 30, 0), Verdict::Fail);
    assert_eq!(verdict(refused, 1, 0, 0), Verdict::Fail);
    assert_eq!(verdict(Trouble::Media.into(), 1, 0, 0), Verdict::Fail);
    for (outcome, latency, delay, unsent) in [
        (accepted, 70, 30, 0),
        (accepted, 900, 200, 0),
        (accepted, 1, 0, 1),
        (refused, 1, 0, 1),
        (Trouble::NoAnswer.into(), 900, 0, 0),
    ] {
        assert_eq!(
            verdict(outcome, latency, delay, unsent),
            Verdict::Inconclusive,
            "{outcome} {latency} {delay} {unsent}"
        );
    }
}
