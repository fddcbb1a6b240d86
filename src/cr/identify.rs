//! Names the passages whose heading is lost.

use std::collections::HashSet;
use std::str::FromStr;

use super::cover::Specification;
use super::known::Known;
use super::passage::Passage;
use super::pattern;
use super::steps::adopt_catalogue_names;
use crate::input::InputError;

/// Fewer ids than this do not tell one clause from another.
const FEWEST_IDS: usize = 8;
const LEAST_LIKENESS: f64 = 0.8;
const LEAST_LEAD: f64 = 0.1;

/// The value of `--clause`: `9.2.3` or `171=9.2.3`.
#[derive(Clone, Debug)]
pub struct ClauseName {
    position: Option<usize>,
    clause: String,
}

impl FromStr for ClauseName {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = pattern!(r"^(?:([0-9]{1,9})=)?((?:[0-9]+[A-Za-z]?|[A-Z])(?:\.[0-9A-Za-z]+)*)$").captures(text);
        let parts =
            parts.ok_or("expected a clause number such as 9.2.3.2.3, or a line and a number such as 171=9.2.3.2.3")?;
        Ok(Self { position: parts.get(1).and_then(|line| line.as_str().parse().ok()), clause: parts[2].to_owned() })
    }
}

/// A name with a line goes to the passage that holds the line. The others go to the remaining passages, in order.
pub fn apply_names(passages: &mut [Passage], names: &[ClauseName]) -> Result<(), InputError> {
    let (placed, ordered): (Vec<_>, Vec<_>) = names.iter().partition(|name| name.position.is_some());
    for ClauseName { position, clause } in placed.into_iter().chain(ordered) {
        let holds = |passage: &Passage, line| {
            (passage.position..=passage.items.last().map_or(0, |last| last.position)).contains(&line)
        };
        let found = passages
            .iter_mut()
            .find(|passage| passage.clause.is_none() && position.is_none_or(|line| holds(passage, line)));
        let at = position.map(|line| format!(" at line {line}")).unwrap_or_default();
        let passage = found
            .ok_or_else(|| InputError::usage(format!("--clause {clause}: no passage{at} is left without a heading")))?;
        passage.clause = Some(clause.clone());
    }
    Ok(())
}

/// Recognises lost headings, and gives each clause of the catalogue the catalogue's names for its lists.
pub fn match_catalogue(passages: &mut [Passage], specification: &Specification) {
    let named: HashSet<String> = passages.iter().filter_map(|passage| passage.clause.clone()).collect();
    for passage in passages {
        if passage.clause.is_none() && specification.is_signalling() {
            passage.clause = recognise(passage).filter(|clause| !named.contains(clause));
            passage.inferred = passage.clause.is_some();
        }
        if let Some((_, ids)) = catalogue_entry(passage, specification) {
            adopt_catalogue_names(&mut passage.items, &mut passage.lists, ids);
        }
    }
}

pub fn catalogue_entry(
    passage: &Passage,
    specification: &Specification,
) -> Option<(&'static String, &'static Vec<String>)> {
    Known::get().catalogue.get_key_value(&specification.catalogue_clause(passage.clause.as_deref()?)?)
}

/// The share of step ids that the passage and the catalogue have in common, from 0 to 1.
pub fn likeness(passage: &Passage, catalogue_ids: &[String]) -> f64 {
    let is_step = |id: &&str| id.contains('.') || id.starts_with(|first: char| first.is_ascii_digit());
    let own: HashSet<&str> = passage.requirement_ids().filter(is_step).collect();
    let known: HashSet<&str> = catalogue_ids.iter().map(String::as_str).filter(is_step).collect();
    own.intersection(&known).count() as f64 / own.union(&known).count().max(1) as f64
}

/// The clause whose steps are numbered as this passage's are, if no other comes close.
fn recognise(passage: &Passage) -> Option<String> {
    let is_plain_list = passage.requirement_ids().all(|id| id.bytes().all(|octet| octet.is_ascii_digit()));
    if is_plain_list || passage.requirement_ids().count() < FEWEST_IDS {
        return None;
    }
    let clauses = Known::get().catalogue.iter().filter(|(clause, _)| !clause.contains('-'));
    let mut ranked: Vec<(f64, &String)> = clauses.map(|(clause, ids)| (likeness(passage, ids), clause)).collect();
    ranked.sort_by(|left, right| right.0.total_cmp(&left.0));
    let [(best, clause), (second, _), ..] = ranked[..] else { return None };
    (best >= LEAST_LIKENESS && best - second >= LEAST_LEAD).then(|| clause.clone())
}
