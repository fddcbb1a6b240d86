//! The simulated users, each in one team: a group, or else a pair.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;

use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::mix::Mix;
use super::user_list;
use crate::input::InputError;
use crate::testbed::{Aka, Secret, Testbed, User};
use crate::wire::sip::Uri;

const MOST_USERS: u32 = 2_000_000;
pub const LARGEST_GROUP: u32 = 10_000;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct PopulationFile {
    csv: Option<PathBuf>,
    users: Option<u32>,
    group_size: Option<u32>,
    id: Option<String>,
    identity: Option<String>,
    group_id: Option<String>,
}

pub struct Member {
    /// The MCData ID.
    pub id: Box<str>,
    pub identity: Box<str>,
    pub client_id: Box<str>,
    team: u32,
    login: Option<Box<Login>>,
}

/// What a list of users says in place of the defaults.
#[derive(Default, PartialEq)]
pub struct Login {
    pub username: Option<String>,
    pub password: Option<Secret>,
    pub token: Option<Secret>,
}

impl Member {
    pub fn new(id: &str, identity: Option<&str>, client_id: Option<&str>, login: Login) -> Result<Self, String> {
        let id = checked_uri(id)?;
        Ok(Self {
            identity: identity.map_or(Ok(id.clone()), checked_uri)?,
            client_id: client_id.map_or_else(|| Ok(stable_client_id(&id)), checked_uri)?,
            id,
            team: 0,
            login: (login != Login::default()).then(|| login.into()),
        })
    }
}

/// The text goes into headers and XML as it is, so it must be a URI to the letter.
pub fn checked_uri(text: &str) -> Result<Box<str>, String> {
    let checked = Uri::parse(text).and_then(|uri| uri.check());
    checked.map(|()| text.into()).map_err(|error| error.to_string())
}

/// For text that has passed [`checked_uri`].
pub fn uri(text: &str) -> Uri {
    Uri::parse(text).expect("the population's URIs were checked when it was read")
}

fn stable_client_id(id: &str) -> Box<str> {
    let mut octets = [0; 16];
    octets.copy_from_slice(&Sha256::digest(id.as_bytes())[..16]);
    uuid::Builder::from_random_bytes(octets).into_uuid().urn().to_string().into()
}

pub struct Team {
    pub users: Range<u32>,
    pub group: Option<Box<str>>,
}

#[derive(Default)]
pub struct Population {
    pub members: Vec<Member>,
    pub teams: Vec<Team>,
    /// Each MCData ID and identity, as an address of record.
    numbers: HashMap<Box<str>, u32>,
    password: Option<Secret>,
    aka: Option<Aka>,
}

impl Population {
    pub fn of(mix: &Mix, testbed: &Testbed) -> Result<Self, InputError> {
        let (file, sender) = (&mix.population, testbed.cast.user_named("sender"));
        let refuse = |cause: String| mix.refusal("population", &cause);
        let mut population = Self {
            password: sender.and_then(|sender| sender.password.clone()),
            aka: sender.and_then(|sender| sender.aka.clone()),
            ..Self::default()
        };
        let has_patterns = [&file.id, &file.identity, &file.group_id].iter().any(|pattern| pattern.is_some());
        match &file.csv {
            Some(_) if has_patterns || file.users.is_some() || file.group_size.is_some() => {
                return Err(refuse("csv lists the users, so it takes no other key beside it".into()));
            }
            Some(path) => user_list::read(&mix.folder.join(path), &mut population)?,
            None => population.generate(file, &testbed.domain).map_err(refuse)?,
        }
        if mix.traffic.iter().any(|traffic| traffic.is_group())
            && population.teams.iter().any(|team| team.group.is_none())
        {
            return Err(refuse("traffic to a group needs group-size, or a group column in the CSV".into()));
        }
        Ok(population)
    }

