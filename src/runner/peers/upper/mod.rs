//! The upper tester: makes a client act, and hears what it tells its user. The protocol is in docs/upper-tester.md.

mod manual;

use std::process::Stdio;
use std::time::{Duration, SystemTime};

use serde_json::{Map, Value};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::process::{Child, Command};
use tokio::time::{Instant, timeout};

use super::stage::PeerEvent;
use super::state::MOST_KEPT;
use super::{Interrupted, Peers};
use crate::spec::Entry;
use crate::testbed::{UpperTester, User};

const LONGEST_LINE: u64 = 2 << 20;
const LONGEST_LINE_KEPT: usize = 16 << 10;
/// Logging in takes several exchanges, and perhaps the start of a program.
const TIMEOUTS_TO_LOG_IN: u32 = 5;
const TIME_TO_EXIT: Duration = Duration::from_secs(1);

type Object = Map<String, Value>;

#[derive(Default)]
pub(super) struct Upper {
    writer: Option<Box<dyn AsyncWrite + Unpin>>,
    child: Option<Child>,
    last_id: u64,
    reply: Option<Object>,
    logged_in: bool,
    /// Why the adapter can no longer be heard.
    gone: Option<String>,
}

/// Why a command was not carried out.
pub enum Refusal {
    /// The adapter cannot make this client do that.
    Unsupported(String),
    Failed(String),
}

impl From<Interrupted> for Refusal {
    fn from(_: Interrupted) -> Self {
        Self::Failed("the run was interrupted".into())
    }
}

impl Peers {
    fn is_manual(&self) -> bool {
        matches!(self.testbed.upper_tester, UpperTester::Manual)
    }

    pub async fn log_in(&mut self, user: &User) -> Result<(), Refusal> {
        self.state.user = Some(user.name.clone());
        let server = self.main.tls_addr().unwrap_or(self.testbed.listen);
        let options =
            [("user", user.id.to_string()), ("identity", user.identity.to_string()), ("server", server.to_string())];
        let storage = self.storage.as_ref().map(|storage| ("storage", storage.address().to_string()));
        let options = options.into_iter().chain(storage).map(|(name, value)| (name.to_owned(), value.into())).collect();
        self.upper.logged_in = true;
        self.instruct("start", "Log the client in afresh", options, TIMEOUTS_TO_LOG_IN).await
    }

    pub(super) async fn log_off(&mut self) {
        if std::mem::take(&mut self.upper.logged_in) && self.fatal_error.is_none() && !self.is_manual() {
            let _ = self.instruct("stop", "", Object::new(), TIMEOUTS_TO_LOG_IN).await;
            self.network.forget_client();
        }
    }

    pub(super) async fn ping(&mut self) -> bool {
        self.is_manual() || self.instruct("ping", "", Object::new(), 1).await.is_ok() || self.fatal_error.is_none()
    }

    pub async fn command(&mut self, command: &Entry, options: Object) -> Result<(), Refusal> {
        // Whatever the client said before this is no answer to it.
        self.wait_until(Instant::now(), |_| None::<()>).await?;
        self.state.events.clear();
        self.instruct(&command.name, &format!("Make the client {}", command.phrase), options, 1).await?;
        self.state.last_acted = Instant::now();
        Ok(())
    }

    /// Whether the user is told of `event`, with these fields, within `patience`.
    pub async fn is_told(&mut self, event: &Entry, fields: &Object, patience: Duration) -> Result<bool, Refusal> {
        if self.is_manual() {
            let prompt =
                format!("Does the client tell its user that {}?\n{}[y/n]", event.phrase, manual::details(fields));
            loop {
                match self.ask_operator(prompt.clone()).await?.as_str() {
                    "y" | "yes" => return Ok(true),
                    "n" | "no" => return Ok(false),
                    _ => {}
                }
            }
        }
        let same = |told: &Value, wanted: &Value| {
            told == wanted
                || told
                    .as_str()
                    .zip(wanted.as_str())
                    .is_some_and(|(a, b)| a.eq_ignore_ascii_case(b) && uuid::Uuid::try_parse(a).is_ok())
        };
        let is_it = |told: &Object| {
            told.get("event") == Some(&event.name.as_str().into())
                && fields.iter().all(|(name, wanted)| told.get(name).is_some_and(|told| same(told, wanted)))
        };
        let taken = |peers: &mut Self| {
            peers.state.events.iter().position(is_it).map(|position| peers.state.events.remove(position))
        };
        Ok(self.wait_until(Instant::now() + patience, taken).await?.is_some())
    }

    async fn ask_operator(&mut self, prompt: String) -> Result<String, Refusal> {
        let interrupt = self.interrupt.clone();
        let typed = self.while_answering(async {
            tokio::select! {
                typed = manual::ask(prompt) => Ok(typed),
                () = interrupt.wait() => Err(Interrupted),
            }
        });
        typed.await?.ok_or_else(|| {
            self.lose_upper("no operator is at the terminal; name an adapter under upper-tester in the testbed")
        })
    }

