//! Reads Gherkin in one pass, line by line.

use super::{DocString, Document, Heading, Language, Row, Section, Step};
use crate::input::{InputError, nearest, suggestion};

/// The two ways to open a doc string, each with the way to write it inside one.
const FENCES: [(&str, &str); 2] = [("\"\"\"", "\\\"\\\"\\\""), ("```", "\\`\\`\\`")];

struct Parser<'a> {
    file: &'a str,
    language: Language,
    has_language_line: bool,
    sections: Vec<Section>,
    /// Tags that wait for their heading, and the line of the latest.
    tags: Option<(Vec<String>, usize)>,
}

pub fn parse(file: &str, text: &str) -> Result<Document, InputError> {
    let parser = Parser::new(file, Vec::new()).read(1, text.trim_start_matches('\u{feff}'))?;
    Ok(Document { language: parser.language, sections: parser.sections })
}

/// Reads steps that stand under no heading. `text` starts on `first_line` of `file`.
pub fn parse_steps(file: &str, first_line: usize, text: &str) -> Result<Vec<Step>, InputError> {
    Ok(parse_under(Heading::Scenario, file, first_line, text)?.steps)
}

/// The same for a table.
pub fn parse_table(file: &str, first_line: usize, text: &str) -> Result<Vec<Row>, InputError> {
    Ok(parse_under(Heading::Examples, file, first_line, text)?.rows)
}

fn parse_under(heading: Heading, file: &str, first_line: usize, text: &str) -> Result<Section, InputError> {
    let mut parser = Parser::new(file, vec![section(heading, first_line, "")]).read(first_line, text)?;
    let only = parser.sections.remove(0);
    match (only.description.first(), parser.sections.first()) {
        (Some((line, _)), _) if heading == Heading::Examples => {
            Err(InputError::at(file, *line, "a table row starts with |"))
        }
        (Some((line, text)), _) => Err(InputError::at(file, *line, parser.not_a_keyword(text))),
        (None, Some(other)) => Err(InputError::at(file, other.line, "a heading belongs in a feature file")),
        (None, None) => Ok(only),
    }
}

fn section(heading: Heading, line: usize, name: &str) -> Section {
    let (tags, description, steps, rows) = Default::default();
    Section { heading, line, name: name.to_owned(), tags, description, steps, rows }
}

impl<'a> Parser<'a> {
    fn new(file: &'a str, sections: Vec<Section>) -> Self {
        Self { file, language: Language::english(), has_language_line: false, sections, tags: None }
    }

    fn read(mut self, first_line: usize, text: &str) -> Result<Self, InputError> {
        let file = self.file;
        let mut lines = (first_line..).zip(text.lines());
        while let Some((number, line)) = lines.next() {
            let fence = FENCES.into_iter().find(|(fence, _)| line.trim_start().starts_with(fence));
            let read = match (fence, self.open_step()) {
                (Some(fence), Some(step)) if step.doc_string.is_none() => {
                    doc_string(line, fence, &mut lines).map(|doc_string| step.doc_string = Some(doc_string))
                }
                _ => self.line(number, line.trim_start()),
            };
            read.map_err(|cause| InputError::at(file, number, cause))?;
        }
        match self.tags {
            Some((_, line)) => Err(InputError::at(file, line, "no heading follows these tags")),
            None => Ok(self),
        }
    }

    /// The step that a table or a doc string here would belong to.
    fn open_step(&mut self) -> Option<&mut Step> {
        self.sections.last_mut().filter(|_| self.tags.is_none())?.steps.last_mut()
    }

    fn line(&mut self, number: usize, line: &str) -> Result<(), String> {
        if line.is_empty() {
            return Ok(());
        }
        if let Some(comment) = line.strip_prefix('#') {
            return self.comment(comment);
        }
        if line.starts_with('@') {
            let (waiting, latest) = self.tags.get_or_insert_default();
            waiting.extend(tags(line)?);
            *latest = number;
            return Ok(());
        }
        let heading = self.language.headings_of(line).rfind(|(heading, _)| self.can_start(*heading));
        if let Some((heading, name)) = heading {
            let (tags, _) = self.tags.take().unwrap_or_default();
            self.sections.push(Section { tags, ..section(heading, number, name) });
            return Ok(());
        }
        let Some(current) = self.sections.last_mut().filter(|_| self.tags.is_none()) else {
            return Err(self.misplaced(line));
        };
        let takes_steps = matches!(current.heading, Heading::Background | Heading::Scenario);
        if let Some((keyword, kind)) = self.language.step_keyword(line).filter(|_| takes_steps) {
            let (keyword, text) = (keyword.trim_end(), line[keyword.len()..].trim().to_owned());
            current.steps.push(Step { line: number, keyword, kind, text, rows: Vec::new(), doc_string: None });
            return Ok(());
        }
        let is_row = line.starts_with('|');
        match current.steps.last_mut() {
            Some(step) if is_row => add_row(&mut step.rows, row(number, line)),
            None if is_row && current.heading == Heading::Examples => add_row(&mut current.rows, row(number, line)),
            None if current.rows.is_empty() => {
                current.description.push((number, line.trim_end().to_owned()));
                Ok(())
            }
            _ => Err(self.misplaced(line)),
        }
    }

