//! Clause 11.1, transmission control, which the client and both server functions follow.

use super::faults::{Clause, Faults};
use crate::testbed::{Group, Limits, Right, User};
use crate::wire::sip::Uri;

/// Each method is one step, and is true when that step forbids the communication.
pub struct TransmissionControl<'a> {
    clause: Clause<'a>,
    limits: &'a Limits,
}

impl<'a> TransmissionControl<'a> {
    pub fn new(faults: &'a Faults, limits: &'a Limits) -> Self {
        Self { clause: faults.clause("11.1"), limits }
    }

    pub fn may_not_transmit(&self, user: &User) -> bool {
        self.clause.runs("1") && !user.may(Right::Transmit)
    }

    pub fn may_not_call(&self, user: &User, target: &Uri) -> bool {
        let listed = self.clause.runs("1A#listed") && user.may_call.contains(target);
        self.clause.runs("1A") && !user.may_call.is_empty() && !listed
    }

    pub fn may_not_transmit_in(&self, group: &Group, user: &Uri) -> bool {
        self.clause.runs("2") && group.muted.contains(user)
    }

    pub fn sds_too_large(&self, size: u64) -> bool {
        self.clause.exceeds("3", size, Some(self.limits.sds))
    }

    pub fn file_too_large(&self, size: u64) -> bool {
        self.clause.exceeds("4", size, Some(self.limits.file))
    }

    pub fn sds_too_large_for(&self, group: &Group, size: u64) -> bool {
        self.clause.exceeds("5", size, group.sds_limit)
    }

    pub fn file_too_large_for(&self, group: &Group, size: u64) -> bool {
        self.clause.exceeds("6", size, group.file_limit)
    }

    pub fn request_too_large(&self, user: &User, size: u64) -> bool {
        self.clause.exceeds("7", size, user.request_limit)
    }

    pub fn request_too_large_for(&self, group: &Group, size: u64) -> bool {
        self.clause.exceeds("8", size, group.request_limit)
    }

    pub fn may_not_hold_session(&self, user: &User) -> bool {
        self.clause.runs("9") && !user.may(Right::Transmit)
    }

    pub fn may_not_start_session_in(&self, group: &Group) -> bool {
        self.clause.runs("10") && !group.allows_sds
    }

    pub fn may_not_start_ip_connectivity(&self, user: &User) -> bool {
        self.clause.runs("11") && !user.may(Right::Transmit)
    }

    /// Step 12 allows whatever no earlier step forbade.
    pub fn withholds_permission(&self) -> bool {
        !self.clause.runs("12")
    }
}
