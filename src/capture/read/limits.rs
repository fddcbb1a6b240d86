//! The bounds that keep memory level. Whatever is given up at one of them is reported as a loss.

use std::time::Duration;

/// The largest packet record or pcapng block. A larger one is taken for damage to the file.
pub const RECORD_OCTETS: usize = 16 << 20;

/// The most interfaces in one pcapng section.
pub const INTERFACES: usize = 1 << 16;

/// The largest file of raw SIP, which is read whole.
pub const RAW_FILE_OCTETS: u64 = 64 << 20;

/// The most IP headers, one inside another, in a packet.
pub const TUNNEL_DEPTH: u8 = 8;

/// A missing segment or fragment is awaited for at least this much capture time, unless [`ROUND_OCTETS`] comes first.
pub const ROUND_TIME: Duration = Duration::from_secs(10);

/// A missing segment or fragment is awaited while at least this much of later messages is held back to keep order.
pub const ROUND_OCTETS: usize = 2 << 20;

/// The largest SIP message or MSRP chunk on TCP.
pub const MESSAGE_OCTETS: usize = 16 << 20;

/// The longest start line on TCP.
pub const LINE_OCTETS: usize = 8 << 10;

/// The most data held beyond a hole in one direction of a TCP connection.
pub const OUT_OF_ORDER_OCTETS: usize = 4 << 20;

/// The most data held for all TCP connections. Beyond it, the half that has been quiet longest is forgotten.
pub const TCP_OCTETS: usize = 64 << 20;

/// The most TCP connections followed at once. Beyond it, the half that has been quiet longest is forgotten.
pub const CONNECTIONS: usize = 16_384;

/// A TCP connection that is silent for this long is forgotten, and joined afresh if it speaks again.
pub const IDLE_TIME: Duration = Duration::from_secs(300);

/// The most data held for unfinished IP datagrams. Beyond it, the older half is given up.
pub const FRAGMENT_OCTETS: usize = 8 << 20;

/// The most flows remembered as having lost something since their last message. Beyond it, only the events tell.
pub const MARKED_FLOWS: usize = 16_384;

/// What one held segment, fragment or table entry is taken to cost beyond its data.
pub const OVERHEAD_OCTETS: usize = 96;
