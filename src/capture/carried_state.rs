//! A state that earlier call flows have left behind, and that bears on a later message.

use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StateKind {
    /// For the answer to a binding: another alias of the user is bound to the first group of its list.
    FirstGroupTaken = 1,
    LaterGroupTaken,
    /// Each of its groups has just lost another alias.
    GroupsFreed,
    /// For the acceptance of a group INVITE.
    GroupInEmergency,
    /// For a client's request: its last one for this group was granted imminent peril.
    PerilGranted,
    /// It had asked for imminent peril, and was told that the group is in emergency.
    EmergencyAnnounced,
}

#[derive(Clone, Copy)]
pub struct CarriedState {
    pub state: StateKind,
    pub since: Duration,
}
