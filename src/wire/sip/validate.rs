//! Holding a whole message against RFC 3261.

use super::head::{HeaderLine, Name, find_start_line};
use super::message::resembles_start_line;
use super::names::SINGLE;
use super::syntax::{cite, decimal, is_token};
use super::validate_value::{check_value, rule_for};
use super::{Message, Method, NameAddr, Status, Uri, long_name, parameter_of};
use crate::wire::Fault;

/// A message made of nothing but broken lines would otherwise give a fault for each.
const MOST_LINE_FAULTS: usize = 50;

/// The headers that the RFC of a method demands in its requests, and in their 2xx.
const IN_REQUESTS: &[(Method, &str, &str)] = &[
    (Method::Refer, "Refer-To", "RFC3515/2.4.1"),
    (Method::Refer, "Contact", "RFC3515/2"),
    (Method::Publish, "Event", "RFC3903/4"),
    (Method::Subscribe, "Event", "RFC6665/4.1.2"),
    (Method::Subscribe, "Contact", "RFC3261/8.1.1.8"),
    (Method::Notify, "Event", "RFC6665/8.2.1"),
    (Method::Notify, "Subscription-State", "RFC6665/4.2.2"),
    (Method::Notify, "Contact", "RFC3261/8.1.1.8"),
];
const IN_SUCCESSES: &[(Method, &str, &str)] = &[
    (Method::Publish, "SIP-ETag", "RFC3903/6"),
    (Method::Publish, "Expires", "RFC3903/6"),
    (Method::Subscribe, "Expires", "RFC6665/4.2.1.1"),
    (Method::Subscribe, "Contact", "RFC3261/12.1.1"),
];

const SINGLE_BITS: [u64; SINGLE.len()] = {
    let (mut bits, mut index) = ([0; SINGLE.len()], 0);
    while index < bits.len() {
        bits[index] = Name::new(SINGLE[index]).bit();
        index += 1;
    }
    bits
};

impl Message {
    /// Every breach of SIP's own rules, in the order of the octets. What the body holds is not examined.
    pub fn faults(&self) -> Vec<Fault> {
        self.faults_with(true, self.headers())
    }

