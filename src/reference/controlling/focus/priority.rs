//! Emergency and imminent peril: which requests are valid and authorised, and the state that they leave.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, Weak};

use crate::net::sync::lock;
use crate::reference::controlling::Controlling;
use crate::reference::faults::Clause;
use crate::reference::refusal::Refusal;
use crate::reference::request::Request;
use crate::testbed::{Priorities, Right};
use crate::wire::sip::Uri;
use crate::wire::xml::InfoElement::{self, AlertInd, EmergencyInd, ImminentPerilInd};
use crate::wire::xml::McdataInfo;

const INVALID: Refusal = Refusal::forbidden(150, "invalid combinations of data received in MIME body");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PriorityLevel {
    Emergency,
    ImminentPeril,
}

impl PriorityLevel {
    pub fn resource_priority(self, priorities: &Priorities) -> &str {
        match self {
            Self::Emergency => &priorities.emergency,
            Self::ImminentPeril => &priorities.imminent_peril,
        }
    }

    pub fn is_claimed_by(self, request: &Request, priorities: &Priorities) -> bool {
        let claimed = request.message().values("Resource-Priority");
        claimed.iter().any(|value| value.eq_ignore_ascii_case(self.resource_priority(priorities)))
    }
}

/// The three indicators of a request, each absent, true or false.
#[derive(Clone, Copy, Default)]
pub struct Indicators {
    pub emergency: Option<bool>,
    pub peril: Option<bool>,
    pub alert: Option<bool>,
}

impl Indicators {
    pub fn of(request: &Request) -> Self {
        let flag = |element| request.info_flag(element);
        Self { emergency: flag(EmergencyInd), peril: flag(ImminentPerilInd), alert: flag(AlertInd) }
    }

    /// Clause 6.3.7.1.9.
    pub fn validate(self, controlling: &Controlling) -> Result<(), Refusal> {
        let (rule, is_broken) = match (self.emergency, self.peril.is_some(), self.alert.is_some()) {
            (Some(true), has_peril, has_alert) => ("emergency-true.1", has_peril || !has_alert),
            (Some(false), has_peril, false) => ("emergency-false.1", has_peril),
            (Some(false), has_peril, true) => ("emergency-false.2", has_peril),
            (None, has_peril, has_alert) => ("imminent-peril", has_peril && has_alert),
        };
        controlling.clause("6.3.7.1.9").refuse_if(rule, is_broken, INVALID)
    }

    /// Makes these the indicators of `info`.
    pub fn put_in(self, info: &mut McdataInfo) {
        for (element, value) in [(EmergencyInd, self.emergency), (ImminentPerilInd, self.peril), (AlertInd, self.alert)]
        {
            match value {
                Some(value) => info.set(element, value),
                None => info.remove(element),
            }
        }
    }

    pub fn to_info(self) -> McdataInfo {
        let mut info = McdataInfo::new();
        self.put_in(&mut info);
        info
    }

    /// The answer of clause 6.3.7.2.7 to an unauthorised emergency request.
    pub fn emergency_refusal() -> Refusal {
        Refusal::FORBIDDEN.with_info(&Self { emergency: Some(false), peril: None, alert: Some(false) }.to_info())
    }
}

/// Clause 6.3.7.2, by the user's profile.
pub fn is_authorised(controlling: &Controlling, user: &Uri, right: Right) -> bool {
    controlling.user(user).is_some_and(|user| user.may(right))
}

/// Steps 3A to 3D of clauses 9.2.4.4.4 and 10.2.5.4.4.
pub fn check_invite(
    controlling: &Controlling,
    clause: Clause<'_>,
    request: &Request,
    group: Option<&Uri>,
) -> Result<(), Refusal> {
    let (asked, caller) = (Indicators::of(request), request.info_uri(InfoElement::CallingUserId));
    let lacks = |right| !caller.as_ref().is_some_and(|caller| is_authorised(controlling, caller, right));
    let (wants_emergency, wants_peril) = (asked.emergency == Some(true), asked.peril == Some(true));
    clause.step("3A", || asked.validate(controlling))?;
    clause.refuse_if("3B", wants_emergency && lacks(Right::Emergency), Indicators::emergency_refusal())?;
    let no_peril = Refusal::FORBIDDEN.with_info(&McdataInfo::new().with(ImminentPerilInd, false));
    clause.refuse_if("3C", wants_peril && lacks(Right::ImminentPeril), no_peril)?;
    for (step, level, is_indicated) in
        [("3D.a", PriorityLevel::Emergency, wants_emergency), ("3D.b", PriorityLevel::ImminentPeril, wants_peril)]
    {
        let is_in_progress = clause.runs(&format!("{step}#in-progress"))
            && group.is_some_and(|group| controlling.group_states.is_in(group, level));
        let is_claimed = level.is_claimed_by(request, &controlling.testbed.priorities);
        clause.refuse_if(step, is_claimed && !is_indicated && !is_in_progress, Refusal::FORBIDDEN)?;
    }
    Ok(())
}

/// What an accepted INVITE is given, which may be less than it asked for.
#[derive(Clone, Copy, Default)]
pub struct Grant {
    pub indicators: Indicators,
    pub alert_was_refused: bool,
    /// Imminent peril was asked for in a group that is in emergency.
    pub peril_was_outranked: bool,
}

impl Grant {
    pub fn to(controlling: &Controlling, request: &Request, caller: &Uri, group: Option<&Uri>) -> Self {
        let mut indicators = Indicators::of(request);
        let alert_was_refused = indicators.alert == Some(true) && !is_authorised(controlling, caller, Right::Alert);
        let peril_was_outranked = indicators.peril == Some(true)
            && group.is_some_and(|group| controlling.group_states.is_in(group, PriorityLevel::Emergency));
        if peril_was_outranked {
            (indicators.emergency, indicators.peril) = (Some(true), None);
        }
        if alert_was_refused || peril_was_outranked {
            indicators.alert = Some(false);
        }
        Self { indicators, alert_was_refused, peril_was_outranked }
    }

    pub fn level(self) -> Option<PriorityLevel> {
        match self.indicators {
            Indicators { emergency: Some(true), .. } => Some(PriorityLevel::Emergency),
            Indicators { peril: Some(true), .. } => Some(PriorityLevel::ImminentPeril),
            _ => None,
        }
    }

    /// What the INFO of clause 6.3.7.1.10 tells the caller.
    pub fn correction(self) -> Indicators {
        match self.peril_was_outranked {
            true => Indicators { emergency: Some(true), peril: Some(false), alert: None },
            false => self.indicators,
        }
    }
}

/// A group is in a state for as long as any communication keeps one of these.
pub type InProgress = Arc<()>;

/// The in-progress emergency and imminent peril states of the groups.
#[derive(Default)]
pub struct GroupStates(Mutex<HashMap<(Uri, PriorityLevel), Weak<()>>>);

impl GroupStates {
    fn is_in(&self, group: &Uri, level: PriorityLevel) -> bool {
        lock(&self.0).get(&(group.clone(), level)).is_some_and(|state| state.strong_count() > 0)
    }

    pub(super) fn enter(&self, group: &Uri, level: PriorityLevel) -> InProgress {
        let mut states = lock(&self.0);
        let state = states.entry((group.clone(), level)).or_default();
        let in_progress = state.upgrade().unwrap_or_default();
        *state = Arc::downgrade(&in_progress);
        in_progress
    }
}

/// Which users of a one-to-one communication are in emergency with the other, and which have an alert outstanding.
#[derive(Default)]
pub struct PrivateStates {
    pub in_emergency: HashSet<Uri>,
    pub alerting: HashSet<Uri>,
}
