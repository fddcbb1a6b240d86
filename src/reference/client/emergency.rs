//! The client's emergency, imminent peril and alert states: clause 6.2.8.1 for groups, and 6.2.8.3 for one-to-one.

use std::sync::Mutex;

use super::Client;
use super::call::Target;
use super::upper_tester::{Command, CommandError};
use crate::net::RecentMap;
use crate::net::sync::lock;
use crate::reference::faults::Clause;
use crate::testbed::Right;
use crate::wire::mime::{Body, MediaType};
use crate::wire::sip::{Message, Uri};
use crate::wire::xml::{self, InfoElement, McdataInfo};

const MOST_TARGETS: usize = 1000;
/// "SIP INFO request pending": the server has not granted all that was asked.
const INFO_PENDING: u16 = 149;
/// The client has no position of its own to report.
const POSITION: (f64, f64) = (0.0, 0.0);

/// What the user asks for.
#[derive(Clone, Copy, Default)]
pub struct RequestedPriority {
    pub emergency: bool,
    pub imminent_peril: bool,
    pub alert: bool,
}

impl RequestedPriority {
    pub fn of(command: &Command) -> Result<Self, CommandError> {
        Ok(Self {
            emergency: command.flag("emergency")?,
            imminent_peril: command.flag("imminent-peril")?,
            alert: command.flag("alert")?,
        })
    }
}

/// A clause's step numbers for marking a request.
pub struct EmergencySteps {
    pub one_to_one: &'static str,
    /// Its detail `#tell` is the word to the user.
    pub unauthorised: &'static str,
    pub one_to_one_priority: &'static str,
    pub group: &'static str,
    pub imminent_peril: &'static str,
    pub group_priority: &'static str,
    pub imminent_peril_priority: &'static str,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum PriorityState {
    #[default]
    None,
    ConfirmPending,
    InProgress,
}

impl PriorityState {
    fn request(&mut self) {
        if *self == Self::None {
            *self = Self::ConfirmPending;
        }
    }

    fn settle(&mut self, is_granted: bool) {
        if *self == Self::ConfirmPending {
            *self = if is_granted { Self::InProgress } else { Self::None };
        }
    }
}

/// The state variables of one group, or of one other user.
#[derive(Clone, Copy, Default)]
struct TargetState {
    /// MDEG or MDEPP.
    emergency: PriorityState,
    /// MDIG.
    imminent_peril: PriorityState,
    /// MDEA or MDPEA.
    alert: PriorityState,
    /// MDEGC or MDEPC is "requested", and so not "capable" of another request.
    is_requested: bool,
}

struct States {
    /// The MCData emergency state, which is the user's own and outlasts a refusal.
    in_emergency: bool,
    targets: RecentMap<Uri, TargetState>,
}

pub struct Emergency(Mutex<States>);

impl Default for Emergency {
    fn default() -> Self {
        Self(Mutex::new(States { in_emergency: false, targets: RecentMap::new(MOST_TARGETS) }))
    }
}

impl Emergency {
    fn change<T>(&self, target: &Target, change: impl FnOnce(&mut TargetState) -> T) -> T {
        let mut states = lock(&self.0);
        let mut variables = states.targets.get(target.uri()).copied().unwrap_or_default();
        let outcome = change(&mut variables);
        states.targets.insert(target.uri().clone(), variables);
        outcome
    }

