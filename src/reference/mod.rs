//! The built-in system: a client, a participating function and a controlling function, and the faults that can be
//! seeded in them. It is configured by a testbed, and knows nothing of the scenarios.
//!
//! # Adding a procedure
//!
//! 1. Write it in a new file in its function's directory, as
//!    `pub fn name(function: &Arc<Controlling>, request: &Arc<Request>) -> Result<(), Refusal>`. It sends its own 2xx,
//!    and an `Err` is sent for it. It must not wait: [`function::Function::go_on`] runs the rest as a task.
//! 2. Add one line to `procedure_for` in that directory's `mod.rs`. A command of the client's user goes in `command_for`.
//! 3. Keep its state in a type of its own, as one field of the function. Bound it by the cast, or use a `RecentMap`.
//! 4. Give each step its number through [`faults::Clause`], so that a fault can skip it. Nothing else asks about faults.
//!
//! What clauses share is written once: [`transmission`] (clause 11.1), `controlling::group` (the group checks),
//! `client::call` (whom a request is for), [`headers`], [`refusal`], and [`leg`] (INVITE dialogs).

mod binding;
mod client;
mod conditions;
mod controlling;
mod faults;
mod function;
mod headers;
mod leg;
mod participating;
mod presence;
mod refusal;
mod request;
mod target;
mod tasks;
#[cfg(test)]
mod tests;
mod transmission;
mod variations;

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

pub use conditions::{Conditions, Network};
pub use faults::SeededFault;
use function::Function;
pub use target::BuiltIn;

use crate::net::media::FrameHook;
use crate::net::{Endpoint, Impairment, WireHook};
use crate::services::storage::Storage;
use crate::testbed::{Role, System, SystemLoad, Testbed, Transport, loopback_like};

/// Changes to what the system sends to the lab, which are made outside its procedures.
#[derive(Clone, Default)]
pub struct Interference {
    pub sip: Option<WireHook>,
    pub msrp: Option<FrameHook>,
    /// How long after its scenario a change may still show. The lab listens for at least as long.
    pub linger: Duration,
}

pub struct Options {
    /// Where the system receives SIP.
    pub listen: SocketAddr,
    pub faults: Vec<SeededFault>,
    /// What happens to the datagrams that the system sends and receives.
    pub impairment: Option<Impairment>,
    pub interference: Interference,
    /// It is to serve a traffic mix, so speed counts for more than the order of its datagrams.
    pub expects_load: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 0).into(),
            faults: Vec::new(),
            impairment: None,
            interference: Interference::default(),
            expects_load: false,
        }
    }
}

/// A system that runs until this is dropped.
pub struct Running {
    pub address: SocketAddr,
    pub upper_tester: Option<SocketAddr>,
    /// The base URL of the media storage function, if the system runs one of its own.
    pub storage: Option<String>,
    functions: Vec<Arc<Function>>,
    store_records: Arc<participating::StoreRecords>,
}

impl Running {
    async fn open_storage(&mut self, testbed: &Arc<Testbed>) -> io::Result<Storage> {
        let storage = controlling::open_storage(testbed, self.address.ip()).await?;
        self.storage = matches!(storage, Storage::Own(_)).then(|| storage.address().to_string());
        Ok(storage)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        for function in &self.functions {
            function.endpoint.close();
            function.tasks.stop();
        }
    }
}

/// Lets the two functions of a whole server pass a standalone SDS to each other by a call. Every step still runs, but
/// the two SIP hops between them, which take most of the time, do not. It is for a traffic mix alone: under the suite a
/// sound server must run the same code as a faulty one, and a fault may edit those hops.
fn colocate(participating: &Arc<participating::Participating>, controlling: &Arc<controlling::Controlling>) {
    // Weak, or each would keep the other alive. One that is gone belongs to a system that has stopped.
    let (weak_participating, weak_controlling) = (Arc::downgrade(participating), Arc::downgrade(controlling));
    _ = participating.colocated.set(Box::new(move |request| match weak_controlling.upgrade() {
        Some(controlling) => controlling::standalone_sds(&controlling, &Arc::new(request)),
        None => Ok(()),
    }));
    _ = controlling.colocated.set(Box::new(move |request| match weak_participating.upgrade() {
        Some(participating) => participating::terminate_colocated(&participating, &request),
        None => Ok(()),
    }));
}

/// Starts the system that `testbed.system` names.
pub async fn start(testbed: Arc<Testbed>, options: Options) -> io::Result<Running> {
    let role = match testbed.system {
        System::Server | System::Participating => Role::Participating,
        System::Controlling => Role::Controlling,
        System::Client => Role::Client,
        System::Iwf => Role::Iwf,
    };
    let (outer, inbox) = Function::bind(&testbed, role, options.listen, &options).await?;
    let tls_address = outer.endpoint.tls_addr().filter(|_| testbed.transport == Transport::Tls);
    let address = tls_address.unwrap_or_else(|| outer.endpoint.local_addr());
    let mut running = Running {
        address,
        upper_tester: None,
        storage: None,
        functions: vec![outer.clone()],
        store_records: Arc::default(),
    };
    match testbed.system {
        System::Server => {
            let (inner, inner_inbox) =
                Function::bind(&testbed, Role::Controlling, (loopback_like(address), 0).into(), &options).await?;
            running.functions.push(inner.clone());
            Endpoint::join(&outer.endpoint, &inner.endpoint);
            let storage = running.open_storage(&testbed).await?;
            let participating =
                participating::start(outer, inbox, inner.endpoint.local_addr(), running.store_records.clone());
            let controlling = controlling::start(inner, inner_inbox, Some(address), storage);
            if options.expects_load && options.faults.is_empty() {
                colocate(&participating, &controlling);
            }
        }
        System::Participating => {
            participating::start(outer, inbox, testbed.listen_controlling, running.store_records.clone());
        }
        System::Controlling => {
            let participating = Some(testbed.listen).filter(|listen| listen.port() != 0);
            controlling::start(outer, inbox, participating, running.open_storage(&testbed).await?);
        }
        System::Client | System::Iwf => running.upper_tester = Some(client::start(outer, inbox).await?),
    }
    Ok(running)
}
