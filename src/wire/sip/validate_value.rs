//! The grammar of the headers that are known by name.

use super::address::Pieces;
use super::params::split_params;
use super::syntax::{
    Class, SyntaxError, cite, cut, decimal, host_address, is_digits, is_quoted, is_strict_host, is_token, refuse,
    split_outside, trim,
};
use super::{CSeq, Param, Params, Uri, Warning, is_list_header, via};

type Checked = Result<(), SyntaxError>;

pub(super) struct Rule {
    pub name: &'static str,
    pub source: &'static str,
    check: fn(&str) -> Checked,
}

const fn rule(name: &'static str, source: &'static str, check: fn(&str) -> Checked) -> Rule {
    Rule { name, source, check }
}

const RULES: &[Rule] = &[
    rule("Via", "RFC3261/20.42", via),
    rule("From", "RFC3261/20.20", address),
    rule("To", "RFC3261/20.39", address),
    rule("Contact", "RFC3261/20.10", contact),
    rule("Route", "RFC3261/20.34", route),
    rule("Record-Route", "RFC3261/20.30", route),
    rule("Call-ID", "RFC3261/20.8", call_id),
    rule("CSeq", "RFC3261/20.16", cseq),
    rule("Max-Forwards", "RFC3261/20.22", |value| number(value, u8::MAX.into())),
    rule("Content-Length", "RFC3261/20.14", unsigned),
    rule("Content-Type", "RFC3261/20.15", media_type),
    rule("Content-Disposition", "RFC3261/20.11", token_with_params),
    rule("Expires", "RFC3261/20.19", unsigned),
    rule("Min-Expires", "RFC3261/20.23", unsigned),
    rule("Retry-After", "RFC3261/20.33", |value| unsigned(value.split([' ', '\t', '(', ';']).next().unwrap_or(value))),
    rule("Date", "RFC3261/20.17", date),
    rule("Warning", "RFC3261/20.43", |value| Warning::parse(value).map(drop)),
    rule("Allow", "RFC3261/20.5", token),
    rule("Require", "RFC3261/20.32", token),
    rule("Supported", "RFC3261/20.37", token),
    rule("P-Asserted-Identity", "RFC3325/9.1", identity),
    rule("P-Preferred-Identity", "RFC3325/9.2", identity),
    rule("Refer-To", "RFC3515/2.1", address),
    rule("Referred-By", "RFC3892/3", address),
    rule("Reason", "RFC3326/2", token_with_params),
    rule("Event", "RFC6665/8.4", token_with_params),
    rule("Accept-Contact", "RFC3841/10", caller_preference),
    rule("Reject-Contact", "RFC3841/10", caller_preference),
    rule("Session-Expires", "RFC4028/4", seconds_with_params),
    rule("Min-SE", "RFC4028/5", seconds_with_params),
    rule("Resource-Priority", "RFC4412/3.1", resource_priority),
];

const MAY_BE_EMPTY: [&str; 2] = ["Allow", "Supported"];

pub(super) fn rule_for(name: &str) -> Option<&'static Rule> {
    RULES.iter().find(|rule| rule.name.eq_ignore_ascii_case(name))
}

/// Checks the value of one header line.
pub(super) fn check_value(rule: &Rule, value: &str) -> Checked {
    if value.is_empty() {
        return require(MAY_BE_EMPTY.contains(&rule.name), || "the value is empty".into());
    }
    if cut(value, b',').is_none() || !is_list_header(rule.name) {
        return (rule.check)(value);
    }
    split_outside(value, b',').try_for_each(|value| {
        require(!value.is_empty(), || "a comma has no value next to it".into())?;
        (rule.check)(value)
    })
}

fn require(holds: bool, cause: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { refuse(cause()) }
}

fn number(value: &str, most: u32) -> Checked {
    let fits = decimal(value).is_some_and(|number: u32| number <= most);
    require(fits, || format!("{} is not a number from 0 to {most}", cite(value)))
}

fn unsigned(value: &str) -> Checked {
    number(value, u32::MAX)
}

fn token(value: &str) -> Checked {
    require(is_token(value), || format!("{} is not a token", cite(value)))
}

/// `text` is empty, or begins with a semicolon.
fn params(text: &str) -> Checked {
    split_outside(text, b';').skip(1).map(Param::parse).try_for_each(|Param { name, value }| {
        require(!name.is_empty(), || "a semicolon has no parameter after it".into())?;
        require(is_token(name), || format!("the parameter name {} is not a token", cite(name)))?;
        let legal = value.is_none_or(|value| is_token(value) || is_quoted(value) || host_address(value).is_some());
        require(legal, || format!("the value of the parameter {} is neither a token nor a quoted string", cite(name)))
    })
}