    /// Takes the indications of an INVITE, a re-INVITE or an INFO from the server (6.2.8.1.13, 6.2.8.3.7, 6.2.8.4.2).
    pub fn learn(&self, target: &Target, info: &McdataInfo) {
        let state = |element| {
            info.flag(element).map(|is_on| if is_on { PriorityState::InProgress } else { PriorityState::None })
        };
        self.change(target, |variables| {
            variables.emergency = state(InfoElement::EmergencyInd).unwrap_or(variables.emergency);
            variables.imminent_peril = match variables.emergency {
                PriorityState::InProgress => PriorityState::None,
                _ => state(InfoElement::ImminentPerilInd).unwrap_or(variables.imminent_peril),
            };
            if let Some(is_granted) = info.flag(InfoElement::AlertInd) {
                variables.alert.settle(is_granted);
            }
        });
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Asked {
    Nothing,
    Emergency { alert: bool },
    ImminentPeril,
    EndOfEmergency { alert: bool },
    EndOfImminentPeril,
}

/// What one request asks for. Its owner reports the outcome, which moves the state variables on.
#[derive(Clone)]
pub struct Attempt {
    target: Target,
    asked: Asked,
    resource_priority: Option<String>,
}

impl Attempt {
    /// For a request that has nothing to do with emergencies.
    pub fn ordinary(target: &Target) -> Self {
        Self { target: target.clone(), asked: Asked::Nothing, resource_priority: None }
    }

    /// Clauses 6.2.8.1.1, 6.2.8.1.9 and 6.2.8.3.2. `None` if no request may be sent, which the user has been told.
    pub fn begin(
        client: &Client,
        clause: Clause<'_>,
        steps: &EmergencySteps,
        target: &Target,
        urgency: RequestedPriority,
    ) -> Option<Self> {
        let (user, is_group) = (&client.user, target.is_group());
        let refuse = |reason| {
            client.tell_refused(reason);
            None
        };
        let step = if is_group { steps.group } else { steps.one_to_one };
        let is_lasting = lock(&client.emergency.0).in_emergency && clause.runs(&format!("{step}#already-set"));
        let asked = if (urgency.emergency || is_lasting) && clause.runs(step) {
            let check = if is_group { format!("{step}#authorised") } else { steps.unauthorised.to_owned() };
            if !user.may(Right::Emergency) && clause.runs(&check) {
                let tell = || client.tell_refused("you may not start an emergency communication");
                clause.act(&format!("{check}#tell"), tell);
                return None;
            }
            if client.emergency.change(target, |variables| std::mem::replace(&mut variables.is_requested, true)) {
                return refuse("an emergency request is still waiting for its answer");
            }
            lock(&client.emergency.0).in_emergency = true;
            Asked::Emergency { alert: urgency.alert && user.may(Right::Alert) }
        } else if urgency.imminent_peril && clause.runs(steps.imminent_peril) {
            if !is_group {
                return refuse("only a group can be in imminent peril");
            }
            if !user.may(Right::ImminentPeril) && clause.runs(&format!("{}#authorised", steps.imminent_peril)) {
                return refuse("you may not start an imminent peril communication");
            }
            Asked::ImminentPeril
        } else {
            Asked::Nothing
        };
        let variables = client.emergency.change(target, |variables| {
            match asked {
                Asked::Emergency { alert: true } => {
                    variables.emergency.request();
                    variables.alert.request();
                }
                Asked::Emergency { alert: false } => variables.emergency.request(),
                Asked::ImminentPeril => variables.imminent_peril.request(),
                _ => {}
            }
            *variables
        });

        let priorities = &client.testbed.priorities;
        let resource_priority = if variables.emergency != PriorityState::None {
            clause
                .act(if is_group { steps.group_priority } else { steps.one_to_one_priority }, || &priorities.emergency)
        } else if variables.imminent_peril != PriorityState::None {
            clause.act(steps.imminent_peril_priority, || &priorities.imminent_peril)
        } else {
            None
        };
        Some(Self { target: target.clone(), asked, resource_priority: resource_priority.cloned() })
    }

    /// Clauses 6.2.8.1.3, 6.2.8.1.11 and 6.2.8.4.3. With `alert`, an alert that the server confirmed is cancelled too.
    pub fn cancel(client: &Client, target: &Target, alert: bool) -> Result<Self, &'static str> {
        let (user, variables) = (&client.user, client.emergency.change(target, |variables| *variables));
        let asked = match (variables.emergency, variables.imminent_peril) {
            _ if variables.is_requested => return Err("an emergency request is still waiting for its answer"),
            (PriorityState::InProgress, _) if !user.may(Right::CancelEmergency) => {
                return Err("you may not cancel an emergency");
            }
            (PriorityState::InProgress, _) => Asked::EndOfEmergency {
                alert: alert && variables.alert == PriorityState::InProgress && user.may(Right::CancelAlert),
            },
            (_, PriorityState::InProgress) => Asked::EndOfImminentPeril,
            _ => return Err("no emergency is in progress"),
        };
        Ok(Self { target: target.clone(), asked, resource_priority: Some(client.testbed.priorities.normal.clone()) })
    }

    pub fn is_emergency(&self) -> bool {
        matches!(self.asked, Asked::Emergency { .. })
    }

    /// Adds the indications, and the location that goes with an alert.
    pub fn describe(&self, info: &mut McdataInfo, body: &mut Body) {
        match self.asked {
            Asked::Nothing => {}
            Asked::Emergency { alert } => {
                info.set(InfoElement::EmergencyInd, true);
                info.set(InfoElement::AlertInd, alert);
                if alert {
                    body.set(MediaType::Location, xml::location_report(POSITION.0, POSITION.1));
                }
            }
            Asked::ImminentPeril => info.set(InfoElement::ImminentPerilInd, true),
            Asked::EndOfEmergency { alert } => {
                info.set(InfoElement::EmergencyInd, false);
                if alert {
                    info.set(InfoElement::AlertInd, false);
                }
            }
            Asked::EndOfImminentPeril => info.set(InfoElement::ImminentPerilInd, false),
        }
    }

    /// Clauses 6.2.8.1.2, 6.2.8.1.12 and 6.2.8.3.3.
    pub fn add_priority(&self, request: &mut Message) {
        if let Some(priority) = &self.resource_priority {
            request.set_header("Resource-Priority", priority);
        }
    }

    /// Clauses 6.2.8.1.4 and 6.2.8.3.4. After warning 149 in `grant`, an INFO settles the rest.
    pub fn granted(&self, client: &Client, grant: &Message) {
        let is_whole = !grant.warnings().iter().any(|warning| warning.mcdata_code() == Some(INFO_PENDING));
        client.emergency.change(&self.target, |variables| match self.asked {
            Asked::Emergency { .. } => {
                (variables.emergency, variables.imminent_peril) = (PriorityState::InProgress, PriorityState::None);
                variables.is_requested = false;
                if is_whole {
                    variables.alert.settle(true);
                }
            }
            Asked::ImminentPeril if is_whole => variables.imminent_peril = PriorityState::InProgress,
            Asked::EndOfEmergency { alert } => {
                variables.emergency = PriorityState::None;
                if alert && is_whole {
                    variables.alert = PriorityState::None;
                }
            }
            Asked::EndOfImminentPeril => variables.imminent_peril = PriorityState::None,
            Asked::ImminentPeril | Asked::Nothing => {}
        });
        if matches!(self.asked, Asked::EndOfEmergency { .. }) {
            lock(&client.emergency.0).in_emergency = false;
        }
    }

    /// The grant that a pre-established session's re-INVITE brings. The steps are those of clause 9.2.5.2.1.1, and
    /// clause 6.2.8.1.16 does the same for a group.
    pub fn confirmed(&self, client: &Client, clause: Clause<'_>, info: &McdataInfo) {
        client.emergency.change(&self.target, |variables| match self.asked {
            Asked::Emergency { .. } => {
                clause.act("on-reinvite.3.a.i", || variables.emergency = PriorityState::InProgress);
                clause.act("on-reinvite.3.a.ii", || variables.is_requested = false);
                variables.imminent_peril = PriorityState::None;
                if info.flag(InfoElement::AlertInd) == Some(false) && clause.runs("on-reinvite.3.a.iii.B") {
                    variables.alert.settle(false);
                }
                clause.act("on-reinvite.3.a.iii.A", || variables.alert.settle(true));
            }
            Asked::ImminentPeril => variables.imminent_peril.settle(true),
            _ => {}
        });
    }

    /// Takes back what is still unconfirmed: after a refusal (6.2.8.1.5, 6.2.8.3.5), a CANCEL (6.2.8.4.1) or the
    /// release (6.2.8.1.17, 6.2.8.1.18).
    pub fn roll_back(&self, client: &Client) {
        client.emergency.change(&self.target, |variables| match self.asked {
            Asked::Emergency { .. } => {
                variables.is_requested = false;
                variables.emergency.settle(false);
                variables.alert.settle(false);
            }
            Asked::ImminentPeril => variables.imminent_peril.settle(false),
            _ => {}
        });
    }
}
