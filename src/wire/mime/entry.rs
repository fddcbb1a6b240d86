//! A URI that carries a body in its headers, as the list entry of a REFER does (RFC 3261 section 19.1.1).

use std::fmt;

use bytes::Bytes;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use super::part::CONTENT_TYPE;
use super::{Body, MediaType};

const BODY: &str = "body";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// The URI of a list entry, split into its target and its unescaped `?name=value` headers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntryUri {
    pub target: String,
    pub headers: Vec<(String, Bytes)>,
}

impl EntryUri {
    pub fn parse(uri: &str) -> Self {
        let (target, query) = Self::split(uri);
        let headers = query.split('&').filter(|header| !header.is_empty()).map(|header| {
            let (name, value) = header.split_once('=').unwrap_or((header, ""));
            (percent_decode_str(name).decode_utf8_lossy().into_owned(), percent_decode_str(value).collect())
        });
        Self { target: target.to_owned(), headers: headers.collect() }
    }

    /// The URI without its headers, and the headers as written.
    pub fn split(uri: &str) -> (&str, &str) {
        if memchr::memchr(b'?', uri.as_bytes()).is_none() {
            return (uri, "");
        }
        // A user name may hold a question mark.
        let host = uri.find('@').unwrap_or(0);
        uri[host..].find('?').map_or((uri, ""), |mark| (&uri[..host + mark], &uri[host + mark + 1..]))
    }

    pub fn header(&self, name: &str) -> Option<&Bytes> {
        self.headers.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    pub fn set_header(&mut self, name: &str, value: impl Into<Bytes>) {
        self.remove_header(name);
        self.headers.push((name.to_owned(), value.into()));
    }

    pub fn remove_header(&mut self, name: &str) {
        self.headers.retain(|(own, _)| !own.eq_ignore_ascii_case(name));
    }

    /// The parts inside the `body` header; none if there is no such header.
    pub fn body(&self) -> Body {
        let Some(bytes) = self.header(BODY) else { return Body::new() };
        let content_type = match self.header(CONTENT_TYPE).or_else(|| self.header("c")) {
            Some(declared) => String::from_utf8_lossy(declared).into_owned(),
            None => evident_type(&String::from_utf8_lossy(bytes)),
        };
        Body::parse(&content_type, bytes.clone())
    }

    pub fn set_body(&mut self, body: &Body) {
        for name in [CONTENT_TYPE, "c", BODY] {
            self.remove_header(name);
        }
        if !body.parts.is_empty() {
            let (content_type, bytes) = body.encode();
            self.set_header(CONTENT_TYPE, content_type);
            self.set_header(BODY, bytes);
        }
    }
}

/// Clause 9.2.5.2.1.1 asks for the `body` header alone, so its type may have to be told from its content.
fn evident_type(body: &str) -> String {
    match body.lines().find_map(|line| line.strip_prefix("--")) {
        Some(boundary) => format!("multipart/mixed;boundary=\"{}\"", boundary.trim_end()),
        None if body.starts_with("v=") => MediaType::Sdp.to_string(),
        None if body.contains("mcdatainfo") => MediaType::Info.to_string(),
        None => "text/plain".to_owned(),
    }
}

impl fmt::Display for EntryUri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.target)?;
        for (index, (name, value)) in self.headers.iter().enumerate() {
            let separator = if index == 0 { '?' } else { '&' };
            write!(f, "{separator}{}={}", percent_encode(name.as_bytes(), ESCAPED), percent_encode(value, ESCAPED))?;
        }
        Ok(())
    }
}
