//! The start line and the headers of a message, written in a style.

use bytes::Bytes;

use super::Style;
use super::Variation::*;
use crate::wire::sip::{HeaderValue, Message, NameAddr, Uri, long_name, quote, same_name};

const DISPLAY_NAME: &str = "Unit 7, \"North\"; <relief>";
const EXTRA_PARAMETER: &str = "x-shift";
const EXTRA_HEADERS: [(&str, &str); 2] =
    [("Organization", "Fire, Rescue; and Relief"), ("X-Shift", "night;crew=\"b, c\"")];
const EXTRA_WARNINGS: [&str; 2] =
    ["399 relay.invalid \"passed on, after a wait; see the log\"", "307 relay.invalid \"a parameter was ignored\""];

/// Headers whose grammar is a list with commas.
const LISTS: [&str; 17] = [
    "Accept",
    "Accept-Contact",
    "Allow",
    "Contact",
    "P-Asserted-Identity",
    "P-Associated-URI",
    "P-Preferred-Identity",
    "Reason",
    "Record-Route",
    "Recv-Info",
    "Reject-Contact",
    "Require",
    "Resource-Priority",
    "Route",
    "Supported",
    "Via",
    "Warning",
];
/// Headers whose values end in parameters, among which the grammar allows unknown ones.
const WITH_PARAMETERS: [&str; 12] = [
    "Accept-Contact",
    "Contact",
    "Content-Type",
    "Event",
    "From",
    "Reason",
    "Refer-To",
    "Session-Expires",
    "Subscription-State",
    "Target-Dialog",
    "To",
    "Via",
];
const ADDRESSES: [&str; 5] = ["From", "To", "Contact", "P-Asserted-Identity", "P-Preferred-Identity"];
/// A response must repeat these as the request had them (RFC 3261 8.2.6.2).
const ECHOED: [&str; 3] = ["From", "To", "Via"];

/// One header line.
struct Line {
    name: String,
    values: Vec<String>,
}

fn is_among(name: &str, names: &[&str]) -> bool {
    names.iter().any(|known| same_name(known, name))
}

impl Style {
    /// The octets of `message`, with its body as it stands.
    pub fn encode(self, message: &Message) -> Bytes {
        if self.is_plain() || !message.faults().is_empty() {
            return message.to_bytes();
        }
        let mut lines = self.lines_of(message);
        for Line { name, values } in &mut lines {
            if message.is_request() || !is_among(name, &ECHOED) {
                // Only the top Via is the sender's own.
                let own = if same_name(name, "Via") { 1 } else { values.len() };
                values.iter_mut().take(own).for_each(|value| *value = self.reworded(name, value));
            }
        }
        let mut head = self.start_line(message) + "\r\n";
        self.arranged(lines).iter().for_each(|line| head += &self.written(line));
        [head.as_bytes(), b"\r\n", message.body()].concat().into()
    }

    fn start_line(self, message: &Message) -> String {
        match (message.status(), message.method().zip(message.request_uri())) {
            (Some(status), _) if self.has(ReasonPhrases) => format!("SIP/2.0 {status} Geprüft (so, or so)"),
            (_, Some((method, uri))) if self.has(HostCase) => format!("{method} {} SIP/2.0", with_capital_host(uri)),
            _ => message.start_line().to_owned(),
        }
    }

    fn lines_of(self, message: &Message) -> Vec<Line> {
        let line = |name: &str, value: &str| Line { name: name.to_owned(), values: vec![value.to_owned()] };
        let mut lines = Vec::new();
        if self.has(ExtraWarnings) && message.status().is_some_and(|status| status.0 > 100) {
            lines.extend(EXTRA_WARNINGS.map(|warning| line("Warning", warning)));
        }
        for header in message.headers() {
            let values = header.values().into_iter().map(String::from).collect();
            let is_list = is_among(header.name(), &LISTS) && !header.value().is_empty();
            lines.push(if is_list {
                Line { values, ..line(header.name(), "") }
            } else {
                line(header.name(), &header.value())
            });
        }
        let extra = EXTRA_HEADERS.iter().filter(|(name, _)| self.has(ExtraHeaders) && message.header(name).is_none());
        lines.extend(extra.map(|(name, value)| line(name, value)));
        lines
    }

