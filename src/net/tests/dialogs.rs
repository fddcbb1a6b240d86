use super::*;

struct Side {
    endpoint: Endpoint,
    main: Inbox,
    claimed: Inbox,
    dialog: Dialog,
}

async fn call(transport: Transport, joined: bool) -> (Side, Side) {
    let timers = Timers::from_t1(Duration::from_millis(100));
    let config = || EndpointConfig { timers, ..over(transport) };
    let ((a, a_main), (b, mut b_main)) = (bind(config()).await, bind(config()).await);
    if joined {
        Endpoint::join(&a, &b);
    }
    let mut invite = request(Method::Invite).with_header("Contact", a.contact("alice"));
    let a_claimed = a.claim_for(&mut invite);
    let invite = a.send(invite, b.local_addr());
    let received = next(&mut b_main).await;
    let callee = received.dialog();
    let b_claimed = b.claim(&callee);
    received.respond(received.response(Status::OK).with_header("Contact", b.contact("bob")));
    let ok = soon(invite.final_response()).await.unwrap();
    let caller = invite.dialog(&ok);
    caller.ack(&ok, caller.request(Method::Ack).with_body("text/plain", "answer")).unwrap();
    assert_eq!(soon(received.acknowledged()).await.unwrap().body(), "answer");
    (
        Side { endpoint: a, main: a_main, claimed: a_claimed, dialog: caller },
        Side { endpoint: b, main: b_main, claimed: b_claimed, dialog: callee },
    )
}

#[tokio::test]
async fn either_side_sends_requests_to_the_others_claim() {
    for (transport, joined) in [(Transport::Udp, false), (Transport::Tcp, false), (Transport::Auto, true)] {
        let (mut a, mut b) = call(transport, joined).await;
        let info = a.dialog.send(a.dialog.request(Method::Info));
        let received = next(&mut b.claimed).await;
        assert_eq!((received.request().faults(), fields::sequence(received.request())), (vec![], Some(2)));
        received.reply(Status::OK);
        let bye = b.dialog.bye(Some("SIP;cause=200"));
        let received = next(&mut a.claimed).await;
        assert_eq!((received.request().faults(), received.dialog_id().as_ref()), (vec![], Some(a.dialog.id())));
        assert_eq!(received.request().values("Reason"), ["SIP;cause=200"]);
        received.reply(Status::OK);
        assert_eq!((outcome(&info).await, outcome(&bye).await), (Ok(200), Ok(200)));
        assert!(a.main.try_recv().is_none() && b.main.try_recv().is_none());
        let tags = format!(";local-tag={};remote-tag={}", b.dialog.id().local_tag(), b.dialog.remote_tag());
        assert_eq!(a.dialog.target_dialog(), format!("{}{tags}", b.dialog.id().call_id()));
    }
}

#[tokio::test]
async fn a_dropped_claim_returns_its_requests_to_the_main_inbox() {
    let (a, mut b) = call(Transport::Auto, true).await;
    a.dialog.send(a.dialog.request(Method::Info));
    drop(b.claimed);
    a.dialog.bye(None);
    for method in [Method::Info, Method::Bye] {
        assert_eq!(next(&mut b.main).await.request().method(), Some(method));
    }
}

#[tokio::test]
async fn requests_out_of_order_or_out_of_turn_get_500() {
    let (a, mut b) = call(Transport::Udp, false).await;
    a.dialog.send(a.dialog.request(Method::Invite).with_header("CSeq", "9 INVITE"));
    let _unanswered = next(&mut b.claimed).await;
    assert_eq!(outcome(&a.dialog.send(a.dialog.request(Method::Info).with_header("CSeq", "8 INFO"))).await, Ok(500));
    let refusal = soon(a.dialog.send(a.dialog.request(Method::Invite)).final_response()).await.unwrap();
    assert!(refusal.status() == Some(Status::SERVER_INTERNAL_ERROR) && refusal.header("Retry-After").is_some());
}

