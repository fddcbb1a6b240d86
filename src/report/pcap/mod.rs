//! `trace.pcapng`: what the sockets carried, inside IP, UDP and TCP headers that are made up afterwards.
//!
//! The link type is raw IP, which every capture tool reads. Wireshark must then find SIP and MSRP by its heuristics,
//! so each message starts a segment of its own ([`payloads`]) and stays off other protocols' ports ([`ports`]).

mod packets;
mod payloads;
mod ports;
#[cfg(test)]
mod tests;

use std::io::{self, Read, Write};
use std::path::Path;
use std::time::SystemTime;

use pcap_file::DataLink;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;
use pcap_file::pcapng::blocks::section_header::{SectionHeaderBlock, SectionHeaderOption};

use super::Redactor;
use super::recorder::{Protocol, Recorder};

const APPLICATION: &str = "mcdata-lab";

pub fn write(file: &mut dyn Write, recorders: &[Recorder], redactor: &Redactor) -> io::Result<()> {
    let options = vec![SectionHeaderOption::UserApplication(APPLICATION.into())];
    let section = SectionHeaderBlock { options, ..SectionHeaderBlock::default() };
    let mut writer = PcapNgWriter::with_section_header(file, section).map_err(io::Error::other)?;
    writer.write_pcapng_block(InterfaceDescriptionBlock::new(DataLink::RAW, 0)).map_err(io::Error::other)?;

    let payloads = payloads::merge(recorders, redactor);
    let substitutes =
        ports::SubstitutePorts::new(payloads.iter().flat_map(|payload| [payload.source, payload.destination]));
    let mut network = packets::Network::default();
    for mut payload in payloads {
        let mut comments = Vec::new();
        if payload.protocol == Protocol::Tls {
            comments.push("decrypted from TLS".to_owned());
        }
        comments.extend(
            [&mut payload.source, &mut payload.destination].into_iter().filter_map(|end| substitutes.apply(end)),
        );
        for packet in network.carry(&payload)? {
            let block = EnhancedPacketBlock {
                interface_id: 0,
                timestamp: payload.time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default(),
                original_len: packet.len() as u32,
                data: packet.into(),
                options: comments.iter().map(|comment| comment_option(comment)).collect(),
            };
            writer.write_pcapng_block(block).map_err(io::Error::other)?;
        }
    }
    Ok(())
}

fn comment_option(comment: &str) -> EnhancedPacketOption<'_> {
    EnhancedPacketOption::Common(pcap_file::pcapng::blocks::opt_common::CommonOption::Comment(comment.into()))
}

/// Whether [`write`] made this file. A capture from anywhere else cannot be made again, and is never removed.
pub fn is_ours(path: &Path) -> bool {
    let mut header = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(64).read_to_end(&mut header));
    read.is_ok() && memchr::memmem::find(&header, APPLICATION.as_bytes()).is_some()
}
