//! The wrong values that a mutant puts in. Where it can, it takes one that is well formed, which is harder to notice.
//!
//! No host or port is ever changed, or the lab might be sent to a socket that belongs to someone else.

use std::ops::Range;

use super::mutant::Change;
use super::pieces::{Action, Piece, Place, STATUS};
use crate::testbed::{Cast, User};
use crate::wire::binary::IeKind;
use crate::wire::mime::MediaType;
use crate::wire::sip::Uri;

/// A word, and another that may stand in its place. The first that occurs in a value is replaced.
const ALTERNATIVES: [(&str, &str); 15] = [
    ("true", "false"),
    ("false", "true"),
    ("one-to-one-", "group-"),
    ("group-sds", "one-to-one-sds"),
    ("group-fd", "one-to-one-fd"),
    ("mcdata.sds", "mcdata.fd"),
    ("mcdata.fd", "mcdata.sds"),
    ("sendrecv", "inactive"),
    ("sendonly", "recvonly"),
    ("recvonly", "sendonly"),
    ("actpass", "holdconn"),
    ("passive", "actpass"),
    ("uac", "uas"),
    ("uas", "uac"),
    ("Normal", "Encrypted"),
];
const ADDRESS_PARAMETERS: [&str; 2] = ["Via;rport", "Via;received"];

/// What `change` does to the pieces of a message, when made to the one at `position`. Empty if it cannot be made.
pub fn actions(pieces: &[(Piece, Vec<u8>)], position: usize, change: Change, cast: &Cast) -> Vec<(Piece, Action)> {
    let (piece, value) = &pieces[position];
    let replacement = match change {
        Change::Remove if piece.place == Place::StartLine => None,
        Change::Remove => return vec![(piece.clone(), Action::Remove)],
        _ if ADDRESS_PARAMETERS.contains(&piece.name.as_str()) => None,
        Change::Alter => altered(piece, value, cast),
        Change::Cut => cut(piece, value),
        Change::Swap if piece.name == STATUS => other_status_of_its_class(value),
        Change::Swap => return swapped(&pieces[position], &pieces[position + 1..]),
        _ => None,
    };
    Vec::from_iter(replacement.filter(|new| new != value).map(|new| (piece.clone(), Action::Replace(new))))
}

/// A user who has nothing to do with a message that names `instead_of`.
pub fn other_user<'c>(cast: &'c Cast, instead_of: &str) -> Option<&'c User> {
    let users = ["outsider", "second-recipient"].into_iter().filter_map(|name| cast.user_named(name));
    users
        .into_iter()
        .find(|user| !instead_of.contains(user.id.as_str()) && !instead_of.contains(user.identity.as_str()))
}

fn altered(piece: &Piece, value: &[u8], cast: &Cast) -> Option<Vec<u8>> {
    if let Some(ie) = piece.ie() {
        return altered_ie(ie.kind(), value, cast);
    }
    if piece.place == Place::Part {
        // Any other part is altered piece by piece.
        let media_type = MediaType::of(&piece.name);
        let has_pieces =
            media_type.is_xml() || matches!(media_type, MediaType::Sdp | MediaType::Signalling | MediaType::Payload);
        return altered_octet(value, value.len() / 2).filter(|_| !has_pieces);
    }
    let text = str::from_utf8(value).ok()?;
    let altered = match piece.name.as_str() {
        STATUS => if text.starts_with('2') { "403" } else { "200" }.to_owned(),
        // The code that matters is MCData's, inside the quotes.
        "Warning" => text.split_once('"').and_then(|(start, rest)| Some(format!("{start}\"{}", next_number(rest)?)))?,
        _ => altered_text(text, cast)?,
    };
    Some(altered.into())
}

fn altered_ie(kind: IeKind, value: &[u8], cast: &Cast) -> Option<Vec<u8>> {
    let as_text = |octets: &[u8]| altered_text(str::from_utf8(octets).ok()?, cast).map(String::into_bytes);
    match kind {
        // About half a year.
        IeKind::Time => altered_octet(value, 1),
        IeKind::Enumeration(names) => names.iter().map(|(code, _)| vec![*code]).find(|other| other != value),
        IeKind::Typed(_) => {
            let (content_type, data) = value.split_at_checked(1)?;
            Some([content_type, &as_text(data).or_else(|| altered_octet(data, data.len() / 2))?].concat())
        }
        IeKind::Uri | IeKind::Text => as_text(value),
        IeKind::Uuid | IeKind::Number | IeKind::Octets => altered_octet(value, value.len().checked_sub(1)?),
    }
}

fn altered_octet(value: &[u8], position: usize) -> Option<Vec<u8>> {
    let mut altered = value.to_vec();
    *altered.get_mut(position)? = value.get(position)?.wrapping_add(1);
    Some(altered)
}

