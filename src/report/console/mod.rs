//! The report on a terminal: a tree by clause, the findings, and the verdict last, where the eye rests.

pub(super) mod diagnostic;
mod progress;
mod style;

pub use progress::Progress;
pub use style::{Page, Tone};

use super::index::{Index, group, plural, role_under_test, shorten, tally, title_of, totals, worst};
use super::model::{Finding, NoticeSeverity, Report, ScenarioResult, Severity, Verdict};
use super::section::{Block, Section, sections};

const MOST_DIAGNOSTICS: usize = 20;
const MOST_HEADLINES: usize = 60;
const MOST_ROWS: usize = 20;
const MOST_SCENARIOS_OF_A_CLAUSE: usize = 8;
const WIDEST_TITLE: usize = 60;

pub fn write(page: &mut Page, report: &Report) {
    let index = Index::new(report);
    page.add(Tone::Strong, format!("mcdata-lab {}: ", report.command.name())).line(Tone::Plain, &report.system);
    tree(page, &index);
    reasons(page, report, Verdict::Skipped, "Skipped");
    reasons(page, report, Verdict::Inconclusive, "Inconclusive");
    for section in sections(report) {
        write_section(page, &section);
    }
    findings(page, &index);
    notices(page, report);
    page.gap();
    page.add(Tone::of(report.verdict), report.verdict.name().to_uppercase());
    page.line(Tone::Plain, format!("  {}", totals(report)));
}

/// Each finding in full, as plain text.
pub fn findings_as_text(report: &Report) -> String {
    let findings: Vec<_> = report.findings.iter().filter(|finding| finding.severity > Severity::Note).collect();
    diagnostic::plain(&Index::new(report), &findings)
}

fn symbol(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "✓",
        Verdict::Fail => "✗",
        Verdict::Inconclusive => "?",
        Verdict::Skipped => "-",
        Verdict::Waived => "~",
    }
}

/// A line for each clause that ran, and beneath it only the scenarios that need attention.
fn tree(page: &mut Page, index: &Index) {
    let in_order = index.clauses().into_iter().flat_map(|(_, scenarios)| scenarios);
    let width = |length: fn(&ScenarioResult) -> usize| index.report.scenarios.iter().map(length).max().unwrap_or(0);
    let clause_width = width(|scenario| scenario.clause.len());
    let title_width = width(|scenario| shorten(&scenario.feature, WIDEST_TITLE).chars().count());
    for (role, scenarios) in group(in_order, |scenario| role_under_test(scenario)) {
        page.gap();
        page.add(Tone::Strong, role).line(Tone::Faint, format!("  {}", tally(&scenarios)));
        for (clause, scenarios) in group(scenarios, |scenario| scenario.clause.as_str()) {
            let verdict = worst(&scenarios);
            if verdict == Verdict::Skipped {
                continue;
            }
            let title = shorten(title_of(&scenarios), WIDEST_TITLE);
            page.add(Tone::of(verdict), format!("  {} ", symbol(verdict)));
            page.add(Tone::Plain, format!("{clause:clause_width$}  {title:title_width$}  "));
            page.line(Tone::Faint, tally(&scenarios));
            branches(page, &scenarios);
        }
    }
}

fn branches(page: &mut Page, scenarios: &[&ScenarioResult]) {
    let mut notable = scenarios.to_vec();
    notable.retain(|scenario| !matches!(scenario.verdict, Verdict::Pass | Verdict::Skipped));
    notable.sort_by_key(|scenario| scenario.verdict != Verdict::Fail);
    for scenario in notable.iter().take(MOST_SCENARIOS_OF_A_CLAUSE) {
        page.add(Tone::of(scenario.verdict), format!("      {} ", symbol(scenario.verdict)));
        page.add(Tone::Plain, shorten(&scenario.name, 120));
        let reason = scenario.reason.as_deref().filter(|_| scenario.verdict != Verdict::Inconclusive);
        let reason = reason.map(|reason| format!("  {}: {}", scenario.verdict, shorten(reason, 200)));
        page.line(Tone::Faint, reason.unwrap_or_default());
    }
    rest(page, "      ", notable.len(), MOST_SCENARIOS_OF_A_CLAUSE);
}

fn rest(page: &mut Page, indent: &str, count: usize, shown: usize) {
    if count > shown {
        page.line(Tone::Faint, format!("{indent}… and {} more in report.html", count - shown));
    }
}

