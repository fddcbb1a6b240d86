//! A phrase of the vocabulary, and the pattern that follows from how it is written.

use regex::Regex;

use super::Action;
use super::parts::Parts;

pub struct Phrase {
    /// How it is written: `<name>` is a slot, `[...]` is optional, and `a` is also `an`.
    pub usage: &'static str,
    pub example: &'static str,
    pub meaning: &'static str,
    pub(super) build: fn(&mut Parts) -> Result<Action, String>,
}

const NAME: &str = "[a-z][a-z0-9-]*";

/// What each slot takes. Any other takes free text.
const SLOTS: &[(&str, &str)] = &[
    ("condition", "[1-6][0-9x][0-9x]"),
    ("name", NAME),
    ("cites", "[^()]+"),
    ("bound", "within|before"),
    ("party", "the server|the controlling function|[a-z][a-z0-9-]*"),
    ("user", NAME),
    ("member", NAME),
    ("label", NAME),
    ("program", "[A-Za-z0-9_.-]+"),
    ("request", "re-INVITE|session refresh or BYE|session refresh|[A-Z]+"),
    ("method", "[A-Z]+"),
    ("status", "[1-6][0-9][0-9]"),
    ("answers", "[1-6][0-9x][0-9x].*?"),
    ("type", "[A-Z][A-Z ]*[A-Z]"),
];

impl Phrase {
    /// Its slots take any name here, so that reading the step can say which one is wrong.
    pub(super) fn compile(&self) -> Regex {
        let pattern = self.pattern(|slot| format!("(?P<{slot}>{})", slot_pattern(slot)));
        Regex::new(&pattern).expect("a phrase is a valid pattern")
    }

    /// With the pattern that `group` gives for each slot. Any step may be conditional, name its message, and cite the
    /// specification.
    pub(super) fn pattern(&self, group: impl Fn(&str) -> String) -> String {
        let core = escape(self.usage).replace("\\[", "(?:").replace("\\]", ")?").replace(" a ", " an? ");
        let whole =
            format!("^(?:if the answer was <condition>, )?{core}(?: as the <name>)?(?: \\(steps? <cites>\\))?$");
        let with_group = |piece: &str| match piece.split_once('>') {
            Some((slot, words)) => group(slot) + words,
            None => piece.to_owned(),
        };
        whole.split('<').map(with_group).collect()
    }
}

pub(super) fn slot_pattern(slot: &str) -> &'static str {
    SLOTS.iter().find(|(name, _)| *name == slot).map_or(".+?", |(_, takes)| takes)
}

/// Escapes only what every regular expression engine lets one escape.
pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if "\\^$.|?*+()[]{}".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}
