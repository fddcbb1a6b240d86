//! Pairs the clauses of two texts, then the paragraphs of each pair, then their words.

use std::collections::{HashMap, HashSet, VecDeque};
use std::mem::discriminant;
use std::time::{Duration, Instant};

use similar::DiffTag;

use super::passage::Passage;
use super::pattern;
use super::steps::Item;
use crate::input::edits::{Method, edits};
use crate::report::model::{Change, Piece};

/// Past this many candidate pairs, a changed stretch is shown as removed and added.
const MOST_PAIRS: usize = 40_000;
/// After this, a diff is still right but may not be the shortest.
const PATIENCE: Duration = Duration::from_secs(2);

/// An index on the older side, the newer side or both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    pub old: Option<usize>,
    pub new: Option<usize>,
}

/// One clause in both texts.
pub struct Comparison<'a> {
    pub passages: Pair,
    pub old: Option<&'a Passage>,
    pub new: Option<&'a Passage>,
    pub rows: Vec<Pair>,
}

impl<'a> Comparison<'a> {
    /// The newer passage, unless the clause is deleted.
    pub fn passage(&self) -> &'a Passage {
        self.new.or(self.old).expect("a comparison has at least one side")
    }

    pub fn items(&self, row: Pair) -> (Option<&'a Item>, Option<&'a Item>) {
        let item = |passage: Option<&'a Passage>, index: Option<usize>| passage?.items.get(index?);
        (item(self.old, row.old), item(self.new, row.new))
    }

    pub fn change(&self, row: Pair) -> Change {
        match self.items(row) {
            (None, _) => Change::Added,
            (_, None) => Change::Removed,
            (Some(old), Some(new)) if !old.text.split_whitespace().eq(new.text.split_whitespace()) => Change::Reworded,
            (Some(old), Some(new)) if old.marker != new.marker || old.path != new.path => Change::Renumbered,
            _ => Change::Unchanged,
        }
    }

    pub fn is_changed(&self) -> bool {
        self.rows.iter().any(|&row| self.change(row) != Change::Unchanged)
    }
}

/// `tracked` says that both texts come from one Word file, so that equal positions are one paragraph, and a clause
/// on the older side alone was deleted. Otherwise the older text may hold any number of other clauses.
pub fn compare<'a>(old: &'a [Passage], new: &'a [Passage], tracked: bool) -> Vec<Comparison<'a>> {
    let mut partners: Vec<Option<usize>> = vec![None; new.len()];
    let mut free: HashSet<usize> = (0..old.len()).collect();
    for by_position in [true, false] {
        let key = |passage: &Passage| match by_position {
            true => tracked.then(|| passage.position.to_string()),
            false => passage.clause.clone(),
        };
        let mut waiting = queues(
            (0..old.len()).filter(|index| free.contains(index)).filter_map(|index| Some((key(&old[index])?, index))),
        );
        for (passage, partner) in new.iter().zip(&mut partners).filter(|(_, partner)| partner.is_none()) {
            *partner = key(passage).and_then(|key| waiting.get_mut(&key)?.pop_front());
            partner.map(|index| free.remove(&index));
        }
    }
    if old.len() * new.len() <= MOST_PAIRS {
        pair_unnamed(old, new, &mut partners, &mut free);
    }
    let deleted = (0..old.len())
        .filter(|index| tracked && free.contains(index))
        .map(|index| Pair { old: Some(index), new: None });
    let deadline = Instant::now() + PATIENCE;
    let mut comparisons: Vec<_> =
        (partners.into_iter().enumerate().map(|(index, old)| Pair { old, new: Some(index) }).chain(deleted))
            .map(|passages| {
                let (old, new) = (passages.old.map(|index| &old[index]), passages.new.map(|index| &new[index]));
                Comparison { passages, old, new, rows: align(old, new, tracked, deadline) }
            })
            .collect();
    comparisons.sort_by_key(|comparison| comparison.passage().position);
    comparisons
}

fn queues<K: std::hash::Hash + Eq>(entries: impl Iterator<Item = (K, usize)>) -> HashMap<K, VecDeque<usize>> {
    let mut queues = HashMap::<K, VecDeque<usize>>::new();
    entries.for_each(|(key, index)| queues.entry(key).or_default().push_back(index));
    queues
}

