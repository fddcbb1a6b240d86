//! A map that forgets its oldest entries, so that no traffic can make it grow without end.

use std::collections::HashMap;
use std::hash::Hash;

/// Keeps at least the latest `generation` entries, and at most twice as many.
pub struct Recent<K, V> {
    generation: usize,
    newer: HashMap<K, V>,
    older: HashMap<K, V>,
}

impl<K: Eq + Hash, V> Recent<K, V> {
    pub fn new(generation: usize) -> Self {
        Self { generation, newer: HashMap::new(), older: HashMap::new() }
    }

    pub fn insert(&mut self, key: K, value: V) {
        self.older.remove(&key);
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
        self.newer.remove(key).or_else(|| self.older.remove(key))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_latest_entries_stay_and_the_oldest_go() {
        let mut recent = Recent::new(10);
        (0..1000).for_each(|number| recent.insert(number, ()));
        assert!((990..1000).all(|number| recent.get(&number).is_some()));
        assert!((0..980).all(|number| recent.get(&number).is_none()));
    }
}
