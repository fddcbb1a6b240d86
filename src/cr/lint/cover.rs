//! The cover sheet against the changes.

use super::Rule;
use crate::cr::cover::{CLAUSES_AFFECTED, Cover, NUMBER};
use crate::cr::diff::Comparison;
use crate::cr::passage::is_within;
use crate::cr::pattern;
use crate::report::model::{Finding, Severity};

/// An entry of "Clauses affected": one clause, or the ends of a range.
struct Listed<'a> {
    first: &'a str,
    last: &'a str,
}

impl Listed<'_> {
    fn covers(&self, clause: &str) -> bool {
        let order = |clause: &str| -> Vec<(usize, String)> {
            clause
                .split('.')
                .map(|part| (part.bytes().take_while(u8::is_ascii_digit).count(), part.to_owned()))
                .collect()
        };
        let (own, first, last) = (clause.to_lowercase(), self.first.to_lowercase(), self.last.to_lowercase());
        is_within(&own, &first) || is_within(&own, &last) || (order(&first)..=order(&last)).contains(&order(&own))
    }
}

fn listed(text: &str) -> Vec<Listed<'_>> {
    const CLAUSE: &str = r"(?:[0-9]{1,2}[A-Za-z]?|[A-Z])(?:\.[0-9A-Za-z]{1,4}\b)*";
    let entry = pattern!(&format!(
        r"(?:T[SR] ?[0-9.]+|Rel-[0-9]+)|\b({CLAUSE})\b(?:-[0-9]+\b(?:$|[^.])| ?(?:-|–|to) ?({CLAUSE})\b)?"
    ));
    let entries = entry.captures_iter(text).take(1000).filter_map(|found| Some((found.get(1)?, found.get(2))));
    entries.map(|(first, last)| Listed { first: first.as_str(), last: last.unwrap_or(first).as_str() }).collect()
}

pub fn check(cover: &Cover, comparisons: &[Comparison<'_>]) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut report = |rule: Rule, severity, position, message: String| {
        findings.push(Finding {
            line: Some(position),
            place: Some("cover sheet".into()),
            ..Finding::new(rule.id(), severity, message)
        });
    };
    if let Some(number) = cover.field(NUMBER).filter(|number| !pattern!(r"^[0-9]+$").is_match(&number.value)) {
        report(
            Rule::Placeholder,
            Severity::Fail,
            number.position,
            format!("the CR number is \"{}\", not a number", number.value),
        );
    }
    let Some(field) = cover.field(CLAUSES_AFFECTED) else { return findings };
    let listed = listed(&field.value);
    let is_bare_context = |comparison: &Comparison<'_>| comparison.old.is_none() && !comparison.passage().has_body();
    let changed: Vec<_> = comparisons.iter().filter(|comparison| comparison.is_changed()).collect();
    let numbers = |comparison: &Comparison<'_>| -> Vec<String> {
        [comparison.new, comparison.old].into_iter().flatten().filter_map(|passage| passage.clause.clone()).collect()
    };

    for comparison in changed.iter().filter(|comparison| !is_bare_context(comparison)) {
        let numbers = numbers(comparison);
        if let Some(clause) =
            numbers.first().filter(|_| !listed.iter().any(|entry| numbers.iter().any(|clause| entry.covers(clause))))
        {
            report(
                Rule::CoverSheet,
                Severity::Fail,
                field.position,
                format!("clause {clause} is changed, but \"{CLAUSES_AFFECTED}\" does not list it"),
            );
        }
    }
    // A passage whose heading is lost may be the clause that is listed.
    let severity = if changed.iter().any(|comparison| comparison.passage().clause.is_none()) {
        Severity::Warning
    } else {
        Severity::Fail
    };
    let changed: Vec<String> = changed.into_iter().flat_map(numbers).collect();
    for entry in listed.iter().filter(|entry| !changed.iter().any(|clause| entry.covers(clause))) {
        report(
            Rule::CoverSheet,
            severity,
            field.position,
            format!("\"{CLAUSES_AFFECTED}\" lists {}, but nothing in it is changed", entry.first),
        );
    }
    findings
}
