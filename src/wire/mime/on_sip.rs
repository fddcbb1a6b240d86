//! A body in a SIP message, where a lone part's headers stand among the message's own.

use super::Body;
use super::part::{CONTENT_TYPE, DISPOSITION, TRANSFER_ENCODING, header};
use crate::wire::sip;

const PART_HEADERS: [&str; 3] = [DISPOSITION, "Content-ID", TRANSFER_ENCODING];

impl Body {
    /// The body of a message. Spans and faults count from [`sip::Message::body_offset`].
    pub fn of(message: &sip::Message) -> Self {
        if message.body().is_empty() {
            return Self::new();
        }
        if let Some(content_type) = message.content_type().filter(|it| it.starts_with("multipart/mixed;"))
            && !message.has_header(TRANSFER_ENCODING)
        {
            return Self::split(&content_type, message.body(), Vec::new());
        }
        let names = [CONTENT_TYPE].into_iter().chain(PART_HEADERS);
        let headers = names.filter_map(|name| Some(header(name, &message.header(name)?)));
        Self::with_headers(headers.collect(), message.body().clone())
    }

    /// Makes this the body of `message`, with the headers that describe it.
    pub fn put_on(&self, message: &mut sip::Message) {
        let is_package = message.header(DISPOSITION).is_some_and(|value| value.eq_ignore_ascii_case("Info-Package"));
        // An INFO's disposition belongs to the request, whatever the parts are.
        let names = PART_HEADERS.into_iter().filter(|name| !(is_package && *name == DISPOSITION));
        let had_body = !message.body().is_empty();
        for name in names {
            match self.parts.first().filter(|_| self.parts.len() == 1).and_then(|only| only.header(name)) {
                Some(value) => message.set_header(name, value),
                None if had_body => message.remove_header(name),
                None => {}
            }
        }
        let (content_type, bytes) = self.encode();
        message.set_body(&content_type, bytes);
    }
}
