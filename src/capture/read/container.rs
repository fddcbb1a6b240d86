//! The pcap and pcapng file formats.
//!
//! Only the fields that are needed are read, so that a flaw in a comment or a name cannot cost a packet.

use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::time::Duration;

use super::limits;

const SECTION: u32 = 0x0A0D_0D0A;
const INTERFACE: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const INTERFACE_STATISTICS: u32 = 5;
const ENHANCED_PACKET: u32 = 6;
/// Journal entries and custom blocks, which Wireshark numbers as frames.
const NUMBERED_BLOCKS: [u32; 3] = [9, 0x0BAD, 0x4000_0BAD];

const TIME_RESOLUTION: u16 = 9;
const TIME_OFFSET: u16 = 14;
const DROPPED_BEFORE_PACKET: u16 = 4;
const DROPPED_BY_INTERFACE: u16 = 5;
const DROPPED_BY_SYSTEM: u16 = 7;

#[derive(Clone, Copy)]
pub enum Format {
    Pcap { big_endian: bool, nanoseconds: bool },
    Pcapng,
}

impl Format {
    pub fn of(start: &[u8]) -> Option<Self> {
        match u32::from_be_bytes(*start.first_chunk()?) {
            0xA1B2_C3D4 => Some(Self::Pcap { big_endian: true, nanoseconds: false }),
            0xD4C3_B2A1 => Some(Self::Pcap { big_endian: false, nanoseconds: false }),
            0xA1B2_3C4D => Some(Self::Pcap { big_endian: true, nanoseconds: true }),
            0x4D3C_B2A1 => Some(Self::Pcap { big_endian: false, nanoseconds: true }),
            SECTION => Some(Self::Pcapng),
            _ => None,
        }
    }
}

pub enum Record {
    /// `data` is a range of [`Container::buffer`]. A simple packet block has no time.
    Packet {
        link_type: u16,
        time: Option<Duration>,
        data: Range<usize>,
        snapped: bool,
        dropped: Option<Drops>,
    },
    Dropped(Drops),
    OtherFrame,
    Nothing,
}

pub struct Drops {
    pub count: u64,
    pub since: Duration,
}

#[derive(Debug, thiserror::Error)]
pub enum Damage {
    #[error("is cut off")]
    Cut,
    #[error("is damaged ({0})")]
    Invalid(&'static str),
    #[error("cannot be read ({0})")]
    Io(io::Error),
}

impl From<io::Error> for Damage {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::UnexpectedEof { Self::Cut } else { Self::Io(error) }
    }
}

const TOO_SHORT: Damage = Damage::Invalid("a block is too short for its content");

#[derive(Default)]
struct Interface {
    link_type: u16,
    ticks_per_second: u128,
    offset_seconds: i64,
    last_packet: Duration,
    last_statistics: Duration,
    dropped: u64,
}

impl Interface {
    fn time(&self, ticks: u64) -> Duration {
        let (seconds, rest) = (u128::from(ticks) / self.ticks_per_second, u128::from(ticks) % self.ticks_per_second);
        // Capped so that no later sum of times can overflow.
        let seconds = (seconds as u64).saturating_add_signed(self.offset_seconds).min(u32::MAX.into());
        Duration::new(seconds, (rest * 1_000_000_000 / self.ticks_per_second) as u32)
    }
}

#[derive(Clone, Copy)]
struct Fields<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl Fields<'_> {
    fn number(self, at: usize, octets: usize) -> Result<u64, Damage> {
        let field = self.bytes.get(at..at + octets).ok_or(TOO_SHORT)?.iter();
        let append = |number: u64, &octet: &u8| number << 8 | u64::from(octet);
        Ok(if self.big_endian { field.fold(0, append) } else { field.rfold(0, append) })
    }

    fn ticks(self) -> Result<u64, Damage> {
        Ok(self.number(4, 4)? << 32 | self.number(8, 4)?)
    }

    /// The numeric option `code` in the list that starts at `at`.
    fn option(self, mut at: usize, code: u16) -> Option<u64> {
        while at < self.bytes.len() {
            let (found, length) = (self.number(at, 2).ok()?, self.number(at + 2, 2).ok()? as usize);
            if found == u64::from(code) && length <= 8 {
                return self.number(at + 4, length).ok();
            }
            at += 4 + length.next_multiple_of(4);
        }
        None
    }
}

pub struct Container {
    input: Box<dyn BufRead + Send>,
    format: Format,
    big_endian: bool,
    interfaces: Vec<Interface>,
    pub buffer: Vec<u8>,
}

impl Container {
    /// Reads the file header.
    pub fn open(input: Box<dyn BufRead + Send>, format: Format) -> Result<Self, Damage> {
        let mut container = Self { input, format, big_endian: false, interfaces: Vec::new(), buffer: Vec::new() };
        if let Format::Pcap { big_endian, nanoseconds } = format {
            container.big_endian = big_endian;
            let link_type = container.fill(24)?.number(20, 4)? as u16;
            let ticks_per_second = if nanoseconds { 1_000_000_000 } else { 1_000_000 };
            container.interfaces.push(Interface { link_type, ticks_per_second, ..Interface::default() });
        } else {
            container.block()?;
        }
        Ok(container)
    }

    pub fn next_record(&mut self) -> Result<Option<Record>, Damage> {
        if self.input.fill_buf()?.is_empty() {
            return Ok(None);
        }
        match self.format {
            Format::Pcap { .. } => self.pcap_packet().map(Some),
            Format::Pcapng => self.block().map(Some),
        }
    }