fn altered_text(text: &str, cast: &Cast) -> Option<String> {
    if let Some(altered) = other_member(text, cast) {
        return Some(altered);
    }
    match ALTERNATIVES.iter().find(|(word, _)| text.contains(word)) {
        Some((word, other)) => Some(text.replacen(word, other, 1)),
        None => next_number(text).or_else(|| misspelt(text)),
    }
}

/// The text with another group, alias or user in place of its SIP URI. One with an address keeps that.
fn other_member(text: &str, cast: &Cast) -> Option<String> {
    let start = text.find("sip:")?;
    let uri_text = text[start..].split(['>', ';']).next()?;
    let uri = Uri::parse(uri_text).ok()?;
    let other = if uri.ip().is_some() {
        format!("sip:nobody@{}", uri_text["sip:".len()..].rsplit('@').next()?)
    } else if cast.group(&uri).is_some() {
        cast.groups().iter().find(|group| group.id != uri)?.id.to_string()
    } else if cast.alias(&uri).is_some() {
        cast.aliases().iter().find(|alias| alias.id != uri)?.id.to_string()
    } else {
        other_user(cast, uri_text)?.id.to_string()
    };
    Some(text.replacen(uri_text, &other, 1))
}

/// The text with its leading number one higher, if that is a whole word.
fn next_number(text: &str) -> Option<String> {
    let (digits, rest) = text.split_at(text.find([' ', '-']).unwrap_or(text.len()));
    Some(format!("{}{rest}", digits.parse::<u64>().ok()?.checked_add(1)?))
}

/// The text with another last character in its longest word. A word of digits alone may be part of an address.
fn misspelt(text: &str) -> Option<String> {
    let has_letter = |word: &Range<usize>| text[word.clone()].contains(|it: char| it.is_ascii_alphabetic());
    let (mut words, mut start) = (Vec::new(), 0);
    for (offset, octet) in text.bytes().chain([b' ']).enumerate() {
        if !octet.is_ascii_alphanumeric() {
            words.extend((start < offset).then_some(start..offset));
            start = offset + 1;
        }
    }
    let last = words.into_iter().filter(has_letter).max_by_key(Range::len)?.end - 1;
    let other = if text[last..].starts_with(['a', 'A']) { 'b' } else { 'a' };
    Some(format!("{}{other}{}", &text[..last], &text[last + 1..]))
}

/// The first half, less any digits that it would end in: they may be the start of an address.
fn cut(piece: &Piece, value: &[u8]) -> Option<Vec<u8>> {
    let has_fixed_size = |kind| matches!(kind, IeKind::Time | IeKind::Uuid | IeKind::Number | IeKind::Enumeration(_));
    if piece.name == STATUS || piece.ie().is_some_and(|ie| has_fixed_size(ie.kind())) {
        return None;
    }
    let half = &value[..value.len() / 2];
    let last = half.iter().rposition(|octet| !octet.is_ascii_digit() && !b".:".contains(octet))?;
    Some(half[..=last].to_vec())
}

fn other_status_of_its_class(status: &[u8]) -> Option<Vec<u8>> {
    let other = match status {
        b"200" => "202",
        b"403" => "404",
        [b'1', ..] => "180",
        [b'2', ..] => "200",
        [b'3', ..] => "302",
        [b'4', ..] => "403",
        [b'5', ..] => "502",
        _ => "600",
    };
    Some(other.into())
}

/// What may change places with its like.
#[derive(PartialEq, Eq)]
enum Sort {
    Identity,
    Boolean,
    Uuid,
    Part,
}

fn sort_of((piece, value): &(Piece, Vec<u8>)) -> Option<(Place, bool, Sort)> {
    let text = String::from_utf8_lossy(value);
    let sort = match piece.ie().map(|ie| ie.kind()) {
        _ if piece.place == Place::Part => Sort::Part,
        Some(IeKind::Uuid) => Sort::Uuid,
        _ if text == "true" || text == "false" => Sort::Boolean,
        _ if Uri::parse(text.trim_matches(['<', '>'])).is_ok_and(|uri| uri.user().is_some() && uri.ip().is_none()) => {
            Sort::Identity
        }
        _ => return None,
    };
    Some((piece.place, piece.in_entry, sort))
}

/// A piece exchanges its value with the next of its sort that has another.
fn swapped(one: &(Piece, Vec<u8>), later: &[(Piece, Vec<u8>)]) -> Vec<(Piece, Action)> {
    let Some(sort) = sort_of(one) else { return Vec::new() };
    let Some(other) = later.iter().find(|other| other.1 != one.1 && sort_of(other).as_ref() == Some(&sort)) else {
        return Vec::new();
    };
    vec![(one.0.clone(), Action::Replace(other.1.clone())), (other.0.clone(), Action::Replace(one.1.clone()))]
}
