//! Reads `report.json` back.

use std::path::Path;

use serde::Deserialize;

use super::model::{FORMAT, Report, Verdict};
use crate::input::{InputError, decode_text, read_bytes};

const LARGEST_REPORT: u64 = 1 << 30;

/// Reads a `report.json`, or the one in a folder.
pub fn read(path: &Path) -> Result<Report, InputError> {
    let path = if path.is_dir() { path.join("report.json") } else { path.to_owned() };
    let file = path.display().to_string();
    parse(&file, &decode_text(&file, &read_bytes(&path, LARGEST_REPORT)?)?)
}

pub(super) fn parse(file: &str, text: &str) -> Result<Report, InputError> {
    #[derive(Deserialize)]
    struct Version {
        format: u32,
    }
    /// Every field of a report has a default, but a file without a verdict is some other JSON.
    #[derive(Deserialize)]
    struct Required {
        #[serde(rename = "verdict")]
        _verdict: Verdict,
    }
    let refuse = |error: serde_json::Error| {
        let cause = error.to_string();
        let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
        InputError::at(file, error.line().max(1), format!("is not a report.json of mcdata-lab: {cause}"))
    };
    let Version { format } = serde_json::from_str(text).map_err(refuse)?;
    if format > FORMAT {
        let cause =
            format!("has format {format}, and this release reads up to format {FORMAT}; use a newer mcdata-lab");
        return Err(InputError::file(file, cause));
    }
    serde_json::from_str::<Required>(text).and_then(|_| serde_json::from_str(text)).map_err(refuse)
}
