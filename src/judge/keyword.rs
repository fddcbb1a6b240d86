//! Looking up a word of the field language.

use crate::input::suggestion;

/// The entry of `table` that `words` name, in any case. The error ends a sentence.
pub(super) fn named<T>(words: &[&str], table: impl IntoIterator<Item = (&'static str, T)>) -> Result<T, String> {
    let wanted = words.join(" ");
    let mut names = Vec::new();
    for (name, entry) in table {
        if name.eq_ignore_ascii_case(&wanted) {
            return Ok(entry);
        }
        names.push(name);
    }
    Err(suggestion(&wanted, names))
}
