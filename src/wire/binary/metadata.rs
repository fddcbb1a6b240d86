//! The text of the Metadata IE (clause 15.2.17).

use std::fmt;
use std::time::SystemTime;

use crate::wire::sdp::{FileSelector, format_date, parse_date};

const SELECTOR: &str = "file-selector:";
const DATE: &str = "file-date:";
const AVAILABILITY: &str = "file-availability:";
const DESCRIPTION: &str = "file-description:";

/// What an FD request says about its file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Metadata {
    pub selector: FileSelector,
    /// The `file-date` value as written, such as `creation:"Tue, 02 Jan 2024 03:04:05 +0000"`.
    pub date: Option<String>,
    /// Until when the file can be downloaded.
    pub availability: Option<SystemTime>,
    pub description: Option<String>,
}

impl Metadata {
    /// No source fixes the separator or the order, so the attributes are found by their keywords.
    /// What cannot be read is left out.
    pub fn parse(text: &str) -> Self {
        let unquoted = |keyword| {
            let (mut quoted, mut starts) = (false, text.char_indices());
            starts.find_map(|(at, character)| {
                quoted = (quoted ^ (character == '"')) && character != '\n';
                (!quoted && text[at..].starts_with(keyword)).then_some(at)
            })
        };
        let starts = [SELECTOR, DATE, AVAILABILITY, DESCRIPTION].map(|keyword| (keyword, unquoted(keyword)));
        let [selector, date, availability, description] = starts.map(|(keyword, start)| {
            let start = start? + keyword.len();
            let end = starts.iter().filter_map(|(_, next)| *next).filter(|next| *next >= start).min();
            Some(text[start..end.unwrap_or(text.len())].trim())
        });
        Self {
            selector: selector.map(|selector| FileSelector::parse(selector).0).unwrap_or_default(),
            date: date.map(str::to_owned),
            availability: availability.and_then(parse_date),
            description: description.map(str::to_owned),
        }
    }
}

impl fmt::Display for Metadata {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{SELECTOR}{}", self.selector)?;
        let availability = self.availability.map(format_date);
        for (keyword, value) in [(DATE, &self.date), (AVAILABILITY, &availability), (DESCRIPTION, &self.description)] {
            if let Some(value) = value {
                write!(f, "\r\n{keyword}{value}")?;
            }
        }
        Ok(())
    }
}
