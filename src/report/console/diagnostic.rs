//! A finding, laid out like a compiler's diagnostic. JUnit and Cucumber JSON carry the same text.

use super::style::{Page, Tone};
use crate::input::printable;
use crate::report::diff::{self, Piece};
use crate::report::index::{Index, shorten, weight};
use crate::report::model::{Finding, Severity, Span, TraceMessage};

const WIDEST_LINE: usize = 160;
const WIDEST_VALUE: usize = 600;
const MOST_LINES: usize = 16;
const MOST_FRAMES: usize = 10;

/// The findings as plain text.
pub fn plain(index: &Index, findings: &[&Finding]) -> String {
    let mut page = Page::plain();
    for finding in findings {
        page.gap();
        write(&mut page, index, finding);
    }
    page.into_text()
}

pub fn headline<'a>(page: &'a mut Page, finding: &Finding) -> &'a mut Page {
    let tone = match finding.severity {
        _ if finding.waived_by.is_some() => Tone::Aside,
        Severity::Fail => Tone::Bad,
        Severity::Warning => Tone::Doubt,
        Severity::Note => Tone::Faint,
    };
    let first_line = finding.message.lines().next().unwrap_or_default();
    page.add(tone, format!("{}[{}]", weight(finding), finding.requirement));
    page.add(Tone::Strong, format!(": {}", shorten(first_line, WIDEST_VALUE)))
}

pub fn write(page: &mut Page, index: &Index, finding: &Finding) {
    headline(page, finding).end();
    for line in finding.message.lines().skip(1).take(MOST_LINES) {
        page.line(Tone::Plain, format!("  {}", shorten(line, WIDEST_VALUE)));
    }
    if let Some(file) = &finding.file {
        let line = finding.line.map(|line| format!(":{line}")).unwrap_or_default();
        page.add(Tone::Aside, "       --> ").line(Tone::Plain, format!("{file}{line}"));
    }
    if let Some(text) = index.line_text(finding) {
        let number = finding.line.map(|line| line.to_string()).unwrap_or_default();
        page.add(Tone::Aside, format!("{number:>8} | ")).line(Tone::Plain, shorten(text.trim(), WIDEST_VALUE));
    }
    let scenario = index.scenario_of(finding).map(|scenario| format!("{} ({})", scenario.name, scenario.id));
    let facts = [
        ("scenario", scenario),
        ("place", finding.place.clone()),
        ("party", finding.party.clone()),
        ("seen", occurrences(finding)),
        ("basis", finding.basis.clone()),
        ("waiver", finding.waived_by.clone()),
    ];
    for (name, value) in facts {
        if let Some(value) = value {
            label(page, name).line(Tone::Plain, shorten(&value, WIDEST_VALUE));
        }
    }
    comparison(page, finding);
    if let Some(message) = index.message_of(finding) {
        excerpt(page, message, finding.span);
    }
}

/// Such as `12 times, in frames 4, 9, …`.
pub fn occurrences(finding: &Finding) -> Option<String> {
    let times = finding.count.filter(|&count| count > 1).map(|count| format!("{count} times"));
    let mut frames: Vec<_> = finding.frames.iter().take(MOST_FRAMES).map(u64::to_string).collect();
    if !frames.is_empty() && finding.count.unwrap_or(0).max(finding.frames.len() as u64) > frames.len() as u64 {
        frames.push("…".into());
    }
    let noun = if frames.len() == 1 { "frame" } else { "frames" };
    let frames = (!frames.is_empty()).then(|| format!("in {noun} {}", frames.join(", ")));
    [times, frames].into_iter().flatten().reduce(|times, frames| format!("{times}, {frames}"))
}

fn label<'a>(page: &'a mut Page, name: &str) -> &'a mut Page {
    page.add(Tone::Faint, if name.is_empty() { " ".repeat(11) } else { format!("{name:>9}: ") })
}

fn comparison(page: &mut Page, finding: &Finding) {
    if let (Some(expected), Some(received)) = (&finding.expected, &finding.received) {
        let rows = diff::rows(expected, received);
        let alike = rows.iter().flat_map(|row| &row.old).any(|piece| !piece.changed);
        match &rows[..] {
            [row] if alike => {
                pieces(label(page, "expected"), &row.old, Tone::Good);
                return pieces(label(page, "received"), &row.new, Tone::Bad);
            }
            _ if alike && expected.lines().count() > 1 => return changed_lines(page, &rows),
            _ => {}
        }
    }
    for (name, value) in [("expected", &finding.expected), ("received", &finding.received)] {
        let Some(value) = value else { continue };
        let lines: Vec<_> = if value.is_empty() { vec!["(empty)"] } else { value.lines().collect() };
        for (number, line) in lines.iter().take(MOST_LINES).enumerate() {
            label(page, if number == 0 { name } else { "" }).line(Tone::Plain, shorten(line, WIDEST_VALUE));
        }
        more(page, lines.len());
    }
}

