use std::time::SystemTime;

use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

use super::*;
use crate::crypto::pck::Draft;
use crate::wire::binary::{self, MessageType, PayloadType};
use crate::wire::mime::{Body, MediaType};
use crate::wire::sdp::Sdp;
use crate::wire::sip::Method;
use crate::wire::xml::{InfoElement, McdataInfo};

/// A built-in client, and the lab's end of its upper tester.
struct TestClient {
    stream: BufReader<TcpStream>,
    running: Running,
}

impl TestClient {
    async fn of(name: &str, server: &Running, faults: &str) -> Self {
        let testbed = testbed(System::Client, |_| {});
        let running = start(&testbed, faults).await;
        let mut test_client =
            Self { stream: BufReader::new(TcpStream::connect(running.upper_tester.unwrap()).await.unwrap()), running };
        test_client.tell(json!({"command": "start", "user": user(&testbed, name).id, "server": server.address})).await;
        test_client
    }

    async fn line(&mut self) -> Value {
        let mut line = String::new();
        soon(self.stream.read_line(&mut line)).await.unwrap();
        serde_json::from_str(&line).unwrap()
    }

    async fn ask(&mut self, command: impl std::fmt::Display) -> Value {
        self.stream.write_all(format!("{command}\n").as_bytes()).await.unwrap();
        self.line().await
    }

    async fn tell(&mut self, command: Value) {
        assert_eq!(self.ask(command).await, json!({"id": null, "ok": true}));
    }

    async fn event(&mut self, name: &str) -> Value {
        let event = self.line().await;
        assert_eq!(event["event"], name, "{event}");
        event
    }
}

#[tokio::test]
async fn a_call_to_an_alias_is_redirected_delivered_and_read() {
    let testbed = testbed(System::Server, |_| {});
    let server = start(&testbed, "[]").await;
    let (mut sender, mut recipient) =
        (TestClient::of("sender", &server, "[]").await, TestClient::of("recipient", &server, "[]").await);
    let alias = &testbed.cast.alias_named("recipient-alias").unwrap().id;
    sender.tell(json!({"command": "send-sds", "to-alias": alias, "text": "hello", "disposition": "READ"})).await;
    sender.event("sent").await;
    let received = recipient.event("sds-received").await;
    assert_eq!((&received["from"], &received["text"]), (&json!(user(&testbed, "sender").id), &json!("hello")));
    recipient.tell(json!({"command": "read"})).await;
    assert_eq!(
        sender.line().await,
        json!({"event": "notification", "message-id": received["message-id"], "type": "READ"})
    );

    recipient.tell(json!({"command": "stop"})).await;
    sender.tell(json!({"command": "send-sds", "to-alias": alias, "text": "again"})).await;
    assert!(sender.event("failed").await["reason"].as_str().unwrap().contains("145"));
}

#[tokio::test]
async fn a_group_is_reported_on_as_soon_as_all_have_answered() {
    let testbed = testbed(System::Server, |testbed| testbed.timers.tdc1 = Duration::from_secs(3600));
    let server = start(&testbed, "[]").await;
    let mut sender = TestClient::of("sender", &server, "[]").await;
    let mut members =
        [TestClient::of("recipient", &server, "[]").await, TestClient::of("second-recipient", &server, "[]").await];
    sender.tell(json!({"command": "send-sds", "group": testbed.cast.group_named("team").unwrap().id, "disposition": "READ"})).await;
    sender.event("sent").await;
    for member in &mut members {
        member.event("sds-received").await;
        member.tell(json!({"command": "read"})).await;
    }
    for _ in &members {
        assert_eq!(sender.event("notification").await["type"], "READ");
    }
}

#[tokio::test]
async fn a_bad_command_is_answered_and_an_event_can_be_spoilt() {
    let testbed = testbed(System::Server, |_| {});
    let server = start(&testbed, "[]").await;
    let fault = "[{requirement: 11.1/1, by: client, mistake: m, on: event refused, set: {event: sent}}]";
    let mut muted = TestClient::of("muted-user", &server, fault).await;
    assert_eq!(muted.ask("[1").await["ok"], false);
    assert_eq!(muted.ask(json!({"id": 7, "command": "fly"})).await["unsupported"], true);
    assert_eq!(muted.ask(json!({"command": "send-sds", "to": 5})).await["error"], "to is not a URI");
    muted.tell(json!({"command": "send-sds", "to": user(&testbed, "recipient").id})).await;
    assert_eq!(muted.event("sent").await["reason"], "you may not transmit data");
}

#[tokio::test]
async fn an_i_message_is_accepted_only_from_its_signer() {
    let testbed = testbed(System::Server, |_| {});
    let server = start(&testbed, "[]").await;
    let mut recipient = TestClient::of("recipient", &server, "[]").await;
    let secure_command = |command| json!({"command": command, "to": user(&testbed, "recipient").id, "secure": true});
    let mut sender = TestClient::of("sender", &server, "[]").await;
    sender.tell(secure_command("send-sds")).await;
    recipient.event("sds-received").await;

    let client = super::testbed(System::Client, |_| {});
    let (from, to) = (&user(&client, "second-recipient").id, &user(&client, "recipient").id);
    for (method, status) in [(Method::Message, 606), (Method::Invite, 488)] {
        let i_message =
            Draft::new(&client.keys, "sip:other@mcdata.test", to.as_str(), SystemTime::now()).build().unwrap();
        let info =
            McdataInfo::new().with(InfoElement::RequestType, "one-to-one-sds").with(InfoElement::CallingUserId, from);
        let body = Body::new().with(MediaType::Info, info.encode());
        let body = if method == Method::Invite {
            let mut offer = Sdp::parse(b"v=0\r\nm=message 9 TCP/MSRP *\r\n");
            offer.set_mikey(&i_message);
            body.with(MediaType::Sdp, offer.encode())
        } else {
            body.with(MediaType::Signalling, binary::Message::new(MessageType::SdsSignalling).encode())
                .with(MediaType::Payload, binary::Message::data_payload(PayloadType::Text, b"hi").unwrap().encode())
                .with(MediaType::Mikey, i_message)
        };
        let mut request = crate::reference::headers::new_request(method, from, to);
        body.put_on(&mut request);
        let answer = Peer::new().await.ask(request, recipient.running.address).await;
        assert_eq!(answer.status().map(|status| status.0), Some(status));
        assert!(answer.header("Warning").unwrap().contains("136 "));
    }
}
