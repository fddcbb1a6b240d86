//! Checks a feature file line by line before it is parsed. The Gherkin parser takes a mistyped keyword for
//! description and drops surplus table cells, and either would let a scenario pass without its steps.

use super::steps;
use crate::input::{InputError, nearest};

const STEP_KEYWORDS: [&str; 6] = ["Given", "When", "Then", "And", "But", "*"];
const HEADINGS: [&str; 9] = [
    "Feature:",
    "Rule:",
    "Background:",
    "Scenario:",
    "Example:",
    "Scenario Outline:",
    "Scenario Template:",
    "Examples:",
    "Scenarios:",
];

/// What the lines so far let the next one be.
#[derive(Clone, Copy, PartialEq)]
enum After {
    Start,
    /// A heading that takes description, and no steps.
    Title,
    /// A heading that takes description, then steps.
    Scenario,
    Examples,
    Step,
    Row(usize),
}

/// The numbers of the lines that are steps, or the first mistake.
pub fn step_lines(file: &str, text: &str) -> Result<Vec<usize>, InputError> {
    let (mut after, mut in_examples) = (After::Start, false);
    let mut doc_string: Option<(&str, usize)> = None;
    let mut steps = Vec::new();
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        let fail = |cause: String| Err(InputError::at(file, number, cause));
        if let Some((fence, _)) = doc_string {
            doc_string = doc_string.filter(|_| line != fence);
        } else if let Some(language) =
            line.strip_prefix('#').and_then(|comment| comment.trim().strip_prefix("language:"))
        {
            if language.trim() != "en" {
                return fail("only English keywords are supported".into());
            }
        } else if line.is_empty() || line.starts_with(['#', '@']) {
        } else if let Some(fence) = ["\"\"\"", "```"].into_iter().find(|fence| line.starts_with(fence)) {
            doc_string = Some((fence, number));
        } else if let Some(heading) = HEADINGS.iter().find(|heading| line.starts_with(**heading)) {
            if (after == After::Start) != (*heading == "Feature:") {
                return fail("a file holds one \"Feature:\", and starts with it".into());
            }
            after = match *heading {
                "Feature:" | "Rule:" => After::Title,
                "Examples:" | "Scenarios:" => After::Examples,
                _ => After::Scenario,
            };
            in_examples = after == After::Examples;
        } else if line.starts_with('|') {
            let cells = line.replace("\\\\", "").replace("\\|", "").matches('|').count() - 1;
            match after {
                _ if !line.ends_with('|') || cells == 0 => return fail("a table row ends with |".into()),
                After::Row(width) if width != cells => {
                    return fail(format!("this row has {cells} cells, and the one above has {width}"));
                }
                After::Step | After::Examples | After::Row(_) => after = After::Row(cells),
                _ => return fail("a table belongs under a step or under \"Examples:\"".into()),
            }
        } else if is_step(line) && !in_examples && !matches!(after, After::Start | After::Title) {
            after = After::Step;
            steps.push(number);
        } else if let Some(cause) = not_description(line, after) {
            return fail(cause);
        }
    }
    match (doc_string, after) {
        (Some((_, number)), _) => Err(InputError::at(file, number, "this doc string is never closed")),
        (None, After::Start) => Err(InputError::file(file, "holds no \"Feature:\"")),
        _ => Ok(steps),
    }
}

fn is_step(line: &str) -> bool {
    line.split_once(' ').is_some_and(|(word, _)| STEP_KEYWORDS.contains(&word))
}

/// Why `line` cannot be taken for free text.
fn not_description(line: &str, after: After) -> Option<String> {
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let slip = |written: &str, meant: &str| format!("\"{written}\" is not a keyword; did you mean \"{meant}\"?");
    let close = |a: &str, b: &str| {
        a.len() < 40 && strsim::damerau_levenshtein(&a.to_lowercase(), &b.to_lowercase()) <= 2.min(b.len() / 3)
    };
    let label = line.split_inclusive(':').next().filter(|label| label.ends_with(':'));
    if let Some((label, heading)) =
        label.and_then(|label| Some((label, HEADINGS.iter().find(|heading| close(label, heading))?)))
    {
        return Some(slip(label, heading));
    }
    if is_step(line) {
        let misplaced = after != After::Title || steps::is_phrase(rest);
        return misplaced.then(|| "this step is outside any scenario".into());
    }
    if let Some(heading) = HEADINGS.iter().find(|heading| heading.trim_end_matches(':') == word && word.len() > 7) {
        return Some(slip(word, heading));
    }
    let takes_description = matches!(after, After::Title | After::Scenario | After::Examples);
    let like_keyword =
        after == After::Scenario && word != "The" && STEP_KEYWORDS[..3].iter().any(|keyword| close(word, keyword));
    if steps::is_phrase(line) {
        Some("a step starts with Given, When, Then, And or But".into())
    } else if !takes_description || like_keyword || steps::is_phrase(rest.trim()) {
        let meant = nearest(word, STEP_KEYWORDS.iter().chain(&HEADINGS));
        Some(meant.map_or_else(|| format!("\"{word}\" is not a keyword"), |meant| slip(word, meant)))
    } else {
        None
    }
}
