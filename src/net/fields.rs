//! The header fields that the stack itself reads and writes. Reading is lenient: judging is done elsewhere.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, Hash, Hasher, RandomState};
use std::net::SocketAddr;
use std::sync::LazyLock;

use crate::report::recorder::Protocol;
use crate::wire::Fault;
use crate::wire::sip::{Message, Method, NameAddr, Uri, cut, parameter_of, split_list};

pub fn text(message: &Message, name: &str) -> Option<String> {
    message.header(name).map(Cow::into_owned)
}

/// Each value of a list header.
pub fn list(message: &Message, name: &str) -> Vec<String> {
    message.values(name).into_iter().map(Cow::into_owned).collect()
}

/// Each line of a header, commas and all.
pub fn lines(message: &Message, name: &str) -> Vec<String> {
    message.lines(name).map(|line| line.value().into_owned()).collect()
}

pub fn set_list(message: &mut Message, name: &str, values: &[String]) {
    message.remove_header(name);
    values.iter().for_each(|value| message.add_header(name, value));
}

/// A header parameter, found without copying the value that holds it.
pub fn parameter<'a>(value: &'a str, name: &str) -> Option<&'a str> {
    let after_address = memchr::memrchr(b'>', value.as_bytes()).map_or(value, |at| &value[at..]);
    let mut rest = cut(after_address, b';')?.1;
    loop {
        let (parameter, later) = cut(rest, b';').map_or((rest, None), |(first, later)| (first, Some(later)));
        let (found, value) = cut(parameter, b'=').unwrap_or((parameter, ""));
        if found.trim_ascii().eq_ignore_ascii_case(name) {
            return Some(value.trim_ascii());
        }
        rest = later?;
    }
}

fn tag(message: &Message, name: &str) -> Option<String> {
    parameter_of(&message.header(name)?, "tag").map(str::to_owned)
}

pub fn from_tag(message: &Message) -> Option<String> {
    tag(message, "From")
}

pub fn to_tag(message: &Message) -> Option<String> {
    tag(message, "To")
}

/// Gives From or To a tag, if the header is there and has none.
pub fn add_tag(message: &mut Message, name: &str, new_tag: &str) {
    if tag(message, name).is_none() {
        message.extend_header(name, format_args!(";tag={new_tag}"));
    }
}

/// `DIGITS` hexadecimal digits.
pub fn random_text<const DIGITS: usize>() -> String {
    let bits = rand::random::<u128>();
    let digits: [u8; DIGITS] = std::array::from_fn(|place| b"0123456789abcdef"[(bits >> (4 * place)) as usize & 15]);
    str::from_utf8(&digits).unwrap_or_default().to_owned()
}

pub fn new_tag() -> String {
    random_text::<12>()
}

pub fn new_branch() -> String {
    ["z9hG4bK", &random_text::<16>()].concat()
}

/// Makes a new transaction of a request whose Via the caller wrote.
pub fn renew_branch(request: &mut Message) {
    if let Some(mut via) = request.top_via() {
        via.params.set("branch", Some(&new_branch()));
        request.pop_value("Via");
        request.prepend_header("Via", via);
    }
}

/// Notes in a response's top Via where its request really came from (RFC 3261 18.2.1, RFC 3581).
pub fn stamp_via(response: &mut Message, source: SocketAddr) {
    let ends_in_rport = |via: Cow<'_, str>| {
        via.ends_with(";rport") && cut(&via, b',').is_none() && parameter(&via, "received").is_none()
    };
    if response.header("Via").is_some_and(ends_in_rport) {
        return response.extend_header("Via", format_args!("={};received={}", source.port(), source.ip()));
    }
    let Some(mut via) = response.top_via() else { return };
    let wants_rport = via.params.contains("rport");
    if wants_rport {
        via.params.set("rport", Some(&source.port().to_string()));
    }
    if wants_rport || via.ip() != Some(source.ip()) {
        via.params.set("received", Some(&source.ip().to_string()));
        response.pop_value("Via");
        response.prepend_header("Via", via);
    }
}

/// 0 for a request.
pub fn code(message: &Message) -> u16 {
    message.status().map_or(0, |status| status.0)
}

