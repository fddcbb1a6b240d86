//! A summary to post on a merge request.

use super::index::{Index, group, shorten, totals, weight};
use super::model::{Report, Severity, Verdict};
use super::section::{Block, sections};
use crate::input::printable;

const MOST_ROWS: usize = 20;
const WIDEST_CELL: usize = 200;
/// GitHub refuses a comment of more than 65,536 characters.
const LONGEST: usize = 60_000;

pub fn render(report: &Report) -> String {
    let verdict = report.verdict.name().to_uppercase();
    let mut text = format!("## mcdata-lab {}: {verdict}\n\n", report.command.name());
    text += &format!("{}\n\n{}\n", escape(&report.system), totals(report));
    let notices = report.all_notices().into_iter().map(|notice| vec![notice.severity.name().into(), notice.text]);
    titled_table(&mut text, "Notices", &["Kind", "Notice"], notices.collect());
    titled_table(&mut text, "Findings", &["Kind", "Requirement", "Finding", "Where"], finding_rows(report));
    for (verdict, title) in [(Verdict::Inconclusive, "Inconclusive"), (Verdict::Skipped, "Skipped")] {
        let scenarios = report.scenarios.iter().filter(|scenario| scenario.verdict == verdict);
        let groups = group(scenarios, |scenario| scenario.reason.clone().unwrap_or_default());
        let rows = groups.into_iter().map(|(reason, scenarios)| vec![scenarios.len().to_string(), reason]);
        titled_table(&mut text, title, &["Scenarios", "Reason"], rows.collect());
    }
    for section in sections(report).iter().filter(|section| section.has_text()) {
        text += &format!("\n### {}\n", escape(&section.title));
        section.blocks.iter().for_each(|each| block(&mut text, each));
    }
    if text.len() > LONGEST {
        text.truncate(memchr::memrchr(b'\n', &text.as_bytes()[..LONGEST]).unwrap_or(0));
        text += "\n\nThe rest is in `report.html`.\n";
    }
    text
}

fn finding_rows(report: &Report) -> Vec<Vec<String>> {
    let index = Index::new(report);
    let mut findings: Vec<_> = report.findings.iter().filter(|finding| finding.severity > Severity::Note).collect();
    findings.sort_by_key(|finding| (!finding.fails(), std::cmp::Reverse(finding.severity)));
    let groups = group(findings, |finding| (weight(finding), &finding.requirement, &finding.message));
    let rows = groups.into_iter().map(|((weight, requirement, message), same)| {
        let scenario = index.scenario_of(same[0]).map(|scenario| &scenario.name);
        let mut place = scenario.or(same[0].place.as_ref()).or(same[0].party.as_ref()).cloned().unwrap_or_default();
        if same.len() > 1 {
            place = format!("{} and {} more", shorten(&place, WIDEST_CELL - 20), same.len() - 1);
        }
        vec![weight.into(), requirement.clone(), message.clone(), place]
    });
    rows.collect()
}

fn block(text: &mut String, block: &Block) {
    match block {
        Block::Text(paragraph) => *text += &format!("\n{}\n", escape(paragraph)),
        Block::Facts(facts) => {
            text.push('\n');
            text.extend(facts.iter().map(|(label, value)| format!("- {}: {}\n", escape(label), escape(value))));
        }
        Block::Table { head, rows } => table(text, head, rows),
        Block::Code { .. } | Block::Diff { .. } | Block::Chart(_) => {}
    }
}

fn titled_table(text: &mut String, title: &str, head: &[&str], rows: Vec<Vec<String>>) {
    if !rows.is_empty() {
        *text += &format!("\n### {title}\n");
        table(text, head, &rows);
    }
}

fn table(text: &mut String, head: &[impl AsRef<str>], rows: &[Vec<String>]) {
    *text += &format!("\n{}|{}\n", row(head), "---|".repeat(head.len()));
    text.extend(rows.iter().take(MOST_ROWS).map(|cells| row(cells)));
    if rows.len() > MOST_ROWS {
        *text += &format!("\n… and {} more in `report.html`.\n", rows.len() - MOST_ROWS);
    }
}

fn row(cells: &[impl AsRef<str>]) -> String {
    let cells: Vec<_> = cells.iter().map(|cell| escape(&shorten(cell.as_ref(), WIDEST_CELL))).collect();
    format!("| {} |\n", cells.join(" | "))
}

/// Plain words stay as they are. Anything else becomes a code span, the only place where GitHub and GitLab make no
/// markup, link, mention or quick action of it.
fn escape(text: &str) -> String {
    let text = printable(&shorten(text, 1000).replace('\n', " "));
    let harmless = |character: char| character.is_alphanumeric() || " .,;:'\"()/-…".contains(character);
    let plain = text.starts_with(char::is_alphanumeric) && text.chars().all(harmless);
    if text.is_empty() || plain && !text.contains("://") && !text.contains("www.") {
        return text;
    }
    let fence = "`".repeat(1 + text.split(|character| character != '`').map(str::len).max().unwrap_or(0));
    // A backslash before a bar would undo the bar's own escape and end the cell.
    format!("{fence} {} {fence}", text.replace("\\|", "\\ |").replace('|', "\\|"))
}

#[cfg(test)]
mod tests {
    use super::escape;

    #[test]
    fn markup_mentions_and_quick_actions_are_fenced() {
        assert_eq!(escape("9.2.2.4.2/6.b"), "9.2.2.4.2/6.b");
        assert_eq!(escape("/merge"), "` /merge `");
        assert_eq!(escape("see http://a.example"), "` see http://a.example `");
        assert_eq!(escape("@all `x` |\n<b>"), "`` @all `x` \\| <b> ``");
    }
}