    async fn instruct(
        &mut self,
        name: &str,
        for_operator: &str,
        mut options: Object,
        timeouts: u32,
    ) -> Result<(), Refusal> {
        if self.is_manual() {
            let prompt = format!(
                "{for_operator}:\n{}Then press Enter, or type s if it cannot do that.",
                manual::details(&options)
            );
            let skipped = self.ask_operator(prompt).await?.starts_with('s');
            return if skipped { Err(Refusal::Unsupported(format!("the operator skipped {name}"))) } else { Ok(()) };
        }
        if self.upper.writer.is_none() {
            self.open_upper().await.map_err(|cause| self.lose_upper(&cause))?;
        }
        self.upper.last_id += 1;
        self.upper.reply = None;
        options.extend([("id".to_owned(), self.upper.last_id.into()), ("command".to_owned(), name.into())]);
        let line = Value::Object(options).to_string();
        self.log_line(true, &line);
        let patience = self.testbed.timeout * timeouts;
        if let Some(writer) = &mut self.upper.writer {
            // A broken pipe shows as the end of the adapter's output.
            let _ = timeout(patience, async {
                writer.write_all(format!("{line}\n").as_bytes()).await.and(writer.flush().await)
            })
            .await;
        }
        let answered =
            |peers: &mut Self| peers.upper.reply.take().map(Ok).or_else(|| peers.upper.gone.clone().map(Err));
        let reply = self
            .wait_until(Instant::now() + patience, answered)
            .await?
            .unwrap_or_else(|| Err(format!("it did not answer {name}")));
        let reply = reply.map_err(|cause| self.lose_upper(&cause))?;
        let cause = format!(
            "the upper tester did not carry out {name}: {}",
            reply.get("error").and_then(Value::as_str).unwrap_or("no reason given")
        );
        match (reply.get("ok").and_then(Value::as_bool), reply.get("unsupported").and_then(Value::as_bool)) {
            (Some(true), _) => Ok(()),
            (_, Some(true)) => Err(Refusal::Unsupported(cause)),
            _ => Err(Refusal::Failed(cause)),
        }
    }

    fn lose_upper(&mut self, cause: &str) -> Refusal {
        Refusal::Failed(self.fatal_error.insert(format!("the upper tester is unreachable: {cause}")).clone())
    }

    async fn open_upper(&mut self) -> Result<(), String> {
        let reader: Box<dyn AsyncRead + Unpin + Send> = match &self.testbed.upper_tester {
            UpperTester::Address(address) => {
                let connected = timeout(self.testbed.timeout, TcpStream::connect(address))
                    .await
                    .map_err(std::io::Error::from)
                    .flatten();
                let stream = connected.map_err(|error| format!("{address}: {error}"))?;
                let _ = stream.set_nodelay(true);
                let (reader, writer) = stream.into_split();
                self.upper.writer = Some(Box::new(writer));
                Box::new(reader)
            }
            UpperTester::Command(words) => {
                let (program, arguments) = words.split_first().ok_or("its command is empty")?;
                let mut command = Command::from(self.testbed.command(program));
                let child =
                    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true).spawn();
                let child =
                    self.upper.child.insert(child.map_err(|error| format!("{program} could not be started: {error}"))?);
                let (writer, reader) =
                    child.stdin.take().zip(child.stdout.take()).ok_or("it has no standard streams")?;
                self.upper.writer = Some(Box::new(writer));
                Box::new(reader)
            }
            UpperTester::Manual => return Ok(()),
        };
        let queue = self.queue.clone();
        self.tasks.spawn(async move {
            let mut reader = BufReader::new(reader);
            loop {
                let mut octets = Vec::new();
                let line = match (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut octets).await {
                    Ok(_) if octets.ends_with(b"\n") => Ok(String::from_utf8_lossy(&octets).trim().to_owned()),
                    Ok(length) if length as u64 == LONGEST_LINE => {
                        Err(format!("it wrote a line of more than {LONGEST_LINE} octets"))
                    }
                    Ok(_) | Err(_) => Err("it has ended".to_owned()),
                };
                let is_last = line.is_err();
                if queue.send(PeerEvent::Upper(line)).await.is_err() || is_last {
                    break;
                }
            }
        });
        Ok(())
    }

    pub(super) fn on_upper_line(&mut self, line: Result<String, String>) {
        let line = match line {
            Ok(line) if line.is_empty() => return,
            Ok(line) => line,
            Err(cause) => return self.upper.gone = Some(cause),
        };
        self.log_line(false, &line);
        match serde_json::from_str::<Object>(&line) {
            Ok(event) if event.contains_key("event") => {
                if self.state.events.len() < MOST_KEPT && line.len() <= LONGEST_LINE_KEPT {
                    self.state.events.push(event);
                }
            }
            Ok(reply) if reply.get("id").and_then(Value::as_u64) == Some(self.upper.last_id) => {
                self.upper.reply = Some(reply)
            }
            _ => self.state.note("a line from the upper tester that is neither an event nor a reply".into()),
        }
    }

    fn log_line(&mut self, from_lab: bool, line: &str) {
        if self.state.upper_tester_lines.len() < MOST_KEPT {
            self.state.upper_tester_lines.push((
                SystemTime::now(),
                from_lab,
                line[..line.floor_char_boundary(LONGEST_LINE_KEPT)].to_owned(),
            ));
        }
    }

    /// Closes the adapter's input, which tells it to exit.
    pub(super) async fn close_upper(&mut self) {
        self.upper.writer = None;
        if let Some(child) = &mut self.upper.child {
            let _ = timeout(TIME_TO_EXIT, child.wait()).await;
        }
    }
}
