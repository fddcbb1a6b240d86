//! The regular expressions that read a change request.

/// A regular expression that is compiled on first use. Its classes are ASCII, which compiles and runs far faster.
macro_rules! pattern {
    ($source:expr) => {{
        static PATTERN: std::sync::LazyLock<regex::Regex> =
            std::sync::LazyLock::new(|| $crate::cr::patterns::compile($source));
        &*PATTERN
    }};
}
pub(super) use pattern;

pub(super) fn compile(source: &str) -> regex::Regex {
    let ascii = source
        .replace(r"\w", "[0-9A-Za-z_]")
        .replace(r"\W", "[^0-9A-Za-z_]")
        .replace(r"\d", "[0-9]")
        .replace(r"\b", r"(?-u:\b)");
    regex::Regex::new(&ascii).expect("the patterns are fixed and valid")
}
