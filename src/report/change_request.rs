//! The sections of `cr`: the cover sheet, the changes of each clause, the impact and the drafts.

use super::model::{Change, ChangeRequest, ClauseChanges, ParagraphChange, Piece, Wording};
use super::section::{Block, Section};

const WIDEST_TEXT: usize = 90;
const CONTEXT: usize = 24;
/// Longer lists become tables, of which the console shows the start.
const MOST_LINES: usize = 80;

pub(super) fn sections(request: &ChangeRequest) -> Vec<Section> {
    let mut sections = Vec::from_iter(cover(request));
    if request.compared {
        sections.extend(request.clauses.iter().filter_map(changes));
    } else {
        sections.extend(contents(request));
    }
    sections.extend(impact(request));
    sections.extend(drafts(request));
    sections
}

fn cover(request: &ChangeRequest) -> Option<Section> {
    let fields = request.cover.iter().map(|field| (field.label.clone(), start(&field.value, 2 * WIDEST_TEXT)));
    (!request.cover.is_empty())
        .then(|| Section { title: "Cover sheet".into(), blocks: vec![Block::Facts(fields.collect())] })
}

fn name(clause: &ClauseChanges) -> String {
    match &clause.clause {
        Some(number) if clause.inferred => format!("{number} (by its step numbers)"),
        Some(number) => start(format!("{number} {}", clause.title).trim_end(), WIDEST_TEXT),
        None => format!("The passage at {}", clause.line),
    }
}

/// With no older text there are no changes to show, only what was read.
fn contents(request: &ChangeRequest) -> Option<Section> {
    let row = |clause: &ClauseChanges| {
        let steps =
            clause.paragraphs.iter().filter(|paragraph| paragraph.new.as_ref().is_some_and(|new| new.id.is_some()));
        vec![clause.line.to_string(), steps.count().to_string(), name(clause)]
    };
    let head = ["At", "Steps", "Clause"].map(String::from).to_vec();
    let mut blocks = vec![Block::Table { head, rows: request.clauses.iter().map(row).collect() }];
    blocks.extend(
        request.clauses.iter().map(|clause| Block::Code { title: name(clause), text: side(clause, |row| &row.new) }),
    );
    (!request.clauses.is_empty()).then(|| Section { title: "Clauses".into(), blocks })
}

fn changes(clause: &ClauseChanges) -> Option<Section> {
    let changed = || clause.paragraphs.iter().filter(|paragraph| paragraph.change != Change::Unchanged);
    changed().next()?;
    let count = |change| changed().filter(|paragraph| paragraph.change == change).count();
    let counts = [Change::Added, Change::Removed, Change::Reworded, Change::Renumbered]
        .map(|change| (count(change), change.name()));
    let counts: Vec<_> =
        counts.iter().filter(|(count, _)| *count > 0).map(|(count, name)| format!("{count} {name}")).collect();

    let lines =
        changed().map(|paragraph| (format!("{:10} {}", paragraph.change.name(), ids(paragraph)), summary(paragraph)));
    let mut blocks = vec![listing(["Change", "Text"], lines.collect())];
    let on_the_wire = changed().filter(|paragraph| !paragraph.wire.is_empty());
    let wire: Vec<_> =
        on_the_wire.map(|paragraph| (format!("on the wire {}", ids(paragraph)), paragraph.wire.join("; "))).collect();
    blocks.extend((!wire.is_empty()).then(|| listing(["Step", "Change"], wire)));
    blocks.push(Block::Diff {
        title: "Before and after".into(),
        old: side(clause, |row| &row.old),
        new: side(clause, |row| &row.new),
    });
    Some(Section { title: format!("{}: {}", name(clause), counts.join(", ")), blocks })
}

fn listing(head: [&str; 2], lines: Vec<(String, String)>) -> Block {
    if lines.len() <= MOST_LINES {
        return Block::Facts(lines);
    }
    Block::Table {
        head: head.map(String::from).to_vec(),
        rows: lines.into_iter().map(|(label, value)| vec![label, value]).collect(),
    }
}

