//! Making and changing messages. Lines that an edit does not name keep their octets.

use std::fmt::{self, Display, Write};
use std::sync::Arc;

use bytes::Bytes;

use super::head::Head;
use super::{Message, Method, Status, same_name};

const CONTENT_LENGTH: &str = "Content-Length";

/// Formats one line. A CR or LF becomes a space, so that no value can start a line of its own.
fn one_line(start: [&str; 2], rest: fmt::Arguments<'_>) -> String {
    let mut line = String::with_capacity(160);
    line.extend(start);
    _ = line.write_fmt(rest);
    if memchr::memchr2(b'\r', b'\n', line.as_bytes()).is_some() { line.replace(['\r', '\n'], " ") } else { line }
}

impl Message {
    fn blank() -> Self {
        Self { head: Arc::new(Head::blank()), body: Bytes::new(), received: None }
    }

    /// A request whose only header is `Content-Length: 0`.
    pub fn request(method: Method, uri: &str) -> Self {
        let mut request = Self::blank();
        request.set_start_line(format_args!("{method} {uri} SIP/2.0"));
        request.with_header(CONTENT_LENGTH, 0)
    }

    /// A response with the headers that RFC 3261 8.2.6.2 and 12.1.1 copy. The caller adds the To tag.
    pub fn response_to(request: &Self, status: Status) -> Self {
        let mut response = Self::blank();
        response.set_status(status);
        let makes_dialog =
            status.0 < 300 && matches!(request.method(), Some(Method::Invite | Method::Subscribe | Method::Refer));
        let head = response.head_mut();
        let mut copy = Vec::with_capacity(128);
        for line in request.headers() {
            if ["Via", "From", "To", "Call-ID", "CSeq"].iter().any(|name| line.is(name))
                || (makes_dialog && line.is("Record-Route"))
            {
                copy.clear();
                copy.extend_from_slice(line.raw());
                copy.extend_from_slice(b"\r\n");
                head.insert(head.lines.len(), &copy);
            }
        }
        response.with_header(CONTENT_LENGTH, 0)
    }

    fn head_mut(&mut self) -> &mut Head {
        self.received = None;
        Arc::make_mut(&mut self.head)
    }

    fn set_start_line(&mut self, line: fmt::Arguments<'_>) {
        self.head_mut().set_start_line(&one_line(["", ""], line));
    }

    /// Changes the request line only, not CSeq. A response is left as it is.
    pub fn set_method(&mut self, method: Method) {
        if let Some(uri) = self.request_uri().map(str::to_owned) {
            self.set_start_line(format_args!("{method} {uri} SIP/2.0"));
        }
    }

    /// A response is left as it is.
    pub fn set_request_uri(&mut self, uri: impl Display) {
        if let Some(method) = self.method() {
            self.set_start_line(format_args!("{method} {uri} SIP/2.0"));
        }
    }

    /// Writes a status line with the usual reason phrase.
    pub fn set_status(&mut self, status: Status) {
        self.set_status_line(status, status.reason());
    }

    pub fn set_status_line(&mut self, status: Status, reason: &str) {
        self.set_start_line(format_args!("SIP/2.0 {status} {reason}"));
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.headers().position(|line| line.is(name))
    }

    /// Where a new last header goes: by custom Content-Length stays at the end.
    fn end(&self) -> usize {
        let ends_with_length = self.head.iter().next_back().is_some_and(|line| line.is(CONTENT_LENGTH));
        self.head.lines.len() - usize::from(ends_with_length)
    }

    fn insert(&mut self, index: usize, name: &str, value: impl Display) {
        let line = one_line([name.trim_ascii_start(), ": "], format_args!("{value}")) + "\r\n";
        self.head_mut().insert(index, line.as_bytes());
    }

    /// Replaces all lines of the header by one, at the place of the first.
    pub fn set_header(&mut self, name: &str, value: impl Display) {
        let Some(index) = self.position(name) else { return self.insert(self.end(), name, value) };
        self.remove_header(name);
        self.insert(index, name, value);
    }

    /// Adds a line after the header's other lines.
    pub fn add_header(&mut self, name: &str, value: impl Display) {
        let index = if same_name(name, CONTENT_LENGTH) { self.head.lines.len() } else { self.end() };
        self.insert(index, name, value);
    }

    /// Adds a line before the header's other lines, or first of all if there are none.
    pub fn prepend_header(&mut self, name: &str, value: impl Display) {
        self.insert(self.position(name).unwrap_or(0), name, value);
    }

    /// Removes every line of the header.
    pub fn remove_header(&mut self, name: &str) {
        for index in (0..self.head.lines.len()).rev() {
            if self.head.line(index).is(name) {
                self.head_mut().remove(index);
            }
        }
    }

    /// Takes away the header's first value, as a proxy does with Via and Route.
    pub fn pop_value(&mut self, name: &str) -> Option<String> {
        let index = self.position(name)?;
        let values = self.head.line(index).values();
        let (first, rest) =
            (values.first().map(|first| first.to_string()), values.get(1..).unwrap_or_default().join(", "));
        self.head_mut().remove(index);
        if !rest.is_empty() {
            self.insert(index, name, rest);
        }
        first
    }

    /// Adds these octets and a CRLF among the header lines, unchecked: the way to send a broken line on purpose.
    #[cfg(test)]
    pub fn add_raw_line(&mut self, line: impl AsRef<[u8]>) {
        let index = self.end();
        self.head_mut().insert(index, &[line.as_ref(), b"\r\n"].concat());
    }

    /// Sets the body, Content-Type and Content-Length. An empty `content_type` removes that header.
    pub fn set_body(&mut self, content_type: &str, body: impl Into<Bytes>) {
        self.body = body.into();
        if content_type.is_empty() {
            self.remove_header("Content-Type")
        } else {
            self.set_header("Content-Type", content_type)
        }
        self.set_header(CONTENT_LENGTH, self.body.len());
    }

    /// Adds a line, as [`Self::add_header`] does.
    pub fn with_header(mut self, name: &str, value: impl Display) -> Self {
        self.add_header(name, value);
        self
    }

    pub fn with_body(mut self, content_type: &str, body: impl Into<Bytes>) -> Self {
        self.set_body(content_type, body);
        self
    }
}
