//! Colour, and the one door through which text reaches a terminal.

use std::io::{IsTerminal, Write};

use crate::input::printable;
use crate::report::model::Verdict;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Strong,
    Faint,
    Good,
    Bad,
    Doubt,
    Aside,
}

impl Tone {
    pub fn of(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Pass => Self::Good,
            Verdict::Fail => Self::Bad,
            Verdict::Inconclusive => Self::Doubt,
            Verdict::Skipped => Self::Faint,
            Verdict::Waived => Self::Aside,
        }
    }

    fn code(self) -> Option<&'static str> {
        match self {
            Self::Plain => None,
            Self::Strong => Some("1"),
            Self::Faint => Some("2"),
            Self::Good => Some("1;32"),
            Self::Bad => Some("1;31"),
            Self::Doubt => Some("1;33"),
            Self::Aside => Some("1;36"),
        }
    }
}

/// Text being laid out. Whatever is added is escaped, so the only control codes in it are its own.
pub struct Page {
    text: String,
    colour: bool,
}

impl Page {
    pub fn plain() -> Self {
        Self { text: String::new(), colour: false }
    }

    /// Coloured if standard output is a terminal whose user wants colour.
    pub fn for_stdout() -> Self {
        let declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        Self { text: String::new(), colour: !declined && std::io::stdout().is_terminal() }
    }

    pub fn add(&mut self, tone: Tone, text: impl AsRef<str>) -> &mut Self {
        let text = printable(text.as_ref());
        match tone.code().filter(|_| self.colour) {
            Some(code) => self.text.extend(["\x1b[", code, "m", &text, "\x1b[0m"]),
            None => self.text.push_str(&text),
        }
        self
    }

    /// Adds the rest of a line.
    pub fn line(&mut self, tone: Tone, text: impl AsRef<str>) {
        self.add(tone, text).end();
    }

    pub fn end(&mut self) {
        self.text.truncate(self.text.trim_end_matches(' ').len());
        self.text.push('\n');
    }

    /// Leaves one empty line before whatever comes next.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.end();
        }
    }

    pub fn into_text(self) -> String {
        self.text
    }

    /// Prints it. A closed pipe is the reader's choice, and changes no verdict.
    pub fn print(self) {
        let _ = std::io::stdout().lock().write_all(self.text.as_bytes());
    }
}
