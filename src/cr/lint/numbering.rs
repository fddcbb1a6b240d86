//! Gaps and repeats in the numbers of steps and notes.

use std::collections::HashSet;

use super::{At, Lint, Rule, items_of};
use crate::cr::passage::Passage;
use crate::cr::steps::{ItemKind, Label, Series, readings};

pub(super) fn check(lint: &mut Lint<'_>) {
    for (index, passage) in lint.passages.iter().enumerate() {
        steps(lint, index, passage);
        notes(lint, index, passage);
    }
}

fn steps(lint: &mut Lint<'_>, index: usize, passage: &Passage) {
    let mut seen = HashSet::new();
    for (at, item) in items_of(index, passage) {
        let Some(label) = item.label() else { continue };
        let previous = item.previous.map(|previous| &passage.items[previous]);
        let is_repeat = !seen.insert((item.list, item.parent, item.path.as_str()));
        // An excerpt may start anywhere in a list.
        let is_cut =
            !passage.has_heading() && item.list == Some(0) && passage.lists[0].lead.is_none() && item.parent.is_none();
        if is_repeat && label.bracketed {
            lint.fail(at, Rule::StepNumber, "repeat", format!("step {} appears twice in its list", item.marker));
        } else if !(is_cut && previous.is_none()) {
            sequence(lint, at, Rule::StepNumber, previous.and_then(|previous| previous.label()), label);
        }
    }
}

fn notes(lint: &mut Lint<'_>, index: usize, passage: &Passage) {
    let notes: Vec<(At, &str)> = items_of(index, passage)
        .filter_map(
            |(at, item)| if let ItemKind::Note(number) = &item.kind { Some((at, number.as_str())) } else { None },
        )
        .collect();
    let (mut previous, mut seen) = (None, HashSet::new());
    for &(at, number) in &notes {
        // The notes of a table are numbered on their own.
        let before =
            passage.items[..at.item].iter().rev().take(30).find(|item| !matches!(item.kind, ItemKind::Note(_)));
        if before.is_some_and(|item| item.kind == ItemKind::Verbatim) && seen.contains(number) {
            continue;
        }
        if number.is_empty() && notes.len() > 1 {
            lint.warn(
                at,
                Rule::NoteNumber,
                "none",
                format!("this NOTE has no number, but the clause has {} notes", notes.len()),
            );
        }
        let Some(label) = readings(number, true).into_iter().find(|label| label.series == Series::Number) else {
            continue;
        };
        if !seen.insert(number) {
            lint.fail(at, Rule::NoteNumber, "repeat", format!("NOTE {number} appears twice in the clause"));
            continue;
        }
        if previous.is_some() || passage.has_heading() && notes[0].0 == at {
            sequence(lint, at, Rule::NoteNumber, previous.as_ref(), &label);
        }
        previous = Some(label);
    }
}

fn sequence(lint: &mut Lint<'_>, at: At, rule: Rule, previous: Option<&Label>, label: &Label) {
    let name = |text: &str| match rule {
        Rule::NoteNumber => format!("NOTE {text}"),
        _ if label.bracketed => format!("step {text})"),
        _ => format!("step {text}"),
    };
    let own = name(&label.text);
    let after =
        previous.map_or(format!("{own} comes first"), |previous| format!("{own} follows {}", name(&previous.text)));
    let expected = previous.map_or(1, |previous| previous.last + 1);
    let number = |ordinal| name(&label.series.spell(ordinal));
    let is_flow_substep = !label.bracketed
        && previous.is_some_and(|previous| label.ordinal >= previous.ordinal && label.text != previous.text);
    if label.ordinal == expected + 1 {
        lint.fail(at, rule, "gap", format!("{} is missing: {after}", number(expected)));
    } else if label.ordinal > expected {
        lint.fail(
            at,
            rule,
            "gap",
            format!("{} to {} are missing: {after}", number(expected), number(label.ordinal - 1)),
        );
    } else if previous.is_some_and(|previous| !label.follows(previous)) && !is_flow_substep {
        lint.fail(at, rule, "order", format!("{after}, which is out of order"));
    } else if let Some(missing) = skipped_insertion(previous, label).filter(|_| label.bracketed) {
        lint.warn(at, rule, "gap", format!("{} is missing: {after}", name(&missing)));
    }
}

/// The `3)` before a `3A)`, or the `3B)` between `3A)` and `3C)`.
fn skipped_insertion(previous: Option<&Label>, label: &Label) -> Option<String> {
    let base = label.series.spell(label.ordinal);
    let &[own] = label.suffix.as_bytes() else { return None };
    match previous.filter(|previous| previous.last == label.ordinal).map(|previous| previous.suffix.as_bytes()) {
        None => (own != b'0' && label.ordinal > 0).then_some(base),
        Some(&[before]) if own > before + 1 => Some(format!("{base}{}", char::from(before + 1))),
        Some(_) => None,
    }
}
