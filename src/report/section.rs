//! What one command adds to the reports, described once for every format.

use super::model::Report;

/// The sections of `report`, in the order shown.
pub(super) fn sections(report: &Report) -> Vec<Section> {
    let mut sections = Vec::new();
    sections.extend(report.change_request.iter().flat_map(super::change_request::sections));
    sections.extend(report.load.iter().flat_map(super::load::sections));
    sections.extend(report.captures.iter().map(super::capture::section));
    sections.extend(super::capture::rechecks(&report.rechecks));
    sections.extend(report.coverage.iter().map(super::coverage::section));
    sections.extend(faults(report));
    sections.extend(super::mutants::sections(report));
    sections.extend(waivers(report));
    sections
}

#[derive(Clone, Debug, PartialEq)]
pub struct Section {
    pub title: String,
    pub blocks: Vec<Block>,
}

impl Section {
    /// Whether the console and Markdown have anything of it to show.
    pub(super) fn has_text(&self) -> bool {
        self.blocks.iter().any(|block| matches!(block, Block::Text(_) | Block::Facts(_) | Block::Table { .. }))
    }
}

/// All text is plain: each format escapes it.
#[derive(Clone, Debug, PartialEq)]
pub enum Block {
    Text(String),
    /// Labels and their values.
    Facts(Vec<(String, String)>),
    /// The console and Markdown show its first rows only.
    Table {
        head: Vec<String>,
        rows: Vec<Vec<String>>,
    },
    /// Preformatted text, in HTML only.
    Code {
        title: String,
        text: String,
    },
    /// Two texts side by side with the changed words marked, in HTML only. Lines are aligned.
    Diff {
        title: String,
        old: String,
        new: String,
    },
    /// A line chart, in HTML only.
    Chart(Chart),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Chart {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub series: Vec<Series>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

fn faults(report: &Report) -> Option<Section> {
    let mut faults: Vec<_> = report.faults.iter().collect();
    faults.sort_by_key(|fault| fault.caught);
    let rows = faults.iter().map(|fault| {
        let outcome = if fault.caught { fault.scenario.as_deref().unwrap_or("caught") } else { "MISSED" };
        vec![fault.requirement.clone(), fault.mistake.clone(), outcome.to_owned()]
    });
    let head = ["Requirement", "Mistake", "Caught by"].map(String::from).to_vec();
    let blocks = vec![Block::Table { head, rows: rows.collect() }];
    (!faults.is_empty()).then(|| Section { title: "Seeded faults".into(), blocks })
}

fn waivers(report: &Report) -> Option<Section> {
    let rows = report.waivers.iter().map(|waiver| {
        let expires = waiver.expires.clone().unwrap_or_else(|| "never".into());
        vec![waiver.subject(), waiver.outcome(), expires, waiver.reason.clone()]
    });
    let head = ["Waiver for", "State", "Expires", "Reason"].map(String::from).to_vec();
    let blocks = vec![Block::Table { head, rows: rows.collect() }];
    (!report.waivers.is_empty()).then(|| Section { title: "Waivers".into(), blocks })
}
