//! The times and places at which the capture may lack a message.

use std::net::SocketAddr;
use std::time::Duration;

use super::read::{Loss, Scope};

/// Beyond this many, losses are merged into one that covers them all.
const MOST: usize = 1024;

/// A time in which a party should have sent something.
#[derive(Clone, Copy)]
pub struct Silence {
    pub node: SocketAddr,
    pub since: Duration,
    pub until: Duration,
}

#[derive(Default)]
pub struct Losses(Vec<(Scope, Duration, Duration)>);

impl Losses {
    pub fn add(&mut self, loss: Loss) {
        if self.0.len() >= MOST {
            let older: Vec<_> = self.0.drain(..MOST / 2).collect();
            let (since, until) = (older.iter().map(|it| it.1).min(), older.iter().map(|it| it.2).max());
            self.0.insert(0, (Scope::Anywhere, since.unwrap_or_default(), until.unwrap_or_default()));
        }
        self.0.push((loss.scope, loss.since, loss.at.time));
    }

    pub fn may_explain(&self, silence: Silence) -> bool {
        self.0.iter().any(|&(scope, since, until)| {
            let hosts = match scope {
                Scope::Flow(flow) => Some([flow.source.ip(), flow.destination.ip()]),
                Scope::Hosts { source, destination } => Some([source, destination]),
                Scope::Anywhere => None,
            };
            since <= silence.until && until >= silence.since && hosts.is_none_or(|it| it.contains(&silence.node.ip()))
        })
    }
}
