//! Names the lists and lone paragraphs of a clause, and from those names gives each step its id.

use std::collections::{HashMap, HashSet};

use super::{Item, ItemKind, List};
use crate::cr::pattern;

const PRECONDITION: &str = "pre";

pub fn has_modal(text: &str) -> bool {
    pattern!(r"\b(shall|should|may)\b").is_match(text)
}

pub fn assign(items: &mut [Item], lists: &mut [List]) {
    let lead = |list: &List| list.lead.map_or("", |lead| items[lead].text.as_str());
    let commands =
        |list: &List| lead(list).ends_with("shall:") || list.steps.iter().any(|&step| has_modal(&items[step].text));
    let is_precondition = |list: &List| pattern!(r"(^|\. )If ").is_match(lead(list));
    let is_main = |list: &List| commands(list) && outcome(lead(list)).is_none();
    let main = (lists.iter().position(|list| is_main(list) && !is_precondition(list)))
        .or_else(|| lists.iter().position(is_main))
        .or_else(|| lists.iter().position(commands).filter(|_| lists.len() == 1))
        .or_else(|| {
            lists
                .iter()
                .position(|list| !has_modal(lead(list)) || lists.len() == 1)
                .filter(|_| !lists.iter().any(commands))
        });

    let mut taken = HashMap::new();
    let names: Vec<String> = (lists.iter().enumerate())
        .map(|(index, list)| match main {
            Some(main) if index == main => String::new(),
            Some(main) if index < main && commands(list) => unique(&mut taken, PRECONDITION),
            Some(main) if index < main => unique(&mut taken, "terms"),
            _ => unique(&mut taken, &trigger(lead(list)).unwrap_or_else(|| "list".into())),
        })
        .collect();
    let normative: Vec<bool> = lists.iter().map(|list| commands(list) || has_modal(lead(list))).collect();
    let main_start = main.and_then(|main| lists[main].steps.first().copied()).unwrap_or(0);

    for ((list, name), normative) in lists.iter_mut().zip(names).zip(normative) {
        for (order, &step) in list.steps.iter().enumerate() {
            let is_innermost = list.steps.get(order + 1).is_none_or(|&next| items[next].parent != Some(step));
            items[step].is_requirement =
                normative && is_innermost && !pattern!(r"(?i)^void\W*(and|or)?$").is_match(&items[step].text);
        }
        rename(items, list, name);
    }
    for (index, item) in items.iter_mut().enumerate().filter(|(_, item)| stands_alone(item)) {
        let name = match index < main_start {
            true if pattern!(r"(?i)\bif\b").is_match(&item.text) => PRECONDITION.into(),
            true => "text".into(),
            false => trigger(&item.text).unwrap_or_else(|| "text".into()),
        };
        (item.id, item.is_requirement) = (Some(unique(&mut taken, &name)), true);
    }
}

fn stands_alone(item: &Item) -> bool {
    item.kind == ItemKind::Prose && item.list.is_none() && has_modal(&item.text)
}

fn rename(items: &mut [Item], list: &mut List, name: String) {
    let mut taken = HashMap::new();
    for &step in &list.steps {
        let path = unique(&mut taken, &items[step].path);
        items[step].id = Some(if name.is_empty() { path } else { format!("{name}.{path}") });
    }
    list.name = name;
}

fn unique(taken: &mut HashMap<String, usize>, name: &str) -> String {
    let count = taken.entry(name.to_owned()).or_default();
    *count += 1;
    match count {
        1 => name.to_owned(),
        2 => format!("{name}-bis"),
        _ => format!("{name}-{count}"),
    }
}

/// The name of what follows a response, or news from the media plane.
fn outcome(lead: &str) -> Option<String> {
    let event = &lead[pattern!(r"^(?:Upon|On) recei\w+ (?:of )?an? (?:final )?").find(lead)?.end()..];
    if event.starts_with("indication from the media plane") {
        return Some(
            if pattern!(r"\bnot\b|fail").is_match(event) { "on-media-failure" } else { "on-media-success" }.into(),
        );
    }
    let status = pattern!(r"^SIP ([1-6][0-9x]{2})\b").captures(event)?;
    let answered = if pattern!(r"^[^,]* to the SIP BYE").is_match(event) { "bye-" } else { "" };
    Some(match &status[1] {
        "200" => format!("on-{answered}2xx"),
        "4xx" | "5xx" | "6xx" => format!("on-{answered}error"),
        status => format!("on-{answered}{status}"),
    })
}

fn trigger(lead: &str) -> Option<String> {
    let part = |pattern: &regex::Regex| pattern.captures(lead).map(|found| found[1].to_lowercase().replace('-', ""));
    outcome(lead)
        .or_else(|| {
            part(pattern!(r#"^(?:Upon|On) recei\w+ (?:of )?an? "?SIP ((?:re-)?[A-Z]{3,9})\b"#))
                .map(|method| format!("on-{method}"))
        })
        .or_else(|| part(pattern!(r"^(?:Upon|On) (?:\w+ )?(release|expiry)\b")).map(|event| format!("on-{event}")))
        .or_else(|| part(pattern!(r"^When generating [^,]*?\b([A-Z]{2,20}) PAYLOAD")))
        .or_else(|| {
            let found = pattern!(r#"^Upon [^,]*<([a-z]{1,20})-ind> element set to (?:a value of )?"(true|false)""#)
                .captures(lead)?;
            Some(format!("{}-{}", &found[1], &found[2]))
        })
}

/// Some of the catalogue's names say more than a rule can derive: `on-info-group`, `on-stored`.
/// Each goes to the list or paragraph whose derived name and wording fit it best.
pub fn adopt_catalogue_names(items: &mut [Item], lists: &mut [List], catalogue_ids: &[String]) {
    let known: HashSet<&str> = catalogue_ids.iter().map(|id| id.split('.').next().unwrap_or(id)).collect();
    for id in catalogue_ids.iter().filter(|id| id.starts_with(char::is_alphabetic)) {
        if let Some((name, _)) = id.split_once('.') {
            let lead = |list: &List| list.lead.map_or("", |lead| items[lead].text.as_str());
            let free = |list: &List| !list.name.is_empty() && !known.contains(list.name.as_str());
            let topic = name.trim_start_matches("on-");
            if !lists.iter().any(|list| list.name == name)
                && let Some(index) = lists.iter().position(|list| free(list) && mentions(lead(list), topic))
            {
                rename(items, &mut lists[index], name.to_owned());
            }
        } else if !items.iter().any(|item| item.id.as_ref() == Some(id)) {
            let free = items
                .iter_mut()
                .filter(|item| stands_alone(item) && item.id.as_deref().is_some_and(|own| !known.contains(own)));
            if let Some((_, item)) =
                free.rev().filter_map(|item| Some((fit(item, id)?, item))).max_by_key(|(fit, _)| *fit)
            {
                item.id = Some(id.clone());
            }
        }
    }
}

fn fit(item: &Item, name: &str) -> Option<u8> {
    let derived = pattern!(r"-(bis|\d+)$").replace(item.id.as_deref()?, "");
    match name.strip_prefix(&format!("{derived}-")) {
        Some(detail) if mentions(&item.text, detail) => Some(3),
        Some(_) => Some(2),
        None => (name == "all" || !name.starts_with("on-") && mentions(&item.text, name)).then_some(1),
    }
}

fn mentions(text: &str, name: &str) -> bool {
    name.split('-').all(|word| text.contains(word))
}
