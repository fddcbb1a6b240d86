//! When a header value is the expected one (RFC 3261 7.3.1).

use super::value::{Value, decimal};
use crate::wire::sip::{
    CSeq, HeaderValue, ICSI_REF, NameAddr, Param, Params, Scheme, icsi_refs, same_name, split_list,
};

const ADDRESSES: &str = "From To Contact Route Record-Route Reply-To Refer-To Referred-By Path Service-Route \
    P-Asserted-Identity P-Preferred-Identity P-Associated-URI P-Called-Party-ID P-Served-User History-Info";
/// These have no parameters of their own, so a semicolon in a bare URI is the URI's.
const IDENTITIES: &str = "P-Asserted-Identity P-Preferred-Identity";
const FREE_TEXT: &str = "Subject Organization Server User-Agent";
const CASE_SENSITIVE: &str = "Call-ID In-Reply-To Replaces Target-Dialog Content-ID Allow Event SIP-ETag SIP-If-Match";
/// A scheme, then parameters with commas between them.
const AUTHENTICATION: &str = "Authorization Proxy-Authorization WWW-Authenticate Proxy-Authenticate";
const NUMERIC_PARAMETERS: [&str; 6] = ["cause", "duration", "expires", "retry-after", "rport", "ttl"];

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|known| same_name(known, name))
}

pub(super) fn is_address_header(name: &str) -> bool {
    is_among(name, ADDRESSES)
}

/// One value of the header `name`, cut into its main value and its parameters.
pub(super) fn split_value(name: &str, text: &str) -> HeaderValue {
    if is_among(name, FREE_TEXT) {
        HeaderValue { main: text.to_owned(), params: Params::default() }
    } else if is_among(name, AUTHENTICATION) && !text.starts_with(';') {
        let (scheme, params) = text.split_once([' ', '\t']).unwrap_or((text, ""));
        HeaderValue {
            main: scheme.to_owned(),
            params: Params::parse(&split_list(params).collect::<Vec<_>>().join(";")),
        }
    } else if is_among(name, IDENTITIES) && !text.contains('<') && !text.starts_with(';') {
        HeaderValue::parse(&format!("<{text}>"))
    } else {
        HeaderValue::parse(text)
    }
}

/// The reverse of [`split_value`].
pub(super) fn join_value(name: &str, value: &HeaderValue) -> String {
    if !is_among(name, AUTHENTICATION) {
        return value.to_string();
    }
    let params: Vec<_> = value.params.iter().map(|param| param.to_string().split_off(1)).collect();
    format!("{} {}", value.main, params.join(", "))
}

/// The main values are equal, unless `expected` has none, and each parameter that it names is there and equal.
pub(super) fn header_matches(name: &str, received: &str, expected: &str) -> bool {
    let names_parameters_only = expected.starts_with(';');
    let (received, expected) = (split_value(name, received), split_value(name, expected));
    let only_parameters = names_parameters_only && expected.params.iter().next().is_some();
    (only_parameters || main_equals(name, &received.main, &expected.main))
        && expected.params.iter().all(|wanted| has_parameter(&received.params, wanted))
}

fn main_equals(name: &str, received: &str, expected: &str) -> bool {
    if let (Ok(received), Ok(expected)) = (NameAddr::parse(received), NameAddr::parse(expected))
        && (is_address_header(name) || received.uri.scheme() != Scheme::Other)
        && !is_among(name, FREE_TEXT)
    {
        return received.uri.equivalent(&expected.uri);
    }
    if is_among(name, FREE_TEXT) || is_among(name, CASE_SENSITIVE) {
        return received.split_ascii_whitespace().eq(expected.split_ascii_whitespace());
    }
    if same_name(name, "CSeq") {
        return CSeq::parse(received).is_ok_and(|received| CSeq::parse(expected) == Ok(received));
    }
    decimal(received).is_some_and(|number| decimal(expected) == Some(number))
        || canonical(received) == canonical(expected)
}

/// Outside quotes: lower case, and no white space that the grammar leaves free.
fn canonical(main: &str) -> String {
    let (outside, quoted) = main.split_at(main.find('"').unwrap_or(main.len()));
    let mut plain = outside.to_ascii_lowercase().split_ascii_whitespace().collect::<Vec<_>>().join(" ");
    for (spaced, tight) in [(" /", "/"), ("/ ", "/"), (" :", ":"), (": ", ":")] {
        plain = plain.replace(spaced, tight);
    }
    plain + quoted
}

fn has_parameter(params: &Params, wanted: Param<'_>) -> bool {
    let received = parameter_values(params, wanted.name);
    let equals = |value: &Value, expected: &str| parameter_equals(wanted.name, value, expected);
    if wanted.name.eq_ignore_ascii_case(ICSI_REF) {
        let icsis = icsi_refs(&Params::parse(&wanted.to_string()));
        return !icsis.is_empty() && icsis.iter().all(|icsi| received.iter().any(|value| equals(value, icsi)));
    }
    !received.is_empty() && received.iter().all(|value| equals(value, &wanted.text()))
}

/// Each value of a parameter: text if it is quoted, else a token. A flag is empty, and each ICSI is a value.
pub(super) fn parameter_values(params: &Params, name: &str) -> Vec<Value> {
    if name.eq_ignore_ascii_case(ICSI_REF) && params.find(name).is_some_and(|list| is_quoted(&list)) {
        return icsi_refs(params).into_iter().map(Value::Token).collect();
    }
    let named = params.iter().filter(|param| param.name.eq_ignore_ascii_case(name));
    named.map(|param| if is_quoted(&param) { Value::Text } else { Value::Token }(param.text().into())).collect()
}

fn is_quoted(param: &Param<'_>) -> bool {
    param.value.is_some_and(|value| value.starts_with('"'))
}

pub(super) fn parameter_equals(name: &str, received: &Value, expected: &str) -> bool {
    let text = received.text();
    if name.eq_ignore_ascii_case(ICSI_REF) {
        return text.eq_ignore_ascii_case(&percent_encoding::percent_decode_str(expected).decode_utf8_lossy());
    }
    // A feature tag without a value is true, and its values ignore case unless they are <strings> (RFC 3840 9).
    if (name.starts_with('+') || name.eq_ignore_ascii_case("isfocus")) && !text.starts_with('<') {
        let [received, expected] = [&*text, expected].map(|value| if value.is_empty() { "TRUE" } else { value });
        return received.eq_ignore_ascii_case(expected);
    }
    match (received, decimal(&text)) {
        (_, Some(number)) if NUMERIC_PARAMETERS.iter().any(|known| known.eq_ignore_ascii_case(name)) => {
            decimal(expected) == Some(number)
        }
        (Value::Token(_), _) => text.eq_ignore_ascii_case(expected),
        _ => text == expected,
    }
}
