//! Tells our steps from other people's. A slot takes only real names here, so "Alice sends an email" is not ours.

use regex::RegexBuilder;

use super::parts::CAST;
use super::phrase::{escape, slot_pattern};
use super::{COMPILED, phrases};
use crate::spec::{Spec, upper_tester::Entries};
use crate::wire::sip::Method;

/// The labels that steps give to messages by themselves.
const USUAL_LABELS: [&str; 5] = ["request", "answer", "received", "reply", "transfer"];
const ANSWER: &str = "[1-6][0-9x][0-9x](?: without a warning| with warning [0-9]+(?: \"[^\"]*\")?)?";

impl Spec {
    /// One anchored regular expression for each phrase, without groups, that Rust, JavaScript, Python and Java read
    /// alike. No text fits two of the built-in ones, but a composite step can overlap any other.
    pub fn patterns(&self) -> Vec<String> {
        self.built_in_patterns().chain(self.composites.iter().map(|composite| composite.pattern())).collect()
    }

    /// Whether `text` fits one of [`Self::patterns`].
    pub(in crate::spec) fn is_step(&self, text: &str) -> bool {
        self.is_built_in_step(text) || self.composites.iter().any(|composite| composite.matches(text))
    }

    /// Whether `text` has the shape of a step, even if the names in it are wrong.
    pub(in crate::spec) fn resembles_step(&self, text: &str) -> bool {
        has_built_in_shape(text) || self.composites.iter().any(|composite| composite.matches(text))
    }

    pub(in crate::spec) fn is_built_in_step(&self, text: &str) -> bool {
        let compile = || {
            let all = self.built_in_patterns().collect::<Vec<_>>().join("|");
            RegexBuilder::new(&all).size_limit(usize::MAX).build().expect("a phrase is a valid pattern")
        };
        // The first test spares most commands the compiling.
        has_built_in_shape(text) && self.built_in_steps.get_or_init(compile).is_match(text)
    }

    /// Remembers each name that follows "as the" in `text`, since later steps may refer to a message by it.
    pub(in crate::spec) fn note_labels(&mut self, text: &str) {
        let is_of_a_name = |letter: char| letter.is_ascii_lowercase() || letter.is_ascii_digit() || letter == '-';
        for line in text.lines() {
            let step = line.split(" (step").next().unwrap_or_default().trim_end();
            let label = step.rsplit_once(" as the ").map(|(_, label)| label);
            let label = label.filter(|label| !label.is_empty() && label.chars().all(is_of_a_name));
            self.labels.extend(label.map(str::to_owned));
        }
    }

    fn built_in_patterns(&self) -> impl Iterator<Item = String> {
        phrases().map(|phrase| phrase.pattern(|slot| format!("(?:{})", self.real_values(slot))))
    }

    fn real_values(&self, slot: &str) -> String {
        let users = || CAST.users().iter().map(|user| user.name.as_str());
        let phrases_of = |entries: &Entries| any_of(entries.values().map(|entry| entry.phrase.as_str()));
        match slot {
            "party" => any_of(["the server", "the controlling function"].into_iter().chain(users())),
            "user" => any_of(users()),
            "member" => any_of(CAST.members().map(|(name, ..)| name)),
            "message" => any_of(self.templates.iter().map(|template| template.name.as_str())),
            "command" => phrases_of(&self.upper_tester.commands),
            "event" => phrases_of(&self.upper_tester.events),
            "label" => {
                let remembered = self.templates.iter().filter_map(|template| template.remember.as_deref());
                any_of(USUAL_LABELS.into_iter().chain(remembered).chain(self.labels.iter().map(String::as_str)))
            }
            "request" | "method" => slot_pattern(slot).replace("[A-Z]+", &format!("(?:{})", Method::NAMES.join("|"))),
            "answers" => format!("{ANSWER}(?: or {ANSWER})*"),
            "time" | "size" | "smaller" | "larger" => "[0-9{].*".into(),
            _ => slot_pattern(slot).into(),
        }
    }
}

fn has_built_in_shape(text: &str) -> bool {
    COMPILED.iter().any(|(_, pattern)| pattern.is_match(text))
}

fn any_of<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut names: Vec<_> = names.map(escape).collect();
    names.sort();
    names.dedup();
    names.join("|")
}
