//! The built-in server, set up for a mix.

use std::sync::{Arc, mpsc};
use std::thread;

use tokio::sync::oneshot;

use super::mix::{Mix, Procedure};
use super::population::{Population, uri};
use crate::input::InputError;
use crate::reference::{self, Options};
use crate::testbed::{Cast, Group, GroupService, Storage, System, Testbed, Timers, Transport};

/// Adds the mix's population to the cast of `testbed`, and raises the limits to fit its payloads.
pub fn provision(mix: &Mix, testbed: &mut Testbed) -> Result<(), InputError> {
    add_to_cast(mix, &Population::of(mix, testbed)?, testbed);
    Ok(())
}

fn add_to_cast(mix: &Mix, population: &Population, testbed: &mut Testbed) {
    let mut users = Vec::with_capacity(population.members.len() + testbed.cast.users().len());
    users.extend((0..population.members.len() as u32).map(|number| population.user(number)));
    let groups = population.teams.iter().filter_map(|team| {
        Some(Group {
            name: team.group.as_deref()?.to_owned(),
            about: String::new(),
            id: uri(team.group.as_ref()?),
            absent: false,
            exists: true,
            routed: true,
            members: team.users.clone().map(|number| users[number as usize].id.clone()).collect(),
            muted: Vec::new(),
            disabled: false,
            preconfigured_only: false,
            allows_sds: true,
            allows_fd: true,
            services: vec![GroupService::Sds, GroupService::Fd],
            request_limit: None,
            sds_limit: None,
            file_limit: None,
            wording: Default::default(),
        })
    });
    let groups = testbed.cast.groups().iter().cloned().chain(groups).collect();
    users.extend(testbed.cast.users().iter().filter(|user| population.find(user.id.as_str()).is_none()).cloned());
    testbed.cast = Cast::new(users, groups, testbed.cast.aliases().to_vec());
    let limits = &mut testbed.limits;
    limits.signalling = limits.signalling.max(mix.largest(|procedure| procedure == Procedure::Sds).into());
    limits.sds = limits.sds.max(mix.largest(|procedure| !procedure.is_file()).into());
    limits.file = limits.file.max(mix.largest(Procedure::is_file).into());
}

/// Its testbed has the standard timers, where the suite's has short ones.
pub fn testbed() -> Testbed {
    Testbed { transport: Transport::Udp, timers: Timers::default(), ..Testbed::built_in(System::Server) }
}

/// Runs on a thread of its own until this is dropped.
pub struct BuiltIn {
    _stop: oneshot::Sender<()>,
}

impl BuiltIn {
    /// Writes the server's addresses into `testbed`.
    pub fn start(mix: &Mix, population: &Population, testbed: &mut Testbed) -> Result<Self, String> {
        let mut own = testbed.clone();
        add_to_cast(mix, population, &mut own);
        let ((stop, stopped), (tell, told)) = (oneshot::channel::<()>(), mpsc::channel());
        let serve = move || {
            tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
                let running =
                    reference::start(Arc::new(own), Options { expects_load: true, ..Options::default() }).await?;
                _ = tell.send((running.address, running.storage.clone()));
                _ = stopped.await;
                Ok::<_, std::io::Error>(())
            })
        };
        let server = thread::Builder::new().name("server".into()).spawn(serve).map_err(|error| error.to_string())?;
        let Ok((address, storage)) = told.recv() else {
            return Err(server.join().ok().and_then(Result::err).map(|error| error.to_string()).unwrap_or_default());
        };
        testbed.address = address;
        testbed.storage = storage.map_or(testbed.storage.clone(), |url| Storage::Vendor { url });
        Ok(Self { _stop: stop })
    }
}
