//! The base URL of a storage, and the rule for which file URLs lie under it.

use std::fmt;
use std::net::SocketAddr;
use std::str::FromStr;

use hyper::Uri;
use percent_encoding::percent_decode_str;

use super::StorageError;
use crate::input::printable;

const LONGEST_URL: usize = 2048;
const LONGEST_SHOWN: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    pub(super) https: bool,
    /// In lower case; an IPv6 address has its brackets.
    host: String,
    pub(super) port: u16,
    /// With any query.
    pub(super) target: String,
}

impl Address {
    /// Where a storage of this project that listens on `socket` takes uploads.
    pub fn at(socket: SocketAddr, https: bool) -> Self {
        let host = if socket.is_ipv6() { format!("[{}]", socket.ip()) } else { socket.ip().to_string() };
        Self { https, host, port: socket.port(), target: "/files".into() }
    }

    /// The host as it is connected to.
    pub(super) fn host(&self) -> &str {
        self.host.trim_matches(['[', ']'])
    }

    pub(super) fn authority(&self) -> String {
        let is_usual = self.port == usual_port(self.https);
        if is_usual { self.host.clone() } else { format!("{}:{}", self.host, self.port) }
    }

    /// The path, with no final slash.
    pub(super) fn folder(&self) -> &str {
        path_of(&self.target).trim_end_matches('/')
    }

    pub(super) fn url_of(&self, target: &str) -> String {
        format!("{}://{}{target}", if self.https { "https" } else { "http" }, self.authority())
    }

    /// Reads `url`, if it has this scheme, host and port, and its path is this one or lies under it.
    pub fn admit(&self, url: &str) -> Result<Self, StorageError> {
        let is_under = |other: &Self| {
            let rest = other.folder().strip_prefix(self.folder());
            (other.https, &other.host, other.port) == (self.https, &self.host, self.port)
                && rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        url.parse()
            .ok()
            .filter(is_under)
            .ok_or_else(|| StorageError::Elsewhere { url: shown(url), address: self.to_string() })
    }
}

fn usual_port(https: bool) -> u16 {
    if https { 443 } else { 80 }
}

fn path_of(target: &str) -> &str {
    target.split('?').next().unwrap_or_default()
}

fn shown(url: &str) -> String {
    format!("\"{}\"", printable(&url[..url.floor_char_boundary(LONGEST_SHOWN)]))
}

/// Whether no server could take this path segment for a step up, however it decodes it.
fn is_plain(segment: &str) -> bool {
    let decoded: Vec<u8> = percent_decode_str(segment).collect();
    let name = decoded.split(|&octet| octet == b';').next().unwrap_or_default().trim_ascii();
    !matches!(name, b"." | b"..") && !decoded.iter().any(|octet| b"/\\%".contains(octet) || octet.is_ascii_control())
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let read = || {
            let is_clean = text.len() <= LONGEST_URL
                && text.bytes().all(|octet| octet.is_ascii_graphic() && !b"\\#".contains(&octet));
            let uri: Uri = text.parse().ok().filter(|_| is_clean)?;
            let https = match uri.scheme_str()? {
                "https" => true,
                "http" => false,
                _ => return None,
            };
            let host = uri.host().filter(|host| !host.is_empty())?;
            let authority = uri.authority()?.as_str();
            let port = match authority.strip_prefix(host).filter(|_| !authority.contains('@'))? {
                "" => usual_port(https),
                rest => rest.strip_prefix(':')?.parse().ok()?,
            };
            let target = uri.query().map_or_else(|| uri.path().to_owned(), |query| format!("{}?{query}", uri.path()));
            uri.path().split('/').all(is_plain).then(|| Self { https, host: host.to_ascii_lowercase(), port, target })
        };
        read().ok_or_else(|| {
            format!("{} is not an http or https URL without user name, fragment or dot segments", shown(text))
        })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.url_of(&self.target))
    }
}
