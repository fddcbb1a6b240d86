//! The tags that mean something to the lab. Any other tag is the user's own.

use std::collections::BTreeSet;

use crate::testbed::{Capability, Role, System};

#[derive(Default)]
pub struct Tags {
    pub clause: Option<String>,
    pub id: Option<String>,
    pub draft: bool,
    pub needs: BTreeSet<Capability>,
    pub without: BTreeSet<Capability>,
    pub systems: BTreeSet<System>,
}

pub fn read<'a>(tags: impl Iterator<Item = &'a str>) -> Result<Tags, String> {
    let mut read = Tags::default();
    for tag in tags {
        match tag.split_once('-') {
            Some(("clause", clause)) => read.clause = Some(clause.to_owned()),
            Some(("id", id)) => read.id = Some(id.to_owned()),
            Some(("needs", name)) => read.needs.extend(capability(name)?),
            Some(("without", name)) => read.without.extend(capability(name)?),
            _ if tag == "draft" => read.draft = true,
            _ => read.systems.extend(System::named(tag)),
        }
    }
    Ok(read)
}

/// `None` for a tag of the user's own, such as `@needs-review`. One or two slips from a capability is a mistake.
fn capability(name: &str) -> Result<Option<Capability>, String> {
    if let Some(capability) = Capability::named(name) {
        return Ok(Some(capability));
    }
    let is_slip_for = |known: &String| {
        let most_slips = (known.len() / 4).min(2);
        name.len().abs_diff(known.len()) <= most_slips
            && strsim::osa_distance(&name.to_lowercase(), known) <= most_slips
    };
    match Capability::ALL.iter().map(Capability::to_string).find(is_slip_for) {
        Some(meant) => Err(format!("there is no capability \"{name}\"; did you mean \"{meant}\"?")),
        None => Ok(None),
    }
}

impl Tags {
    /// The arrangements that the tags name. With none, all in which the steps are `possible`.
    pub fn systems_or_all(&self, possible: &BTreeSet<System>) -> Result<Vec<System>, String> {
        if let Some(system) = self.systems.difference(possible).next() {
            return Err(format!(
                "this scenario is tagged @{system}, but has a step for a party that the lab does not play there"
            ));
        }
        if possible.is_empty() {
            return Err("the lab never plays all the parties of this scenario at once".into());
        }
        Ok(if self.systems.is_empty() { possible } else { &self.systems }.iter().copied().collect())
    }

    /// The same, but with none only the most usual ones.
    pub fn systems_or_usual(&self, possible: &BTreeSet<System>) -> Result<Vec<System>, String> {
        let all = self.systems_or_all(possible)?;
        let usual =
            [&[System::Server, System::Controlling][..], &[System::Client], &[System::Participating], &[System::Iwf]];
        let by_default = usual.into_iter().find(|systems| systems.iter().all(|system| possible.contains(system)));
        Ok(by_default.filter(|_| self.systems.is_empty()).map_or(all, <[System]>::to_vec))
    }
}

/// The function that a scenario for these arrangements judges.
pub fn role(systems: &[System]) -> Role {
    let roles = [Role::Controlling, Role::Participating, Role::Client, Role::Iwf];
    roles.into_iter().find(|role| systems.contains(&role.alone())).unwrap_or(Role::Controlling)
}
