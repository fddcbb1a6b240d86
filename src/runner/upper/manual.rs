//! An operator at the terminal in place of an adapter.

use std::io::{BufRead, Write};

use serde_json::{Map, Value};

use crate::input::printable;

const LONGEST_VALUE_SHOWN: usize = 200;

/// Shows `prompt` and gives the line typed in reply, in lower case; `None` once the input has ended.
pub async fn ask(prompt: String) -> Option<String> {
    let (sender, receiver) = tokio::sync::oneshot::channel();
    // A thread of its own, because the runtime would wait for a blocked read at the end of an interrupted run.
    std::thread::spawn(move || {
        let _ = write!(std::io::stderr(), "\n{prompt} ");
        let mut line = String::new();
        let read = std::io::stdin().lock().read_line(&mut line).ok().filter(|length| *length > 0);
        sender.send(read.map(|_| line.trim().to_lowercase()))
    });
    receiver.await.ok().flatten()
}

/// The options of a command or the fields of an event, one on each line.
pub fn details(values: &Map<String, Value>) -> String {
    let line = |(name, value): (&String, &Value)| {
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        match text.len() > LONGEST_VALUE_SHOWN {
            true => format!("    {name}: any text of exactly {} octets\n", text.len()),
            false => format!("    {name}: {}\n", printable(&text)),
        }
    };
    values.iter().map(line).collect()
}