    /// The same, where only these lines can be wrong by themselves. How the lines fit together is always examined.
    pub fn faults_with<'a>(&self, start_line: bool, lines: impl Iterator<Item = HeaderLine<'a>>) -> Vec<Fault> {
        let (method, status, cseq) = (self.method(), self.status(), self.cseq().map(|cseq| cseq.method));
        let mut faults = if start_line { self.start_line_faults() } else { Vec::new() };
        faults.extend(self.line_end_faults());
        faults.extend(lines.filter_map(line_fault).take(MOST_LINE_FAULTS));
        faults.extend(self.missing_headers(method.as_ref(), status, cseq.as_ref()));
        faults.extend(self.repeated_headers());
        faults.extend(self.dialog_faults(method.as_ref(), status, cseq.as_ref()));
        faults.extend(self.body_faults());
        faults.sort_by_key(|fault| fault.offset);
        faults
    }

    fn start_line_faults(&self) -> Vec<Fault> {
        let line = self.start_line();
        let mut causes = Vec::new();
        if line.len() != self.raw_start_line().len() {
            causes.push("the start line is not UTF-8".to_owned());
        } else if let Some([method, uri, version]) = self.request_line() {
            if after_words(line, [method, uri]) != Some(version) && !uri.is_empty() && !version.is_empty() {
                causes.push("the request line has white space other than one space between its three parts".into());
            }
            causes.extend(method.parse::<Method>().err().map(|cause| cause.0));
            causes.extend(request_uri_fault(uri));
            causes.extend(version_fault(version));
        } else if let Some([version, code, _]) = self.status_line() {
            causes.extend(version_fault(version));
            if !self.status().is_some_and(|status| (100..700).contains(&status.0)) {
                causes.push(format!("the status code {} is not from 100 to 699", cite(code)));
            } else if after_words(line, [version, code]).is_none() {
                causes.push("the status code must have one space before it and one after it".into());
            }
            if line.chars().any(|character| character.is_ascii_control() && character != '\t') {
                causes.push("the reason phrase holds a control character".into());
            }
        }
        let source = if self.is_request() { "RFC3261/7.1" } else { "RFC3261/7.2" };
        causes.into_iter().map(|cause| Fault::new(self.head.start_line.start, source, cause)).collect()
    }

    fn line_end_faults(&self) -> Vec<Fault> {
        let (head, start) = (self.head.octets(), self.head.start_line.start);
        // With no early exit, this compares many octets at a time.
        let pairs = head.iter().zip(head.get(1..).unwrap_or_default());
        let has_stray = pairs.fold(false, |stray, (&one, &next)| stray | ((one == b'\r') != (next == b'\n')));
        if !has_stray && head.ends_with(b"\r\n") && self.head.lines_end != head.len() {
            return Vec::new();
        }
        let bare_lf = memchr::memchr_iter(b'\n', head).find(|&at| at > start && head[at - 1] != b'\r');
        let bare_cr = memchr::memchr_iter(b'\r', head).find(|&at| at > start && head.get(at + 1) != Some(&b'\n'));
        let unended = (self.head.lines_end == head.len()).then_some(head.len());
        [
            (bare_lf, "a line ends in a bare LF, not CRLF"),
            (bare_cr, "a CR stands without an LF"),
            (unended, "no empty line ends the headers"),
        ]
        .into_iter()
        .filter_map(|(offset, message)| Some(Fault::new(offset?, "RFC3261/7", message)))
        .collect()
    }

    fn missing_headers(&self, method: Option<&Method>, status: Option<Status>, in_cseq: Option<&Method>) -> Vec<Fault> {
        let source = if self.is_request() { "RFC3261/8.1.1" } else { "RFC3261/8.2.6.2" };
        let accepts_invite = status.is_some_and(Status::is_success) && in_cseq == Some(&Method::Invite);
        let mut faults = Vec::new();
        let mut need = |name, source, is_missing: bool| {
            if is_missing {
                faults.push(Fault::new(self.head.lines_end, source, format!("the {name} header is missing")));
            }
        };
        for name in ["Via", "From", "To", "Call-ID", "CSeq"] {
            need(name, source, !self.has_header(name));
        }
        need("Max-Forwards", source, self.is_request() && !self.has_header("Max-Forwards"));
        need("Contact", "RFC3261/8.1.1.8", method == Some(&Method::Invite) && !self.has_header("Contact"));
        need("Contact", "RFC3261/12.1.1", accepts_invite && !self.has_header("Contact"));
        need("Content-Type", "RFC3261/20.15", !self.body.is_empty() && !self.has_header("Content-Type"));
        let (demands, method) = match status {
            Some(status) if !status.is_success() => (&[][..], None),
            Some(_) => (IN_SUCCESSES, in_cseq),
            None => (IN_REQUESTS, method),
        };
        for (own, name, source) in demands.iter().filter(|(own, name, _)| Some(own) == method && !self.has_header(name))
        {
            let fault = Fault::new(self.head.lines_end, source, format!("the {name} header is missing"));
            // No tested clause cites the RFCs for subscriptions and publications: only an account of logging in does.
            faults.push(Fault { advisory: *own != Method::Refer, ..fault });
        }
        faults
    }

    fn repeated_headers(&self) -> Vec<Fault> {
        let bits = self.head.lines.iter().map(|line| line.name_bit());
        let (_, twice) = bits.fold((0, 0), |(once, twice), bit| (once | bit, twice | (once & bit)));
        let repeat = |name: &&str| {
            let second = self.lines(name).nth(1)?;
            Some(Fault::new(second.span().start, "RFC3261/7.3.1", format!("the {name} header appears more than once")))
        };
        SINGLE
            .iter()
            .zip(SINGLE_BITS)
            .filter(|(_, bit)| twice & bit != 0)
            .filter_map(|(name, _)| repeat(name))
            .collect()
    }

    fn offset_of(&self, name: &str) -> usize {
        self.lines(name).next().map_or(self.head.lines_end, |line| line.span().start)
    }

    /// What ties a message to its transaction and dialog.
    fn dialog_faults(&self, method: Option<&Method>, status: Option<Status>, in_cseq: Option<&Method>) -> Vec<Fault> {
        let mut faults = Vec::new();
        if let (Some(method), Some(in_cseq)) = (method, in_cseq)
            && method != in_cseq
        {
            let (stated, method) = (cite(in_cseq.as_str()), cite(method.as_str()));
            let message = format!("CSeq names the method {stated}, but the request is {method}");
            faults.push(Fault::new(self.offset_of("CSeq"), "RFC3261/8.1.1.5", message));
        }
        if self.is_request() && self.lacks_tag("From") {
            faults.push(Fault::new(self.offset_of("From"), "RFC3261/8.1.1.3", "From has no tag"));
        }
        if status.is_some_and(Status::is_final) && self.lacks_tag("To") {
            faults.push(Fault::new(self.offset_of("To"), "RFC3261/8.2.6.2", "To has no tag in a final response"));
        }
        faults
    }

    /// An address that cannot be read has a fault of its own.
    fn lacks_tag(&self, name: &str) -> bool {
        self.header(name).is_some_and(|value| parameter_of(&value, "tag").is_none() && NameAddr::parse(&value).is_ok())
    }

    fn body_faults(&self) -> Option<Fault> {
        let stated: usize = decimal(&self.header("Content-Length")?)?;
        let following = self.received.as_ref().map_or(&self.body[..], |octets| &octets[self.body_offset()..]);
        if following.len() == stated {
            return None;
        }
        let offset = self.offset_of("Content-Length");
        let message = format!("Content-Length is {stated}, but {} octets follow the headers", following.len());
        let Some(excess) = following.get(stated..) else { return Some(Fault::new(offset, "RFC3261/20.14", message)) };
        // A receiver discards what follows the body in a datagram. Unless that is padding or another message,
        // the length is probably wrong.
        let next_line = &excess[find_start_line(excess)];
        (!next_line.is_empty() && !resembles_start_line(next_line))
            .then(|| Fault::advisory(offset, "RFC3261/18.3", message))
    }
}

