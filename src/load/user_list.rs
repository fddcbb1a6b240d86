//! A population read from a CSV file, as a spreadsheet saves it.

use std::collections::HashMap;
use std::path::Path;

use csv::{ReaderBuilder, StringRecord, Trim};

use super::population::{LARGEST_GROUP, Login, Member, Population, checked_uri, runs, uri};
use crate::input::{self, InputError};
use crate::testbed::Secret;

const COLUMNS: [&str; 7] = ["id", "identity", "client-id", "username", "password", "token", "group"];
/// A title and blank lines may stand above the header.
const HEADER_WITHIN: usize = 20;

/// A line's number, and what it says.
type Row = (usize, Member);

pub fn read(path: &Path, population: &mut Population) -> Result<(), InputError> {
    parse(&path.display().to_string(), &input::read_text(path)?, population)
}

pub fn parse(file: &str, text: &str, population: &mut Population) -> Result<(), InputError> {
    let rows = |delimiter| {
        let mut reader = ReaderBuilder::new();
        reader.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::All);
        reader.from_reader(text.as_bytes()).into_records().map_while(Result::ok)
    };
    let is_header = |row: &StringRecord| row.iter().any(|cell| column_name(cell) == "id");
    let found =
        b",;\t|".iter().find_map(|&mark| Some((mark, rows(mark).take(HEADER_WITHIN).position(|row| is_header(&row))?)));
    let lacking = || format!("has no header line with an id column; the columns are {}", COLUMNS.join(", "));
    let (delimiter, position) = found.ok_or_else(|| InputError::file(file, lacking()))?;
    let mut rows = rows(delimiter).skip(position);
    let header = rows.next().unwrap_or_default();
    let names = column_names(&header).map_err(|cause| InputError::at(file, line_of(&header, text), cause))?;

    let mut teams = Vec::<(Option<Box<str>>, Vec<Row>)>::new();
    let mut places = HashMap::new();
    for row in rows.filter(|row| row.iter().any(|cell| !cell.is_empty())) {
        let line = line_of(&row, text);
        let (member, group) = member_of(&names, &row).map_err(|cause| InputError::at(file, line, cause))?;
        if teams.first().is_some_and(|(first, _)| first.is_some() != group.is_some()) {
            return Err(InputError::at(file, line, "either every user has a group, or none has"));
        }
        let place = *places.entry(group.as_deref().map(uri)).or_insert(teams.len());
        if place == teams.len() {
            teams.push((group, Vec::new()));
        }
        teams[place].1.push((line, member));
    }
    if teams.is_empty() {
        return Err(InputError::file(file, "lists no users"));
    }
    teams.into_iter().try_for_each(|(group, members)| add_team(file, group, members, population))
}

fn add_team(
    file: &str,
    group: Option<Box<str>>,
    members: Vec<Row>,
    population: &mut Population,
) -> Result<(), InputError> {
    let count = members.len() as u32;
    if count < 2 || (group.is_some() && count > LARGEST_GROUP) {
        let cause = match &group {
            Some(group) => format!("a group needs from 2 to {LARGEST_GROUP} members, and {group} has {count}"),
            None => "at least two users are needed".into(),
        };
        return Err(InputError::at(file, members.first().map_or(1, |(line, _)| *line), cause));
    }
    let mut members = members.into_iter();
    for run in runs(count, if group.is_some() { count } else { 2 }) {
        for (line, member) in members.by_ref().take(run.len()) {
            population.add(member).map_err(|cause| InputError::at(file, line, cause))?;
        }
        population.close_team(group.clone());
    }
    Ok(())
}

/// The reader places a row before any empty lines that lead up to it.
fn line_of(row: &StringRecord, text: &str) -> usize {
    let empty_lines = |start: u64| text.bytes().skip(start as usize).take_while(|octet| *octet == b'\n').count();
    row.position().map_or(1, |position| position.line() as usize + empty_lines(position.byte()))
}

fn column_name(cell: &str) -> String {
    cell.to_lowercase().replace([' ', '_'], "-")
}

fn column_names(header: &StringRecord) -> Result<Vec<String>, String> {
    let names: Vec<String> = header.iter().map(column_name).collect();
    for (index, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        // Other columns are the user's own notes, but a misspelt one must not pass for that.
        let is_near = |known: &&str| name != known && strsim::damerau_levenshtein(name, known) <= known.len() / 4;
        if let Some(meant) = COLUMNS.into_iter().find(is_near) {
            return Err(format!("unknown column \"{name}\"; did you mean \"{meant}\"?"));
        }
        if names[..index].contains(name) {
            return Err(format!("the column \"{name}\" stands twice"));
        }
    }
    Ok(names)
}

/// Gives the member and its group.
fn member_of(names: &[String], row: &StringRecord) -> Result<(Member, Option<Box<str>>), String> {
    if row.iter().skip(names.len()).any(|cell| !cell.is_empty()) {
        return Err("has more cells than the header; put quotes around a value that holds the separator".into());
    }
    if row.iter().any(|cell| cell.contains(char::is_control)) {
        return Err("a cell holds a line break or a control character; is a quote left open?".into());
    }
    let cell = |name: &str| row.get(names.iter().position(|known| known == name)?).filter(|cell| !cell.is_empty());
    let login = Login {
        username: cell("username").map(str::to_owned),
        password: cell("password").map(Secret::new),
        token: cell("token").map(Secret::new),
    };
    let member = Member::new(cell("id").ok_or("the id is empty")?, cell("identity"), cell("client-id"), login)?;
    Ok((member, cell("group").map(checked_uri).transpose()?))
}
