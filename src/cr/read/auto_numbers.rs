//! The labels that Word's automatic numbering shows, which the text itself does not hold.

use std::collections::HashMap;

use roxmltree::Node;

use super::word::{attribute, child, setting};
use crate::cr::steps::Series;

const LEVELS: usize = 9;

#[derive(Clone, Default)]
struct Level {
    format: String,
    /// Such as `%1)`, where `%1` is the count at the first level.
    template: String,
    start: u32,
    count: Option<u32>,
}

#[derive(Default)]
pub struct AutoNumbers {
    lists: HashMap<String, Vec<Level>>,
}

impl AutoNumbers {
    pub fn new(numbering: Node<'_, '_>) -> Self {
        let definitions: HashMap<&str, Vec<Level>> =
            numbering.children().filter_map(|node| Some((attribute(node, "abstractNumId")?, levels(node)))).collect();
        let list = |node: Node<'_, '_>| {
            let mut levels = definitions.get(setting(node, "abstractNumId")?)?.clone();
            for change in node.children().filter(|change| change.has_tag_name("lvlOverride")) {
                let level = attribute(change, "ilvl").and_then(|depth| levels.get_mut(depth.parse::<usize>().ok()?));
                if let (Some(level), Some(Ok(start))) = (level, setting(change, "startOverride").map(str::parse)) {
                    level.start = start;
                }
            }
            Some((attribute(node, "numId")?.to_owned(), levels))
        };
        Self { lists: numbering.children().filter_map(list).collect() }
    }

    /// Counts a paragraph with these `numPr` properties.
    pub fn next_label(&mut self, properties: Node<'_, '_>) -> Option<String> {
        let levels = self.lists.get_mut(setting(properties, "numId")?)?;
        let depth: usize = setting(properties, "ilvl").map_or(Some(0), |depth| depth.parse().ok())?;
        let level = levels.get_mut(depth)?;
        level.count = Some(level.count.map_or(level.start, |count| count.saturating_add(1)));
        if level.format == "bullet" {
            return Some("-".into());
        }
        let mut label = level.template.clone();
        levels[depth + 1..].iter_mut().for_each(|deeper| deeper.count = None);
        for (level, number) in levels.iter().zip(1..) {
            let series = match level.format.as_str() {
                "lowerLetter" => Series::Letter,
                "upperLetter" => Series::Capital,
                "lowerRoman" => Series::Roman,
                "upperRoman" => Series::CapitalRoman,
                _ => Series::Number,
            };
            label = label.replace(&format!("%{number}"), &series.spell(level.count.unwrap_or(level.start)));
        }
        Some(label).filter(|label| !label.is_empty())
    }
}

fn levels(definition: Node<'_, '_>) -> Vec<Level> {
    let short = |node, name| setting(node, name).unwrap_or_default().chars().take(40).collect();
    (definition.children().filter(|node| node.has_tag_name("lvl")).take(LEVELS))
        .map(|node| Level {
            format: short(node, "numFmt"),
            template: short(node, "lvlText"),
            start: child(node, "start").and_then(|start| attribute(start, "val")?.parse().ok()).unwrap_or(1),
            count: None,
        })
        .collect()
}
