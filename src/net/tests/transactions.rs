use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;

#[tokio::test]
async fn only_missing_headers_are_filled_in() {
    let ((client, _), (server, mut inbox)) = (bind(config()).await, bind(config()).await);
    let plain = exchange(&client, request(Method::Message), server.local_addr(), &mut inbox).await;
    assert_eq!(plain.request().faults(), []);
    let wrong = request(Method::Message).with_header("CSeq", "7 INFO").with_header("Max-Forwards", "many");
    let wrong = exchange(&client, wrong, server.local_addr(), &mut inbox).await;
    assert_eq!(wrong.request().values("CSeq"), ["7 INFO"]);
    assert_eq!(wrong.request().values("Max-Forwards"), ["many"]);
}

#[tokio::test]
async fn a_request_is_retransmitted_until_it_is_answered() {
    let ((client, mut inbox), peer) = (bind(config()).await, Peer::new().await);
    let sent = client.send(request(Method::Message), peer.address);
    assert_eq!([peer.receive().await, peer.receive().await], [sent.request(), sent.request()]);
    let (ok, mut stray) = (tagged(&sent.request(), Status::OK, "b"), tagged(&sent.request(), Status::FORBIDDEN, "b"));
    fields::renew_branch(&mut stray);
    for response in [&ok, &ok, &stray] {
        peer.send(response, &client).await;
    }
    assert_eq!(outcome(&sent).await, Ok(200));
    assert!(matches!(soon(inbox.recv()).await, Some(Incoming::Stray { message, .. }) if message == stray));
    let seen = client.recorder().since(Mark::default());
    assert_eq!(seen.iter().filter(|seen| !seen.retransmission).count(), 3);
    assert_eq!(client.recorder().sip_messages(), seen.len() as u64);
}

#[tokio::test]
async fn silence_is_a_timeout() {
    let timers = Timers::from_t1(Duration::from_millis(1));
    let ((client, mut inbox), peer) = (bind(EndpointConfig { timers, ..config() }).await, Peer::new().await);
    assert_eq!(outcome(&client.send(request(Method::Invite), peer.address)).await, Err(TransactionError::Timeout));
    peer.send(&peer.request(Method::Invite, "1", 1), &client).await;
    let invite = next(&mut inbox).await;
    invite.reply(Status::OK);
    assert_eq!(soon(invite.acknowledged()).await, Err(TransactionError::Timeout));
}

#[tokio::test]
async fn a_repeated_request_gets_the_same_response_and_is_delivered_once() {
    let ((server, mut inbox), peer) = (bind(config()).await, Peer::new().await);
    let message = peer.request(Method::Message, "1", 1);
    peer.send(&message, &server).await;
    let received = next(&mut inbox).await;
    assert_eq!([Status::ACCEPTED, Status::FORBIDDEN].map(|status| received.reply(status)), [true, false]);
    let first = peer.receive().await;
    assert_eq!(fields::to_tag(&first).as_deref(), Some(received.local_tag()));
    peer.send(&message, &server).await;
    assert_eq!(peer.receive().await, first);
    assert!(inbox.try_recv().is_none());
}

#[tokio::test]
async fn a_slow_invite_gets_100_and_its_2xx_repeats_until_the_ack() {
    let ((server, mut inbox), peer) = (bind(config()).await, Peer::new().await);
    peer.send(&peer.request(Method::Invite, "1", 1), &server).await;
    let invite = next(&mut inbox).await;
    assert_eq!(peer.receive().await.status(), Some(Status::TRYING));
    invite.reply(Status::OK);
    assert_eq!(peer.receive().await, peer.receive().await);
    let mut ack = peer.request(Method::Ack, "2", 1);
    fields::add_tag(&mut ack, "To", invite.local_tag());
    for message in [&ack, &ack, &peer.request(Method::Options, "3", 2)] {
        peer.send(message, &server).await;
    }
    assert_eq!(soon(invite.acknowledged()).await, Ok(ack));
    assert_eq!(next(&mut inbox).await.request().method(), Some(Method::Options));
}

#[tokio::test]
async fn cancel_waits_for_a_provisional_response_and_draws_487() {
    for transport in [Transport::Udp, Transport::Tcp] {
        let ((client, _), (server, mut inbox)) = (bind(over(transport)).await, bind(config()).await);
        let invite = client.send(request(Method::Invite), server.local_addr());
        let cancel = invite.cancel();
        let received = next(&mut inbox).await;
        assert_eq!(soon(received.cancelled()).await.method(), Some(Method::Cancel));
        assert_eq!(soon(invite.next()).await.unwrap().status(), Some(Status::TRYING));
        assert_eq!((outcome(&invite).await, outcome(&cancel).await), (Ok(487), Ok(200)));
        let ack = soon(received.acknowledged()).await.unwrap();
        assert_eq!((ack.top_via(), ack.faults()), (invite.request().top_via(), vec![]));
        assert!(!received.reply(Status::OK));
        assert_eq!(outcome(&invite.cancel()).await, Err(TransactionError::Ended));
    }
}

