//! An expected answer: a status, and perhaps an MCData warning.

use std::fmt;
use std::ops::RangeInclusive;

use crate::judge::Mismatch;
use crate::wire::sip::{Message, Warning};

/// One answer that passes.
#[derive(Clone, Debug)]
pub struct Answer {
    pub statuses: RangeInclusive<u16>,
    pub warning: WarningWanted,
}

#[derive(Clone, Debug)]
pub enum WarningWanted {
    Any,
    None,
    /// Another text beside the code is only a note.
    Code {
        code: u16,
        text: Option<String>,
    },
}

impl WarningWanted {
    pub fn code(&self) -> Option<u16> {
        if let Self::Code { code, .. } = self { Some(*code) } else { None }
    }
}

fn codes(response: &Message) -> Vec<u16> {
    response.warnings().iter().filter_map(Warning::mcdata_code).collect()
}

impl Answer {
    pub fn fits(&self, response: &Message) -> bool {
        response.status().is_some_and(|status| self.statuses.contains(&status.0))
            && match &self.warning {
                WarningWanted::Any => true,
                WarningWanted::None => codes(response).is_empty(),
                WarningWanted::Code { code, .. } => codes(response).contains(code),
            }
    }

    /// A remark, if `response` has the right code with another text.
    pub fn other_wording(&self, response: &Message) -> Option<String> {
        let WarningWanted::Code { code, text: Some(usual) } = &self.warning else { return None };
        let warnings = response.warnings();
        let text = warnings.iter().find(|warning| warning.mcdata_code() == Some(*code))?.mcdata_text()?.trim();
        (!text.eq_ignore_ascii_case(usual))
            .then(|| format!("warning {code} reads \"{text}\", and the clause has \"{usual}\""))
    }

    pub fn mismatch(expected: &str, response: &Message) -> Mismatch {
        let status = response.status().map_or(0, |status| status.0);
        let received = match (codes(response).as_slice(), response.header("Warning")) {
            ([], None) if expected.contains("with warning") => format!("{status} without a warning"),
            ([], None) => status.to_string(),
            ([], Some(other)) => format!("{status} with a Warning that holds no MCData code: {other}"),
            (codes, _) => {
                format!("{status} with warning {}", codes.iter().map(u16::to_string).collect::<Vec<_>>().join(" and "))
            }
        };
        let message = format!("the answer is {received}, and should be {expected}");
        Mismatch { message, expected: expected.to_owned(), received, span: Some(response.start_line_span()) }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (low, high) = (self.statuses.start().to_string(), self.statuses.end().to_string());
        low.chars()
            .zip(high.chars())
            .try_for_each(|(low, high)| write!(f, "{}", if low == high { low } else { 'x' }))?;
        match self.warning {
            WarningWanted::Any => Ok(()),
            WarningWanted::None => f.write_str(" without a warning"),
            WarningWanted::Code { code, .. } => write!(f, " with warning {code}"),
        }
    }
}
