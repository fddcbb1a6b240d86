//! The offers and answers of TS 24.282.

use std::net::{IpAddr, SocketAddr};
use std::time::SystemTime;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::{Direction, FileSelector, Sdp, Section, Setup, format_date};
use crate::wire::mime::MediaType;
use crate::wire::msrp::Path;

impl Direction {
    /// The direction that answers this one (RFC 3264 section 6.1).
    pub fn reversed(self) -> Self {
        match self {
            Self::SendOnly => Self::RecvOnly,
            Self::RecvOnly => Self::SendOnly,
            same => same,
        }
    }
}

impl Sdp {
    fn with_medium(address: IpAddr, media_line: String) -> Self {
        let family = if address.is_ipv4() { "IP4" } else { "IP6" };
        let mut sdp = Self { media: vec![Section::default()], ..Self::default() };
        sdp.session.set_line('v', 0);
        sdp.session.set_line('o', format_args!("- {} 1 IN {family} {address}", rand::random::<u32>()));
        sdp.session.set_line('s', '-');
        sdp.session.set_line('c', format_args!("IN {family} {address}"));
        sdp.session.set_line('t', "0 0");
        sdp.medium_mut().set_line('m', media_line);
        sdp
    }

    /// An offer or answer for short data over MSRP. [`Self::with_file`] turns it into one for a file.
    pub fn msrp(local: SocketAddr, path: &Path, direction: Direction, setup: Setup) -> Self {
        let mut sdp = Self::with_medium(local.ip(), format!("message {} TCP/MSRP *", local.port()));
        let medium = sdp.medium_mut();
        medium.add_attribute(direction.name(), "");
        medium.add_attribute("path", path);
        medium.add_attribute("accept-types", format_args!("{} {}", MediaType::Signalling, MediaType::Payload));
        medium.add_attribute("setup", setup);
        sdp
    }

    /// Describes the file that is offered (RFC 5547).
    pub fn with_file(mut self, file: &FileSelector) -> Self {
        let medium = self.medium_mut();
        medium.set_attribute("accept-types", format_args!("{} {}", MediaType::Signalling, MediaType::File));
        medium.set_attribute("file-selector", file);
        medium.set_attribute("file-transfer-id", format_args!("{:032x}", rand::random::<u128>()));
        medium.set_attribute("file-date", format_args!("creation:\"{}\"", format_date(SystemTime::now())));
        self
    }

    /// The answer to an MSRP offer. It is passive unless the offerer insists on that role, and repeats any file.
    pub fn msrp_answer(offer: &Self, local: SocketAddr, path: &Path) -> Self {
        let setup = if offer.setup() == Some(Setup::Passive) { Setup::Active } else { Setup::Passive };
        let mut answer = Self::msrp(local, path, offer.direction().reversed(), setup);
        if offer.attribute("file-selector").is_some() {
            for name in ["accept-types", "file-selector", "file-transfer-id"] {
                if let Some(value) = offer.attribute(name) {
                    answer.medium_mut().set_attribute(name, value);
                }
            }
        }
        answer
    }

    /// This description as an answer, which may not leave the connection's role open as an offer can (RFC 4145 4.1).
    pub fn into_answer(mut self, is_active: bool) -> Self {
        if self.setup() == Some(Setup::ActPass) {
            self.medium_mut().set_attribute("setup", if is_active { Setup::Active } else { Setup::Passive });
        }
        self
    }

    /// An offer or answer for IP connectivity, whose tunnel is sent from and received at `local`.
    pub fn ip_connectivity(local: SocketAddr) -> Self {
        let mut sdp = Self::with_medium(local.ip(), format!("application {} udp MCDATA", local.port()));
        sdp.medium_mut().add_attribute("fmtp", format_args!("MCDATA mcdata-ipconn-s-port={}", local.port()));
        sdp
    }

    pub fn set_mikey(&mut self, message: &[u8]) {
        self.medium_mut().remove_attribute("key-mgmt");
        self.session.set_attribute("key-mgmt", format_args!("mikey {}", STANDARD.encode(message)));
    }
}
