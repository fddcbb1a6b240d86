//! What a header's name says about it.

/// The full name behind a compact one. Any other name comes back as it is.
pub fn long_name(name: &str) -> &str {
    let &[letter] = name.as_bytes() else { return name };
    expand(letter).unwrap_or(name)
}

pub(super) const fn expand(letter: u8) -> Option<&'static str> {
    Some(match letter.to_ascii_lowercase() {
        b'a' => "Accept-Contact",
        b'b' => "Referred-By",
        b'c' => "Content-Type",
        b'd' => "Request-Disposition",
        b'e' => "Content-Encoding",
        b'f' => "From",
        b'i' => "Call-ID",
        b'j' => "Reject-Contact",
        b'k' => "Supported",
        b'l' => "Content-Length",
        b'm' => "Contact",
        b'o' => "Event",
        b'r' => "Refer-To",
        b's' => "Subject",
        b't' => "To",
        b'u' => "Allow-Events",
        b'v' => "Via",
        b'x' => "Session-Expires",
        b'y' => "Identity",
        _ => return None,
    })
}

pub fn same_name(one: &str, other: &str) -> bool {
    long_name(one).eq_ignore_ascii_case(long_name(other))
}

/// Headers that a message holds at most once.
pub(super) const SINGLE: [&str; 29] = [
    "Call-ID",
    "CSeq",
    "From",
    "To",
    "Max-Forwards",
    "Content-Length",
    "Content-Type",
    "Content-Disposition",
    "Content-ID",
    "Date",
    "Event",
    "Expires",
    "Min-Expires",
    "Min-SE",
    "MIME-Version",
    "Organization",
    "Priority",
    "Refer-Sub",
    "Refer-To",
    "Referred-By",
    "Reply-To",
    "Retry-After",
    "Server",
    "Session-Expires",
    "Subject",
    "Subscription-State",
    "Target-Dialog",
    "Timestamp",
    "User-Agent",
];

/// Headers that may repeat, but whose commas are part of one value (RFC 3261 7.3.1).
const ONE_VALUE_A_LINE: [&str; 4] = ["Authorization", "Proxy-Authorization", "WWW-Authenticate", "Proxy-Authenticate"];

/// Whether a comma in this header separates values.
pub fn is_list_header(name: &str) -> bool {
    let name = long_name(name);
    !SINGLE.iter().chain(&ONE_VALUE_A_LINE).any(|known| known.eq_ignore_ascii_case(name))
}
