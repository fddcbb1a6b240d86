//! The keywords of each spoken language that Gherkin has.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Heading, Keyword};

/// One row for each language. A step keyword includes the space that must follow it, where the language has one.
const KEYWORDS: &str = include_str!("keywords.tsv");
const STEP_COLUMNS: [Option<Keyword>; 5] = [Some(Keyword::Given), Some(Keyword::When), Some(Keyword::Then), None, None];
const HEADING_COLUMNS: [Heading; 5] =
    [Heading::Feature, Heading::Rule, Heading::Background, Heading::Scenario, Heading::Examples];

pub struct Language {
    /// The longest first, since one may begin with another.
    pub steps: Vec<(&'static str, Option<Keyword>)>,
    /// Without the colon.
    pub headings: Vec<(&'static str, Heading)>,
}

impl Language {
    pub fn english() -> Self {
        Self::named("en").expect("the table of keywords has English")
    }

    /// The codes that can follow `# language:`.
    pub fn codes() -> impl Iterator<Item = &'static str> {
        KEYWORDS.lines().skip(1).filter_map(|row| row.split('\t').next())
    }

    pub fn named(code: &str) -> Option<Self> {
        let row = KEYWORDS.lines().skip(1).find_map(|row| row.strip_prefix(code)?.strip_prefix('\t'))?;
        let mut columns = row.split('\t').map(|column| column.split('|'));
        let mut kinds = BTreeMap::new();
        for (kind, words) in STEP_COLUMNS.into_iter().zip(columns.by_ref()) {
            for word in words {
                // A word in several columns, as `*` is, does not say what its step is for.
                kinds.entry(word).and_modify(|kind| *kind = None).or_insert(kind);
            }
        }
        let mut steps: Vec<_> = kinds.into_iter().collect();
        steps.sort_by_key(|(word, _)| Reverse(word.len()));
        let mut headings = Vec::new();
        for (heading, words) in HEADING_COLUMNS.into_iter().zip(columns) {
            headings.extend(words.map(|word| (word, heading)));
        }
        Some(Self { steps, headings })
    }

    /// The keyword that `line` starts with, and what its step is for.
    pub fn step_keyword(&self, line: &str) -> Option<(&'static str, Option<Keyword>)> {
        self.steps.iter().copied().find(|(word, _)| line.starts_with(word))
    }

    /// Each heading that `line` can be, with the name that follows it.
    pub fn headings_of<'a>(&'a self, line: &'a str) -> impl DoubleEndedIterator<Item = (Heading, &'a str)> {
        let headings = self.headings.iter();
        headings.filter_map(move |(word, heading)| Some((*heading, line.strip_prefix(word)?.strip_prefix(':')?.trim())))
    }

    /// The heading that `line` would be but for a slip, with the words that stand in its place.
    pub fn misspelt_heading<'a>(&self, line: &'a str) -> Option<(&'a str, String)> {
        let written = line.split_inclusive(':').next().filter(|label| label.ends_with(':'));
        let written = written.or_else(|| line.split(' ').next())?;
        let mut headings = self.headings.iter().map(|(word, _)| format!("{word}:"));
        let meant = headings.find(|heading| is_near_miss(written, heading))?;
        (written != meant).then_some((written, meant))
    }
}

/// Whether `written` is `keyword`, give or take letter case and a slip or two.
pub fn is_near_miss(written: &str, keyword: &str) -> bool {
    let length = keyword.chars().count();
    let most_slips = if length > 3 { 2 } else { 1 };
    written.chars().take(length + most_slips + 1).count().abs_diff(length) <= most_slips
        && strsim::osa_distance(&written.to_lowercase(), &keyword.to_lowercase()) <= most_slips
}
