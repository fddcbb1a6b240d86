use std::time::Instant;

use super::*;

/// One offer and its 2xx, which is given back.
fn negotiate(uac: &mut SessionTimer, uas: &mut SessionTimer, preferred: Refresher, now: Instant) -> Message {
    let mut invite = request(Method::Invite);
    uac.offer(&mut invite, None);
    assert_eq!(uas.refusal(&invite), None);
    let mut ok = Message::response_to(&invite, Status::OK);
    uas.answer(&invite, &mut ok, preferred, now);
    assert!(!uac.handle_response(&ok, now));
    ok
}

fn events(mut timer: SessionTimer, start: Instant) -> Vec<(u64, SessionEvent)> {
    std::iter::from_fn(|| timer.deadline().map(|due| ((due - start).as_secs(), timer.handle_time(due).unwrap())))
        .collect()
}

#[test]
fn the_refresher_acts_at_half_time_and_the_other_side_gives_up_early() {
    for (interval, half, early) in [(1800, 900, 1768), (6, 3, 4)] {
        let (mut uac, mut uas, now) = (SessionTimer::new(3600, 90), SessionTimer::new(interval, 1), Instant::now());
        let ok = negotiate(&mut uac, &mut uas, Refresher::Uac, now);
        assert_eq!(ok.values("Session-Expires"), [format!("{interval};refresher=uac")]);
        assert_eq!(ok.values("Require"), ["timer"]);
        assert_eq!(events(uac, now), [(half, SessionEvent::Refresh), (interval.into(), SessionEvent::Expire)]);
        assert_eq!(events(uas, now), [(early, SessionEvent::Expire)]);
    }
}

#[test]
fn a_refresh_by_the_callee_keeps_it_the_refresher() {
    let (mut caller, mut callee, start) = (SessionTimer::new(100, 90), SessionTimer::new(100, 90), Instant::now());
    negotiate(&mut caller, &mut callee, Refresher::Uas, start);
    negotiate(&mut callee, &mut caller, Refresher::Uas, start + Duration::from_secs(50));
    assert_eq!(events(callee, start)[0], (100, SessionEvent::Refresh));
    assert_eq!(events(caller, start), [(118, SessionEvent::Expire)]);
}

#[test]
fn a_422_raises_the_interval_once() {
    let (mut uac, mut uas, now) = (SessionTimer::new(90, 90), SessionTimer::new(1800, 600), Instant::now());
    let mut invite = request(Method::Invite);
    uac.offer(&mut invite, None);
    let refusal = uas.refusal(&invite).unwrap();
    assert_eq!([(); 2].map(|()| uac.handle_response(&refusal, now)), [true, false]);
    uac.offer(&mut invite, None);
    assert_eq!(invite.values("Min-SE"), ["600"]);
    assert_eq!(negotiate(&mut uac, &mut uas, Refresher::Uas, now).values("Session-Expires"), ["600;refresher=uas"]);
}

#[tokio::test]
async fn a_caller_without_timers_leaves_refreshing_to_the_callee() {
    let (mut timer, invite) = (SessionTimer::new(2, 1), request(Method::Invite));
    let mut ok = Message::response_to(&invite, Status::OK);
    timer.answer(&invite, &mut ok, Refresher::Uac, Instant::now());
    assert_eq!((ok.values("Session-Expires"), ok.header("Require")), (vec!["2;refresher=uas".into()], None));
    timer.handle_response(&Message::response_to(&invite, Status::CALL_DOES_NOT_EXIST), Instant::now());
    assert_eq!(soon(timer.due()).await, SessionEvent::Expire);
}
