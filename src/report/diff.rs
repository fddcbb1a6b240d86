//! Two texts side by side, with the words that differ marked.

use std::time::{Duration, Instant};

use serde::Serialize;
use similar::DiffTag;

use crate::input::edits::{Method, edits};

/// After this, `similar` gives a coarser diff.
const PATIENCE: Duration = Duration::from_millis(200);
/// Lines less alike than this are different lines, and marking their words is only noise.
const LIKENESS: f32 = 0.5;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Piece {
    pub text: String,
    pub changed: bool,
}

/// A line of each text. A side that lacks the line has no pieces.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Row {
    pub old: Vec<Piece>,
    pub new: Vec<Piece>,
}

impl Row {
    pub fn differs(&self) -> bool {
        self.old.iter().chain(&self.new).any(|piece| piece.changed)
    }
}

pub fn rows(old: &str, new: &str) -> Vec<Row> {
    let (old, new): (Vec<_>, Vec<_>) = (old.lines().collect(), new.lines().collect());
    let diff = edits(Method::Myers, &old, &new, Instant::now() + PATIENCE);
    let mut rows = Vec::new();
    for (tag, old_lines, new_lines) in diff.iter().map(|op| op.as_tag_tuple()) {
        let (old, new) = (&old[old_lines], &new[new_lines]);
        if tag == DiffTag::Equal {
            rows.extend(old.iter().map(|line| Row { old: whole(line, false), new: whole(line, false) }));
        } else {
            pair_lines(old, new, &mut rows);
        }
    }
    rows
}

/// Sets each old line beside the next new line that resembles it.
fn pair_lines(old: &[&str], mut new: &[&str], rows: &mut Vec<Row>) {
    const LOOK_AHEAD: usize = 12;
    let mut unpaired = 0;
    for (index, line) in old.iter().enumerate() {
        let mut candidates = new.iter().take(LOOK_AHEAD).enumerate();
        if let Some((place, row)) = candidates.find_map(|(place, other)| Some((place, compare_words(line, other)?))) {
            set_apart(&old[unpaired..index], &new[..place], rows);
            rows.push(row);
            (unpaired, new) = (index + 1, &new[place + 1..]);
        }
    }
    set_apart(&old[unpaired..], new, rows);
}

fn set_apart(old: &[&str], new: &[&str], rows: &mut Vec<Row>) {
    let side = |lines: &[&str], index: usize| lines.get(index).map(|line| whole(line, true)).unwrap_or_default();
    rows.extend((0..old.len().max(new.len())).map(|index| Row { old: side(old, index), new: side(new, index) }));
}

fn whole(line: &str, changed: bool) -> Vec<Piece> {
    vec![Piece { text: line.to_owned(), changed }]
}

fn compare_words(old: &str, new: &str) -> Option<Row> {
    let (old_words, new_words) = (words(old), words(new));
    let mut row = Row { old: Vec::new(), new: Vec::new() };
    let mut shared = 0;
    for edit in edits(Method::Myers, &old_words, &new_words, Instant::now() + PATIENCE) {
        let changed = edit.tag() != DiffTag::Equal;
        for word in &old_words[edit.old_range()] {
            shared += if changed { 0 } else { word.len() };
            append(&mut row.old, word, changed);
        }
        new_words[edit.new_range()].iter().for_each(|word| append(&mut row.new, word, changed));
    }
    (2.0 * shared as f32 >= LIKENESS * (old.len() + new.len()) as f32).then_some(row)
}

fn append(pieces: &mut Vec<Piece>, text: &str, changed: bool) {
    match pieces.last_mut() {
        Some(last) if last.changed == changed => last.text.push_str(text),
        _ => pieces.push(Piece { text: text.to_owned(), changed }),
    }
}

/// Splits at punctuation as well as spaces, since a URI or a MIME type has no spaces.
fn words(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    let mut rest = line;
    while let Some(first) = rest.chars().next() {
        let end = rest.find(|character: char| !character.is_alphanumeric()).unwrap_or(rest.len());
        let (word, after) = rest.split_at(end.max(first.len_utf8()));
        words.push(word);
        rest = after;
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marked(old: &str, new: &str) -> Vec<String> {
        let mark = |piece: &Piece| if piece.changed { format!("[{}]", piece.text) } else { piece.text.clone() };
        let side = |pieces: &[Piece]| pieces.iter().map(mark).collect::<String>();
        rows(old, new).iter().map(|row| format!("{}|{}", side(&row.old), side(&row.new))).collect()
    }

    #[test]
    fn one_word_of_a_mime_type_is_marked() {
        assert_eq!(
            marked("application/mcdata-info", "application/mcptt-info"),
            ["application/[mcdata]-info|application/[mcptt]-info"]
        );
    }

    #[test]
    fn a_renumbered_line_stays_beside_its_old_self() {
        assert_eq!(
            marked("intro\n1) send the request", "intro\n1) check a key\n2) send the request"),
            ["intro|intro", "|[1) check a key]", "[1]) send the request|[2]) send the request"]
        );
    }
}
