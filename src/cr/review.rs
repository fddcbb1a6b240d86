//! Puts reading, diff, lint, impact and drafts together into a report.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use super::cover::{Cover, Specification};
use super::diff::{self, Comparison, Pair};
use super::identify::{ClauseName, apply_names, match_catalogue};
use super::impact::{Impact, SuiteScenario};
use super::lint::{self, Rule};
use super::paragraph::Paragraph;
use super::passage::{Passage, check_size, front_and_body, passages};
use super::read::{Document, read};
use super::steps::ItemKind;
use super::{draft, facts};
use crate::input::InputError;
use crate::report::model::{
    Change, ChangeRequest, ClauseChanges, Command, CoverField, Draft, Finding, Judged, Notice, ParagraphChange, Report,
    Severity, TouchedScenario, Wording,
};
use crate::spec::Spec;

/// Text with more faults than this is not a change request, and listing them all would help nobody.
const MOST_FINDINGS: usize = 2000;
const WIDEST_QUOTE: usize = 160;

pub struct Request<'a> {
    pub file: &'a Path,
    pub against: Option<&'a Path>,
    pub clauses: &'a [ClauseName],
    pub specification: Option<&'a str>,
}

/// The two texts, cut into clauses.
struct Texts {
    file: String,
    is_word: bool,
    /// The older text comes from tracked changes.
    tracked: bool,
    cover: Cover,
    specification: Specification,
    old: Option<Vec<Passage>>,
    new: Vec<Passage>,
}

pub fn review(request: &Request<'_>) -> Result<Report, InputError> {
    let against = request.against.map(read).transpose()?;
    let document = read(request.file)?;
    let scenarios: Vec<SuiteScenario> =
        Spec::embedded()?.scenarios.iter().map(|scenario| scenario.as_ref().into()).collect();
    review_documents(request, &document, against.as_ref(), &scenarios)
}

fn review_documents(
    request: &Request<'_>,
    document: &Document,
    against: Option<&Document>,
    scenarios: &[SuiteScenario],
) -> Result<Report, InputError> {
    let older = request.against.map(|path| format!(" against {}", path.display())).unwrap_or_default();
    let mut report = Report::new(Command::Cr, format!("{}{older}", request.file.display()));
    let texts = Texts::new(request, document, against)?;
    let old = texts.old.as_deref().unwrap_or_default();
    let comparisons = diff::compare(old, &texts.new, texts.tracked);

    report.findings = lint::cover::check(&texts.cover, &comparisons);
    report.findings.iter_mut().for_each(|finding| texts.locate(finding));
    report.notices = texts.notices(&comparisons);
    let mut faults = lint::check(old, &texts.new, &comparisons, &texts.specification);
    if faults.len() > MOST_FINDINGS {
        report.notices.push(Notice::warning(format!(
            "only the weightiest {MOST_FINDINGS} of {} findings are listed",
            faults.len()
        )));
        faults.sort_by_key(|fault| std::cmp::Reverse(fault.severity));
        faults.truncate(MOST_FINDINGS);
    }
    report.findings.extend(faults.into_iter().map(|fault| {
        texts.finding(
            Finding::new(fault.rule.id(), fault.severity, fault.message),
            &texts.new[fault.at.passage],
            fault.at.item,
            &fault.subject,
        )
    }));
    let change_request = texts.describe(&comparisons, scenarios, &mut report.findings);
    report.judged = texts.judged(&change_request);
    report.change_request = Some(change_request);
    Ok(report)
}

impl Texts {
    fn new(request: &Request<'_>, document: &Document, against: Option<&Document>) -> Result<Self, InputError> {
        let (front, body) = front_and_body(&document.after);
        let cover = Cover::read(front);
        let specification =
            request.specification.map_or_else(|| Specification::of(&cover, front, body), Specification::named);
        let mut new = passages(body);
        check_size(&request.file.display().to_string(), &new)?;
        apply_names(&mut new, request.clauses)?;
        match_catalogue(&mut new, &specification);
        let older: Option<&[Paragraph]> = against.map(|against| &against.after[..]).or(document.before.as_deref());
        let mut old = older.map(|older| passages(front_and_body(older).1));
        if let Some(old) = &mut old {
            check_size(&request.against.unwrap_or(request.file).display().to_string(), old)?;
            match_catalogue(old, &specification);
        }
        let tracked = against.is_none() && old.is_some();
        // Edits to the cover sheet alone leave the clauses without tracked changes.
        let wording = |passages: &[Passage]| -> Vec<_> {
            passages
                .iter()
                .flat_map(|passage| &passage.items)
                .map(|item| (item.marker.clone(), item.text.clone()))
                .collect()
        };
        old.take_if(|old| tracked && wording(old) == wording(&new));
        Ok(Self {
            file: request.file.display().to_string(),
            is_word: document.is_word,
            tracked,
            cover,
            specification,
            old,
            new,
        })
    }

