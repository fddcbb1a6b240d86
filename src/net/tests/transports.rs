use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use super::*;

fn large() -> Message {
    request(Method::Message).with_body("application/octet-stream", (0..=255).cycle().take(2000).collect::<Vec<u8>>())
}

async fn read_message(stream: &mut TcpStream) -> Message {
    let mut octets = Vec::new();
    while !octets.ends_with(b"\r\n\r\n") {
        octets.push(soon(stream.read_u8()).await.unwrap());
    }
    Message::parse(octets.into()).unwrap()
}

#[tokio::test]
async fn a_named_transport_is_obeyed_and_auto_goes_by_size() {
    use {Protocol as P, Transport as T};
    let small = || request(Method::Message);
    for (transport, message, protocol) in
        [(T::Udp, large(), P::Udp), (T::Tcp, small(), P::Tcp), (T::Auto, small(), P::Udp), (T::Auto, large(), P::Tcp)]
    {
        let ((client, _), (server, mut inbox)) = (bind(over(transport)).await, bind(config()).await);
        let received = exchange(&client, message.clone(), server.local_addr(), &mut inbox).await;
        assert_eq!((received.source().protocol, received.request().body()), (protocol, message.body()));
        assert_eq!(received.request().top_via().unwrap().transport, protocol.name());
    }
}

#[tokio::test]
#[ignore = "needs IPv6 on loopback"]
async fn ipv6_carries_both_protocols() {
    for transport in [Transport::Udp, Transport::Tcp] {
        let config = || EndpointConfig { listen: "[::1]:0".parse().unwrap(), ..over(transport) };
        let ((client, _), (server, mut inbox)) = (bind(config()).await, bind(config()).await);
        let mut message = request(Method::Message);
        message.set_request_uri(fields::uri_of(&server.contact("bob")).unwrap());
        assert_eq!(exchange(&client, message, Destination::Routed, &mut inbox).await.request().faults(), []);
    }
}

#[tokio::test]
async fn auto_falls_back_to_udp_when_tcp_is_refused() {
    let ((client, _), peer) = (bind(config()).await, Peer::new().await);
    let sent = client.send(large(), peer.address);
    let received = peer.receive().await;
    assert_eq!(received.top_via().unwrap().transport, "UDP");
    peer.send(&tagged(&received, Status::OK, "b"), &client).await;
    assert_eq!((outcome(&sent).await, sent.request()), (Ok(200), received));
}

#[tokio::test]
#[cfg(target_os = "linux")]
async fn auto_falls_back_to_udp_when_tcp_is_swallowed() {
    let ((client, _), peer) = (bind(config()).await, Peer::new().await);
    // With its backlog full, a listener ignores further SYNs.
    socket2::SockRef::from(&peer.tcp).listen(0).unwrap();
    let _backlog = TcpStream::connect(peer.address).await.unwrap();
    client.send(large(), peer.address);
    assert_eq!(peer.receive().await.top_via().unwrap().transport, "UDP");
    assert_eq!(client.send(large(), peer.address).flow().unwrap().protocol, Protocol::Udp);
}

#[tokio::test]
async fn a_dead_port_is_refused_and_spoils_no_other_request() {
    let protocols = if cfg!(target_os = "linux") { &[Protocol::Tcp, Protocol::Udp][..] } else { &[Protocol::Tcp] };
    for &protocol in protocols {
        let ((client, _), (server, mut inbox), dead) =
            (bind(over(protocol.into())).await, bind(config()).await, Peer::dead().await);
        let sent = client.send(request(Method::Message), dead.address);
        exchange(&client, request(Method::Message), server.local_addr(), &mut inbox).await;
        assert_eq!(outcome(&sent).await, Err(TransportError::Refused(Flow { protocol, remote: dead.address }).into()));
    }
}

#[tokio::test]
async fn a_response_goes_to_the_via_port_unless_rport_is_asked_for() {
    let ((server, mut inbox), listening, sending) = (bind(config()).await, Peer::new().await, Peer::new().await);
    for (branch, rport, receiver) in [("1", "", &listening), ("2", ";rport", &sending)] {
        let mut message = listening.request(Method::Message, branch, 1);
        let port = listening.address.port();
        message.set_header(
            "Via",
            format_args!("SIP/2.0/UDP host.invalid:{port};branch={branch}{rport}, SIP/2.0/UDP b.invalid"),
        );
        sending.send(&message, &server).await;
        next(&mut inbox).await.reply(Status::OK);
        let response = receiver.receive().await;
        let via = response.top_via().unwrap();
        assert_eq!((via.received(), response.values("Via").len()), (Some(sending.address.ip()), 2));
        assert_eq!(via.rport(), (!rport.is_empty()).then(|| sending.address.port()));
    }
}

#[tokio::test]
async fn a_connection_is_reused_both_ways_and_opened_again_once_closed() {
    let ((client, mut inbox), listener) =
        (bind(over(Transport::Tcp)).await, TcpListener::bind(config().listen).await.unwrap());
    for number in 1..=2 {
        client.send(request(Method::Message), listener.local_addr().unwrap());
        client.send(request(Method::Info), listener.local_addr().unwrap());
        let mut stream = soon(listener.accept()).await.unwrap().0;
        assert_eq!(read_message(&mut stream).await.method(), Some(Method::Message));
        assert_eq!(read_message(&mut stream).await.method(), Some(Method::Info));
        stream.write_all(&Peer::new().await.request(Method::Options, "1", number).to_bytes()).await.unwrap();
        next(&mut inbox).await.reply(Status::OK);
        assert_eq!(read_message(&mut stream).await.status(), Some(Status::OK));
        stream.shutdown().await.unwrap();
        assert_eq!(soon(stream.read(&mut [0])).await.unwrap(), 0);
    }
}

