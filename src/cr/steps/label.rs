//! Step labels: `3)`, `3A)`, `a1)`, `iv)`, and the `14a-c.` of stage 2 flows.

use crate::cr::pattern;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Series {
    Number,
    Letter,
    Roman,
    Capital,
    CapitalRoman,
}

const LARGEST_ROMAN: u32 = 39;

impl Series {
    pub fn spell(self, ordinal: u32) -> String {
        const UNITS: [&str; 10] = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];
        match self {
            Self::Letter if (1..=26).contains(&ordinal) => char::from(b'a' + ordinal as u8 - 1).to_string(),
            Self::Roman if (1..=LARGEST_ROMAN).contains(&ordinal) => {
                "x".repeat(ordinal as usize / 10) + UNITS[ordinal as usize % 10]
            }
            Self::Capital => Self::Letter.spell(ordinal).to_uppercase(),
            Self::CapitalRoman => Self::Roman.spell(ordinal).to_uppercase(),
            _ => ordinal.to_string(),
        }
    }
}

/// One reading of a label. `i)` has two: the ninth letter, and the first Roman numeral.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    /// As written, without its bracket or full stop.
    pub text: String,
    pub series: Series,
    pub ordinal: u32,
    /// Above `ordinal` in a range such as `6-7.`
    pub last: u32,
    /// What marks a step put in later: the `A` of `3A)`.
    pub suffix: String,
    /// Closed by a bracket, as in stage 3 procedures.
    pub bracketed: bool,
}

impl Label {
    pub fn is_first(&self) -> bool {
        self.ordinal <= 1
    }

    /// Whether this may directly follow `previous` in one list.
    pub fn follows(&self, previous: &Self) -> bool {
        // `a0)` is how a step is put in before `a)`.
        let later_suffix = self.suffix != "0" && (previous.suffix == "0" || self.suffix > previous.suffix);
        self.series == previous.series
            && (self.ordinal == previous.last + 1 || self.ordinal == previous.last && later_suffix)
    }
}

/// The readings of the label that starts a paragraph, and the text after it.
pub fn split(text: &str) -> Option<(Vec<Label>, &str)> {
    let bracketed = pattern!(r"^([0-9A-Za-z]{1,7})\)\s*").captures(text);
    let flow = || pattern!(r"^(?:(\d{1,2}[a-z]?(?:-\d{0,2}[a-z]?)?)\.\s+|(\d{1,2}[a-z])\t)").captures(text);
    let is_bracketed = bracketed.is_some();
    let found = bracketed.or_else(flow)?;
    let readings = readings(found.get(1).or(found.get(2))?.as_str(), is_bracketed);
    (!readings.is_empty()).then(|| (readings, &text[found[0].len()..]))
}

pub fn readings(text: &str, bracketed: bool) -> Vec<Label> {
    let label = |series, ordinal, suffix: &str| Label {
        text: text.to_owned(),
        series,
        ordinal,
        last: ordinal,
        suffix: suffix.to_owned(),
        bracketed,
    };
    if let Some(parts) = pattern!(r"^([0-9]{1,3})([A-Za-z]{0,2}[0-9]?)(?:-([0-9]*)[a-z]?)?$").captures(text) {
        let ordinal = parts[1].parse().unwrap_or(0);
        let last = parts.get(3).and_then(|last| last.as_str().parse().ok()).unwrap_or(ordinal);
        return vec![Label { last, ..label(Series::Number, ordinal, &parts[2]) }];
    }
    let Some(first) = text.bytes().next().filter(u8::is_ascii_alphabetic) else { return Vec::new() };
    let (letter, roman) = match first.is_ascii_lowercase() {
        true => (Series::Letter, Series::Roman),
        false => (Series::Capital, Series::CapitalRoman),
    };
    let as_roman = pattern!(r"^([ivx]+|[IVX]+)([0-9]|[a-h]|[A-H])?$").captures(text).and_then(|parts| {
        let ordinal = (1..=LARGEST_ROMAN).find(|&ordinal| roman.spell(ordinal) == parts[1])?;
        Some(label(roman, ordinal, &text[parts[1].len()..]))
    });
    let is_letter =
        text.len() == 1 || text.len() == 2 && as_roman.as_ref().is_none_or(|roman| !roman.suffix.is_empty());
    let as_letter = is_letter.then(|| label(letter, u32::from(first.to_ascii_lowercase() - b'a') + 1, &text[1..]));
    as_letter.into_iter().chain(as_roman).collect()
}
