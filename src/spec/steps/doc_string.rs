//! A doc string stands for one more row of its step's table: the body, or the part of the type that it names.

use crate::spec::DocString;

/// The field and the value of that row.
pub fn as_row(doc_string: &DocString) -> (String, String) {
    let DocString { content, media_type } = doc_string;
    let field = media_type.as_ref().map_or("body".to_owned(), |name| format!("part {name}"));
    let is_sdp = media_type.as_ref().is_some_and(|name| matches!(&*name.to_lowercase(), "sdp" | "application/sdp"));
    let content = if is_sdp { content.lines().map(|line| format!("{line}\r\n")).collect() } else { content.clone() };
    (field, quoted(&content))
}

/// A brace opens a variable only before a lower-case letter, so that JSON can be written as it is.
fn quoted(content: &str) -> String {
    let (mut value, mut in_variable) = (String::from('"'), false);
    for (at, character) in content.char_indices() {
        match character {
            '{' if content[at + 1..].starts_with(|next: char| next.is_ascii_lowercase()) => in_variable = true,
            '}' if in_variable => in_variable = false,
            '{' | '}' => value.push(character),
            '"' | '\\' => value.push('\\'),
            _ => {}
        }
        value.push(character);
    }
    value + "\""
}
