//! URIs: sip and sips (RFC 3261 19.1), tel (RFC 3966), and any other scheme as opaque text.

use std::borrow::Cow;
use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};
use std::net::IpAddr;
use std::str::FromStr;
use std::sync::Arc;

use percent_encoding::percent_decode_str;
#[cfg(test)]
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use super::Param;
use super::syntax::{
    Class, SyntaxError, all_octets, cite, cut, host_address, host_and_port, ipv6_reference, is_strict_host, refuse,
};

#[cfg(test)]
const ESCAPED_IN_HEADERS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// A URI that has one of these never equals a URI that lacks it.
const DECISIVE_PARAMS: [&str; 5] = ["user", "ttl", "method", "maddr", "transport"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Sip,
    Sips,
    Tel,
    Other,
}

/// A URI, kept as written.
///
/// `==`, hashing and ordering go by the address of record, so a URI can key a table of users.
/// [`Uri::equivalent`] is the full comparison.
#[derive(Clone)]
pub struct Uri {
    text: Arc<str>,
    scheme: Scheme,
    after_scheme: usize,
    host_start: usize,
    host_end: usize,
    port: Option<u16>,
    params_start: usize,
    headers_start: usize,
}

impl Uri {
    pub fn parse(text: &str) -> Result<Self, SyntaxError> {
        let not_a_uri = |cause: &str| refuse(format!("{} is not a URI: {cause}", cite(text)));
        if !all_octets(text, |octet| (octet > b' ') & !matches!(octet, b'<' | b'>' | b'"' | 0x7f)) {
            return not_a_uri("it holds white space, a quote, an angle bracket or a control character");
        }
        let Some((name, rest)) = cut(text, b':').filter(|(name, rest)| is_scheme(name) && !rest.is_empty()) else {
            return not_a_uri("it must be a scheme such as `sip:` and an address");
        };
        let known = [("sip", Scheme::Sip), ("sips", Scheme::Sips), ("tel", Scheme::Tel)];
        let scheme = known.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map_or(Scheme::Other, |it| it.1);
        let (after_scheme, end) = (name.len() + 1, text.len());
        let first =
            |mark: u8, from: usize, to: usize| cut(&text[from..to], mark).map_or(to, |(head, _)| from + head.len());
        let (host_start, host_end, port, params_start, headers_start) = match scheme {
            Scheme::Sip | Scheme::Sips => {
                let host_start = after_scheme + cut(rest, b'@').map_or(0, |(user, _)| user.len() + 1);
                let headers_start = first(b'?', host_start, end);
                let params_start = first(b';', host_start, headers_start);
                match host_and_port(&text[host_start..params_start]) {
                    Ok(_) if rest.starts_with('@') => return not_a_uri("the user before the `@` is empty"),
                    Ok((host, port)) => (host_start, host_start + host.len(), port, params_start, headers_start),
                    Err(cause) => return not_a_uri(&cause.0),
                }
            }
            Scheme::Tel => {
                let headers_start = first(b'?', after_scheme, end);
                (after_scheme, after_scheme, None, first(b';', after_scheme, headers_start), headers_start)
            }
            Scheme::Other => (after_scheme, after_scheme, None, end, end),
        };
        Ok(Self { text: text.into(), scheme, after_scheme, host_start, host_end, port, params_start, headers_start })
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// Whether the scheme is sip or sips.
    pub fn is_sip(&self) -> bool {
        matches!(self.scheme, Scheme::Sip | Scheme::Sips)
    }

    /// The user of a SIP URI or the number of a tel URI, as written.
    pub fn user(&self) -> Option<&str> {
        match self.scheme {
            Scheme::Tel => Some(&self.text[self.after_scheme..self.params_start]),
            _ => self.user_info()?.split(':').next(),
        }
    }

    fn user_info(&self) -> Option<&str> {
        self.text[self.after_scheme..self.host_start].strip_suffix('@')
    }

    /// The host of a SIP URI. An IPv6 address has its brackets.
    pub fn host(&self) -> Option<&str> {
        self.is_sip().then(|| &self.text[self.host_start..self.host_end])
    }

    /// The host, when it is an address and not a name.
    pub fn ip(&self) -> Option<IpAddr> {
        host_address(self.host()?)
    }

    pub fn port(&self) -> Option<u16> {
        self.port
    }

    pub fn params(&self) -> impl Iterator<Item = Param<'_>> {
        self.text[self.params_start..self.headers_start].split(';').skip(1).map(Param::parse)
    }