#[tokio::test]
async fn a_ping_gets_a_pong_and_a_broken_frame_gets_400_and_a_close() {
    let (server, mut inbox) = bind(config()).await;
    let mut stream = TcpStream::connect(server.local_addr()).await.unwrap();
    stream.write_all(b"\r\n\r\n").await.unwrap();
    assert_eq!(soon(stream.read_u16()).await.unwrap().to_be_bytes(), *b"\r\n");
    let mut message = Peer::new().await.request(Method::Message, "1", 1);
    message.remove_header("Content-Length");
    stream.write_all(&message.to_bytes()).await.unwrap();
    assert!(
        matches!(soon(inbox.recv()).await, Some(Incoming::Malformed { fault, .. }) if fault.message.contains("Content-Length"))
    );
    assert_eq!(read_message(&mut stream).await.status(), Some(Status::BAD_REQUEST));
    assert_eq!(soon(stream.read(&mut [0])).await.unwrap(), 0);
}

#[tokio::test]
async fn an_idle_connection_is_kept_alive() {
    let config = EndpointConfig { keep_alive: Some(Duration::from_millis(5)), ..over(Transport::Tcp) };
    let (listener, (client, _)) = (TcpListener::bind(config.listen).await.unwrap(), bind(config).await);
    client.send(request(Method::Options), listener.local_addr().unwrap());
    let mut stream = soon(listener.accept()).await.unwrap().0;
    read_message(&mut stream).await;
    assert_eq!(soon(stream.read_u32()).await.unwrap().to_be_bytes(), *b"\r\n\r\n");
}

#[tokio::test]
async fn every_habit_delivers_and_both_ends_record_the_same_octets() {
    for tcp_writes in [TcpWrites::Whole, TcpWrites::OctetByOctet, TcpWrites::Batched] {
        let quirks = TransportQuirks { tcp_writes, ..TransportQuirks::default() };
        let ((client, _), (server, mut inbox)) =
            (bind(EndpointConfig { quirks, ..config() }).await, bind(config()).await);
        client.send(large(), server.local_addr());
        let second = client.send(large(), server.local_addr());
        for _ in 0..2 {
            next(&mut inbox).await.reply(Status::OK);
        }
        assert_eq!(outcome(&second).await, Ok(200));
        let stream = |endpoint: &Endpoint| {
            let records =
                endpoint.recorder().records().into_iter().filter(|record| record.destination == server.local_addr());
            records.flat_map(|record| record.bytes).collect::<Vec<u8>>().trim_ascii_end().to_vec()
        };
        assert_eq!((stream(&client), server.recorder().sip_messages()), (stream(&server), 4));
    }
    let quirks = TransportQuirks { new_source_port: true, ..TransportQuirks::default() };
    let ((client, _), (server, mut inbox)) = (bind(EndpointConfig { quirks, ..config() }).await, bind(config()).await);
    let received = exchange(&client, request(Method::Message), server.local_addr(), &mut inbox).await;
    assert_ne!(received.source().remote, client.local_addr());
    assert_eq!(client.recorder().records()[0].source, received.source().remote);
}

#[tokio::test]
async fn a_bad_network_delivers_each_request_once() {
    let impairment = Some(Impairment { seed: 1, loss: 0.1, duplicate: 0.2, reorder: 0.2 });
    let impaired = EndpointConfig { quirks: TransportQuirks { impairment, ..TransportQuirks::default() }, ..config() };
    let ((client, _), (server, mut inbox)) = (bind(impaired).await, bind(config()).await);
    let sent: Vec<_> = (0..60).map(|_| client.send(request(Method::Message), server.local_addr())).collect();
    for _ in &sent {
        next(&mut inbox).await.reply(Status::OK);
    }
    for transaction in &sent {
        assert_eq!(outcome(transaction).await, Ok(200));
    }
    assert!(inbox.try_recv().is_none());
    assert!(server.recorder().since(Mark::default()).iter().any(|seen| seen.retransmission));
}

#[tokio::test]
async fn dropping_endpoints_ends_their_tasks_but_not_their_last_response() {
    let ((client, _), (server, mut inbox)) = (bind(over(Transport::Tcp)).await, bind(config()).await);
    let [answered, unanswered] = [(); 2].map(|()| client.send(request(Method::Message), server.local_addr()));
    let (first, _second) = (next(&mut inbox).await, next(&mut inbox).await);
    first.reply(Status::OK);
    drop(server);
    assert_eq!(outcome(&answered).await, Ok(200));
    assert!(soon(inbox.recv()).await.is_none());
    drop(client);
    assert_eq!(outcome(&unanswered).await, Err(TransportError::Closed.into()));
    soon(async {
        while tokio::runtime::Handle::current().metrics().num_alive_tasks() > 0 {
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    })
    .await;
}
