//! Files under `tests/snapshots/` that pin what users rely on. Each line is one entry.

use std::collections::BTreeSet;
use std::path::Path;

const MOST_DIFFERENCES_SHOWN: usize = 10;

/// Fails unless the file `name` holds exactly `entries`. `key` gives the promised part of an entry.
///
/// With `UPDATE_SNAPSHOTS=1` the file is rewritten instead, unless that would drop a key.
#[track_caller]
pub fn compare(name: &str, entries: impl IntoIterator<Item = String>, key: fn(&str) -> &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/snapshots").join(name);
    let stored = std::fs::read_to_string(&path).unwrap();
    let stored: BTreeSet<String> = stored.lines().map(str::to_owned).collect();
    let current: BTreeSet<String> = entries.into_iter().collect();

    let keys: BTreeSet<&str> = current.iter().map(|entry| key(entry)).collect();
    let gone: Vec<&str> = stored.iter().map(|entry| key(entry)).filter(|key| !keys.contains(key)).collect();
    assert!(gone.is_empty(), "{name}: users rely on these, and they are gone: {gone:#?}");

    if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
        return std::fs::write(path, current.iter().map(|entry| format!("{entry}\n")).collect::<String>()).unwrap();
    }
    let changed: Vec<&String> = current.symmetric_difference(&stored).take(MOST_DIFFERENCES_SHOWN).collect();
    assert!(changed.is_empty(), "{name} differs; if that is meant, run with UPDATE_SNAPSHOTS=1: {changed:#?}");
}

/// The text before the first tab, or all of it.
pub fn first_column(entry: &str) -> &str {
    entry.split('\t').next().unwrap_or_default()
}
