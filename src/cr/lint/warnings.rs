//! Warning codes: one text for each, and the text and status of the known table.

use std::collections::BTreeMap;

use super::{At, Lint, Rule};
use crate::cr::known::{Known, KnownWarning};
use crate::cr::passage::is_within;
use crate::cr::{diff, facts, pattern};
use crate::report::model::Piece;

/// The clause that holds the table of warning texts.
const TABLE_CLAUSE: &str = "4.9";

struct Use<'a> {
    at: At,
    text: &'a str,
    status: Option<u16>,
    /// It is a row of the table, which the procedures must follow.
    defines: bool,
}

pub(super) fn check(lint: &mut Lint<'_>) {
    let mut by_code = BTreeMap::<u16, Vec<Use<'_>>>::new();
    for (at, item) in lint.items() {
        let in_table = lint.passages[at.passage].clause.as_deref().is_none_or(|clause| is_within(clause, TABLE_CLAUSE));
        let row = pattern!(r"^([1-9][0-9]{2})\t([^\t]{1,300})").captures(&item.text).filter(|_| in_table);
        if let Some((code, text)) = row.and_then(|row| row[1].parse().ok().zip(row.get(2))) {
            by_code.entry(code).or_default().push(Use { at, text: text.as_str(), status: None, defines: true });
        }
        for found in facts::warnings(&item.text) {
            by_code.entry(found.code).or_default().push(Use {
                at,
                text: found.text,
                status: found.status,
                defines: false,
            });
        }
    }
    for (&code, uses) in &by_code {
        let known = Known::get().warnings.get(&code);
        let agreeing = |wanted: &dyn Fn(&Use<'_>) -> bool| {
            lint.prevailing(uses.iter().filter(|found| wanted(found)).map(|found| (found.at, found.text)))
        };
        let right = agreeing(&|found| found.defines)
            .or_else(|| agreeing(&|found| known.is_some_and(|known| same(&known.text, found.text))))
            .or_else(|| agreeing(&|_| true));
        let Some((source, right)) = right else { continue };
        let is_defined = uses.iter().any(|found| found.defines);
        for found in uses {
            if !same(found.text, right) {
                let message = format!(
                    "warning {code} has two texts: {}",
                    difference(found.text, right, &format!("in {}", lint.place(source)))
                );
                lint.fail(found.at, Rule::WarningText, found.text, message);
            } else if found.defines || !is_defined {
                against_table(lint, code, found, known);
            }
            status(lint, code, found, known);
        }
    }
}

fn against_table(lint: &mut Lint<'_>, code: u16, found: &Use<'_>, known: Option<&KnownWarning>) {
    if known.is_some_and(|known| same(&known.text, found.text)) {
        return;
    }
    let owner = Known::get().warnings.iter().find(|(_, other)| same(&other.text, found.text));
    let (is_certain, message) = match (known, owner) {
        (_, Some((other, known))) => {
            (known.confirmed, format!("\"{}\" is the text of warning {other}, not of {code}", found.text))
        }
        (Some(known), None) if strsim::sorensen_dice(&known.text, found.text) < 0.7 => (
            known.confirmed,
            format!("warning {code} is already in use, for \"{}\"; a new text needs a new code", known.text),
        ),
        // The specification's own table and procedures differ in small ways.
        (Some(known), None) => (
            false,
            format!(
                "the text of warning {code} differs: {}",
                difference(found.text, &known.text, "in the known table")
            ),
        ),
        (None, None) => return,
    };
    let report = if is_certain { Lint::fail } else { Lint::warn };
    report(lint, found.at, Rule::WarningText, found.text, message);
}

fn status(lint: &mut Lint<'_>, code: u16, found: &Use<'_>, known: Option<&KnownWarning>) {
    let Some((status, known)) = found.status.zip(known) else { return };
    if !known.statuses.is_empty() && !known.statuses.contains(&status) {
        let usual = known.statuses.iter().map(u16::to_string).collect::<Vec<_>>().join(" or ");
        let message = format!("warning {code} is sent with status {status} here, but with {usual} in the known table");
        let report = if known.confirmed { Lint::fail } else { Lint::warn };
        report(lint, found.at, Rule::WarningStatus, &format!("{code} {status}"), message);
    }
}

/// Letter case and punctuation aside.
fn same(left: &str, right: &str) -> bool {
    let letters = |text: &str| text.to_lowercase().replace(|character: char| !character.is_alphanumeric(), "");
    letters(left) == letters(right)
}

/// Both wordings of the stretch that differs, with a word of context on each side.
fn difference(own: &str, other: &str, source: &str) -> String {
    let pieces = diff::words(own, other);
    let kept = |piece: Option<&Piece>| if let Some(Piece::Kept(text)) = piece { text.clone() } else { String::new() };
    let (head, tail) = (kept(pieces.first()), kept(pieces.last().filter(|_| pieces.len() > 1)));
    let from = head.trim_end().rfind(' ').map_or(0, |space| space + 1);
    let cut = tail.trim_start().find(' ').map_or(0, |space| tail.trim_start().len() - space);
    format!("\"{}\" here, \"{}\" {source}", &own[from..own.len() - cut], &other[from..other.len() - cut])
}
