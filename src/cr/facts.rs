//! What a sentence says about the wire: strengths, statuses, warnings and names.

use std::collections::BTreeSet;

use regex::Match;

use super::known::NameKind;
use super::passage::Passage;
use super::pattern;
use super::steps::ItemKind;

const MOST_CLOSING_LINES: usize = 8;

pub struct WarningUse<'a> {
    pub code: u16,
    pub text: &'a str,
    /// The response that carries it.
    pub status: Option<u16>,
}

/// Each SIP status, with its offset.
pub fn statuses(text: &str) -> Vec<(usize, u16)> {
    pattern!(r"\b(?:SIP|send|send a|return a|with a) ([1-6][0-9][0-9])\b|\b([1-6][0-9][0-9]) \([A-Z]")
        .captures_iter(text)
        .filter_map(|found| found.get(1).or(found.get(2)))
        .filter_map(|status| Some((status.start(), status.as_str().parse().ok()?)))
        .collect()
}

pub fn warnings(text: &str) -> Vec<WarningUse<'_>> {
    if !pattern!(r"(?i)\bwarn?ing\b").is_match(text) {
        return Vec::new();
    }
    let statuses = statuses(text);
    let found = pattern!(r#"" ?([0-9]{3}) ([^"]{1,300})""#).captures_iter(text);
    found
        .filter_map(|found| {
            let before = statuses.partition_point(|(offset, _)| *offset < found.get_match().start());
            let status = statuses.get(before.saturating_sub(1)).map(|(_, status)| *status);
            Some(WarningUse { code: found[1].parse().ok()?, text: found.get(2)?.as_str().trim(), status })
        })
        .collect()
}

/// The names of one kind in `text`, spelt rightly or not.
pub fn names(kind: NameKind, text: &str) -> impl Iterator<Item = Match<'_>> {
    let pattern = match kind {
        NameKind::MimeType => pattern!(r"\b([Aa]p\w{6,10}/[\w.+-]*\w)"),
        NameKind::FeatureTag => pattern!(r"(?:^|[^\w.])(g[.-]3?[gp]{2,4}[\w.-]*\w)"),
        NameKind::Icsi => pattern!(r"\b(urn:[\w.:-]*\w)"),
        NameKind::Header => pattern!(r"\b([A-Z][A-Za-z]*(?:-[A-Za-z]+)*) header"),
        NameKind::Element => pattern!(r"<([A-Za-z][\w-]+)>"),
    };
    pattern.captures_iter(text).filter_map(|found| found.get(1))
}

/// The statuses and warning codes of a step, with those of the steps that enclose it and of their closing lines.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Answer {
    pub statuses: BTreeSet<u16>,
    pub warnings: BTreeSet<u16>,
}

impl Answer {
    pub fn of(passage: &Passage, index: usize) -> Self {
        let mut answer = Self::default();
        for text in governing_text(passage, index) {
            answer.statuses.extend(statuses(text).into_iter().map(|(_, status)| status));
            answer.warnings.extend(warnings(text).into_iter().map(|warning| warning.code));
        }
        answer
    }
}

/// All the text that is part of a step, innermost first.
pub fn governing_text(passage: &Passage, index: usize) -> Vec<&str> {
    let steps = std::iter::successors(Some(index), |&step| passage.items[step].parent);
    steps
        .flat_map(|step| {
            let closing = passage
                .subtree(step)
                .iter()
                .filter(move |item| item.parent == Some(step) && item.kind == ItemKind::Prose);
            [&passage.items[step]].into_iter().chain(closing.take(MOST_CLOSING_LINES)).map(|item| item.text.as_str())
        })
        .collect()
}

/// What differs on the wire between two wordings, such as `status 403 → 404`. Either may be empty.
pub fn wire_changes(old: &str, new: &str) -> Vec<String> {
    let mut changes = Vec::new();
    for ((noun, old), (_, new)) in by_kind(old).into_iter().zip(by_kind(new)) {
        let only = |own: &BTreeSet<String>, other| own.difference(other).cloned().collect::<Vec<_>>().join(", ");
        match (only(&old, &new), only(&new, &old)) {
            (gone, come) if gone.is_empty() && come.is_empty() => {}
            (gone, come) if gone.is_empty() => changes.push(format!("{noun} + {come}")),
            (gone, come) if come.is_empty() => changes.push(format!("{noun} - {gone}")),
            (gone, come) => changes.push(format!("{noun} {gone} → {come}")),
        }
    }
    // Nearly every step has a strength and names its request, so in a new or removed one these are no news.
    if old.is_empty() || new.is_empty() {
        changes.retain(|change| !change.starts_with("strength") && !change.starts_with("method"));
    }
    changes
}

fn by_kind(text: &str) -> Vec<(&'static str, BTreeSet<String>)> {
    // In order, since a step may hold several and only one of them change.
    let strengths: Vec<_> = pattern!(r"\b(?:(?:shall|should|may)(?: not)?|need not)\b")
        .find_iter(text)
        .map(|found| found.as_str())
        .collect();
    let values = pattern!(r#"(?:set to|value|value of|parameter|tag) ("[\w.+-]+")"#).captures_iter(text);
    let methods = pattern!(r"\bSIP ((?:re-)?[A-Z]{3,9}) request").captures_iter(text);
    let mut kinds = vec![
        ("strength", (!strengths.is_empty()).then(|| strengths.join(", ")).into_iter().collect()),
        ("status", statuses(text).into_iter().map(|(_, status)| status.to_string()).collect()),
        (
            "warning",
            warnings(text).into_iter().map(|warning| format!("\"{} {}\"", warning.code, warning.text)).collect(),
        ),
        ("method", methods.map(|found| found[1].to_owned()).collect()),
    ];
    kinds.extend(
        NameKind::ALL.map(|kind| (kind.noun(), names(kind, text).map(|name| name.as_str().to_owned()).collect())),
    );
    kinds.push(("value", values.map(|found| found[1].to_owned()).collect()));
    kinds
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_change_on_the_wire_is_called_out() {
        let old = r#"should send a SIP 403 (Forbidden) with warning "301 busy", a Subject header, <mood> set to "calm" and application/sdp"#;
        let new = r#"shall not send a SIP 404 (Not Found) with warning "302 away", a Reply-To header, <tone> set to "loud" and application/mikey"#;
        let expected = [
            "strength should → shall not",
            "status 403 → 404",
            r#"warning "301 busy" → "302 away""#,
            "header Subject → Reply-To",
            "MIME type application/sdp → application/mikey",
            "element mood → tone",
            r#"value "calm" → "loud""#,
        ];
        assert_eq!(wire_changes(old, new), expected);
        assert_eq!(wire_changes(old, &old.replace("send", "promptly send")), [""; 0]);
    }
}
