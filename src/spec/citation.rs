//! The step of the specification that an assertion names, and what a breach of it weighs.

use super::catalogue::{Catalogue, Strength, clause_of};
use crate::input::suggestion;
use crate::report::model::Severity;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Citation {
    pub requirement: String,
    pub severity: Severity,
    /// What the check rests on, where that is not the clause's own text.
    pub basis: Option<String>,
}

/// Reads the citations of one feature.
#[derive(Clone, Copy)]
pub struct Citer<'a> {
    pub catalogue: &'a Catalogue,
    /// The clause that a bare step number belongs to.
    pub clause: Option<&'a str>,
    /// A draft may cite steps that the catalogue does not have yet.
    pub draft: bool,
}

impl Citer<'_> {
    /// Reads a list such as `6.b, 11.1/3, 1 via 6.2.4.1, 6 as shall`.
    pub fn list(self, text: &str) -> Result<Vec<Citation>, String> {
        text.split(',').map(str::trim).filter(|item| !item.is_empty()).map(|item| self.one(item)).collect()
    }

    fn one(self, text: &str) -> Result<Citation, String> {
        let mut words = text.split_whitespace();
        let mut citation = self.plain(words.next().unwrap_or_default())?;
        // A source outside the catalogue that cannot fail a system by itself.
        let only_warns = |source: &Citation| source.basis.is_some() && source.severity < Severity::Fail;
        let mut source_only_warns = only_warns(&citation);
        while let Some(word) = words.next() {
            match (word, words.next()) {
                ("as", Some("shall")) if source_only_warns => {
                    citation.severity = Severity::Fail;
                    citation.basis = citation.basis.map(|source| format!("what the service is for, in {source}"));
                }
                ("as", Some("shall")) => citation.severity = Severity::Fail,
                ("as", Some("should")) => citation.severity = Severity::Warning,
                ("via", Some(clause)) => {
                    let called = Self { clause: None, draft: false, ..self }.plain(clause)?;
                    source_only_warns = only_warns(&called);
                    citation.severity = citation.severity.min(called.severity);
                    citation.basis = called.basis.or_else(|| Some(clause.to_owned()));
                }
                _ => {
                    return Err(format!(
                        "\"{text}\" is not a step, a step \"via CLAUSE\", or a step \"as shall\" or \"as should\""
                    ));
                }
            }
        }
        Ok(citation)
    }

    fn plain(self, name: &str) -> Result<Citation, String> {
        let local = self.clause.filter(|_| !name.contains('/')).map(|clause| format!("{clause}/{name}"));
        let look_up = |id: &str| self.catalogue.citation(id);
        let known = local.as_deref().and_then(look_up).or_else(|| look_up(name));
        let id = local.unwrap_or_else(|| name.to_owned());
        match known {
            Some(citation) => Ok(citation),
            None if self.draft => Ok(Citation { requirement: id, severity: Severity::Fail, basis: None }),
            None if id.contains('/') => Err(format!("there is no step {id}{}", suggestion(&id, self.catalogue.ids()))),
            None => Err(format!("step {id} needs its clause: tag the feature @clause-N, or write CLAUSE/{id}")),
        }
    }
}

impl Catalogue {
    /// Whether a finding can name `id`.
    pub fn is_citable(&self, id: &str) -> bool {
        self.citation(id).is_some()
    }

    fn citation(&self, id: &str) -> Option<Citation> {
        let cite = |severity, basis| Some(Citation { requirement: id.to_owned(), severity, basis });
        if let Some(requirement) = self.requirement(id) {
            // What is sent under a `may` must still be right.
            return cite(
                if requirement.strength == Strength::Should { Severity::Warning } else { Severity::Fail },
                None,
            );
        }
        let clause = clause_of(id);
        let step = id.get(clause.len() + 1..);
        let is_rfc = clause.strip_prefix("RFC").is_some_and(|number| number.parse::<u16>().is_ok());
        if is_rfc || (clause == "own" && step.is_some_and(|name| !name.is_empty())) {
            return cite(Severity::Fail, None);
        }
        let source = self.source(clause)?;
        if step.is_some_and(|step| !clause.starts_with("TS") && !source.steps.iter().any(|known| known == step)) {
            return None;
        }
        let basis = source.rests_on.as_ref().map(|account| format!("{clause}, from {account}"));
        cite(if source.can_fail { Severity::Fail } else { Severity::Warning }, basis)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cite(text: &str) -> Result<Vec<(String, Severity)>, String> {
        let catalogue = &Catalogue::embedded().unwrap();
        let citations = Citer { catalogue, clause: Some("9.2.3.2.3"), draft: false }.list(text)?;
        Ok(citations.into_iter().map(|citation| (citation.requirement, citation.severity)).collect())
    }

    #[test]
    fn the_weight_follows_the_catalogue_unless_it_is_given() {
        let weights = |text| cite(text).unwrap().into_iter().map(|(_, severity)| severity).collect::<Vec<_>>();
        assert_eq!(
            weights("4, 6, 6 as shall, RFC3261/20.42"),
            [Severity::Fail, Severity::Warning, Severity::Fail, Severity::Fail]
        );
        assert_eq!(
            weights("4 via 6.2.4.1, 4 via 9.2.1.3, 9.2.2.3.1/1"),
            [Severity::Fail, Severity::Warning, Severity::Warning]
        );
    }

    #[test]
    fn a_failure_from_a_source_that_only_warns_says_why_it_fails() {
        let catalogue = &Catalogue::embedded().unwrap();
        let basis = |text| Citer { catalogue, clause: None, draft: false }.one(text).unwrap().basis.unwrap_or_default();
        assert!(basis("9.2.2.3.1/1 as shall").starts_with("what the service is for, in 9.2.2.3.1"));
        assert!(basis("9.2.2.3.1/1").starts_with("9.2.2.3.1"));
        assert!(basis("9.2.2.3.2/forward via 6.2.1.1 as shall").starts_with("6.2.1.1"));
    }

    #[test]
    fn an_unknown_step_is_refused_with_the_nearest() {
        assert_eq!(
            cite("on-30.1").unwrap_err(),
            "there is no step 9.2.3.2.3/on-30.1; did you mean \"9.2.3.2.3/on-300.1\"?"
        );
        assert!(cite("9.2.2.3.1/9").is_err());
    }
}
