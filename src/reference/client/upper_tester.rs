//! The client's side of the upper tester: JSON lines on a TCP listener.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Map, Value, json};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream, tcp};
use tokio::sync::{broadcast, mpsc};

use super::Device;
use crate::reference::faults::Faults;
use crate::wire::sip::Uri;

const LONGEST_LINE: u64 = 4 << 20;
/// A lab that reads more slowly than this many events behind is disconnected.
const BACKLOG: usize = 256;

/// One line from the lab.
pub struct Command(Map<String, Value>);

/// Why a command was not taken on.
#[derive(Debug)]
pub enum CommandError {
    Unsupported,
    Invalid(String),
}

impl<T: Into<String>> From<T> for CommandError {
    fn from(cause: T) -> Self {
        Self::Invalid(cause.into())
    }
}

impl Command {
    pub fn name(&self) -> &str {
        self.0.get("command").and_then(Value::as_str).unwrap_or_default()
    }

    fn option<'a, T>(
        &'a self,
        key: &str,
        kind: &str,
        read: impl Fn(&'a Value) -> Option<T>,
    ) -> Result<Option<T>, CommandError> {
        let value = self.0.get(key).filter(|value| !value.is_null());
        value.map(|value| read(value).ok_or_else(|| format!("{key} is not {kind}").into())).transpose()
    }

    pub fn text(&self, key: &str) -> Result<Option<&str>, CommandError> {
        self.option(key, "text", Value::as_str)
    }

    pub fn number<T: TryFrom<u64>>(&self, key: &str) -> Result<Option<T>, CommandError> {
        self.option(key, "a whole number in its range", |value| value.as_u64()?.try_into().ok())
    }

    pub fn flag(&self, key: &str) -> Result<bool, CommandError> {
        Ok(self.option(key, "true or false", Value::as_bool)?.unwrap_or(false))
    }

    pub fn uri(&self, key: &str) -> Result<Option<Uri>, CommandError> {
        self.parsed(key, "a URI")
    }

    pub fn uris(&self, key: &str) -> Result<Option<Vec<Uri>>, CommandError> {
        self.option(key, "a list of URIs", |value| {
            value.as_array()?.iter().map(|uri| uri.as_str()?.parse().ok()).collect()
        })
    }

    pub fn parsed<T: std::str::FromStr>(&self, key: &str, kind: &str) -> Result<Option<T>, CommandError> {
        self.option(key, kind, |value| value.as_str()?.parse().ok())
    }
}

/// What the client tells its user.
#[derive(Clone)]
pub struct Events {
    lines: broadcast::Sender<Value>,
    faults: Arc<Faults>,
}

impl Events {
    pub fn new(faults: Arc<Faults>) -> Self {
        Self { lines: broadcast::Sender::new(BACKLOG), faults }
    }

    /// `fields` is a JSON object, whose nulls are left out.
    pub fn tell(&self, event: &str, fields: Value) {
        let mut line = Map::from_iter([("event".to_owned(), event.into())]);
        if let Value::Object(fields) = fields {
            line.extend(fields.into_iter().filter(|(_, value)| !value.is_null()));
        }
        if let Some(line) = self.faults.spoil_event(line) {
            _ = self.lines.send(line.into());
        }
    }
}

pub async fn listen(listener: TcpListener, device: Arc<Device>) {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => device.function.tasks.spawn(serve_connection(stream, device.clone())),
            // Out of file descriptors, most likely.
            Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
        }
    }
}

async fn serve_connection(stream: TcpStream, device: Arc<Device>) {
    _ = stream.set_nodelay(true);
    let (reader, mut writer) = stream.into_split();
    let (replies, mut pending) = mpsc::channel(1);
    let mut events = device.events.lines.subscribe();
    let write = async move {
        loop {
            // The reply to a command goes before the events that follow from it.
            let line = tokio::select! {
                biased;
                reply = pending.recv() => reply,
                event = events.recv() => event.ok(),
            };
            let Some(line) = line else { return };
            if writer.write_all(format!("{line}\n").as_bytes()).await.is_err() {
                return;
            }
        }
    };
    tokio::join!(execute(reader, &device, replies), write);
}

async fn execute(reader: tcp::OwnedReadHalf, device: &Device, replies: mpsc::Sender<Value>) {
    let mut reader = BufReader::new(reader);
    let mut line = Vec::new();
    while (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut line).await.is_ok_and(|length| length > 0) {
        if line.len() as u64 == LONGEST_LINE {
            _ = replies
                .send(json!({"id": null, "ok": false, "error": format!("a line is longer than {LONGEST_LINE} octets")}))
                .await;
            return;
        }
        if !line.trim_ascii().is_empty() && replies.send(reply_to(&line, device).await).await.is_err() {
            return;
        }
        line.clear();
    }
}

async fn reply_to(line: &[u8], device: &Device) -> Value {
    let command = match serde_json::from_slice(line) {
        Ok(object) => Command(object),
        Err(error) => return json!({"id": null, "ok": false, "error": format!("not a JSON object: {error}")}),
    };
    let id = command.0.get("id");
    match device.execute(&command).await {
        Ok(()) => json!({"id": id, "ok": true}),
        Err(CommandError::Invalid(cause)) => json!({"id": id, "ok": false, "error": cause}),
        Err(CommandError::Unsupported) => {
            json!({"id": id, "ok": false, "error": "unknown command", "unsupported": true})
        }
    }
}
