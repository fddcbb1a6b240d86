//! Parses the paragraphs of a clause into lists of nested steps, with the catalogue's ids.

mod label;
mod names;

pub use label::{Label, Series, readings};
pub use names::{adopt_catalogue_names, has_modal};

use super::paragraph::{Paragraph, Style};
use super::pattern;

const DEEPEST_LIST: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Heading,
    Step(Label),
    /// With its number, which may be empty.
    Note(String),
    EditorsNote,
    Prose,
    /// A table row or a listing.
    Verbatim,
}

/// One paragraph, placed in its clause.
#[derive(Clone, Debug)]
pub struct Item {
    pub kind: ItemKind,
    /// Such as `3A)` or `NOTE 2:`.
    pub marker: String,
    /// What follows the marker.
    pub text: String,
    pub position: usize,
    /// Such as `6.f.ii` or `on-300.2`. Steps have one, and so do normative paragraphs that stand alone.
    pub id: Option<String>,
    /// The labels from the top of the list down to this step, as in `6.f.ii`.
    pub path: String,
    /// The list that this item belongs to or introduces.
    pub list: Option<usize>,
    /// The step that encloses this item.
    pub parent: Option<usize>,
    /// The step before this one at its level.
    pub previous: Option<usize>,
    /// The index after the last item that this one encloses.
    pub end: usize,
    pub is_requirement: bool,
}