pub fn is(request: &Message, method: &Method) -> bool {
    request.method().as_ref() == Some(method)
}

pub fn method_name(request: &Message) -> String {
    request.method().map(|method| method.to_string()).unwrap_or_default()
}

/// Whether such a request carries a Contact that sets the dialog's target.
pub fn refreshes_target(method: &Method) -> bool {
    matches!(method, Method::Invite | Method::Update | Method::Subscribe | Method::Notify | Method::Refer)
}

pub fn request_uri_text(request: &Message) -> String {
    request.request_uri().unwrap_or_default().to_owned()
}

pub fn uri_of(address: &str) -> Option<Uri> {
    NameAddr::parse(address).ok().map(|address| address.uri)
}

pub fn sequence(message: &Message) -> Option<u32> {
    message.header("CSeq")?.split_ascii_whitespace().next()?.parse().ok()
}

pub fn set_sequence(request: &mut Message, number: u32) {
    if let Some(method) = request.method() {
        request.set_header("CSeq", format_args!("{number} {method}"));
    }
}

pub fn complete_length(message: &mut Message) {
    if !message.has_header("Content-Length") {
        message.add_header("Content-Length", message.body().len());
    }
}

pub fn contact(user: &str, address: SocketAddr, protocol: Protocol) -> String {
    let at = if user.is_empty() { "" } else { "@" };
    let transport = match protocol {
        Protocol::Udp => "",
        Protocol::Tcp => ";transport=tcp",
        Protocol::Tls => ";transport=tls",
    };
    format!("<sip:{user}{at}{address}{transport}>")
}

/// Transactions are known by a hash, which costs no allocation. Its key is secret, so a peer cannot force a collision.
pub fn key(fields: impl Hash) -> u64 {
    static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
    HASHER.hash_one(fields)
}

/// A table by [`key`], which needs no second hashing.
pub type ByKey<T> = HashMap<u64, T, BuildHasherDefault<Prehashed>>;

#[derive(Default)]
pub struct Prehashed(u64);

impl Hasher for Prehashed {
    fn write(&mut self, octets: &[u8]) {
        self.0 = key(octets);
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = key;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// Looks at a parameter of the top Via, without reading the rest of it.
pub fn via_parameter<T>(message: &Message, name: &str, look: impl FnOnce(&str) -> T) -> Option<T> {
    let vias = message.header("Via")?;
    let top = if cut(&vias, b',').is_some() { split_list(&vias).next()? } else { &vias };
    parameter(top, name).map(look)
}

/// What a request that we send shares with its responses. Of the method it takes only whether it is CANCEL.
pub fn client_key(message: &Message) -> u64 {
    let is_cancel = message.header("CSeq").is_some_and(|cseq| cseq.ends_with("CANCEL"));
    via_parameter(message, "branch", |branch| key((branch, is_cancel)))
        .unwrap_or_else(|| key((message.call_id(), sequence(message), is_cancel)))
}

/// What a final response to an INVITE shares with its ACK.
pub fn ack_key(message: &Message) -> u64 {
    key((message.call_id(), sequence(message), from_tag(message), to_tag(message)))
}

/// The keys of a received request (RFC 3261 17.2.3). Call-ID and CSeq count too, since some peers reuse a branch.
pub struct RequestKeys {
    pub method: Method,
    pub own: u64,
    /// That of the INVITE which this request would cancel or acknowledge.
    pub invite: u64,
}

impl RequestKeys {
    pub fn of(request: &Message) -> Result<Self, Fault> {
        let missing = |name| Fault::new(0, "RFC3261/8.1.1", format!("the request has no usable {name} header"));
        request.has_header("Via").then_some(()).ok_or_else(|| missing("Via"))?;
        let call_id = request.call_id().ok_or_else(|| missing("Call-ID"))?;
        let number = sequence(request).ok_or_else(|| missing("CSeq"))?;
        let common = via_parameter(request, "branch", |branch| key((branch, call_id, number)));
        let common = common.unwrap_or_else(|| key((call_id, number)));
        let method = request.method().ok_or_else(|| Fault::new(0, "RFC3261/7.1", "the request has no method"))?;
        let own = if method == Method::Invite { common } else { key((common, &method)) };
        Ok(Self { own, invite: common, method })
    }
}