/// What follows these words, if `line` begins with them and has one space after each.
fn after_words<'a>(line: &'a str, words: [&str; 2]) -> Option<&'a str> {
    words.into_iter().try_fold(line, |rest, word| rest.strip_prefix(word)?.strip_prefix(' '))
}

fn version_fault(version: &str) -> Option<String> {
    (!version.eq_ignore_ascii_case("SIP/2.0")).then(|| format!("the version is {}, not SIP/2.0", cite(version)))
}

fn request_uri_fault(text: &str) -> Option<String> {
    if text.starts_with('<') {
        return Some("the Request-URI is enclosed in angle brackets".into());
    }
    match Uri::parse(text).and_then(|uri| uri.check().map(|()| uri)) {
        Ok(uri) => (!uri.headers().is_empty()).then(|| "the Request-URI carries `?` headers".into()),
        Err(cause) => Some(format!("Request-URI: {cause}")),
    }
}

impl HeaderLine<'_> {
    /// What is wrong with this line by itself.
    pub fn fault(self) -> Option<Fault> {
        line_fault(self)
    }
}

fn line_fault(line: HeaderLine<'_>) -> Option<Fault> {
    let fault = |source, message: String| Some(Fault::new(line.span().start, source, message));
    let name = long_name(line.name());
    if !is_token(name) {
        let text = cite(&String::from_utf8_lossy(line.raw()));
        let cause = if line.raw().contains(&b':') { "has a name that is not a token" } else { "has no colon" };
        return fault("RFC3261/7.3.1", format!("the header line {text} {cause}"));
    }
    let is_printable = line.raw().iter().fold(true, |all, octet| all & (b' '..=b'~').contains(octet));
    if !is_printable && str::from_utf8(line.raw()).is_err() {
        return fault("RFC3261/25.1", format!("the header {} is not UTF-8", cite(name)));
    }
    let value = line.value();
    if !is_printable && has_bare_control(&value) {
        return fault("RFC3261/25.1", format!("the header {} holds a control character", cite(name)));
    }
    let rule = rule_for(name)?;
    fault(rule.source, format!("{}: {}", rule.name, check_value(rule, &value).err()?))
}

/// A backslash may quote a control character. A stray CR is reported with the line ends.
fn has_bare_control(value: &str) -> bool {
    let mut previous = 0;
    value.bytes().any(|octet| {
        std::mem::replace(&mut previous, octet) != b'\\' && octet.is_ascii_control() && !b"\t\r".contains(&octet)
    })
}