/// Where either heading is lost, the passages that share the most paragraphs are one clause.
fn pair_unnamed(old: &[Passage], new: &[Passage], partners: &mut [Option<usize>], free: &mut HashSet<usize>) {
    let mut candidates = Vec::new();
    for (index, passage) in new.iter().enumerate().filter(|(index, _)| partners[*index].is_none()) {
        let own: HashSet<&str> = passage.items.iter().map(|item| item.text.as_str()).collect();
        for &other in free.iter().filter(|&&other| passage.clause.is_none() || old[other].clause.is_none()) {
            let shared = old[other].items.iter().filter(|item| own.contains(item.text.as_str())).count();
            let percent = 200 * shared / (passage.items.len() + old[other].items.len());
            if percent >= 40 || old.len() == 1 && new.len() == 1 {
                candidates.push((std::cmp::Reverse(percent), index, other));
            }
        }
    }
    candidates.sort_unstable();
    for (_, index, other) in candidates {
        if partners[index].is_none() && free.remove(&other) {
            partners[index] = Some(other);
        }
    }
}

/// A paragraph as the alignment sees it.
struct Entry<'a> {
    item: &'a Item,
    list: Option<&'a str>,
    words: HashSet<&'a str>,
}

fn entries(passage: Option<&Passage>) -> Vec<Entry<'_>> {
    let Some(passage) = passage else { return Vec::new() };
    (passage.items.iter())
        .map(|item| Entry {
            item,
            list: item.list.map(|list| passage.lists[list].name.as_str()),
            words: item
                .text
                .split(|character: char| !character.is_alphanumeric())
                .filter(|word| !word.is_empty())
                .collect(),
        })
        .collect()
}

fn align(old: Option<&Passage>, new: Option<&Passage>, tracked: bool, deadline: Instant) -> Vec<Pair> {
    let (old, new) = (entries(old), entries(new));
    let keys = |entries: &[Entry<'_>]| -> Vec<_> {
        let key = |entry: &Entry<'_>| {
            (entry.list.map(str::to_owned), entry.item.text.clone(), tracked.then_some(entry.item.position))
        };
        entries.iter().map(key).collect()
    };
    let operations = edits(Method::Patience, &keys(&old), &keys(&new), deadline);
    let mut matches = Vec::new();
    let (mut old_from, mut new_from) = (0, 0);
    let equal = operations.iter().filter(|operation| operation.tag() == DiffTag::Equal);
    let anchors = equal.flat_map(|operation| operation.old_range().zip(operation.new_range()));
    for (old_to, new_to) in anchors.chain([(old.len(), new.len())]) {
        let found = best_matches(&old[old_from..old_to], &new[new_from..new_to], tracked);
        matches.extend(found.into_iter().map(|(left, right)| (old_from + left, new_from + right)));
        matches.push((old_to, new_to));
        (old_from, new_from) = (old_to + 1, new_to + 1);
    }
    let mut rows = Vec::new();
    let (mut old_from, mut new_from) = (0, 0);
    for (old_to, new_to) in matches {
        rows.extend((old_from..old_to).map(|index| Pair { old: Some(index), new: None }));
        rows.extend((new_from..new_to).map(|index| Pair { old: None, new: Some(index) }));
        rows.push(Pair { old: Some(old_to), new: Some(new_to) });
        (old_from, new_from) = (old_to + 1, new_to + 1);
    }
    // The last pair is the sentinel past both ends.
    rows.pop();
    join_moves(rows, &old, &new)
}

/// A step removed in one place and added, word for word, in another of its list has moved.
fn join_moves(mut rows: Vec<Pair>, old: &[Entry<'_>], new: &[Entry<'_>]) -> Vec<Pair> {
    let key = |entry: &Entry<'_>| {
        let wording = pattern!(r"[;.]( and| or)?$").replace(&entry.item.text, "").into_owned();
        Some((entry.item.label().and(entry.list)?.to_owned(), wording))
    };
    let mut removed =
        queues(rows.iter().filter(|row| row.new.is_none()).filter_map(|row| Some((key(&old[row.old?])?, row.old?))));
    let mut moved = HashSet::new();
    for row in rows.iter_mut().filter(|row| row.old.is_none()) {
        row.old = row.new.and_then(|index| removed.get_mut(&key(&new[index])?)?.pop_front());
        moved.extend(row.old);
    }
    rows.retain(|row| row.new.is_some() || row.old.is_none_or(|index| !moved.contains(&index)));
    rows
}

/// The order-keeping pairs with the greatest total likeness.
fn best_matches(old: &[Entry<'_>], new: &[Entry<'_>], tracked: bool) -> Vec<(usize, usize)> {
    if old.len() * new.len() > MOST_PAIRS {
        return Vec::new();
    }
    let mut best = vec![vec![0; new.len() + 1]; old.len() + 1];
    for left in (0..old.len()).rev() {
        for right in (0..new.len()).rev() {
            let paired = best[left + 1][right + 1] + likeness(&old[left], &new[right], tracked);
            best[left][right] = paired.max(best[left + 1][right]).max(best[left][right + 1]);
        }
    }
    let (mut left, mut right, mut matches) = (0, 0, Vec::new());
    while best[left][right] > 0 {
        if best[left][right] == best[left + 1][right] {
            left += 1;
        } else if best[left][right] == best[left][right + 1] {
            right += 1;
        } else {
            matches.push((left, right));
            (left, right) = (left + 1, right + 1);
        }
    }
    matches
}

