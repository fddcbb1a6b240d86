//! The only caller of the YAML parser.

use serde::de::DeserializeOwned;

use super::{InputError, suggestion};

/// Parses `text`. With `deny_unknown_fields` on `T`, an unknown key is an error that offers the nearest known one.
pub fn parse<T: DeserializeOwned>(file: &str, text: &str) -> Result<T, InputError> {
    let options = serde_saphyr::options! { strict_booleans: true, with_snippet: false };
    serde_saphyr::from_str_with_options(text, options).map_err(|error| {
        let line = error.location().map(|place| place.line() as usize).filter(|&line| line > 0);
        // The parser blames the line before a tab.
        if let Some(tabbed) = first_tab_indent(text).filter(|&tabbed| line.is_none_or(|line| tabbed <= line + 1)) {
            return InputError::at(file, tabbed, "YAML is indented with spaces, and this line has a tab");
        }
        if let Some(line) =
            text.lines().position(|line| line.contains(":\u{a0}") || line.trim_start_matches(' ').starts_with('\u{a0}'))
        {
            return InputError::at(file, line + 1, "this line has a no-break space where YAML needs a plain one");
        }
        if text.lines().all(|line| line.trim().is_empty() || line.trim_start().starts_with('#')) {
            return InputError::file(file, "holds no settings");
        }
        let cause = explain(&error.to_string());
        line.map_or_else(|| InputError::file(file, &cause), |line| InputError::at(file, line, &cause))
    })
}

/// The first line on which `word` stands outside a comment, for faults found after parsing.
pub fn line_of(text: &str, word: &str) -> Option<usize> {
    text.lines()
        .position(|line| {
            line.split(" #").next().is_some_and(|code| !code.trim_start().starts_with('#') && code.contains(word))
        })
        .map(|index| index + 1)
}

fn first_tab_indent(text: &str) -> Option<usize> {
    text.lines()
        .position(|line| !line.trim().is_empty() && line.trim_start_matches(' ').starts_with('\t'))
        .map(|index| index + 1)
}

fn explain(message: &str) -> String {
    let message = message.rsplit_once(" at line ").map_or(message, |(cause, _)| cause);
    // The parser's own wording of these three gives advice to programmers.
    if let Some((key, _)) = message.strip_prefix("duplicate mapping key: ").and_then(|rest| rest.rsplit_once(", set "))
    {
        return format!("the key \"{key}\" is given twice");
    }
    if message.starts_with("cannot deserialize null") {
        return "this key has no value".into();
    }
    if message.starts_with("multiple YAML documents") {
        return "a second YAML document begins here; remove the --- above it".into();
    }
    let unknown = ["field", "variant"].into_iter().find_map(|kind| {
        let (word, expected) = message.split_once(&format!("unknown {kind} `"))?.1.split_once('`')?;
        Some((if kind == "field" { "key" } else { "value" }, word, expected))
    });
    let Some((kind, word, expected)) = unknown else { return message.to_owned() };
    if word == "~" {
        return "this key has no value".into();
    }
    let list = expected
        .split_once("expected ")
        .map_or("", |(_, list)| list)
        .trim_start_matches("one of ")
        .replace(" or ", ", ");
    let known: Vec<&str> = list.split(',').map(|name| name.trim().trim_matches('`')).collect();
    match suggestion(word, &known) {
        near if near.is_empty() => format!("unknown {kind} \"{word}\"; expected one of: {}", known.join(", ")),
        near => format!("unknown {kind} \"{word}\"{near}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Sample {
        system: String,
        address: Option<String>,
    }

    #[test]
    fn a_clause_number_stays_text() {
        let sample: Sample = parse("t.yaml", "system: 9.10\n").unwrap();
        assert_eq!((sample.system.as_str(), sample.address), ("9.10", None));
    }

    #[test]
    fn a_repeated_key_and_a_second_document_are_named_plainly() {
        let cause = |text| parse::<Sample>("t.yaml", text).unwrap_err().to_string();
        assert_eq!(cause("system: a\nsystem: b\n"), "t.yaml:2: the key \"system\" is given twice");
        assert!(cause("system: a\n---\nsystem: b\n").starts_with("t.yaml:3: a second YAML document"));
    }

    #[test]
    fn an_unknown_key_is_given_its_line_and_nearest_match() {
        let error = parse::<Sample>("t.yaml", "system: a\nadress: b\n").unwrap_err();
        assert_eq!(error.to_string(), "t.yaml:2: unknown key \"adress\"; did you mean \"address\"?");
    }
}
