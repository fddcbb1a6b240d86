//! Draft scenarios for new and changed steps. Each holds a line that keeps it from passing until a person removes it.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Write;
use std::fs;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::cover::Specification;
use super::diff::{Comparison, Pair};
use super::facts::{self, governing_text};
use super::identify::catalogue_entry;
use super::impact::{SuiteScenario, is_refusal};
use super::passage::Passage;
use super::pattern;
use super::steps::Item;
use crate::input::{InputError, printable};
use crate::report::model::{Change, Draft, DraftFeature, Notice};
use crate::testbed::Role;

const FOLDER: &str = "drafts";
const TO_COMPLETE: &str = "a person must complete:";
const SEAL: &str = "# Drafted by mcdata-lab cr, which replaces this file only while it is unedited: ";
/// An answer needs a request, even where the suite has none to suggest.
const STAND_IN: &str = "sender sends a one-to-one SDS to recipient";
const WIDEST_QUOTE: usize = 1000;

/// The party that the introduction of the main list, or failing that the clause, tells to act.
fn role(passage: &Passage) -> Option<Role> {
    let main =
        passage.lists.iter().filter(|list| list.name.is_empty()).filter_map(|list| passage.items.get(list.lead?));
    let actor = pattern!(
        r"(?i)\b(?:(controlling|participating) (?:MC\w+ )?function|(IWF)\w*(?: client)?|(client))(?::| shall)"
    );
    let found = main.chain(&passage.items).find_map(|item| actor.captures(&item.text))?;
    Some(match found.iter().skip(1).flatten().next()?.as_str().to_lowercase().as_str() {
        "controlling" => Role::Controlling,
        "participating" => Role::Participating,
        "iwf" => Role::Iwf,
        _ => Role::Client,
    })
}

fn tags(role: Role) -> &'static str {
    match role {
        Role::Client => "@client",
        Role::Participating => "@participating",
        Role::Controlling => "@controlling @server",
        Role::Iwf => "@iwf",
    }
}

/// With no older text, only steps that the catalogue lacks, and the `doubted` ones that contradict a scenario, are drafted.
pub fn feature(
    comparison: &Comparison<'_>,
    specification: &Specification,
    compared: bool,
    doubted: &HashSet<usize>,
    suite: &[SuiteScenario],
) -> Option<DraftFeature> {
    let passage = comparison.new?;
    let clause = specification.catalogue_clause(passage.clause.as_deref()?)?;
    let catalogue = catalogue_entry(passage, specification).map(|(_, ids)| ids);
    let is_new = |item: &Item| {
        catalogue.is_none_or(|ids| item.label().is_some() && item.id.as_ref().is_some_and(|id| !ids.contains(id)))
    };
    let mut changed = doubted.clone();
    for (&row, index) in comparison.rows.iter().filter_map(|row| Some((row, row.new?))) {
        let item = &passage.items[index];
        if !compared && is_new(item) && item.is_requirement || compared && needs_scenario(comparison, row) {
            // A closing line or a dash is part of the step that holds it.
            let step = item.parent.filter(|_| item.id.is_none()).unwrap_or(index);
            changed.extend(step..passage.items[step].end);
        }
    }
    let stated_role = role(passage);
    let role = stated_role.unwrap_or(Role::Controlling);
    let steps =
        (0..passage.items.len()).filter(|index| changed.contains(index) && passage.items[*index].is_requirement);
    let draft = |index: usize| {
        let id = passage.items[index].id.as_deref().unwrap_or_default();
        scenario(id, &governing_text(passage, index), role, usual_opening(suite, &format!("{clause}/{id}"), role))
    };
    let scenarios: Vec<String> = steps.map(draft).collect();
    let guess =
        if stated_role.is_none() { "# The clause does not say who acts, so the role is a guess.\n" } else { "" };
    let text = format!(
        "{guess}@draft @clause-{clause} {}\nFeature: Changes to clause {clause}\n{}",
        tags(role),
        scenarios.concat()
    );
    (!scenarios.is_empty()).then(|| DraftFeature {
        file: format!("{clause}.feature"),
        scenarios: scenarios.len(),
        text,
    })
}

/// Moving the "and" at the end of a step, or writing "clause" for "subclause", asks for no new test.
fn needs_scenario(comparison: &Comparison<'_>, row: Pair) -> bool {
    let substance = |item: &Item| pattern!(r"[;.,]\W*(and|or)?$|\bsub|[\s,]").replace_all(&item.text, "").into_owned();
    match comparison.items(row) {
        (Some(old), Some(new)) => comparison.change(row) == Change::Reworded && substance(old) != substance(new),
        _ => true,
    }
}