    /// A comment that comes before all else may name the language.
    fn comment(&mut self, comment: &str) -> Result<(), String> {
        let is_code = |code: &&str| {
            !code.is_empty() && code.chars().all(|letter| letter.is_ascii_alphabetic() || "-_".contains(letter))
        };
        let after_word = comment.trim_start().strip_prefix("language");
        let code = after_word.and_then(|rest| rest.trim_start().strip_prefix(':')).map(str::trim).filter(is_code);
        let comes_first = !self.has_language_line && self.sections.is_empty() && self.tags.is_none();
        if let Some(code) = code.filter(|_| comes_first) {
            let unknown = || format!("Gherkin has no language \"{code}\"{}", suggestion(code, Language::codes()));
            self.language = Language::named(code).ok_or_else(unknown)?;
            self.has_language_line = true;
        }
        Ok(())
    }

    fn can_start(&self, heading: Heading) -> bool {
        let Some(current) = self.sections.last() else { return heading == Heading::Feature };
        match heading {
            Heading::Feature => false,
            Heading::Background => self.tags.is_none() && matches!(current.heading, Heading::Feature | Heading::Rule),
            Heading::Examples => matches!(current.heading, Heading::Scenario | Heading::Examples),
            Heading::Rule | Heading::Scenario => true,
        }
    }

    /// Why `line` cannot stand where it does.
    fn misplaced(&self, line: &str) -> String {
        let heading = self.language.headings_of(line).next().map(|(heading, _)| heading);
        let is_step = self.language.step_keyword(line).is_some();
        let is_doc_string = FENCES.iter().any(|(fence, _)| line.starts_with(fence));
        let is_gherkin = heading.is_some() || is_step || is_doc_string || line.starts_with('|');
        let cause = match heading {
            _ if !is_gherkin => return self.not_a_keyword(line),
            _ if self.sections.is_empty() || heading == Some(Heading::Feature) => {
                "a file holds one \"Feature:\", and starts with it"
            }
            Some(Heading::Examples) => "examples belong under a scenario",
            Some(_) => "a feature or a rule has one background, which comes before its scenarios and takes no tags",
            None if self.tags.is_some() => "a heading must follow the tags above this line",
            None if is_doc_string => "a doc string belongs under a step, and a step takes one",
            None => "this step is outside any scenario",
        };
        cause.to_owned()
    }

    fn not_a_keyword(&self, line: &str) -> String {
        let word = line.split_whitespace().next().unwrap_or_default();
        let step_keyword = nearest(word, self.language.steps.iter().map(|(keyword, _)| keyword.trim_end()));
        match (self.language.misspelt_heading(line), step_keyword) {
            (Some((written, meant)), _) => format!("\"{written}\" is not a keyword; did you mean \"{meant}\"?"),
            (None, Some(meant)) if meant == word => format!("a plain space and a step must follow \"{word}\""),
            (None, Some(meant)) => format!("\"{word}\" is not a keyword; did you mean \"{meant}\"?"),
            (None, None) => format!("\"{word}\" is not a keyword"),
        }
    }
}

fn tags(line: &str) -> Result<Vec<String>, String> {
    let comment = line.match_indices('#').find(|(at, _)| line[..*at].ends_with(char::is_whitespace));
    let written = comment.map_or(line, |(at, _)| &line[..at]);
    let tags = written.split('@').map(str::trim_end).filter(|tag| !tag.is_empty());
    let checked = |tag: &str| match tag.contains(char::is_whitespace) {
        true => Err(format!("\"@{tag}\" is not a tag, because it holds a space")),
        false => Ok(tag.to_owned()),
    };
    tags.map(checked).collect()
}

fn row(number: usize, line: &str) -> Row {
    let is_padding = |character: char| character.is_whitespace() && character != '\n';
    let (mut cells, mut cell) = (Vec::new(), String::new());
    let mut characters = line.chars().skip(1);
    while let Some(character) = characters.next() {
        match character {
            '|' => {
                cells.push(cell.trim_matches(is_padding).to_owned());
                cell.clear();
            }
            '\\' => match characters.next() {
                Some('n') => cell.push('\n'),
                Some(escaped @ ('|' | '\\')) => cell.push(escaped),
                other => cell.extend(['\\'].into_iter().chain(other)),
            },
            _ => cell.push(character),
        }
    }
    let rest = cell.trim();
    Row { line: number, cells, is_unclosed: !rest.is_empty() && !rest.starts_with('#'), origin: None }
}

fn add_row(rows: &mut Vec<Row>, row: Row) -> Result<(), String> {
    match rows.last() {
        Some(above) if above.cells.len() != row.cells.len() && row.is_unclosed => Err("a table row ends with |".into()),
        Some(above) if above.cells.len() != row.cells.len() => {
            Err(format!("this row has {} cells, and the one above has {}", row.cells.len(), above.cells.len()))
        }
        _ => {
            rows.push(row);
            Ok(())
        }
    }
}

/// Takes the lines up to the closing fence. Each loses as much indentation as the opening fence has.
fn doc_string<'a>(
    opening: &str,
    (fence, escaped_fence): (&str, &str),
    lines: &mut impl Iterator<Item = (usize, &'a str)>,
) -> Result<DocString, String> {
    let indentation = opening.chars().take_while(|character| character.is_whitespace()).count();
    let media_type = Some(opening.trim()[fence.len()..].trim()).filter(|name| !name.is_empty()).map(str::to_owned);
    let mut content = Vec::new();
    for (_, line) in lines {
        if line.trim_start().starts_with(fence) {
            return Ok(DocString { content: content.join("\n"), media_type });
        }
        let indent = line.chars().take(indentation).take_while(|character| character.is_whitespace());
        let start: usize = indent.map(char::len_utf8).sum();
        content.push(line[start..].replace(escaped_fence, fence));
    }
    Err("this doc string is never closed".into())
}
