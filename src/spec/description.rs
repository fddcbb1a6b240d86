//! Finds steps in free text. Gherkin takes a line with a mistyped keyword for description, and a scenario would then
//! pass without that step.

use super::Spec;
use super::gherkin::{Heading, Keyword, Language, Section, is_near_miss};
use super::steps::single_spaced;
use crate::input::InputError;

/// The most words that a keyword of any language has.
const LONGEST_KEYWORD: usize = 5;

pub struct DescriptionLint<'a> {
    spec: &'a Spec,
    file: &'a str,
    language: &'a Language,
    /// The file's step keywords and the English ones, without their spaces.
    keywords: Vec<(&'static str, Option<Keyword>)>,
}

impl<'a> DescriptionLint<'a> {
    pub fn new(spec: &'a Spec, file: &'a str, language: &'a Language) -> Self {
        let english = Language::english();
        let foreign = english.steps.iter().filter(|keyword| !language.steps.contains(keyword));
        let keywords = language.steps.iter().chain(foreign).map(|(word, kind)| (word.trim_end(), *kind)).collect();
        Self { spec, file, language, keywords }
    }

    /// `fill` puts an outline's values into a line.
    pub fn check(&self, section: &Section, mut fill: impl FnMut(&str) -> String) -> Result<(), InputError> {
        // Where a heading is mistyped, the steps under it land in the description above it.
        let mut lost_heading = None;
        for (number, line) in &section.description {
            if let Some((written, meant)) = self.language.misspelt_heading(line).filter(|_| is_heading_like(line)) {
                let error = InputError::at(self.file, *number, not_a_keyword(written, &meant));
                if section.heading == Heading::Background {
                    return Err(error);
                }
                lost_heading = Some(error);
            }
            if let Some(cause) = self.lost_step(&single_spaced(&fill(line)), section.heading) {
                return Err(lost_heading.unwrap_or_else(|| InputError::at(self.file, *number, cause)));
            }
        }
        Ok(())
    }

    /// Why `line` is a step, and no description.
    fn lost_step(&self, line: &str, under: Heading) -> Option<String> {
        if self.spec.is_step(line) {
            return Some("a step starts with Given, When, Then, And or But".into());
        }
        let takes_steps = matches!(under, Heading::Scenario | Heading::Background);
        let ends_of_words = line.match_indices(' ').map(|(at, _)| at).take(LONGEST_KEYWORD);
        for (keyword, kind) in &self.keywords {
            let unspaced = line.starts_with(keyword).then_some(keyword.len());
            for (written, rest) in ends_of_words.clone().chain(unspaced).map(|at| line.split_at(at)) {
                if !is_near_miss(written, keyword) {
                    continue;
                }
                // Letters in the wrong order make no word of prose, whatever follows them.
                let is_no_word = takes_steps && kind.is_some() && is_scrambled(written, keyword);
                if is_no_word || self.spec.resembles_step(rest.trim_start()) {
                    return Some(self.explain(line, written, takes_steps));
                }
            }
        }
        None
    }

    fn explain(&self, line: &str, written: &str, takes_steps: bool) -> String {
        let own_keywords = self.language.steps.iter().map(|(keyword, _)| keyword.trim_end());
        let distance = |keyword: &&str| strsim::osa_distance(&written.to_lowercase(), &keyword.to_lowercase());
        match own_keywords.filter(|keyword| is_near_miss(written, keyword)).min_by_key(distance) {
            _ if !takes_steps && self.language.step_keyword(line).is_some() => {
                "this step is outside any scenario".into()
            }
            Some(meant) if meant == written => format!("a plain space must follow \"{written}\""),
            Some(meant) => not_a_keyword(written, meant),
            None => format!("\"{written}\" is not a keyword in the language of this file"),
        }
    }
}

fn not_a_keyword(written: &str, meant: &str) -> String {
    format!("\"{written}\" is not a keyword; did you mean \"{meant}\"?")
}

/// Prose may well start with a word such as "Rules" or "Example", but seldom with a colon after it.
fn is_heading_like(line: &str) -> bool {
    line.split(' ').take(2).any(|word| word.ends_with(':')) || line.starts_with("Scenario ")
}

fn is_scrambled(written: &str, keyword: &str) -> bool {
    let letters = |word: &str| {
        let mut letters: Vec<char> = word.chars().collect();
        letters.sort_unstable();
        letters
    };
    written != keyword && letters(written) == letters(keyword)
}