/// The most ordinary first step among the scenarios nearest to `requirement`: the one whose words are the commonest.
fn usual_opening<'a>(suite: &'a [SuiteScenario], requirement: &str, role: Role) -> Option<&'a str> {
    let clause_end = requirement.find('/')?;
    let top_step = requirement[clause_end..].find('.').map(|dot| &requirement[..=clause_end + dot]);
    top_step.into_iter().chain([&requirement[..=clause_end]]).find_map(|scope| {
        let near = suite.iter().filter(|scenario| scenario.requirements.iter().any(|id| id.starts_with(scope)));
        let openings = near.filter_map(|scenario| scenario.opening.as_ref()).filter(|(own, _)| *own == role);
        let openings: Vec<&str> = openings.map(|(_, opening)| opening.as_str()).collect();
        let mut counts = BTreeMap::<&str, usize>::new();
        openings.iter().flat_map(|opening| opening.split(' ')).for_each(|word| *counts.entry(word).or_default() += 1);
        let commonness = |opening: &&str| {
            let mut counts: Vec<usize> = opening.split(' ').map(|word| counts[word]).collect();
            counts.sort_unstable();
            counts
        };
        openings.iter().copied().max_by_key(commonness)
    })
}

fn scenario(id: &str, texts: &[&str], role: Role, opening: Option<&str>) -> String {
    let is_server = matches!(role, Role::Participating | Role::Controlling);
    let refusal = texts.iter().filter(|_| is_server).find_map(|text| refusal(text));
    let mut lines = match opening.or(refusal.map(|_| STAND_IN)) {
        Some(opening) => vec![
            format!("Given {TO_COMPLETE} make the next line meet the condition of step {id}"),
            format!("When {opening}"),
        ],
        None => vec![format!("When {TO_COMPLETE} what leads to step {id}")],
    };
    let title = match refusal {
        Some((status, warning)) => {
            let warning = warning.map(|code| format!(" with warning {code}")).unwrap_or_default();
            lines.push(format!("Then the answer is {status}{warning} (step {id})"));
            format!("Step {id} answers {status}{warning}")
        }
        None => {
            lines.push(format!("Then {TO_COMPLETE} what shows that step {id} is obeyed"));
            format!("Step {id} is obeyed")
        }
    };

    let mut scenario = String::from("\n");
    for text in texts.iter().rev() {
        let _ = writeln!(scenario, "  # {}", printable(&text[..text.floor_char_boundary(WIDEST_QUOTE)]));
    }
    let _ = writeln!(scenario, "  Scenario: {title}");
    lines.iter().for_each(|line| scenario.extend(["    ", line, "\n"]));
    scenario
}

/// The status and warning code with which a sentence turns a request down.
fn refusal(text: &str) -> Option<(u16, Option<u16>)> {
    let verb = pattern!(r"\b(reject|return|send|respond|generate|answer|refuse)\b").find(text)?;
    let (_, status) =
        facts::statuses(text).into_iter().find(|&(offset, status)| offset > verb.start() && is_refusal(status))?;
    Some((
        status,
        facts::warnings(text).iter().find(|warning| warning.status == Some(status)).map(|warning| warning.code),
    ))
}

fn seal(text: &str) -> String {
    format!("{SEAL}{}\n", hex::encode(&Sha256::digest(text)[..6]))
}

/// Writes the drafts under `out`, in place of those of an earlier run. A draft that a person has edited is kept.
pub fn write(draft: Option<&mut Draft>, out: &Path) -> Result<Vec<Notice>, InputError> {
    let folder = out.join(FOLDER);
    let unwritable = |error| InputError::file(folder.display(), format!("cannot be written: {error}"));
    for path in
        fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.path()).filter(|path| path.is_file())
    {
        let text = fs::read_to_string(&path).unwrap_or_default();
        if text.split_once('\n').is_some_and(|(_, rest)| text.starts_with(&seal(rest))) {
            fs::remove_file(&path).map_err(unwritable)?;
        }
    }
    let Some(draft) = draft else { return Ok(Vec::new()) };
    fs::create_dir_all(&folder).map_err(unwritable)?;
    draft.folder = folder.display().to_string();
    let (mut notices, mut parts) = (Vec::new(), BTreeMap::<String, usize>::new());
    for feature in &mut draft.features {
        // A change request may show one clause in several parts.
        let path = match parts.entry(feature.file.clone()).and_modify(|part| *part += 1).or_insert(1) {
            1 => folder.join(&feature.file),
            part => {
                feature.text = feature.text.replace("\n  Scenario: ", &format!("\n  Scenario: Part {part}: "));
                folder.join(feature.file.replace(".feature", &format!("-part-{part}.feature")))
            }
        };
        if path.exists() {
            notices.push(Notice::note(format!(
                "{} has been edited, so it is kept; the fresh draft is in report.html",
                path.display()
            )));
        } else {
            fs::write(&path, seal(&feature.text) + &feature.text).map_err(unwritable)?;
        }
        feature.file = path.display().to_string();
    }
    Ok(notices)
}