    /// A Word file has no lines, so there the place names the paragraph.
    fn locate(&self, finding: &mut Finding) {
        finding.file = Some(self.file.clone());
        if let Some((paragraph, place)) = finding.line.take_if(|_| self.is_word).zip(finding.place.as_mut()) {
            place.push_str(&format!(", paragraph {paragraph}"));
        }
    }

    fn finding(&self, finding: Finding, passage: &Passage, index: usize, subject: &str) -> Finding {
        let item = &passage.items[index];
        let text = format!("{} {}", item.marker, item.text).trim_start().replace('\t', " ");
        let focus = text.find(subject).filter(|_| text.len() > WIDEST_QUOTE).unwrap_or(0);
        let from = text.floor_char_boundary(focus.saturating_sub(WIDEST_QUOTE / 3));
        let to = text.floor_char_boundary(from + WIDEST_QUOTE);
        let quote =
            format!("{}{}{}", if from > 0 { "…" } else { "" }, &text[from..to], if to < text.len() { "…" } else { "" });
        let mut finding = Finding {
            line: Some(item.position),
            line_text: Some(quote),
            place: Some(lint::place(passage, index)),
            ..finding
        };
        self.locate(&mut finding);
        finding
    }

    fn notices(&self, comparisons: &[Comparison<'_>]) -> Vec<Notice> {
        let mut notices = Vec::new();
        match &self.old {
            None if self.is_word => notices.push(Notice::warning(
                "no clause has tracked changes, so all of the text is checked as new; --against gives an older text",
            )),
            None => notices.push(Notice::note(
                "there is no older text, so all of the text is checked as new; --against gives one",
            )),
            Some(_) if !comparisons.iter().any(Comparison::is_changed) => {
                notices.push(Notice::warning("the two texts are the same, so every finding is a note"))
            }
            Some(_) => {}
        }
        match &self.specification {
            Specification { number: Some(number), assumed: true } => notices.push(Notice::note(format!("the file names no specification; by its wording it is taken as TS {number} (--spec sets it)"))),
            specification if !specification.is_mcdata() => notices.push(Notice::note("this is not an MCData specification, so the MCData rules, impact and drafts do not apply (--spec sets it)")),
            _ => {}
        }
        let unnamed: Vec<_> = self
            .new
            .iter()
            .filter(|passage| passage.clause.is_none())
            .map(|passage| passage.position.to_string())
            .collect();
        if let Some(first) = unnamed.first() {
            let places = unnamed[..unnamed.len().min(20)].join(", ");
            notices.push(Notice::note(format!("text without a heading is checked, but has no impact or drafts, at {places}; name it with --clause {first}=NUMBER")));
        }
        notices
    }

    /// A file with no clause and no step in it is not judged, and so cannot pass.
    fn judged(&self, change_request: &ChangeRequest) -> Vec<Judged> {
        let recognised = self.new.iter().filter(|passage| passage.clause.is_some() || !passage.lists.is_empty());
        let deleted = change_request.clauses.len() - self.new.len();
        let count = recognised.map(|passage| passage.items.len()).sum::<usize>() + deleted;
        let cover = self.cover.field(super::cover::CLAUSES_AFFECTED).map(|_| Rule::CoverSheet);
        let rules = Rule::applying_to(&self.specification)
            .chain(cover)
            .chain((!change_request.scenarios.is_empty()).then_some(Rule::Contradiction));
        rules.map(|rule| Judged { requirement: rule.id().into(), count: count as u64 }).collect()
    }

    fn describe(
        &self,
        comparisons: &[Comparison<'_>],
        scenarios: &[SuiteScenario],
        findings: &mut Vec<Finding>,
    ) -> ChangeRequest {
        let mut described = ChangeRequest {
            specification: self.specification.number.clone(),
            cover: self
                .cover
                .fields
                .iter()
                .map(|field| CoverField { label: field.label.into(), value: field.value.clone() })
                .collect(),
            compared: self.old.is_some(),
            ..ChangeRequest::default()
        };
        let (mut contradicted, mut features) = (HashSet::new(), Vec::new());
        for comparison in comparisons {
            let impact = Impact::of(comparison, &self.specification);
            let mut doubted = HashSet::new();
            for found in impact.iter().flat_map(|impact| impact.contradictions(scenarios)) {
                let side = comparison.new.zip(found.row.new).or(comparison.old.zip(found.row.old));
                let finding = Finding::new(Rule::Contradiction.id(), Severity::Warning, found.message);
                findings.extend(side.map(|(passage, index)| self.finding(finding, passage, index, "SIP 4")));
                contradicted.insert(found.scenario.id.as_str());
                doubted.extend(found.row.new);
            }
            features.extend(draft::feature(comparison, &self.specification, described.compared, &doubted, scenarios));
            let passage = comparison.passage();
            described.clauses.push(ClauseChanges {
                clause: passage.clause.clone(),
                inferred: passage.inferred,
                title: passage.title.clone(),
                line: passage.position,
                paragraphs: comparison
                    .rows
                    .iter()
                    .map(|&row| paragraph(comparison, row, impact.as_ref(), scenarios))
                    .collect(),
            });
        }
        let mut touched = HashSet::new();
        let requirements = described
            .clauses
            .iter()
            .flat_map(|clause| &clause.paragraphs)
            .flat_map(|paragraph| &paragraph.requirements);
        described.requirements = requirements.filter(|id| touched.insert(*id)).cloned().collect();
        for scenario in scenarios {
            let requirements: Vec<String> =
                scenario.requirements.iter().filter(|id| touched.contains(id)).cloned().collect();
            let SuiteScenario { id, file, line, .. } = scenario;
            let contradicted = contradicted.contains(id.as_str());
            if contradicted || !requirements.is_empty() {
                described.scenarios.push(TouchedScenario {
                    id: id.clone(),
                    file: file.clone(),
                    line: *line,
                    requirements,
                    contradicted,
                });
            }
        }
        described.draft = (!features.is_empty()).then(|| Draft { folder: String::new(), features });
        described
    }
}

fn paragraph(
    comparison: &Comparison<'_>,
    row: Pair,
    impact: Option<&Impact<'_>>,
    scenarios: &[SuiteScenario],
) -> ParagraphChange {
    let wording = |passage: Option<&Passage>, index: Option<usize>| {
        let (passage, index) = passage.zip(index)?;
        let item = &passage.items[index];
        let depth = passage.lineage(index).count() - 1;
        Some(Wording {
            id: item.id.clone(),
            label: item.marker.clone(),
            depth,
            line: item.position,
            text: item.text.clone(),
        })
    };
    let change = comparison.change(row);
    let mut paragraph = ParagraphChange {
        change,
        old: wording(comparison.old, row.old),
        new: wording(comparison.new, row.new),
        ..ParagraphChange::default()
    };
    if change == Change::Unchanged {
        return paragraph;
    }
    let (old, new) = comparison.items(row);
    let [old_text, new_text] = [old, new].map(|item| item.map_or("", |item| item.text.as_str()));
    if change == Change::Reworded {
        paragraph.words = diff::words(old_text, new_text);
    }
    let is_informative = new
        .or(old)
        .is_some_and(|item| matches!(item.kind, ItemKind::Heading | ItemKind::Note(_) | ItemKind::EditorsNote));
    if !is_informative {
        paragraph.wire = facts::wire_changes(old_text, new_text);
    }
    paragraph.requirements = impact.map(|impact| impact.requirements(row)).unwrap_or_default();
    let requirements: BTreeSet<&String> = paragraph.requirements.iter().collect();
    if !requirements.is_empty() {
        let covering =
            scenarios.iter().filter(|scenario| scenario.requirements.iter().any(|id| requirements.contains(id)));
        paragraph.scenarios = covering.map(|scenario| scenario.id.clone()).collect();
    }
    paragraph
}

#[cfg(test)]
mod tests;