    fn fill(&mut self, length: usize) -> Result<Fields<'_>, Damage> {
        if length > limits::RECORD_OCTETS {
            return Err(Damage::Invalid("a record claims an impossible length"));
        }
        if self.buffer.len() < length {
            self.buffer.resize(length, 0);
        }
        self.input.read_exact(&mut self.buffer[..length])?;
        Ok(Fields { bytes: &self.buffer[..length], big_endian: self.big_endian })
    }

    fn pcap_packet(&mut self) -> Result<Record, Damage> {
        let header = self.fill(16)?;
        let (seconds, fraction) = (header.number(0, 4)?, header.number(4, 4)?);
        let (captured, original) = (header.number(8, 4)? as usize, header.number(12, 4)? as usize);
        self.fill(captured)?;
        let interface = &self.interfaces[0];
        let time = Some(interface.time(seconds * interface.ticks_per_second as u64 + fraction));
        Ok(Record::Packet {
            link_type: interface.link_type,
            time,
            data: 0..captured,
            snapped: captured < original,
            dropped: None,
        })
    }

    fn block(&mut self) -> Result<Record, Damage> {
        let mut header = [0; 8];
        self.input.read_exact(&mut header)?;
        let mut consumed = header.len();
        if header.starts_with(&SECTION.to_be_bytes()) {
            self.big_endian = match self.fill(4)?.bytes {
                [0x1A, 0x2B, 0x3C, 0x4D] => true,
                [0x4D, 0x3C, 0x2B, 0x1A] => false,
                _ => return Err(Damage::Invalid("a section has no byte-order mark")),
            };
            self.interfaces.clear();
            consumed += 4;
        }
        let header = Fields { bytes: &header, big_endian: self.big_endian };
        let (kind, length) = (header.number(0, 4)? as u32, header.number(4, 4)?);
        let body_length = (length as usize).checked_sub(consumed + 4).ok_or(TOO_SHORT)?;
        if self.fill(body_length + 4)?.number(body_length, 4)? != length {
            return Err(Damage::Invalid("the two lengths of a block differ"));
        }
        let body = Fields { bytes: &self.buffer[..body_length], big_endian: self.big_endian };
        interpret(kind, body, &mut self.interfaces)
    }
}

fn interpret(kind: u32, body: Fields, interfaces: &mut Vec<Interface>) -> Result<Record, Damage> {
    const UNKNOWN_INTERFACE: Damage = Damage::Invalid("a block names an interface that was not described");
    match kind {
        INTERFACE if interfaces.len() >= limits::INTERFACES => Err(Damage::Invalid("it describes too many interfaces")),
        INTERFACE => {
            let resolution = body.option(8, TIME_RESOLUTION).unwrap_or(6) as u32;
            let base: u128 = if resolution & 0x80 == 0 { 10 } else { 2 };
            interfaces.push(Interface {
                link_type: body.number(0, 2)? as u16,
                ticks_per_second: base.saturating_pow(resolution & 0x7F),
                offset_seconds: body.option(8, TIME_OFFSET).unwrap_or(0) as i64,
                ..Interface::default()
            });
            Ok(Record::Nothing)
        }
        ENHANCED_PACKET | OBSOLETE_PACKET => {
            let index = body.number(0, if kind == ENHANCED_PACKET { 4 } else { 2 })?;
            let interface = interfaces.get_mut(index as usize).ok_or(UNKNOWN_INTERFACE)?;
            let (captured, original) = (body.number(12, 4)? as usize, body.number(16, 4)? as usize);
            if captured > body.bytes.len() - 20 {
                return Err(TOO_SHORT);
            }
            let time = interface.time(body.ticks()?);
            let since = std::mem::replace(&mut interface.last_packet, time);
            let count = body.option(20 + captured.next_multiple_of(4), DROPPED_BEFORE_PACKET).unwrap_or(0);
            interface.dropped = interface.dropped.saturating_add(count);
            let dropped = (count > 0).then_some(Drops { count, since });
            let (link_type, snapped) = (interface.link_type, captured < original);
            Ok(Record::Packet { link_type, time: Some(time), data: 20..20 + captured, snapped, dropped })
        }
        SIMPLE_PACKET => {
            let link_type = interfaces.first().ok_or(UNKNOWN_INTERFACE)?.link_type;
            let original = body.number(0, 4)? as usize;
            let room = body.bytes.len() - 4;
            // In a snapped packet the last three octets may be padding.
            let captured = if original <= room { original } else { room.saturating_sub(3) };
            Ok(Record::Packet {
                link_type,
                time: None,
                data: 4..4 + captured,
                snapped: captured < original,
                dropped: None,
            })
        }
        INTERFACE_STATISTICS => {
            let interface = interfaces.get_mut(body.number(0, 4)? as usize).ok_or(UNKNOWN_INTERFACE)?;
            let counter = |code| body.option(12, code).filter(|&count| count != u64::MAX).unwrap_or(0);
            let total = counter(DROPPED_BY_INTERFACE).saturating_add(counter(DROPPED_BY_SYSTEM));
            let count = total.saturating_sub(interface.dropped);
            interface.dropped += count;
            let since = std::mem::replace(&mut interface.last_statistics, interface.last_packet);
            Ok(if count > 0 { Record::Dropped(Drops { count, since }) } else { Record::Nothing })
        }
        _ if NUMBERED_BLOCKS.contains(&kind) => Ok(Record::OtherFrame),
        _ => Ok(Record::Nothing),
    }
}
