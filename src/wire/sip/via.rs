//! One value of the Via header (RFC 3261 20.42).

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use super::Params;
use super::params::split_params;
use super::syntax::{SyntaxError, cite, cut, cut_word, host_address, host_and_port, is_token, refuse, trim};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Via {
    /// In upper case: `UDP`, `TCP`, `TLS`.
    pub transport: String,
    /// An IPv6 address has its brackets.
    pub host: String,
    pub port: Option<u16>,
    pub params: Params,
}

impl Via {
    #[cfg(test)]
    pub fn new(transport: &str, sent_by: std::net::SocketAddr, branch: &str) -> Self {
        let host = match sent_by.ip() {
            IpAddr::V4(address) => address.to_string(),
            IpAddr::V6(address) => format!("[{address}]"),
        };
        let mut params = Params::default();
        params.set("branch", Some(branch));
        Self { transport: transport.to_ascii_uppercase(), host, port: Some(sent_by.port()), params }
    }

    pub fn parse(text: &str) -> Result<Self, SyntaxError> {
        let Pieces { transport, host, port, params } = Pieces::of(text)?;
        Ok(Self {
            transport: transport.to_ascii_uppercase(),
            host: host.to_owned(),
            port,
            params: Params::parse(params),
        })
    }

    /// The host and port of a Via value, when the host is an address and not a name.
    pub fn sent_by(text: &str) -> Option<(IpAddr, Option<u16>)> {
        let pieces = Pieces::of(text).ok()?;
        Some((host_address(pieces.host)?, pieces.port))
    }

    pub fn branch(&self) -> Option<&str> {
        self.params.get("branch")
    }

    /// The host, when it is an address and not a name.
    pub fn ip(&self) -> Option<IpAddr> {
        host_address(&self.host)
    }

    #[cfg(test)]
    pub fn received(&self) -> Option<IpAddr> {
        host_address(self.params.get("received")?)
    }

    /// The port that the next hop filled in (RFC 3581).
    #[cfg(test)]
    pub fn rport(&self) -> Option<u16> {
        super::syntax::decimal(self.params.get("rport")?)
    }
}

/// A Via value cut up, with nothing copied.
pub(super) struct Pieces<'a> {
    transport: &'a str,
    pub host: &'a str,
    port: Option<u16>,
    pub params: &'a str,
}

impl<'a> Pieces<'a> {
    pub fn of(text: &'a str) -> Result<Self, SyntaxError> {
        let (main, params) = split_params(text);
        let (name, rest) = cut(main, b'/').unwrap_or_default();
        let (version, rest) = cut(rest, b'/').unwrap_or_default();
        let (name, version) = (trim(name), trim(version));
        let Some((transport, sent_by)) = cut_word(trim(rest)) else {
            return refuse(format!("{} is not of the form `SIP/2.0/transport host`", cite(main)));
        };
        if !name.eq_ignore_ascii_case("SIP") || version != "2.0" || !is_token(transport) {
            return refuse(format!("{} does not begin with SIP/2.0 and a transport", cite(main)));
        }
        let (host, port) = host_and_port(trim(sent_by))?;
        Ok(Self { transport, host, port, params })
    }
}

impl FromStr for Via {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        Self::parse(text)
    }
}

impl fmt::Display for Via {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SIP/2.0/{} {}", self.transport, self.host)?;
        if let Some(port) = self.port {
            write!(f, ":{port}")?;
        }
        self.params.fmt(f)
    }
}