impl Item {
    pub fn label(&self) -> Option<&Label> {
        match &self.kind {
            ItemKind::Step(label) => Some(label),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct List {
    /// Empty for the clause's main list.
    pub name: String,
    /// The paragraph that introduces it.
    pub lead: Option<usize>,
    pub steps: Vec<usize>,
}

/// Whether the text starts with a step label, a note label or a dash.
pub fn starts_item(text: &str) -> bool {
    label::split(text).is_some() || note(text).is_some() || is_dash(text)
}

fn is_dash(text: &str) -> bool {
    pattern!(r"^[-–—•]\s").is_match(text)
}

fn note(text: &str) -> Option<(ItemKind, &str)> {
    if let Some(found) = pattern!(r"^NOTE ?(\w{0,4}) ?:\s*").captures(text) {
        return Some((ItemKind::Note(found[1].to_owned()), &text[found[0].len()..]));
    }
    pattern!(r"(?i)^editor'?s note ?:\s*").find(text).map(|found| (ItemKind::EditorsNote, &text[found.end()..]))
}

pub fn parse(paragraphs: &[Paragraph], has_heading: bool) -> (Vec<Item>, Vec<List>) {
    let is_text =
        |index: usize| !(has_heading && index == 0 || matches!(paragraphs[index].style, Style::Row | Style::Code));
    let labels: Vec<_> =
        (0..paragraphs.len()).map(|index| label::split(&paragraphs[index].text).filter(|_| is_text(index))).collect();
    let mut parser = Parser::default();
    let mut next_step = 0;
    for (index, paragraph) in paragraphs.iter().enumerate() {
        while next_step <= index || labels.get(next_step).is_some_and(Option::is_none) {
            next_step += 1;
        }
        let next = labels.get(next_step).and_then(Option::as_ref).map_or(&[][..], |(readings, _)| readings);
        if !is_text(index) {
            let kind = if has_heading && index == 0 { ItemKind::Heading } else { ItemKind::Verbatim };
            parser.push(paragraph, kind, &paragraph.text, None);
        } else if let Some((readings, text)) = &labels[index] {
            parser.step(paragraph, readings, text, next);
        } else if let Some((kind, text)) = note(&paragraph.text) {
            parser.push(paragraph, kind, text, None);
        } else {
            parser.prose(paragraph, next);
        }
    }
    let Parser { mut items, mut lists, .. } = parser;
    names::assign(&mut items, &mut lists);
    (items, lists)
}

/// The latest step at one depth of the open list.
struct Level {
    item: usize,
    label: Label,
    style: Style,
    /// The `then-` of a second list under one step.
    prefix: String,
}

#[derive(Default)]
struct Parser {
    items: Vec<Item>,
    lists: Vec<List>,
    levels: Vec<Level>,
    /// The latest step or prose, which a following list would hang from.
    latest: Option<usize>,
    next_prefix: String,
}

impl Parser {
    fn push(&mut self, paragraph: &Paragraph, kind: ItemKind, text: &str, parent: Option<usize>) -> usize {
        let index = self.items.len();
        self.items.push(Item {
            kind,
            marker: paragraph.text[..paragraph.text.len() - text.len()].trim().to_owned(),
            text: text.to_owned(),
            position: paragraph.position,
            id: None,
            path: String::new(),
            list: parent.and_then(|parent| self.items[parent].list),
            parent,
            previous: None,
            end: index + 1,
            is_requirement: false,
        });
        let mut enclosing = parent;
        while let Some(step) = enclosing {
            self.items[step].end = index + 1;
            enclosing = self.items[step].parent;
        }
        index
    }

    fn step(&mut self, paragraph: &Paragraph, readings: &[Label], text: &str, next: &[Label]) {
        let placings = readings.iter().flat_map(|label| (0..=self.levels.len()).rev().map(move |depth| (label, depth)));
        let (label, depth) = placings
            .filter_map(|(label, depth)| Some((self.cost(label, depth, paragraph.style, next)?, label, depth)))
            .min_by_key(|(cost, ..)| *cost)
            .map_or((&readings[0], 0), |(_, label, depth)| (label, depth));
        if self.levels.is_empty() {
            let lead = self.latest.filter(|&lead| self.items[lead].kind == ItemKind::Prose);
            if let Some(lead) = lead {
                self.items[lead].list = Some(self.lists.len());
            }
            self.lists.push(List { lead, ..List::default() });
        }
        let sibling = self.levels.drain(depth..).next();
        let parent = self.levels.last().map(|level| level.item);
        let index = self.push(paragraph, ItemKind::Step(label.clone()), text, parent);
        let new_prefix = std::mem::take(&mut self.next_prefix);
        let (previous, prefix) = sibling.map_or((None, new_prefix), |sibling| (Some(sibling.item), sibling.prefix));
        let above = parent.map(|parent| format!("{}.", self.items[parent].path)).unwrap_or_default();
        let list = self.lists.len() - 1;
        let item = &mut self.items[index];
        (item.path, item.previous, item.list) = (format!("{above}{prefix}{}", label.text), previous, Some(list));
        self.lists[list].steps.push(index);
        self.levels.push(Level { item: index, label: label.clone(), style: paragraph.style, prefix });
        self.latest = Some(index);
    }

    /// How unlikely it is that `label` stands at `depth`. Faulty numbering must still find its place.
    fn cost(&self, label: &Label, depth: usize, style: Style, next: &[Label]) -> Option<u32> {
        let styled_against =
            |level: Option<&Level>, expected: std::cmp::Ordering| match (style, level.map(|level| level.style)) {
                (Style::List(own), Some(Style::List(other))) if own.cmp(&other) != expected => 4,
                _ => 0,
            };
        if let Some(level) = self.levels.get(depth) {
            let distance =
                if label.follows(&level.label) { 2 } else { 8 + label.ordinal.abs_diff(level.label.last + 1) };
            let same_list = level.label.series == label.series && level.label.bracketed == label.bracketed;
            return same_list.then(|| distance + styled_against(Some(level), std::cmp::Ordering::Equal));
        }
        let announced = self.latest.is_some_and(|latest| self.items[latest].text.ends_with(':'));
        let continued = !next.is_empty() && next.iter().all(|next| next.follows(label));
        let series_is_open = self
            .levels
            .iter()
            .any(|level| level.label.series == label.series && level.label.bracketed == label.bracketed);
        let cost = match (label.is_first(), series_is_open) {
            (true, false) if announced || continued => 1,
            (true, false) => 3,
            (true, true) if announced => 7,
            (false, false) => 8 + label.ordinal,
            _ => return None,
        };
        (depth < DEEPEST_LIST).then(|| cost + styled_against(self.levels.last(), std::cmp::Ordering::Greater))
    }

    fn prose(&mut self, paragraph: &Paragraph, next: &[Label]) {
        let owner = self.owner(paragraph, next);
        let parent = owner.map(|depth| self.levels[depth].item);
        self.latest = Some(self.push(paragraph, ItemKind::Prose, &paragraph.text, parent));
        let Some(depth) = owner else { return self.levels.clear() };
        let restarted = (self.levels.iter().skip(depth + 1))
            .position(|level| next.iter().any(|next| next.series == level.label.series && next.is_first()));
        if let Some(offset) = restarted.filter(|_| paragraph.text.ends_with(':')) {
            self.levels.truncate(depth + 1 + offset);
            let word = pattern!(r"[A-Za-z]{1,12}").find(&paragraph.text).map_or("then", |word| word.as_str());
            self.next_prefix = format!("{}-", word.to_lowercase());
        }
    }

    /// The depth of the step that an unlabelled paragraph continues, or `None` if it ends the list.
    fn owner(&self, paragraph: &Paragraph, next: &[Label]) -> Option<usize> {
        let (top, innermost) = (&self.levels.first()?.label, self.levels.len() - 1);
        let introduces = paragraph.text.ends_with(':');
        let resumes = next.iter().any(|next| next.series == top.series && !next.is_first() && next.ordinal >= top.last);
        let restarts = next.iter().any(|next| next.series == top.series && next.is_first());
        match paragraph.style {
            _ if introduces && restarts => None,
            _ if is_dash(&paragraph.text) => Some(innermost),
            Style::List(depth) => Some(innermost.min(usize::from(depth) - 1)),
            _ if paragraph.indented => Some(innermost.saturating_sub(1)),
            _ if paragraph.text.starts_with(char::is_lowercase) => Some(0),
            _ => (resumes && !(introduces && top.bracketed)).then_some(0),
        }
    }
}

#[cfg(test)]
mod tests;
