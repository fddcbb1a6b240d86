//! Slips within one paragraph: quotes, brackets, stray spaces, repeated words, placeholders and reason phrases.

use std::collections::HashSet;

use super::{At, Lint, Rule};
use crate::cr::pattern;
use crate::cr::steps::ItemKind;

/// RFC 3261 section 21 and RFC 3265, for the responses that procedures use.
const REASON_PHRASES: [(&str, &str); 19] = [
    ("100", "Trying"),
    ("180", "Ringing"),
    ("183", "Session Progress"),
    ("200", "OK"),
    ("202", "Accepted"),
    ("300", "Multiple Choices"),
    ("302", "Moved Temporarily"),
    ("400", "Bad Request"),
    ("401", "Unauthorized"),
    ("403", "Forbidden"),
    ("404", "Not Found"),
    ("415", "Unsupported Media Type"),
    ("480", "Temporarily Unavailable"),
    ("486", "Busy Here"),
    ("488", "Not Acceptable Here"),
    ("500", "Server Internal Error"),
    ("503", "Service Unavailable"),
    ("603", "Decline"),
    ("606", "Not Acceptable"),
];

pub(super) fn check(lint: &mut Lint<'_>) {
    let own_clauses: HashSet<&str> = lint.passages.iter().filter_map(|passage| passage.clause.as_deref()).collect();
    for (at, item) in lint.items() {
        let text = item.text.as_str();
        placeholders(lint, at, &format!("{} {text}", item.marker), &own_clauses);
        reason_phrases(lint, at, text);
        spaced_elements(lint, at, text);
        let is_markup = text.starts_with('<') && !text.ends_with(['.', ';']);
        if item.kind != ItemKind::Verbatim && !is_markup {
            quotes(lint, at, text);
            repeated_words(lint, at, text);
        }
    }
}

fn quotes(lint: &mut Lint<'_>, at: At, text: &str) {
    let excerpt = |offset: usize| {
        &text[text.floor_char_boundary(offset.saturating_sub(20))..text.floor_char_boundary(offset + 20)]
    };
    let marks: Vec<usize> = text.match_indices('"').map(|(offset, _)| offset).collect();
    if let Some(&last) = marks.last().filter(|_| marks.len() % 2 == 1) {
        // A mark opens after a space and closes before one; the first that does not take its turn is at fault.
        let opens = |offset: usize| text[..offset].chars().next_back().is_none_or(|before| " \t(=".contains(before));
        let misfit = marks.iter().enumerate().find(|&(order, &offset)| opens(offset) != (order % 2 == 0));
        let offset = misfit.map_or(last, |(order, _)| marks[order - order % 2]);
        lint.fail(
            at,
            Rule::Unbalanced,
            "\"",
            format!("a quotation mark has no partner, near: {}", excerpt(offset).trim()),
        );
    } else {
        let padded = |value: &&str| value.trim().len() > 1 && value.trim() != *value;
        for value in text.split('"').skip(1).step_by(2).filter(padded) {
            lint.fail(
                at,
                Rule::StraySpace,
                value,
                format!("a stray space inside the quotes of \"{}\"", shortened(value)),
            );
        }
    }
    if text.matches('[').count() != text.matches(']').count() {
        lint.warn(at, Rule::Unbalanced, "[", "a square bracket has no partner".into());
    }
}

fn shortened(value: &str) -> String {
    if value.len() <= 70 {
        return value.to_owned();
    }
    format!("{}…{}", &value[..value.floor_char_boundary(30)], &value[value.floor_char_boundary(value.len() - 30)..])
}

fn spaced_elements(lint: &mut Lint<'_>, at: At, text: &str) {
    for found in pattern!(r"< [A-Za-z][\w-]* ?>|<[A-Za-z][\w-]*(?: |- [\w-]+| -[\w-]+)>").find_iter(text) {
        lint.fail(
            at,
            Rule::StraySpace,
            found.as_str(),
            format!("a stray space in the element name {}", found.as_str()),
        );
    }
}

fn repeated_words(lint: &mut Lint<'_>, at: At, text: &str) {
    let words: Vec<&str> = text.split(' ').collect();
    let is_plain = |word: &&str| {
        word.len() > 1 && word.bytes().all(|octet| octet.is_ascii_lowercase()) && !["that", "had"].contains(word)
    };
    for run in [2, 4].into_iter().flat_map(|length| words.windows(length)) {
        let (first, second) = run.split_at(run.len() / 2);
        if first == second && first.iter().all(is_plain) {
            lint.warn(at, Rule::RepeatedWord, first[0], format!("\"{}\" is written twice", first.join(" ")));
        }
    }
}

fn placeholders(lint: &mut Lint<'_>, at: At, text: &str, own_clauses: &HashSet<&str>) {
    let placeholder = pattern!(
        r#"(?x)
        \b(?:[0-9]+|[A-Z])(?:\.[0-9]+[A-Za-z]?)*\.(?i:[xyz]{1,3})[0-9]?\b(?:\.(?:[0-9]+|(?i:[xyz]{1,2}))\b)*
        | \[(?i:[xyz]{1,3}[0-9]?|\?+)\]
        | \bRFC\ (?i:x{3,4})\b
        | \bNOTE\ (?i:[xyz]{1,2})[0-9]?\b
        | \bstep\ [XYZ]\b
        | \b(?:TBD|TBA)\b
        | (?:warning\ text\ set\ to\ ")(?<code>(?i:[0-9]{0,2}[xyz]{1,3}[0-9]?|nnn|abc))\b"#
    );
    for found in placeholder.captures_iter(text) {
        let found = found.name("code").unwrap_or(found.get_match()).as_str();
        if own_clauses.contains(found) {
            // Authors do leave the number of a new clause for the editor to fill in.
            lint.warn(at, Rule::Placeholder, found, format!("the new clause {found} still needs its number"));
        } else if !pattern!(r"^[A-Z]\.[A-Z]$").is_match(found) || text.contains(&format!("clause {found}")) {
            lint.fail(at, Rule::Placeholder, found, format!("the placeholder {found} is left in the text"));
        }
    }
}

fn reason_phrases(lint: &mut Lint<'_>, at: At, text: &str) {
    for found in pattern!(r"\bSIP ([0-9]{3}) \(([A-Za-z -]{2,40})\)").captures_iter(text) {
        let (status, phrase) = (&found[1], &found[2]);
        if let Some((_, right)) =
            REASON_PHRASES.iter().find(|(own, right)| *own == status && !right.eq_ignore_ascii_case(phrase))
        {
            let owner = REASON_PHRASES.iter().find(|(_, other)| other.eq_ignore_ascii_case(phrase));
            let owner = owner.map(|(other, _)| format!("; \"{phrase}\" is {other}")).unwrap_or_default();
            lint.warn(
                at,
                Rule::ReasonPhrase,
                &found[0],
                format!("SIP {status} is \"{right}\", not \"{phrase}\"{owner}"),
            );
        }
    }
}
