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
const SLOTS: [(&str, &str); 10] = [
    ("bound", "within|before"),
    ("party", "the server|the controlling function|[a-z][a-z0-9-]*"),
    ("user", NAME),
    ("member", NAME),
    ("label", NAME),
    ("request", "re-INVITE|session refresh or BYE|session refresh|[A-Z]+"),
    ("method", "[A-Z]+"),
    ("status", "[1-6][0-9][0-9]"),
    ("answers", "[1-6][0-9x][0-9x].*?"),
    ("type", "[A-Z][A-Z ]*[A-Z]"),
];

impl Phrase {
    /// Any step may be conditional, name its message, and cite the specification.
    pub(super) fn compile(&self) -> Regex {
        let mut core = regex::escape(self.usage).replace("\\[", "(?:").replace("\\]", ")?").replace(" a ", " an? ");
        for slot in self.usage.split('<').skip(1).filter_map(|rest| Some(rest.split_once('>')?.0)) {
            let takes = SLOTS.iter().find(|(name, _)| *name == slot).map_or(".+?", |(_, takes)| takes);
            core = core.replace(&format!("<{slot}>"), &format!("(?P<{slot}>{takes})"));
        }
        let pattern = format!(
            "^(?:if the answer was (?P<condition>[1-6][0-9x][0-9x]), )?{core}(?: as the (?P<name>{NAME}))?(?: \\(steps? (?P<cites>[^()]+)\\))?$"
        );
        Regex::new(&pattern).expect("a phrase is a valid pattern")
    }
}
