//! The grid of clauses by role on which the page opens.

use crate::report::index::{Index, WORST_FIRST, group, past_tense, role_under_test, tally, title_of, worst};
use crate::report::model::{Command, Verdict};

#[derive(Default)]
pub struct Matrix<'a> {
    pub columns: Vec<&'a str>,
    pub rows: Vec<Row<'a>>,
}

pub struct Row<'a> {
    pub clause: &'a str,
    pub title: &'a str,
    pub cells: Vec<Option<Cell<'a>>>,
}

pub struct Cell<'a> {
    pub role: &'a str,
    /// The worst verdict, and how many of the total have it.
    pub verdict: Verdict,
    pub count: usize,
    pub total: usize,
    pub description: String,
}

impl<'a> Matrix<'a> {
    pub fn new(index: &Index<'a>) -> Self {
        match index.report.command {
            _ if !index.report.scenarios.is_empty() => Self::of_scenarios(index),
            Command::Check => Self::of_rules(index),
            _ => Self::default(),
        }
    }

    fn of_scenarios(index: &Index<'a>) -> Self {
        let mut columns: Vec<_> = index.report.scenarios.iter().map(role_under_test).collect();
        columns.sort_unstable();
        columns.dedup();
        let rows = index.clauses().into_iter().map(|(clause, scenarios)| {
            let cells = columns.iter().map(|&role| {
                let own: Vec<_> = scenarios.iter().copied().filter(|it| role_under_test(it) == role).collect();
                let verdict = worst(&own);
                let count = own.iter().filter(|scenario| scenario.verdict == verdict).count();
                (count > 0).then(|| Cell { role, verdict, count, total: own.len(), description: tally(&own) })
            });
            Row { clause, title: title_of(&scenarios), cells: cells.collect() }
        });
        Self { rows: rows.collect(), columns }
    }

    fn of_rules(index: &Index<'a>) -> Self {
        let rows = group(index.rules(), |rule| clause_of(rule.requirement)).into_iter().map(|(clause, rules)| {
            let cell = WORST_FIRST.into_iter().find_map(|verdict| {
                let count = rules.iter().filter(|rule| rule.verdict() == verdict).count();
                let description = format!("{count} of {} {}", rules.len(), past_tense(verdict));
                (count > 0).then_some(Cell { role: "", verdict, count, total: rules.len(), description })
            });
            Row { clause, title: "", cells: vec![cell] }
        });
        Self { rows: rows.collect(), columns: vec!["requirements"] }
    }
}

pub fn clause_of(requirement: &str) -> &str {
    requirement.split_once('/').map_or(requirement, |(clause, _)| clause)
}