fn reasons(page: &mut Page, report: &Report, verdict: Verdict, title: &str) {
    let scenarios = report.scenarios.iter().filter(|scenario| scenario.verdict == verdict);
    let mut groups = group(scenarios, |scenario| scenario.reason.as_deref().unwrap_or("no reason was given"));
    if groups.is_empty() {
        return;
    }
    groups.sort_by_key(|(_, scenarios)| std::cmp::Reverse(scenarios.len()));
    page.gap();
    page.line(Tone::Strong, title);
    for (reason, scenarios) in groups.iter().take(MOST_ROWS) {
        page.add(Tone::of(verdict), format!("{:>5}  ", scenarios.len()));
        paragraph(page, reason, 7);
    }
    rest(page, "       ", groups.len(), MOST_ROWS);
}

/// Finishes the current line with `text`, whose further lines are indented.
fn paragraph(page: &mut Page, text: &str, indent: usize) {
    for (number, line) in text.trim_end().split('\n').take(MOST_ROWS).enumerate() {
        page.add(Tone::Plain, " ".repeat(if number == 0 { 0 } else { indent })).line(Tone::Plain, shorten(line, 600));
    }
}

/// The weightiest findings in full and the others in a line each. One fault met in many scenarios is shown once.
fn findings(page: &mut Page, index: &Index) {
    let mut groups = group(&index.report.findings, |finding| {
        let place = finding.scenario.is_none().then_some((&finding.place, &finding.party, finding.line));
        (&finding.requirement, &finding.message, finding.severity, finding.waived_by.is_some(), place)
    });
    groups.sort_by_key(|(_, same)| (!same[0].fails(), std::cmp::Reverse(same[0].severity)));
    let in_full = |finding: &Finding| finding.severity > Severity::Note && finding.waived_by.is_none();
    let (mut diagnostics, mut brief) = (0, Vec::new());
    for (_, same) in &groups {
        if diagnostics == MOST_DIAGNOSTICS || !in_full(same[0]) {
            brief.push(same);
            continue;
        }
        diagnostics += 1;
        page.gap();
        diagnostic::write(page, index, same[0]);
        if same.len() > 1 {
            page.line(Tone::Faint, format!("     also: {}", plural(same.len() - 1, "more such finding")));
        }
    }
    page.gap();
    for same in brief.iter().take(MOST_HEADLINES) {
        let asides = [
            same[0].place.clone(),
            (same.len() > 1).then(|| format!("{} times", same.len())).or_else(|| diagnostic::occurrences(same[0])),
            same[0].waived_by.as_deref().map(|reason| shorten(reason, 200)),
        ];
        let asides: String = asides.into_iter().flatten().map(|aside| format!(" ({aside})")).collect();
        diagnostic::headline(page, same[0]).line(Tone::Faint, asides);
    }
    rest(page, "", brief.len(), MOST_HEADLINES);
}

fn notices(page: &mut Page, report: &Report) {
    page.gap();
    for notice in report.all_notices() {
        let tone = match notice.severity {
            NoticeSeverity::Fail => Tone::Bad,
            NoticeSeverity::Inconclusive | NoticeSeverity::Warning => Tone::Doubt,
            NoticeSeverity::Note => Tone::Faint,
        };
        page.add(tone, format!("{}: ", notice.severity.name()));
        paragraph(page, &notice.text, 2);
    }
}

fn write_section(page: &mut Page, section: &Section) {
    if !section.has_text() {
        return;
    }
    page.gap();
    page.line(Tone::Strong, &section.title);
    for block in &section.blocks {
        match block {
            Block::Text(text) => paragraph(page.add(Tone::Plain, "  "), text, 2),
            Block::Facts(facts) => {
                let width = facts.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
                for (label, value) in facts {
                    page.add(Tone::Faint, format!("  {label:width$}  ")).line(Tone::Plain, value);
                }
            }
            Block::Table { head, rows } => table(page, head, rows),
            Block::Code { .. } | Block::Diff { .. } | Block::Chart(_) => {}
        }
    }
}

fn table(page: &mut Page, head: &[String], rows: &[Vec<String>]) {
    let cells = |row: &[String]| row.iter().map(|cell| shorten(cell, 80)).collect::<Vec<_>>();
    let shown: Vec<_> = [cells(head)].into_iter().chain(rows.iter().take(MOST_ROWS).map(|row| cells(row))).collect();
    let width = |column| shown.iter().filter_map(|row| row.get(column)).map(|cell: &String| cell.chars().count()).max();
    for (number, row) in shown.iter().enumerate() {
        for (column, cell) in row.iter().enumerate() {
            let width = width(column).unwrap_or(0);
            page.add(if number == 0 { Tone::Faint } else { Tone::Plain }, format!("  {cell:width$}"));
        }
        page.end();
    }
    rest(page, "  ", rows.len(), MOST_ROWS);
}
