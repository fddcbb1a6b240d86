//! The header fields that the stack itself reads and writes. Reading is lenient: judging is done elsewhere.

use std::borrow::Cow;
use std::hash::{BuildHasher, Hash, RandomState};
use std::net::SocketAddr;
use std::sync::LazyLock;

use super::Protocol;
use crate::wire::Fault;
use crate::wire::sip::{HeaderValue, Message, Method, NameAddr, Uri, split_list};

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
    let after_address = value.rsplit_once('>').map_or(value, |(_, rest)| rest);
    after_address.split(';').skip(1).find_map(|parameter| {
        let (found, value) = parameter.split_once('=').unwrap_or((parameter, ""));
        found.trim().eq_ignore_ascii_case(name).then(|| value.trim())
    })
}

fn tag(message: &Message, name: &str) -> Option<String> {
    let value = message.header(name)?;
    // Only a quoted string can hide a `>` or a `;`.
    if value.contains('"') {
        return HeaderValue::parse(&value).params.get("tag").map(str::to_owned);
    }
    parameter(&value, "tag").map(str::to_owned)
}

pub fn from_tag(message: &Message) -> Option<String> {
    tag(message, "From")
}

pub fn to_tag(message: &Message) -> Option<String> {
    tag(message, "To")
}

/// Gives From or To a tag, if the header is there and has none.
pub fn add_tag(message: &mut Message, name: &str, new_tag: &str) {
    if let Some(value) = tag(message, name).is_none().then(|| text(message, name)).flatten() {
        message.set_header(name, format_args!("{value};tag={new_tag}"));
    }
}

pub fn new_tag() -> String {
    hex::encode(rand::random::<[u8; 6]>())
}

pub fn new_branch() -> String {
    format!("z9hG4bK{:016x}", rand::random::<u64>())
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
    request.start_line().split_ascii_whitespace().next() == Some(method.as_str())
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
    if message.header("Content-Length").is_none() {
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

fn branch_key(message: &Message) -> Option<u64> {
    let vias = message.header("Via")?;
    let top = if vias.contains(',') { split_list(&vias).next()? } else { &vias };
    parameter(top, "branch").map(key)
}

/// What a request that we send shares with its responses. Of the method it takes only whether it is CANCEL.
pub fn client_key(message: &Message) -> u64 {
    let is_cancel = message.header("CSeq").is_some_and(|cseq| cseq.ends_with("CANCEL"));
    key((branch_key(message).unwrap_or_else(|| key((message.call_id(), sequence(message)))), is_cancel))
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
        request.header("Via").ok_or_else(|| missing("Via"))?;
        let call_id = request.call_id().ok_or_else(|| missing("Call-ID"))?;
        let number = sequence(request).ok_or_else(|| missing("CSeq"))?;
        let common = key((branch_key(request), call_id, number));
        let method = request.method().ok_or_else(|| Fault::new(0, "RFC3261/7.1", "the request has no method"))?;
        Ok(Self { own: key((common, &method)), invite: key((common, &Method::Invite)), method })
    }
}