#[tokio::test]
async fn what_cannot_be_used_is_reported_and_refused() {
    let ((server, mut inbox), peer) = (bind(config()).await, Peer::new().await);
    let mut message = peer.request(Method::Message, "1", 1);
    message.remove_header("Call-ID");
    peer.send(&message, &server).await;
    assert!(
        matches!(soon(inbox.recv()).await, Some(Incoming::Malformed { fault, .. }) if fault.message.contains("Call-ID"))
    );
    assert_eq!(peer.receive().await.status(), Some(Status::BAD_REQUEST));
    peer.send(&peer.request(Method::Cancel, "2", 1), &server).await;
    assert_eq!(peer.receive().await.status(), Some(Status::CALL_DOES_NOT_EXIST));
}

#[tokio::test]
async fn mutated_messages_leave_the_endpoint_working() {
    // Every response is dropped, since a mutated Via could aim it at a port that is not ours.
    let outbound: Option<OutboundHook> = Some(Arc::new(|_| None));
    let ((server, mut inbox), peer) = (bind(EndpointConfig { outbound, ..config() }).await, Peer::new().await);
    let mut random = StdRng::seed_from_u64(1);
    let invite = peer
        .request(Method::Invite, "1", 1)
        .with_header("Contact", "\"a\" <sip:a@127.0.0.1>")
        .with_header("Record-Route", "<sip:p;lr>");
    let originals = [
        tagged(&invite, Status::OK, "t"),
        peer.request(Method::Ack, "1", 1),
        peer.request(Method::Cancel, "1", 1),
        invite,
    ];
    for round in 0..2000 {
        let mut bytes = originals[round % 4].to_bytes().to_vec();
        for _ in 0..4 {
            let at = random.random_range(0..bytes.len());
            bytes[at] = b"\0\r\n ;,:<>\"9\xff"[random.random_range(0..12)];
        }
        peer.socket.send_to(&bytes, server.local_addr()).await.unwrap();
        tokio::task::yield_now().await;
        while let Some(incoming) = inbox.try_recv() {
            if let Incoming::Request(transaction) = incoming {
                transaction.dialog().request(Method::Bye);
                transaction.reply(Status::OK);
            }
        }
    }
    let mut last = peer.request(Method::Options, "last", 1);
    last.set_header("Call-ID", "last");
    peer.send(&last, &server).await;
    while let Some(other) = soon(inbox.request()).await.filter(|transaction| *transaction.request() != last) {
        other.reply(Status::OK);
    }
    assert!(server.recorder().records().len() > 1000);
}

#[tokio::test]
async fn the_hook_sees_each_message_once_and_may_rewrite_it() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let outbound: Option<OutboundHook> = Some(Arc::new(move |mut message| {
        counter.fetch_add(1, Ordering::Relaxed);
        message.set_method(Method::Info);
        message.set_header("CSeq", "1 INFO");
        Some(message)
    }));
    let encoder: Option<Encoder> =
        Some(Arc::new(|message| message.clone().with_header("Subject", "restyled").to_bytes()));
    let ((client, _), peer) = (bind(EndpointConfig { outbound, encoder, ..config() }).await, Peer::new().await);
    let sent = client.send(request(Method::Message), peer.address);
    peer.expect("INFO").await;
    let repeated = peer.expect("INFO").await;
    assert_eq!(repeated.values("Subject"), ["restyled"]);
    peer.send(&tagged(&repeated, Status::OK, "b"), &client).await;
    assert_eq!((outcome(&sent).await, calls.load(Ordering::Relaxed)), (Ok(200), 1));
}

#[tokio::test]
async fn joined_endpoints_use_no_socket() {
    let outbound: Option<OutboundHook> = Some(Arc::new(|message| Some(message.with_header("Subject", "hooked"))));
    let ((a, _), (b, mut inbox)) = (bind(EndpointConfig { outbound, ..config() }).await, bind(config()).await);
    Endpoint::join(&a, &b);
    let large = request(Method::Message).with_body("text/plain", vec![b'x'; 100_000]);
    let received = exchange(&a, large, b.local_addr(), &mut inbox).await;
    assert_eq!(
        (received.source().remote, received.request().values("Subject")),
        (a.local_addr(), vec!["hooked".into()])
    );
    assert_eq!((a.recorder().records(), b.recorder().records()), (vec![], vec![]));
    let address = b.local_addr();
    drop(b);
    assert_eq!(outcome(&a.send(request(Method::Message), address)).await, Err(TransportError::Closed.into()));
}

#[tokio::test]
async fn a_full_inbox_refuses_with_503() {
    let quiet = || EndpointConfig { timers: Timers::default(), ..EndpointConfig::default() };
    let ((a, _), (b, _unread)) = (bind(quiet()).await, bind(quiet()).await);
    Endpoint::join(&a, &b);
    let message = request(Method::Message);
    let sent = (0..=inbox::CAPACITY).map(|_| a.send(message.clone(), b.local_addr())).reduce(|_, last| last).unwrap();
    assert_eq!(outcome(&sent).await, Ok(503));
}