fn with_params(value: &str, check_main: impl FnOnce(&str) -> Checked) -> Checked {
    let (main, rest) = split_params(value);
    check_main(main).and_then(|()| params(rest))
}

fn token_with_params(value: &str) -> Checked {
    with_params(value, token)
}

fn seconds_with_params(value: &str) -> Checked {
    with_params(value, unsigned)
}

fn caller_preference(value: &str) -> Checked {
    with_params(value, |main| require(main == "*", || format!("the value begins with {}, not `*`", cite(main))))
}

fn media_type(value: &str) -> Checked {
    with_params(value, |main| {
        let legal = main.split_once('/').is_some_and(|(kind, subtype)| is_token(trim(kind)) && is_token(trim(subtype)));
        require(legal, || format!("{} is not `type/subtype`", cite(main)))
    })
}

fn resource_priority(value: &str) -> Checked {
    let legal = value.split('.').count() == 2 && value.split('.').all(is_token);
    require(legal, || format!("{} is not `namespace.priority`", cite(value)))
}

fn via(value: &str) -> Checked {
    let via = via::Pieces::of(value)?;
    require(is_strict_host(via.host), || format!("{} is neither a domain name nor an IP address", cite(via.host)))?;
    params(via.params)
}

fn address(value: &str) -> Checked {
    let pieces = Pieces::of(value)?;
    let name = pieces.display_name;
    require(is_quoted(name) || name.split_ascii_whitespace().all(is_token), || {
        format!("the display name {} must be in quotes", cite(name))
    })?;
    require(trim(pieces.uri) == pieces.uri, || "there is white space inside the angle brackets".into())?;
    require(pieces.bracketed || !pieces.uri.contains([',', '?']), || {
        "a URI that holds `?` or `,` must be in angle brackets".into()
    })?;
    Uri::parse(pieces.uri)?.check()?;
    params(pieces.params)
}

/// These headers have no parameters of their own, so all of a bare value is the URI.
fn identity(value: &str) -> Checked {
    if value.contains('<') { address(value) } else { Uri::parse(value)?.check() }
}

fn route(value: &str) -> Checked {
    require(Pieces::of(value)?.bracketed, || "the URI must be in angle brackets".into())?;
    address(value)
}

fn contact(value: &str) -> Checked {
    if value == "*" {
        return Ok(());
    }
    address(value)?;
    let params = Params::parse(split_params(value).1);
    if let Some(expires) = params.get("expires") {
        unsigned(expires).or_else(|cause| refuse(format!("the expires parameter {cause}")))?;
    }
    params.get("q").map_or(Ok(()), |q| require(is_q_value(q), || format!("q is {}, not from 0 to 1", cite(q))))
}

fn is_q_value(text: &str) -> bool {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let highest_digit = if whole == "0" { b'9' } else { b'0' };
    matches!(whole, "0" | "1")
        && fraction.len() <= 3
        && fraction.bytes().all(|digit| (b'0'..=highest_digit).contains(&digit))
}

fn call_id(value: &str) -> Checked {
    static WORD: Class = Class::alphanumeric_and(b"-.!%*_+`'~()<>:\\\"/[]?{}");
    let is_word = |word: &str| !word.is_empty() && WORD.has_all(word);
    let legal = cut(value, b'@').map_or_else(|| is_word(value), |(local, host)| is_word(local) && is_word(host));
    require(legal, || format!("{} is not `word` or `word@word`", cite(value)))
}

fn cseq(value: &str) -> Checked {
    CSeq::parse(value).map(drop)
}

fn date(value: &str) -> Checked {
    let is_one_of = |word: &str, names: &str| names.split(' ').any(|name| name.eq_ignore_ascii_case(word));
    let up_to = |text: &str, most: u8| text.len() == 2 && decimal(text).is_some_and(|number: u8| number <= most);
    let is_time = |time: &str| matches!(time.split(':').collect::<Vec<_>>()[..], [h, m, s] if up_to(h, 23) && up_to(m, 59) && up_to(s, 60));
    match value.split(' ').collect::<Vec<_>>()[..] {
        [weekday, day, month, year, time, zone]
            if is_one_of(weekday, "Mon, Tue, Wed, Thu, Fri, Sat, Sun,")
                && up_to(day, 31)
                && is_one_of(month, "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec")
                && year.len() == 4
                && is_digits(year)
                && is_time(time) =>
        {
            require(is_one_of(zone, "GMT"), || format!("the time zone is {}, not GMT", cite(zone)))
        }
        _ => refuse(format!("{} is not a date like `Sat, 13 Nov 2010 23:29:00 GMT`", cite(value))),
    }
}
