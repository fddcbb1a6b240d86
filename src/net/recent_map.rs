//! A map that forgets its oldest entries, so that no traffic can make it grow without end.

use std::hash::Hash;

use foldhash::HashMap;

/// Enough for one entry for each party of a busy network.
const DEFAULT_GENERATION: usize = 14_000;

/// Keeps at least the `generation` entries that were written last, and at most twice as many.
pub struct RecentMap<K, V> {
    generation: usize,
    newer: HashMap<K, V>,
    /// An entry here is hidden by one with the same key in `newer`.
    older: HashMap<K, V>,
}

impl<K, V> Default for RecentMap<K, V> {
    fn default() -> Self {
        Self::new(DEFAULT_GENERATION)
    }
}

impl<K, V> RecentMap<K, V> {
    pub fn new(generation: usize) -> Self {
        Self { generation, newer: HashMap::default(), older: HashMap::default() }
    }
}

impl<K: Eq + Hash, V> RecentMap<K, V> {
    pub fn insert(&mut self, key: K, value: V) {
        if self.newer.len() >= self.generation && !self.newer.contains_key(&key) {
            std::mem::swap(&mut self.newer, &mut self.older);
            self.newer.clear();
        }
        self.newer.insert(key, value);
    }

    pub fn get(&self, key: &K) -> Option<&V> {
        self.newer.get(key).or_else(|| self.older.get(key))
    }

    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.newer.get_mut(key).or_else(|| self.older.get_mut(key))
    }

    pub fn remove(&mut self, key: &K) -> Option<V> {
        let older = self.older.remove(key);
        self.newer.remove(key).or(older)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_latest_entries_stay_and_the_oldest_go() {
        let mut map = RecentMap::new(10);
        (0..1000).for_each(|number| map.insert(number, ()));
        assert!((990..1000).all(|number| map.get(&number).is_some()));
        assert!((0..980).all(|number| map.get(&number).is_none()));
    }

    #[test]
    fn removing_an_entry_does_not_bring_back_the_value_that_it_replaced() {
        let mut map = RecentMap::new(2);
        for (key, value) in [("a", 1), ("b", 2), ("c", 3), ("a", 4)] {
            map.insert(key, value);
        }
        assert_eq!(map.remove(&"a"), Some(4));
        assert_eq!(map.get(&"a"), None);
    }
}