/// Such as `8.b.ii → 8.b.iii`.
fn ids(paragraph: &ParagraphChange) -> String {
    let id = |wording: &Wording| wording.id.clone().unwrap_or_else(|| wording.label.trim_end_matches(':').to_owned());
    let mut ids: Vec<String> = [&paragraph.old, &paragraph.new].into_iter().flatten().map(id).collect();
    ids.dedup();
    ids.retain(|id| !id.is_empty());
    if ids.is_empty() { "text".into() } else { ids.join(" → ") }
}

/// The edits of a reworded paragraph as `[-old-]{+new+}` with a little context, or else how the paragraph starts.
fn summary(paragraph: &ParagraphChange) -> String {
    let piece = |(order, piece): (usize, &Piece)| match piece {
        Piece::Deleted(text) => format!("[-{}-]", start(text, WIDEST_TEXT)),
        Piece::Inserted(text) => format!("{{+{}+}}", start(text, WIDEST_TEXT)),
        Piece::Kept(text) if order == 0 => end(text, CONTEXT),
        Piece::Kept(text) if order + 1 == paragraph.words.len() => start(text, CONTEXT),
        Piece::Kept(text) if text.chars().count() > CONTEXT => {
            start(text, CONTEXT / 2) + &end(text, CONTEXT / 2)['…'.len_utf8()..]
        }
        Piece::Kept(text) => text.clone(),
    };
    match paragraph.new.as_ref().or(paragraph.old.as_ref()) {
        Some(wording) if paragraph.words.is_empty() => start(&wording.text, WIDEST_TEXT),
        _ => start(&paragraph.words.iter().enumerate().map(piece).collect::<String>(), 4 * WIDEST_TEXT),
    }
}

fn start(text: &str, width: usize) -> String {
    let text = text.replace('\t', " ");
    text.char_indices().nth(width).map_or_else(|| text.clone(), |(cut, _)| format!("{}…", &text[..cut]))
}

fn end(text: &str, width: usize) -> String {
    text.char_indices().rev().nth(width).map_or_else(|| text.to_owned(), |(cut, _)| format!("…{}", &text[cut..]))
}

fn side(clause: &ClauseChanges, pick: fn(&ParagraphChange) -> &Option<Wording>) -> String {
    let mut wordings: Vec<&Wording> =
        clause.paragraphs.iter().filter_map(|paragraph| pick(paragraph).as_ref()).collect();
    // A moved step is listed at its new place.
    wordings.sort_by_key(|wording| wording.line);
    let line = |wording: &&Wording| {
        format!("{}{}\n", "    ".repeat(wording.depth), format!("{} {}", wording.label, wording.text).trim_start())
    };
    wordings.iter().map(line).collect()
}

fn impact(request: &ChangeRequest) -> Option<Section> {
    request.requirements.first()?;
    let covered = |id: &&String| request.scenarios.iter().any(|scenario| scenario.requirements.contains(id));
    let uncovered: Vec<&str> = request.requirements.iter().filter(|id| !covered(id)).map(String::as_str).collect();
    let lines = request.scenarios.iter().map(|scenario| {
        let verdict = if scenario.contradicted { "contradicted; " } else { "" };
        (scenario.id.clone(), format!("{verdict}{}", start(&scenario.requirements.join(", "), 2 * WIDEST_TEXT)))
    });
    let mut blocks =
        Vec::from_iter((!request.scenarios.is_empty()).then(|| listing(["Scenario", "Requirements"], lines.collect())));
    blocks.extend(
        (!uncovered.is_empty())
            .then(|| Block::Text(format!("Touched, and asserted by no scenario: {}", uncovered.join(", ")))),
    );
    let title =
        format!("Impact (requirements: {}, scenarios: {})", request.requirements.len(), request.scenarios.len());
    Some(Section { title, blocks })
}

fn drafts(request: &ChangeRequest) -> Option<Section> {
    let draft = request.draft.as_ref()?;
    let files =
        draft.features.iter().map(|feature| (feature.file.clone(), format!("scenarios: {}", feature.scenarios)));
    let mut blocks = vec![
        Block::Text(format!("Complete them, then try them with: mcdata-lab run --own-only {}", draft.folder)),
        Block::Facts(files.collect()),
    ];
    blocks.extend(
        draft.features.iter().map(|feature| Block::Code { title: feature.file.clone(), text: feature.text.clone() }),
    );
    Some(Section { title: "Draft scenarios".into(), blocks })
}