    /// A parameter's value as written; empty for a flag such as `lr`.
    pub fn param(&self, name: &str) -> Option<&str> {
        let name = unescape_unreserved(name);
        let found = self.params().find(|param| unescape_unreserved(param.name).eq_ignore_ascii_case(&name))?;
        Some(found.value.unwrap_or_default())
    }

    fn raw_headers(&self) -> impl Iterator<Item = &str> {
        self.text.get(self.headers_start + 1..).into_iter().flat_map(|headers| headers.split('&'))
    }

    /// The `?name=value` headers, unescaped. The one named `body` may hold any octets.
    pub fn headers(&self) -> Vec<(String, Vec<u8>)> {
        let pairs = self.raw_headers().map(|header| header.split_once('=').unwrap_or((header, "")));
        pairs
            .map(|(name, value)| {
                (percent_decode_str(name).decode_utf8_lossy().into(), percent_decode_str(value).collect())
            })
            .collect()
    }

    #[cfg(test)]
    pub fn header(&self, name: &str) -> Option<Vec<u8>> {
        self.headers().into_iter().find(|(found, _)| super::same_name(found, name)).map(|(_, value)| value)
    }

    /// This URI with one more header, escaped.
    #[cfg(test)]
    pub fn with_header(&self, name: &str, value: impl AsRef<[u8]>) -> Self {
        let mark = if self.headers_start == self.text.len() { '?' } else { '&' };
        let [name, value] = [name.as_bytes(), value.as_ref()].map(|octets| percent_encode(octets, ESCAPED_IN_HEADERS));
        Self { text: format!("{}{mark}{name}={value}", self.text).into(), ..*self }
    }

    pub fn without_headers(&self) -> Self {
        Self { text: self.text[..self.headers_start].into(), ..*self }
    }

    /// The canonical form of who this URI names: no password, parameters or headers (RFC 3261 10.3).
    pub fn address_of_record(&self) -> Cow<'_, str> {
        let address = &self.text[..self.params_start];
        let is_canonical = |octet: u8| !octet.is_ascii_uppercase() & !matches!(octet, b'%' | b':' | b'[');
        if address.strip_prefix("sip:").is_some_and(|rest| all_octets(rest, is_canonical)) {
            return address.into();
        }
        let mut key = self.text[..self.after_scheme].to_ascii_lowercase();
        let rest = &address[self.after_scheme..];
        match self.scheme {
            Scheme::Sip | Scheme::Sips => {
                if let Some(user) = self.user() {
                    key.extend([&unescape_unreserved(user), "@"]);
                }
                let host = &self.text[self.host_start..self.host_end];
                key +=
                    &ipv6_reference(host).map_or_else(|| host.to_ascii_lowercase(), |address| format!("[{address}]"));
                key.extend(self.port.map(|port| format!(":{port}")));
            }
            Scheme::Tel => {
                key += &without_separators(rest);
                let context = "phone-context";
                key.extend(self.param(context).map(|value| format!(";{context}={}", tel_param(context, value))));
            }
            Scheme::Other => {
                // A URN's namespace ignores case, and so do the digits of a UUID (RFC 8141, RFC 9562).
                let caseless = match rest.split_once(':').filter(|_| key == "urn:") {
                    Some((namespace, _)) if namespace.eq_ignore_ascii_case("uuid") => rest.len(),
                    Some((namespace, _)) => namespace.len(),
                    None => 0,
                };
                key.extend([&rest[..caseless].to_ascii_lowercase(), &*unescape_unreserved(&rest[caseless..])]);
            }
        }
        key.into()
    }

    /// Equality by RFC 3261 19.1.4 and RFC 3966 4.
    pub fn equivalent(&self, other: &Self) -> bool {
        if self.text == other.text {
            return true;
        }
        let sorted_headers = |uri: &Self| {
            let lower = |(name, value): (String, _)| (super::long_name(&name).to_ascii_lowercase(), value);
            let mut headers: Vec<_> = uri.headers().into_iter().map(lower).collect();
            headers.sort();
            headers
        };
        self == other
            && self.user_info().map(unescape_unreserved) == other.user_info().map(unescape_unreserved)
            && self.params_agree_with(other)
            && other.params_agree_with(self)
            && sorted_headers(self) == sorted_headers(other)
    }

    fn params_agree_with(&self, other: &Self) -> bool {
        self.params().all(|param| {
            let (name, ours) = (unescape_unreserved(param.name), param.value.unwrap_or_default());
            match other.param(&name) {
                Some(theirs) if self.scheme == Scheme::Tel => tel_param(&name, ours) == tel_param(&name, theirs),
                Some(theirs) => unescape_unreserved(ours).eq_ignore_ascii_case(&unescape_unreserved(theirs)),
                None => self.is_sip() && !DECISIVE_PARAMS.iter().any(|decisive| decisive.eq_ignore_ascii_case(&name)),
            }
        })
    }

    /// Holds the URI against the letter of the grammar, which `parse` does not insist on.
    pub fn check(&self) -> Result<(), SyntaxError> {
        let breach = |cause: String| refuse(format!("the URI {} {cause}", cite(&self.text)));
        let pieces = [
            (&self.text[self.after_scheme..self.host_start], "&=+$,;?/:@"),
            (&self.text[self.host_start..self.params_start], ";/?:@&=+$,[]#"),
            (&self.text[self.params_start..self.headers_start], "[]/:&+$;="),
            (&self.text[self.headers_start..], "[]/?:+$&="),
        ];
        static USUAL: Class = Class::alphanumeric_and(b"-_.:+@");
        let is_plain = self.params_start == self.text.len() && USUAL.has_all(&self.text);
        for (piece, allowed) in pieces.into_iter().filter(|_| !is_plain) {
            for (index, character) in piece.char_indices() {
                if character == '%' && escaped_octet(&piece[index..]).is_none() {
                    return breach("has a `%` without two hexadecimal digits".into());
                }
                if character != '%' && !is_unreserved(character) && !allowed.contains(character) {
                    return breach(format!("holds {} unescaped", cite(&character.to_string())));
                }
            }
        }
        if !is_plain && self.params().any(|param| param.name.is_empty() || param.value == Some("")) {
            return breach("has an empty parameter".into());
        }
        if self.raw_headers().any(|header| header.starts_with('=') || !header.contains('=')) {
            return breach("has a header that is not `name=value`".into());
        }
        if self.host().is_some_and(|host| !is_strict_host(host)) {
            return breach("has a host that is neither a domain name nor an IP address".into());
        }
        if self.scheme == Scheme::Tel && !self.is_telephone_number() {
            return breach("is neither `+` and digits nor a local number with a phone-context".into());
        }
        Ok(())
    }

    fn is_telephone_number(&self) -> bool {
        let number = without_separators(self.user().unwrap_or_default());
        match number.strip_prefix('+') {
            Some(digits) => super::syntax::is_digits(digits),
            None => !number.is_empty() && self.param("phone-context").is_some(),
        }
    }
}

