//! The tags that mean something to the lab. Any other tag is the user's own.

use std::collections::BTreeSet;

use crate::input::suggestion;
use crate::testbed::{Capability, Role, System};

#[derive(Default)]
pub struct Tags {
    pub clause: Option<String>,
    pub id: Option<String>,
    pub draft: bool,
    pub needs: BTreeSet<Capability>,
    pub without: BTreeSet<Capability>,
    systems: BTreeSet<System>,
}

pub fn read<'a>(tags: impl Iterator<Item = &'a str>) -> Result<Tags, String> {
    let capability = |name: &str| {
        let known = Capability::ALL.map(|capability| capability.to_string());
        Capability::named(name).ok_or_else(|| format!("there is no capability \"{name}\"{}", suggestion(name, &known)))
    };
    let mut read = Tags::default();
    for tag in tags {
        match tag.split_once('-') {
            Some(("clause", clause)) => read.clause = Some(clause.to_owned()),
            Some(("id", id)) => read.id = Some(id.to_owned()),
            Some(("needs", name)) => _ = read.needs.insert(capability(name)?),
            Some(("without", name)) => _ = read.without.insert(capability(name)?),
            _ if tag == "draft" => read.draft = true,
            _ => read.systems.extend(System::named(tag)),
        }
    }
    Ok(read)
}

impl Tags {
    /// The arrangements that the tags name. With none, the most usual ones of those in which the steps are `possible`.
    pub fn systems_or(&self, possible: &BTreeSet<System>) -> Result<Vec<System>, String> {
        if let Some(system) = self.systems.difference(possible).next() {
            return Err(format!(
                "this scenario is tagged @{system}, but has a step for a party that the lab does not play there"
            ));
        }
        let usual =
            [&[System::Server, System::Controlling][..], &[System::Client], &[System::Participating], &[System::Iwf]];
        let by_default = usual.into_iter().find(|systems| systems.iter().all(|system| possible.contains(system)));
        match by_default {
            _ if !self.systems.is_empty() => Ok(self.systems.iter().copied().collect()),
            Some(systems) => Ok(systems.to_vec()),
            None => Err("the lab never plays all the parties of this scenario at once".into()),
        }
    }
}

/// The function that a scenario for these arrangements judges.
pub fn role(systems: &[System]) -> Role {
    let roles = [Role::Controlling, Role::Participating, Role::Client, Role::Iwf];
    roles.into_iter().find(|role| systems.contains(&role.alone())).unwrap_or(Role::Controlling)
}
