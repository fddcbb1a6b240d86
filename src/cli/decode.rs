//! `decode`: show a message, binary parts included, and what is wrong with it.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use bytes::Bytes;
use serde::Serialize;

use super::Exit;
use crate::input::{InputError, read_bytes};
use crate::judge::{MessageView, well_formed};
use crate::report::{Page, Tone};
use crate::wire::describe::{self, Item, Node, Shape};
use crate::wire::msrp::{Frame, header};
use crate::wire::{Fault, sip};

const LARGEST_FILE: u64 = 16 << 20;

/// Show a message, binary parts included, and list its faults
///
/// The kind of message is told from the content: SIP, MSRP, XML, SDP, MIKEY or a binary MCData message, the last
/// two also in hexadecimal or base64. Exits 1 if the message has a fault, and 2 if it cannot be read at all.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mcdata-lab decode request.sip
  mcdata-lab decode request.sip --json
  echo '03 01 78 00 03 01 48 69' | mcdata-lab decode -")]
pub struct Args {
    /// The file to read, or - for standard input
    file: PathBuf,
    /// Print JSON, with the octets that each field fills
    #[arg(long)]
    json: bool,
    /// Show every message in the file, not only the first
    #[arg(long)]
    all: bool,
}

#[derive(Serialize)]
struct Output {
    format: u32,
    messages: Vec<Decoded>,
}

#[derive(Serialize)]
struct Decoded {
    notes: Vec<String>,
    tree: Node,
    faults: Vec<ShownFault>,
}

#[derive(Serialize)]
struct ShownFault {
    severity: Severity,
    offset: usize,
    source: &'static str,
    message: String,
}

#[derive(Serialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Severity {
    Fail,
    Warning,
}

pub fn execute(args: Args) -> Result<Exit, InputError> {
    let (name, file) = read(&args.file)?;
    let mut items = describe::recognise(&file).map_err(|cause| InputError::file(&name, cause))?;
    // In a datagram, whatever follows the first message is not part of it (RFC 3261 section 18.3).
    if !args.all && items.len() > 1 {
        let note = format!("this is the first of {} messages; --all shows and checks the others", items.len());
        items.truncate(1);
        items[0].notes.push(note);
    }
    let messages: Vec<Decoded> = items.into_iter().map(decode).collect();
    let failed = messages.iter().flat_map(|message| &message.faults).any(|fault| fault.severity == Severity::Fail);
    if args.json {
        let json = serde_json::to_string_pretty(&Output { format: 1, messages });
        // A closed pipe is the reader's choice.
        writeln!(std::io::stdout(), "{}", json.map_err(|error| InputError::file(&name, error))?).ok();
    } else {
        let mut page = Page::for_stdout();
        messages.iter().for_each(|message| write_message(&mut page, message));
        page.print();
    }
    Ok(if failed { Exit::Failure } else { Exit::Success })
}

fn read(path: &Path) -> Result<(String, Vec<u8>), InputError> {
    if path != Path::new("-") {
        return Ok((path.display().to_string(), read_bytes(path, LARGEST_FILE)?));
    }
    let (name, mut file) = ("standard input", Vec::new());
    match std::io::stdin().take(LARGEST_FILE + 1).read_to_end(&mut file) {
        Ok(size) if size as u64 <= LARGEST_FILE => Ok((name.to_owned(), file)),
        Ok(_) => Err(InputError::file(name, format!("is larger than the limit of {LARGEST_FILE} octets"))),
        Err(error) => Err(InputError::file(name, format!("cannot be read: {error}"))),
    }
}

fn decode(Item { shape, bytes, notes }: Item) -> Decoded {
    let (tree, faults) = match &shape {
        Shape::Sip => (describe::message(&bytes), sip_faults(&bytes)),
        Shape::Msrp => (describe::message(&bytes), msrp_faults(&bytes)),
        Shape::Content(media_type) => {
            (describe::content(media_type, &bytes), well_formed(&MessageView::entity(media_type.name(), bytes)))
        }
    };
    let faults = faults.into_iter().map(|Fault { offset, source, message, advisory }| ShownFault {
        severity: if advisory { Severity::Warning } else { Severity::Fail },
        offset,
        source,
        message,
    });
    Decoded { notes, tree, faults: faults.collect() }
}

fn sip_faults(bytes: &Bytes) -> Vec<Fault> {
    match sip::Message::parse(bytes.clone()) {
        Ok(message) => well_formed(&MessageView::new(&message)),
        Err(fault) => vec![fault],
    }
}

fn msrp_faults(bytes: &Bytes) -> Vec<Fault> {
    let frame = match Frame::parse(bytes) {
        Ok((frame, _)) => frame,
        Err(fault) => return vec![fault],
    };
    let mut faults = frame.faults();
    if let (Some(content), Some(content_type)) = (frame.whole_message(), frame.head.header(header::CONTENT_TYPE)) {
        let start = memchr::memmem::find(bytes, b"\r\n\r\n").map_or(0, |end_of_head| end_of_head + 4);
        faults.extend(
            well_formed(&MessageView::entity(content_type, content)).into_iter().map(|fault| fault.within(start)),
        );
    }
    faults
}

fn write_message(page: &mut Page, Decoded { notes, tree, faults }: &Decoded) {
    page.gap();
    write_node(page, tree, 0);
    page.gap();
    for note in notes {
        page.add(Tone::Aside, "note: ").line(Tone::Plain, note);
    }
    for ShownFault { severity, offset, source, message } in faults {
        let (tone, label) =
            if *severity == Severity::Fail { (Tone::Bad, "fault: ") } else { (Tone::Doubt, "warning: ") };
        page.add(tone, label).add(Tone::Plain, message).line(Tone::Faint, format!(" ({source}, octet {offset})"));
    }
    if faults.is_empty() {
        page.line(Tone::Good, "No faults.");
    }
}

fn write_node(page: &mut Page, node: &Node, depth: usize) {
    let tone = if node.children.is_empty() { Tone::Faint } else { Tone::Strong };
    page.add(Tone::Plain, "  ".repeat(depth)).add(tone, &node.name);
    page.add(tone, if node.value.is_empty() { "" } else { ": " }).line(Tone::Plain, &node.value);
    for child in &node.children {
        write_node(page, child, depth + 1);
    }
}