    fn reworded(self, name: &str, text: &str) -> String {
        if is_among(name, &["Supported", "Require"]) && self.has(TokenCase) {
            return text.to_ascii_uppercase();
        }
        if !is_among(name, &WITH_PARAMETERS) && !is_among(name, &ADDRESSES) {
            return text.to_owned();
        }
        let mut value = HeaderValue::parse(text);
        if let Some(address) = NameAddr::parse(&value.main).ok().filter(|_| is_among(name, &ADDRESSES)) {
            value.main = self.address(name, &address).unwrap_or(value.main);
        }
        let takes_extra = ["From", "Contact", "Via", "Accept-Contact", "Session-Expires", "Subscription-State"];
        if self.has(ExtraParameters)
            && is_among(name, &takes_extra)
            && !(value.main == "*" && same_name(name, "Contact"))
        {
            value.params.set(EXTRA_PARAMETER, Some("\"b; c, d\""));
        }
        if !self.has(TokenCase) {
            return value.to_string();
        }
        if is_among(name, &["Content-Type", "Subscription-State"]) {
            value.main.make_ascii_uppercase();
        }
        for param in value.params.iter() {
            value.main += &format!(";{}", param.name.to_ascii_uppercase());
            match param.value {
                Some(token) if param.name.eq_ignore_ascii_case("refresher") => {
                    value.main += &format!("={}", token.to_ascii_uppercase())
                }
                Some(text) => value.main += &format!("={text}"),
                None => {}
            }
        }
        value.main
    }

    /// `None` if the style leaves it alone.
    fn address(self, header: &str, address: &NameAddr) -> Option<String> {
        let plain = address.uri.as_str();
        let uri = if self.has(HostCase) { with_capital_host(plain) } else { plain.to_owned() };
        let may_be_bare = is_among(header, &["From", "To"]) && !uri.contains([',', ';', '?']);
        match address.display_name.as_deref().or(self.has(DisplayNames).then_some(DISPLAY_NAME)) {
            Some(name) if self.has(DisplayNames) || uri != plain => Some(format!("{} <{uri}>", quote(name))),
            None if self.has(BareAddresses) && may_be_bare => Some(uri),
            _ => (uri != plain).then(|| format!("<{uri}>")),
        }
    }

    fn arranged(self, lines: Vec<Line>) -> Vec<Line> {
        let mut arranged: Vec<Line> = Vec::new();
        for line in lines {
            let joins = self.has(JoinedHeaders) && is_among(&line.name, &LISTS) && !line.values[0].is_empty();
            match arranged.iter_mut().rfind(|earlier| same_name(&earlier.name, &line.name)) {
                Some(earlier) if joins && !earlier.values[0].is_empty() => earlier.values.extend(line.values),
                _ if self.has(SplitHeaders) => arranged
                    .extend(line.values.into_iter().map(|value| Line { name: line.name.clone(), values: vec![value] })),
                _ => arranged.push(line),
            }
        }
        if self.has(ReorderedHeaders) {
            // Stable, so the lines of one header keep their order.
            arranged.sort_by_key(|line| long_name(&line.name).to_ascii_lowercase());
        }
        arranged
    }

    fn written(self, line: &Line) -> String {
        let compact =
            ('a'..='z').map(String::from).find(|letter| self.has(CompactNames) && same_name(letter, &line.name));
        let mut name = compact.unwrap_or_else(|| line.name.clone());
        if self.has(NameCase) {
            name.make_ascii_uppercase();
        }
        let (colon, equals, blank) = if self.has(SpacedHeaders) { (" \t:  ", " = ", " ") } else { (": ", "=", "") };
        let fold = if self.has(FoldedHeaders) { "\r\n\t" } else { blank };
        let spread = |text: &String| {
            if !is_among(&line.name, &WITH_PARAMETERS) {
                return text.clone();
            }
            let HeaderValue { mut main, params } = HeaderValue::parse(text);
            for param in params.iter() {
                main.extend([fold, ";", blank, param.name]);
                main.extend(param.value.into_iter().flat_map(|value| [equals, value]));
            }
            main
        };
        let comma = if self.has(FoldedHeaders) { ",\r\n " } else { ", " };
        format!(
            "{name}{colon}{}\r\n",
            line.values.iter().map(spread).collect::<Vec<_>>().join(&format!("{blank}{comma}"))
        )
    }
}

fn with_capital_host(text: &str) -> String {
    let host = Uri::parse(text).ok().filter(Uri::is_sip).and_then(|uri| Some(uri.host()?.to_owned()));
    match host {
        Some(host) if text.contains('@') => {
            text.replacen(&format!("@{host}"), &format!("@{}", host.to_ascii_uppercase()), 1)
        }
        Some(host) => text.replacen(&format!(":{host}"), &format!(":{}", host.to_ascii_uppercase()), 1),
        None => text.to_owned(),
    }
}
