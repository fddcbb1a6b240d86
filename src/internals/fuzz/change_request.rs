//! A change request, from its octets to its faults. A form feed parts an older text from the new one.

use super::keep;
use crate::cr::cover::{Cover, Specification};
use crate::cr::paragraph::Paragraph;
use crate::cr::passage::{Passage, check_size, front_and_body, passages};
use crate::cr::{diff, facts, identify, lint, read};

pub fn run(input: &[u8]) {
    let form_feed = memchr::memchr(0x0C, input).filter(|_| !input.starts_with(b"PK"));
    let (older, newer) = input.split_at(form_feed.unwrap_or(0));
    let Ok(document) = read::parse("input", newer) else { return };
    let tracked = document.before.is_some();
    let before = document.before.or_else(|| Some(read::parse("older", older).ok()?.after)).unwrap_or_default();
    let (front, body) = front_and_body(&document.after);
    let cover = Cover::read(front);
    keep(Specification::of(&cover, front, body));
    // Every rule applies to this one.
    let specification = Specification::named("24.282");
    let [Some(old), Some(new)] = [front_and_body(&before).1, body].map(|body| clauses(body, &specification)) else {
        return;
    };
    let comparisons = diff::compare(&old, &new, tracked);
    keep(lint::cover::check(&cover, &comparisons));
    for fault in lint::check(&old, &new, &comparisons, &specification) {
        keep(lint::place(&new[fault.at.passage], fault.at.item));
    }
    for comparison in &comparisons {
        for &row in &comparison.rows {
            if let (Some(old), Some(new)) = comparison.items(row) {
                keep((diff::words(&old.text, &new.text), facts::wire_changes(&old.text, &new.text)));
            }
        }
    }
}

fn clauses(body: &[Paragraph], specification: &Specification) -> Option<Vec<Passage>> {
    let mut clauses = passages(body);
    check_size("input", &clauses).ok()?;
    identify::match_catalogue(&mut clauses, specification);
    Some(clauses)
}
