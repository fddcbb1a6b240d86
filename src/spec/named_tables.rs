//! Tables that a user names once and uses under many steps.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::expansion::Expansion;
use super::gherkin::Row;
use super::steps::Mistake;
use crate::input::suggestion;

#[derive(Default)]
pub struct NamedTables(BTreeMap<String, NamedTable>);

pub struct NamedTable {
    pub file: String,
    pub header: Row,
    pub rows: Vec<Row>,
}

impl NamedTables {
    pub fn iter(&self) -> impl Iterator<Item = (&String, &NamedTable)> {
        self.0.iter()
    }

    pub fn add(&mut self, name: &str, file: &str, mut rows: Vec<Row>) -> Result<(), String> {
        if let Some(other) = self.0.get(name) {
            return Err(format!("{}:{} has a table of this name too", other.file, other.header.line));
        }
        if rows.len() < 2 {
            return Err("a table needs a header and at least one row".into());
        }
        let header = rows.remove(0);
        self.0.insert(name.to_owned(), NamedTable { file: file.to_owned(), header, rows });
        Ok(())
    }

    /// Replaces each row that ends `| table | NAME |` with the rows of that table. As the first row, it brings the
    /// header too. A step of the specification before it goes to the rows that name none.
    pub fn expand<'a>(&self, rows: &'a [Row], expansion: &mut Expansion) -> Result<Cow<'a, [Row]>, Mistake> {
        if !rows.iter().any(|row| reference(row).is_some()) {
            return Ok(Cow::Borrowed(rows));
        }
        let mut expanded = Vec::<Row>::new();
        for row in rows {
            let Some((lead, name)) = reference(row) else {
                if expanded.first().is_some_and(|header| header.cells.len() != row.cells.len()) {
                    let cause = "this row and the named table above it have different columns".into();
                    return Err(Mistake { line: row.line, cause });
                }
                expanded.push(row.clone());
                continue;
            };
            let mistake = |cause| Mistake { line: row.line, cause };
            let unknown = || mistake(format!("there is no table \"{name}\"{}", suggestion(name, self.0.keys())));
            let table = self.0.get(name).ok_or_else(unknown)?;
            let octets = table.rows.iter().flat_map(|row| &row.cells).map(|cell| cell.len() + lead.len() + name.len());
            expansion.add_lines(table.rows.len()).and_then(|()| expansion.add_octets(octets.sum())).map_err(mistake)?;

            let lacks_steps = table.header.cells.len() == 2 && expanded.first().unwrap_or(row).cells.len() == 3;
            let placed = |named: &Row, step: &str| {
                let mut cells = named.cells.clone();
                if lacks_steps {
                    cells.insert(0, String::new());
                }
                if cells.len() == 3 && cells[0].is_empty() {
                    cells[0] = step.to_owned();
                }
                let origin = Some(format!("in {}:{}", table.file, named.line));
                Row { line: row.line, cells, is_unclosed: false, origin }
            };
            let header = placed(&table.header, "step");
            match expanded.first() {
                None => expanded.push(header),
                Some(own) if own.cells.join("|").eq_ignore_ascii_case(&header.cells.join("|")) => {}
                Some(_) => {
                    let columns = table.header.cells.join(" | ");
                    return Err(mistake(format!("the table \"{name}\" is headed | {columns} |, and this one is not")));
                }
            }
            expanded.extend(table.rows.iter().map(|named| placed(named, lead)));
        }
        Ok(Cow::Owned(expanded))
    }
}

/// The cell before `table`, if there is one, and the name after it.
fn reference(row: &Row) -> Option<(&str, &str)> {
    match row.cells.as_slice() {
        [word, name] if word == "table" => Some(("", name)),
        [lead, word, name] if word == "table" => Some((lead, name)),
        _ => None,
    }
}
