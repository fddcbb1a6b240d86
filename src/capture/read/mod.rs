//! From a capture, or a file of raw SIP, to a stream of messages and of signs that some were lost.
//!
//! Reading goes in rounds. A hole that stays open for a whole round is given up, and only then are the events after
//! it released. So events come in frame order, and memory stays within [`limits`]. The exception is a TCP message that
//! is never finished: that loss is known only when its connection is replaced or forgotten, or the capture ends.

#[cfg(test)]
pub mod builder;
mod container;
mod dissect;
mod event;
mod fragments;
mod framer;
mod headers;
pub mod limits;
mod output;
mod recognise;
mod stream;
mod tcp;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;
use std::time::Duration;

use flate2::read::MultiGzDecoder;

use crate::input::InputError;
use crate::wire::pasted;
use container::{Container, Damage, Drops, Format, Record};
use dissect::Dissector;
pub use event::{Cause, Event, Flow, Loss, Message, MessageProtocol, Scope, Stamp, Statistics, TransportProtocol};

/// The events of one input. Damage after the file header ends them early, with [`Statistics::warning`].
pub struct Reader {
    name: String,
    /// Empty once the input has been read to its end.
    container: Option<Container>,
    dissector: Dissector,
    now: Stamp,
    round_began: Stamp,
}

impl Reader {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self, InputError> {
        if path == Path::new("-") {
            return Self::new("standard input", io::stdin());
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| InputError::file(&name, format!("cannot be read: {error}")))?;
        Self::new(&name, file)
    }

    pub fn new(name: &str, input: impl Read + Send + 'static) -> Result<Self, InputError> {
        let refuse = |cause: &dyn std::fmt::Display| InputError::file(name, cause);
        let (mut start, mut input) = peek(Box::new(input)).map_err(|damage| refuse(&damage))?;
        if start.starts_with(&[0x1F, 0x8B]) {
            (start, input) = peek(Box::new(MultiGzDecoder::new(input))).map_err(|damage| refuse(&damage))?;
        }
        let (now, dissector) = Default::default();
        let mut reader = Self { name: name.to_owned(), container: None, dissector, now, round_began: now };
        if let Some(format) = Format::of(&start) {
            let container = Container::open(Box::new(BufReader::with_capacity(128 << 10, input)), format);
            reader.container =
                Some(container.map_err(|damage| refuse(&format!("the capture's file header {damage}")))?);
        } else if pasted::begins_like_sip(&start) {
            reader.read_raw(input)?;
        } else if start.is_empty() {
            return Err(refuse(&"is empty"));
        } else {
            return Err(refuse(&"is not pcap, pcapng, either of them gzipped, or text that begins with a SIP message"));
        }
        Ok(reader)
    }

    /// The file's name, for reports.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn statistics(&self) -> &Statistics {
        &self.dissector.output.statistics
    }

    fn read_raw(&mut self, input: impl Read) -> Result<(), InputError> {
        let mut file = Vec::new();
        let read = input.take(limits::RAW_FILE_OCTETS + 1).read_to_end(&mut file);
        if read.map_err(|error| InputError::file(&self.name, Damage::from(error)))? as u64 > limits::RAW_FILE_OCTETS {
            let cause =
                format!("is larger than the limit of {} MiB for raw SIP; split it", limits::RAW_FILE_OCTETS >> 20);
            return Err(InputError::file(&self.name, cause));
        }
        for (pasted::Pasted { bytes, notes }, frame) in pasted::messages(&file).into_iter().zip(1..) {
            let at = Stamp { frame, time: Duration::ZERO };
            self.dissector.output.add(Message {
                kind: MessageProtocol::Sip,
                bytes,
                at,
                flow: None,
                after_loss: false,
                notes,
            });
        }
        self.dissector.finish();
        Ok(())
    }

    fn take_in(&mut self, record: Record, buffer: &[u8]) {
        match record {
            Record::Packet { link_type, time, data, snapped, dropped } => {
                self.now = Stamp { frame: self.now.frame + 1, time: time.unwrap_or(self.now.time) };
                let (time, statistics) = (self.now.time, &mut self.dissector.output.statistics);
                statistics.packets += 1;
                statistics.span =
                    Some(statistics.span.map_or((time, time), |(first, last)| (first.min(time), last.max(time))));
                if let Some(drops) = dropped {
                    self.report(drops);
                }
                self.dissector.packet(link_type, &buffer[data], snapped, self.now);
            }
            Record::Dropped(drops) => self.report(drops),
            Record::OtherFrame => self.now.frame += 1,
            Record::Nothing => {}
        }
        if self.now.time.saturating_sub(self.round_began.time) >= limits::ROUND_TIME
            || self.dissector.output.fresh_octets >= limits::ROUND_OCTETS
        {
            self.dissector.end_round(self.round_began, self.now);
            self.round_began = self.now;
        }
    }

    fn report(&mut self, Drops { count, since }: Drops) {
        self.dissector.output.loss(Loss { cause: Cause::Dropped(count), scope: Scope::Anywhere, since, at: self.now });
    }

    fn stop_at(&mut self, damage: &Damage) {
        let output = &mut self.dissector.output;
        output.statistics.warning =
            Some(format!("the capture {damage} after frame {}, and was read up to there", self.now.frame));
        output.unreadable(Cause::FileCut, Scope::Anywhere, Stamp { frame: self.now.frame + 1, ..self.now });
    }
}

impl Iterator for Reader {
    type Item = Event;

    fn next(&mut self) -> Option<Event> {
        loop {
            if let Some(event) = self.dissector.output.take() {
                return Some(event);
            }
            let mut container = self.container.take()?;
            match container.next_record() {
                Ok(Some(record)) => {
                    self.take_in(record, &container.buffer);
                    self.container = Some(container);
                }
                Ok(None) => self.dissector.finish(),
                Err(damage) => {
                    self.stop_at(&damage);
                    self.dissector.finish();
                }
            }
        }
    }
}

/// The first octets of `input`, and a reader that still starts with them.
fn peek(mut input: Box<dyn Read + Send>) -> Result<(Vec<u8>, Box<dyn Read + Send>), Damage> {
    let mut start = Vec::new();
    match input.by_ref().take(4096).read_to_end(&mut start) {
        Ok(_) => Ok((start.clone(), Box::new(Cursor::new(start).chain(input)))),
        Err(error) if start.is_empty() => Err(error.into()),
        Err(error) => Ok((start.clone(), Box::new(Cursor::new(start).chain(Failed(Some(error)))))),
    }
}

/// Gives an error that was met while peeking at its proper place in the input.
struct Failed(Option<io::Error>);

impl Read for Failed {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}
