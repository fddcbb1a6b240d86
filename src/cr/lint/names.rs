//! Misspelt MIME types, elements, feature tags, ICSIs and headers, and the names of other services.

use std::collections::{HashMap, HashSet};

use super::{At, Lint, Rule};
use crate::cr::known::{Known, NameKind};
use crate::cr::steps::{ItemKind, has_modal};
use crate::cr::{facts, pattern};

const LONGEST_NAME: usize = 120;

pub(super) fn check(lint: &mut Lint<'_>) {
    let declaration = pattern!(r#"element name="([\w-]+)""#);
    let declared: HashSet<&str> = lint
        .items()
        .flat_map(|(_, item)| declaration.captures_iter(&item.text))
        .filter_map(|found| Some(found.get(1)?.as_str()))
        .collect();
    for kind in NameKind::ALL {
        let known: Vec<&str> = Known::get().names(kind).collect();
        let mut nearest_to = HashMap::new();
        for (at, item) in lint.items() {
            for found in facts::names(kind, &item.text)
                .filter(|found| found.len() <= LONGEST_NAME && !declared.contains(found.as_str()))
            {
                let name = found.as_str();
                if let Some(spaced) = split_by_space(&item.text[found.start()..], name, &known) {
                    lint.fail(
                        at,
                        Rule::StraySpace,
                        spaced,
                        format!("a stray space in the {} \"{spaced}\"", kind.noun()),
                    );
                } else if !known.contains(&name)
                    && let Some((right, edits)) = *nearest_to.entry(name).or_insert_with(|| nearest(kind, name, &known))
                {
                    misspelt(lint, at, kind, name, right, edits);
                }
            }
        }
    }
    for (at, item) in lint.items() {
        for found in pattern!(r"\bapplication(?:/ | /)[\w.+-]*\w|\bg(?:\. | \.)3gpp[\w.-]*\w|\burn: urn[\w.:-]*\w")
            .find_iter(&item.text)
        {
            if NameKind::ALL
                .iter()
                .any(|&kind| Known::get().names(kind).any(|name| name == found.as_str().replace(' ', "")))
            {
                lint.fail(at, Rule::StraySpace, found.as_str(), format!("a stray space in \"{}\"", found.as_str()));
            }
        }
    }
    other_services(lint);
}

/// The start of `text`, if it is a known name with a space put in after `name`.
fn split_by_space<'a>(text: &'a str, name: &str, known: &[&str]) -> Option<&'a str> {
    let rest = pattern!(r"^[.:+-]? [\w.:+-]*\w").find(&text[name.len()..])?;
    let spaced = &text[..name.len() + rest.end()];
    known.contains(&spaced.replace(' ', "").as_str()).then_some(spaced)
}

/// The known name that `name` is likely meant to be, and the number of edits between them.
fn nearest<'a>(kind: NameKind, name: &str, known: &[&'a str]) -> Option<(&'a str, usize)> {
    let lower = name.to_lowercase();
    let translated = lower.replace("mcptt", "mcdata").replace("mcvideo", "mcdata");
    let service = |name: &str| name.rsplit('.').next().map(str::to_owned);
    let close = |&right: &&'a str| {
        if translated == right.to_lowercase() || format!("{lower}+xml") == right {
            return Some((right, 0));
        }
        let allowed = match kind {
            // The last part names a service, and two edits turn one short name into another.
            NameKind::FeatureTag | NameKind::Icsi if service(&lower) != service(right) => 1,
            _ if right.len() < 7 => 0,
            _ if right.len() < 16 => 1,
            _ => 2,
        };
        let edits = (name.len().abs_diff(right.len()) <= allowed)
            .then(|| strsim::osa_distance(&lower, &right.to_lowercase()))?;
        (edits <= allowed).then_some((right, edits))
    };
    let found = known.iter().filter_map(close).min_by_key(|(_, edits)| *edits);
    // "application/resources-lists" has both a slip and no suffix.
    found.or_else(|| {
        let bare =
            known.iter().filter_map(|right| Some((*right, strsim::osa_distance(&lower, right.strip_suffix("+xml")?))));
        bare.filter(|(_, edits)| *edits <= 2).min_by_key(|(_, edits)| *edits)
    })
}

fn misspelt(lint: &mut Lint<'_>, at: At, kind: NameKind, name: &str, right: &str, edits: usize) {
    let noun = kind.noun();
    if right.strip_suffix("+xml") == Some(name) {
        lint.warn(at, Rule::MisspeltName, name, format!("the {noun} {name} lacks its \"+xml\""));
    } else if edits > 1 && kind == NameKind::Element {
        // Two edits may also make a new element.
        lint.warn(at, Rule::MisspeltName, name, format!("the {noun} \"{name}\" is unknown; is \"{right}\" meant?"));
    } else if !(kind == NameKind::Header && name.eq_ignore_ascii_case(right)) {
        lint.fail(at, Rule::MisspeltName, name, format!("the {noun} \"{name}\" is a misspelling of \"{right}\""));
    }
}

/// MCData procedures are copied from those of voice, and the name is left in.
fn other_services(lint: &mut Lint<'_>) {
    let is_procedure: Vec<bool> =
        lint.passages.iter().map(|passage| passage.items.iter().any(|item| has_modal(&item.text))).collect();
    for (at, item) in lint.items().filter(|(at, item)| is_procedure[at.passage] && item.kind != ItemKind::Verbatim) {
        // An entry of the References clause, or a sentence that cites the other service's specification, means it.
        if item.text.starts_with('[') || pattern!(r"\b2[2349]\.(379|380|281|581|179|280)\b").is_match(&item.text) {
            continue;
        }
        for found in pattern!(r"\b(MCPTT|MCVideo)\b( \w+)?").captures_iter(&item.text) {
            lint.fail(
                at,
                Rule::OtherService,
                &found[1],
                format!("\"{}\" in an MCData procedure; is MCData meant?", &found[0]),
            );
        }
    }
}
