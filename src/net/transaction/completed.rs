//! Finished transactions, remembered just long enough to absorb retransmissions (Timers I, J and K).

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::net::fields::ByKey;

/// Entries all live equally long, so a queue orders them and they need no timers. Past the cap the oldest go early.
pub struct Completed<T> {
    entries: ByKey<(Instant, T)>,
    order: VecDeque<(Instant, u64, usize)>,
    lifetime: Duration,
    size: usize,
    limit: usize,
}

/// Charged for each entry beside its own size.
const ENTRY_COST: usize = 160;

impl<T> Completed<T> {
    /// Holds at most about `limit` octets.
    pub fn new(lifetime: Duration, limit: usize) -> Self {
        Self { entries: ByKey::default(), order: VecDeque::new(), lifetime, size: 0, limit }
    }

    pub fn insert(&mut self, key: u64, value: T, size: usize, now: Instant) {
        self.size += size + ENTRY_COST;
        while let Some((ends, key, size)) = self.order.pop_front_if(|(ends, ..)| *ends <= now || self.size > self.limit)
        {
            self.size -= size;
            if self.entries.get(&key).is_some_and(|entry| entry.0 == ends) {
                self.entries.remove(&key);
            }
        }
        let ends = now + self.lifetime;
        self.order.push_back((ends, key, size + ENTRY_COST));
        self.entries.insert(key, (ends, value));
    }

    pub fn get(&self, key: u64, now: Instant) -> Option<&T> {
        self.entries.get(&key).filter(|(ends, _)| now < *ends).map(|(_, value)| value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_go_when_old_or_crowded_out() {
        let (start, lifetime) = (Instant::now(), Duration::from_secs(32));
        let mut completed = Completed::new(lifetime, 2 * (1000 + ENTRY_COST));
        (1..=3).for_each(|key| completed.insert(key, key, 1000, start));
        assert_eq!([1, 2, 3].map(|key| completed.get(key, start).copied()), [None, Some(2), Some(3)]);
        assert_eq!(completed.get(3, start + lifetime), None);
        completed.insert(4, 4, 0, start + lifetime);
        assert_eq!(completed.entries.len(), 1);
    }
}
