//! The JSON lines to and from a vendor's adapter, over a child process or TCP.

use std::process::Stdio;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use serde_json::Value;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::process::{Child, Command};
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::Object;
use crate::net::sync::Watched;
use crate::runner::Inconclusive::{self, UpperTesterLost};
use crate::runner::peers::MOST_KEPT;
use crate::testbed::{Testbed, UpperTester};

const LONGEST_LINE: u64 = 2 << 20;
const LONGEST_LINE_KEPT: usize = 16 << 10;
const TIME_TO_EXIT: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Line {
    pub time: SystemTime,
    pub is_from_lab: bool,
    pub text: String,
}

/// It connects when it is first asked something.
#[derive(Default)]
pub(super) struct Adapter {
    writer: Option<Box<dyn AsyncWrite + Unpin>>,
    child: Option<Child>,
    heard: Arc<Watched<Heard>>,
    reader: JoinSet<()>,
}

#[derive(Default)]
struct Heard {
    /// The id of the latest command, and its reply.
    last_id: u64,
    reply: Option<Object>,
    events: Vec<Object>,
    has_unknown_line: bool,
    lines: Vec<Line>,
    /// Why nothing more will come.
    end: Option<Inconclusive>,
}

impl Heard {
    fn log(&mut self, is_from_lab: bool, text: &str) {
        if self.lines.len() < MOST_KEPT {
            let text = text[..text.floor_char_boundary(LONGEST_LINE_KEPT)].to_owned();
            self.lines.push(Line { time: SystemTime::now(), is_from_lab, text });
        }
    }

    fn take_line(&mut self, line: &str) {
        self.log(false, line);
        match serde_json::from_str::<Object>(line) {
            Ok(event) if event.contains_key("event") => {
                if self.events.len() < MOST_KEPT && line.len() <= LONGEST_LINE_KEPT {
                    self.events.push(event);
                }
            }
            Ok(reply) if reply.get("id").and_then(Value::as_u64) == Some(self.last_id) => self.reply = Some(reply),
            _ => self.has_unknown_line = true,
        }
    }
}

impl Adapter {
    /// Sends a command, and gives its reply.
    pub async fn ask(
        &mut self,
        testbed: &Testbed,
        name: &str,
        mut options: Object,
        patience: Duration,
    ) -> Result<Object, Inconclusive> {
        if self.writer.is_none() {
            self.open(testbed).await?;
        }
        let line = {
            let mut heard = self.heard.lock();
            (heard.last_id, heard.reply) = (heard.last_id + 1, None);
            options.extend([("id".to_owned(), heard.last_id.into()), ("command".to_owned(), name.into())]);
            let line = Value::Object(options).to_string();
            heard.log(true, &line);
            line + "\n"
        };
        let exchange = async {
            if let Some(writer) = &mut self.writer {
                // A broken pipe shows as the end of the adapter's output.
                let _ = writer.write_all(line.as_bytes()).await.and(writer.flush().await);
            }
            self.heard.wait(|heard| heard.reply.take().map(Ok).or_else(|| heard.end.clone().map(Err))).await
        };
        timeout(patience, exchange).await.unwrap_or_else(|_| Err(UpperTesterLost(format!("it did not answer {name}"))))
    }

    /// Waits for an event, and gives whether it came.
    pub async fn take_event(&self, is_it: impl Fn(&Object) -> bool, patience: Duration) -> bool {
        let take = |heard: &mut Heard| heard.events.iter().position(&is_it).map(|at| heard.events.remove(at));
        timeout(patience, self.heard.wait(take)).await.is_ok()
    }

    pub fn untaken(&self) -> Vec<String> {
        let heard = self.heard.lock();
        let unknown = "a line from the upper tester that is neither an event nor a reply";
        let events = heard.events.iter().map(|event| format!("the event {}", Value::Object(event.clone())));
        heard.has_unknown_line.then(|| unknown.to_owned()).into_iter().chain(events).collect()
    }

    pub fn lines(&self) -> Vec<Line> {
        self.heard.lock().lines.clone()
    }

    pub fn forget_events(&self) {
        self.heard.lock().events.clear();
    }

    pub fn forget_lines(&self) {
        let mut heard = self.heard.lock();
        heard.lines.clear();
        heard.has_unknown_line = false;
    }

    /// Closes the adapter's input, which tells it to exit.
    pub async fn close(&mut self) {
        self.writer = None;
        if let Some(child) = &mut self.child {
            let _ = timeout(TIME_TO_EXIT, child.wait()).await;
        }
    }

    async fn open(&mut self, testbed: &Testbed) -> Result<(), Inconclusive> {
        match &testbed.upper_tester {
            UpperTester::Address(address) => {
                let connected = timeout(testbed.timeout, TcpStream::connect(address)).await;
                let connected = connected.map_err(std::io::Error::from).flatten();
                let stream = connected.map_err(|error| UpperTesterLost(format!("{address}: {error}")))?;
                let _ = stream.set_nodelay(true);
                let (reader, writer) = stream.into_split();
                self.writer = Some(Box::new(writer));
                self.reader.spawn(read_lines(reader, self.heard.clone()));
            }
            UpperTester::Command(words) => {
                let (program, arguments) = words.split_first().ok_or(UpperTesterLost("its command is empty".into()))?;
                let mut command = Command::from(testbed.command(program));
                command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true);
                let not_started = |error| UpperTesterLost(format!("{program} could not be started: {error}"));
                let child = self.child.insert(command.spawn().map_err(not_started)?);
                let (writer, reader) = child.stdin.take().zip(child.stdout.take()).ok_or(Inconclusive::Internal)?;
                self.writer = Some(Box::new(writer));
                self.reader.spawn(read_lines(reader, self.heard.clone()));
            }
            UpperTester::Manual => {}
        }
        Ok(())
    }
}

async fn read_lines(reader: impl AsyncRead + Unpin, heard: Arc<Watched<Heard>>) {
    let mut reader = BufReader::new(reader);
    let cause = loop {
        let mut octets = Vec::new();
        match (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut octets).await {
            Ok(_) if octets.ends_with(b"\n") => match String::from_utf8_lossy(&octets).trim() {
                "" => {}
                line => heard.update(|heard| heard.take_line(line)),
            },
            Ok(length) if length as u64 == LONGEST_LINE => {
                break format!("it wrote a line of more than {LONGEST_LINE} octets");
            }
            Ok(_) | Err(_) => break "it has ended".to_owned(),
        }
    };
    heard.update(|heard| heard.end = Some(UpperTesterLost(cause)));
}
