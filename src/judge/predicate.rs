//! What is expected of a field.

use std::fmt;
use std::str::FromStr;

use regex::bytes::Regex;

use super::Operand;

/// Alternatives joined by `or`, each made of tests joined by `and`.
#[derive(Clone, Debug)]
pub struct Predicate {
    written: String,
    pub(super) alternatives: Vec<Vec<Test>>,
}

#[derive(Clone, Debug)]
pub(super) enum Test {
    Is(Property),
    Compare(Comparison, Operand),
    /// How many values there are. The comparison is `Equals`, `AtLeast` or `AtMost`.
    Count(Comparison, usize),
    Matches(Regex),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Property {
    Present,
    Absent,
    Empty,
    NotEmpty,
    Recent,
    Uuid,
    SipUri,
    WellFormed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Comparison {
    Equals,
    Includes,
    Excludes,
    Not,
    Contains,
    AtLeast,
    AtMost,
}

const PROPERTIES: [(&str, Property); 8] = [
    ("present", Property::Present),
    ("absent", Property::Absent),
    ("empty", Property::Empty),
    ("not empty", Property::NotEmpty),
    ("recent", Property::Recent),
    ("a UUID", Property::Uuid),
    ("a SIP URI", Property::SipUri),
    ("well formed", Property::WellFormed),
];

const COMPARISONS: [(&str, Comparison); 6] = [
    ("includes", Comparison::Includes),
    ("excludes", Comparison::Excludes),
    ("not", Comparison::Not),
    ("contains", Comparison::Contains),
    ("at least", Comparison::AtLeast),
    ("at most", Comparison::AtMost),
];

impl Predicate {
    /// The names of the variables that it uses.
    pub fn variables(&self) -> Vec<&str> {
        self.comparisons().flat_map(|(_, operand)| operand.variables()).collect()
    }

    pub(super) fn comparisons(&self) -> impl Iterator<Item = (Comparison, &Operand)> {
        self.alternatives.iter().flatten().filter_map(|test| match test {
            Test::Compare(comparison, operand) => Some((*comparison, operand)),
            _ => None,
        })
    }

    /// The predicate in words, with each operand as `show` gives it.
    pub(super) fn describe(&self, show: impl Fn(&Operand) -> String) -> String {
        fn word_for<T: PartialEq>(table: &[(&'static str, T)], wanted: &T) -> &'static str {
            table.iter().find(|(_, entry)| entry == wanted).map_or("", |(word, _)| word)
        }
        let describe = |test: &Test| {
            let (keyword, rest) = match test {
                Test::Is(property) => ("", word_for(&PROPERTIES, property).to_owned()),
                Test::Compare(comparison, operand) => (word_for(&COMPARISONS, comparison), show(operand)),
                Test::Count(comparison, 1) => (word_for(&COMPARISONS, comparison), "1 value".to_owned()),
                Test::Count(comparison, count) => (word_for(&COMPARISONS, comparison), format!("{count} values")),
                Test::Matches(pattern) => ("matches", format!("/{pattern}/")),
            };
            if keyword.is_empty() { rest } else { format!("{keyword} {rest}") }
        };
        let all_of = |tests: &Vec<Test>| tests.iter().map(describe).collect::<Vec<_>>().join(" and ");
        self.alternatives.iter().map(all_of).collect::<Vec<_>>().join(" or ")
    }
}

impl FromStr for Predicate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut alternatives = Vec::new();
        let (mut tests, mut rest) = (Vec::new(), text.trim());
        loop {
            let (test, after) = rest.split_at(test_length(rest));
            tests.push(test.trim().parse()?);
            let Some((joiner, next)) = joiner(after) else { break };
            if joiner == "or" {
                alternatives.push(std::mem::take(&mut tests));
            }
            rest = next;
        }
        alternatives.push(tests);
        Ok(Self { written: text.trim().to_owned(), alternatives })
    }
}

impl fmt::Display for Predicate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.written)
    }
}

/// The ` or ` or ` and ` that `text` begins with, and what follows. Lower case only: `DELIVERY AND READ` is a value.
fn joiner(text: &str) -> Option<(&'static str, &str)> {
    let word = text.strip_prefix(' ')?.trim_start();
    ["or", "and"].into_iter().find_map(|joiner| {
        let rest = word.strip_prefix(joiner).filter(|rest| rest.is_empty() || rest.starts_with(' '))?;
        Some((joiner, rest.trim_start()))
    })
}

/// How far the first test reaches: to a joiner outside quotes, braces and a regular expression.
fn test_length(text: &str) -> usize {
    let pattern_start =
        after_keyword(text, "matches").and_then(|rest| rest.strip_prefix('/')).map(|rest| text.len() - rest.len());
    if let Some(start) = pattern_start {
        let mut ends = text[start..].match_indices('/').map(|(slash, _)| start + slash + 1);
        return ends.find(|end| joiner(&text[*end..]).is_some()).unwrap_or(text.len());
    }
    let (mut quoted, mut braced, mut escaped) = (false, false, false);
    for (index, character) in text.char_indices() {
        match character {
            _ if escaped => escaped = false,
            '\\' => escaped = quoted,
            '"' => quoted = !quoted,
            '{' => braced = !braced,
            '}' => braced = false,
            _ if !quoted && !braced && joiner(&text[index..]).is_some() => return index,
            _ => {}
        }
    }
    text.len()
}

/// What follows `keyword`, if `text` begins with it as whole words.
fn after_keyword<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(keyword.len())?;
    (start.eq_ignore_ascii_case(keyword) && (rest.is_empty() || rest.starts_with(' '))).then(|| rest.trim_start())
}

fn count(text: &str) -> Option<usize> {
    let (number, noun) = text.split_once(' ')?;
    number.parse().ok().filter(|_| ["value", "values"].iter().any(|word| word.eq_ignore_ascii_case(noun.trim())))
}

impl FromStr for Test {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some((_, property)) = PROPERTIES.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)) {
            return Ok(Self::Is(*property));
        }
        if let Some(rest) = after_keyword(text, "matches") {
            let pattern = rest.strip_prefix('/').and_then(|rest| rest.strip_suffix('/')).filter(|it| !it.is_empty());
            let pattern = pattern.ok_or("`matches` takes a regular expression between slashes, such as /^sip:/")?;
            return Regex::new(pattern).map(Self::Matches).map_err(|error| error.to_string());
        }
        let keyed = COMPARISONS.iter().find_map(|(word, comparison)| Some((*comparison, after_keyword(text, word)?)));
        let (comparison, rest) = keyed.unwrap_or((Comparison::Equals, text));
        if let (Comparison::Equals | Comparison::AtLeast | Comparison::AtMost, Some(count)) = (comparison, count(rest))
        {
            return Ok(Self::Count(comparison, count));
        }
        if rest.is_empty() {
            return Err("an expected value is missing; write `empty` or `absent` if that is meant".into());
        }
        // `not present` would otherwise compare with the word "present", and always hold.
        let keywords = COMPARISONS.iter().map(|(word, _)| *word).chain(["matches"]);
        let is_keyword = keywords.into_iter().any(|word| after_keyword(rest, word).is_some())
            || PROPERTIES.iter().any(|(word, _)| word.eq_ignore_ascii_case(rest))
            || count(rest).is_some();
        if is_keyword {
            return Err(format!(
                "in \"{text}\" a value must follow the keyword; put \"{rest}\" in quotes if it is one"
            ));
        }
        Ok(Self::Compare(comparison, rest.parse()?))
    }
}
