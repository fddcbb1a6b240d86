//! Steps that a user makes of other steps.

use regex::Regex;

use super::Spec;
use super::gherkin::Step;
use super::steps::{escape, single_spaced};

const LONGEST_PHRASE: usize = 300;

pub struct Composite {
    /// How it is written. Each `<name>` is a parameter.
    pub phrase: String,
    pub about: String,
    pub file: String,
    pub line: usize,
    pub steps: Vec<Step>,
    /// The words around the parameters: one more than there are of those.
    words: Vec<String>,
    /// With their angle brackets.
    parameters: Vec<String>,
    matcher: Regex,
}

/// A use of a composite step.
pub struct Call<'a, 't> {
    pub composite: &'a Composite,
    pub values: Vec<(String, &'t str)>,
    /// What stands in its `(step ...)`.
    pub cites: &'t str,
}

impl Composite {
    pub fn new(phrase: &str, about: String, steps: Vec<Step>, file: &str, line: usize) -> Result<Self, String> {
        let phrase = single_spaced(phrase);
        if phrase.len() > LONGEST_PHRASE {
            return Err(format!("this phrase is longer than {LONGEST_PHRASE} octets"));
        }
        let (mut words, mut parameters, mut rest) = (Vec::new(), Vec::new(), phrase.as_str());
        while let Some((before, after)) = rest.split_once('<') {
            let (name, after) = after.split_once('>').ok_or("a parameter is written <name>, and a > is missing")?;
            let parameter = format!("<{name}>");
            if parameters.contains(&parameter) {
                return Err(format!("this phrase has {parameter} twice"));
            }
            if !steps.iter().any(|step| mentions(step, &parameter)) {
                return Err(format!("none of its steps uses {parameter}"));
            }
            words.push(before.to_owned());
            parameters.push(parameter);
            rest = after;
        }
        words.push(rest.to_owned());
        if !words.iter().any(|word| word.contains(char::is_alphabetic)) {
            return Err("a phrase needs a word beside its parameters".into());
        }
        if steps.is_empty() {
            return Err("this phrase has no steps".into());
        }
        let pattern = format!("^{}(?: \\(steps? ([^()]+)\\))?$", join(&words, "(.+?)"));
        let matcher = Regex::new(&pattern).map_err(|error| error.to_string())?;
        Ok(Self { phrase, about, file: file.to_owned(), line, steps, words, parameters, matcher })
    }

    /// Its regular expression for other runners, without groups.
    pub fn pattern(&self) -> String {
        format!("^{}(?: \\(steps? [^()]+\\))?$", join(&self.words, ".+"))
    }

    pub fn matches(&self, text: &str) -> bool {
        self.matcher.is_match(text)
    }

    fn call<'t>(&self, text: &'t str) -> Option<Call<'_, 't>> {
        let captures = self.matcher.captures(text)?;
        let group = |number: usize| captures.get(number).map_or("", |found| found.as_str());
        let values = (1..).zip(&self.parameters).map(|(number, name)| (name.clone(), group(number))).collect();
        Some(Call { composite: self, values, cites: group(self.parameters.len() + 1) })
    }

    fn place(&self) -> String {
        format!("\"{}\" ({}:{})", self.phrase, self.file, self.line)
    }
}

fn join(words: &[String], parameter: &str) -> String {
    words.iter().map(|word| escape(word)).collect::<Vec<_>>().join(parameter)
}

fn mentions(step: &Step, parameter: &str) -> bool {
    let cells = step.rows.iter().flat_map(|row| &row.cells);
    let doc_string = step.doc_string.iter().flat_map(|it| [&it.content].into_iter().chain(&it.media_type));
    [&step.text].into_iter().chain(cells).chain(doc_string).any(|text| text.contains(parameter))
}

impl Spec {
    /// The composite step that `text` uses, if it uses one. A text that can be read in two ways is refused.
    pub(super) fn composite_call<'t>(&self, text: &'t str) -> Result<Option<Call<'_, 't>>, String> {
        let mut calls = self.composites.iter().filter_map(|composite| composite.call(text));
        let Some(call) = calls.next() else { return Ok(None) };
        let other = match calls.next() {
            Some(other) => other.composite.place(),
            None if self.is_built_in_step(text) => "a built-in phrase".to_owned(),
            None => return Ok(Some(call)),
        };
        Err(format!("this step fits both {} and {other}", call.composite.place()))
    }
}
