//! The `{variables}` that a seeded fault may use.

use std::sync::Arc;
use std::time::SystemTime;

use crate::judge::{Context, Resolution, Value};
use crate::testbed::{Limit, Testbed};

pub struct Variables(pub Arc<Testbed>);

impl Variables {
    fn value(&self, name: &str) -> Option<Value> {
        let testbed = &self.0;
        Some(match name.split_once('.').unwrap_or((name, "")) {
            ("participating-psi", "") => testbed.participating_psi.clone().into(),
            ("controlling-psi", "") => testbed.controlling_psi.clone().into(),
            ("domain", "") => testbed.domain.clone().into(),
            ("priority", "emergency") => testbed.priorities.emergency.clone().into(),
            ("priority", "imminent-peril") => testbed.priorities.imminent_peril.clone().into(),
            ("priority", "normal") => testbed.priorities.normal.clone().into(),
            ("limit", limit) => testbed.limits.get(Limit::named(limit)?).into(),
            (user, "identity") => testbed.cast.user_named(user)?.identity.clone().into(),
            (user, "client-id") => testbed.cast.user_named(user)?.client_id.clone().into(),
            _ => testbed.cast.members().find(|(member, ..)| *member == name)?.1.clone().into(),
        })
    }
}

impl Context for Variables {
    fn resolve(&self, name: &str) -> Resolution {
        self.value(name)
            .map_or_else(|| Resolution::Error(format!("a fault knows no variable {{{name}}}")), Resolution::one)
    }

    fn now(&self) -> SystemTime {
        SystemTime::now()
    }
}