#[tokio::test]
async fn crossing_reinvites_get_491_and_succeed_in_turn() {
    let (a, b) = call(Transport::Udp, false).await;
    assert!(b.dialog.glare_delay() < a.dialog.glare_delay());
    let reinvite = async |mut side: Side| {
        let ask = async {
            let ok = side.dialog.reinvite(side.dialog.request(Method::Invite)).await.unwrap();
            side.dialog.ack(&ok, side.dialog.request(Method::Ack)).unwrap();
            ok.status()
        };
        let (status, _) = tokio::join!(ask, async { next(&mut side.claimed).await.reply(Status::OK) });
        (status, side)
    };
    let (a, b) = soon(async { tokio::join!(reinvite(a), reinvite(b)) }).await;
    assert_eq!((a.0, b.0), (Some(Status::OK), Some(Status::OK)));
    let seen = a.1.endpoint.recorder().since(Mark::default());
    assert!(seen.iter().any(|seen| seen.bytes.starts_with(b"SIP/2.0 491")));
}

#[tokio::test]
async fn a_target_refresh_moves_both_targets() {
    let (a, mut b) = call(Transport::Udp, false).await;
    let mut update = a.dialog.request(Method::Update);
    update.set_header("Contact", a.endpoint.contact("moved-a"));
    let update = a.dialog.send(update);
    let received = next(&mut b.claimed).await;
    received.respond(received.response(Status::OK).with_header("Contact", b.endpoint.contact("moved-b")));
    assert_eq!(outcome(&update).await, Ok(200));
    assert!(
        a.dialog.remote_target().starts_with("sip:moved-b@") && b.dialog.remote_target().starts_with("sip:moved-a@")
    );
}

#[tokio::test]
async fn the_ack_follows_the_route_set_and_repeats_for_each_2xx() {
    let ((client, mut inbox), peer, proxy) = (bind(config()).await, Peer::new().await, Peer::new().await);
    let invite = client.send(request(Method::Invite), peer.address);
    let routes = [format!("<sip:{};lr>", proxy.address), "<sip:far.invalid;lr>".to_owned()];
    let ok = tagged(&peer.receive().await, Status::OK, "b")
        .with_header("Contact", "<sip:bob@host.invalid>")
        .with_header("Record-Route", format_args!("{}, {}", routes[1], routes[0]));
    peer.send(&ok, &client).await;
    let dialog = invite.dialog(&soon(invite.final_response()).await.unwrap());
    dialog.ack(&ok, dialog.request(Method::Ack)).unwrap();
    let ack = proxy.expect("ACK sip:bob@host.invalid").await;
    assert_eq!(fields::list(&ack, "Route"), routes);
    peer.send(&ok, &client).await;
    assert_eq!(proxy.receive().await, ack);
    peer.send(&tagged(&invite.request(), Status::OK, "fork"), &client).await;
    assert!(matches!(soon(inbox.recv()).await, Some(Incoming::Stray { .. })));
}

#[tokio::test]
async fn a_notify_may_come_before_the_200() {
    let ((a, _), (b, mut inbox)) = (bind(config()).await, bind(config()).await);
    let mut subscribe = request(Method::Subscribe).with_header("Contact", a.contact("alice"));
    let mut notifications = a.claim_for(&mut subscribe);
    let subscribe = a.send(subscribe, b.local_addr());
    let received = next(&mut inbox).await;
    let notifier = received.dialog();
    notifier.send(notifier.request(Method::Notify));
    let notify = next(&mut notifications).await;
    notify.reply(Status::OK);
    received.reply(Status::OK);
    let subscriber = subscribe.dialog(&soon(subscribe.final_response()).await.unwrap());
    subscriber.send(subscriber.request(Method::Subscribe));
    let refresh = next(&mut inbox).await;
    assert_eq!((refresh.dialog_id().as_ref(), fields::sequence(refresh.request())), (Some(notifier.id()), Some(2)));
}
