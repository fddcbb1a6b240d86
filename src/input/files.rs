//! Finds and reads a user's feature files, and the files of additions beside them.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{InputError, read_text};

const DEEPEST_FOLDER: usize = 16;

/// A text file, named as its user knows it.
pub struct File {
    pub path: String,
    pub text: String,
}

impl File {
    /// Whether it holds messages, tables and steps of the user's own.
    pub fn holds_additions(&self) -> bool {
        is_additions(Path::new(&self.path))
    }
}

/// The features and additions in these files and folders, each once. The additions in the folders above a path, as
/// far up as the current folder, come too, so that a feature reads the same when it is run alone.
pub fn own_files(paths: &[PathBuf]) -> Result<Vec<File>, InputError> {
    let mut found = Vec::new();
    for path in paths {
        let before = found.len();
        if path.is_dir() {
            walk(path, 0, &mut found)?;
        } else {
            found.push(path.clone());
        }
        if found.len() == before {
            return Err(InputError::file(path.display(), "holds no .feature file"));
        }
    }
    let mut searched = HashSet::new();
    for folder in paths.iter().flat_map(|path| folders_above(path)).filter(|folder| searched.insert(folder.clone())) {
        // A folder that the user did not name may be closed to listing.
        let beside = entries(&folder).unwrap_or_default().into_iter().filter(|path| is_additions(path));
        found.extend(beside.map(|path| path.strip_prefix(".").map(Path::to_owned).unwrap_or(path)));
    }
    let mut seen = HashSet::new();
    found.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
    found.iter().map(|path| Ok(File { path: path.display().to_string(), text: read_text(path)? })).collect()
}

fn is_additions(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.ends_with(".mcdata.yaml") || name.ends_with(".mcdata.yml")
}

fn is_feature(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("feature"))
}

/// A file's own folder, and each folder above `path` that is the current one or lies in it.
fn folders_above(path: &Path) -> Vec<PathBuf> {
    let current = Path::new(".");
    let is_within_current = |folder: &Path| match (folder.canonicalize(), current.canonicalize()) {
        (Ok(folder), Ok(current)) => folder.starts_with(current),
        _ => false,
    };
    let mut above = path.ancestors().skip(1).map(|folder| if folder.as_os_str().is_empty() { current } else { folder });
    let own = if path.is_dir() { None } else { above.next() };
    own.into_iter().chain(above.take_while(|folder| is_within_current(folder))).map(Path::to_owned).collect()
}

fn walk(folder: &Path, depth: usize, found: &mut Vec<PathBuf>) -> Result<(), InputError> {
    if depth > DEEPEST_FOLDER {
        let cause = format!("lies more than {DEEPEST_FOLDER} folders deep; is there a loop of links?");
        return Err(InputError::file(folder.display(), cause));
    }
    let unreadable = |error| InputError::file(folder.display(), format!("cannot be read: {error}"));
    for path in entries(folder).map_err(unreadable)? {
        if path.is_dir() {
            walk(&path, depth + 1, found)?;
        } else if is_feature(&path) || is_additions(&path) {
            found.push(path);
        }
    }
    Ok(())
}

/// In order of name, without the hidden ones.
fn entries(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        if !entry.file_name().to_string_lossy().starts_with('.') {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}