fn changed_lines(page: &mut Page, rows: &[diff::Row]) {
    label(page, "diff").add(Tone::Good, "- expected ").line(Tone::Bad, "+ received");
    let changed: Vec<_> = rows.iter().filter(|row| row.differs()).collect();
    for row in changed.iter().take(MOST_LINES) {
        for (sign, side, tone) in [("- ", &row.old, Tone::Good), ("+ ", &row.new, Tone::Bad)] {
            if !side.is_empty() {
                pieces(label(page, "").add(tone, sign), side, tone);
            }
        }
    }
    more(page, changed.len());
}

fn more(page: &mut Page, lines: usize) {
    if lines > MOST_LINES {
        label(page, "").line(Tone::Faint, format!("… {} more lines", lines - MOST_LINES));
    }
}

fn pieces(page: &mut Page, pieces: &[Piece], changed: Tone) {
    for piece in pieces.iter().take(100) {
        page.add(if piece.changed { changed } else { Tone::Plain }, shorten(&piece.text, WIDEST_VALUE));
    }
    page.end();
}

/// The first line and the lines around the offending octets, or the head of the message if none are known.
fn excerpt(page: &mut Page, message: &TraceMessage, span: Option<Span>) {
    let over = if message.transport.is_empty() { String::new() } else { format!(" over {}", message.transport) };
    label(page, "message").line(Tone::Plain, format!("{} → {}{over}", message.from, message.to));
    let bytes = &message.bytes.0[..];
    let lines: Vec<&[u8]> = bytes.split_inclusive(|&octet| octet == b'\n').collect();
    let span = span.filter(|span| span.start < bytes.len());
    let marked = span.map(|span| memchr::memchr_iter(b'\n', &bytes[..span.start]).count());
    let head = lines.iter().take(MOST_LINES).take_while(|line| !line.trim_ascii().is_empty()).count();
    let wanted = |number: usize| marked.map_or(number < head, |marked| number == 0 || number.abs_diff(marked) <= 1);
    let mut start = 0;
    for (number, line) in lines.iter().enumerate() {
        if let Some(span) = span.filter(|_| marked == Some(number)) {
            underline(page, line, span.start - start, span.end.saturating_sub(start));
        } else if wanted(number) {
            gutter(page).line(Tone::Plain, shorten(&show(line), WIDEST_LINE));
        } else if number > 0 && wanted(number - 1) && lines[number..].iter().any(|line| !line.trim_ascii().is_empty()) {
            gutter(page).line(Tone::Faint, "…");
        }
        start += line.len();
    }
}

fn underline(page: &mut Page, line: &[u8], start: usize, end: usize) {
    const LEAD: usize = 60;
    let end = end.clamp(start, line.len());
    let skipped = if start > LEAD { "…" } else { "" };
    let before = format!("{skipped}{}", show(&line[start.saturating_sub(LEAD)..start]));
    let marked = shorten(&show(&line[start..end]), WIDEST_LINE);
    gutter(page)
        .add(Tone::Plain, &before)
        .add(Tone::Bad, &marked)
        .line(Tone::Plain, shorten(&show(&line[end..]), LEAD));
    let carets = "^".repeat(marked.chars().count().max(1));
    gutter(page).add(Tone::Plain, " ".repeat(before.chars().count())).line(Tone::Bad, carets);
}

fn gutter(page: &mut Page) -> &mut Page {
    page.add(Tone::Aside, "         | ")
}

/// Octets as they will appear, so that their width is known.
fn show(bytes: &[u8]) -> String {
    let bytes = bytes.strip_suffix(b"\r\n").unwrap_or(bytes);
    let mut shown = String::new();
    for chunk in bytes[..bytes.len().min(4 * WIDEST_LINE)].utf8_chunks() {
        for character in chunk.valid().chars() {
            if character.is_ascii_control() {
                shown.push_str(&format!("\\x{:02x}", u32::from(character)));
            } else {
                shown.push(character);
            }
        }
        shown.extend(chunk.invalid().iter().map(|octet| format!("\\x{octet:02x}")));
    }
    printable(&shown)
}
