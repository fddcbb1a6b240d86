//! The error for an input that cannot be used: it names the file, the place and the cause.

use std::fmt;

use super::printable;

/// An input that cannot be used. The command line reports it with exit code 2.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    file: Option<String>,
    line: Option<usize>,
    cause: String,
}

impl InputError {
    /// A fault in a file as a whole.
    pub fn file(file: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self { file: Some(file.to_string()), line: None, cause: cause.to_string() }
    }

    /// A fault on one line of a file, counted from 1.
    pub fn at(file: impl fmt::Display, line: usize, cause: impl fmt::Display) -> Self {
        Self { line: Some(line), ..Self::file(file, cause) }
    }

    /// A fault in the command line itself.
    pub fn usage(cause: impl fmt::Display) -> Self {
        Self { file: None, line: None, cause: cause.to_string() }
    }

    /// Several faults, reported together so that one run shows them all.
    pub fn all(errors: &[Self]) -> Self {
        Self::usage(errors.iter().map(Self::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}:{line}: ", printable(file))?,
            (Some(file), None) => write!(f, "{}: ", printable(file))?,
            (None, _) => {}
        }
        f.write_str(&self.cause.lines().map(printable).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for InputError {}

/// The candidate most like `word`, if any is close enough to be a likely slip.
pub fn nearest<S: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    // The comparison is quadratic, and a slip shows within the first few hundred characters.
    let word: String = word.to_lowercase().chars().take(300).collect();
    candidates
        .into_iter()
        .map(|candidate| (strsim::normalized_damerau_levenshtein(&word, &candidate.as_ref().to_lowercase()), candidate))
        .filter(|(likeness, _)| *likeness >= 0.4)
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map(|(_, candidate)| candidate)
}

/// `; did you mean "x"?`, ready to end an error message, or nothing.
pub fn suggestion<S: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = S>) -> String {
    nearest(word, candidates).map(|near| format!("; did you mean \"{}\"?", near.as_ref())).unwrap_or_default()
}
