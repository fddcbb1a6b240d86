//! A paragraph as any format gives it, and the headings and separators among them.

use super::pattern;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Plain,
    Heading,
    /// `B1` to `B5`.
    List(u8),
    /// A schema or grammar listing.
    Code,
    /// A table row, with tabs between its cells.
    Row,
    /// The `[...]` that marks lost text.
    Lost,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Paragraph {
    pub text: String,
    pub style: Style,
    pub indented: bool,
    /// The line of a text file, or the paragraph of a Word file, from 1.
    pub position: usize,
}

impl Paragraph {
    /// Gives the typographer's spaces, hyphens and quotes their plain forms.
    pub fn new(raw: &str, style: Style, position: usize) -> Self {
        let mut text = String::with_capacity(raw.len());
        for character in raw.chars() {
            match character {
                '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {}
                '\u{2010}' | '\u{2011}' | '\u{1e}' => text.push('-'),
                '“' | '”' | '„' => text.push('"'),
                '‘' | '’' => text.push('\''),
                '\t' => text.push('\t'),
                space if space.is_whitespace() => text.extend((!text.ends_with(' ')).then_some(' ')),
                other => text.push(other),
            }
        }
        Self { text: text.trim().to_owned(), style, indented: text.trim_start_matches(' ').starts_with('\t'), position }
    }
}

pub struct Heading<'a> {
    /// Set by the catalogue's form for another specification's clause: `29.582-9.2.3`.
    pub specification: Option<&'a str>,
    pub number: &'a str,
    pub title: &'a str,
}

pub fn heading(paragraph: &Paragraph) -> Option<Heading<'_>> {
    let text = paragraph.text.as_str();
    let styled = paragraph.style == Style::Heading;
    if !(styled || paragraph.style == Style::Plain) || text.len() > 300 {
        return None;
    }
    if let Some(annex) = pattern!(r"^Annex ([A-Z]{1,2}) ?\((?:normative|informative)\):?\s*(.*)").captures(text) {
        return Some(Heading { specification: None, number: annex.get(1)?.as_str(), title: annex.get(2)?.as_str() });
    }
    let parts = pattern!(r"^(?:(\d\d\.\d{3})-)?((?:\d{1,2}[A-Za-z]?|[A-Z])(?:\.[0-9A-Za-z]{1,4}){0,11})(\s+)(.+)")
        .captures(text)?;
    let (number, title) = (parts.get(2)?.as_str(), parts.get(4)?.as_str());
    let tabbed = parts[3].contains('\t');
    let capitalised = title.starts_with(char::is_uppercase) && !title.ends_with(['.', ';', ':', ',']);
    let numeric = number.contains(|character: char| character.is_ascii_digit());
    let plausible = match number.contains('.') {
        true => numeric && (tabbed || capitalised),
        false => tabbed && capitalised && number.bytes().all(|octet| octet.is_ascii_digit()) && !title.contains('\t'),
    };
    (styled || plausible).then(|| Heading { specification: parts.get(1).map(|found| found.as_str()), number, title })
}

/// A line such as `*** Next change ***`. Every author words it differently.
pub fn is_separator(text: &str) -> bool {
    let decorated = pattern!(r"(?i)^\s*([*=#<>~_+-] ?){3,}.*\b(chang|modif)");
    let worded = pattern!(
        r"(?i)^\W*((the|first|second|third|fourth|fifth|\d+(st|nd|rd|th)|next|last|start|begin|beginning|end|of|all|no|more)\s+)+(changes?|modifications?|modified (sub)?(clause|section))( \d+)?\W*$"
    );
    text.len() < 200 && (decorated.is_match(text) || worded.is_match(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separators_are_told_from_sentences() {
        for text in
            ["* * * First Change * * * *", "End of changes", "=== 2nd change (all new) ===", "Next modified section"]
        {
            assert!(is_separator(text), "{text}");
        }
        for text in ["Reason for change:", "-\tthe change of state;", "Change", "No change is made to the timer."] {
            assert!(!is_separator(text), "{text}");
        }
    }
}