    fn generate(&mut self, file: &PopulationFile, domain: &str) -> Result<(), String> {
        let (users, size) = (file.users.unwrap_or(100), file.group_size.unwrap_or(2));
        if !(2..=MOST_USERS).contains(&users) {
            return Err(format!("users must be from 2 to {MOST_USERS}"));
        }
        if !(2..=users.min(LARGEST_GROUP)).contains(&size) {
            return Err(format!("group-size must be from 2 to {}", users.min(LARGEST_GROUP)));
        }
        let id = file.id.as_deref().unwrap_or("sip:user{n}@{domain}");
        let group_id = file.group_id.as_deref().unwrap_or("sip:group{n}@{domain}");
        if let Some(fixed) =
            [id, group_id].into_iter().chain(file.identity.as_deref()).find(|text| !text.contains("{n}"))
        {
            return Err(format!("\"{fixed}\" needs {{n}}, where each one's number goes"));
        }
        // One width gives messages of one size, which the kernel can send in a single pass.
        let fill = |pattern: &str, index: u32| {
            pattern.replace("{n}", &format!("{:06}", index + 1)).replace("{domain}", domain)
        };
        self.members.reserve_exact(users as usize);
        for (team, numbers) in (0..).zip(runs(users, size)) {
            for number in numbers {
                let identity = file.identity.as_deref().map(|pattern| fill(pattern, number));
                self.add(Member::new(&fill(id, number), identity.as_deref(), None, Login::default())?)?;
            }
            let group = file.group_size.map(|_| checked_uri(&fill(group_id, team))).transpose()?;
            self.close_team(group);
        }
        Ok(())
    }

    /// Adds a member to the team that is being formed.
    pub fn add(&mut self, member: Member) -> Result<(), String> {
        let number = self.members.len() as u32;
        for text in [&member.id, &member.identity] {
            if self.numbers.insert(uri(text).address_of_record().into(), number).is_some_and(|other| other != number) {
                return Err(format!("{text} belongs to two users"));
            }
        }
        self.members.push(Member { team: self.teams.len() as u32, ..member });
        Ok(())
    }

    pub fn close_team(&mut self, group: Option<Box<str>>) {
        let start = self.teams.last().map_or(0, |team| team.users.end);
        self.teams.push(Team { users: start..self.members.len() as u32, group });
    }

    pub fn member(&self, number: u32) -> &Member {
        &self.members[number as usize]
    }

    pub fn team_of(&self, number: u32) -> &Team {
        &self.teams[self.member(number).team as usize]
    }

    /// Empty for a user in no group.
    pub fn group_of(&self, number: u32) -> &str {
        self.team_of(number).group.as_deref().unwrap_or_default()
    }

    /// The user with this MCData ID or identity.
    pub fn find(&self, text: &str) -> Option<u32> {
        self.numbers.get(text).or_else(|| self.numbers.get(&*Uri::parse(text).ok()?.address_of_record())).copied()
    }

    /// The whole profile, which is too large to keep for everyone.
    pub fn user(&self, number: u32) -> User {
        let (member, usual) = (self.member(number), Login::default());
        let login = member.login.as_deref().unwrap_or(&usual);
        let user_part = |text: &str| text.split([':', '@', ';']).nth(1).unwrap_or_default().to_owned();
        let (id, name) = (uri(&member.id), user_part(&member.id));
        User {
            about: String::new(),
            identity: if member.identity == member.id { id.clone() } else { uri(&member.identity) },
            id,
            client_id: member.client_id.to_string(),
            username: login.username.clone().unwrap_or_else(|| user_part(&member.identity)),
            password: login.password.clone().or_else(|| self.password.clone()),
            aka: self.aka.clone().filter(|_| login.password.is_none()),
            token: login.token.clone().unwrap_or_else(|| Secret::new(format!("test-token-for-{name}"))),
            name,
            absent: false,
            authorises: true,
            affiliates: true,
            routed: true,
            denied: Vec::new(),
            unstated: Vec::new(),
            may_call: Vec::new(),
            may_be_called_by: Vec::new(),
            request_limit: None,
        }
    }
}

/// `0..count` in runs of `size`. The last one takes in what is left over.
pub fn runs(count: u32, size: u32) -> impl Iterator<Item = Range<u32>> {
    let whole = count / size;
    (0..whole).map(move |run| run * size..if run + 1 == whole { count } else { (run + 1) * size })
}