/// Zero for two different paragraphs; otherwise the percentage of words that they share, with a bonus for their place.
fn likeness(old: &Entry<'_>, new: &Entry<'_>, tracked: bool) -> usize {
    if discriminant(&old.item.kind) != discriminant(&new.item.kind) && old.item.text != new.item.text {
        return 0;
    }
    let shared = 200 * old.words.intersection(&new.words).count() / (old.words.len() + new.words.len()).max(1);
    let (needed, bonus) = match old.list == new.list {
        _ if tracked && old.item.position == new.item.position => (0, 100),
        _ if old.item.kind == super::steps::ItemKind::Heading => (0, 100),
        true if old.item.path == new.item.path => (40, 15),
        true => (55, 10),
        false => (80, 0),
    };
    if shared >= needed { shared + bonus } else { 0 }
}

/// The two wordings as one run of kept, deleted and inserted pieces.
pub fn words(old: &str, new: &str) -> Vec<Piece> {
    let tokens =
        |text| pattern!(r"\w+(?:[.+/-]\w+)*|\s+|.").find_iter(text).map(|token| token.as_str()).collect::<Vec<&str>>();
    let (old, new) = (tokens(old), tokens(new));
    let operations = edits(Method::Myers, &old, &new, Instant::now() + PATIENCE);
    let mut pieces = Vec::new();
    let (mut deleted, mut inserted) = (String::new(), String::new());
    for (order, operation) in operations.iter().enumerate() {
        let (left, right) = (old[operation.old_range()].concat(), new[operation.new_range()].concat());
        // A lone space between two edits would cut one rewording into several.
        let bridges = left == " " && order > 0 && order + 1 < operations.len();
        if operation.tag() == DiffTag::Equal && !bridges {
            pieces.extend([
                Piece::Deleted(std::mem::take(&mut deleted)),
                Piece::Inserted(std::mem::take(&mut inserted)),
                Piece::Kept(left),
            ]);
        } else {
            deleted.push_str(&left);
            inserted.push_str(&right);
        }
    }
    pieces.extend([Piece::Deleted(deleted), Piece::Inserted(inserted)]);
    pieces.retain(|piece| !piece.text().is_empty());
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cr::passage::from_text;

    fn changes(old: &str, new: &str) -> Vec<String> {
        let (old, new) = (from_text(old), from_text(new));
        let comparison = &compare(&old, &new, false)[0];
        let id = |item: Option<&Item>| item.and_then(|item| item.id.clone()).unwrap_or_default();
        (comparison.rows.iter().filter(|&&row| comparison.change(row) != Change::Unchanged))
            .map(|&row| {
                format!(
                    "{} {}>{}",
                    comparison.change(row).name(),
                    id(comparison.items(row).0),
                    id(comparison.items(row).1)
                )
            })
            .collect()
    }

    #[test]
    fn steps_are_followed_through_a_renumbering() {
        let old = "1)\tshall open the door;\n2)\tshould greet each guest by name;\n3)\tshall ring a bell;\n4)\tshall log the visit.";
        let new = "1)\tmay look outside first;\n2)\tshall open the door;\n3)\tshall greet each guest by name;\n4)\tshall log the visit.";
        assert_eq!(changes(old, new), ["added >1", "renumbered 1>2", "reworded 2>3", "removed 3>"]);
    }

    #[test]
    fn a_moved_step_is_not_a_new_one() {
        let old = "1)\tshall knock;\n2)\tmay wait outside;\n3)\tshould enter slowly;\n4)\tshall sit.";
        let new = "1)\tmay wait outside;\n2)\tshould enter slowly;\n3)\tshall knock;\n4)\tshall sit.";
        assert_eq!(changes(old, new), ["renumbered 2>1", "renumbered 3>2", "renumbered 1>3"]);
    }

    #[test]
    fn a_word_diff_keeps_names_and_numbers_whole() {
        let expected = [
            Piece::Kept("see ".into()),
            Piece::Deleted("old 6.3.1".into()),
            Piece::Inserted("new 6.3.2".into()),
            Piece::Kept(";".into()),
        ];
        assert_eq!(words("see old 6.3.1;", "see new 6.3.2;"), expected);
    }
}
