//! Sessions and tunnels between two conforming ends.

use std::sync::Arc;

use super::*;
use crate::wire::mime::{Body, MediaType};
use crate::wire::msrp::{Frame, Start};
use crate::wire::sdp::Setup;

async fn summary_of_next(session: &MsrpSession) -> Result<Summary, MediaError> {
    session.receive().await?.summary(u64::MAX).await
}

#[tokio::test]
async fn messages_of_every_size_cross_both_ways_at_once() {
    let (left, right) = pair(MsrpSettings { success_report: true, ..settings() }, settings()).await;
    for size in [0, 1, 2048, 2049, 100_000, 3 << 20] {
        let content = pattern(size);
        let (_, _, at_left, at_right) = tokio::try_join!(
            left.send("a/b", &content),
            right.send("a/b", &content),
            summary_of_next(&left),
            summary_of_next(&right)
        )
        .unwrap();
        assert_eq!([at_left, at_right], [Summary::of(&content), Summary::of(&content)]);
    }
    assert_eq!([left.faults(), right.faults()].concat(), []);
    drop(left);
    assert_eq!(right.receive().await.unwrap_err(), MediaError::Closed);
}

#[tokio::test]
async fn the_answerer_can_be_active_and_every_octet_is_recorded() {
    let recorder = Recorder::new();
    let (first, second) = (endpoint().await, endpoint().await);
    let offer = first.offer(Direction::SendOnly);
    let mut answer = second.answer(&offer);
    answer.medium_mut().set_attribute("setup", Setup::Active);
    let recorded = MsrpSettings::new(LONG, recorder.clone());
    let (sender, receiver) =
        tokio::try_join!(first.establish(&offer, &answer, recorded), second.establish(&answer, &offer, settings()))
            .unwrap();
    sender.send_body(&Body::new().with(MediaType::Signalling, "1").with(MediaType::Payload, "2")).await.unwrap();
    assert_eq!(receiver.receive().await.unwrap().body().await.unwrap().content(&MediaType::Payload).unwrap(), "2");

    let seen = recorder.since(Default::default());
    let frames = seen.iter().map(|seen| (seen.outgoing, Frame::parse(&seen.bytes).unwrap().0));
    let frames: Vec<_> =
        frames.map(|(out, frame)| (out, frame.head.start == Start::Send, frame.content.is_some())).collect();
    assert_eq!(frames, [(false, true, false), (true, false, false), (true, true, true), (false, false, false)]);
    let recorded: usize = recorder.records().iter().map(|record| record.bytes.len()).sum();
    assert_eq!(recorded, seen.iter().map(|seen| seen.bytes.len()).sum::<usize>());
}

/// Streams `megabytes` through a relay to two recipients.
async fn relay(megabytes: u64) {
    let size = megabytes << 20;
    let (source, inbound) = pair(settings(), settings()).await;
    let (to_first, first) = pair(settings(), settings()).await;
    let (to_second, second) = pair(settings(), settings()).await;
    let send = async {
        let (mut file, block) = (source.begin("a/b", None), pattern(1 << 20));
        for _ in 0..megabytes {
            file.write(&block).await?;
        }
        file.finish().await
    };
    let forward = async {
        let mut file = inbound.receive().await?;
        let (mut one, mut other) = (to_first.begin("a/b", file.size), to_second.begin("a/b", file.size));
        while let Some(piece) = file.piece().await? {
            tokio::try_join!(one.write(&piece), other.write(&piece))?;
        }
        tokio::try_join!(one.finish(), other.finish())
    };
    let (_, _, one, other) =
        tokio::try_join!(send, forward, summary_of_next(&first), summary_of_next(&second)).unwrap();
    assert_eq!((one.size, &one), (size, &other));
}

#[tokio::test]
async fn a_stream_of_unknown_size_is_relayed_to_two() {
    relay(4).await;
}

#[tokio::test]
async fn a_consumer_that_does_not_read_holds_the_sender_back() {
    let (sender, _receiver) = pair(MsrpSettings::new(10 * SHORT, Recorder::off()), settings()).await;
    let (mut file, block) = (sender.begin("a/b", Some(1 << 30)), pattern(1 << 20));
    let mut megabytes = 0;
    while megabytes < 64 && file.write(&block).await.is_ok() {
        megabytes += 1;
    }
    assert!(megabytes < 8, "{megabytes} MB were taken");
}

#[tokio::test]
async fn a_transfer_can_be_failed_on_purpose_or_given_up() {
    let (sender, receiver) = pair(settings(), MsrpSettings { policy: Policy::Refuse(413), ..settings() }).await;
    assert_eq!(sender.send("a/b", &pattern(100_000)).await, Err(MediaError::Refused(413)));
    assert_eq!((receiver.receive().await.unwrap_err(), receiver.faults()), (MediaError::FailedOnPurpose, vec![]));

    let (sender, receiver) = pair(settings(), MsrpSettings { policy: Policy::Disconnect, ..settings() }).await;
    assert!(matches!(sender.send("a/b", b"x").await, Err(MediaError::Closed | MediaError::Dropped)));
    assert_eq!(receiver.receive().await.unwrap_err(), MediaError::FailedOnPurpose);

    let (sender, receiver) = pair(settings(), settings()).await;
    sender.begin("a/b", None).write(&pattern(5000)).await.unwrap();
    assert_eq!(summary_of_next(&receiver).await, Err(MediaError::Aborted));
    sender.send("a/b", &pattern(11)).await.unwrap();
    assert_eq!(receiver.receive().await.unwrap().summary(10).await, Err(MediaError::TooLarge(10)));
}

#[tokio::test]
async fn a_hook_that_drops_the_binding_send_is_found_out() {
    let hook: FrameHook = Arc::new(|frame| frame.content.is_some().then_some(frame));
    let (first, second) = (endpoint().await, endpoint().await);
    let offer = first.offer(Direction::SendOnly);
    let answer = second.answer(&offer);
    let sender = first.establish(&offer, &answer, MsrpSettings { hook: Some(hook), ..settings() }).await.unwrap();
    let (_, receiver) =
        tokio::try_join!(sender.send("a/b", b"x"), second.establish(&answer, &offer, settings())).unwrap();
    assert_eq!(receiver.receive().await.unwrap().content().await.unwrap(), "x");
    assert!(receiver.faults()[0].message.contains("an empty SEND must bind"));
}

#[tokio::test]
async fn a_tunnel_carries_packets_and_checks_them() {
    let recorder = Recorder::new();
    let near = Tunnel::bind(LOOPBACK, recorder.clone()).await.unwrap();
    let far = Tunnel::bind(LOOPBACK, Recorder::off()).await.unwrap();
    near.send(&far.description(), &test_packet(b"ping")).await.unwrap();
    let arrived = far.receive(LONG).await.unwrap();
    assert_eq!(
        (arrived.udp_payload(), Some(arrived.source)),
        (Some(&b"ping"[..]), near.description().socket_address())
    );

    let mut spoiled = test_packet(b"pong").to_vec();
    spoiled[8] -= 1;
    far.send(&near.description(), &spoiled).await.unwrap();
    assert!(near.receive(LONG).await.unwrap_err().to_string().contains("checksum"));
    assert_eq!((near.receive(SHORT).await, recorder.records().len()), (Err(MediaError::NothingArrived(SHORT)), 2));
}
