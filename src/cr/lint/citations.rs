//! Citations of documents by reference number, and of clauses.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{At, Lint, Rule};
use crate::cr::known::Known;
use crate::cr::pattern;

struct Citation {
    at: At,
    /// Such as `RFC 3261` or `TS 24.229`.
    document: String,
    number: String,
    /// It is an entry of the References clause.
    defines: bool,
}

pub(super) fn check(lint: &mut Lint<'_>) {
    documents(lint);
    clauses(lint);
}

fn citations(lint: &Lint<'_>) -> Vec<Citation> {
    let cited =
        pattern!(r"\b(?<series>RFC|T[SR]) ?(?<name>\d\d\.\d{3}(?:-\d+)?|\d{3,5}) ?\[(?<number>\d{1,4}[A-Za-z]?)\]");
    let entry = pattern!(
        r"^\[(?<number>\d{1,4}[A-Za-z]?)\]\s+(?:3GPP |IETF )?(?<series>RFC|T[SR]) ?(?<name>\d\d\.\d{3}(?:-\d+)?|\d{3,5})"
    );
    let mut citations = Vec::new();
    for (at, item) in lint.items() {
        for (found, defines) in entry
            .captures(&item.text)
            .map(|found| (found, true))
            .into_iter()
            .chain(cited.captures_iter(&item.text).map(|found| (found, false)))
        {
            let document = format!("{} {}", &found["series"], &found["name"]);
            citations.push(Citation { at, document, number: found["number"].to_owned(), defines });
        }
    }
    citations
}

/// The References clause is believed first, then the known list, then the rest of the text.
fn documents(lint: &mut Lint<'_>) {
    let citations = citations(lint);
    let known = Known::get().references.iter().filter(|_| lint.specification.is_signalling());
    let mut document_of = BTreeMap::<&str, (&str, Option<At>)>::new();
    let mut number_of = BTreeMap::<&str, (&str, Option<At>)>::new();
    let defined = citations.iter().filter(|citation| citation.defines);
    let (old, new): (Vec<_>, Vec<_>) = defined.partition(|citation| lint.untouched.contains(&citation.at));
    let settled = (old.iter().map(|citation| (&citation.number, &citation.document, Some(citation.at))))
        .chain(known.map(|(number, document)| (number, document, None)).filter(|_| old.is_empty() && new.len() < 5))
        .chain(new.iter().map(|citation| (&citation.number, &citation.document, Some(citation.at))));
    let mut votes = HashMap::<(&String, &String), (usize, usize, At)>::new();
    for citation in &citations {
        let (untouched, all, _) = votes.entry((&citation.number, &citation.document)).or_insert((0, 0, citation.at));
        *untouched += usize::from(lint.untouched.contains(&citation.at));
        *all += 1;
    }
    let mut by_use: Vec<_> = votes.iter().collect();
    by_use.sort_by_key(|&(pair, &(untouched, all, first))| (std::cmp::Reverse((untouched, all)), first, pair));
    for (number, document, at) in
        settled.chain(by_use.iter().map(|&(&(number, document), &(.., first))| (number, document, Some(first))))
    {
        if !document_of.contains_key(number.as_str()) && !number_of.contains_key(document.as_str()) {
            let at = at.or_else(|| votes.get(&(number, document)).map(|(.., first)| *first));
            document_of.insert(number, (document, at));
            number_of.insert(document, (number, at));
        }
    }

    for Citation { at, document, number, .. } in &citations {
        let (message, other) = match (number_of.get(document.as_str()), document_of.get(number.as_str())) {
            (Some((usual, other)), _) if usual != number => {
                (format!("{document} is [{number}] here, but [{usual}]"), other)
            }
            (_, Some((usual, other))) if usual != document => {
                (format!("[{number}] is {document} here, but {usual}"), other)
            }
            _ => continue,
        };
        let subject = format!("{document} [{number}]");
        match other {
            Some(other) => {
                lint.fail(*at, Rule::DocumentReference, &subject, format!("{message} in {}", lint.place(*other)))
            }
            None => {
                lint.warn(*at, Rule::DocumentReference, &subject, format!("{message} in the known list of references"))
            }
        }
    }
}

/// A clause with no known neighbour, which one swap of parts or one lost dot turns into a clause in use, is a slip.
fn clauses(lint: &mut Lint<'_>) {
    let citation = pattern!(
        r"(\],? )?(?:[Ss]ub)?[Cc]lauses? ([0-9]{1,3}(?:\.{1,2}[0-9]{1,3}[A-Za-z]?){1,11})\b( (?:of|in) (?:3GPP|T[SR]|IETF|RFC))?"
    );
    let mut cited: Vec<(At, &str)> = Vec::new();
    for (at, item) in lint.items() {
        let own = citation.captures_iter(&item.text).filter(|found| found.get(1).is_none() && found.get(3).is_none());
        cited.extend(own.filter_map(|found| Some((at, found.get(2)?.as_str()))));
    }
    let headings = lint.passages.iter().filter_map(|passage| passage.clause.as_deref());
    let known = Known::get().clauses.iter().map(String::as_str).filter(|_| lint.specification.is_signalling());
    let certain: BTreeSet<&str> = headings.chain(known).collect();
    let in_use: BTreeSet<&str> = certain.iter().copied().chain(cited.iter().map(|(_, clause)| *clause)).collect();
    let has_neighbour = |clause: &str| {
        let parent = clause.rsplit_once('.').map_or(clause, |(parent, _)| parent);
        let family = in_use.range(parent..).take_while(|other| other.starts_with(parent));
        certain.contains(clause)
            || family.filter(|other| crate::cr::passage::is_within(other, parent)).any(|other| *other != clause)
    };
    let by_digits: HashMap<String, &str> =
        in_use.iter().filter(|clause| has_neighbour(clause)).map(|clause| (clause.replace('.', ""), *clause)).collect();

    for &(at, clause) in &cited {
        if clause.contains("..") {
            lint.fail(at, Rule::ClauseNumber, clause, format!("clause {clause} has a doubled dot"));
            continue;
        }
        let parts: Vec<&str> = clause.split('.').collect();
        let swapped = (1..parts.len()).filter(|_| parts.len() >= 4).map(|index| {
            let mut parts = parts.clone();
            parts.swap(index - 1, index);
            parts.join(".")
        });
        let has_large_part = parts.iter().skip(1).any(|part| part.parse::<u32>().is_ok_and(|number| number > 30));
        let undotted = by_digits
            .get(&parts.concat())
            .filter(|&&other| has_large_part && other != clause)
            .map(|other| (*other).to_owned());
        let meant = swapped
            .filter(|other| !has_neighbour(clause) && in_use.contains(other.as_str()) && has_neighbour(other))
            .chain(undotted)
            .next();
        if let Some(meant) = meant.filter(|_| !certain.contains(clause)) {
            lint.warn(at, Rule::ClauseNumber, clause, format!("clause {clause} looks like a slip for {meant}"));
        }
    }
}
