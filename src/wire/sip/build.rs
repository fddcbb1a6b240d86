//! Making and changing messages. Lines that an edit does not name keep their octets.

use std::fmt::{self, Display};
use std::sync::Arc;

use bytes::Bytes;

use super::head::{Head, Name};
use super::{Message, Method, Status, same_name};

const CONTENT_LENGTH: &str = "Content-Length";

impl Message {
    fn without_body(head: Head) -> Self {
        Self { head: Arc::new(head), body: Bytes::new(), received: None }
    }

    /// A request whose only header is `Content-Length: 0`.
    pub fn request(method: Method, uri: &str) -> Self {
        Self::without_body(Head::new(&[method.as_str(), " ", uri, " SIP/2.0"], std::iter::empty()))
    }

    /// A response with the headers that RFC 3261 8.2.6.2 and 12.1.1 copy. The caller adds the To tag.
    pub fn response_to(request: &Self, status: Status) -> Self {
        const COPIED: [Name<'_>; 5] =
            [Name::new("Via"), Name::new("From"), Name::new("To"), Name::new("Call-ID"), Name::new("CSeq")];
        let makes_dialog =
            || status.0 < 300 && matches!(request.method(), Some(Method::Invite | Method::Subscribe | Method::Refer));
        let copied = request.headers().filter(|line| {
            COPIED.into_iter().any(|name| line.has_name(name)) || (line.is("Record-Route") && makes_dialog())
        });
        Self::without_body(Head::new(&["SIP/2.0 ", &status.0.to_string(), " ", status.reason()], copied))
    }

    #[inline]
    fn head_mut(&mut self) -> &mut Head {
        self.received = None;
        Arc::make_mut(&mut self.head)
    }

    fn set_start_line(&mut self, line: fmt::Arguments<'_>) {
        self.head_mut().set_start_line(&line);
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
        self.head.position(name)
    }

    /// Where a new last header goes: by custom Content-Length stays at the end.
    fn end(&self) -> usize {
        let ends_with_length =
            self.head.lines.len().checked_sub(1).is_some_and(|last| self.head.line(last).is(CONTENT_LENGTH));
        self.head.lines.len() - usize::from(ends_with_length)
    }

    fn insert(&mut self, index: usize, name: &str, value: impl Display) {
        self.head_mut().insert(index, name.trim_ascii_start(), &value);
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

    /// Adds text to the end of the header's first line, if there is one.
    pub fn extend_header(&mut self, name: &str, text: impl Display) {
        if let Some(index) = self.position(name) {
            self.head_mut().extend(index, &text);
        }
    }

    /// Removes every line of the header.
    pub fn remove_header(&mut self, name: &str) {
        let Some(first) = self.position(name) else { return };
        let name = Name::new(name);
        for index in (first..self.head.lines.len()).rev() {
            if self.head.line(index).has_name(name) {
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
        self.head_mut().insert_raw(index, line.as_ref());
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
