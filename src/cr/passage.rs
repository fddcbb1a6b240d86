//! Cuts a change request into its front matter and one passage for each clause.

use super::cover::CLAUSES_AFFECTED;
use super::paragraph::{Paragraph, Style, heading, is_separator};
use super::pattern;
use super::steps::{self, Item, ItemKind, List};
use crate::input::InputError;

/// One clause, or a run of text whose heading is lost.
#[derive(Debug, Default)]
pub struct Passage {
    pub clause: Option<String>,
    /// The clause was recognised by its step numbers, not read or given.
    pub inferred: bool,
    pub title: String,
    pub position: usize,
    /// The heading, if there is one, and every paragraph after it.
    pub items: Vec<Item>,
    pub lists: Vec<List>,
}

impl Passage {
    pub fn has_heading(&self) -> bool {
        self.items.first().is_some_and(|item| item.kind == ItemKind::Heading)
    }

    /// A heading alone only shows where the next clause belongs.
    pub fn has_body(&self) -> bool {
        self.items.len() > usize::from(self.has_heading())
    }

    /// The item and the steps that enclose it, innermost first.
    pub fn lineage(&self, index: usize) -> impl Iterator<Item = &Item> {
        std::iter::successors(self.items.get(index), |item| self.items.get(item.parent?))
    }

    /// The item and all that it encloses.
    pub fn subtree(&self, index: usize) -> &[Item] {
        &self.items[index..self.items[index].end]
    }

    pub fn requirement_ids(&self) -> impl Iterator<Item = &str> {
        self.items.iter().filter(|item| item.is_requirement).filter_map(|item| item.id.as_deref())
    }
}

/// The cover sheet or introduction, and the changes that follow it.
pub fn front_and_body(paragraphs: &[Paragraph]) -> (&[Paragraph], &[Paragraph]) {
    let first_separator = paragraphs.iter().position(|paragraph| is_separator(&paragraph.text));
    let opening = first_separator.filter(|&index| {
        let text = &paragraphs[index].text;
        pattern!(r"(?i)first|1st|start|begin|\b1\b").is_match(text)
            && !pattern!(r"(?i)\bend\b|second|2nd|next").is_match(text)
    });
    let end_of_cover = || {
        let starts_body = |paragraph: &Paragraph| heading(paragraph).is_some() || is_separator(&paragraph.text);
        let front = &paragraphs[..paragraphs.iter().position(starts_body).unwrap_or(paragraphs.len())];
        let field = pattern!(r"(?i)^(clauses affected|other comments|this CR's revision history|title|source):");
        front.iter().rposition(|paragraph| field.is_match(&paragraph.text)).map_or(0, |last| last + 1)
    };
    // Only a pseudo-CR has headings of its own. After a full cover sheet, a heading is a clause, announced or not.
    let skips_clauses = |&opening: &usize| {
        let cover = paragraphs[..opening].iter().position(|paragraph| paragraph.text.starts_with(CLAUSES_AFFECTED));
        cover.is_some_and(|cover| paragraphs[cover..opening].iter().any(|paragraph| heading(paragraph).is_some()))
    };
    paragraphs.split_at(opening.filter(|opening| !skips_clauses(opening)).unwrap_or_else(end_of_cover))
}

pub fn passages(body: &[Paragraph]) -> Vec<Passage> {
    body.split(|paragraph| paragraph.style == Style::Lost || is_separator(&paragraph.text))
        .flat_map(|run| run.chunk_by(|_, next| heading(next).is_none()))
        .map(|paragraphs| {
            let heading = heading(&paragraphs[0]);
            let (items, lists) = steps::parse(paragraphs, heading.is_some());
            Passage {
                clause: heading.as_ref().map(|heading| heading.number.to_owned()),
                inferred: false,
                title: heading.map(|heading| heading.title.to_owned()).unwrap_or_default(),
                position: paragraphs[0].position,
                items,
                lists,
            }
        })
        .collect()
}

/// Refuses text far beyond any specification's, on which the checks would take too long.
pub fn check_size(file: &str, passages: &[Passage]) -> Result<(), InputError> {
    const MOST_CLAUSES: usize = 5000;
    const MOST_STEPS: usize = 1000;
    const LONGEST_PARAGRAPH: usize = 50_000;
    if passages.len() > MOST_CLAUSES {
        return Err(InputError::file(file, format!("has more than the limit of {MOST_CLAUSES} clauses; split it")));
    }
    for passage in passages {
        if let Some(item) = passage.items.iter().find(|item| item.text.len() > LONGEST_PARAGRAPH) {
            let cause = format!(
                "this paragraph is longer than the limit of {LONGEST_PARAGRAPH} octets; are its line breaks lost?"
            );
            return Err(InputError::at(file, item.position, cause));
        }
        if passage.items.iter().filter(|item| item.list.is_some()).count() > MOST_STEPS {
            let cause = format!("this clause has more than the limit of {MOST_STEPS} steps; are headings lost?");
            return Err(InputError::at(file, passage.position, cause));
        }
    }
    Ok(())
}

/// Whether `clause` is `outer` or one of its subclauses. Step ids nest in the same way.
pub fn is_within(clause: &str, outer: &str) -> bool {
    clause.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

#[cfg(test)]
pub fn from_text(text: &str) -> Vec<Passage> {
    passages(front_and_body(&super::read::parse("test.txt", text.as_bytes()).unwrap().after).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clause_between_the_cover_sheet_and_the_first_separator_is_kept() {
        let text =
            "Clauses affected:\t7.1, 7.2\n7.1\tGreeting\nHello.\n*** Start of change ***\n7.2\tParting\nGoodbye.";
        assert_eq!(from_text(text).into_iter().flat_map(|passage| passage.clause).collect::<Vec<_>>(), ["7.1", "7.2"]);
    }

    #[test]
    fn front_matter_is_left_out_and_a_lost_heading_starts_a_passage() {
        let text =
            "1\tDiscussion\nWhy.\nFirst change\n7.1\tGreeting\nHello.\n[...] Goodbye.\nD.2a Schema\nEnd of changes";
        let found: Vec<_> = from_text(text).into_iter().map(|passage| (passage.clause, passage.position)).collect();
        assert_eq!(found, [(Some("7.1".into()), 4), (None, 6), (Some("D.2a".into()), 7)]);
    }
}