fn is_scheme(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(|octet| octet.is_ascii_alphanumeric() || matches!(octet, b'+' | b'-' | b'.'))
}

fn is_unreserved(character: char) -> bool {
    character.is_ascii_alphanumeric() || "-_.!~*'()".contains(character)
}

/// The octet behind the `%XX` that `text` begins with.
fn escaped_octet(text: &str) -> Option<u8> {
    let mut octet = [0];
    hex::decode_to_slice(text.strip_prefix('%')?.get(..2)?, &mut octet).ok().map(|()| octet[0])
}

/// Undoes the escapes that change nothing, and spells the others in upper case.
fn unescape_unreserved(text: &str) -> Cow<'_, str> {
    if !text.contains('%') {
        return text.into();
    }
    let (mut plain, mut rest) = (String::new(), text);
    while let Some(character) = rest.chars().next() {
        let escaped = escaped_octet(rest);
        match escaped {
            Some(octet) if is_unreserved(octet.into()) => plain.push(octet.into()),
            Some(octet) => _ = write!(plain, "%{octet:02X}"),
            None => plain.push(character),
        }
        rest = &rest[escaped.map_or(character.len_utf8(), |_| 3)..];
    }
    plain.into()
}

fn without_separators(number: &str) -> String {
    unescape_unreserved(number).replace(['-', '.', '(', ')'], "").to_ascii_lowercase()
}

fn tel_param(name: &str, value: &str) -> String {
    let is_number = value.starts_with('+') || name.eq_ignore_ascii_case("ext");
    if is_number { without_separators(value) } else { unescape_unreserved(value).to_ascii_lowercase() }
}

impl PartialEq for Uri {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text || self.address_of_record() == other.address_of_record()
    }
}

impl Eq for Uri {}

impl Hash for Uri {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.address_of_record().hash(state);
    }
}

impl Ord for Uri {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.address_of_record().cmp(&other.address_of_record())
    }
}

impl PartialOrd for Uri {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl FromStr for Uri {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        Self::parse(text)
    }
}

impl fmt::Display for Uri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl fmt::Debug for Uri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.text, f)
    }
}

impl serde::Serialize for Uri {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text)
    }
}

impl<'de> serde::Deserialize<'de> for Uri {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
