//! `report.html`: one file that needs no network.
//!
//! The verdict, the matrix and the sections are markup. Scenarios travel as data, and `page.js` draws one when it is
//! opened. A content security policy allows this page's own script and style, and nothing else.

mod chart;
mod data;
mod matrix;

use std::io;

use askama::Template;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use sha2::{Digest, Sha256};

use super::console::{self, Page};
use super::diff;
use super::index::{Index, WORST_FIRST, totals};
use super::model::{Notice, Report, Verdict};
use super::section::{Block, Section, sections};
use crate::input::printable;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str =
    concat!("'use strict';\n", include_str!("common.js"), include_str!("message.js"), include_str!("page.js"));

#[derive(Template)]
#[template(path = "page.html")]
struct Html<'a> {
    report: &'a Report,
    totals: String,
    shares: Vec<Share>,
    notices: Vec<Notice>,
    matrix: matrix::Matrix<'a>,
    sections: Vec<Section>,
    /// The console's report, for a CI server that serves the page with scripts forbidden.
    fallback: String,
    data: String,
    style: &'a str,
    script: &'a str,
}

/// One verdict's part of the bar under the heading, in percent.
struct Share {
    verdict: Verdict,
    start: f64,
    width: f64,
}

pub fn render(report: &Report) -> io::Result<String> {
    with_sections(report, sections(report))
}

pub(super) fn with_sections(report: &Report, sections: Vec<Section>) -> io::Result<String> {
    let index = Index::new(report);
    let mut fallback = Page::plain();
    console::write(&mut fallback, report);
    // A browser hashes the text after it has made every line end LF.
    let (style, script) = (STYLE.replace('\r', ""), SCRIPT.replace('\r', ""));
    let page = Html {
        report,
        totals: totals(report),
        shares: shares(report),
        notices: report.all_notices(),
        matrix: matrix::Matrix::new(&index),
        sections,
        fallback: fallback.into_text(),
        // With no `<` in it, nothing in the data can end its element.
        data: serde_json::to_string(&data::Data::new(&index))?.replace('<', "\\u003c"),
        style: &style,
        script: &script,
    };
    page.render().map_err(io::Error::other)
}

fn shares(report: &Report) -> Vec<Share> {
    let mut start = 0.0;
    let shares = WORST_FIRST.into_iter().filter_map(|verdict| {
        let count = report.scenarios.iter().filter(|scenario| scenario.verdict == verdict).count();
        let width = (count > 0).then(|| 100.0 * count as f64 / report.scenarios.len() as f64)?;
        start += width;
        Some(Share { verdict, start: start - width, width })
    });
    shares.collect()
}

/// The source expression by which a content security policy allows `text`.
pub(super) fn policy_hash(text: &str) -> String {
    format!("'sha256-{}'", STANDARD.encode(Sha256::digest(text)))
}

/// Other people's text with its control characters spelt out. The template then escapes the markup.
fn visible(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}
