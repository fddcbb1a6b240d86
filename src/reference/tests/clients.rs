use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

use super::*;

/// A built-in client, and the lab's end of its upper tester.
struct Handset {
    stream: BufReader<TcpStream>,
    _running: Running,
}

impl Handset {
    async fn of(name: &str, server: &Running, faults: &str) -> Self {
        let testbed = testbed(System::Client, |_| {});
        let running = start(&testbed, faults).await;
        let mut handset = Self {
            stream: BufReader::new(TcpStream::connect(running.upper_tester.unwrap()).await.unwrap()),
            _running: running,
        };
        handset.tell(json!({"command": "start", "user": user(&testbed, name).id, "server": server.address})).await;
        handset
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
        (Handset::of("sender", &server, "[]").await, Handset::of("recipient", &server, "[]").await);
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
    let mut sender = Handset::of("sender", &server, "[]").await;
    let mut members =
        [Handset::of("recipient", &server, "[]").await, Handset::of("second-recipient", &server, "[]").await];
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
    let mut muted = Handset::of("muted-user", &server, fault).await;
    assert_eq!(muted.ask("[1").await["ok"], false);
    assert_eq!(muted.ask(json!({"id": 7, "command": "fly"})).await["unsupported"], true);
    assert_eq!(muted.ask(json!({"command": "send-sds", "to": 5})).await["error"], "to is not a URI");
    muted.tell(json!({"command": "send-sds", "to": user(&testbed, "recipient").id})).await;
    assert_eq!(muted.event("sent").await["reason"], "you may not transmit data");
}
