//! A map that forgets what has not been written for longest, so that memory stays level.

use std::hash::Hash;

use foldhash::HashMap;

/// It holds at least this many of the latest entries, and at most twice as many.
const GENERATION: usize = 14_000;

pub struct Recent<K, V> {
    young: HashMap<K, V>,
    old: HashMap<K, V>,
}

impl<K, V> Default for Recent<K, V> {
    fn default() -> Self {
        Self { young: HashMap::default(), old: HashMap::default() }
    }
}

impl<K: Hash + Eq, V> Recent<K, V> {
    pub fn get(&self, key: &K) -> Option<&V> {
        self.young.get(key).or_else(|| self.old.get(key))
    }

    pub fn insert(&mut self, key: K, value: V) {
        if self.young.len() >= GENERATION {
            std::mem::swap(&mut self.young, &mut self.old);
            self.young.clear();
        }
        self.young.insert(key, value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_the_latest_and_forgets_the_oldest() {
        let mut recent = Recent::default();
        (0..3 * GENERATION).for_each(|key| recent.insert(key, ()));
        assert!(recent.get(&0).is_none() && recent.get(&(2 * GENERATION - 1)).is_some());
    }
}
