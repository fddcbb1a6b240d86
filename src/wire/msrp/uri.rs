//! MSRP URIs and paths.

use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

/// `msrp://host:port/session;tcp`. Two are equal as RFC 4975 section 6.1 compares them.
#[derive(Clone, Debug)]
pub struct Uri {
    /// As written, since a peer may compare it as text.
    text: String,
    pub secure: bool,
    /// In lower case, and an IPv6 address in its shortest form without brackets.
    pub host: String,
    pub port: Option<u16>,
    pub session: String,
    transport: String,
}

impl Uri {
    /// The URI of a new session at `address`.
    pub fn fresh(address: SocketAddr) -> Self {
        let address = SocketAddr::new(address.ip(), address.port());
        let session = format!("{:020x}", rand::random::<u128>() >> 48);
        Self {
            text: format!("msrp://{address}/{session};tcp"),
            secure: false,
            host: address.ip().to_string(),
            port: Some(address.port()),
            session,
            transport: "tcp".to_owned(),
        }
    }
}

impl PartialEq for Uri {
    fn eq(&self, other: &Self) -> bool {
        (self.secure, &self.host, self.port, &self.session, &self.transport)
            == (other.secure, &other.host, other.port, &other.session, &other.transport)
    }
}

impl Eq for Uri {}

impl FromStr for Uri {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = |cause: &str| format!("the MSRP URI \"{text}\" {cause}");
        let (secure, rest) = match text.split_once("://") {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("msrp") => (false, rest),
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("msrps") => (true, rest),
            _ => return Err(wrong("does not start with msrp:// or msrps://")),
        };
        if !text.bytes().all(|octet| octet.is_ascii_graphic()) {
            return Err(wrong("holds a character that a URI cannot"));
        }
        let rest = rest.rsplit('@').next().unwrap_or(rest);
        let (place, parameters) = rest.split_once(';').ok_or_else(|| wrong("names no transport, such as ;tcp"))?;
        let (authority, session) = place.split_once('/').unwrap_or((place, ""));
        let (host, port) = match authority.rsplit_once(':').filter(|_| !authority.ends_with(']')) {
            Some((host, port)) => (host, Some(port.parse().map_err(|_| wrong("has an invalid port"))?)),
            None => (authority, None),
        };
        if host.is_empty() || (host.contains(':') && !host.starts_with('[')) {
            return Err(wrong("has an invalid host"));
        }
        let host = host.trim_start_matches('[').trim_end_matches(']');
        let host = host.parse::<IpAddr>().map_or_else(|_| host.to_ascii_lowercase(), |address| address.to_string());
        let transport = parameters.split(';').next().unwrap_or_default().to_ascii_lowercase();
        Ok(Self { text: text.to_owned(), secure, host, port, session: session.to_owned(), transport })
    }
}

impl fmt::Display for Uri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// One or more URIs: the next hop first, and the endpoint last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path(Vec<Uri>);

impl Path {
    pub fn next_hop(&self) -> &Uri {
        &self.0[0]
    }

    pub fn endpoint(&self) -> &Uri {
        &self.0[self.0.len() - 1]
    }
}

impl From<Uri> for Path {
    fn from(uri: Uri) -> Self {
        Self(vec![uri])
    }
}

impl FromStr for Path {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let uris: Vec<Uri> = text.split_ascii_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        if uris.is_empty() { Err("the path holds no MSRP URI".to_owned()) } else { Ok(Self(uris)) }
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(|uri| uri.text.as_str()).collect::<Vec<_>>().join(" "))
    }
}
