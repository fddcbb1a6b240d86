//! The cover sheet, whose fields are found by their labels, and the specification that is changed.

use super::paragraph::{Paragraph, heading};
use super::pattern;

pub const SIGNALLING: &str = "24.282";
const INTERWORKING: &str = "29.582";
const MCDATA_SPECIFICATIONS: [&str; 4] = ["23.282", SIGNALLING, "24.582", INTERWORKING];

pub const NUMBER: &str = "CR";
pub const CLAUSES_AFFECTED: &str = "Clauses affected";
const SPECIFICATION: &str = "Specification";
const LABELS: [&str; 16] = [
    SPECIFICATION,
    NUMBER,
    "rev",
    "Current version",
    "Title",
    "Source",
    "Source to WG",
    "Source to TSG",
    "Work item code",
    "Date",
    "Category",
    "Release",
    "Reason for change",
    "Summary of change",
    "Consequences if not approved",
    CLAUSES_AFFECTED,
];

#[derive(Debug)]
pub struct Field {
    pub label: &'static str,
    pub value: String,
    pub position: usize,
}

#[derive(Debug, Default)]
pub struct Cover {
    pub fields: Vec<Field>,
}

impl Cover {
    pub fn read(front: &[Paragraph]) -> Self {
        let mut cover = Self::default();
        for paragraph in front {
            let text = pattern!(r"^([A-Z][A-Za-z ]{2,30}:) ").replace(&paragraph.text, "$1\t");
            let cells: Vec<&str> = text.split('\t').map(str::trim).filter(|cell| !cell.is_empty()).collect();
            for (index, label) in cells.iter().enumerate().filter_map(|(index, cell)| Some((index, label(cell)?))) {
                if label == NUMBER && index > 0 {
                    cover.add(SPECIFICATION, cells[index - 1].to_owned(), paragraph.position);
                }
                let value: Vec<&str> =
                    cells[index + 1..].iter().copied().take_while(|cell| self::label(cell).is_none()).collect();
                cover.add(label, value.join(" "), paragraph.position);
            }
        }
        cover
    }

    fn add(&mut self, label: &'static str, value: String, position: usize) {
        if self.field(label).is_none() {
            self.fields.push(Field { label, value, position });
        }
    }

    pub fn field(&self, label: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.label == label)
    }
}

fn label(cell: &str) -> Option<&'static str> {
    LABELS.into_iter().find(|label| label.eq_ignore_ascii_case(cell.trim_end_matches([':', ' '])))
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Specification {
    /// Such as `24.282`.
    pub number: Option<String>,
    /// The file does not name it, and the wording was the guide.
    pub assumed: bool,
}

impl Specification {
    pub fn named(number: &str) -> Self {
        Self { number: Some(number.to_owned()), assumed: false }
    }

    pub fn of(cover: &Cover, front: &[Paragraph], body: &[Paragraph]) -> Self {
        let on_cover = cover.field(SPECIFICATION).and_then(|field| pattern!(r"\d\d\.\d{3}").find(&field.value));
        let proposal =
            pattern!(r"(?i)\b(?:changes? (?:to|in)|update|CR (?:to|on|for)|spec\w*:)\s+(?:3GPP )?T[SR] ?(\d\d\.\d{3})");
        let named = (on_cover.map(|found| found.as_str()))
            .or_else(|| {
                front.iter().rev().find_map(|paragraph| Some(proposal.captures(&paragraph.text)?.get(1)?.as_str()))
            })
            .or_else(|| body.iter().find_map(|paragraph| heading(paragraph)?.specification));
        if let Some(number) = named {
            return Self::named(number);
        }
        let count =
            |word| body.iter().map(|paragraph| paragraph.text.to_lowercase().matches(word).count()).sum::<usize>();
        let mcdata = count("mcdata");
        if mcdata == 0 || mcdata < count("mcptt") + count("mcvideo") {
            return Self::default();
        }
        let interworking = body.iter().any(|paragraph| paragraph.text.starts_with("The IWF"));
        Self { assumed: true, ..Self::named(if interworking { INTERWORKING } else { SIGNALLING }) }
    }

    pub fn is_mcdata(&self) -> bool {
        self.number.as_deref().is_some_and(|number| MCDATA_SPECIFICATIONS.contains(&number))
    }

    pub fn is_signalling(&self) -> bool {
        self.number.as_deref() == Some(SIGNALLING)
    }

    /// The name under which the requirement catalogue would hold a clause of this specification.
    pub fn catalogue_clause(&self, clause: &str) -> Option<String> {
        match self.number.as_deref().filter(|_| self.is_mcdata())? {
            SIGNALLING => Some(clause.to_owned()),
            other => Some(format!("{other}-{clause}")),
        }
    }
}
